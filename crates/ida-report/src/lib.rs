//! Reports in every output format, and the comments and baselines that suppress findings.
//!
//! This crate knows nothing about inference: a [`Report`] is plain data. It is internal to ida and has no stable API.

mod allow;
mod baseline;
pub mod editor;
mod format;
mod identity;
mod lexer;
mod model;
mod patterns;
mod ranking;
pub mod rules;
mod source;
mod spelling;
mod text;
mod trace;
mod witness;
mod wording;

pub use allow::{CommentError, apply_comments};
pub use baseline::{Baseline, BaselineError, Coverage, Scope};
pub use format::json::to_text as json_text;
pub use format::{Format, Style, explain, render, shell_word};
pub use model::*;
pub use source::Sources;
pub use spelling::respell;
pub use text::{counted, decode, nearest, printable, unknown};
pub use witness::{Witness, WitnessInput};
pub use wording::missing_patterns;

#[cfg(test)]
mod tests;
