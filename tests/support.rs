//! Stages a project in a temporary folder, runs the binary on it and reads the report.
//!
//! `IDA_GHC` chooses the compiler. All tests share one user cache folder under `target/`, so the exporter is built once.
//! cabal and stack get folders there too, so that the user's own set-up neither fails a test nor leads to the network.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::OnceLock;
use std::{fmt, fs};

use serde_json::Value;
use tempfile::TempDir;

pub const IDA: &str = env!("CARGO_BIN_EXE_ida");

/// A path in the checkout.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("the crate is in crates/").join(path)
}

/// The compiler under test. Without one, the calling test fails.
pub fn ghc() -> PathBuf {
    static FOUND: OnceLock<bool> = OnceLock::new();
    let ghc = PathBuf::from(std::env::var_os("IDA_GHC").unwrap_or_else(|| "ghc".into()));
    let runs = || Command::new(&ghc).arg("--numeric-version").output().is_ok_and(|output| output.status.success());
    assert!(
        *FOUND.get_or_init(runs),
        "this test needs GHC, and {ghc:?} does not run; run scripts/setup or set IDA_GHC"
    );
    ghc
}

/// A command with the environment that tests give to ida and to whatever starts it.
pub fn command(program: impl AsRef<std::ffi::OsStr>) -> Command {
    let mut command = Command::new(program);
    let shared = Path::new(env!("CARGO_TARGET_TMPDIR"));
    command.env("XDG_CACHE_HOME", shared.join("user-cache")).stdin(Stdio::null());
    command.env("CABAL_DIR", cabal_folder()).env("STACK_ROOT", shared.join("stack"));
    for variable in ["CABAL_CONFIG", "XDG_CONFIG_HOME", "STACK_YAML", "STACK_WORK", "STACK_CONFIG"] {
        command.env_remove(variable);
    }
    for variable in ["IDA_CACHE_DIR", "NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "GITHUB_WORKSPACE"] {
        command.env_remove(variable);
    }
    command
}

/// A folder for cabal whose configuration names no repository.
fn cabal_folder() -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cabal");
    fs::create_dir_all(&folder).expect("cabal's folder");
    fs::File::options().create(true).append(true).open(folder.join("config")).expect("cabal's configuration");
    folder
}

/// A folder that is deleted with the value. Its parent is private too, for caches and other files beside the project.
pub struct Project {
    scratch: TempDir,
    root: PathBuf,
}

impl Project {
    pub fn empty() -> Project {
        Project::named("project")
    }

    /// An empty project in a folder of this name.
    pub fn named(name: &str) -> Project {
        let scratch = tempfile::tempdir().expect("a temporary folder");
        let root = scratch.path().canonicalize().expect("the folder exists").join(name);
        fs::create_dir_all(&root).expect("the project's folder");
        Project { scratch, root }
    }

    /// From paths and contents.
    pub fn new(files: &[(&str, &str)]) -> Project {
        let project = Project::empty();
        for (path, contents) in files {
            project.write(path, contents);
        }
        project
    }

    /// A copy of a folder under `fixtures/`.
    pub fn fixture(path: &str) -> Project {
        Project::copy_of(&repository("fixtures").join(path))
    }

    /// A copy of a folder, without what building it left there.
    pub fn copy_of(folder: &Path) -> Project {
        let project = Project::empty();
        let is_source = |entry: &walkdir::DirEntry| entry.file_name() != ".ida" && entry.file_name() != "dist-newstyle";
        for entry in walkdir::WalkDir::new(folder).into_iter().filter_entry(is_source) {
            let entry = entry.expect("the folder can be read");
            if entry.file_type().is_file() {
                let path = entry.path().strip_prefix(folder).expect("the walk stays in its folder");
                project.write(path, fs::read(entry.path()).expect("the file can be read"));
            }
        }
        project
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.root.join(path)
    }

    /// A path outside the project that is deleted with it.
    pub fn outside(&self, path: impl AsRef<Path>) -> PathBuf {
        self.scratch.path().join(path)
    }

    /// Writing a Haskell source or a package description makes the test fail at once if there is no GHC.
    pub fn write(&self, path: impl AsRef<Path>, contents: impl AsRef<[u8]>) {
        let path = self.path(path);
        if path.extension().is_some_and(|extension| ["hs", "lhs", "cabal"].iter().any(|known| extension == *known)) {
            ghc();
        }
        fs::create_dir_all(path.parent().expect("a file has a folder")).expect("the file's folder");
        fs::write(&path, contents).expect("the file can be written");
    }

    pub fn read(&self, path: impl AsRef<Path>) -> String {
        let path = self.path(path);
        fs::read_to_string(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
    }

    /// Replaces text that the file must hold.
    #[track_caller]
    pub fn edit(&self, path: &str, old: &str, new: &str) {
        let text = self.read(path);
        assert!(text.contains(old), "{path} does not hold {old:?}");
        self.write(path, text.replace(old, new));
    }

    /// `ida` with these arguments, to be started in the project.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = command(IDA);
        command.args(arguments).current_dir(&self.root);
        command
    }

    pub fn ida(&self, arguments: &[&str]) -> Run {
        Run::of(&mut self.command(arguments))
    }

    /// `ida build --format json`, with more arguments.
    pub fn build(&self, arguments: &[&str]) -> Run {
        Run::of(self.command(&["build", "--format", "json"]).args(arguments))
    }
}

/// A finished process. It prints as its status and both streams, for assertion messages.
pub struct Run {
    /// `-1` after a signal.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(command: &mut Command) -> Run {
        command.output().unwrap_or_else(|error| panic!("cannot start {command:?}: {error}")).into()
    }

    #[track_caller]
    pub fn assert_status(&self, status: i32) -> &Run {
        assert_eq!(self.status, status, "{self}");
        self
    }

    /// Asserts exit status 2, and that the message holds each of the phrases.
    #[track_caller]
    pub fn assert_error(&self, phrases: &[&str]) {
        self.assert_status(2);
        assert!(!self.stderr.contains("panicked"), "{self}");
        for phrase in phrases {
            assert!(self.stderr.contains(phrase), "the error does not say {phrase:?}: {self}");
        }
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("no JSON ({error}): {self}"))
    }

    #[track_caller]
    pub fn sites(&self) -> Vec<Value> {
        self.json()["sites"].as_array().expect("a report has sites").clone()
    }

    /// Each site as `FILE:LINE RULE VERDICT`, in the report's order.
    #[track_caller]
    pub fn verdicts(&self) -> Vec<String> {
        let describe = |site: &Value| {
            let (file, line) = (text(&site["location"]["file"]), &site["location"]["line"]);
            format!("{file}:{line} {} {}", text(&site["rule"]), text(&site["verdict"]))
        };
        self.sites().iter().map(describe).collect()
    }

    /// The sorted names of the modules whose status is `analysed`, or `cached`.
    #[track_caller]
    pub fn modules(&self, status: &str) -> Vec<String> {
        let report = self.json();
        let modules = report["modules"].as_array().expect("a report has modules").iter();
        let mut names: Vec<String> =
            modules.filter(|module| module["status"] == status).map(|module| text(&module["name"]).into()).collect();
        names.sort();
        names
    }
}

/// The contents of a JSON string.
#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is not a string"))
}

impl From<Output> for Run {
    fn from(output: Output) -> Run {
        Run {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl fmt::Display for Run {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "exit status {}\n--- stdout\n{}\n--- stderr\n{}", self.status, self.stdout, self.stderr)
    }
}
