//! Layouts: the slots of which a refinement of each datatype consists.
//!
//! This crate knows nothing of expressions. It is internal to ida and has no stable API.

mod demand;
mod layout;
pub mod ports;

pub use demand::{Demand, Discriminator};
pub use layout::{Layout, Layouts, Part, Role, Slot, UNTRACKED, delayed_sort, sort_tycon};
