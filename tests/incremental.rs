//! Which modules a build analyses after each kind of change, and that it then says what a fresh build would.
//!
//! In the fixture, `Main` imports `Count`, `Make` and `Size`, and the last two import `Shape`.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Project, Run, text};

pub const ALL: [&str; 5] = ["Count", "Main", "Make", "Shape", "Size"];
pub const SAFE: [&str; 1] = ["Size.core:9 incomplete-match safe"];
pub const UNPROVEN: [&str; 1] = ["Size.core:9 incomplete-match unproven"];

pub fn unbuilt() -> Project {
    Project::fixture("incremental/core")
}

pub fn built() -> Project {
    let project = unbuilt();
    assert_build(&project.build(&[]), &ALL, &SAFE);
    project
}

/// Makes `Make` return the constructor that `Size` does not match.
pub fn break_make(project: &Project) {
    project.edit("Make.core", "Shape::Circle 1", "Shape::Point");
}

#[track_caller]
pub fn assert_build(run: &Run, analysed: &[&str], verdicts: &[&str]) {
    run.assert_status(verdicts.iter().any(|verdict| verdict.ends_with("unproven")).into());
    assert_eq!(run.modules("analysed"), analysed, "{run}");
    assert_eq!(run.verdicts(), verdicts, "{run}");
}

/// Builds, and checks the modules analysed, the verdicts, and the sites against those of a build without the cache.
#[track_caller]
pub fn rebuild(project: &Project, analysed: &[&str], verdicts: &[&str]) -> Run {
    let run = project.build(&["-v"]);
    assert_build(&run, analysed, verdicts);
    assert_eq!(run.sites(), Project::copy_of(project.root()).build(&[]).sites());
    run
}

/// Every file below a folder, by its path from there.
pub fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten().filter(|entry| entry.file_type().is_file());
    entries.map(|it| (it.path().strip_prefix(folder).unwrap().to_owned(), fs::read(it.path()).unwrap())).collect()
}

/// A copy of the project at another path, with its cache.
pub fn clone_with_cache(project: &Project) -> Project {
    let clone = Project::named("another place");
    files(project.root()).into_iter().for_each(|(path, bytes)| clone.write(path, bytes));
    clone
}

/// Replaces text by text of the same length, and puts the modification time back.
pub fn edit_stealthily(project: &Project, path: &str, old: &str, new: &str) {
    let before = fs::metadata(project.path(path)).unwrap();
    project.edit(path, old, new);
    fs::File::open(project.path(path)).unwrap().set_modified(before.modified().unwrap()).unwrap();
    assert_eq!(fs::metadata(project.path(path)).unwrap().len(), before.len());
}

#[track_caller]
fn assert_reason(run: &Run, module: &str, reason: &str) {
    assert!(run.stderr.lines().any(|line| line.contains(module) && line.contains(reason)), "{run}");
}

fn cache_size(project: &Project) -> u64 {
    project.ida(&["cache", "info", "--format", "json"]).json()["size"].as_u64().unwrap()
}

#[test]
fn with_nothing_changed_nothing_is_analysed_or_written() {
    let project = unbuilt();
    break_make(&project);
    let first = project.build(&[]);
    let cache = files(&project.path(".ida"));
    let second = project.build(&[]);
    assert_build(&second, &[], &UNPROVEN);
    assert_eq!((second.sites(), second.stderr.as_str()), (first.sites(), ""));
    assert_eq!(second.json()["stats"]["definitions"], first.json()["stats"]["definitions"]);
    assert_eq!(files(&project.path(".ida")), cache);
}

#[test]
fn an_edit_that_keeps_the_summary_stops_at_its_module() {
    let project = built();
    project.edit("Make.core", "Circle 1", "Circle 22");
    assert_reason(&rebuild(&project, &["Make"], &SAFE), "Make", "its code changed");
    project.edit("Shape.core", "data", "-- A comment.\ndata");
    rebuild(&project, &["Shape"], &SAFE);
    project.edit("Size.core", "def size", "\n\ndef size");
    rebuild(&project, &["Size"], &["Size.core:11 incomplete-match safe"]);
}

#[test]
fn a_trace_is_made_again_only_if_a_module_that_it_read_has_changed() {
    use std::os::unix::fs::MetadataExt;

    let project = unbuilt();
    break_make(&project);
    project.write("Apart.core", "core 1; module Apart;");
    project.build(&[]).assert_status(1);
    let is_traces = |path: &PathBuf| path.extension().unwrap() == "traces";
    let record = crate::cache_safety::entries(&project).into_iter().find(is_traces).unwrap();
    // A record that is written is a new file.
    let (inode, _held) = (record.metadata().unwrap().ino(), fs::File::open(&record).unwrap());
    project.write("Apart.core", "core 1; module Apart; -- edited");
    rebuild(&project, &["Apart"], &UNPROVEN);
    assert_eq!(record.metadata().unwrap().ino(), inode);
    project.edit("Make.core", "Shape::Point", " Shape::Point");
    rebuild(&project, &["Make"], &UNPROVEN);
    assert_ne!(record.metadata().unwrap().ino(), inode);
}

#[test]
fn a_trace_follows_lines_that_moved_in_another_module() {
    let project = built();
    break_make(&project);
    let origin = |run: Run| run.sites()[0]["trace"][0]["location"].clone();
    assert_eq!(origin(project.build(&[]))["line"], 5);
    project.edit("Make.core", "-> Shape::Point", "->\n\n  Shape::Point");
    let origin = origin(rebuild(&project, &["Make"], &UNPROVEN));
    assert_eq!((text(&origin["file"]), &origin["line"]), ("Make.core", &Value::from(7)));
}

#[test]
fn a_changed_summary_reaches_only_its_users() {
    let project = built();
    break_make(&project);
    assert_reason(&rebuild(&project, &["Main", "Make"], &UNPROVEN), "Main", "the summary of Make changed");
    project.edit("Shape.core", "Point", "Point | Line");
    rebuild(&project, &["Main", "Make", "Shape", "Size"], &UNPROVEN);
}

#[test]
fn an_edit_that_keeps_size_and_time_is_seen() {
    let project = built();
    edit_stealthily(&project, "Make.core", "Circle 1", "Point   ");
    rebuild(&project, &["Main", "Make"], &UNPROVEN);
}

#[test]
fn added_renamed_and_deleted_modules_are_seen() {
    let project = built();
    project.write(
        "Tool.core",
        "core 1; module Tool; import Shape; import Size; def main : Int = Size::size Shape::Point;",
    );
    assert_reason(&rebuild(&project, &["Tool"], &UNPROVEN), "Tool", "it is new");
    project.edit("Tool.core", "module Tool", "module Probe");
    assert_eq!(rebuild(&project, &["Probe"], &UNPROVEN).modules("cached"), ALL);
    fs::remove_file(project.path("Tool.core")).unwrap();
    assert_eq!(rebuild(&project, &[], &SAFE).modules("cached"), ALL);
    fs::rename(project.path("Size.core"), project.path("Measure.core")).unwrap();
    rebuild(&project, &[], &["Measure.core:9 incomplete-match safe"]);
    fs::remove_file(project.path("Main.core")).unwrap();
    rebuild(&project, &[], &["Measure.core:9 incomplete-match requires"]);
    fs::remove_file(project.path("Shape.core")).unwrap();
    project.build(&[]).assert_error(&["Make.core", "imports `Shape`", "help:"]);
}

#[test]
fn changed_options_and_configuration_are_seen() {
    let project = built();
    let run = project.build(&["--precision", "paper", "-v"]);
    assert_build(&run, &ALL, &SAFE);
    assert_reason(&run, "Size", "the options changed");
    project.write(
        "Probe.core",
        "core 1; module Probe; import Shape; import Size; def run : Int = Size::size Shape::Point;",
    );
    rebuild(&project, &["Probe"], &SAFE);
    project.write("ida.toml", "entry-points = [\"Probe.run\"]");
    rebuild(&project, &[], &UNPROVEN);
    project.write("ida.toml", "[rules]\nincomplete-match = \"off\"");
    rebuild(&project, &[], &[]);
    project.write("ida.toml", "entry-points = [\"Probe.rum\"]");
    project.build(&[]).assert_error(&["Probe.rum", "Probe.run"]);
}

#[test]
fn an_import_cycle_is_analysed_and_cached_as_one() {
    let project = built();
    project.edit("Make.core", "import Shape;", "import Shape; import Count; def twice : Int = Count::count;");
    project.edit("Count.core", "def count", "import Make; def again : Int = Make::twice; def count");
    rebuild(&project, &["Count", "Main", "Make"], &SAFE);
    rebuild(&project, &[], &SAFE);
    project.edit("Count.core", "3", "4");
    assert_reason(&rebuild(&project, &["Count", "Make"], &SAFE), "Make", "Count changed in its import cycle");
    break_make(&project);
    rebuild(&project, &["Count", "Main", "Make"], &UNPROVEN);
}

#[test]
fn a_cache_restored_at_another_path_hits_in_full() {
    let clone = clone_with_cache(&built());
    assert_build(&clone.build(&[]), &[], &SAFE);
    break_make(&clone);
    assert_reason(&rebuild(&clone, &["Main", "Make"], &UNPROVEN), "Make", "its code changed");
}

#[test]
fn branches_and_projects_share_one_cache() {
    let (trunk, branch) = (unbuilt(), unbuilt());
    break_make(&branch);
    let shared = trunk.outside("shared");
    let build = |project: &Project| Run::of(project.command(&["build", "--format=json"]).env("IDA_CACHE_DIR", &shared));
    assert_build(&build(&trunk), &ALL, &SAFE);
    assert_build(&build(&branch), &["Main", "Make"], &UNPROVEN);
    assert_build(&build(&trunk), &[], &SAFE);
    break_make(&trunk);
    assert_build(&build(&trunk), &[], &UNPROVEN);
    assert!(!trunk.path(".ida").exists());
}

#[test]
fn the_size_limit_evicts_what_was_used_least_recently() {
    let project = built();
    let one_build = cache_size(&project);
    let original = project.read("Make.core");
    let switch = |version: usize, limit: u64| {
        project.write("Make.core", original.replace("def", &format!("{}def", "\n".repeat(version))));
        project.build(&["--cache-limit", &limit.to_string()])
    };
    assert_build(&switch(1, u64::MAX), &["Make"], &SAFE);
    let two_builds = cache_size(&project);
    assert!(two_builds > one_build);
    assert_build(&switch(0, two_builds + 64), &[], &SAFE);
    assert_build(&switch(2, two_builds + 64), &["Make"], &SAFE);
    assert!(cache_size(&project) <= two_builds + 64);
    assert_build(&switch(0, u64::MAX), &[], &SAFE);
    assert_build(&switch(1, u64::MAX), &["Make"], &SAFE);
}

#[test]
fn a_limit_below_the_project_s_needs_is_kept_and_reported() {
    let project = built();
    let run = project.build(&["--cache-limit", "0"]);
    assert_build(&run, &[], &SAFE);
    assert!(run.stderr.contains("too small"), "{run}");
    assert_eq!(cache_size(&project), 0);
    assert_build(&project.build(&[]), &ALL, &SAFE);
}

#[test]
fn output_and_cache_are_the_same_for_any_number_of_jobs() {
    let build = |jobs: &str| {
        let project = unbuilt();
        for index in 0..24 {
            let (name, below) = (format!("Part{index}"), format!("Part{}", index / 3));
            let call = if index == 0 { "Size::size".to_owned() } else { format!("{below}::run") };
            let code = format!(
                "core 1; module {name}; import Shape; import Size; import {below};
                 def run : Shape::Shape -> Int = {call}; def main : Int = run Shape::Point;"
            );
            project.write(format!("{name}.core"), code);
        }
        let run = project.build(&["-j", jobs]);
        assert_eq!((run.modules("analysed").len(), run.verdicts()), (29, UNPROVEN.map(String::from).to_vec()));
        (run.stdout, files(&project.path(".ida")))
    };
    let one = build("1");
    assert!(one == build("2") && one == build("16"));
}

#[test]
fn excluded_core_counts_only_if_it_is_imported() {
    let project = built();
    project.write("old/Broken.core", "core 1; module");
    project.build(&[]).assert_error(&["old/Broken.core:1:", "help:"]);
    project.write("ida.toml", "exclude = [\"old\", \"Si*.core\"]");
    let run = project.build(&[]);
    assert_build(&run, &[], &[]);
    assert_eq!(run.modules("cached"), ALL);
}

#[test]
fn a_single_core_file_brings_its_imports() {
    let project = unbuilt();
    assert_build(&project.build(&["Size.core"]), &["Shape", "Size"], &["Size.core:9 incomplete-match requires"]);
    assert_build(&project.build(&["Main.core"]), &["Count", "Main", "Make"], &SAFE);
}

#[test]
fn bad_core_is_refused_with_its_place_and_never_cached() {
    let project = built();
    project.edit("Make.core", "Shape::Circle 1", "n");
    for _ in 0..2 {
        project.build(&[]).assert_error(&["Make.core:5:", "help:"]);
    }
    project.edit("Make.core", "-> n;", "-> Shape::Circle 1;");
    project.write("Copy.core", project.read("Count.core"));
    project.build(&[]).assert_error(&["Copy.core and Count.core both define module `Count`"]);
}

#[test]
fn modules_of_one_name_get_ids_of_their_own() {
    let program = |unit: &str| {
        format!(
            "core 1; module {unit}/Main; data T = A | B; def main : Int = case A : Int of {{ A -> 1; _ -> fail incomplete-match Int }};"
        )
    };
    let project = Project::new(&[("a.core", &program("a")), ("b.core", &program("b"))]);
    let run = project.build(&[]);
    assert_build(&run, &["Main", "Main"], &["a.core:1 incomplete-match safe", "b.core:1 incomplete-match safe"]);
    let ids: Vec<Value> = run.sites().iter().map(|site| site["id"].clone()).collect();
    assert_eq!(ids, ["a.core:Main.main#incomplete-match.0", "b.core:Main.main#incomplete-match.0"]);
}
