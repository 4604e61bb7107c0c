//! `ida inspect`.

use std::fs;

use crate::incremental::{SAFE, UNPROVEN, assert_build, break_make, built, files, unbuilt};
use crate::support::{Project, text};

#[track_caller]
fn inspect(project: &Project, arguments: &[&str]) -> String {
    project.ida(&[&["inspect"], arguments].concat()).assert_status(0).stdout.clone()
}

#[track_caller]
fn assert_says(output: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(output.contains(phrase), "no {phrase:?} in\n{output}");
    }
}

fn freshness(project: &Project) -> Vec<String> {
    let listing = project.ida(&["inspect", "--format", "json"]).json();
    let modules = listing["modules"].as_array().unwrap().iter();
    modules.map(|module| format!("{} {}", text(&module["name"]), text(&module["freshness"]))).collect()
}

#[test]
fn the_list_has_hashes_imports_and_sizes() {
    let project = built();
    let main = project.ida(&["inspect", "--format", "json"]).json()["modules"][1].clone();
    assert_eq!(main["imports"], serde_json::json!(["Count", "Make", "Size"]));
    assert_eq!(main["interface_size"], fs::metadata(text(&main["interface_file"])).unwrap().len());
    let table = inspect(&project, &[]);
    let row = table.lines().find(|line| line.starts_with("Main ")).unwrap();
    let [interface, summary] = ["interface_hash", "summary_hash"].map(|field| &text(&main[field])[..12]);
    assert_says(row, &["fresh", interface, summary, "B ", "Main.core", "Count, Make, Size"]);
}

#[test]
fn freshness_follows_the_files_and_looking_changes_nothing() {
    let project = built();
    break_make(&project);
    fs::remove_file(text(&project.ida(&["inspect", "--format", "json"]).json()["modules"][0]["interface_file"]))
        .unwrap();
    let cache = files(&project.path(".ida"));
    assert_eq!(
        freshness(&project),
        ["Count missing", "Main import-changed", "Make changed", "Shape fresh", "Size fresh"]
    );
    project.ida(&["inspect", "Count"]).assert_error(&["evicted", "ida build"]);
    project.ida(&["inspect", "Make", "--core"]).assert_error(&["Make.core has changed"]);
    assert!(files(&project.path(".ida")) == cache);
    assert_build(&project.build(&[]), &["Count", "Main", "Make"], &UNPROVEN);
    fs::remove_file(project.path("Main.core")).unwrap();
    assert_eq!(freshness(&project), ["Count fresh", "Main deleted", "Make fresh", "Shape fresh", "Size fresh"]);
}

#[test]
fn schemes_are_shown_in_words_as_constraints_and_as_json() {
    let project = built();
    assert_says(&inspect(&project, &["Size"]), &["module Size", "size :: Shape -> Int", "requires", "`Point`"]);
    assert_says(&inspect(&project, &["Make"]), &["make :: Int -> Shape", "returns"]);
    assert_says(&inspect(&project, &["Size", "--constraints"]), &["Point ∈", "⊥"]);
    assert_eq!(inspect(&project, &["Size", "--core"]), project.read("Size.core"));
    let json = project.ida(&["inspect", "Size", "--format", "json"]).json();
    let size = &json["definitions"][0];
    assert_eq!((text(&size["name"]), text(&size["type"]), &size["exported"]), ("size", "Shape -> Int", &true.into()));
    assert_says(&format!("{} {}", size["facts"], size["constraints"]), &["requires", "⊥"]);
    assert_eq!(json["sites"][0]["id"], project.build(&[]).sites()[0]["id"]);
    assert_eq!(json["datatypes"][0]["constructors"], serde_json::json!(["Circle Int", "Square Int", "Point"]));
}

#[test]
fn an_interface_file_needs_no_cache() {
    let project = unbuilt();
    project.ida(&["analyse", "Shape.core", "-o", "Shape.idai"]).assert_status(0);
    project.ida(&["analyse", "Size.core", "--import", "Shape.idai", "-o", "out/size"]).assert_status(0);
    assert_says(&inspect(&project, &["out/size"]), &["module Size", "size :: Shape -> Int", "requires"]);
    project.write("bad.idai", "text");
    project.ida(&["inspect", "bad.idai"]).assert_error(&["bad.idai", "not an interface file"]);
    project.ida(&["inspect", "Size"]).assert_error(&["run `ida build` first"]);
    assert_says(&project.ida(&["inspect"]).assert_status(0).stderr, &["holds no modules"]);
    assert!(!project.path(".ida").exists());
}

#[test]
fn a_diff_tells_a_changed_scheme_from_a_moved_line() {
    let project = built();
    let json = project.ida(&["inspect", "Make", "--format", "json"]).json();
    let old = &text(&json["interface_hash"])[..12];
    assert_says(&inspect(&project, &["--diff", old, "Make"]), &["identical"]);
    project.edit("Make.core", "def", "\ndef");
    assert_build(&project.build(&[]), &["Make"], &SAFE);
    assert_says(&inspect(&project, &["--diff", old, "Make"]), &["Only positions", "no dependant"]);
    break_make(&project);
    project.edit("Make.core", "import Shape;", "import Shape; def zero : Int = 0;");
    assert_build(&project.build(&[]), &["Main", "Make"], &UNPROVEN);
    let diff = inspect(&project, &["--diff", old, "Make", "--constraints"]);
    assert_says(&diff, &["definition make (changed)\n- Circle ∈", "+ Point ∈", "zero (added)", "summaries differ"]);
    let json = project.ida(&["inspect", "--diff", "Make", old, "--format", "json"]).json();
    let last = json["changes"].as_array().unwrap().last().unwrap();
    assert_eq!((&json["same_summary"], text(&last["name"]), text(&last["change"])), (&false.into(), "zero", "removed"));
}

#[test]
fn a_diff_of_one_module_is_against_the_build_before() {
    let project = built();
    project.ida(&["inspect", "--diff", "Make"]).assert_error(&["no earlier interface of `Make`", "run `ida build`"]);
    break_make(&project);
    assert_build(&project.build(&[]), &["Main", "Make"], &UNPROVEN);
    // A run in which nothing has changed is not a build of its own.
    assert_build(&project.build(&[]), &[], &UNPROVEN);
    assert_says(&inspect(&project, &["--diff", "Make"]), &["definition make (changed)", "summaries differ"]);
    assert_says(&inspect(&project, &["--diff", "Size"]), &["identical"]);
}

#[test]
fn an_invariant_is_not_claimed_of_what_another_module_gives() {
    let project = Project::new(&[
        ("Item.core", "core 1; module Item; data Item = Good | Bad;"),
        (
            "Box.core",
            "core 1; module Box; import Item; export good, wrap; data Box = Box Item::Item | Lid | Never;
             def good : Box = Lid; def wrap : Item::Item -> Box = \\(item : Item::Item) -> Box item;",
        ),
    ]);
    project.build(&[]).assert_status(0);
    let datatype = project.ida(&["inspect", "Box", "--format", "json"]).json()["datatypes"][0].clone();
    assert_eq!(
        (&datatype["abstract"], &datatype["invariants"]),
        (&true.into(), &serde_json::json!(["never holds `Never`"]))
    );
}

#[test]
fn the_graph_has_every_import() {
    let expected = r#"digraph modules {
  node [shape=box];
  "Count";
  "Main";
  "Main" -> "Count";
  "Main" -> "Make";
  "Main" -> "Size";
  "Make";
  "Make" -> "Shape";
  "Shape";
  "Size";
  "Size" -> "Shape";
}
"#;
    assert_eq!(inspect(&built(), &["--graph"]), expected);
}

#[test]
fn unknown_and_ambiguous_names_get_help() {
    let project = built();
    project.ida(&["inspect", "Sise"]).assert_error(&["`Sise`", "nearest is `Size`"]);
    project.write("a.core", "core 1; module a/Tool;");
    project.write("b.core", "core 1; module b/Tool;");
    assert_build(&project.build(&[]), &["Tool", "Tool"], &SAFE);
    project.ida(&["inspect", "Tool"]).assert_error(&["a/Tool (a.core), b/Tool (b.core)"]);
    assert_eq!(inspect(&project, &["b/Tool"]), inspect(&project, &["b.core"]));
}

#[test]
fn a_shared_cache_is_read_from_any_folder() {
    let (first, second, elsewhere) = (unbuilt(), unbuilt(), Project::empty());
    let cache = first.outside("cache");
    let option = format!("--cache-dir={}", cache.display());
    break_make(&second);
    first.build(&[&option]).assert_status(0);
    assert_says(&inspect(&elsewhere, &["Make", &option, "--constraints"]), &["Circle ∈"]);
    assert_build(&second.build(&[&option]), &["Main", "Make"], &UNPROVEN);
    assert_says(&inspect(&first, &["Make", &option, "--constraints"]), &["Circle ∈"]);
    assert_eq!(inspect(&elsewhere, &[&option]).matches("The last build of").count(), 2);
    elsewhere.ida(&["inspect", "Make", &option]).assert_error(&["--project"]);
    let chosen = inspect(&elsewhere, &["Make", &option, "--constraints", "--project", second.root().to_str().unwrap()]);
    assert_says(&chosen, &["Point ∈"]);
}
