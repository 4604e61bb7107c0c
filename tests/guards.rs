//! Guards on numbers, lengths and keys, and early exits: the small twins of `fixtures/guards`, and generated ones.

use std::collections::BTreeMap;
use std::fs::File;

use ida_oracle::guards;

use crate::support::{Project, Run, command, ghc, text};

const MODULES: [&str; 6] = ["Division", "Exits", "Keys", "Laws", "Numbers", "Signs"];

#[test]
fn just_the_safe_lines_are_proved() {
    let project = Project::fixture("guards");
    let proved = proved_lines(&project);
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

/// `IDA_GUARD_SEEDS=20` tries that many modules in place of one.
#[test]
fn no_generated_function_that_is_proved_fails() {
    const FUNCTIONS: usize = 400;
    for seed in 0..std::env::var("IDA_GUARD_SEEDS").map_or(1, |count| count.parse().expect("a number")) {
        let module = guards::module(seed, FUNCTIONS);
        let project = Project::new(&[("Guarded.hs", &module)]);
        let lines = proved_lines(&project).into_iter().filter(|&(_, is_proved)| is_proved);
        let proved: Vec<usize> = lines.map(|((_, line), _)| line as usize - guards::HEADER_LINES - 1).collect();
        println!("seed {seed}: {} of {FUNCTIONS} proved", proved.len());
        assert!((FUNCTIONS / 5..FUNCTIONS * 4 / 5).contains(&proved.len()), "too few bite");

        project.write("Run.hs", guards::runner(&proved));
        let run = Run::of(
            command(ghc()).args(["-w", "-ignore-dot-ghci", "-e", "main", "Run.hs"]).current_dir(project.root()),
        );
        let with_source = |failure: &str| {
            let index: usize = failure.split(' ').next().and_then(|index| index.parse().ok()).expect("an index");
            format!("{}\n  fails: {failure}\n", module.lines().nth(guards::HEADER_LINES + index).expect("its line"))
        };
        let missed: String = run.assert_status(0).stdout.lines().map(with_source).collect();
        assert!(missed.is_empty(), "seed {seed}:\n{missed}");
    }
}

/// For each file and line with a site, whether all its sites are safe.
fn proved_lines(project: &Project) -> BTreeMap<(String, u64), bool> {
    let run = project.build(&[]);
    assert!(matches!(run.status, 0 | 1), "{run}");
    let mut proved = BTreeMap::new();
    for site in run.sites() {
        let place = (text(&site["location"]["file"]).to_owned(), site["location"]["line"].as_u64().expect("a line"));
        *proved.entry(place).or_insert(true) &= site["verdict"] == "safe";
    }
    proved
}
