//! Schemes in words that a Haskell programmer reads at once.
//!
//! [`Words`] knows where in a type each variable of its scheme stands. From that come what a function requires
//! (`requirements`), what it never returns (`promises`) and the paper's notation (`notation`). Words leave things out,
//! but what they say is true. This crate is internal to ida and has no stable API.

mod describe;
mod names;
mod notation;
mod promises;
mod requirements;
mod words;

pub use describe::{Description, describe};
pub use names::{alternatives, constructor, field, ghosts};
pub use words::Words;
