//! What a build is asked to do, and what it tells while it runs.

use std::path::{Path, PathBuf};

use ida_interface::Precision;
use ida_syntax::Rule;

use crate::ModuleStatus;

/// The cache's size limit when none is given.
pub const DEFAULT_CACHE_LIMIT: u64 = 1 << 30;

#[derive(Clone, Debug)]
pub struct Request {
    /// A cabal or stack project, a folder of Haskell sources or of `.core` files, or one file.
    pub path: PathBuf,
    /// `None` is `.ida` in the project's root.
    pub cache_dir: Option<PathBuf>,
    /// In bytes. `None` is [`DEFAULT_CACHE_LIMIT`].
    pub cache_limit: Option<u64>,
    /// `None` uses every core.
    pub jobs: Option<usize>,
    pub precision: Precision,
    pub rules: Vec<Rule>,
    /// More definitions that the outside world calls, as `Module.name`.
    pub entries: Vec<String>,
    /// Files, folders or globs, relative to the root. Their sites are not reported, and their modules are left out
    /// unless the rest imports them.
    pub exclude: Vec<String>,
    /// The project's own model packs.
    pub packs: Vec<PathBuf>,
    /// Files of assumptions about other packages, relative to the root.
    pub contracts: Vec<String>,
    pub ghc: GhcSettings,
    /// Type-check the exporter's Core too, and not only Core that the user supplies.
    pub check_exported_core: bool,
    /// For `ida link`: the interface files and `.core` files that stand in for the project's modules.
    pub linked: Vec<PathBuf>,
    /// Take no stored result, and replace those that are made again.
    pub fresh: bool,
    /// For one of several runs, as under `--watch`. A round serves one build.
    pub round: Option<ida_ghc::Round>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct GhcSettings {
    /// The compiler, if not the project's own choice or `ghc` on the path.
    pub program: Option<PathBuf>,
    pub flags: Vec<String>,
    /// A cabal or stack project file to use in place of the usual one.
    pub project_file: Option<PathBuf>,
    /// Analyse a package's tests and benchmarks too.
    pub tests: bool,
    /// Cabal targets. With none, every library and executable.
    pub targets: Vec<String>,
}

/// Sent from any thread, in an order that differs from run to run.
#[derive(Clone, Copy, Debug)]
pub enum Progress<'a> {
    /// A slow step starts, such as "building the exporter".
    Step(&'a str),
    /// For `-v`: a command that is run, or why GHC is needed.
    Detail(&'a str),
    /// GHC is about to be given this many more modules.
    Planned(usize),
    /// A module's Core is ready, from GHC or from the cache.
    Exported { module: &'a str },
    /// A module has its interface. `total` is known once all Core is there.
    Module { module: &'a str, status: &'a ModuleStatus, done: usize, total: Option<usize> },
}

impl Request {
    pub fn new(path: impl Into<PathBuf>) -> Request {
        Request {
            path: path.into(),
            cache_dir: None,
            cache_limit: None,
            jobs: None,
            precision: Precision::default(),
            rules: Rule::ALL.to_vec(),
            entries: Vec::new(),
            exclude: Vec::new(),
            packs: Vec::new(),
            contracts: Vec::new(),
            ghc: GhcSettings::default(),
            check_exported_core: false,
            linked: Vec::new(),
            fresh: false,
            round: None,
        }
    }

    /// The cache folder of the project with this root.
    pub fn cache_folder(&self, root: &Path) -> PathBuf {
        self.cache_dir.clone().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or_else(|| root.join(".ida"))
    }
}
