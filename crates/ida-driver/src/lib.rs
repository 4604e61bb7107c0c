//! Turns a project into findings: the module graph, scheduling, cache keys and the link step.
//!
//! This crate knows nothing about terminals. It is internal to ida and has no stable API.

mod analysis;
mod assumptions;
mod built;
mod core_folder;
mod describe;
mod error;
mod exclude;
mod history;
mod inventory;
mod link;
mod models;
mod outcome;
mod packs;
mod project;
mod reliance;
mod request;
mod schedule;
mod separate;
mod session;
mod sites;
mod size;
mod traces;
mod unit;
mod usage;
mod watcher;

pub use analysis::InterfaceFile;
pub use describe::{Contents, DatatypeOutline, SiteOutline};
pub use error::Error;
pub use ida_cache::{Entry, Removed, Store};
pub use ida_ghc::{
    Component, DOES_NOT_COMPILE, ExportTask, Fact, Health, Inputs, Resident, Round, Selection, USER_CACHE_LIMIT,
    Unsaved, is_haskell, user_cache_folder,
};
pub use ida_interface::Precision;
pub use ida_link::{Cause, Requirement, Verdict};
pub use ida_syntax::Rule;
pub use ida_wording::Description;
pub use inventory::{CachedModule, Freshness, Inventory, entry_problem};
pub use outcome::*;
pub use project::{build, doctor, front_end_request, has_tests, project_root};
pub use request::*;
pub use separate::{Task, analyse, export, prepare_link, write_exporter};
pub use session::ANALYSIS_VERSION;
pub use size::{format_size, parse_size};
pub use watcher::Watcher;
