//! cabal as people have it set up: project files, repositories, imports and configurations.
//!
//! Every repository here is a folder or a loopback listener that the test makes.

use std::net::TcpListener;
use std::process::Command;

use crate::folders::{SIGNAL, program, write_script};
use crate::packages::{files_of, package};
use crate::support::{Project, Run, command, ghc};

pub const SAFE: [&str; 1] = ["Signal.hs:4 incomplete-match safe"];
pub const UNPROVEN: [&str; 1] = ["Signal.hs:4 incomplete-match unproven"];

/// A port on loopback that nothing should connect to.
pub struct Listener(TcpListener);

impl Listener {
    pub fn start() -> Listener {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        Listener(listener)
    }

    pub fn port(&self) -> u16 {
        self.0.local_addr().unwrap().port()
    }

    pub fn url(&self) -> String {
        format!("http://127.0.0.1:{}/", self.port())
    }

    pub fn was_contacted(&self) -> bool {
        self.0.accept().is_ok()
    }
}

/// A program that crashes if its flag `go` is on.
pub fn crossing(dependencies: &str) -> Project {
    let stanzas = format!(
        "flag go\n  default: False\n  manual: True\n\
         executable crossing {{\n  main-is: Main.hs\n  other-modules: Signal\n  build-depends: {dependencies}\n  \
         default-extensions: CPP\n  if flag(go)\n    cpp-options: -DSIGNAL=Green\n  else\n    cpp-options: -DSIGNAL=Red\n"
    );
    let description = package("crossing", &stanzas);
    Project::new(&[("crossing.cabal", &description), ("Signal.hs", SIGNAL), ("Main.hs", &program("", "SIGNAL"))])
}

/// Runs a command in the project, with `../home` as cabal's folder.
fn at_home(project: &Project, command: &mut Command) -> Run {
    Run::of(command.env("CABAL_DIR", project.outside("home")).current_dir(project.root()))
}

fn build_at_home(project: &Project) -> Run {
    at_home(project, &mut project.command(&["build", "--format", "json"]))
}

/// Puts the package `dep`, with one module, in a repository that the configuration in `../home` names.
fn publish(project: &Project, dependencies: &str, module: &str, settings: &str) {
    let library = format!("library {{\n  exposed-modules: Dep\n  build-depends: {dependencies}\n");
    project.write("../dep-1.0/dep.cabal", package("dep", &library));
    project.write("../dep-1.0/Dep.hs", module);
    let repository = format!("repository local\n  url: file+noindex://{}\n", project.outside("").display());
    project.write("../home/config", format!("{settings}\n{repository}"));
    let mut archive = command("tar");
    Run::of(archive.args(["-czf", "dep-1.0.tar.gz", "dep-1.0"]).current_dir(project.outside(""))).assert_status(0);
    at_home(project, command("cabal").arg("update")).assert_status(0);
}

#[test]
fn a_named_project_file_is_read_with_its_companions() {
    let project = crossing("base");
    project.write("cabal.project", "packages: .\n");
    project.write("release.project", "packages: .\nflags: +go\n");
    assert_eq!(project.build(&[]).assert_status(0).verdicts(), SAFE);
    assert_eq!(project.build(&["release.project"]).assert_status(1).verdicts(), UNPROVEN);
    let named = project.ida(&["build", "--project-file", "release.project"]);
    assert!(named.assert_status(1).stdout.contains("--project-file=release.project"), "{named}");

    project.write("ci/cabal.project.ci", "packages: ../\n");
    project.write("ci/cabal.project.ci.local", "package crossing\n  flags: +go\n");
    project.write("ida.toml", "project-file = \"ci/cabal.project.ci\"\n");
    assert_eq!(project.build(&[]).assert_status(1).verdicts(), UNPROVEN);
    assert_eq!(project.build(&["cabal.project"]).assert_status(0).verdicts(), SAFE);

    project.build(&["--project-file", "absent.project"]).assert_error(&["absent.project was not found"]);
    project.write("../other/cabal.project", "packages: .\n");
    project.build(&["--project-file", "../other/cabal.project"]).assert_error(&["lists no package in"]);
    project.write("release.project", "import: absent.project\n");
    project.build(&["release.project"]).assert_error(&["absent.project", "release.project imports"]);
}

#[test]
fn a_remote_import_is_read_from_cabals_copy_and_never_fetched() {
    let (project, listener) = (crossing("base"), Listener::start());
    let address = format!("{}lts/cabal.config", listener.url());
    project.write("cabal.project", format!("packages: .\nimport: {address}\n"));
    let without = project.build(&[]);
    assert_eq!(without.assert_status(0).verdicts(), SAFE);
    assert!(without.stderr.contains(&format!("has not fetched {address}")), "{without}");

    project.write(format!("dist-newstyle/src/{}", address.replace('/', "_")), "constraints: crossing +go\n");
    let pinned = project.build(&[]);
    assert_eq!(pinned.assert_status(1).verdicts(), UNPROVEN);
    assert!(!pinned.stderr.contains("has not fetched") && !listener.was_contacted(), "{pinned}");
}

#[test]
fn a_repository_without_a_package_list_is_left_alone() {
    let (project, listener) = (crossing("base"), Listener::start());
    let repository = |name| format!("repository {name}\n  url: {}\n  secure: True\n", listener.url());
    project.write("../home/config", repository("configured"));
    project.write("cabal.project", format!("packages: .\n{}flags: +go\n", repository("listed")));
    let run = build_at_home(&project);
    assert_eq!(run.assert_status(1).verdicts(), UNPROVEN);
    assert!(!run.stderr.contains("warning") && !listener.was_contacted(), "{run}");
    assert_eq!(std::fs::read_dir(project.outside("home")).unwrap().count(), 1);
}

#[cfg(target_os = "linux")]
#[test]
fn a_packages_own_set_up_cannot_reach_the_network() {
    let (project, listener) = (crossing("base"), Listener::start());
    project.edit("crossing.cabal", "version: 1.0", "version: 1.0\nbuild-type: Configure");
    write_script(&project.path("configure"), &format!("bash -c ': </dev/tcp/127.0.0.1/{}'; true", listener.port()));
    assert_eq!(project.build(&[]).assert_status(0).verdicts(), SAFE);
    assert!(!listener.was_contacted());
    Run::of(&mut command(project.path("configure"))).assert_status(0);
    assert!(listener.was_contacted(), "the script connects when it may");
}

#[test]
fn dependencies_that_were_built_with_documentation_are_found() {
    let project = crossing("dep");
    publish(&project, "base", "module Dep where\n", "documentation: True");
    project.write("cabal.project", "packages: .\npackage *\n  documentation: True\n");
    let mut prepare = command("cabal");
    at_home(&project, prepare.args(["build", "--only-dependencies", "all", "--with-compiler"]).arg(ghc()))
        .assert_status(0);
    assert_eq!(build_at_home(&project).assert_status(0).verdicts(), SAFE);
}

#[test]
fn flows_pass_through_a_dependency_that_uses_a_vendored_package() {
    let project = Project::new(&[
        ("cabal.project", "packages: . signals\npackage *\n  documentation: True\n"),
        ("app.cabal", &package("app", "executable app {\n  main-is: Main.hs\n  build-depends: signals, dep\n")),
        ("Main.hs", &program("import Dep", "chosen")),
        ("signals/signals.cabal", &package("signals", "library {\n  exposed-modules: Signal\n")),
        ("signals/Signal.hs", SIGNAL),
    ]);
    let module = "module Dep where\nimport Signal\nchosen, unused :: Signal\nchosen = Green\nunused = head []\n";
    publish(&project, "signals", module, "");
    let before = files_of(&project);
    let verdicts = |verdict| [format!("signals/Signal.hs:4 incomplete-match {verdict}")];
    assert_eq!(build_at_home(&project).assert_status(1).verdicts(), verdicts("unproven"));
    // The dependency's sources must outlast the run that unpacked them.
    project.edit("signals/Signal.hs", "| Green", "| Green | Amber");
    project.edit("Main.hs", "(chosen)", "(chosen `seq` Red)");
    assert_eq!(build_at_home(&project).assert_status(0).verdicts(), verdicts("requires"));
    assert_eq!(files_of(&project), before);
}

#[test]
fn a_target_is_not_failed_by_another_packages_program() {
    let lacking = "executable demo {\n  main-is: Main.hs\n  build-depends: no-such-package\n";
    let project = Project::new(&[
        ("cabal.project", "packages: . other\n"),
        ("signals.cabal", &package("signals", "library {\n  exposed-modules: Signal\n")),
        ("Signal.hs", SIGNAL),
        ("other/other.cabal", &package("other", &format!("library {{\n  exposed-modules: Other\n{lacking}"))),
        ("other/Other.hs", "module Other where\n"),
    ]);
    assert_eq!(project.build(&["--target", "signals"]).assert_status(0).modules("analysed"), ["Signal"]);
    project.build(&["--target", "other"]).assert_error(&["other:exe:demo needs"]);
}

#[test]
fn the_configuration_is_the_one_that_this_version_of_cabal_reads() {
    let project = crossing("base");
    project.write("../home/.cabal/config", "with-compiler: ghc-traditional\n");
    project.write("../home/.config/cabal/config", "with-compiler: ghc-xdg\n");
    let path = format!("{}:{}", project.outside("bin").display(), std::env::var("PATH").unwrap());
    for (version, compiler) in [("3.8.1.0", "traditional"), ("3.10.1.0", "traditional"), ("3.10.2.0", "xdg")] {
        write_script(&project.outside("bin/cabal"), &format!("echo {version}"));
        let mut build = project.command(&["build"]);
        build.env("HOME", project.outside("home")).env("PATH", &path).env_remove("CABAL_DIR").env_remove("IDA_GHC");
        Run::of(&mut build).assert_error(&[&format!("`ghc-{compiler}`")]);
    }
}
