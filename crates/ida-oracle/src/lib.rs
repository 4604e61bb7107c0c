//! Tests the analysis against real runs: a Core interpreter, a generator of programs, and the judge that compares them.
//!
//! [`haskell`] does the same through GHC. The crate knows the analysis only through its public functions. This crate is internal to ida and has no stable API.

mod catalogue;
mod fault;
mod generate;
pub mod guards;
pub mod haskell;
mod interpret;
mod judge;
mod program;
mod shrink;
mod workload;

pub use fault::Fault;
pub use generate::{generate, generate_edited};
pub use interpret::{Place, Run, run};
pub use judge::{Defect, Tally, Trial, analyse_in_order, judge, verdicts};
pub use program::{Program, SourceModule};
pub use shrink::shrink;
pub use workload::Workload;
