//! Core, ida's one intermediate language: its syntax tree, parser and printer.
//!
//! `docs/core.md` defines the text form. This crate knows neither what types mean nor where files live.
//! It is internal to ida and has no stable API.

mod ast;
mod rule;
mod signature;

pub use ast::*;
pub use rule::Rule;
pub use signature::*;
