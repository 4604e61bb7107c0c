//! Internal to ida, with no stable API: runs GHC on a project to export its Core.
//!
//! A run (`export`) has three steps, each of which is skipped when a cache holds its result: learn what the compiler
//! is, learn the project's units and their flags (both in `ida-project`), and check each unit (`schedule`, `session`,
//! `manifest`). This crate knows nothing of refinements, nor of how cabal and stack work.

mod api;
mod doctor;
mod export;
mod exporter;
mod image;
mod library_file;
mod manifest;
mod plain;
mod progress;
mod protocol;
mod resident;
mod schedule;
mod separate;
mod session;
mod version;
mod worker;
mod workshop;

pub use api::{DOES_NOT_COMPILE, Event, Module, Project, Role, Timings};
pub use doctor::doctor;
pub use export::{cached, export, export_in};
pub use ida_project::component::Component;
pub use ida_project::context::{USER_CACHE_LIMIT, user_cache_folder};
pub use ida_project::inputs::{Inputs, Selection, Stamp, Unsaved, is_haskell};
pub use ida_project::project::{has_tests, project_root};
pub use ida_project::{Error, Fact, Health, Request};
pub use plain::{PlainRun, with_plain_ghc};
pub use resident::{Resident, Round};
pub use separate::{ExportTask, Exported, export_component, exporter_file};
