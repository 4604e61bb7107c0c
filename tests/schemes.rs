//! The documents in `fixtures/schemes`, which show small programs with their inferred schemes and verdicts.
//!
//! A program is one module of Haskell or Core. All those of a document are checked in one run, as a library.

use serde_json::Value;

use crate::document::{Block, Document};
use crate::support::{Project, text};

#[test]
fn the_papers_rules() {
    check("paper", "paper");
}

#[test]
fn shapes() {
    check("shapes", "shapes");
}

#[test]
fn narrowing() {
    check("narrowing", "shapes");
}

#[test]
fn libraries_and_their_clients() {
    check("libraries", "shapes");
}

#[test]
fn views() {
    check("views", "shapes");
}

fn check(name: &str, precision: &str) {
    let document = Document::read(&format!("fixtures/schemes/{name}.md"));
    let examples = document.examples("text");
    let project = Project::empty();
    for (program, _) in &examples {
        let [program] = &program[..] else { panic!("an example of {name}.md is not one module") };
        let extension = if program.info[0] == "core" { "core" } else { "hs" };
        project.write(format!("{}.{extension}", module_name(program)), program.body);
    }
    let run = project.build(&["--precision", precision, "--rule", "error-call=error"]);
    assert!(matches!(run.status, 0 | 1), "{run}");
    let sites = run.sites();
    document.check(examples.iter().map(|(program, block)| (block, answer(&project, module_name(&program[0]), &sites))));
}

fn module_name<'a>(program: &Block<'a>) -> &'a str {
    let header = program.body.lines().find_map(|line| line.strip_prefix("module "));
    header.and_then(|rest| rest.split([' ', ';']).next()).expect("a program names its module")
}

/// The scheme of each definition that was written, as constraints and in words, and then the verdicts.
fn answer(project: &Project, module: &str, sites: &[Value]) -> String {
    let interface = project.ida(&["inspect", module, "--format", "json"]).assert_status(0).json();
    let list = |value: &Value| value.as_array().expect("a list").clone();
    let mut lines = Vec::new();
    for definition in list(&interface["definitions"]) {
        if !text(&definition["core_name"]).starts_with('$') {
            lines.push(format!("{} :: {}", text(&definition["name"]), text(&definition["refined_type"])));
            lines.extend(list(&definition["constraints"]).iter().map(|constraint| format!("    {}", text(constraint))));
            lines.extend(list(&definition["facts"]).iter().map(|fact| format!("    -- {}", text(fact))));
        }
    }
    for site in sites.iter().filter(|site| site["module"] == module) {
        let (definition, rule, verdict) = (text(&site["definition"]), text(&site["rule"]), text(&site["verdict"]));
        lines.push(format!("{verdict}: {rule} in {definition}, line {}", site["location"]["line"]));
    }
    lines.join("\n") + "\n"
}
