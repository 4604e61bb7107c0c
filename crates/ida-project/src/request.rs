//! What is asked for, and what is said while it is being done.

use std::path::PathBuf;

/// The Haskell code to export, and how.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// A source file, a folder of modules, or a cabal or stack project.
    pub path: PathBuf,
    /// A cabal or stack project file to use in place of the usual one.
    pub project_file: Option<PathBuf>,
    /// The compiler to use in place of the project's own. Without it, `IDA_GHC` is consulted.
    pub ghc: Option<PathBuf>,
    /// Added after the project's own flags. Paths in them are relative to the package or folder.
    pub ghc_flags: Vec<String>,
    /// Cabal targets. With none, every library and executable is exported.
    pub targets: Vec<String>,
    /// Whether test suites and benchmarks are exported too.
    pub tests: bool,
    /// How many modules GHC may check at once; 0 means one for each processor.
    pub jobs: usize,
    /// Files and folders, relative to the project, that are left out unless the rest imports them.
    pub exclude: Vec<PathBuf>,
}

/// Progress in finding a project's flags.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// A slow step begins, such as "asking cabal for the project's flags".
    Status(&'a str),
    /// For `-v`: a command that is run.
    Detail(&'a str),
}
