//! Views: ghost constructors for types whose real ones say nothing to their users.
//!
//! A viewed type has one slot, which holds its ghost constructors. Its real ones are not tracked: building one may give
//! any ghost, and matching on one tells nothing.

use crate::built_in::has_view;
use crate::names::{FOLDABLE, INT, INTEGER};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum View {
    /// `Empty | NonEmpty`, numbered as a list's constructors are.
    Emptiness,
    /// Of an integer: `Negative | Zero | One | More`.
    Sign,
    /// Of a dictionary: `Lawful | Unlawful`. Any instance that the project writes by hand may be either.
    Laws,
}

/// The classes whose laws a proof can rest on, though the instance is passed.
const CLASSES: [&str; 9] = [
    FOLDABLE,
    "base/Control.Applicative::Alternative",
    "base/Control.Monad::MonadPlus",
    "base/Control.Monad.Fail::MonadFail",
    "base/Control.Monad.IO.Class::MonadIO",
    "exceptions/Control.Monad.Catch::MonadCatch",
    "exceptions/Control.Monad.Catch::MonadThrow",
    "megaparsec/Text.Megaparsec.Class::MonadParsec",
    "mtl/Control.Monad.Error.Class::MonadError",
];

/// The view of another package's type, by its qualified name.
pub fn view(ty: &str) -> Option<View> {
    match ty {
        INT | INTEGER => Some(View::Sign),
        _ if CLASSES.contains(&ty) => Some(View::Laws),
        _ => has_view(ty).then_some(View::Emptiness),
    }
}

impl View {
    pub const LAWFUL: usize = 0;
    pub const UNLAWFUL: usize = 1;

    pub fn constructors(self) -> &'static [&'static str] {
        match self {
            View::Emptiness => &["Empty", "NonEmpty"],
            View::Sign => &["Negative", "Zero", "One", "More"],
            View::Laws => &["Lawful", "Unlawful"],
        }
    }
}
