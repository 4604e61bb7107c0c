//! What ida knows of other packages: a pack for each, a few names, and the idioms that narrowing follows.
//!
//! This crate holds the knowledge and does nothing with it. It is internal to ida and has no stable API.

mod built_in;
mod idioms;
mod instances;
mod laziness;
pub mod names;
mod numbers;
pub mod pack;
mod views;

pub use built_in::{BuiltIn, built_in, has_view, meaning, pack_of, package_of};
pub use idioms::{Among, Callback, Idiom, Keys, List, Number, callback, idiom, is_partial_fold, passed_idiom};
pub use instances::{Action, Strictness, action, folds_elements, has_laws, is_lawful, passed_action, strictness};
pub use laziness::{LAZY_FUNCTIONS, LazyParameter, lazy_parameters};
pub use numbers::{DIGITS, HEX_DIGITS, Kind, Operation};
pub use views::{View, view};
