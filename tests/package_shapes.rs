//! What real packages have beyond a library and a program.

use std::process::Command;

use crate::folders::{SIGNAL, program, write_script};
use crate::packages::{files_of, package};
use crate::support::{Project, Run, command, ghc};

const LIBRARY: &str = "library {\n  hs-source-dirs: src\n  exposed-modules: Signal\n";
const PROGRAM: &str = "executable run {\n  main-is: Main.hs\n  build-depends: signals\n";
const UNPROVEN: [&str; 1] = ["src/Signal.hs:4 incomplete-match unproven"];

fn signals(stanzas: &str) -> Project {
    let description = package("signals", stanzas);
    Project::new(&[("signals.cabal", &description), ("src/Signal.hs", SIGNAL), ("Main.hs", &program("", "Green"))])
}

/// Builds with the scripts in `../bin` first on the `PATH`.
fn build_with_own_tools(project: &Project) -> Run {
    let path = format!("{}:{}", project.outside("bin").display(), std::env::var("PATH").unwrap());
    Run::of(project.command(&["build", "--format", "json"]).env("PATH", path))
}

#[test]
fn internal_libraries_mixins_boot_files_and_foreign_libraries() {
    let project = signals(
        "library inner {\n  hs-source-dirs: src\n  exposed-modules: Signal\n\
         library {\n  hs-source-dirs: api\n  exposed-modules: Api Back\n  build-depends: inner\n  \
         reexported-modules: Signal as Light\n\
         foreign-library road {\n  type: native-shared\n  other-modules: Road\n  build-depends: signals\n  \
         mixins: signals (Api, Light as Signal)\n",
    );
    project.write("api/Api.hs", "module Api where\nimport {-# SOURCE #-} Back\nchoice = back\n");
    project.write("api/Back.hs-boot", "module Back where\nimport Signal\nback :: Signal\n");
    project.write("api/Back.hs", "module Back where\nimport Api ()\nimport Signal\nback = Green\n");
    let road =
        "module Road where\nimport Api\nimport Signal\nforeign export ccall go :: Int\ngo = wait choice :: Int\n";
    project.write("Road.hs", road);
    let run = project.build(&[]);
    assert_eq!(run.assert_status(1).verdicts(), UNPROVEN);
    assert_eq!(run.sites()[0]["trace"][0]["location"]["file"], "api/Back.hs");
}

#[test]
fn a_detailed_test_suite_is_an_entry_point_also_with_coverage_on() {
    let project = signals(&format!(
        "{LIBRARY}test-suite spec {{\n  type: detailed-0.9\n  test-module: Spec\n  build-depends: signals, Cabal\n"
    ));
    let spec = "module Spec where\nimport Distribution.TestSuite\nimport Signal\n\
                tests :: IO [Test]\ntests = [] <$ print (wait Green)\n";
    project.write("Spec.hs", spec);
    project.write("cabal.project", "packages: .\ncoverage: True\n");
    assert_eq!(project.build(&["--tests"]).assert_status(1).verdicts(), UNPROVEN);
}

#[test]
fn a_configure_script_runs_outside_the_project_and_is_an_input() {
    let project = signals(&format!("{LIBRARY}{PROGRAM}  default-extensions: CPP\n"));
    project.edit("signals.cabal", "version: 1.0", "version: 1.0\nbuild-type: Configure");
    project.write("Main.hs", program("", "CHOSEN"));
    let configure = |signal| format!("printf 'executable: run\\ncpp-options: -DCHOSEN={signal}\\n' >signals.buildinfo");
    write_script(&project.path("configure"), &configure("Green"));
    let before = files_of(&project);
    assert_eq!(project.build(&[]).assert_status(1).verdicts(), UNPROVEN);
    assert_eq!(files_of(&project), before);
    write_script(&project.path("configure"), &configure("Red"));
    assert_eq!(project.build(&[]).assert_status(0).modules("analysed"), ["Main"]);

    // A checkout has only the script's source.
    std::fs::rename(project.path("configure"), project.path("configure.ac")).unwrap();
    project.edit("configure.ac", "Red", "Green");
    write_script(&project.outside("bin/autoreconf"), "cp configure.ac configure && touch src/config.h.in");
    let before = files_of(&project);
    assert_eq!(build_with_own_tools(&project).assert_status(1).verdicts(), UNPROVEN);
    assert_eq!(files_of(&project), before);
}

#[test]
fn a_custom_setup_generates_a_module() {
    let setup = "import Distribution.Simple\nimport Distribution.Simple.BuildPaths\nimport Distribution.Simple.Utils\n\
                 main = defaultMainWithHooks simpleUserHooks { buildHook = build }\n\
                 build package local hooks flags = do\n  let folder = autogenPackageModulesDir local\n  \
                 createDirectoryIfMissingVerbose minBound True folder\n  \
                 writeFile (folder ++ \"/Choice.hs\") \"module Choice where { import Signal; go = wait Green }\"\n  \
                 buildHook simpleUserHooks package local hooks flags\n";
    let project = signals(&format!(
        "custom-setup\n  setup-depends: base, Cabal\n{LIBRARY}  exposed-modules: Choice\n  autogen-modules: Choice\n"
    ));
    project.write("Setup.hs", setup);
    assert_eq!(project.build(&[]).assert_status(1).verdicts(), UNPROVEN);
}

#[test]
fn tools_pins_and_repositories_give_way_to_what_is_installed() {
    let library = "library {\n  hs-source-dirs: ../src\n  exposed-modules: Signal\n  \
                   build-tool-depends:\n    alex:alex >= 99,\n    happy:happy >= 99\n";
    let project = Project::new(&[
        ("cabal.project", "packages: signals\nsource-repository-package\n  type: git\n  location: ../unfetched\n"),
        ("cabal.project.freeze", "constraints: any.base ==1.0,\n             signals +go\n"),
        ("signals/signals.cabal", &package("signals", &format!("flag go\n  default: False\n{library}{PROGRAM}"))),
        ("signals/Main.hs", &program("", "CHOSEN")),
        ("src/Signal.hs", SIGNAL),
    ]);
    let chosen = "  default-extensions: CPP\n  if flag(go)\n    cpp-options: -DCHOSEN=Green\n";
    project.write("signals/signals.cabal", project.read("signals/signals.cabal") + chosen);
    let (before, description) = (files_of(&project), project.read("signals/signals.cabal"));
    let run = project.build(&[]);
    assert_eq!(run.assert_status(1).verdicts(), UNPROVEN);
    assert!(run.stderr.contains("bounds were ignored") && run.stderr.contains("has not fetched"), "{run}");
    assert_eq!((files_of(&project), project.read("signals/signals.cabal")), (before, description));
    project.edit("src/Signal.hs", "30", "31");
    assert_eq!(project.build(&[]).assert_status(1).modules("analysed"), ["Signal"]);
    project.edit("src/Signal.hs", "31", "newInLaterVersions");
    project.build(&[]).assert_error(&["not in scope", "bounds were ignored"]);
}

#[test]
fn a_program_with_a_missing_dependency_is_named_and_does_not_stop_its_package() {
    let project = signals(&format!(
        "common web\n  build-depends: no-such-package\n{LIBRARY}\
         executable demo\n  import: shared, web\n  main-is: Main.hs\n{PROGRAM}"
    ));
    let run = project.build(&[]);
    run.assert_error(&["signals:exe:demo needs the package no-such-package", "covers only the rest"]);
    assert_eq!(run.verdicts(), UNPROVEN);
    assert_eq!(project.build(&["--target", "exe:run"]).assert_status(1).verdicts(), UNPROVEN);
    project.build(&["--target", "signals"]).assert_error(&["signals:exe:demo needs"]);
}

#[test]
fn hpack_describes_a_package_that_has_no_cabal_file() {
    let project = signals(&format!("{LIBRARY}{PROGRAM}"));
    std::fs::rename(project.path("signals.cabal"), project.outside("generated")).unwrap();
    project.write("package.yaml", "name: signals\ndependencies: [base]\n");
    let build = || build_with_own_tools(&project);
    write_script(&project.outside("bin/hpack"), "exit 1");
    build().assert_error(&["package.yaml but no .cabal file", "hpack"]);

    write_script(&project.outside("bin/hpack"), "test \"$*\" = 'package.yaml -' && cat ../generated");
    let before = files_of(&project);
    assert_eq!(build().assert_status(1).verdicts(), UNPROVEN);
    assert_eq!(files_of(&project), before);
}

#[test]
fn what_cannot_be_analysed_is_refused_with_a_way_forward() {
    let project = signals(&format!("{LIBRARY}  default-extensions: LambdaCase\n"));
    project.edit("src/Signal.hs", "wait Red = 30", "wait = \\case Red -> 30");
    project.build(&["src"]).assert_error(&["without their package's flags", project.root().to_str().unwrap()]);
    project.write("../script.hs", "main = pure ()\n");
    project.build(&[".."]).assert_error(&["without their package's flags", project.root().to_str().unwrap()]);

    project.edit("signals.cabal", "default-extensions: LambdaCase", "signatures: Hole");
    project.write("src/Hole.hsig", "signature Hole where\n");
    project.build(&[]).assert_error(&["Backpack", "--target"]);

    project.edit("signals.cabal", "cabal-version: 3.0", "cabal-version: 99.0");
    project.build(&[]).assert_error(&["newer than this cabal"]);
}

#[test]
fn a_dependency_is_taken_from_cabals_store_once_the_user_has_built_it() {
    let project = signals("executable run {\n  main-is: Main.hs\n  hs-source-dirs: . src\n  build-depends: dep\n");
    project.write("Main.hs", program("import Dep", "if go then Green else Red"));
    project.write("../dep-1.0/dep.cabal", package("dep", "library {\n  exposed-modules: Dep\n"));
    project.write("../dep-1.0/Dep.hs", "module Dep where\ngo :: Bool\ngo = False\n");
    project.write(
        "../home/config",
        format!("repository local\n  url: file+noindex://{}\n", project.outside("").display()),
    );
    Run::of(command("tar").args(["-czf", "dep-1.0.tar.gz", "dep-1.0"]).current_dir(project.outside("")))
        .assert_status(0);
    let run =
        |command: &mut Command| Run::of(command.env("CABAL_DIR", project.outside("home")).current_dir(project.root()));
    let build = || run(&mut project.command(&["build", "--format", "json"]));

    run(command("cabal").arg("update")).assert_status(0);
    build().assert_error(&["not built yet: dep", "cabal build --only-dependencies"]);
    run(command("cabal").args(["build", "--only-dependencies", "all", "--with-compiler"]).arg(ghc())).assert_status(0);
    assert_eq!(build().assert_status(1).verdicts(), UNPROVEN);
    assert_eq!(build().json()["stats"]["ghc_runs"], 0);
}
