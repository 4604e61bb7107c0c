//! `ida explain`, and the order and causes of findings.

use crate::samples::{crashing, library};
use crate::support::{Project, Run};

#[track_caller]
fn assert_says(run: &Run, phrases: &[&str]) {
    for phrase in phrases {
        assert!(run.assert_status(0).stdout.contains(phrase), "no {phrase:?} in {run}");
    }
}

#[test]
fn an_unproven_site_gets_its_flow_however_it_is_named() {
    let project = crashing();
    let absolute = format!("{}:9", project.path("Shapes.core").display());
    let names =
        ["Shapes.core:9", "./Shapes.core:9:8:", &absolute, "size", "Shapes.size", "Shapes.size#incomplete-match.0"];
    for name in names {
        assert_says(&project.ida(&["explain", name]), &["may fail on `Point`", "Main.core:6", "`Point` is built"]);
    }
}

#[test]
fn a_safe_site_gets_its_reason() {
    let project = crashing();
    let reason = project.build(&[]).sites()[1]["reason"].as_str().expect("a safe site has a reason").to_owned();
    assert_says(&project.ida(&["explain", "Shapes.core:14"]), &["safe[error-fallback]", &reason]);
}

#[test]
fn a_required_site_gets_its_precondition() {
    assert_says(&library().ida(&["explain", "size"]), &["Shapes.size :: ", "`Shapes.size` requires", "`Point`"]);
}

#[test]
fn a_rule_gets_its_page_without_a_project() {
    assert_says(&Project::empty().ida(&["explain", "partial-call"]), &["fromJust", "    main :: IO ()"]);
}

#[test]
fn a_near_miss_gets_the_nearest_name() {
    let project = crashing();
    project.ida(&["explain", "incomplete-mach"]).assert_error(&["did you mean `incomplete-match`"]);
    project.ida(&["explain", "raduis"]).assert_error(&["did you mean `radius`"]);
    project.ida(&["explain", "Shape.core:9"]).assert_error(&["did you mean `Shapes.core`"]);
    project.ida(&["explain", "Shapes.core:7"]).assert_error(&["the nearest is at Shapes.core:9"]);
}

#[test]
fn the_command_that_a_report_suggests_works() {
    let project = Project::empty();
    crate::samples::write_crashing(&project, "inner/");
    let build = project.ida(&["build", "inner", "--precision", "paper"]);
    assert!(build.stdout.contains("`ida explain inner/Shapes.core:9 inner --precision=paper`"), "{build}");
    assert_says(
        &project.ida(&["explain", "inner/Shapes.core:9", "inner", "--precision=paper"]),
        &["may fail on `Point`"],
    );
}

const CAUSES: &str = "\
module Main (main) where

import Data.Version (Version, versionBranch)
import System.Info (compilerVersion)

data Light = Red | Green

major :: Version -> Int
major version = case versionBranch version of (number : _) -> number

digit :: Int -> Int
digit 0 = 1

wait, stop :: Light -> Int
wait Green = 0
stop Green = 1

main :: IO ()
main = do
  let light = Red
  print (major compilerVersion, digit 1, wait light, stop light)
";

#[test]
fn findings_that_the_project_builds_come_first_and_limits_are_named() {
    let project = Project::new(&[("Main.hs", CAUSES)]);
    let sites = project.build(&[]).sites();
    let causes: Vec<_> = sites.iter().map(|site| (site["cause"].as_str(), site["assumed"] == true)).collect();
    let (built, assumed) = ((Some("built"), false), |cause| (Some(cause), true));
    assert_eq!(causes, [assumed("unmodelled"), assumed("arithmetic"), built, built]);

    let run = project.ida(&["build"]);
    let titles: Vec<&str> = run.stdout.lines().filter(|line| line.contains("a match in")).collect();
    let expected =
        ["error[incomplete-match]: a match in `wait`", "note: from the same root, a match in `stop`", "error", "error"];
    assert!(titles.len() == 4 && titles.iter().zip(expected).all(|(title, start)| title.starts_with(start)), "{run}");
    assert!(run.stdout.ends_with("4 sites: 0 proved, 0 required of clients, 4 unproven\n"), "{run}");

    assert_says(&project.ida(&["explain", "major"]), &["unmodelled function", "the first field of `Version`"]);
    assert_says(&project.ida(&["explain", "digit"]), &["arithmetic"]);
}

#[test]
fn a_type_family_is_named_as_the_limit() {
    let source = "{-# LANGUAGE TypeFamilies #-}\ndata Light = Red | Green\ntype family Of a where Of Int = Light\n\
                  hidden :: a -> Of a -> Of a\nhidden _ light = light\n\
                  main :: IO ()\nmain = case hidden (1 :: Int) Red of Red -> pure ()\n";
    let project = Project::new(&[("Main.hs", source)]);
    assert_eq!(project.build(&[]).sites()[0]["cause"], "cast");
    assert_says(&project.ida(&["explain", "main"]), &["a type family"]);
}
