//! The oracle that goes through GHC: it generates Haskell, runs it, and holds the report of an `ida` binary to the run.
//!
//! A *trial* is a few functions with one site, derived from the grammar in `grammar/`. A *batch* is one project of many
//! trials, so that GHC starts once to run them all and once to check them. A trial that crashes must have its site
//! reported, at the level that the grammar asks for.

mod derive;
mod faults;
mod grammar;
mod judge;
mod render;
mod shrink;

pub use derive::{Batch, Form, Trial};
pub use faults::{ExporterFault, with_faulty_exporter};
pub use grammar::production_names;
pub use judge::{Judgement, Miss, Tally, Tools};
pub use shrink::shrink;
