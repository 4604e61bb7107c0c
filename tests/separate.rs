//! `ida export`, `ida analyse` and `ida link` under another build system.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::folders::{SIGNAL, program};
use crate::incremental::{break_make, unbuilt};
use crate::support::{IDA, Project, Run, command, repository};

/// Runs the example's build.ninja, and gives the steps that ran.
fn ninja(project: &Project) -> Vec<String> {
    let path = format!("{}:{}", Path::new(IDA).parent().unwrap().display(), std::env::var("PATH").unwrap());
    // With a home and a cache folder that cannot be made, nothing can come from the user's cache.
    let mut ninja = command("ninja");
    ninja.env("PATH", path).env("NINJA_STATUS", "step ").env("XDG_CACHE_HOME", "/dev/null").env("HOME", "/dev/null");
    let run = Run::of(ninja.current_dir(project.root()));
    let steps = run.assert_status(0).stdout.lines().filter_map(|line| line.strip_prefix("step "));
    let mut steps: Vec<String> = steps.map(String::from).collect();
    steps.sort();
    steps
}

/// A report without what tells how it was made.
fn findings(mut report: Value) -> Value {
    report["stats"]["ghc_runs"].take();
    report["modules"].as_array_mut().unwrap().iter_mut().for_each(|module| drop(module["status"].take()));
    report
}

#[track_caller]
fn assert_same_as_build(project: &Project, status: i32) {
    let linked = serde_json::from_str(&project.read("out/report.json")).unwrap();
    assert_eq!(findings(linked), findings(project.build(&[]).assert_status(status).json()));
}

/// Runs a command line without quotes.
fn step(project: &Project, line: &str) -> Run {
    project.ida(&line.split_whitespace().collect::<Vec<_>>())
}

#[test]
fn ninja_gets_the_report_of_a_build_and_reruns_only_what_an_edit_needs() {
    let project = Project::copy_of(&repository("examples/packages"));
    assert_eq!(ninja(&project).len(), 10);
    assert!(!project.path(".ida").exists());
    assert_same_as_build(&project, 0);

    // At another path, every step writes the same bytes.
    let other = Project::copy_of(&repository("examples/packages"));
    other.write("out/exporter", fs::read(project.path("out/exporter")).unwrap());
    other.edit("build.ninja", "build out/exporter: exporter", "");
    assert_eq!(ninja(&other).len(), 9);
    for entry in walkdir::WalkDir::new(project.path("out")).into_iter().map(Result::unwrap) {
        let name = entry.path().strip_prefix(project.root()).unwrap();
        if entry.file_type().is_file() && !name.to_str().unwrap().contains(".ninja") {
            assert!(fs::read(entry.path()).unwrap() == fs::read(other.path(name)).unwrap(), "{name:?} differs");
        }
    }

    // From GHC 9.4 an interface holds a hash of its source, so the exports above an edit run too, to no effect.
    let steps =
        |project: &Project| ninja(project).into_iter().filter(|step| !step.starts_with("export")).collect::<Vec<_>>();
    project.edit("signals/src/Signal.hs", "data Signal", "\ndata Signal");
    assert_eq!(steps(&project), ["analyse signals", "link"]);
    project.edit("crossing/Main.hs", "twoPhases Red", "twoPhases Broken");
    assert_eq!(ninja(&project), ["analyse crossing", "export crossing", "link"]);
    assert_same_as_build(&project, 1);
    project.edit("timing/src/Table.hs", "seconds Red", "-- ida: allow incomplete-match a test\nseconds Red");
    assert_eq!(steps(&project), ["analyse timing", "link"]);
    assert_same_as_build(&project, 0);

    project.write("out/cut", &fs::read(project.path("out/exporter")).unwrap()[1..]);
    step(&project, "export --name names names/src/Street.hs -o out/x --exporter out/cut")
        .assert_error(&["out/cut", "ida exporter"]);
}

#[test]
fn grammars_boot_files_and_a_splice_that_calls_a_library_further_below() {
    let grammar = "{\nmodule Parser (parse) where\nimport Signal\n}\n%name parse\n%tokentype { Signal }\n\
                   %error { const undefined }\n%token red { $$ }\n%%\nStart : red { [$1, let go Red = Green in go $1] }\n";
    let quote = "{-# LANGUAGE TemplateHaskell #-}\nmodule Quote where\nimport Language.Haskell.TH\nimport Parser\n\
                 import Signal\nimport {-# SOURCE #-} Back\nquoted :: Q Exp\nquoted = parse [Red] `seq` back `seq` [| Green |]\n";
    let project = Project::new(&[
        ("Signal.hs", SIGNAL),
        ("Parser.y", grammar),
        ("Quote.hs", quote),
        ("Back.hs-boot", "module Back where\nback :: Bool\n"),
        ("Back.hs", "module Back where\nimport Quote ()\nback :: Bool\nback = True\n"),
        ("Main.hs", &program("import Quote", "$(quoted)")),
    ]);
    for line in [
        "export --name signals Signal.hs -o a --library-output a.idal",
        "export --name parser Parser.y --import a.idal -o b --library-output b.idal",
        "export --name quote Quote.hs Back.hs Back.hs-boot --import a.idal --import b.idal -o c --library-output c.idal",
        "export --name app --program Main.hs --import a.idal --import c.idal --indirect b.idal -o d -- -XTemplateHaskell",
        "analyse d c b a -o d -o c -o b -o a",
    ] {
        step(&project, line).assert_status(0);
    }
    let verdicts = step(&project, "link a b c d --format json").assert_status(1).verdicts();
    assert!(verdicts.contains(&"Signal.hs:4 incomplete-match unproven".into()), "{verdicts:?}");
    assert!(verdicts.iter().any(|site| site.starts_with("Parser.y:10 incomplete-match")), "{verdicts:?}");

    let app = "export --name app --program Main.hs -o d --import";
    step(&project, &format!("{app} c.idal")).assert_error(&["the library quote uses", "--indirect"]);
    step(&project, &format!("{app} Main.hs")).assert_error(&["Main.hs", "not a library file"]);
    // A source that is not listed is not found, though it is there.
    step(&project, "export --name app --program Main.hs -o d").assert_error(&["Could not find module"]);
    step(&project, "export --name a Signal.hs -o a --hide Absent").assert_error(&["`Absent`"]);
    step(&project, "export --name a Signal.hs -o a --library-output Signal.hs").assert_error(&["would replace"]);
    project.write("own/Own.core", "core 1; module Own;");
    step(&project, "export --name a Signal.hs -o own").assert_error(&["Own.core", "would be lost"]);
}

#[test]
fn a_link_of_core_files_is_a_build_and_refuses_what_is_stale_or_missing() {
    let project = unbuilt();
    let names = ["Count", "Main", "Make", "Shape", "Size"];
    let link = |more: &str| step(&project, &format!("link --format json {more}"));
    let all = names.map(|name| format!("{name}.idai")).join(" ");
    step(&project, "analyse . -o . --summaries short").assert_status(0);
    assert_eq!(findings(link(&all).assert_status(0).json()), findings(project.build(&[]).json()));
    link("Main.idai").assert_error(&["no interface file is given for module `Make`"]);
    link("Main.core").assert_error(&["no interface file is given"]);
    link("short").assert_error(&["no .core file is given for short/Main.idai"]);
    link(&format!("short {}", all.replace("idai", "core"))).assert_error(&["only a summary"]);

    break_make(&project);
    link(&all).assert_error(&["Make.idai was not made from"]);
    step(&project, "analyse Make.core --import short -o Make.idai").assert_status(0);
    link(&all).assert_error(&["Main.idai was not made from"]);
    step(&project, "analyse Main.core --import Count.idai Make.idai Size.idai -o Main.idai").assert_status(0);
    assert_eq!(findings(link(".").assert_status(1).json()), findings(project.build(&[]).json()));
    project.write("own.pack", "package time\nversions 1.0 9.0\n");
    project.write("ida.toml", "packs = [\"own.pack\"]");
    link(".").assert_error(&["was not made from", "--pack"]);
    step(&project, "analyse . -o . --pack own.pack").assert_status(0);
    link(". --rule incomplete-match=warn").assert_status(0);
    link(". --write-baseline accepted.json").assert_status(0);
    link(". --baseline accepted.json").assert_status(0);
}
