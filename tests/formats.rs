//! The reports that other programs read: JSON, short, GitHub, SARIF and HTML.

use std::os::unix::fs::MetadataExt;

use ida_driver::Rule;
use serde_json::{Value, json};

use crate::samples::{crashing, write_crashing};
use crate::support::{Project, Run, command, text};

fn report(project: &Project, format: &str) -> Run {
    let run = project.ida(&["build", "--format", format]);
    run.assert_status(1);
    run
}

#[test]
fn json_has_every_field_of_schema_1() {
    let report = report(&crashing(), "json").json();
    let site = &report["sites"][0];
    let expected = json!({
        "id": "Shapes.size#incomplete-match.0", "rule": "incomplete-match", "verdict": "unproven", "suppressed": false,
        "module": "Shapes", "definition": "size", "constructors": ["Point"], "cause": "built", "assumed": false,
        "severity": "error", "suppression": null, "requirements": [], "reason": null, "callee": null,
        "location": { "file": "Shapes.core", "line": 9, "column": 8, "end_line": 9, "end_column": 33 },
    });
    for (field, value) in expected.as_object().expect("an object") {
        assert_eq!(site.get(field), Some(value), "{field}");
    }
    assert_eq!((&site["trace"][0]["location"]["file"], &report["schema"]), (&json!("Main.core"), &json!(1)));
    assert!(text(&site["trace"][0]["message"]).contains("`Point`"));
    assert_eq!(
        report["totals"],
        json!({ "safe": 1, "requires": 0, "unproven": 1, "suppressed": 0, "failing": 1, "unused": 0, "assumed": 0 })
    );
    for figure in ["definitions", "refinement_variables", "largest_interface", "widened", "ghc_runs"] {
        assert!(report["stats"][figure].is_u64(), "{figure}");
    }
}

#[test]
fn short_is_one_line_a_finding_in_ghcs_form() {
    let run = report(&crashing(), "short");
    assert!(run.stdout.starts_with("Shapes.core:9:8: error: [incomplete-match] a match in `size` may fail"), "{run}");
    assert_eq!(run.stdout.lines().count(), 1);
}

#[test]
fn github_paths_start_at_the_repository() {
    let project = Project::empty();
    write_crashing(&project, "a, b: 100%/");
    project.write(".git/HEAD", "");
    let run = Run::of(project.command(&["build", "--format", "github"]).current_dir(project.path("a, b: 100%")));
    assert!(run.stdout.starts_with("::error file=a%2C b%3A 100%25/Shapes.core,line=9,"), "{run}");
    assert!(run.stdout.lines().count() == 1 && run.stdout.contains("%0A1. "), "{run}");
}

/// The section numbers are those of the SARIF 2.1.0 specification.
#[test]
fn sarif_has_what_code_scanning_needs() {
    let project = Project::empty();
    write_crashing(&project, "sous-dossier é/");
    let log = report(&project, "sarif").json();
    let run = &log["runs"][0];
    assert_eq!((&log["version"], &run["tool"]["driver"]["name"]), (&json!("2.1.0"), &json!("ida"))); // 3.13.2, 3.19.8
    assert_eq!(run["columnKind"], "unicodeCodePoints"); // 3.14.27

    let rules = run["tool"]["driver"]["rules"].as_array().expect("a list");
    assert_eq!(rules.iter().map(|rule| text(&rule["id"])).collect::<Vec<_>>(), Rule::ALL.map(Rule::name));
    for rule in rules {
        let descriptions = [&rule["shortDescription"]["text"], &rule["fullDescription"]["text"]];
        assert!(descriptions.iter().all(|description| (1..=1024).contains(&text(description).len())), "{rule}");
        assert!(rule["help"]["text"].is_string() && text(&rule["help"]["markdown"]).contains("```haskell"));
    }

    let [result] = run["results"].as_array().expect("a list").as_slice() else { panic!("one result: {run}") };
    assert_eq!(rules[result["ruleIndex"].as_u64().expect("an index") as usize]["id"], result["ruleId"]); // 3.27.6
    assert!(result["level"] == "error" && text(&result["message"]["text"]).contains("`Point`"));
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "sous-dossier%20%C3%A9/Shapes.core"); // 3.4.3, 3.10.1
    assert!(run["originalUriBaseIds"][text(&place["artifactLocation"]["uriBaseId"])].is_object()); // 3.4.4
    assert_eq!(place["region"], json!({ "startLine": 9, "startColumn": 8, "endLine": 9, "endColumn": 33 })); // 3.30.2

    let steps = result["codeFlows"][0]["threadFlows"][0]["locations"].as_array().expect("a flow"); // 3.36, 3.37
    let (first, last) = (&steps[0]["location"], &steps[steps.len() - 1]["location"]);
    assert!(text(&first["message"]["text"]).contains("`Point`") && last["physicalLocation"] == *place, "{result}");

    project.edit("sous-dossier é/Shapes.core", "def size", "\n\n-- Moved.\ndef size");
    let fingerprint = |result: &Value| {
        ["primaryLocationLineHash", "idaSite/v1"].map(|name| text(&result["partialFingerprints"][name]).to_owned())
    };
    assert_eq!(fingerprint(&report(&project, "sarif").json()["runs"][0]["results"][0]), fingerprint(result));
}

#[test]
fn the_page_loads_in_a_browser_with_hostile_text_intact() {
    let project = Project::empty();
    write_crashing(&project, "<img src=x>/");
    project.edit("<img src=x>/Shapes.core", "data Shape", "-- </pre><script>alert(1)</script>\x1b[2J\ndata Shape");
    let page = report(&project, "html").stdout;
    assert!(!page.contains("http://") && !page.contains("https://") && !page.contains("url("));
    std::fs::write(project.outside("page.html"), page).expect("the page can be written");

    let mut browser = command(std::env::var_os("IDA_BROWSER").unwrap_or_else(|| "chromium".into()));
    browser.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
    ]);
    browser.args(["--disable-component-update", "--disable-sync", "--dump-dom"]);
    if project.root().metadata().expect("the folder exists").uid() == 0 {
        browser.arg("--no-sandbox");
    }
    browser.arg(format!("--user-data-dir={}", project.outside("profile").display())).arg(project.outside("page.html"));
    let output = browser.output().expect("this test needs Chromium; run scripts/setup test, or set IDA_BROWSER");
    let document = Run::from(output).assert_status(0).stdout.clone();

    assert!(!document.contains("<script") && !document.contains("<img"), "{document}");
    let parts = [
        "&lt;/pre&gt;&lt;script&gt;alert(1)&lt;/script&gt;␛[2J",
        "<b>1</b> unproven",
        "<a class=\"unproven\"",
        "<a class=\"safe\"",
        "<ol class=\"flow\"><li>",
    ];
    assert!(parts.iter().all(|part| document.contains(part)), "{document}");
    for link in document.split("href=\"#").skip(1).filter_map(|rest| rest.split('"').next()) {
        assert!(document.contains(&format!("id=\"{link}\"")), "nothing is called {link}");
    }
}
