//! Views: ghost constructors for types whose real ones say nothing to their users.
//!
//! A viewed type has one slot, which holds its ghost constructors. Its real ones are not tracked: building one may give
//! any ghost, and matching on one tells nothing.

use crate::built_in::has_view;
use crate::names::{INT, INTEGER};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// `Empty | NonEmpty`, numbered as a list's constructors are.
    Emptiness,
    /// Of an integer: `Negative | Zero | One | More`.
    Sign,
}

/// The view of another package's type, by its qualified name.
pub fn view(ty: &str) -> Option<View> {
    if ty == INT || ty == INTEGER { Some(View::Sign) } else { has_view(ty).then_some(View::Emptiness) }
}

impl View {
    pub fn constructors(self) -> &'static [&'static str] {
        match self {
            View::Emptiness => &["Empty", "NonEmpty"],
            View::Sign => &["Negative", "Zero", "One", "More"],
        }
    }
}
