//! What counts as a failure: the goals of a definition's constraints. [`ida_sites`] says which calls are sites.

mod conduct;
mod goals;

pub use conduct::settle_conduct;
pub use goals::{Failure, FailureId, Party, Sites, Visit};
