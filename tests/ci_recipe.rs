//! The recipe of `docs/ci.md`, on runners that share nothing but the folders that it caches.

use std::path::{Path, PathBuf};

use crate::folders::{SIGNAL, program};
use crate::incremental::files;
use crate::support::{IDA, Project, Run, command, repository};

/// A checkout, with a home folder of its own.
struct Runner(Project);

impl Runner {
    fn new(name: &str, choice: &str) -> Runner {
        let project = Project::named(name);
        let description = "cabal-version: 2.4\nname: p\nversion: 0\nexecutable p\n  default-language: Haskell2010\n  \
                           main-is: Main.hs\n  other-modules: Signal, Choice, Paths_p\n  build-depends: base\n";
        project.write("p.cabal", description);
        project.write("Signal.hs", SIGNAL);
        project.write(
            "Choice.hs",
            format!("{{-# LANGUAGE CPP #-}}\nmodule Choice where\nimport Signal\nchoice = {choice}\n"),
        );
        project.write("Main.hs", program("import Choice", "choice"));
        Runner(project)
    }

    fn folder(&self, path: &str) -> PathBuf {
        path.strip_prefix("~/").map_or_else(|| self.0.path(path), |path| self.0.outside("home").join(path))
    }

    fn run(&self, script: &str) -> Run {
        let path = format!("{}:{}", Path::new(IDA).with_file_name("").display(), std::env::var("PATH").unwrap());
        let mut shell = command("sh");
        shell.args(["-ec", script]).current_dir(self.0.root()).env("PATH", path).env_remove("XDG_CACHE_HOME");
        Run::of(shell.env("HOME", self.0.outside("home")).env("RUNNER_TEMP", self.0.outside("")))
    }
}

#[test]
fn a_new_runner_repeats_only_what_an_edit_needs() {
    let manual = std::fs::read_to_string(repository("docs/ci.md")).unwrap();
    let recipe = manual.split("## GitHub Actions").nth(1).and_then(|section| section.split("```").nth(1)).unwrap();
    let listed =
        |rest: &str| rest.lines().map(str::trim).take_while(|it| !it.contains(':')).map(str::to_owned).collect();
    let [restored, saved] = recipe.split("path: |\n").skip(1).map(listed).collect::<Vec<Vec<_>>>().try_into().unwrap();
    let scripts = recipe.lines().filter_map(|line| Some(line.split_once("run: ")?.1));
    let [check, sarif] = scripts.collect::<Vec<_>>().try_into().unwrap();
    assert_eq!(restored, saved);

    // The first runner takes the exporter of the other tests, which would take a minute to build.
    let first = Runner::new("first", "Red");
    Project::new(&[("Main.hs", "main = print ()")]).build(&[]).assert_status(0);
    let records = Path::new(env!("CARGO_TARGET_TMPDIR")).join("user-cache/ida/ida-store/records");
    for path in std::fs::read_dir(records).unwrap().map(|entry| entry.unwrap().path()) {
        if let Some(bytes) = path.extension().filter(|it| *it == "exporter").and_then(|_| std::fs::read(&path).ok()) {
            first.0.write(first.folder("~/.cache/ida/ida-store/records").join(path.file_name().unwrap()), bytes);
        }
    }
    assert!(first.run(check).assert_status(0).stderr.contains("asking cabal"));

    let second = Runner::new("another place", "Green");
    for folder in &saved {
        files(&first.folder(folder))
            .into_iter()
            .for_each(|(path, bytes)| second.0.write(second.folder(folder).join(path), bytes));
    }
    drop(first);
    let run = second.run(&format!("{check} -v"));
    assert!(run.assert_status(1).stdout.starts_with("::error file=Signal.hs,line=4"), "{run}");
    let work =
        |line: &&str| ["building", "asking", "GHC checked", "analysed "].iter().any(|word| line.starts_with(word));
    let done: Vec<_> = run.stderr.lines().filter(work).map(|line| line.split(" because").next().unwrap()).collect();
    assert_eq!(done, ["GHC checked p#exe/Choice", "analysed Choice", "analysed Main"], "{run}");

    // The upload follows only if this step succeeds.
    assert!(recipe.contains("steps.sarif.outcome == 'success'"));
    second.run(sarif).assert_status(0);
    assert!(second.0.read("../ida.sarif").contains("primaryLocationLineHash"));
    second.0.write("Main.hs", "main = not Haskell");
    second.run(sarif).assert_status(1);

    let info = second.run("ida cache info --format json").json();
    assert!(
        ["exporter", "plan"].iter().all(|kind| info["user"]["kinds"][kind]["entries"].as_u64() > Some(0)),
        "{info}"
    );
    second.run("ida cache clean").assert_status(0);
    assert!(saved.iter().all(|folder| !second.folder(folder).exists()));
}
