//! The wording and the escaping of each format.

use super::*;

const FORMATS: [Format; 6] = [Format::Human, Format::Short, Format::Json, Format::Sarif, Format::Github, Format::Html];

fn show(project: &Project, format: Format) -> String {
    let Project { report, sources } = project;
    render(
        report,
        format,
        &Style {
            sources,
            prefix: "",
            title: "<t>",
            explain_arguments: "",
            colour: false,
            notes: true,
            all: false,
            quiet: false,
        },
    )
}

fn step(message: &str, line: u32, column: u32, end_column: u32) -> Step {
    let location = Location { file: "A.hs".into(), line, column, end_line: line, end_column };
    Step { kind: StepKind::Passed, message: message.into(), location }
}

/// An assumed finding, two that share a cause, a precondition and a proof.
fn mixed() -> Project {
    let mut project = Project::new(
        "a = «head» (lines s)\n«b (x : _) = x\nb [] | False = 0»\nc = «last» none\nd xs = «head» xs\ne = ‹head› [1]\nnone = []\nmain = b\tnone\n",
    );
    let [a, b, c, d, _] = project.report.sites.as_mut_slice() else { panic!("five sites") };
    (a.cause, a.trace) = (Some(Cause::Unmodelled), vec![step("`lines` may return `[]`", 1, 11, 16)]);
    b.trace = vec![step("`[]` is built here", 7, 8, 10), step("it is passed to `b`", 8, 8, 9)];
    c.trace = vec![step("`[]` is built here", 7, 8, 10)];
    (d.verdict, d.severity, d.cause) = (Verdict::Requires, Severity::Note, Some(Cause::Client));
    d.requirements = vec![Requirement { function: "A.d".into(), precondition: "requires a non-empty list".into() }];
    project
}

#[test]
fn human_findings_are_grouped_by_root_with_built_ones_first() {
    insta::assert_snapshot!(show(&mixed(), Format::Human), @r#"
    error[incomplete-match]: a match in `b` may fail on `[]`
     --> A.hs:2:1
      |
    2 | / b (x : _) = x
    3 | | b [] | False = 0
      | |________________^ does not match `[]`
      |
    note: how it gets there
     --> A.hs:7:8
      |
    7 | none = []
      |        -- 1. `[]` is built here
    8 | main = b    none
      |        - 2. it is passed to `b`
    note: from the same root, `last` in `c` may fail on `[]`
     --> A.hs:4:5
      |
    4 | c = last none
      |     ^^^^ can fail (partial-call)

    error[partial-call]: `head` in `a` may fail on `[]`
     --> A.hs:1:5
      |
    1 | a = head (lines s)
      |     ^^^^ can fail
      |
    note: how it gets there
     --> A.hs:1:11
      |
    1 | a = head (lines s)
      |           ----- `lines` may return `[]`
      = note: the value comes from an unmodelled function of another package, so ida assumes any constructor

    1 precondition (1 partial-call):
      A.hs:5: `A.d` requires a non-empty list

    help: `--all` shows every finding in full, and `--format short` a line each
    help: `ida explain A.hs:2` tells more about a site
    5 sites: 1 proved, 1 required of clients, 3 unproven
    "#);
}

/// So many errors and warnings, each with a root of its own.
fn many(errors: usize, warnings: usize) -> Project {
    let mut project = Project::new(&"f = «head» []\n".repeat(errors + warnings));
    for (index, site) in project.report.sites.iter_mut().enumerate() {
        site.trace = vec![step("`[]` is built here", index as u32 + 1, 10, 12)];
        if index < warnings {
            (site.rule, site.severity) = (Rule::ErrorCall, Severity::Warning);
        }
    }
    project
}

#[test]
fn warnings_do_not_bury_an_error() {
    let human = show(&many(1, 300), Format::Human);
    assert!(human.starts_with("error[partial-call]") && human.lines().count() < 25, "{human}");
    assert!(["300 warnings (300 error-call):", "and 297 more", "`--all`"].iter().all(|part| human.contains(part)));
}

#[test]
fn a_long_report_opens_with_where_to_start_and_names_every_error() {
    let mut project = many(40, 0);
    project.report.sites[29].cause = Some(Cause::Input);
    project.report.sites[0].cause = Some(Cause::Cast);
    let human = show(&project, Format::Human);
    let opening = "40 errors from 40 roots; assumptions account for 1. Start with these:\n\n  1. A.hs:30: ";
    assert!(human.starts_with(opening), "{human}");
    assert_eq!(human.matches("error[partial-call]").count(), 10);
    assert!((1..=40).all(|line| human.contains(&format!("A.hs:{line}:"))), "{human}");
}

#[test]
fn every_format_is_linear_in_a_chain() {
    let chain = |length: usize| {
        let mut project = many(length, 0);
        for (index, site) in project.report.sites.iter_mut().enumerate() {
            site.trace = (1..=index as u32 + 1).map(|line| step("it passes through `reverse`", line, 1, 2)).collect();
        }
        project
    };
    let (short, long) = (chain(40), chain(320));
    for format in FORMATS {
        assert!(show(&long, format).len() <= 10 * show(&short, format).len(), "{format:?}");
    }
}

#[test]
fn short_findings_take_a_line_each() {
    insta::assert_snapshot!(show(&mixed(), Format::Short), @r#"
    A.hs:2:1: error: [incomplete-match] a match in `b` may fail on `[]`; `[]` is built here (A.hs:7:8)
    A.hs:4:5: error: [partial-call] `last` in `c` may fail on `[]`; `[]` is built here (A.hs:7:8)
    A.hs:1:5: error: [partial-call] `head` in `a` may fail on `[]`; `lines` may return `[]` (A.hs:1:11); the value comes from an unmodelled function of another package, so ida assumes any constructor
    A.hs:5:8: note: [partial-call] `head` in `d` may fail on `[]`, but only through a client; `A.d` requires a non-empty list
    "#);
}

#[test]
fn a_long_flow_is_cut_in_a_build_and_whole_when_explained() {
    let mut project = Project::new("f = «head» xs\nxs = []\n");
    project.report.sites[0].trace = (1..=10).map(|number| step(&format!("hop {number}."), 2, 6, 8)).collect();
    let brief = show(&project, Format::Human);
    assert!(brief.contains("hop 10.") && !brief.contains("hop 5.") && brief.contains("4 steps not shown"), "{brief}");
    let style = Style {
        sources: &project.sources,
        prefix: "",
        title: "",
        explain_arguments: "",
        colour: false,
        notes: true,
        all: false,
        quiet: false,
    };
    assert!(explain(&[], &[&project.report.sites[0]], &style).contains("hop 5."));
}

#[test]
fn a_finding_without_its_source_keeps_its_places() {
    let project = Project { sources: Sources::new(""), ..mixed() };
    let human = show(&project, Format::Human);
    assert!(["A.hs:2:1", "A.hs:7:8", "`[]` is built here"].iter().all(|part| human.contains(part)), "{human}");
}

#[test]
fn no_location_makes_a_format_panic() {
    let mut project = Project::new("«f é = 1»\n\n\t x\n");
    let numbers = [0, 1, 2, 3, 5, 99, u32::MAX];
    let template = project.report.sites.remove(0);
    for (line, end_line) in [(0, 0), (1, 1), (1, 3), (2, 2), (3, 1), (3, 9), (9, 9)] {
        for (column, end_column) in numbers.into_iter().flat_map(|column| numbers.map(|end| (column, end))) {
            let location = Location { file: "A.hs".into(), line, column, end_line, end_column };
            let trace = vec![Step { kind: StepKind::Passed, message: "here".into(), location: location.clone() }];
            project.report.sites.push(Site { location, trace, ..template.clone() });
        }
    }
    assert!(FORMATS.iter().all(|format| !show(&project, *format).is_empty()));
}

#[test]
fn hostile_text_stays_text_in_every_format() {
    let hostile = "\x1b[2J\u{9b}\u{202e}\x07<script>";
    let mut project = Project::in_file(&format!("a\n::error::{hostile}.hs"), "f = «head» xs\n");
    project.sources.insert(&project.report.sites[0].location.file, format!("f = head xs -- {hostile}\n").as_bytes());
    let site = &mut project.report.sites[0];
    site.definition = hostile.into();
    site.trace = vec![Step { kind: StepKind::Passed, message: hostile.into(), location: site.location.clone() }];
    for format in FORMATS {
        let text = show(&project, format);
        assert!(!text.contains(['\x1b', '\u{9b}', '\u{202e}', '\x07']) && !text.contains("\n::error::"), "{text}");
    }
    assert!(!show(&project, Format::Html).contains("<script>"));
    let json: serde_json::Value = serde_json::from_str(&show(&project, Format::Json)).unwrap();
    assert_eq!(json["sites"][0]["definition"], hostile);
}

#[test]
fn github_commands_are_escaped() {
    let mut project = Project::in_file("a,b:c%\r.hs", "f =\t«head» xs\n");
    let site = &mut project.report.sites[0];
    site.trace = vec![Step { kind: StepKind::Passed, message: "100%: a, b".into(), location: site.location.clone() }];
    assert_eq!(
        show(&project, Format::Github),
        "::error file=a%2Cb%3Ac%25%0D.hs,line=1,endLine=1,col=5,endColumn=8,title=ida%3A partial-call::\
         `head` in `f` may fail on `[]`%0A1. a,b:c%25%0D.hs:1: 100%25: a, b\n"
    );
}

#[test]
fn every_rule_has_a_page_with_an_example() {
    for rule in Rule::ALL {
        assert!(rules::summary(rule).ends_with('.') && rules::page(rule).contains("```haskell"), "{}", rule.name());
    }
}
