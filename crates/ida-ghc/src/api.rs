//! What the front end gives back.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ida_cache::Digest;
use serde::{Deserialize, Serialize};

/// Starts the cause of an error, and a sentence of [`Project::skipped`], if GHC rejects the project's code.
pub const DOES_NOT_COMPILE: &str = "GHC could not compile";

/// A project's modules as Core.
#[derive(Clone, Debug)]
pub struct Project {
    /// The folder that the `source` items of the Core are relative to.
    pub root: PathBuf,
    /// Sorted by name, which is unique.
    pub modules: Vec<Module>,
    /// Sentences for the user, such as which test suite was left out and why.
    pub notes: Vec<String>,
    /// Parts of the project that were asked for and could not be exported, each with its cause and remedy.
    /// A run with any must not report success.
    pub skipped: Vec<String>,
    /// How many times GHC was started to check modules.
    pub ghc_runs: usize,
    pub timings: Timings,
}

#[derive(Clone, Debug)]
pub struct Module {
    /// The name in the Core's `module` line: `unit/Module`, or `Module`.
    pub name: String,
    /// The component as cabal writes it (`pkg:lib:pkg`), a program's main file, or empty in a plain folder.
    pub component: String,
    pub role: Role,
    /// The module's own source file, relative to the root.
    pub source: String,
    /// The BLAKE3 hash of `core`.
    pub hash: Digest,
    pub core: Arc<str>,
}

/// Who can call a module from outside the project.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// An exposed module of a library, or any module of a folder without a `main`.
    Exposed,
    /// A hidden module of a library.
    Hidden,
    /// Part of a program.
    Program,
}

/// Wall time by kind of work.
#[derive(Clone, Copy, Debug, Default)]
pub struct Timings {
    /// Building the exporter, which happens once for each GHC.
    pub exporter_build: Duration,
    /// Asking cabal or stack for flags, with their work on dependencies.
    pub configure: Duration,
    /// Checking and exporting modules.
    pub ghc: Duration,
}

/// Progress, reported on the calling thread.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A slow step begins, such as "building the exporter for GHC 9.0.2".
    Status(&'a str),
    /// For `-v`: a command that is run, or why something is not taken from the cache.
    Detail(&'a str),
    /// GHC is about to be given this many more modules.
    Planned(usize),
    /// A module's Core is ready, from GHC or from the cache. Every module of the result is announced.
    /// If a source changes during the run a module can be announced twice; the result has the last word.
    Module(&'a Module),
}

impl<'a> From<ida_project::Event<'a>> for Event<'a> {
    fn from(event: ida_project::Event<'a>) -> Self {
        match event {
            ida_project::Event::Status(text) => Self::Status(text),
            ida_project::Event::Detail(text) => Self::Detail(text),
        }
    }
}
