//! The documents in `fixtures/findings`, which show small programs with the words that ida has for them.
//!
//! A block is a file, named after its language or else `Main.hs`. In a `console` block, a line with `$ ida` is run.

use crate::document::Document;
use crate::support::Project;

#[test]
fn traces() {
    check("traces");
}

#[test]
fn what_fails() {
    check("wording");
}

#[test]
fn causes_and_order() {
    check("causes");
}

#[test]
fn interfaces() {
    check("inspect");
}

fn check(name: &str) {
    let document = Document::read(&format!("fixtures/findings/{name}.md"));
    let examples = document.examples("console");
    document.check(examples.iter().map(|(files, session)| {
        let project = Project::empty();
        files.iter().for_each(|file| project.write(file.info.get(1).unwrap_or(&"Main.hs"), file.body));
        let answer = |command: &str| {
            let run = project.ida(&command.split(' ').collect::<Vec<_>>());
            assert!(matches!(run.status, 0 | 1), "{run}");
            // The hashes of an interface change with every version of the analysis.
            let is_stable = |line: &&str| !line.starts_with("  interface ") && !line.starts_with("  summary ");
            format!("$ ida {command}\n{}", run.stdout.split_inclusive('\n').filter(is_stable).collect::<String>())
        };
        (session, session.body.lines().filter_map(|line| line.strip_prefix("$ ida ")).map(answer).collect())
    }));
}
