//! Baselines, allow comments and `ida.toml`.

use crate::samples::{crashing, library, write_crashing};
use crate::support::{Project, Run, text};

const WRITE: [&str; 2] = ["--write-baseline", "accepted.json"];
const READ: [&str; 2] = ["--baseline", "accepted.json"];

/// The lines of the unproven sites that nothing suppresses.
fn open_lines(run: &Run) -> Vec<u64> {
    let is_open = |site: &&serde_json::Value| site["verdict"] == "unproven" && site["suppressed"] == false;
    run.sites().iter().filter(is_open).filter_map(|site| site["location"]["line"].as_u64()).collect()
}

fn stale(run: &Run) -> Vec<String> {
    let describe =
        |stale: &serde_json::Value| format!("{}:{}", text(&stale["location"]["file"]), stale["location"]["line"]);
    run.json()["stale"].as_array().expect("a list").iter().map(describe).collect()
}

#[test]
fn a_baseline_survives_reformatting_and_hides_no_new_site() {
    let head = "import System.Environment\n\nmain :: IO ()\nmain = do\n  xs <- getArgs\n";
    let project =
        Project::new(&[("Main.hs", &format!("{head}  putStrLn (head xs)\n  case xs of {{ [x] -> print x }}\n"))]);
    assert_eq!(open_lines(project.build(&[]).assert_status(1)), [6, 7]);
    project.build(&WRITE).assert_status(0);

    let new = "  putStrLn (head (drop 1 xs))\n";
    let moved = "  -- Moved.\n  putStrLn\n    ( head\n        xs )\n  case xs of\n    [x] ->\n      print x\n";
    project.write("Main.hs", format!("{head}{new}{moved}"));
    let run = project.build(&READ);
    assert_eq!((open_lines(run.assert_status(1)), stale(&run)), (vec![6], vec![]));
}

#[test]
fn a_fixed_site_leaves_a_stale_entry_until_the_baseline_is_written_again() {
    let project = crashing();
    project.build(&WRITE).assert_status(0);
    assert_eq!(project.build(&READ).assert_status(0).sites()[0]["suppression"]["kind"], "baseline");

    project.edit("Main.core", "Shapes::Point", "Shapes::Square 2");
    assert_eq!(stale(project.build(&READ).assert_status(0)), ["accepted.json:5"]);
    assert!(project.ida(&["build", READ[0], READ[1]]).stdout.contains("warning: stale baseline entry"));
    project.build(&WRITE).assert_status(0);
    assert!(!project.read("accepted.json").contains("size"));
}

#[test]
fn folders_that_are_checked_apart_share_a_baseline() {
    let project = Project::empty();
    for folder in ["a", "b"] {
        write_crashing(&project, &format!("{folder}/"));
        project.build(&[folder, WRITE[0], WRITE[1]]).assert_status(0);
    }
    let both = project.read("accepted.json");
    assert!(both.contains("a/Shapes.core") && both.contains("b/Shapes.core"), "{both}");

    project.edit("b/Main.core", "Shapes::Point", "Shapes::Square 2");
    assert!(stale(project.build(&["a", READ[0], READ[1]]).assert_status(0)).is_empty());
    assert_eq!(stale(&project.build(&["b", READ[0], READ[1]])).len(), 1);
    project.build(&["b", WRITE[0], WRITE[1]]).assert_status(0);
    let rest = project.read("accepted.json");
    assert!(rest.contains("a/Shapes.core") && !rest.contains("b/Shapes.core"), "{rest}");
}

#[test]
fn a_baseline_can_be_moved_and_can_serve_a_copy_of_its_project() {
    let project = crashing();
    project.build(&WRITE).assert_status(0);
    project.write("ci/accepted.json", project.read("accepted.json"));
    project.build(&["--baseline", "ci/accepted.json"]).assert_status(0);
    crashing().build(&["--baseline", &project.path("accepted.json").to_string_lossy()]).assert_status(0);
}

#[test]
fn a_run_on_part_of_a_package_keeps_what_the_rest_found() {
    let component = |kind: &str, folder: &str, more: &str| {
        format!(
            "{kind}\n  default-language: Haskell2010\n  hs-source-dirs: {folder}\n  build-depends: base\n  {more}\n"
        )
    };
    let library = component("library", "lib", "exposed-modules: L");
    let suite = component("test-suite t", "test", "build-depends: p\n  type: exitcode-stdio-1.0\n  main-is: Main.hs");
    let project = Project::new(&[
        ("p.cabal", &format!("cabal-version: 2.4\nname: p\nversion: 0\n{library}{suite}")),
        ("lib/L.hs", "module L where\nf :: [Int] -> Int\nf (x : _) = x\n"),
        ("test/Main.hs", "import L\nmain = print (f [])\n"),
        ("tools/Tool.hs", "main = pure () :: IO ()\n"),
    ]);
    project.build(&["--tests", WRITE[0], WRITE[1]]).assert_status(0);
    let whole = project.read("accepted.json");
    assert!(whole.contains("lib/L.hs"), "{whole}");
    for part in [".", "tools/Tool.hs", "lib/L.hs"] {
        assert!(stale(project.build(&[part, WRITE[0], WRITE[1]]).assert_status(0)).is_empty());
        assert_eq!(project.read("accepted.json"), whole, "{part}");
    }
}

#[test]
fn writing_a_baseline_overwrites_only_a_baseline() {
    let project = crashing();
    let before = project.read("Main.core");
    project.build(&["--write-baseline", "Main.core"]).assert_error(&["not a baseline", "will not overwrite"]);
    assert_eq!(project.read("Main.core"), before);

    project.write("accepted.json", "{\"ida-baseline\": 2}");
    project.build(&WRITE).assert_error(&["version 2", "upgrade ida"]);
    project.write("accepted.json", "{\"ida-baseline\": 1,\n<<<<<<< ours\n");
    project.build(&READ).assert_error(&["damaged", "line 2"]);
    project.build(&WRITE).assert_error(&["damaged", "will not overwrite"]);
    assert!(project.read("accepted.json").ends_with("<<<<<<< ours\n"));
    project.build(&["--baseline", "gone.json"]).assert_error(&["gone.json does not exist", "--write-baseline"]);
}

#[test]
fn a_comment_suppresses_one_site_until_it_goes_stale() {
    let project = crashing();
    project.edit(
        "Shapes.core",
        "incomplete-match Int",
        "incomplete-match Int -- ida: allow incomplete-match no points yet",
    );
    assert_eq!(project.build(&[]).assert_status(0).sites()[0]["suppression"]["reason"], "no points yet");
    assert!(project.ida(&["build"]).stdout.ends_with("1 unproven (1 suppressed, 0 failing)\n"));

    project.edit("Main.core", "Shapes::Point", "Shapes::Square 2");
    assert_eq!(stale(project.build(&[]).assert_status(0)), ["Shapes.core:9"]);
    project.edit("Shapes.core", "allow incomplete-match", "allow incomplete-macth");
    project.build(&[]).assert_error(&["Shapes.core:9:", "did you mean `incomplete-match`"]);
}

#[test]
fn rule_levels_decide_what_is_listed_and_what_fails() {
    let project = crashing();
    project.write("ida.toml", "[rules]\nincomplete-match = 'warn'");
    assert!(project.ida(&["build"]).assert_status(0).stdout.starts_with("warning[incomplete-match]"));
    project.build(&["--rule", "incomplete-match=error"]).assert_status(1);
    project.write("ida.toml", "[rules]\nincomplete-match = 'off'");
    assert_eq!(project.build(&[]).assert_status(0).verdicts(), ["Shapes.core:14 error-fallback safe"]);
}

#[test]
fn error_call_warns_until_it_is_given_a_level() {
    let project = crashing();
    project.edit("Shapes.core", "incomplete-match", "error-call");
    assert_eq!(project.build(&[]).assert_status(0).sites()[0]["severity"], "warning");
    project.write("ida.toml", "rules.error-call = 'off'");
    assert_eq!(project.build(&[]).assert_status(0).sites().len(), 1);
    assert!(project.ida(&["explain", "size"]).stdout.contains("`error-call` is off"));
    project.write("ida.toml", "rules.error-call = 'error'");
    assert_eq!(project.build(&[]).assert_status(1).verdicts()[0], "Shapes.core:9 error-call unproven");
}

#[test]
fn requires_fails_only_when_asked_to() {
    let project = library();
    assert!(project.ida(&["build"]).assert_status(0).stdout.ends_with("0 proved, 2 required of clients, 0 unproven\n"));
    project.write("ida.toml", "fail-on-requires = true");
    project.build(&[]).assert_status(1);
    project.build(&WRITE).assert_status(0);
}

#[test]
fn with_a_baseline_preconditions_are_counted_but_not_listed() {
    let project = library();
    assert_eq!(project.ida(&["build"]).stdout.matches("requires[").count(), 2);
    project.build(&WRITE).assert_status(0);
    let run = project.ida(&["build", READ[0], READ[1]]);
    assert_eq!(run.assert_status(0).stdout, "2 sites: 0 proved, 2 required of clients, 0 unproven\n");
    assert_eq!(project.build(&READ).sites().len(), 2);
}

#[test]
fn the_file_sets_exclusions_entry_points_and_the_baseline() {
    let project = crashing();
    project.write("ida.toml", "exclude = ['Sha*.core']");
    assert!(project.build(&[]).assert_status(0).sites().is_empty());
    project.write("ida.toml", "entry-points = ['Shapes.radius']");
    assert_eq!(project.build(&[]).verdicts()[1], "Shapes.core:14 error-fallback unproven");

    project.write("ida.toml", "baseline = 'accepted.json'");
    project.build(&WRITE).assert_status(0);
    Run::of(project.command(&["build", "project"]).current_dir(project.outside("."))).assert_status(0);
}

#[test]
fn ghc_flags_come_from_the_file_and_the_command_line() {
    let source = "main :: IO ()\nmain = print (f ARGUMENT) where f True = 'x'\n";
    let project = Project::new(&[("Main.hs", source), ("ida.toml", "ghc-flags = ['-XCPP']")]);
    project.build(&["--", "-DARGUMENT=True"]).assert_status(0);
    project.build(&["--", "-DARGUMENT=False"]).assert_status(1);
}

#[test]
fn a_mistake_in_the_file_is_an_error_with_its_place() {
    let project = crashing();
    for (contents, message) in [
        ("\nentrypoints = []", "ida.toml:2:1: unknown key `entrypoints`; did you mean `entry-points`?"),
        ("[rules]\npartial-cal = 'off'", "ida.toml:2:1: unknown rule `partial-cal`; did you mean `partial-call`?"),
        ("[rules]\npartial-call = 'warning'", "ida.toml:2:16: unknown level `warning`; did you mean `warn`?"),
        ("[rules]\ntests = true", "ida.toml:2:1: `tests` is not a rule; move it above `[rules]`"),
        ("error-call = 'off'", "put it below `[rules]`"),
        ("exclude = 'vendor'", "ida.toml:1:11: invalid type"),
        ("precision = 'shape'", "did you mean `shapes`?"),
        ("cache-limit = 'big'", "`big` is not a size"),
        ("version = 2\nnew-key = 1", "upgrade ida"),
        ("exclude = [", "ida.toml:1:"),
    ] {
        project.write("ida.toml", contents);
        project.build(&[]).assert_error(&[message]);
    }
}
