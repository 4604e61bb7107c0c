//! cabal and stack projects.

use crate::folders::{SIGNAL, program, write_script};
use crate::support::{Project, Run, ghc};

pub fn package(name: &str, stanzas: &str) -> String {
    // The user's cache would otherwise answer for cabal from the second run of the tests onwards.
    let nonce = std::process::id();
    let common =
        "common shared\n  default-language: Haskell2010\n  build-depends: base\n  ghc-options: -Wall -Werror -O2";
    format!(
        "cabal-version: 3.0\n-- {nonce}\nname: {name}\nversion: 1.0\n{common}\n{}",
        stanzas.replace(" {\n", "\n  import: shared\n")
    )
}

/// The project's files, apart from ida's cache.
pub fn files_of(project: &Project) -> Vec<String> {
    let walk = walkdir::WalkDir::new(project.root()).min_depth(1).sort_by_file_name().into_iter();
    let entries = walk.filter_entry(|entry| entry.file_name() != ".ida").map(Result::unwrap);
    entries.map(|entry| entry.path().strip_prefix(project.root()).unwrap().display().to_string()).collect()
}

/// Two packages, of which one has a test suite that cannot be built.
fn two_packages(project: &Project) {
    let library = "library {\n  hs-source-dirs: src\n  exposed-modules: Signal Sized\n  other-modules: Inner Paths_signals\n  \
                   autogen-modules: Paths_signals\n  default-extensions: LambdaCase\n\
                   test-suite spec {\n  type: exitcode-stdio-1.0\n  main-is: Spec.hs\n  build-depends: no-such-package\n";
    let application = "flag go\n  default: False\n  manual: True\n\
                       executable crossing {\n  main-is: Main.hs\n  build-depends: signals\n  default-extensions: CPP\n  \
                       if flag(go)\n    cpp-options: -DSIGNAL=Green\n  else\n    cpp-options: -DSIGNAL=Red\n";
    project.write("cabal.project", "packages: */\ntests: True\n");
    project.write("signals/signals.cabal", package("signals", library));
    project.write("signals/src/Signal.hs", SIGNAL);
    project.write("signals/src/Inner.hs", "module Inner where\nunused :: Maybe a -> a\nunused = \\case Just x -> x\n");
    project.write(
        "signals/src/Sized.hsc",
        "module Sized where\n#include <limits.h>\nbits :: Bool -> Int\nbits True = #const CHAR_BIT\n",
    );
    project.write("app/app.cabal", package("app", application));
    project.write("app/Main.hs", program("#if !MIN_VERSION_signals(1,0,0)\n#error\n#endif", "SIGNAL"));
}

fn verdicts(signal: &str) -> [String; 3] {
    [("Inner.hs:3", "safe"), ("Signal.hs:4", signal), ("Sized.hsc:4", "requires")]
        .map(|(place, verdict)| format!("signals/src/{place} incomplete-match {verdict}"))
}

#[test]
fn flows_cross_packages_under_cabals_flags_and_nothing_is_written_elsewhere() {
    let project = Project::named("mes projets é");
    two_packages(&project);
    let (before, home) = (files_of(&project), project.outside("home"));
    std::fs::create_dir(&home).unwrap();
    let build = || {
        let mut command = project.command(&["build", "--format", "json"]);
        Run::of(command.env("HOME", &home).env_remove("CABAL_DIR").env("LC_ALL", "C"))
    };
    assert_eq!(build().assert_status(0).verdicts(), verdicts("requires"));
    assert_eq!(files_of(&project), before);
    assert_eq!(std::fs::read_dir(&home).unwrap().count(), 0);

    project.write("cabal.project.local", "package app\n  flags: +go\n");
    let flagged = build();
    assert_eq!(flagged.assert_status(1).verdicts(), verdicts("unproven"));
    assert_eq!(flagged.modules("analysed"), ["Main"]);

    project.edit("signals/src/Sized.hsc", "bits True", "bits _");
    assert_eq!(build().verdicts(), verdicts("unproven")[..2]);
}

#[test]
fn a_restored_cache_needs_neither_cabal_nor_ghc_and_is_never_run() {
    let library =
        package("signals", "library {\n  exposed-modules: Signal Paths_signals\n  autogen-modules: Paths_signals\n");
    let project = Project::new(&[("signals.cabal", &library), ("Signal.hs", SIGNAL)]);
    let (cache, log, logger) = (project.outside("cache"), project.outside("log"), project.outside("bin/ghc"));
    write_script(&logger, &format!("echo \"$@\" >>'{}'; exec '{}' \"$@\"", log.display(), ghc().display()));
    let arguments =
        ["build", "-v", "--format", "json", "--cache-dir", cache.to_str().unwrap(), "--ghc", logger.to_str().unwrap()];
    let first = project.ida(&arguments);
    std::fs::remove_file(&log).unwrap();

    let clone = Project::copy_of(project.root());
    let elsewhere = || Run::of(clone.command(&arguments).env("XDG_CACHE_HOME", clone.outside("user")));
    let second = elsewhere();
    assert_eq!(second.assert_status(0).sites(), first.sites());
    assert_eq!((second.modules("analysed"), log.exists()), (vec![], false));

    // The flags in the restored cache decide nothing that is run: after an edit, cabal is asked again.
    clone.edit("Signal.hs", "30", "31");
    let mut without_cabal = clone.command(&arguments);
    without_cabal.env("XDG_CACHE_HOME", clone.outside("user"));
    write_script(&clone.outside("bin/cabal"), "echo asked again; exit 1");
    let path = format!("{}:{}", clone.outside("bin").display(), std::env::var("PATH").unwrap());
    Run::of(without_cabal.env("PATH", path)).assert_error(&["asked again"]);
}

#[test]
fn targets_and_tests_choose_components() {
    let stanzas = "library {\n  exposed-modules: Signal\n  hs-source-dirs: src\n  build-depends: base < 1\n\
                   executable tool {\n  main-is: Tool.hs\n  build-depends: signals\n\
                   test-suite spec {\n  type: exitcode-stdio-1.0\n  main-is: Spec.hs\n  build-depends: signals\n\
                   benchmark speed {\n  type: exitcode-stdio-1.0\n  main-is: Spec.hs\n  build-depends: no-such-package\n";
    let project = Project::new(&[
        ("signals.cabal", &package("signals", stanzas)),
        ("src/Signal.hs", SIGNAL),
        ("Tool.hs", &program("", "Red")),
        ("Spec.hs", &program("", "Green")),
    ]);
    let library = project.build(&["--target", "lib:signals"]);
    assert_eq!(library.assert_status(0).modules("analysed"), ["Signal"]);
    assert!(library.stderr.contains("bounds were ignored"), "{library}");

    let with_tests = project.build(&["--tests"]);
    with_tests.assert_error(&["signals:bench:speed needs the package no-such-package"]);
    assert_eq!(with_tests.verdicts(), ["src/Signal.hs:4 incomplete-match unproven"]);
    assert_eq!(with_tests.modules("analysed"), ["Main", "Main"]);
}

#[test]
fn a_package_with_a_missing_dependency_is_named_and_does_not_stop_the_others() {
    let project = Project::new(&[
        ("cabal.project", "packages: good bad\n"),
        ("good/good.cabal", &package("good", "library {\n  exposed-modules: Signal\n")),
        ("good/Signal.hs", SIGNAL),
        ("bad/bad.cabal", &package("bad", "library {\n  exposed-modules: Bad\n  build-depends: no-such-package\n")),
        ("bad/Bad.hs", "module Bad where\n"),
    ]);
    let run = project.build(&[]);
    run.assert_error(&["package bad", "no-such-package", "--only-dependencies"]);
    assert_eq!(run.verdicts(), ["good/Signal.hs:4 incomplete-match requires"]);
}

#[test]
fn the_projects_compiler_is_used_unless_another_is_named() {
    let project = Project::new(&[
        ("cabal.project", "packages: .\nwith-compiler: ghc-0.29\n"),
        ("signals.cabal", &package("signals", "library {\n  exposed-modules: Signal\n")),
        ("Signal.hs", SIGNAL),
    ]);
    Run::of(project.command(&["build"]).env_remove("IDA_GHC"))
        .assert_error(&["`ghc-0.29`, which the project asks for"]);
    let named = project.build(&["--target", "exe:absent", "--ghc", ghc().to_str().unwrap()]);
    named.assert_error(&["cabal cannot build the targets", "absent"]);
}

#[test]
fn a_grammar_and_a_splice_that_calls_a_librarys_c_code() {
    let stanzas = "library {\n  hs-source-dirs: src\n  exposed-modules: Signal Quote Parser\n  c-sources: answer.c\n  \
                   build-depends: array, template-haskell\n\
                   executable run {\n  main-is: Main.hs\n  build-depends: signals\n  default-extensions: TemplateHaskell\n";
    let quote = "{-# LANGUAGE TemplateHaskell #-}\nmodule Quote where\nimport Language.Haskell.TH\nimport Signal\n\
                 foreign import ccall answer :: Bool\nquoted :: Q Exp\nquoted = if answer then [| Green |] else [| Red |]\n";
    let grammar = "{\nmodule Parser (parse) where\nimport Signal\n}\n%name parse\n%tokentype { Signal }\n%error { const undefined }\n\
                   %token red { $$ }\n%%\nStart : red { [let go Red = 'r' in go $1 : map go [$1]] }\n";
    let project = Project::new(&[
        ("signals.cabal", &package("signals", stanzas)),
        ("answer.c", "int answer(void) { return 1; }\n"),
        ("src/Signal.hs", SIGNAL),
        ("src/Quote.hs", quote),
        ("src/Parser.y", grammar),
        ("Main.hs", &program("import Quote", "$(quoted)")),
    ]);
    let run = project.build(&[]);
    let places: Vec<_> = run.assert_status(1).verdicts().into_iter().filter(|it| it.contains("incomplete")).collect();
    assert!(places[0].starts_with("src/Parser.y:10 "), "{run}");
    assert_eq!(places[1..], ["src/Signal.hs:4 incomplete-match unproven"]);
}

#[test]
fn a_stack_project_gets_its_flags_and_its_compiler_from_stack() {
    let project = Project::empty();
    two_packages(&project);
    std::fs::remove_file(project.path("cabal.project")).unwrap();
    project.write("stack.yaml", "resolver: lts-19.33\npackages:\n- app\n- signals\nflags:\n  app:\n    go: true\n");
    project.write(".stack-work/install/Stale.hs", "(");
    let compiler =
        if ghc().is_absolute() { ghc().display().to_string() } else { format!("$(command -v {})", ghc().display()) };
    write_script(
        &project.outside("bin/stack"),
        &format!("echo \"compiler-exe: {compiler}\"; echo \"$@\" >>\"$0.log\""),
    );
    let path = format!("{}:{}", project.outside("bin").display(), std::env::var("PATH").unwrap());
    let build = || Run::of(project.command(&["build", "--format", "json"]).env("PATH", &path));
    let before = files_of(&project);
    assert_eq!(build().assert_status(1).verdicts(), verdicts("unproven"));
    assert_eq!(build().json()["stats"]["ghc_runs"], 0);
    assert_eq!(files_of(&project), before);
    let log = std::fs::read_to_string(project.outside("bin/stack.log")).unwrap();
    assert!(log.lines().count() == 1 && log.contains("--no-install-ghc"), "{log}");
}
