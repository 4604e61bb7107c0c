//! Every limit at which the analysis gives up precision, so that it ends in time linear in the program.
//!
//! No proof rests on a limit: past one, ida knows less, and may call a safe site `unproven`. So any values will do, and
//! the oracle also tries [`Limits::TINY`], with which small programs take the ways that only large ones would.
//!
//! This crate is internal to ida and has no stable API.

mod reached;
mod values;

pub use reached::{Limit, LimitSet};
pub use values::{Budget, InferenceLimits, Limits, NarrowingLimits, SlotLimits};
