//! Judges the twin programs in `fixtures/cases`, whose README gives their form.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;

use serde_json::Value;
use walkdir::WalkDir;

use crate::support::{Project, repository, text};

/// What a twin's name says about its marked line.
struct Expectation {
    marker: &'static str,
    verdict: &'static str,
    status: i32,
}

const CRASH: Expectation = Expectation { marker: " -- CRASH", verdict: "unproven", status: 1 };
const REQUIRES: Expectation = Expectation { marker: " -- REQUIRES", verdict: "requires", status: 0 };

#[test]
fn the_papers_system() {
    judge_tier("core");
}

#[test]
fn programs_of_several_modules() {
    judge_tier("modules");
}

#[test]
fn language_features() {
    judge_tier("haskell");
}

#[test]
fn shapes() {
    judge_tier("shapes");
}

#[test]
fn faults_like_public_reports() {
    judge_tier("reported");
}

#[test]
fn narrowing_of_parts_and_by_idioms() {
    judge_tier("precision");
}

#[test]
fn library_invariants() {
    judge_tier("library");
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).expect("the folder exists").map(|entry| entry.expect("it can be read").path()).collect()
}

fn judge_tier(tier: &str) {
    let folder = repository("fixtures/cases").join(tier);
    let twins: Vec<PathBuf> = entries(&folder).iter().flat_map(|case| entries(case)).collect();
    assert!(!twins.is_empty(), "{} has no cases", folder.display());
    let waiting = Mutex::new(twins.iter());
    let next = || waiting.lock().expect("no worker panics with the lock").next();
    let work = || {
        let fault = |twin: &PathBuf| Some(format!("{}: {}", twin.display(), judge(twin).err()?));
        std::iter::from_fn(next).filter_map(fault).collect::<Vec<_>>()
    };
    let mut faults: Vec<String> = thread::scope(|scope| {
        let count = thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..count).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("the worker finishes")).collect()
    });
    faults.sort();
    assert!(faults.is_empty(), "{} of {} twins are judged wrongly:\n{}", faults.len(), twins.len(), faults.join("\n"));
}

/// Says what is wrong with ida's answer for one twin.
fn judge(twin: &Path) -> Result<(), String> {
    let expectation = match twin.file_stem().and_then(|stem| stem.to_str()) {
        Some("safe") => None,
        Some("crash") => Some(CRASH),
        Some("requires") => Some(REQUIRES),
        _ => return Err("a twin is named safe, crash or requires".into()),
    };
    let (project, marked) = stage(twin, expectation.as_ref().map_or(CRASH.marker, |expected| expected.marker));
    let run = project.build(&[]);
    if !matches!(run.status, 0 | 1) {
        return Err(run.to_string());
    }
    let sites = run.sites();
    let right = match (&expectation, &marked[..]) {
        (None, []) => run.status == 0 && sites.iter().all(|site| site["verdict"] == "safe"),
        (Some(expected), [(file, line)]) => {
            run.status == expected.status
                && sites.iter().any(|site| site["verdict"] == expected.verdict && covers(site, file, *line))
        }
        _ => return Err("a safe twin has no marked line, and any other has one".into()),
    };
    if right { Ok(()) } else { Err(format!("marked {marked:?}, exit {}, sites {:?}", run.status, run.verdicts())) }
}

fn covers(site: &Value, file: &str, line: u64) -> bool {
    let location = &site["location"];
    text(&location["file"]) == file && (location["line"].as_u64()..=location["end_line"].as_u64()).contains(&Some(line))
}

/// Copies a twin under a neutral name and without the marker, and gives the files and lines that had it.
fn stage(twin: &Path, marker: &str) -> (Project, Vec<(String, u64)>) {
    let project = Project::empty();
    let mut marked = Vec::new();
    for entry in WalkDir::new(twin).into_iter().map(|entry| entry.expect("the twin can be read")) {
        if entry.file_type().is_file() {
            let inside = entry.path().strip_prefix(twin).expect("the walk stays in its folder").to_string_lossy();
            let file = if inside.is_empty() { "Main.hs" } else { &inside };
            let source = fs::read_to_string(entry.path()).expect("a twin is UTF-8");
            let lines = source.lines().zip(1..).filter(|(line, _)| line.ends_with(marker));
            marked.extend(lines.map(|(_, number)| (file.to_owned(), number)));
            project.write(file, source.replace(marker, ""));
        }
    }
    (project, marked)
}
