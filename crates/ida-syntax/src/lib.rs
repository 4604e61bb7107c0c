//! Core, ida's one intermediate language: its syntax tree, parser and printer.
//!
//! `docs/core.md` defines the text form. This crate knows neither what types mean nor where files live.
//! It is internal to ida and has no stable API.

mod ast;
mod builder;
pub mod limits;
mod parse;
mod print;
mod rule;
mod show;
mod signature;

pub use ast::*;
pub use builder::SignatureBuilder;
pub use parse::{FORMAT_VERSION, ParseError, parse};
pub use print::{print, quoted};
pub use rule::{Lineage, Rule};
pub use show::show_type;
pub use signature::*;
