//! What ida knows of other packages: a few names, the idioms that narrowing follows, and the models.
//!
//! This crate holds the knowledge and does nothing with it. It is internal to ida and has no stable API.

mod idioms;
pub mod names;

pub use idioms::{Idiom, idiom};

/// The Core of the models of `base`. `cargo xtask models` makes it from the Haskell beside it.
pub const BASE: &str = include_str!("../models/base.core");
