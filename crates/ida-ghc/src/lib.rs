//! Internal to ida, with no stable API: finds Haskell projects and exports their Core through GHC.

mod api;

use std::path::{Path, PathBuf};

pub use api::{Error, Event, Fact, Health, Module, Project, Request, Role, Timings};

/// The folder that holds the project at `path`: where `.ida` and `ida.toml` belong.
pub fn project_root(path: &Path) -> Result<PathBuf, Error> {
    let path = path.canonicalize().map_err(|error| Error::new(error.to_string(), "check the path"))?;
    Ok(if path.is_dir() { path } else { path.parent().map(Path::to_path_buf).unwrap_or_default() })
}

/// Exports every module of a project, starting GHC only for what `store` does not hold.
pub fn export(
    _request: &Request,
    _store: &ida_cache::Store,
    _on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Project, Error> {
    Err(Error::new("this build of ida has no Haskell front end", "analyse a folder of .core files"))
}

/// What was found of the tools that `request` needs. Builds nothing.
pub fn doctor(_request: &Request) -> Vec<Fact> {
    Vec::new()
}
