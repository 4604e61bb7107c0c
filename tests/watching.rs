//! What `--watch` wakes up for, and what it keeps between builds.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::folders::{SIGNAL, program};
use crate::support::{Project, Run};

/// `ida build --watch`, which ends with the value.
pub struct Watch {
    pub child: Child,
    lines: Receiver<String>,
}

impl Watch {
    pub fn start(project: &Project, arguments: &[&str]) -> Watch {
        let (reader, writer) = std::io::pipe().expect("a pipe");
        let both = Stdio::from(writer.try_clone().expect("a second end"));
        let mut command = project.command(&["build", "--watch", "--format", "json", "-v"]);
        let child = command.args(arguments).stdout(both).stderr(writer).spawn().expect("ida starts");
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|it| sender.send(it))
        });
        Watch { child, lines }
    }

    /// What the next build prints, with no exit status. `None` if there is none for minutes.
    pub fn try_next(&self) -> Option<Run> {
        let (mut run, mut is_in_report) = (Run { status: 0, stdout: String::new(), stderr: String::new() }, false);
        loop {
            let line = self.lines.recv_timeout(Duration::from_secs(400)).ok()? + "\n";
            if line.starts_with("watching") {
                return Some(run);
            }
            is_in_report |= line.starts_with('{');
            *(if is_in_report { &mut run.stdout } else { &mut run.stderr }) += &line;
            is_in_report &= !line.starts_with('}');
        }
    }

    #[track_caller]
    fn next(&self) -> Run {
        self.try_next().expect("the watcher builds")
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// Saves a file in one step, so that it starts one build.
fn save(project: &Project, path: &str, text: &str) {
    std::fs::write(project.outside("draft"), text).unwrap();
    std::fs::rename(project.outside("draft"), project.path(path)).unwrap();
}

/// The processes below this one that run the exporter.
pub fn exporters_below(ancestor: u32) -> Vec<u32> {
    let table = Run::of(std::process::Command::new("ps").args(["-A", "-o", "pid=,ppid=,stat=,comm="])).stdout;
    let rows: Vec<Vec<&str>> = table.lines().map(|line| line.split_whitespace().collect()).collect();
    let parent = |pid: &String| rows.iter().find(|row| row[0] == pid).map(|row| row[1].to_owned());
    let is_below = |pid: &str| std::iter::successors(Some(pid.to_owned()), parent).any(|it| it == ancestor.to_string());
    let is_exporter = |row: &&Vec<&str>| !row[2].contains('Z') && row[3].ends_with("ida-exporter") && is_below(row[0]);
    rows.iter().filter(is_exporter).map(|row| row[0].parse().unwrap()).collect()
}

#[test]
fn a_sibling_package_is_watched_and_a_file_that_nothing_reads_is_not() {
    let package = |name: &str, rest: &str| format!("cabal-version: 2.4\nname: {name}\nversion: 0\n{rest}\n");
    let project = Project::new(&[
        ("cabal.project", "packages: p q\n"),
        ("p/p.cabal", &package("p", "executable p\n  main-is: Main.hs\n  build-depends: base, q")),
        ("p/Main.hs", &program("", "Red")),
        ("p/Unlisted.hs", "module Unlisted where"),
        (
            "q/q.cabal",
            &package("q", "library\n  hs-source-dirs: early, src\n  exposed-modules: Signal\n  build-depends: base"),
        ),
        ("q/src/Signal.hs", SIGNAL),
        ("q/early/README.md", ""),
    ]);
    let watch = Watch::start(&project, &["p"]);
    assert_eq!(watch.next().verdicts(), ["../q/src/Signal.hs:4 incomplete-match requires"]);
    save(&project, "p/Unlisted.hs", "module Unlisted () where");
    save(&project, "p/README.md", "Notes");
    save(&project, "q/src/Signal.hs", &SIGNAL.replace("wait Red", "wait Green"));
    let run = watch.next();
    assert_eq!(run.verdicts(), ["../q/src/Signal.hs:4 incomplete-match unproven"]);
    assert_eq!(
        run.stderr.lines().filter(|it| it.ends_with("has changed")).collect::<Vec<_>>(),
        ["q/src/Signal.hs has changed"]
    );
    save(&project, "q/early/Signal.hs", SIGNAL);
    assert_eq!(watch.next().verdicts(), ["../q/early/Signal.hs:4 incomplete-match requires"]);
    // GHC takes this one though it is in no folder of sources.
    save(&project, "q/Signal.hs", SIGNAL);
    assert_eq!(watch.next().verdicts(), ["../q/Signal.hs:4 incomplete-match requires"]);
    save(&project, "cabal.project.local", "with-compiler: no-such-ghc\n");
    assert!(watch.next().stderr.contains("no-such-ghc"));
}

#[test]
fn ghc_stays_alive_through_edits_and_errors_and_is_replaced_if_it_dies() {
    let choice =
        |body: &str| format!("{{-# LANGUAGE CPP #-}}\nmodule Choice where\nimport Signal\n#include \"c.h\"\n{body}\n");
    let (safe, unproven) = (["Signal.hs:4 incomplete-match safe"], ["Signal.hs:4 incomplete-match unproven"]);
    let project = Project::new(&[
        ("Signal.hs", SIGNAL),
        ("c.h", "#define COLOUR Red\n"),
        ("Choice.hs", &choice("choice = COLOUR")),
        ("Main.hs", &program("import Choice", "choice")),
    ]);
    let watch = Watch::start(&project, &[]);
    assert_eq!(watch.next().verdicts(), safe);
    let ghc = exporters_below(watch.child.id());
    assert_eq!(ghc.len(), 1);
    let after = |path, text: &str| {
        save(&project, path, text);
        watch.next()
    };
    assert_eq!(after("c.h", "#define COLOUR Green\n").verdicts(), unproven);
    assert!(after("Choice.hs", &choice("choice = ()")).stderr.contains("Main.hs:4:"));
    assert!(after("Choice.hs", &choice("#error no")).stderr.contains("#error no"));
    assert_eq!(after("Choice.hs", &choice("choice = Red")).verdicts(), safe);
    let run =
        after("Signal.hs", &SIGNAL.replace("Red | Green", "Amber | Green | Red").replace("wait Red", "wait Amber"));
    assert_eq!(run.sites(), Project::copy_of(project.root()).build(&[]).sites());
    assert_eq!(exporters_below(watch.child.id()), ghc);

    Run::of(std::process::Command::new("kill").args(["-KILL", &ghc[0].to_string()])).assert_status(0);
    assert_eq!(after("Choice.hs", &choice("choice = Amber")).verdicts(), safe);
    assert_eq!(project.build(&[]).json()["stats"]["ghc_runs"], 0);
}

#[test]
fn a_resident_ghc_forgets_instances_and_types_and_follows_a_cycle() {
    let project = Project::new(&[
        ("Even.hs-boot", "module Even where\nsteps :: Int -> [Int]\n"),
        ("Even.hs", "module Even where\nimport Odd\nsteps :: Int -> [Int]\nsteps n = n : others n\n"),
        ("Odd.hs", "module Odd where\nimport {-# SOURCE #-} Even\nothers :: Int -> [Int]\nothers = tail . steps\n"),
        ("Pick.hs", "module Pick where\ndata Box = Box {inside :: Int}\nclass Pick a where pick :: a -> [Int]\n"),
        ("Orphan.hs", "module Orphan where\nimport Pick\ninstance Pick Box where pick _ = [1]\n"),
        (
            "Main.hs",
            "import Even\nimport Orphan\nimport Pick\nmain = print (head (pick box), inside box, steps 1)\nbox = Box 1\n",
        ),
    ]);
    let watch = Watch::start(&project, &[]);
    let mut last = watch.next().sites();
    for (file, old, new) in [
        ("Orphan.hs", "[1]", "[]"),
        ("Even.hs", "= n :", "= if n > 5 then [] else n :"),
        ("Orphan.hs", "instance", "-- instance"),
        ("Pick.hs", "[Int]\n", "[Int]\ninstance Pick Box where pick _ = [2]\n"),
        ("Pick.hs", "Box {inside :: Int}", "Box Int | Full {inside :: Int}"),
        ("Even.hs-boot", "[Int]", "[Bool]"),
        ("Even.hs-boot", "[Bool]", "[Int] "),
    ] {
        save(&project, file, &project.read(file).replace(old, new));
        let (run, fresh) = (watch.next(), Project::copy_of(project.root()).build(&[]));
        assert!(run.stderr.contains("GHC is still running"), "{run}");
        assert_eq!(run.stdout.is_empty(), fresh.status == 2, "{run}");
        if fresh.status != 2 {
            assert_eq!(run.sites(), fresh.sites(), "{file}: {new}");
            assert!(
                std::mem::replace(&mut last, run.sites()) != last || file.ends_with("boot"),
                "{new} changes nothing"
            );
        }
    }
}

#[test]
fn a_file_that_a_splice_rewrites_in_every_build_is_given_up() {
    let splice = "main = $(runIO (appendFile \"log\" \"x\") >> [|pure () :: IO ()|])";
    let project = Project::new(&[(
        "Main.hs",
        &format!("{{-# LANGUAGE TemplateHaskell #-}}\nimport Language.Haskell.TH\n{splice}\n"),
    )]);
    let watch = Watch::start(&project, &[]);
    assert!((0..6).any(|_| watch.next().stderr.contains("log changes with every check")));
}
