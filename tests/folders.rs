//! Files and folders that no package describes, and input that cannot be analysed.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use crate::support::{Project, Run};

pub const SIGNAL: &str = "module Signal where\ndata Signal = Red | Green\nwait :: Signal -> Int\nwait Red = 30\n";

/// A `Main` that calls `wait` on an expression.
pub fn program(imports: &str, signal: &str) -> String {
    format!("import Signal\n{imports}\nmain :: IO ()\nmain = print (wait ({signal}))\n")
}

pub fn write_script(path: &Path, body: &str) {
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(path, format!("#!/bin/sh\n{body}\n")).unwrap();
    std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o755)).unwrap();
}

fn choice(module: &str, signal: &str) -> String {
    format!("module {module} where\nimport Signal\nchoice :: Signal\nchoice = {signal}\n")
}

#[test]
fn programs_in_one_folder_share_some_modules_and_keep_others_of_one_name_apart() {
    let project = Project::new(&[
        ("lib/Signal.hs", SIGNAL),
        ("apps/day/Main.hs", &program("import Choice", "choice")),
        ("apps/day/Choice.hs", &choice("Choice", "Red")),
        ("apps/night/run-2.hs", &program("import Choice", "choice")),
        ("apps/night/Choice.hs", &choice("Choice", "Red")),
        ("notes.lhs", "No module is declared.\n\n> import Signal\n> main :: IO ()\n> main = print (wait Red)\n"),
    ]);
    let first = project.build(&[]);
    assert_eq!(first.assert_status(0).verdicts(), ["lib/Signal.hs:4 incomplete-match safe"]);
    assert_eq!(first.modules("analysed"), ["Choice", "Choice", "Main", "Main", "Main", "Signal"]);

    project.edit("apps/night/Choice.hs", "= Red", "= Green");
    let second = project.build(&[]);
    assert_eq!(second.assert_status(1).verdicts(), ["lib/Signal.hs:4 incomplete-match unproven"]);
    assert_eq!(second.sites()[0]["trace"][0]["location"]["file"], "apps/night/Choice.hs");
    assert_eq!(second.json()["stats"]["ghc_runs"], 1);
}

#[test]
fn a_folder_without_a_main_is_a_library() {
    let project =
        Project::new(&[("src/Signal.hs", SIGNAL), ("Setup.hs", "import Distribution.Simple\nmain = defaultMain")]);
    assert_eq!(project.build(&[]).assert_status(0).verdicts(), ["src/Signal.hs:4 incomplete-match requires"]);
}

#[test]
fn one_file_brings_what_it_imports_and_nothing_else() {
    let project = Project::new(&[
        ("src/Signal.hs", SIGNAL),
        ("src/Road/Go.hs", &format!("module Road.Go where\n{}", program("", "Green"))),
        ("src/Road/Broken.hs", "module Road.Broken where ("),
    ]);
    let run = project.build(&["src/Road/Go.hs"]);
    assert_eq!(run.assert_status(1).verdicts(), ["../Signal.hs:4 incomplete-match unproven"]);
}

#[test]
fn a_program_that_does_not_compile_is_named_and_the_others_are_analysed() {
    let project =
        Project::new(&[("Signal.hs", SIGNAL), ("good.hs", &program("", "Red")), ("bad.hs", &program("", "'x'"))]);
    let run = project.build(&[]);
    run.assert_error(&["could not compile bad.hs", "bad.hs:4:", "Couldn't match"]);
    assert_eq!(run.modules("analysed"), ["Main", "Signal"]);
    project.build(&["--write-baseline", "accepted.json"]).assert_error(&["accepted.json was not written"]);
    assert!(!project.path("accepted.json").exists());

    project.write("ida.toml", "exclude = [\"bad.hs\"]");
    project.build(&[]).assert_status(0);
}

#[test]
fn an_included_file_is_no_module_and_needs_no_pragma() {
    let project = Project::new(&[
        ("Signal.hs", "module Signal where\ndata Signal = Red | Green\n#include \"parts/wait.hs\"\n"),
        ("parts/wait.hs", "wait :: Signal -> Int\nwait Red = 30\n"),
        ("Main.hs", &program("", "Green")),
    ]);
    assert_eq!(project.build(&[]).assert_status(1).verdicts(), ["parts/wait.hs:2 incomplete-match unproven"]);
}

#[test]
fn pragmas_cannot_make_warnings_fatal_or_write_files_and_safe_haskell_holds() {
    let options = "{-# OPTIONS_GHC -XHaskell2010 -Wall -Werror -O2 -fobject-code -fhpc -fwrite-ide-info -ddump-ds -ddump-to-file #-}\n";
    let project = Project::new(&[
        ("Signal.hs", &format!("{options}{SIGNAL}")),
        ("Main.hs", &format!("{{-# LANGUAGE Safe #-}}\n{}", program("", "Red"))),
    ]);
    assert_eq!(project.build(&[]).assert_status(0).verdicts(), ["Signal.hs:5 incomplete-match safe"]);
    assert_eq!(crate::packages::files_of(&project), ["Main.hs", "Signal.hs"]);
}

#[test]
fn splices_run_the_code_of_their_own_and_of_shared_modules() {
    let quote = "{-# LANGUAGE TemplateHaskell #-}\nmodule Quote (quoted) where\nimport Language.Haskell.TH\nimport Signal\n\
                 private :: Signal\nprivate = Red\nquoted :: Q Exp\nquoted = runIO (putStrLn \"3\") >> [| private |]\n";
    let main = |imports, signal| format!("{{-# LANGUAGE TemplateHaskell #-}}\n{}", program(imports, signal));
    let project = Project::new(&[
        ("Signal.hs", SIGNAL),
        ("Quote.hs", quote),
        ("Again.hs", "module Again where\nimport Language.Haskell.TH\nimport Quote\nagain :: Q Exp\nagain = quoted\n"),
        ("one.hs", &main("import Again", "$(again)")),
        ("two.hs", &program("import Quote ()", "Red")),
    ]);
    assert_eq!(project.build(&[]).assert_status(0).verdicts(), ["Signal.hs:4 incomplete-match safe"]);
    // The interface of `Quote` stays as it is.
    project.edit("Quote.hs", "[| private |]", "[| const Green private |]");
    assert_eq!(project.build(&[]).assert_status(1).verdicts(), ["Signal.hs:4 incomplete-match unproven"]);
}

#[test]
fn bad_input_gets_a_cause_and_a_remedy() {
    let project = Project::new(&[("README", "")]);
    project.build(&[]).assert_error(&["no Haskell source", "help: "]);
    project.build(&["README"]).assert_error(&["README is not a Haskell source", "help: "]);

    project.write("Main.hs", "import Data.Absent\nmain = pure ()\n");
    project.build(&[]).assert_error(&["Could not find module", "Data.Absent", "a dependency is missing"]);
    project.build(&["--", "-fno-such-flag"]).assert_error(&["-fno-such-flag", "correct the GHC flags"]);
    project.build(&["--target", "exe:x"]).assert_error(&["targets choose", "help: "]);
    project.write("Main.hs", b"\xff\xfem\0a\0i\0n\0");
    project.build(&[]).assert_error(&["Main.hs:1:1", "UTF-8"]);
}

#[test]
fn a_missing_or_unsupported_compiler_is_refused() {
    let project = Project::new(&[("Signal.hs", SIGNAL)]);
    let without = Run::of(project.command(&["build"]).env("PATH", project.outside("none")).env_remove("IDA_GHC"));
    without.assert_error(&["GHC was not found", "--ghc PATH"]);

    let old = project.outside("old-ghc");
    write_script(&old, "echo ' [(\"Project version\",\"8.10.7\")]'");
    project.build(&["--ghc", old.to_str().unwrap()]).assert_error(&["GHC 8.10.7 is not supported", "9.0"]);
    project.build(&["--ghc", "true"]).assert_error(&["does not answer `--info` as GHC does"]);
}
