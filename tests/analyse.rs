//! `ida analyse` under another build system.

use std::fs;

use crate::incremental::{ALL, SAFE, UNPROVEN, assert_build, break_make, unbuilt};
use crate::support::{IDA, Project, Run, command, text};

#[track_caller]
pub fn assert_same_as_build(project: &Project, module: &str, file: &str) {
    let cached = project.ida(&["inspect", module, "--format", "json"]).json()["cache"]["interface_file"].clone();
    assert!(fs::read(project.path(file)).unwrap() == fs::read(text(&cached)).unwrap(), "{file} differs");
}

/// Runs the fixture's Makefile, and gives the modules that it analysed.
fn make(project: &Project) -> Vec<String> {
    let run = Run::of(command("make").args(["-j2", &format!("IDA='{IDA}'")]).current_dir(project.root()));
    let cores = run.assert_status(0).stdout.split_whitespace().filter_map(|word| word.strip_suffix(".core"));
    let mut modules: Vec<String> = cores.map(String::from).collect();
    modules.sort();
    modules
}

#[test]
fn a_makefile_gets_the_same_interfaces_as_a_build() {
    let project = unbuilt();
    let compare = || ALL.iter().for_each(|name| assert_same_as_build(&project, name, &format!("{name}.idai")));
    assert_eq!(make(&project), ALL);
    assert!(!project.path(".ida").exists());
    assert_build(&project.build(&[]), &ALL, &SAFE);
    compare();
    break_make(&project);
    // Make goes by time, which may be too coarse to show the edit.
    fs::remove_file(project.path("Make.idai")).unwrap();
    fs::remove_file(project.path("Main.idai")).unwrap();
    assert_eq!(make(&project), ["Main", "Make"]);
    assert_build(&project.build(&[]), &["Main", "Make"], &UNPROVEN);
    compare();
}

#[test]
fn an_import_cycle_is_given_whole_in_any_order() {
    let project = Project::new(&[
        ("Even.core", "core 1; module Even; import Odd; def even : Int = Odd::odd;"),
        ("Odd.core", "core 1; module Odd; import Even; def odd : Int = Even::even;"),
    ]);
    project.ida(&["analyse", "Odd.core", "-o", "out/odd"]).assert_error(&["`Even`", "import cycle"]);
    project.ida(&["analyse", "Odd.core", "Even.core", "-o", "out/odd"]).assert_error(&["-o once for each"]);
    project.ida(&["analyse", "Odd.core", "Even.core", "-o", "out/odd", "-o", "out/even"]).assert_status(0);
    assert_build(&project.build(&[]), &["Even", "Odd"], &[]);
    assert_same_as_build(&project, "Odd", "out/odd");
    assert_same_as_build(&project, "Even", "out/even");
}

#[test]
fn bad_inputs_are_named_and_nothing_is_written() {
    let project = unbuilt();
    project.ida(&["analyse", "Shape.core", "-o", "Shape.idai"]).assert_status(0);
    project.ida(&["analyse", "Shape.core", "-o", "paper.idai", "--precision", "paper"]).assert_status(0);
    project.write("cut.idai", &fs::read(project.path("Shape.idai")).unwrap()[..100]);
    let with =
        |imports: &[&str]| Run::of(project.command(&["analyse", "Size.core", "-o", "out", "--import"]).args(imports));
    with(&[]).assert_error(&["`Shape`", "--import"]);
    with(&["absent.idai"]).assert_error(&["cannot read absent.idai"]);
    with(&["Shape.core"]).assert_error(&["Shape.core", "not an interface file"]);
    with(&["cut.idai"]).assert_error(&["cut.idai", "checksum"]);
    with(&["paper.idai"]).assert_error(&["paper.idai", "--precision"]);
    with(&["Shape.idai", "paper.idai"]).assert_error(&["different interfaces of `Shape`"]);
    project.ida(&["analyse", "Shape.core", "-o", "./Shape.core"]).assert_error(&["would replace"]);
    project.edit("Size.core", "r -> r", "r -> s");
    with(&["Shape.idai"]).assert_error(&["Size.core:7:"]);
    assert!(!project.path("out").exists());
}

#[test]
fn files_past_the_size_limit_are_refused_unread() {
    let project = unbuilt();
    for name in ["Huge.core", "huge.idai"] {
        fs::File::create(project.path(name)).unwrap().set_len((1 << 30) + 1).unwrap();
    }
    project.build(&[]).assert_error(&["Huge.core", "limit"]);
    project.ida(&["analyse", "Size.core", "--import", "huge.idai", "-o", "out"]).assert_error(&["huge.idai", "limit"]);
}
