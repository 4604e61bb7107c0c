//! When GHC is started, and which modules it then checks.

use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::cache_safety::{damage, entries};
use crate::folders::{SIGNAL, program, write_script};
use crate::incremental::assert_build;
use crate::support::{Project, Run, ghc};

const SAFE: &str = "Signal.hs:4 incomplete-match safe";
const UNPROVEN: &str = "Signal.hs:4 incomplete-match unproven";

/// `Main` waits for whatever `Choice` defines with these lines.
fn choosing(header: &str, body: &str) -> Project {
    let choice = format!("{header}\nmodule Choice where\nimport Signal\n{body}\n");
    Project::new(&[("Signal.hs", SIGNAL), ("Choice.hs", &choice), ("Main.hs", &program("import Choice", "choice"))])
}

/// Builds, and asserts the verdicts and the modules that GHC checked.
#[track_caller]
fn check(project: &Project, arguments: &[&str], verdicts: &[&str], checked: &[&str]) {
    let run = project.build(&[&["-v"], arguments].concat());
    assert_eq!(run.verdicts(), verdicts, "{run}");
    assert_eq!(checked_by_ghc(&run), checked, "{run}");
    assert!(!checked.is_empty() || run.json()["stats"]["ghc_runs"] == 0, "{run}");
}

fn checked_by_ghc(run: &Run) -> Vec<&str> {
    let mut names: Vec<_> = run.stderr.lines().filter_map(|line| Some(line.split_once("GHC checked ")?.1)).collect();
    names.sort();
    names.dedup();
    names
}

#[test]
fn content_decides_and_going_back_hits() {
    let project = choosing("", "choice = Red  ");
    check(&project, &[], &[SAFE], &["Choice", "Main", "Signal"]);
    project.edit("Signal.hs", "Red", "Red");
    check(&project, &[], &[SAFE], &[]);

    let time = fs::metadata(project.path("Choice.hs")).unwrap().modified().unwrap();
    project.edit("Choice.hs", "Red  ", "Green");
    File::options().write(true).open(project.path("Choice.hs")).unwrap().set_modified(time).unwrap();
    check(&project, &[], &[UNPROVEN], &["Choice"]);

    project.edit("Choice.hs", "Green", "Red  ");
    check(&project, &[], &[SAFE], &[]);
}

#[test]
fn added_renamed_and_deleted_modules_are_seen() {
    let project = choosing("", "choice = Red");
    check(&project, &[], &[SAFE], &["Choice", "Main", "Signal"]);
    project.write("Extra.hs", "module Extra where\nimport Signal\nmain = print (wait Green)\n");
    check(&project, &[], &[UNPROVEN], &["Extra"]);
    fs::remove_file(project.path("Extra.hs")).unwrap();
    fs::rename(project.path("Signal.hs"), project.path("signal.hs")).unwrap();
    check(&project, &[], &[&SAFE.to_lowercase()], &["Choice", "Main", "Signal"]);
    fs::remove_file(project.path("Choice.hs")).unwrap();
    project.build(&[]).assert_error(&["Could not find module", "Choice"]);
}

#[test]
fn flags_and_included_files_are_inputs_in_any_checkout() {
    let project = choosing("{-# LANGUAGE CPP #-}", "#include \"choice.h\"");
    project.write("include/choice.h", "#ifdef GO\nchoice = Green\n#else\nchoice = Red\n#endif\n");
    let cache = project.outside("cache");
    let arguments = ["--cache-dir", cache.to_str().unwrap(), "--", "-Iinclude"];
    check(&project, &arguments, &[SAFE], &["Choice", "Main", "Signal"]);
    check(&project, &[&arguments[..], &["-DGO"]].concat(), &[UNPROVEN], &["Choice", "Main", "Signal"]);

    let clone = Project::copy_of(project.root());
    check(&clone, &arguments, &[SAFE], &[]);
    clone.edit("Main.hs", "print", "print . id $");
    check(&clone, &arguments, &[SAFE], &["Main"]);
    clone.edit("include/choice.h", "ifdef", "ifndef");
    check(&clone, &arguments, &[UNPROVEN], &["Choice"]);
    clone.write("choice.h", "choice = Red\n");
    check(&clone, &arguments, &[SAFE], &["Choice"]);
}

#[test]
fn a_file_that_a_splice_declares_is_an_input() {
    let splice = "import Language.Haskell.TH.Syntax\n\
                  choice = $(addDependentFile \"choice.txt\" >> ConE . mkName <$> runIO (readFile \"choice.txt\"))";
    let project = choosing("{-# LANGUAGE TemplateHaskell #-}", splice);
    project.write("choice.txt", "Red");
    check(&project, &[], &[SAFE], &["Choice", "Main", "Signal"]);
    check(&project, &[], &[SAFE], &[]);
    project.write("choice.txt", "Green");
    check(&project, &[], &[UNPROVEN], &["Choice"]);
}

#[test]
fn code_is_generated_again_only_for_a_splice_that_may_have_changed() {
    let project = choosing("{-# LANGUAGE TemplateHaskell #-}", "import Pick\nchoice = $pick");
    project.write(
        "Pick.hs",
        "module Pick where\nimport Language.Haskell.TH\npick :: Q Exp\npick = conE (mkName \"Red\")\n",
    );
    // As cabal's flags always do, this one names a folder of headers.
    let flags = ["--", "-Iinclude"];
    check(&project, &flags, &[SAFE], &["Choice", "Main", "Pick", "Signal"]);
    project.write("Main.hs", project.read("Main.hs") + "-- a comment\n");
    let checked = checked_by_ghc(&project.build(&[&["-v"], &flags[..]].concat())).join(" ");
    // From 9.4 an interface names the object files that its splices ran, and ida keeps none.
    let version = Run::of(Command::new(ghc()).arg("--numeric-version")).stdout;
    let is_kept = ["9.0.", "9.2."].iter().any(|prefix| version.starts_with(prefix));
    assert_eq!(checked, if is_kept { "Main" } else { "Choice Main Pick" });
    project.edit("Pick.hs", "Red", "Green");
    assert_eq!(project.build(&flags).verdicts(), [UNPROVEN]);
}

#[test]
fn a_complete_pragma_reaches_modules_that_ghc_would_not_check_again() {
    let project = Project::new(&[
        ("Kind.hs", "module Kind where\ndata Kind = A | B\n{-# COMPLETE A #-}\n"),
        ("Use.hs", "module Use where\nimport Kind\nuse :: Kind -> Int\nuse A = 1\n"),
    ]);
    check(&project, &[], &[], &["Kind", "Use"]);
    project.edit("Kind.hs", "{-# COMPLETE A #-}", "");
    check(&project, &[], &["Use.hs:4 incomplete-match requires"], &["Kind", "Use"]);
}

#[test]
fn work_done_before_a_type_error_is_kept() {
    let project = choosing("", "choice = Red Red");
    project.build(&[]).assert_error(&["Choice.hs:4:"]);
    project.edit("Choice.hs", "Red Red", "Red");
    check(&project, &[], &[SAFE], &["Choice", "Main"]);
}

#[test]
fn a_changed_dependency_is_seen() {
    let project = Project::new(&[("Main.hs", "import Light\nmain = case light of Red -> pure ()\n")]);
    let (folder, database) = (project.outside("light"), project.outside("packages"));
    let registration =
        format!("name: light\nversion: 1\nid: light\nkey: light\nexposed-modules: Light\nimport-dirs: {folder:?}\n");
    project.write("../packages/light.conf", registration);
    let package_tool = ghc().with_file_name(ghc().file_name().unwrap().to_string_lossy().replacen("ghc", "ghc-pkg", 1));
    Run::of(Command::new(package_tool).args(["recache", "--package-db"]).arg(&database)).assert_status(0);
    let install = |constructors: &str| {
        project.write("../light/Light.hs", format!("module Light where\ndata Light = {constructors}\nlight = Red\n"));
        let arguments = ["Light.hs", "-this-unit-id", "light", "-fno-code", "-fwrite-interface", "-fforce-recomp"];
        Run::of(Command::new(ghc()).args(arguments).current_dir(&folder)).assert_status(0);
    };
    let flag = format!("-package-db={}", database.display());
    let build = || project.build(&["--", &flag, "-package", "light"]);

    install("Red");
    assert_build(&build(), &["Main"], &[]);
    assert_eq!(build().json()["stats"]["ghc_runs"], 0);
    install("Red | Green");
    assert_build(&build(), &["Main"], &["Main.hs:2 incomplete-match unproven"]);
}

#[test]
fn another_version_of_ghc_at_the_same_path_is_seen() {
    let project = Project::new(&[("Signal.hs", SIGNAL), ("Main.hs", &program("", "Red"))]);
    let launcher = project.outside("bin/ghc");
    let arguments = ["--ghc", launcher.to_str().unwrap()];
    let run_ghc = format!("'{}' \"$@\"", ghc().display());
    write_script(&launcher, &format!("exec {run_ghc}"));
    check(&project, &arguments, &[SAFE], &["Main", "Signal"]);
    check(&project, &arguments, &[SAFE], &[]);

    // The same GHC, which now leaves the last number out of its version.
    let shorten = r#"sed '/"Project version"/s/\.[0-9]*")/")/'"#;
    write_script(&launcher, &format!("test \"$1\" = --info || exec {run_ghc}\n{run_ghc} | {shorten}"));
    check(&project, &arguments, &[SAFE], &["Main", "Signal"]);
}

#[test]
fn damage_to_any_kind_of_entry_changes_no_answer() {
    let project =
        Project::new(&[("Signal.hs", SIGNAL), ("one.hs", &program("", "Red")), ("two.hs", &program("", "Red"))]);
    project.build(&[]).assert_status(0);
    for (round, kind) in ["hi", "manifest", "index", "ghc"].into_iter().enumerate() {
        let chosen: Vec<_> = entries(&project).into_iter().filter(|path| path.extension().unwrap() == kind).collect();
        assert!(!chosen.is_empty(), "the cache has no {kind} entry");
        chosen.iter().for_each(|path| damage(path, |bytes| bytes[20] ^= 1));
        project.write("two.hs", program(&format!("-- {round}"), "Green"));
        let run = project.build(&[]);
        assert_eq!(run.verdicts(), [UNPROVEN], "{run}");
        assert!(run.stderr.contains(&format!(".{kind}")), "{run}");
    }
}

#[test]
fn a_users_cache_that_is_damaged_or_cannot_be_written_changes_no_answer() {
    let project = choosing("", "choice = Green");
    check(&project, &[], &[UNPROVEN], &["Choice", "Main", "Signal"]);
    let build = |user: &str| {
        let run = Run::of(project.command(&["build", "--format", "json"]).env("XDG_CACHE_HOME", project.outside(user)));
        assert_build(&run, &[], &[UNPROVEN]);
        run
    };
    // The compiler's record has the same name in both caches.
    let record = entries(&project).into_iter().find(|path| path.extension().unwrap() == "ghc").unwrap();
    let copy = project.outside("user/ida").join(record.strip_prefix(project.path(".ida")).unwrap());
    project.write(copy, "not a record");
    assert!(build("user").stderr.contains("bad entries of the cache"));
    build("project/Main.hs/user");
}

#[test]
fn runs_at_once_and_a_cache_that_cannot_be_written_agree() {
    let project = choosing("", "choice = Green");
    let unwritable = project.path("Main.hs/cache");
    std::thread::scope(|scope| {
        for arguments in [vec![], vec!["-j", "1"], vec!["--cache-dir", unwritable.to_str().unwrap()]] {
            let project = &project;
            scope.spawn(move || assert_eq!(project.build(&arguments).verdicts(), [UNPROVEN]));
        }
    });
    check(&project, &[], &[UNPROVEN], &[]);
}

#[test]
fn an_interrupt_or_a_kill_stops_ghc_and_what_it_started() {
    let project = choosing("{-# OPTIONS_GHC -F -pgmF ./slow #-}", "choice = Red");
    let wait_until = |what: &str, holds: &dyn Fn() -> bool| {
        let deadline = Instant::now() + Duration::from_secs(300);
        while !holds() {
            assert!(Instant::now() < deadline, "gave up waiting until {what}");
            std::thread::sleep(Duration::from_millis(20));
        }
    };
    write_script(&project.path("slow"), "echo $$ $PPID >pids.new; mv pids.new pids; exec sleep 600");
    // `TERM` ends ida as Ctrl-C does, and unlike `INT` it is not ignored when the tests run in the background.
    for signal in ["TERM", "KILL"] {
        let mut ida = project.command(&["build"]).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        wait_until("the preprocessor runs", &|| project.path("pids").exists());
        Command::new("sh").args(["-c", &format!("kill -s {signal} {}", ida.id())]).status().unwrap();
        ida.wait().unwrap();
        for pid in project.read("pids").split_whitespace() {
            let state = || Run::of(Command::new("ps").args(["-o", "stat=", "-p", pid])).stdout;
            wait_until("the children end", &|| state().trim().is_empty() || state().contains('Z'));
        }
        fs::remove_file(project.path("pids")).unwrap();
    }
    write_script(&project.path("slow"), "cp \"$2\" \"$3\"");
    assert_eq!(project.build(&[]).verdicts(), [SAFE]);
}
