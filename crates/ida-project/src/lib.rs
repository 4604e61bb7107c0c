//! Internal to ida, with no stable API: finds a Haskell project and learns how GHC must see it.
//!
//! [`project::Layout`] tells a cabal project from a stack project and from a folder of sources, and turns each into a
//! [`plan::Plan`]: components in order, each with its flags. Nothing of the user's is changed on the way, and nothing is
//! fetched. This crate knows nothing of Core or the exporter.

mod cabal;
pub mod compiler;
pub mod component;
pub mod context;
mod doctor;
mod error;
pub mod fields;
pub mod files;
pub mod flags;
mod folder;
pub mod grammar;
mod header;
pub mod inputs;
mod offline;
pub mod packages;
pub mod plan;
pub mod process;
pub mod project;
mod project_file;
mod request;
mod sockets;
pub mod spans;
mod stack;

pub use doctor::{Fact, Health, doctor};
pub use error::Error;
pub use request::{Event, Request};
