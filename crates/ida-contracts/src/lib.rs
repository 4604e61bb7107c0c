//! Declared refinements: from the text of a comment to the slots that it constrains.
//!
//! ```text
//! -- ida: type Core = Expr{no Neg}
//! -- ida: eval :: Core -> Int
//! ```
//!
//! | Step | Module | For the second line |
//! | --- | --- | --- |
//! | Read the text | `parse` | `Core -> Int` |
//! | Write aliases and Haskell's synonyms out | `aliases` | `Expr{no Neg} -> Int` |
//! | Lay it over the real type | `fit` | `{no Neg}` stands on the argument, where values flow in |
//! | Find the slots | `claims` | Neither the inner nor the outer slot of that `Expr` may hold `Neg` |
//!
//! `resolve` does all four for a module, and `inferred` goes the other way, from a scheme to a declaration. What the
//! result then means for constraints is up to inference. This crate is internal to ida and has no stable API.

mod aliases;
mod claims;
mod fit;
mod inferred;
mod mistake;
mod parse;
mod place;
mod resolve;
mod shape;

pub use inferred::{Inferred, forbidding};
pub use mistake::Mistake;
pub use parse::{Directive, parse};
pub use resolve::{Context, Resolved, resolve};
pub use shape::{bare, prefix_form};
