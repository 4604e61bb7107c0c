//! Haskell's rarer features, through the exporter.
//!
//! The programs in `fixtures/language/crashes*` have one line that ends in `-- CRASH` for each example that fails when
//! it is run, and one that ends in `-- SAFE` for each that ida must prove.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Project, Run, command, ghc, repository, text};

#[test]
fn awkward_declarations_and_expressions_become_well_typed_core() {
    let run = Project::fixture("language/awkward").build(&["--check-core"]);
    run.assert_status(1);
    assert_eq!(run.modules("analysed"), ["Types", "Uses"]);
}

#[test]
fn exactly_the_examples_that_crash_are_unproven() {
    judge(&Project::fixture("language/crashes"));
}

/// A compiler that lacks the syntax must say so through ida.
#[test]
fn syntax_from_ghc_9_6_is_judged_or_refused() {
    let project = Project::fixture("language/crashes-9.6");
    project.write("Common.hs", fs::read(repository("fixtures/language/crashes/Common.hs")).expect("it is checked in"));
    let version = Run::of(command(ghc()).arg("--numeric-version")).stdout;
    let series: Vec<u32> = version.split('.').take(2).map(|part| part.parse().expect("a version")).collect();
    if series >= vec![9, 6] {
        judge(&project);
    } else {
        project.build(&[]).assert_error(&["Unsupported extension"]);
    }
}

fn judge(project: &Project) {
    let (crashing, proved) = (marked(project, " -- CRASH"), marked(project, " -- SAFE"));
    let arguments = ["-w", "-ignore-dot-ghci", "-e", "main", "Main.hs"];
    let real = Run::of(command(ghc()).args(arguments).current_dir(project.root()));
    assert_eq!(real.stdout, format!("{0} of {0} fail\n0 of {1} fail\n", crashing.len(), proved.len()), "{real}");

    let run = project.build(&["--check-core"]);
    run.assert_status(1);
    let lines = |verdict: &str| -> BTreeSet<String> {
        let sites = run.sites().into_iter().filter(|site| site["verdict"] == verdict);
        sites.map(|site| format!("{}:{}", text(&site["location"]["file"]), site["location"]["line"])).collect()
    };
    let (unproven, safe) = (lines("unproven"), lines("safe"));
    assert_eq!(Vec::from_iter(crashing.difference(&unproven)), [""; 0], "these crashes are missed");
    assert_eq!(Vec::from_iter(unproven.difference(&crashing)), [""; 0], "these are false alarms");
    assert_eq!(Vec::from_iter(proved.difference(&safe)), [""; 0], "these lines have no safe site");
}

/// The lines that end in the marker, as `FILE:LINE`.
fn marked(project: &Project, marker: &str) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for entry in fs::read_dir(project.root()).expect("the project exists") {
        let file = entry.expect("it can be read").file_name().to_string_lossy().into_owned();
        let source = project.read(&file);
        let lines = source.lines().zip(1..).filter(|(line, _)| line.ends_with(marker));
        found.extend(lines.map(|(_, number)| format!("{file}:{number}")));
    }
    found
}
