//! What the server needs of the program that it is a part of.

use std::path::Path;

use ida_driver::{Outcome, Progress, Round};
use ida_report::Report;

/// Checks a project as `ida build` would.
pub trait Checker: Send + Sync {
    /// The error is a message for the user. `is_first` holds for a project's first check.
    fn check(
        &self,
        path: &Path,
        round: &Round,
        is_first: bool,
        progress: &(dyn Fn(Progress<'_>) + Sync),
    ) -> Result<Checked, String>;
}

pub struct Checked {
    /// With allow comments and the baseline applied.
    pub report: Report,
    pub outcome: Outcome,
    /// Whether the sites that only a client can reach are listed.
    pub lists_notes: bool,
}
