//! The manual's examples are run, and its links followed.
//!
//! In a `console` block each `$` line is run in a copy of `fixtures/calculator`, which lasts for the page. The lines
//! below it are its output. `IDA_BLESS=1` rewrites those that no longer match.

use std::fs;
use std::path::Path;

use ida_driver::Rule;

use crate::support::{IDA, Project, Run, command, repository};

fn page(path: &str) -> String {
    fs::read_to_string(repository(path)).unwrap_or_else(|error| panic!("{path}: {error}"))
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2);
    fenced.filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n')).collect()
}

/// Runs a page's sessions in a project and compares their output.
fn check_sessions(path: &str, project: &Project) {
    let binaries = Path::new(IDA).parent().expect("a folder");
    let search_path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap_or_default());
    let written = page(path);
    let (mut actual, mut rest) = (String::new(), written.as_str());
    for block in blocks(&written, "console") {
        let (before, after) = rest.split_once(block).expect("the block is in the page");
        (actual, rest) = (actual + before, after);
        for line in block.lines().filter_map(|line| line.strip_prefix("$ ")) {
            let run = Run::of(command("bash").args(["-c", line]).env("PATH", &search_path).current_dir(project.root()));
            assert!(matches!(run.status, 0 | 1), "{line}: {run}");
            actual += &format!("$ {line}\n{}", run.stdout);
        }
    }
    actual += rest;
    assert!(written.contains("```console"), "{path} has no session");
    if actual != written && std::env::var_os("IDA_BLESS").is_some() {
        fs::write(repository(path), &actual).expect("the page can be written");
    } else {
        let (now, then) = (blocks(&actual, "console").concat(), blocks(&written, "console").concat());
        assert!(now == then, "{path} is out of date; IDA_BLESS=1 rewrites it.\n--- the page\n{then}\n--- ida\n{now}");
    }
}

#[test]
fn the_sessions_are_real() {
    for path in
        ["README.md", "docs/getting-started.md", "docs/commands.md", "docs/interface-files.md", "docs/analysis.md"]
    {
        check_sessions(path, &Project::fixture("calculator"));
    }
}

#[test]
fn each_rules_example_is_unproven_on_the_marked_line() {
    let manual = page("docs/rules.md");
    let examples = blocks(&manual, "haskell");
    assert_eq!(examples.len(), Rule::ALL.len());
    let project = Project::empty();
    let mut expected = Vec::new();
    for (rule, example) in Rule::ALL.map(Rule::name).into_iter().zip(examples) {
        project.write(format!("{rule}/Main.hs"), example);
        let line = example.lines().position(|line| line.ends_with("-- unproven")).expect("a marked line") + 1;
        expected.push(format!("{rule}/Main.hs:{line} {rule} unproven"));
    }
    expected.sort();
    assert_eq!(project.build(&["--rule", "error-call=error"]).verdicts(), expected);
}

#[test]
fn the_settings_are_accepted() {
    for path in ["docs/configuration.md", "docs/getting-started.md"] {
        for settings in blocks(&page(path), "toml") {
            let project = Project::new(&[("A.core", "core 1; module A;"), ("ida.toml", settings)]);
            let run = project.ida(&["doctor"]);
            assert!(
                run.stdout.lines().any(|line| line.starts_with("ok") && line.contains("ida.toml")),
                "{path}: {run}"
            );
        }
    }
}

#[test]
fn the_comment_example_is_suppressed() {
    let project = Project::new(&[("Main.hs", blocks(&page("docs/configuration.md"), "haskell")[0])]);
    let totals = project.build(&[]).assert_status(0).json()["totals"].clone();
    assert!(totals["unproven"] == 2 && totals["suppressed"] == 2, "{totals}");
}

#[test]
fn every_option_of_build_is_documented() {
    let (help, commands) = (Project::empty().ida(&["build", "--help"]).stdout, page("docs/commands.md"));
    let options =
        help.split([' ', ',', '\n']).filter(|word| word.len() > 2 && word.starts_with("--") && *word != "--help");
    for option in options {
        assert!(commands.contains(option), "docs/commands.md does not mention {option}");
    }
}

#[test]
fn the_readme_lists_every_page_and_no_link_is_broken() {
    let names = fs::read_dir(repository("docs")).expect("the manual").map(|entry| entry.expect("a page").file_name());
    let pages: Vec<String> =
        names.map(|name| format!("docs/{}", name.to_string_lossy())).filter(|path| path.ends_with(".md")).collect();
    let readme = page("README.md");
    for path in &pages {
        assert!(readme.contains(&format!("]({path})")), "README.md does not link to {path}");
    }
    for path in pages.iter().map(String::as_str).chain(["README.md"]) {
        let text = page(path);
        let prose = text.split('`').step_by(2).collect::<String>();
        let targets = prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(repository(path).with_file_name(target).exists(), "{path} links to {target}, which is missing");
        }
    }
}
