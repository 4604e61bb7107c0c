//! What ida knows of other packages: a pack for each, a few names, and the idioms that narrowing follows.
//!
//! This crate holds the knowledge and does nothing with it. It is internal to ida and has no stable API.

mod built_in;
mod idioms;
mod laziness;
pub mod names;
pub mod pack;
mod views;

pub use built_in::{BuiltIn, built_in, has_view, meaning, pack_of, package_of};
pub use idioms::{Idiom, idiom};
pub use laziness::{LAZY_FUNCTIONS, LazyParameter, lazy_parameters};
pub use views::{View, view};
