//! What a build finds. Paths are relative to the project's root and use `/`; module names have no unit.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use ida_interface::Interface;
pub use ida_report::{Location, Site, Step};
use ida_wording::Description;

#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// Absolute.
    pub root: PathBuf,
    /// Absolute.
    pub cache_dir: PathBuf,
    /// Every site of an enabled rule outside the excluded paths, sorted by location. None has a severity yet.
    pub sites: Vec<Site>,
    /// The assumptions that no proof relies on.
    pub stale: Vec<ida_report::Stale>,
    /// Sorted by name, then by source.
    pub modules: Vec<ModuleReport>,
    /// The definitions on which the solver gave up precision, as `Module.name`, sorted.
    pub widened: Vec<String>,
    /// For each other limit that a datatype or definition has reached, its name and what that costs. Sorted.
    pub limited: Vec<String>,
    pub statistics: Statistics,
    pub timings: Timings,
    /// Sentences that the user should see without asking: bad cache entries, an unwritable cache, an untested GHC.
    pub notes: Vec<String>,
    /// Parts of the project that could not be analysed, each with its cause and remedy. A run with any has failed.
    pub skipped: Vec<String>,
    /// The packages that the project calls, and whose partial functions no pack lists. Sorted.
    pub unchecked_packages: Vec<String>,
    /// For [`Outcome::definitions`].
    pub interfaces: Interfaces,
}

/// The modules' interfaces, in the order of [`Outcome::modules`].
#[derive(Clone, Debug, Default)]
pub struct Interfaces(pub(crate) Vec<Arc<Interface>>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ModuleReport {
    pub name: String,
    /// Its own file first, then any that it includes.
    pub sources: Vec<String>,
    pub status: ModuleStatus,
    /// Its own file is under an excluded path.
    pub excluded: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ModuleStatus {
    Cached,
    Analysed(Reason),
}

/// Why a module was analysed, compared with the project's last build. It prints as a clause that follows "because".
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reason {
    New,
    CodeChanged,
    /// These imports have another summary.
    ImportsChanged(Vec<String>),
    /// These modules of its import cycle changed.
    CycleChanged(Vec<String>),
    OptionsChanged,
    VersionChanged,
    /// Nothing changed, but its entry was evicted or damaged.
    EntryLost,
}

/// Sums and maxima over all modules, cached ones included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// The paper's N.
    pub definitions: u64,
    /// The paper's K.
    pub most_constructors: u64,
    /// The paper's V.
    pub refinement_variables: u64,
    /// The paper's D.
    pub largest_slice: u64,
    /// The paper's I.
    pub largest_interface: u64,
    pub widened: u64,
    pub solver_steps: u64,
    pub ghc_runs: u64,
}

/// What this run cost. The times of `parse` to `interfaces` are summed over threads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timings {
    pub total: Duration,
    /// Finding the project and getting its Core, with GHC if need be.
    pub front_end: Duration,
    /// The part of `front_end` that built the exporter, which happens once for each GHC.
    pub exporter_build: Duration,
    /// The part of `front_end` that cabal or stack took.
    pub configure: Duration,
    /// The part of `front_end` that GHC took to check and export modules.
    pub ghc: Duration,
    pub parse: Duration,
    pub check: Duration,
    /// Inference and solving.
    pub analyse: Duration,
    /// Writing, reading and validating interface files.
    pub interfaces: Duration,
    /// Verdicts and traces.
    pub link: Duration,
    /// The CPU time of this process, without its children.
    pub own_cpu: Duration,
    /// The CPU time of GHC, cabal and other children.
    pub children_cpu: Duration,
    /// The peak resident memory of this process, in bytes.
    pub peak_memory: u64,
    /// That of the largest child.
    pub children_peak_memory: u64,
}

/// A definition and its scheme in words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub module: String,
    /// What reports call it, as in [`Site::definition`].
    pub name: String,
    pub location: Option<Location>,
    pub exported: bool,
    pub widened: bool,
    pub description: Description,
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Reason::New => formatter.write_str("it is new to the cache"),
            Reason::CodeChanged => formatter.write_str("its code changed"),
            Reason::ImportsChanged(modules) if modules.len() == 1 => {
                write!(formatter, "the summary of {} changed", modules[0])
            }
            Reason::ImportsChanged(modules) => write!(formatter, "the summaries of {} changed", modules.join(", ")),
            Reason::CycleChanged(modules) => write!(formatter, "{} changed in its import cycle", modules.join(", ")),
            Reason::OptionsChanged => formatter.write_str("the options changed"),
            Reason::VersionChanged => formatter.write_str("another version of ida analysed it last"),
            Reason::EntryLost => formatter.write_str("its cache entry was evicted or damaged"),
        }
    }
}
