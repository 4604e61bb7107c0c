//! Incremental builds through GHC.
//!
//! In the fixture, `Main` gets `Make`'s function and `Presets`'s orphan instance only through `Facade`.

use std::collections::BTreeSet;

use crate::cache_safety::{DAMAGES, damage, entries};
use crate::incremental::{assert_build, clone_with_cache, edit_stealthily};
use crate::support::{Project, Run};

const ALL: [&str; 6] = ["Facade", "Main", "Make", "Presets", "Shape", "Size"];
const SAFE: [&str; 1] = ["Size.hs:6 incomplete-match safe"];
const UNPROVEN: [&str; 1] = ["Size.hs:6 incomplete-match unproven"];

fn built() -> Project {
    let project = Project::fixture("incremental/haskell");
    assert_build(&project.build(&[]), &ALL, &SAFE);
    project
}

#[track_caller]
fn assert_full_hit(run: &Run, verdicts: &[&str]) {
    assert_build(run, &[], verdicts);
    assert_eq!(run.json()["stats"]["ghc_runs"], 0, "{run}");
}

#[test]
fn changes_reach_users_through_re_exports_and_instances() {
    let project = built();
    assert_full_hit(&project.build(&[]), &SAFE);
    edit_stealthily(&project, "Make.hs", "Circle (n + 1)", "Point         ");
    assert_build(&project.build(&[]), &["Main", "Make"], &UNPROVEN);
    project.edit("Make.hs", "Point         ", "Circle (n + 1)");
    assert_full_hit(&project.build(&[]), &SAFE);
    project.edit("Presets.hs", "Square 2", "Point");
    let run = project.build(&[]);
    assert_build(&run, &["Main", "Presets"], &UNPROVEN);
    assert_eq!(run.sites(), Project::copy_of(project.root()).build(&[]).sites());
}

#[test]
fn literals_comments_and_moved_lines_stop_at_their_module_in_a_fresh_clone() {
    let project = clone_with_cache(&built());
    assert_full_hit(&project.build(&[]), &SAFE);
    project.edit("Make.hs", "n + 1", "n + 100");
    assert_build(&project.build(&[]), &["Make"], &SAFE);
    project.edit("Size.hs", "size ::", "-- | The widest measure.\n\nsize ::");
    assert_build(&project.build(&[]), &["Size"], &["Size.hs:8 incomplete-match safe"]);
}

#[test]
fn bad_core_and_bad_interfaces_of_ghc_s_are_rebuilt() {
    let project = built();
    let damage_all = |kind: &str| {
        let paths: Vec<_> = entries(&project).into_iter().filter(|path| path.extension().unwrap() == kind).collect();
        assert!(!paths.is_empty(), "the cache holds no .{kind} file");
        paths.iter().zip(DAMAGES.into_iter().cycle()).for_each(|(path, how)| damage(path, how));
    };
    damage_all("core");
    let run = project.build(&[]);
    assert_build(&run, &[], &SAFE);
    assert!(run.stderr.contains("bad cache entry"), "{run}");
    damage_all("hi");
    project.edit("Make.hs", "Circle (n + 1)", "Point");
    let run = project.build(&[]);
    assert_build(&run, &["Main", "Make"], &UNPROVEN);
    assert!(run.stderr.contains("bad cache entry"), "{run}");
    assert_full_hit(&project.build(&[]), &UNPROVEN);
}

#[test]
fn exported_core_analysed_apart_gives_the_build_s_interfaces() {
    let project = built();
    let mut interfaces = Vec::new();
    for name in ["Shape", "Make", "Presets", "Facade", "Size", "Main"] {
        let [core, interface] = ["core", "idai"].map(|extension| format!("../{name}.{extension}"));
        project.write(&core, &project.ida(&["inspect", name, "--core"]).assert_status(0).stdout);
        let mut analyse = project.command(&["analyse", &core, "-o", &interface, "--import"]);
        Run::of(analyse.args(&interfaces)).assert_status(0);
        crate::analyse::assert_same_as_build(&project, name, &interface);
        interfaces.push(interface);
    }
    let words = project.ida(&["inspect", "Size.hs"]).stdout;
    assert!(words.contains("size :: Shape -> Int") && words.contains("Size.hs (fresh)"), "{words}");
}

#[test]
fn reports_and_interfaces_are_the_same_for_any_number_of_jobs() {
    let build = |jobs: &str| {
        let project = Project::fixture("incremental/haskell");
        let run = project.build(&["-j", jobs]);
        assert_build(&run, &ALL, &SAFE);
        let interfaces = entries(&project).into_iter().filter(|path| path.extension().unwrap() == "idai");
        (run.stdout, interfaces.map(|path| std::fs::read(path).unwrap()).collect::<BTreeSet<_>>())
    };
    let one = build("1");
    assert!(one.1.len() == ALL.len() && one == build("8"));
}
