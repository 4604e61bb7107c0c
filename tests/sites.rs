//! Which stretches of source are sites, and of which rule.
//!
//! A file in `fixtures/sites` is Haskell in which each site is written `«RULE|SOURCE»`, or `«RULE MISSING|SOURCE»` to
//! check what it misses too. Nothing else in the file may be a site.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::support::{Project, repository, text};

/// A line and a column.
type Position = (u64, u64);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Site {
    file: String,
    start: Position,
    end: Position,
    rule: String,
    missing: String,
}

#[test]
fn every_site_is_where_it_is_marked() {
    let project = Project::empty();
    let mut expected = BTreeSet::new();
    for entry in fs::read_dir(repository("fixtures/sites")).expect("the folder exists") {
        let path = entry.expect("it can be read").path();
        let file = path.with_extension("hs").file_name().expect("it has a name").to_string_lossy().into_owned();
        let (source, sites) = unmark(&file, &fs::read_to_string(&path).expect("a fixture is UTF-8"));
        project.write(&file, source);
        expected.extend(sites);
    }
    let rules: BTreeSet<&str> = expected.iter().map(|site| site.rule.as_str()).collect();
    assert_eq!(rules.len(), 12, "a rule has no example: {rules:?}");

    let run = project.build(&["--check-core", "--rule", "error-call=error"]);
    run.assert_status(1);
    let as_marked = |site: Site| {
        let bare = Site { missing: String::new(), ..site.clone() };
        if expected.contains(&bare) { bare } else { site }
    };
    let sites = run.sites();
    let found: BTreeSet<Site> = sites.iter().map(reported).map(as_marked).collect();
    let differences = |kind: &str, these: &BTreeSet<Site>, those| -> String {
        these.difference(those).map(|site| format!("{kind}: {site:?}\n")).collect()
    };
    let faults = differences("not reported", &expected, &found) + &differences("not marked", &found, &expected);
    assert!(faults.is_empty(), "{faults}");
    assert_eq!(sites.len(), found.len(), "a site is reported twice: {:#?}", run.verdicts());

    // Every definition is exported, and fails on some argument.
    let proved: Vec<Site> = sites.iter().filter(|site| site["verdict"] == "safe").map(reported).collect();
    assert_eq!(proved, []);
}

fn reported(site: &Value) -> Site {
    let location = &site["location"];
    let number = |name: &str| location[name].as_u64().expect("a location has lines and columns");
    let missing: Vec<&str> = site["missing"].as_array().expect("a site says what it misses").iter().map(text).collect();
    Site {
        file: text(&location["file"]).into(),
        start: (number("line"), number("column")),
        end: (number("end_line"), number("end_column")),
        rule: text(&site["rule"]).into(),
        missing: missing.join(", "),
    }
}

/// The source without its marks, and the sites that they describe.
fn unmark(file: &str, marked: &str) -> (String, Vec<Site>) {
    let (mut source, mut open, mut sites) = (String::new(), Vec::new(), Vec::new());
    let mut here: Position = (1, 1);
    let mut characters = marked.chars();
    while let Some(character) = characters.next() {
        match character {
            '«' => open.push((here, characters.by_ref().take_while(|&next| next != '|').collect::<String>())),
            '»' => {
                let (start, label) = open.pop().expect("marks are balanced");
                let (rule, missing) = label.split_once(' ').unwrap_or((&label, ""));
                sites.push(Site { file: file.into(), start, end: here, rule: rule.into(), missing: missing.into() });
            }
            _ => {
                source.push(character);
                here = if character == '\n' { (here.0 + 1, 1) } else { (here.0, here.1 + 1) };
            }
        }
    }
    assert!(open.is_empty(), "{file} has a mark that is not closed");
    (source, sites)
}
