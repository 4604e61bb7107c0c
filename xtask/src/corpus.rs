//! Runs an `ida` binary on a project, or reuses the report that an earlier run saved.

use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde::{Deserialize, Serialize};

/// A part of the JSON report. A field that an older version lacks gets its default.
#[derive(Deserialize)]
pub struct Report {
    pub sites: Vec<Site>,
    pub skipped: Vec<String>,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default)]
pub struct Site {
    pub rule: String,
    pub verdict: String,
    pub location: Location,
    pub callee: Option<String>,
    pub cause: Option<String>,
    pub trace: Vec<Step>,
    pub message: String,
    pub unused: bool,
}

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
}

#[derive(Clone, PartialEq, Eq, Deserialize)]
pub struct Step {
    pub message: String,
    pub location: Location,
}

/// Of a run with an empty cache, in seconds.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Times {
    pub wall: f64,
    /// With GHC's and cabal's.
    pub all_cpu: f64,
    /// ida's alone, where the system tells it.
    pub own_cpu: Option<f64>,
}

/// Saved beside a report.
#[derive(Serialize, Deserialize)]
struct Record {
    /// The hash of the binary and its arguments.
    command: String,
    times: Times,
}

pub struct Run {
    pub report: Report,
    /// `None` for a saved report that was made by hand.
    pub times: Option<Times>,
}

/// A binary, and the folder that keeps its reports.
pub struct Binary<'a> {
    pub path: &'a Path,
    pub arguments: &'a [String],
    pub saved: Option<&'a Path>,
}

/// What tables and saved files call a project.
pub fn name(project: &Path) -> Result<String> {
    let path = project.canonicalize().with_context(|| format!("there is no project {}", project.display()))?;
    Ok(path.file_name().context("the root folder is no project")?.to_string_lossy().into_owned())
}

impl Binary<'_> {
    /// A saved report counts unless the record beside it names another binary or other arguments.
    pub fn run(&self, project: &Path) -> Result<Run> {
        let Some(folder) = self.saved else {
            let (json, times) = self.measure(project)?;
            return Ok(Run { report: serde_json::from_str(&json)?, times: Some(times) });
        };
        let name = name(project)?;
        let (report_file, record_file) = (folder.join(format!("{name}.json")), folder.join(format!("{name}.run")));
        let command = self.hash()?;
        let record = fs::read(&record_file).ok().and_then(|bytes| serde_json::from_slice::<Record>(&bytes).ok());
        let saved = fs::read(&report_file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
        if let Some(report) = saved.filter(|_| record.as_ref().is_none_or(|record| record.command == command)) {
            return Ok(Run { report, times: record.map(|record| record.times) });
        }
        let (json, times) = self.measure(project)?;
        fs::create_dir_all(folder)
            .and_then(|()| fs::write(&report_file, &json))
            .and_then(|()| fs::write(&record_file, serde_json::to_vec(&Record { command, times })?))
            .with_context(|| format!("could not save the report in {}", folder.display()))?;
        Ok(Run { report: serde_json::from_str(&json)?, times: Some(times) })
    }

    fn hash(&self) -> Result<String> {
        let binary = fs::read(self.path).with_context(|| format!("could not read {}", self.path.display()))?;
        Ok(ida_cache::Digest::of([binary, self.arguments.join("\0").into_bytes()].concat()).to_string())
    }

    fn measure(&self, project: &Path) -> Result<(String, Times)> {
        let (cache, errors) = (tempfile::tempdir()?, tempfile::NamedTempFile::new()?);
        let mut command = Command::new(self.path);
        command.arg("build").arg(project).args(["--format", "json", "--cache-dir"]).arg(cache.path());
        command.args(self.arguments).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(errors.reopen()?);
        let (start, cpu_before) = (Instant::now(), children_cpu()?);
        let mut child = command.spawn().with_context(|| format!("could not start {}", self.path.display()))?;
        let mut json = String::new();
        child.stdout.take().context("the pipe is open")?.read_to_string(&mut json)?;
        let own_cpu = own_cpu(&child);
        let status = child.wait()?;
        if json.is_empty() {
            bail!("{} gave no report ({status}):\n{}", self.path.display(), fs::read_to_string(errors.path())?);
        }
        Ok((json, Times { wall: start.elapsed().as_secs_f64(), all_cpu: children_cpu()? - cpu_before, own_cpu }))
    }
}

fn children_cpu() -> Result<f64> {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}

/// Linux keeps the times of a process that has ended apart from its children's, until it is waited for.
fn own_cpu(child: &Child) -> Option<f64> {
    const TICKS_PER_SECOND: f64 = 100.0;
    loop {
        let status = fs::read_to_string(format!("/proc/{}/stat", child.id())).ok()?;
        let fields: Vec<&str> = status.rsplit_once(") ")?.1.split(' ').collect();
        if fields[0] == "Z" {
            let (user, system): (f64, f64) = (fields.get(11)?.parse().ok()?, fields.get(12)?.parse().ok()?);
            return Some((user + system) / TICKS_PER_SECOND);
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}
