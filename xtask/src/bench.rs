//! Measures ida against GHC's own type check on real projects, and against itself on generated worst cases.

pub mod editing;
mod measure;
mod plot;
mod stage;
mod tables;

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use ida_cache::Store;
use ida_ghc::PlainRun;
use ida_oracle::Workload;

use measure::{Build, Cost, Figures, Job};
use stage::{choose_module, stage};
pub use tables::insert;

#[derive(clap::Args)]
pub struct Arguments {
    /// Project folders, each optionally with a cabal target after `@`. They are copied, never changed
    #[arg(value_name = "FOLDER[@TARGET]")]
    projects: Vec<String>,
    /// Put the tables between the markers in this Markdown file, and the plot beside it
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
    /// Leave out the generated programs
    #[arg(long)]
    no_generated: bool,
    /// The length of the longest call chain; the others are a tenth and a hundredth of it
    #[arg(long, default_value_t = 100_000)]
    longest_chain: usize,
    /// Do one measured job in this process
    #[arg(long, hide = true)]
    worker: Option<PathBuf>,
}

#[derive(Default)]
struct Results {
    compiler: String,
    exporter_build: Duration,
    projects: Vec<Comparison>,
    workloads: Vec<(String, Figures)>,
    chains: Vec<Figures>,
    /// With one thread and with two.
    threads: Option<[Duration; 2]>,
}

/// ida and GHC on one project.
struct Comparison {
    name: String,
    configuring: Duration,
    cold: (Figures, Cost),
    unchanged: (Figures, Cost),
    edited: (Figures, Cost),
}

/// Added to a module of median size before the first run. The edit changes its body and not its type.
const PROBE: &str = "\n_benchmarkProbe :: Bool -> Bool\n_benchmarkProbe flag = flag\n";
const EDITED_PROBE: &str = "\n_benchmarkProbe :: Bool -> Bool\n_benchmarkProbe flag = _benchmarkProbe flag\n";

/// Short runs are repeated, and the fastest counts.
const REPEATS: usize = 3;
/// No run is repeated once this is spent on it, since noise matters little to a long one.
const PATIENCE: Duration = Duration::from_secs(12);

pub fn run(arguments: Arguments) -> Result<()> {
    if let Some(job) = &arguments.worker {
        return measure::work(job);
    }
    let scratch = tempfile::tempdir()?;
    let mut results = Results::default();
    if !arguments.projects.is_empty() {
        (results.compiler, results.exporter_build) = build_exporter(scratch.path())?;
    }
    for project in &arguments.projects {
        eprintln!("measuring {project}");
        results.projects.push(compare(project).with_context(|| format!("could not measure {project}"))?);
    }
    if !arguments.no_generated {
        measure_generated(arguments.longest_chain, scratch.path(), &mut results)?;
    }
    let text = tables::render(&results);
    print!("{text}");
    if let Some(file) = &arguments.write {
        let page = fs::read_to_string(file).with_context(|| format!("could not read {}", file.display()))?;
        fs::write(file, tables::insert(&page, &text)?)?;
        fs::write(file.with_extension("svg"), plot::render(&results))?;
    }
    Ok(())
}

/// Times the exporter's build in an empty cache, and sees that the user's own has one too.
fn build_exporter(scratch: &Path) -> Result<(String, Duration)> {
    let path = scratch.join("Empty.hs");
    fs::write(&path, "module Empty where\n")?;
    let build = |name: &str, user_cache| {
        Job::Ida(Build { path: path.clone(), cache: scratch.join(name), user_cache, ..Build::default() })
    };
    let first: Figures = build("first", Some(scratch.join("user"))).run()?;
    build("second", None).run::<Figures>()?;
    let facts = ida_ghc::doctor(&ida_ghc::Request { path, ..Default::default() });
    let version = facts.iter().find(|fact| fact.subject == "GHC").and_then(|fact| fact.detail.split(' ').next());
    Ok((format!("GHC {}", version.unwrap_or("of an unknown version")), first.exporter_build))
}

fn compare(project: &str) -> Result<Comparison> {
    let scratch = tempfile::tempdir()?;
    let (name, request) = stage(project, scratch.path())?;
    let cache = scratch.path().join(".cache");
    let store = Store::open(&cache);
    let ida_ghc::Request { path, ghc_flags, targets, exclude, .. } = request.clone();
    let exclude = exclude.iter().map(|path| path.to_string_lossy().into_owned()).collect();
    let ida = Job::Ida(Build { path, cache, exclude, ghc_flags, targets, ..Build::default() });
    ida_ghc::with_plain_ghc(&request, &store, |runs, configuring| {
        let (file, text) = choose_module(&runs)?;
        fs::write(&file, format!("{text}{PROBE}"))?;
        let (cold_ghc, runs): (Cost, Vec<PlainRun>) = Job::Ghc(runs).run()?;
        let cold = (ida.run()?, cold_ghc);
        let ghc = Job::Ghc(runs);
        let run_ghc = || ghc.run().map(|(cost, _): (Cost, Vec<PlainRun>)| cost);
        let unchanged: (Figures, _) =
            (fastest(|| ida.run(), |it: &Figures| it.cost.wall)?, fastest(run_ghc, |it| it.wall)?);
        ensure!(unchanged.0.ghc_runs == 0, "ida started GHC though nothing had changed");
        fs::write(&file, format!("{text}{EDITED_PROBE}"))?;
        Ok(Comparison { name, configuring, cold, unchanged, edited: (ida.run()?, run_ghc()?) })
    })?
}

fn measure_generated(longest_chain: usize, scratch: &Path, results: &mut Results) -> Result<()> {
    let measure = |workload: Workload, size: usize, jobs| {
        eprintln!("measuring {} of size {size}", workload.name());
        let path = scratch.join(format!("{}-{size}", workload.name()));
        fs::create_dir_all(&path)?;
        workload.program(size).write_to(&path)?;
        let cold = || {
            let cache = tempfile::tempdir()?;
            Job::Ida(Build { path: path.clone(), cache: cache.path().into(), jobs, ..Build::default() }).run()
        };
        fastest(cold, |figures: &Figures| figures.cost.wall)
    };
    for workload in Workload::ALL {
        let size = workload.typical_size();
        results.workloads.push((format!("{} {size}", workload.name()), measure(workload, size, None)?));
    }
    for size in [longest_chain / 100, longest_chain / 10, longest_chain] {
        results.chains.push(measure(Workload::Chain, size.max(1), None)?);
    }
    let independent =
        |jobs| measure(Workload::IndependentModules, Workload::IndependentModules.typical_size(), Some(jobs));
    results.threads = Some([independent(1)?.cost.wall, independent(2)?.cost.wall]);
    Ok(())
}

fn fastest<T>(run: impl Fn() -> Result<T>, time: impl Fn(&T) -> Duration) -> Result<T> {
    let mut runs = vec![run()?];
    while runs.len() < REPEATS && runs.iter().map(&time).sum::<Duration>() < PATIENCE {
        runs.push(run()?);
    }
    runs.into_iter().min_by_key(time).context("there is always a first run")
}
