//! Judges the twin programs in `fixtures/cases`, whose README gives their form.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;

use serde_json::Value;
use walkdir::WalkDir;

use crate::support::{Project, repository, text};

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
fn numbers_and_keys() {
    judge_tier("numbers");
    judge_tier("keys");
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
fn crashes_that_are_easy_to_miss() {
    judge_tier("missed");
}

#[test]
fn declared_refinements() {
    judge_tier("contracts");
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
    let twins: Vec<PathBuf> =
        entries(&folder).iter().flat_map(|case| entries(case)).filter(|path| !path.ends_with("Client.hs")).collect();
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

/// What a comment at the end of a line says about the line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Mark {
    Crash,
    /// A crash that need not fail the build.
    CrashWarning,
    /// A crash that takes a client, and so may be `requires`.
    CrashClient,
    Requires,
    /// A finding that is not the twin's point.
    Finding,
    /// The twin has no site at all.
    NoSite,
}

/// Those that end in a colon are followed by a reason.
const MARKERS: [(&str, Mark); 6] = [
    ("-- CRASH", Mark::Crash),
    ("-- CRASH (warning)", Mark::CrashWarning),
    ("-- CRASH (client)", Mark::CrashClient),
    ("-- REQUIRES", Mark::Requires),
    ("-- FINDING:", Mark::Finding),
    ("-- NO SITE:", Mark::NoSite),
];

#[derive(Debug)]
struct Marked {
    mark: Mark,
    file: String,
    line: u64,
}

impl Mark {
    fn accepts(self, site: &Value) -> bool {
        match (self, text(&site["verdict"])) {
            (Mark::Crash, "unproven") => site["severity"] == "error",
            (Mark::CrashWarning, "unproven") | (Mark::Requires, "requires") => true,
            (Mark::CrashClient | Mark::Finding, verdict) => verdict != "safe",
            _ => false,
        }
    }
}

impl Marked {
    fn is_in(&self, site: &Value) -> bool {
        let location = &site["location"];
        let lines = location["line"].as_u64()..=location["end_line"].as_u64();
        self.mark != Mark::NoSite && text(&location["file"]) == self.file && lines.contains(&Some(self.line))
    }
}

/// Says what is wrong with ida's answer for one twin.
fn judge(twin: &Path) -> Result<(), String> {
    let (project, marks) = stage(twin);
    let points = marks.iter().map(|marked| marked.mark).filter(|mark| !matches!(mark, Mark::Finding | Mark::NoSite));
    match (twin.file_stem().and_then(|stem| stem.to_str()), &points.collect::<Vec<_>>()[..]) {
        (Some("safe"), []) | (Some("requires"), [Mark::Requires]) => {}
        (Some("crash"), [Mark::Crash | Mark::CrashWarning | Mark::CrashClient]) => {}
        _ => return Err("a twin is named safe, crash or requires, and the last two mark one line as such".into()),
    }
    let run = project.build(&[]);
    if !matches!(run.status, 0 | 1) {
        return Err(run.to_string());
    }
    let sites = run.sites();
    let fails = sites.iter().any(|site| site["severity"] == "error" && site["suppressed"] == false);
    if run.status != i32::from(fails) {
        return Err(format!("the exit status does not fit the findings: {run}"));
    }
    fault(&marks, &sites).map_or(Ok(()), |fault| Err(format!("{fault}; the sites are {:?}", run.verdicts())))
}

fn fault(marks: &[Marked], sites: &[Value]) -> Option<String> {
    let is_met = |marked: &Marked| match marked.mark {
        Mark::NoSite => sites.is_empty(),
        mark => sites.iter().any(|site| marked.is_in(site) && mark.accepts(site)),
    };
    let is_expected = |site: &Value| {
        let allows = |marked: &Marked| marked.mark != Mark::Requires || site["verdict"] == "requires";
        site["verdict"] == "safe" || marks.iter().any(|marked| marked.is_in(site) && allows(marked))
    };
    if let Some(Marked { mark, file, line }) = marks.iter().find(|marked| !is_met(marked)) {
        Some(format!("{file}:{line} is marked {mark:?}, and ida does not say so"))
    } else if let Some(site) = sites.iter().find(|site| !is_expected(site)) {
        Some(format!("nobody expected {}: mend it, or end its line in `-- FINDING: why`", site["id"]))
    } else {
        (sites.is_empty() && marks.is_empty()).then(|| "it proves nothing: say `-- NO SITE: why`".to_owned())
    }
}

/// A line without its marker, and the mark.
fn unmark(line: &str) -> (&str, Option<Mark>) {
    let found = MARKERS.iter().find_map(|&(marker, mark)| {
        let (code, rest) = line.split_once(marker)?;
        (rest.is_empty() != marker.ends_with(':')).then_some((code.trim_end_matches(' '), Some(mark)))
    });
    found.unwrap_or((line, None))
}

/// Copies a twin under a neutral name and without its markers.
fn stage(twin: &Path) -> (Project, Vec<Marked>) {
    let (project, mut marks) = (Project::empty(), Vec::new());
    for entry in WalkDir::new(twin).into_iter().map(|entry| entry.expect("the twin can be read")) {
        if entry.file_type().is_file() {
            let inside = entry.path().strip_prefix(twin).expect("the walk stays in its folder").to_string_lossy();
            let file = if inside.is_empty() { "Main.hs" } else { &inside };
            let source = fs::read_to_string(entry.path()).expect("a twin is UTF-8");
            let mut plain = String::new();
            for ((code, mark), line) in source.lines().map(unmark).zip(1..) {
                marks.extend(mark.map(|mark| Marked { mark, file: file.to_owned(), line }));
                plain.extend([code, "\n"]);
            }
            project.write(file, plain);
        }
    }
    (project, marks)
}

#[test]
fn the_judge_refuses_a_stray_finding_a_missed_crash_and_an_empty_proof() {
    let site = |line: u64, verdict: &str| {
        let location = serde_json::json!({ "file": "Main.hs", "line": line, "end_line": line });
        serde_json::json!({ "id": "a site", "verdict": verdict, "severity": "error", "location": location })
    };
    let mark = |line, mark| Marked { mark, file: "Main.hs".into(), line };
    let says =
        |marks: &[Marked], sites: &[Value], start| fault(marks, sites).is_some_and(|fault| fault.starts_with(start));
    let two = [site(1, "unproven"), site(2, "unproven")];
    assert!(says(&[mark(1, Mark::Crash)], &two, "nobody expected"));
    assert_eq!(fault(&[mark(1, Mark::Crash), mark(2, Mark::Finding)], &two), None);
    assert!(says(&[mark(1, Mark::Crash)], &[site(1, "safe")], "Main.hs:1 is marked Crash"));
    assert!(says(&[], &[], "it proves nothing"));
    assert_eq!(fault(&[mark(1, Mark::NoSite)], &[]), None);
    assert!(says(&[mark(1, Mark::NoSite)], &[site(1, "safe")], "Main.hs:1 is marked NoSite"));
}
