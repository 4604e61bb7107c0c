//! Runs a batch with GHC's interpreter, checks it with `ida build`, and compares the two.

use std::ffi::OsString;
use std::fs;
use std::ops::AddAssign;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use super::derive::{Batch, Form};
use super::render::{Level, Mark, PACKAGES, Rendered, render};

/// The rules that only warn by default. The report gives a `requires` site no level of its own.
const WARNING_RULES: [&str; 5] = ["error-call", "partial-index", "partial-key", "partial-number", "partial-parse"];

#[derive(Clone, Debug)]
pub struct Tools {
    pub ida: PathBuf,
    pub ghc: PathBuf,
    /// Variables to set for ida.
    pub environment: Vec<(OsString, OsString)>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub trials: u64,
    pub functions: u64,
    pub crashing: u64,
    /// Trials that do not crash, and whose site is listed and `safe`.
    pub proved: u64,
}

/// A trial that crashes, and whose site is not reported as it must be.
#[derive(Clone, Debug)]
pub struct Miss {
    /// Its index in the batch.
    pub trial: usize,
    /// What the crash printed, and what ida said.
    pub account: String,
}

#[derive(Clone, Debug)]
pub struct Judgement {
    pub tally: Tally,
    pub misses: Vec<Miss>,
    /// For each trial, the first line of its exception.
    crashes: Vec<Option<String>>,
}

impl Batch {
    /// Writes the project to `project/` in the folder. The client of a library is `Main.hs`, beside it.
    pub fn write_to(&self, folder: &Path) -> Result<(), String> {
        write(&render(self), folder)
    }
}

impl Tools {
    /// An error means that the batch does not compile, or that ida gives no report.
    pub fn judge(&self, batch: &Batch) -> Result<Judgement, String> {
        self.compare(batch, None)
    }

    /// Judges a batch that has been run before, with other tools.
    pub fn judge_again(&self, batch: &Batch, earlier: &Judgement) -> Result<Judgement, String> {
        self.compare(batch, Some(&earlier.crashes))
    }

    /// The Core that ida makes of a batch.
    pub fn core(&self, batch: &Batch) -> Result<String, String> {
        let scratch = tempfile::tempdir().map_err(|error| format!("no temporary folder: {error}"))?;
        let rendered = render(batch);
        write(&rendered, scratch.path())?;
        self.check(batch.form, scratch.path())?;
        let modules = rendered.files.iter().filter_map(|(path, _)| path.strip_prefix("project/")?.strip_suffix(".hs"));
        let core = modules.map(|module| {
            let mut ida = Command::new(&self.ida);
            ida.args(["inspect", module, "--core", "--cache-dir"]).arg(scratch.path().join("cache"));
            output(ida.current_dir(scratch.path().join("project")), &[0])
        });
        core.collect()
    }

    fn compare(&self, batch: &Batch, crashes: Option<&Vec<Option<String>>>) -> Result<Judgement, String> {
        let scratch = tempfile::tempdir().map_err(|error| format!("no temporary folder: {error}"))?;
        let rendered = render(batch);
        write(&rendered, scratch.path())?;
        let crashes = crashes.cloned().map_or_else(|| self.run(batch, scratch.path()), Ok)?;
        let sites = self.check(batch.form, scratch.path())?;

        let mut tally = Tally { trials: crashes.len() as u64, functions: rendered.functions, ..Tally::default() };
        let mut misses = Vec::new();
        for (trial, crash) in crashes.iter().enumerate() {
            let marks: Vec<&Mark> = rendered.marks.iter().filter(|mark| mark.trial == trial).collect();
            let own: Vec<&Value> = sites.iter().filter(|site| marks.iter().any(|mark| is_at(site, mark))).collect();
            let Some(message) = crash else {
                tally.proved += u64::from(!own.is_empty() && own.iter().all(|site| site["verdict"] == "safe"));
                continue;
            };
            tally.crashing += 1;
            let needed = marks.iter().map(|mark| mark.level).max().ok_or("a trial has no marked line")?;
            if own.iter().all(|site| level(site, batch.form) < Some(needed)) {
                let said: Vec<_> = own.iter().map(|site| format!("{} {}", site["rule"], site["verdict"])).collect();
                let account =
                    format!("it crashes with {message}, which needs {needed:?}; ida has [{}]", said.join(", "));
                misses.push(Miss { trial, account: account.replace('"', "") });
            }
        }
        Ok(Judgement { tally, misses, crashes })
    }

    fn run(&self, batch: &Batch, folder: &Path) -> Result<Vec<Option<String>>, String> {
        let main = if batch.form == Form::Program { "project/Main.hs" } else { "Main.hs" };
        let mut ghc = Command::new(&self.ghc);
        ghc.args(["-w", "-ignore-dot-ghci", "-package-env=-", "-iproject", "-XHaskell2010"]).args(package_flags());
        ghc.args(["-fmax-simplifier-iterations=1", "-e", "Main.main :: IO ()", main, "+RTS", "-A64m", "-RTS"]);
        let printed = output(ghc.current_dir(folder), &[0])?;
        let crash = |line: &str| line.split_once(' ').map(|(_, message)| message.to_owned());
        let crashes: Vec<_> = printed.lines().map(crash).collect();
        if crashes.len() == batch.trials.len() { Ok(crashes) } else { Err(format!("the run printed:\n{printed}")) }
    }

    fn check(&self, form: Form, folder: &Path) -> Result<Vec<Value>, String> {
        let mut ida = Command::new(&self.ida);
        ida.args(["build", "--quiet", "--format", "json", "--ghc"]).arg(&self.ghc).arg("--cache-dir");
        ida.arg(folder.join("cache")).envs(self.environment.iter().cloned());
        if form == Form::Program {
            ida.args(["--", "-XHaskell2010"]).args(package_flags());
        }
        let printed = output(ida.current_dir(folder.join("project")), &[0, 1])?;
        match serde_json::from_str::<Value>(&printed).map(|mut report| report["sites"].take()) {
            Ok(Value::Array(sites)) => Ok(sites),
            _ => Err(format!("ida printed no report:\n{printed}")),
        }
    }
}

fn package_flags() -> impl Iterator<Item = &'static str> {
    std::iter::once("-hide-all-packages").chain(PACKAGES.into_iter().flat_map(|package| ["-package", package]))
}

fn write(rendered: &Rendered, folder: &Path) -> Result<(), String> {
    let written = fs::create_dir_all(folder.join("project"))
        .and_then(|()| rendered.files.iter().try_for_each(|(path, text)| fs::write(folder.join(path), text)));
    written.map_err(|error| format!("cannot write to {}: {error}", folder.display()))
}

fn output(command: &mut Command, statuses: &[i32]) -> Result<String, String> {
    let program = command.get_program().display().to_string();
    let output = command.stdin(Stdio::null()).output().map_err(|error| format!("cannot start {program}: {error}"))?;
    if output.status.code().is_some_and(|status| statuses.contains(&status)) {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        Err(format!("{program} ended with {}:\n{}", output.status, String::from_utf8_lossy(&output.stderr)))
    }
}

fn is_at(site: &Value, mark: &Mark) -> bool {
    let location = &site["location"];
    location["file"] == *mark.file
        && (location["line"].as_u64()..=location["end_line"].as_u64()).contains(&Some(mark.line))
}

/// The level at which a site is reported, if it is.
fn level(site: &Value, form: Form) -> Option<Level> {
    match site["verdict"].as_str()? {
        "unproven" if site["severity"] == "error" => Some(Level::Error),
        "unproven" if site["severity"] == "warning" => Some(Level::Warning),
        "requires" if form == Form::Library => {
            Some(if WARNING_RULES.contains(&site["rule"].as_str()?) { Level::Warning } else { Level::Error })
        }
        _ => None,
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Tally) {
        self.trials += other.trials;
        self.functions += other.functions;
        self.crashing += other.crashing;
        self.proved += other.proved;
    }
}
