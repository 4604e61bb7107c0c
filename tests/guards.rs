//! The small twins of `fixtures/guards`: each safe line is proved, and each crashing one is reported and does crash.

use std::collections::BTreeMap;
use std::fs::File;

use crate::support::{Project, Run, command, ghc, text};

const MODULES: [&str; 5] = ["Division", "Exits", "Keys", "Numbers", "Signs"];

#[test]
fn just_the_safe_lines_are_proved() {
    let project = Project::fixture("guards");
    let run = project.build(&[]);
    assert!(matches!(run.status, 0 | 1), "{run}");
    let mut proved: BTreeMap<(String, u64), bool> = BTreeMap::new();
    for site in run.sites() {
        let place = (text(&site["location"]["file"]).to_owned(), site["location"]["line"].as_u64().expect("a line"));
        *proved.entry(place).or_insert(true) &= site["verdict"] == "safe";
    }
    let mut faults = Vec::new();
    for file in MODULES.map(|module| format!("{module}.hs")) {
        for (number, line) in (1..).zip(project.read(&file).lines()) {
            let expected =
                if line.ends_with("-- SAFE") { Some(true) } else { line.contains("-- CRASH ").then_some(false) };
            let found = proved.get(&(file.clone(), number)).copied();
            if found != expected {
                let found = found.map_or("no site", |is_proved| if is_proved { "proved" } else { "not proved" });
                faults.push(format!("{file}:{number}: {found}: {line}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_crashing_line_crashes() {
    let project = Project::fixture("guards");
    let (mut script, mut expressions) = (format!(":set prompt \"\"\n:load {}\n", MODULES.join(" ")), Vec::new());
    for module in MODULES {
        script += &format!(":module *{module}\n");
        for line in project.read(format!("{module}.hs")).lines() {
            if let Some((_, expression)) = line.split_once("-- CRASH ") {
                script += &format!("System.IO.hPutStr System.IO.stderr \"@@\"\n{expression}\n");
                expressions.push(expression.to_owned());
            }
        }
    }
    project.write("script", script);
    let mut interpreter = command(ghc());
    interpreter.args(["--interactive", "-v0", "-w", "-ignore-dot-ghci"]).current_dir(project.root());
    let run = Run::of(interpreter.stdin(File::open(project.path("script")).expect("the script is there")));
    let outcomes: Vec<&str> = run.stderr.split("@@").skip(1).collect();
    assert_eq!(outcomes.len(), expressions.len(), "{run}");
    for (expression, outcome) in expressions.iter().zip(outcomes) {
        assert!(outcome.starts_with("*** Exception"), "`{expression}` does not crash: {outcome}");
    }
}
