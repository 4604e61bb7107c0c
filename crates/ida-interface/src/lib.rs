//! What analysing a module leaves behind, and its form on disk.
//!
//! This crate does not know how any of it was inferred. It is internal to ida and has no stable API.

mod conduct;
mod contract;
mod file;
mod manner;
mod summary;
mod validate;

pub use conduct::*;
pub use contract::*;
pub use file::*;
pub use manner::*;
pub use summary::*;
pub use validate::{MAX_SCHEME_VARIABLES, MAX_TYPE_DEPTH};
