//! Holds every name in the exporter's tables to the real function or type.
//!
//! A line of `fixtures/tables` ends in a marker and the names that it stands for. After `-- CRASH:` the example fails
//! when it is run, and ida must report it. After `-- SAFE:` it does not, and ida must not. `-- unsafe:` and
//! `-- impure:` say how the exporter declares the function.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Project, Run, command, ghc, repository, text};

/// What no program for GHC 9.0 can mention, or evaluate.
const OUT_OF_REACH: [(&str, &str); 3] = [
    ("later versions, where `fixtures/language/crashes-9.6` has the first", "withDict nospec typeCharTypeRep Levity"),
    ("kinds, which have no values", "TYPE CONSTRAINT Constraint Multiplicity"),
    ("GHC's marks on branches that cannot be taken", "runtimeError impossibleError impossibleConstraintError"),
];

#[test]
fn every_name_has_an_example() {
    let library = repository("crates/ida-ghc/exporter/Ida/Export/Library.hs");
    let tables = "putStr (unlines (map fst desugarerFailures ++ unsafeNames ++ impureNames ++ evidenceNames ++ kindNames \
                  ++ modelledContainers ++ keptGeneral ++ [name | (_, _, name) <- Map.keys roles] \
                  ++ concat [words names | (_, _, names) <- neverEmpty] ++ concatMap (words . snd) quietMonads))";
    let search = format!("-i{}", repository("crates/ida-ghc/exporter").display());
    let listed = Run::of(command(ghc()).args(["-w", "-ignore-dot-ghci", &search, "-e", tables]).arg(library));
    listed.assert_status(0);
    let lazy = ida_models::LAZY_FUNCTIONS.iter().map(|&(_, name, ..)| name);
    let names: BTreeSet<&str> = listed.stdout.lines().chain(lazy).collect();
    assert!(names.len() > 100, "{names:?}");

    let sources = ["base.hs", "deferred.hs", "packages.hs", "Declared.hs"].map(fixture).concat();
    let marked = ["CRASH", "SAFE", "unsafe", "impure"].iter().flat_map(|marker| examples(&sources, marker));
    let tested: BTreeSet<&str> = marked.flat_map(|(_, names)| names).collect();
    let is_excused = |name: &str| OUT_OF_REACH.iter().any(|(_, names)| names.split(' ').any(|other| other == name));
    let untested: Vec<_> = names.difference(&tested).filter(|name| !is_excused(name)).collect();
    assert!(untested.is_empty(), "add an example to fixtures/tables for each of {untested:?}");
}

#[test]
fn the_names_of_ghcs_own_libraries_mean_what_the_tables_say() {
    judge("base.hs");
    judge("deferred.hs");
}

/// `scripts/setup test` installs the packages.
#[test]
fn the_monads_of_other_packages_fail_quietly() {
    judge("packages.hs");
}

#[test]
fn the_functions_to_distrust_are_declared_so() {
    let source = fixture("Declared.hs");
    let project = Project::new(&[("Declared.hs", &source)]);
    project.build(&["--check-core"]).assert_status(0);
    let core = project.ida(&["inspect", "Declared", "--core"]).stdout;
    for effect in ["unsafe", "impure"] {
        for (line, names) in examples(&source, effect) {
            let declares = |item: &str| {
                item.starts_with(&format!("extern {effect} ")) && item.contains(&format!("::{} :", names[0]))
            };
            // GHC 9.4 has no `magicDict`.
            let is_gone = names[0] == "magicDict" && !core.contains("def a8");
            assert!(core.lines().any(declares) || is_gone, "line {line}: `{}` is not {effect} in\n{core}", names[0]);
        }
    }
}

fn judge(path: &str) {
    let source = fixture(path);
    let project = Project::new(&[("Main.hs", &source), ("Common.hs", &fixture("../language/crashes/Common.hs"))]);
    let (crashing, proved) = (examples(&source, "CRASH"), examples(&source, "SAFE"));
    let real =
        Run::of(command(ghc()).args(["-w", "-ignore-dot-ghci", "-e", "main", "Main.hs"]).current_dir(project.root()));
    let all_fail = format!("{0} of {0} fail\n0 of ", crashing.len());
    assert!(real.stdout.starts_with(&all_fail), "if a package is missing, run `scripts/setup test`: {real}");

    let sites = project.build(&["--check-core"]).sites();
    let findings =
        sites.iter().filter(|site| site["verdict"] != "safe" && text(&site["location"]["file"]) == "Main.hs");
    let reported: BTreeSet<u64> = findings.filter_map(|site| site["location"]["line"].as_u64()).collect();
    let missed: Vec<_> = crashing.iter().filter(|(line, _)| !reported.contains(line)).collect();
    let doubted: Vec<_> = proved.iter().filter(|(line, _)| reported.contains(line)).collect();
    assert!(missed.is_empty() && doubted.is_empty(), "missed: {missed:?}\nfalse alarms: {doubted:?}");
}

fn fixture(path: &str) -> String {
    fs::read_to_string(repository("fixtures/tables").join(path)).expect("it is checked in")
}

/// The lines with this marker, and the names after it.
fn examples<'a>(source: &'a str, marker: &str) -> Vec<(u64, Vec<&'a str>)> {
    let marker = format!(" -- {marker}: ");
    let names = |line: &'a str| Some(line.split_once(&marker)?.1.split(' ').collect());
    (1..).zip(source.lines()).filter_map(|(number, line)| Some((number, names(line)?))).collect()
}
