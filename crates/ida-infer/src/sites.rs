//! What counts as a failure: the goals of a definition's constraints.

mod failing;
mod goals;
mod surroundings;

pub use failing::always_fails;
pub use goals::{Failure, FailureId, Sites, Visit};
pub use surroundings::Surroundings;
