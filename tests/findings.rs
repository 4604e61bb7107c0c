//! The documents in `fixtures/findings`, which show small programs with the words that ida has for them.
//!
//! A block is a file, named after its language or else `Main.hs`. In a `console` block, a line with `$ ida` is run.

use serde_json::json;

use crate::document::Document;
use crate::support::{Project, text};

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

#[test]
fn the_manuals_page_on_declarations() {
    check_page("docs/contracts.md");
}

#[test]
fn a_constructor_past_the_256th_is_named_rightly() {
    let names: Vec<String> = (0..300).map(|index| format!("C{index}")).collect();
    let clauses: String = names[..299].iter().map(|name| format!("f {name} = ()\n")).collect();
    let source = format!("data T = {}\n{clauses}main = print (f C299)\n", names.join(" | "));
    let site = Project::new(&[("Main.hs", &source)]).build(&[]).sites().remove(0);
    assert_eq!((&site["constructors"], text(&site["trace"][0]["message"])), (&json!(["C299"]), "`C299` is built here"));
}

#[test]
fn a_search_that_is_cut_short_blames_no_widening() {
    let chain: String = (1..=1100).map(|n| format!("def f{n} : T -> Int = \\(t : T) -> f{} t;\n", n - 1)).collect();
    let core = format!(
        "core 1; module Main; data T = A | B;\n{chain}def main : Int = f1100 B;
         def f0 : T -> Int = \\(t : T) -> case t : Int of {{ A -> 1; _ -> fail incomplete-match Int }};"
    );
    let site = Project::new(&[("Main.core", &core)]).build(&[]).sites().remove(0);
    assert_eq!((text(&site["cause"]), &site["constructors"]), ("unknown", &json!(["B"])));
    assert_eq!((site["trace"].as_array().map(Vec::len), &site["omitted_steps"]), (Some(12), &json!(989)));
}

fn check(name: &str) {
    check_page(&format!("fixtures/findings/{name}.md"));
}

fn check_page(path: &str) {
    let document = Document::read(path);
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
