//! Turns a project into findings: the module graph, scheduling, cache keys and the link step.
//!
//! This crate knows nothing about terminals. It is internal to ida and has no stable API.

mod outcome;
mod request;

use std::path::{Path, PathBuf};

pub use ida_infer::{Cause, Description, Requirement, Verdict};
pub use ida_interface::Precision;
pub use ida_syntax::Rule;
pub use outcome::*;
pub use request::*;

/// Why nothing could be concluded. It prints as the cause and the remedy, on one or more lines.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Other(String),
}

/// The absolute folder that a project's paths, its `ida.toml` and its default cache are relative to.
pub fn project_root(_path: &Path) -> Result<PathBuf, Error> {
    unimplemented!()
}

/// Analyses what the cache does not hold, and judges every site.
pub fn build(_request: &Request, _progress: &(dyn Fn(Progress<'_>) + Sync)) -> Result<Outcome, Error> {
    unimplemented!()
}
