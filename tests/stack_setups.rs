//! stack as people have it set up. These tests run the real stack, on GHC's own packages.

use std::collections::BTreeMap;

use crate::cabal_setups::{Listener, SAFE, UNPROVEN, crossing};
use crate::folders::{SIGNAL, program};
use crate::packages::{files_of, package};
use crate::support::{Project, Run, command};

/// The text of a stack.yaml that needs no snapshot.
fn settings(more: &str) -> String {
    let version = Run::of(command("ghc").arg("--numeric-version")).stdout;
    format!("resolver: ghc-{}\nsystem-ghc: true\n{more}\n", version.trim())
}

/// Makes it look as if stack had built the project, so that ida asks it.
fn mark_as_built(project: &Project) {
    assert!(
        command("stack").arg("--numeric-version").output().is_ok(),
        "this test needs stack; run scripts/setup test"
    );
    std::fs::create_dir_all(project.path(".stack-work/install")).unwrap();
}

fn contents(project: &Project) -> BTreeMap<String, Option<Vec<u8>>> {
    files_of(project).into_iter().map(|name| (name.clone(), std::fs::read(project.path(name)).ok())).collect()
}

#[test]
fn a_named_file_and_the_variable_choose_the_settings_and_bounds_play_no_part() {
    let project = crossing("base < 1, containers > 99");
    project.write("stack.yaml", settings("allow-newer: true"));
    project.write("stack-go.yaml", settings("allow-newer: true\nflags:\n  crossing:\n    go: yes"));
    assert_eq!(project.build(&["stack.yaml"]).assert_status(0).verdicts(), SAFE);
    assert_eq!(project.build(&["stack-go.yaml"]).assert_status(1).verdicts(), UNPROVEN);
    assert_eq!(project.build(&["--project-file", "stack-go.yaml"]).assert_status(1).verdicts(), UNPROVEN);
    let with_variable = |name| Run::of(project.command(&["build", "--format", "json"]).env("STACK_YAML", name));
    assert_eq!(with_variable("stack-go.yaml").assert_status(1).verdicts(), UNPROVEN);
    with_variable("absent.yaml").assert_error(&["STACK_YAML", "absent.yaml"]);
}

#[test]
fn an_outdated_cabal_file_is_neither_rewritten_nor_believed() {
    let description = "name: crossing\ndependencies: [base]\ndefault-extensions: [CPP]\ncpp-options: -DSIGNAL=Red\n\
                       executables:\n  crossing:\n    main: Main.hs\n    other-modules: [Signal]\n";
    let project = Project::new(&[
        ("stack.yaml", &settings("packages: [app]")),
        ("app/package.yaml", description),
        ("app/Signal.hs", SIGNAL),
        ("app/Main.hs", &program("", "SIGNAL")),
    ]);
    Run::of(command("hpack").current_dir(project.path("app"))).assert_status(0);
    project.edit("app/package.yaml", "Red", "Green");
    mark_as_built(&project);
    let before = contents(&project);
    // From the package's folder, the project above is found.
    let run = project.build(&["app"]);
    assert_eq!(run.assert_status(1).verdicts(), UNPROVEN);
    assert!(!run.stderr.contains("stack has not built"), "{run}");
    assert_eq!(contents(&project), before);
}

#[test]
fn stack_fetches_no_snapshot() {
    let (project, listener) = (crossing("base"), Listener::start());
    project.write("stack.yaml", format!("resolver: {}snapshot.yaml\n", listener.url()));
    mark_as_built(&project);
    project.build(&["stack.yaml"]).assert_error(&["needs something from the network", "--only-dependencies"]);
    assert!(!listener.was_contacted());
}

#[test]
fn a_missing_dependency_stops_only_what_needs_it() {
    let lacking = "  build-depends: no-such-package\n";
    let good = format!("library {{\n  exposed-modules: Signal\nexecutable demo {{\n  main-is: Main.hs\n{lacking}");
    let project = Project::new(&[
        ("stack.yaml", &settings("packages: [bad, good, user]")),
        ("good/good.cabal", &package("good", &good)),
        ("good/Signal.hs", SIGNAL),
        ("bad/bad.cabal", &package("bad", &format!("library {{\n  exposed-modules: Bad\n{lacking}"))),
        ("user/user.cabal", &package("user", "executable user {\n  main-is: Main.hs\n  build-depends: good\n")),
        ("user/Main.hs", &program("", "Green")),
    ]);
    let unproven = ["good/Signal.hs:4 incomplete-match unproven"];
    let whole = project.build(&[]);
    whole.assert_error(&["package bad", "good:exe:demo needs the package no-such-package"]);
    assert_eq!(whole.verdicts(), unproven);
    assert_eq!(project.build(&["--target", "user"]).assert_status(1).verdicts(), unproven);
    project.build(&["--target", "exe:absent"]).assert_error(&["no package or component `exe:absent`"]);
}

#[test]
fn the_projects_own_preprocessor_is_built_and_run() {
    let tool = "library {\n  exposed-modules: Choice\n\
                executable choose {\n  main-is: Main.hs\n  hs-source-dirs: app\n  build-depends: tool\n";
    let choose = "import Choice\nimport System.Environment\nmain :: IO ()\nmain = do\n  _ : input : output : _ <- getArgs\n  \
                  readFile input >>= writeFile output . (++ choice)\n";
    let application =
        "executable app {\n  main-is: Main.hs\n  other-modules: Signal\n  build-tool-depends: tool:choose\n";
    let project = Project::new(&[
        ("stack.yaml", &settings("packages: [app, tool]")),
        ("tool/tool.cabal", &package("tool", tool)),
        ("tool/Choice.hs", "module Choice where\nchoice :: String\nchoice = \"chosen = Green\\n\"\n"),
        ("tool/app/Main.hs", choose),
        ("app/app.cabal", &package("app", application)),
        ("app/Signal.hs", SIGNAL),
        ("app/Main.hs", &format!("{{-# OPTIONS_GHC -F -pgmF choose #-}}\n{}", program("", "chosen"))),
    ]);
    let verdict = || project.build(&["--target", "app"]).verdicts().remove(0);
    assert_eq!(verdict(), "app/Signal.hs:4 incomplete-match unproven");
    project.edit("tool/Choice.hs", "Green", "Red");
    assert_eq!(verdict(), "app/Signal.hs:4 incomplete-match safe");
}
