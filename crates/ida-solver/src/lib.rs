//! Saturation and restriction of constraints: the paper's rules as a reference, and the fast solver.
//!
//! This crate knows nothing of Core or Haskell. It is internal to ida and has no stable API.

mod evaluate;
mod facts;
mod fast;
mod guards;
mod network;
pub mod reference;
mod wiring;

pub use evaluate::{Solution, evaluate};
pub use fast::{Budget, Failure, Solved, solve};
