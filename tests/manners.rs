//! Help, completions, colour, verbosity, pipes, watching and `ida doctor`.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc;
use std::time::Duration;

use crate::samples::crashing;
use crate::support::{IDA, Project, Run, command, ghc};

#[test]
fn help_has_examples() {
    let project = Project::empty();
    assert!(project.ida(&["--help"]).assert_status(0).stdout.contains("Exit status:"));
    for arguments in [&["--help"][..], &["build", "--help"], &["explain", "--help"], &["doctor", "--help"]] {
        assert!(project.ida(arguments).assert_status(0).stdout.contains("Examples:\n  ida "), "{arguments:?}");
    }
    project.ida(&["biuld"]).assert_error(&["'build'"]);
}

#[test]
fn bash_completes_commands_and_formats() {
    let script = r#"source <("$0" completions bash); COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _ida ida "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}""#;
    let complete = |words: &[&str]| Run::of(command("bash").args(["-c", script, IDA, "ida"]).args(words)).stdout;
    assert_eq!(complete(&["expl"]), "explain\n");
    assert_eq!(complete(&["build", "--format", "s"]), "short sarif\n");
}

#[test]
fn every_command_has_a_man_page() {
    let project = Project::empty();
    assert!(project.ida(&["man"]).assert_status(0).stdout.contains(".TH ida 1"));
    project.ida(&["man", "--output", "man1"]).assert_status(0);
    assert!(project.read("man1/ida-build.1").contains(r"\-\-write\-baseline"));
}

#[test]
fn colour_follows_the_flag_and_the_environment() {
    let project = crashing();
    let coloured = |arguments: &[&str], variables: &[&str]| {
        let mut command = project.command(arguments);
        let run = Run::of(command.envs(variables.iter().map(|variable| (variable, "1"))));
        run.assert_status(1).stdout.contains('\x1b')
    };
    assert!(!coloured(&["build"], &[]));
    assert!(coloured(&["build", "--color", "always"], &["NO_COLOR"]));
    assert!(coloured(&["build"], &["CLICOLOR_FORCE"]));
    assert!(!coloured(&["build", "--color", "never"], &["CLICOLOR_FORCE"]));
    assert!(!coloured(&["build", "--color", "always", "--format", "json"], &[]));
}

#[test]
fn a_terminal_gets_a_progress_bar_and_colour_unless_told_otherwise() {
    let project = crashing();
    let on_terminal = |line: &str| {
        let mut script = command("script");
        script.args(["--quiet", "--return", "--command", line, "/dev/null"]).current_dir(project.root());
        Run::of(script.env("IDA", IDA).env("TERM", "xterm").env("SHELL", "/bin/sh")).assert_status(1).stdout.clone()
    };
    let (bar, red) = ("/2 ", "\x1b[91m");
    let usual = on_terminal(r#""$IDA" build"#);
    assert!(usual.contains(bar) && usual.contains(red), "{usual:?}");
    let plain = on_terminal(r#"NO_COLOR=1 "$IDA" build -q"#);
    assert!(!plain.contains(bar) && !plain.contains('\x1b'), "{plain:?}");
}

#[test]
fn quiet_prints_only_findings() {
    let project = crashing();
    let run = project.ida(&["build", "-q"]);
    assert!(run.stdout.contains("Shapes.core:9") && !run.stdout.contains("sites:") && run.stderr.is_empty(), "{run}");
    project.edit("Main.core", "Shapes::Point", "Shapes::Square 2");
    let run = project.ida(&["build", "-q"]);
    assert_eq!((run.status, run.stdout.as_str(), run.stderr.as_str()), (0, "", ""));
}

#[test]
fn verbose_says_why_a_module_is_analysed() {
    let project = crashing();
    project.ida(&["build"]).assert_status(1);
    project.edit("Main.core", "Circle 1", "Circle 2");
    let run = project.ida(&["build", "-v"]);
    assert!(run.stderr.contains("analysed Main because its code changed"), "{run}");
    assert!(!run.stderr.contains("analysed Shapes"), "{run}");
}

#[test]
fn verbose_names_what_reaches_another_limit() {
    let module =
        format!("core 1; module Wide; data B = F | T; data Row = Row {}; data Two = Two B B;", "B ".repeat(30));
    let run = Project::new(&[("Wide.core", &module)]).build(&["-v"]);
    assert!(run.stderr.contains("limited Wide.Row: some fields have no slots of their own\n"), "{run}");
    assert!(!run.stderr.contains("Wide.Two"), "{run}");
}

/// The conjunction of 24 disjunctions has 2^24 least ways to be true, which no budget allows for.
#[test]
fn verbose_names_each_widened_definition() {
    let parameters: String = (0..24).map(|n| format!("(a{n} : B) (b{n} : B) ")).collect();
    let conjunction = (0..24).fold("T".to_owned(), |rest, n| format!("and (or a{n} b{n}) ({rest})"));
    let module = format!(
        "core 1; module Wide; data B = F | T;
         def or : B -> B -> B = \\(a : B) (b : B) -> case a : B of {{ T -> T; F -> b }};
         def and : B -> B -> B = \\(a : B) (b : B) -> case a : B of {{ T -> b; F -> F }};
         def all : {}Int = \\{parameters} -> case {conjunction} : Int of {{ F -> 0; T -> fail incomplete-match Int }};",
        "B -> ".repeat(48)
    );
    let project = Project::new(&[("Wide.core", &module)]);
    let run = project.build(&["-v"]);
    assert!(run.json()["stats"]["widened"] == 1 && run.stderr.contains("widened Wide.all\n"), "{run}");
    assert!(project.ida(&["explain", "all"]).stdout.contains("was widened"));

    // The last disjunction is false, which is among what widening forgets.
    project.write("Wide.core", format!("{module} def main : Int = all {}F F;", "T T ".repeat(23)));
    assert_eq!(project.build(&[]).assert_status(1).sites()[0]["cause"], "widening");
    assert!(project.ida(&["explain", "all"]).stdout.contains("widening dropped a condition"));
}

#[test]
fn closed_pipes_change_no_exit_status() {
    let project = crashing();
    let closed = || std::io::pipe().expect("a pipe").1;
    for (arguments, status) in
        [(&["build", "-v"][..], 1), (&["build", "--watch"], 1), (&["man"], 0), (&["build", "?"], 2)]
    {
        let ended = project.command(arguments).stdout(closed()).stderr(closed()).status().expect("ida starts");
        assert_eq!(ended.code(), Some(status), "{arguments:?}");
    }
}

#[test]
fn a_report_that_cannot_be_written_is_an_error() {
    let full = std::fs::File::create("/dev/full").expect("a device that is always full");
    Run::of(crashing().command(&["build"]).stdout(full)).assert_error(&["cannot write to standard output"]);
}

#[test]
fn watch_checks_again_on_every_save_and_outlives_errors() {
    struct Stop(Child);
    impl Drop for Stop {
        fn drop(&mut self) {
            let _ = self.0.kill().and_then(|()| self.0.wait());
        }
    }

    let project = crashing();
    let (reader, writer) = std::io::pipe().expect("a pipe");
    let both = Stdio::from(writer.try_clone().expect("a second end"));
    let _watcher =
        Stop(project.command(&["build", "--watch"]).stdout(both).stderr(writer).spawn().expect("ida starts"));
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        BufReader::new(reader).lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
    });
    let next_check = || {
        let line = || lines.recv_timeout(Duration::from_secs(120)).expect("the watcher reports");
        std::iter::repeat_with(line).take_while(|line| !line.starts_with("watching")).collect::<String>()
    };

    assert!(next_check().ends_with("1 unproven"));
    project.write("ida.toml", "exlcude = []");
    assert!(next_check().contains("did you mean `exclude`"));
    std::fs::remove_file(project.path("ida.toml")).expect("the file exists");
    assert!(next_check().ends_with("1 unproven"));
    project.edit("Main.core", "Shapes::Point", "Shapes::Square 2");
    assert!(next_check().ends_with("0 unproven"));
}

#[test]
fn doctor_says_what_it_found_and_what_is_missing() {
    let project = Project::fixture("calculator");
    let version = Run::of(command(ghc()).arg("--numeric-version")).stdout;
    let healthy = project.ida(&["doctor"]);
    assert!(healthy.assert_status(0).stdout.contains(version.trim()) && healthy.stdout.contains("cabal"), "{healthy}");
    assert!(!project.path(".ida").exists());

    let broken = project.ida(&["doctor", "--ghc", "no-such-ghc"]);
    let problem = broken.assert_status(2).stdout.lines().find(|line| line.starts_with("problem"));
    assert!(problem.is_some_and(|line| line.contains("no-such-ghc")), "{broken}");

    project.write("ida.toml", "baseline = 'gone.json'");
    assert!(project.ida(&["doctor"]).assert_status(2).stdout.contains("gone.json does not exist"));
}

#[test]
fn a_missing_compiler_is_named() {
    Project::fixture("calculator").ida(&["build", "--ghc", "no-such-ghc"]).assert_error(&["no-such-ghc", "help:"]);
}
