//! Runs one job in a process of its own, so that its time and its peak memory are its alone.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Result, bail, ensure};
use ida_driver::{Request, Verdict};
use ida_ghc::PlainRun;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub enum Job {
    /// Gives [`Figures`].
    Ida(Build),
    /// Gives a [`Cost`], and the runs as they succeeded.
    Ghc(Vec<PlainRun>),
}

#[derive(Default, Serialize, Deserialize)]
pub struct Build {
    pub path: PathBuf,
    pub cache: PathBuf,
    pub user_cache: Option<PathBuf>,
    pub jobs: Option<usize>,
    pub exclude: Vec<String>,
    pub ghc_flags: Vec<String>,
    pub targets: Vec<String>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Cost {
    pub wall: Duration,
    pub cpu: Duration,
    /// The peak, in bytes.
    pub memory: u64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Figures {
    /// The wall time is the whole run's. The CPU time and the memory are ida's own, without GHC's.
    pub cost: Cost,
    pub modules: usize,
    /// The paper's N, K, V, D and I.
    pub sizes: [u64; 5],
    /// Sites that are safe, required of clients and unproven.
    pub verdicts: [usize; 3],
    pub widened: u64,
    pub solver_steps: u64,
    pub ghc_runs: u64,
    /// GHC and export, reading Core, checking it, inference and solving, interfaces, and verdicts with traces.
    pub phases: [Duration; 6],
    pub exporter_build: Duration,
}

impl Job {
    pub fn run<T: DeserializeOwned>(&self) -> Result<T> {
        let file = tempfile::NamedTempFile::new()?;
        let mut command = Command::new(std::env::current_exe()?);
        command.args(["bench", "--worker"]).arg(file.path()).stderr(Stdio::inherit());
        if let Job::Ida(Build { user_cache: Some(folder), .. }) = self {
            command.env("XDG_CACHE_HOME", folder);
        }
        std::fs::write(file.path(), serde_json::to_vec(&(self, SystemTime::now()))?)?;
        let output = command.output()?;
        ensure!(output.status.success(), "the measured run failed");
        Ok(serde_json::from_slice(&output.stdout)?)
    }
}

pub fn work(file: &Path) -> Result<()> {
    let (job, started): (Job, SystemTime) = serde_json::from_slice(&std::fs::read(file)?)?;
    let answer = match job {
        Job::Ida(build) => serde_json::to_string(&run_ida(build, started)?)?,
        Job::Ghc(runs) => serde_json::to_string(&run_ghc(runs)?)?,
    };
    println!("{answer}");
    Ok(())
}

/// The wall time counts from `started`, so it includes starting the process, as GHC's does.
fn run_ida(build: Build, started: SystemTime) -> Result<Figures> {
    let mut request = Request::new(build.path);
    (request.cache_dir, request.jobs, request.exclude) = (Some(build.cache), build.jobs, build.exclude);
    (request.ghc.flags, request.ghc.targets) = (build.ghc_flags, build.targets);
    let outcome = ida_driver::build(&request, &|_| ())?;
    ensure!(outcome.skipped.is_empty(), "{}", outcome.skipped.join("\n"));
    let (counts, times) = (outcome.statistics, outcome.timings);
    let sites = |verdict| outcome.sites.iter().filter(|site| site.verdict == verdict).count();
    Ok(Figures {
        cost: Cost { wall: started.elapsed()?, cpu: times.own_cpu, memory: times.peak_memory },
        modules: outcome.modules.len(),
        sizes: [
            counts.definitions,
            counts.most_constructors,
            counts.refinement_variables,
            counts.largest_slice,
            counts.largest_interface,
        ],
        verdicts: [Verdict::Safe, Verdict::Requires, Verdict::Unproven].map(sites),
        widened: counts.widened,
        solver_steps: counts.solver_steps,
        ghc_runs: counts.ghc_runs,
        phases: [times.ghc, times.parse, times.check, times.analyse, times.interfaces, times.link],
        exporter_build: times.exporter_build,
    })
}

/// A run that fails for want of `-cpp` is not counted.
fn run_ghc(mut runs: Vec<PlainRun>) -> Result<(Cost, Vec<PlainRun>)> {
    let usage = || getrusage(UsageWho::RUSAGE_CHILDREN);
    let cpu = || {
        usage().map(|it| Duration::from_micros((it.user_time() + it.system_time()).num_microseconds().unsigned_abs()))
    };
    let mut cost = Cost::default();
    for run in &mut runs {
        loop {
            let (start, cpu_before) = (Instant::now(), cpu()?);
            let output = Command::new(&run.program)
                .args(&run.arguments)
                .current_dir(&run.folder)
                .env("LC_ALL", "C.UTF-8")
                .output()?;
            if output.status.success() {
                (cost.wall, cost.cpu) = (cost.wall + start.elapsed(), cost.cpu + cpu()? - cpu_before);
                break;
            }
            if !std::mem::take(&mut run.may_need_cpp) {
                bail!("plain GHC failed:\n{}", String::from_utf8_lossy(&output.stderr));
            }
            run.arguments.push("-cpp".into());
        }
    }
    cost.memory = usage()?.max_rss().unsigned_abs() * if cfg!(target_vendor = "apple") { 1 } else { 1024 };
    Ok((cost, runs))
}
