//! Underlying types: datatypes with their slices and variance, and the checker for Core.
//!
//! This crate knows nothing of refinements. It is internal to ida and has no stable API.

mod function;
mod graph;
mod slices;
mod variance;
mod world;

pub use function::Function;
pub use graph::components;
pub use variance::Variance;
pub use world::{Arguments, Group, Head, Tycon, Underlying, World};

mod check;

pub use check::{CheckError, Import, check, check_all};
