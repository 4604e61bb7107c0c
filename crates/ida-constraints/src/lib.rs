//! Set variables, guards, constraints and schemes, and how they print.
//!
//! A set variable stands for a set of constructors, numbered from 0. Nothing here knows which datatype they
//! belong to, or anything else about Core or Haskell. This crate is internal to ida and has no stable API.

mod mask;
mod scheme;
mod system;

pub use mask::Mask;
pub use scheme::{Body, Constraint, Guard, Literal, Notation, Scheme, Var};
pub use system::{Call, Condition, Flow, Goal, Polarity, Port, Sort, Source, System, Test};
