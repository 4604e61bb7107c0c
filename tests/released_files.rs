//! What users stored with the first release keeps working. `fixtures/released` holds a sample of each format.

use std::fs;

use serde_json::Value;

use crate::support::{Project, Run, repository, text};

/// Each finding that is shown, as `LINE RULE SEVERITY`.
fn shown(run: &Run) -> Vec<String> {
    let open = run.sites().into_iter().filter(|site| site["verdict"] != "safe" && site["suppression"].is_null());
    open.map(|site| format!("{} {} {}", site["location"]["line"], text(&site["rule"]), text(&site["severity"])))
        .collect()
}

#[test]
fn under_an_old_baseline_what_it_could_not_list_only_warns() {
    let project = Project::fixture("released/project");
    let run = project.build(&["--baseline", "default.json"]);
    run.assert_status(0);
    let expected = [
        "13 error-fallback warning",
        "17 error-fallback warning",
        "28 partial-index warning",
        "28 partial-call warning",
    ];
    assert_eq!(shown(&run), expected);
    assert!(run.stderr.contains("could not list 4 findings") && run.stderr.contains("--write-baseline"), "{run}");
    assert_eq!(run.json()["stale"], Value::Array(Vec::new()));

    // What it could have listed still fails the build.
    project.edit("Main.hs", "arguments !! 2", "head arguments");
    project.build(&["--baseline", "default.json"]).assert_status(1);

    // Once it is written again, so does everything.
    project.build(&["--write-baseline", "default.json"]).assert_status(0);
    project.edit("Main.hs", "operator \"plus\" = 0", "operator \"plus\" = throw Overflow");
    assert_eq!(shown(project.build(&["--baseline", "default.json"]).assert_status(1)), ["12 error-fallback error"]);
}

#[test]
fn a_site_that_has_changed_rule_keeps_its_entry_and_its_comment() {
    let project = Project::fixture("released/project");
    let arguments = ["--baseline", "error-calls.json", "--rule", "error-call=error"];
    let run = project.build(&arguments);
    assert_eq!(shown(run.assert_status(0)), ["17 error-fallback warning"]);
    assert_eq!(run.json()["stale"], Value::Array(Vec::new()));

    // The level of `error-call` holds for the rules that split from it, unless they have their own.
    project.edit("Main.hs", "arguments !! 2", "arguments !! 2, arguments !! 3");
    assert!(shown(project.build(&arguments).assert_status(1)).contains(&"28 partial-index error".to_owned()));
    project.build(&[&arguments[..], &["--rule", "partial-index=warn"]].concat()).assert_status(0);
}

#[test]
fn old_core_is_read() {
    let run = Project::fixture("released/core").build(&[]);
    let errors: Vec<String> = shown(run.assert_status(1)).into_iter().filter(|site| site.ends_with("error")).collect();
    assert!(
        ["8 incomplete-match error", "29 partial-call error"].iter().all(|site| errors.contains(&site.to_string()))
    );
}

#[test]
fn every_field_of_the_old_report_is_there_with_its_type() {
    let old = fs::read_to_string(repository("fixtures/released/report.json")).expect("it is checked in");
    let (old, mut new): (Value, _) =
        (serde_json::from_str(&old).expect("it is JSON"), Project::fixture("released/project").build(&[]).json());
    let is_old = |site: &Value| old["sites"].as_array().into_iter().flatten().any(|other| other["id"] == site["id"]);
    new["sites"].as_array_mut().expect("a report has sites").retain(is_old);
    assert_eq!(new["sites"].as_array().map(Vec::len), old["sites"].as_array().map(Vec::len));
    assert_has_fields(&new, &old, "report");
}

fn assert_has_fields(new: &Value, old: &Value, path: &str) {
    assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old), "{path} was {old}, and is {new}");
    match (old, new) {
        (Value::Object(fields), _) => {
            fields.iter().for_each(|(name, old)| assert_has_fields(&new[name], old, &format!("{path}.{name}")));
        }
        (Value::Array(olds), Value::Array(news)) => {
            olds.iter().zip(news).for_each(|(old, new)| assert_has_fields(new, old, &format!("{path}[]")));
        }
        _ => {}
    }
}
