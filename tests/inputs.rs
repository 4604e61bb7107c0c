//! Inputs that `edit_sequences` does not reach: those of `Setup.hs`, saves at the worst moment, and what ida cannot see.

use crate::folders::{SIGNAL, program, write_script};
use crate::support::{Project, Run};

const SAFE: [&str; 1] = ["Signal.hs:4 incomplete-match safe"];
const UNPROVEN: [&str; 1] = ["Signal.hs:4 incomplete-match unproven"];

fn package(more: &str) -> Project {
    let description = format!(
        "cabal-version: 2.4\nname: p\nversion: 0\n{more}\nexecutable p\n  default-language: Haskell2010\n  \
         main-is: Main.hs\n  other-modules: Signal, Choice\n  build-depends: base, array\n"
    );
    Project::new(&[("p.cabal", &description), ("Signal.hs", SIGNAL), ("Main.hs", &program("import Choice", "choice"))])
}

fn asks_cabal(run: &Run) -> bool {
    run.stderr.contains("asking cabal")
}

#[test]
fn what_setup_hs_reads_is_an_input_and_an_edited_module_does_not_run_it_again() {
    let project = package("build-type: Custom\ncustom-setup\n  setup-depends: base, Cabal, directory, filepath");
    let setup = "import Distribution.Simple\nimport Distribution.Simple.LocalBuildInfo\nimport System.Directory\n\
                 main = defaultMainWithHooks simpleUserHooks {postConf = \\_ _ _ info -> do\n  \
                 let folder = buildDir info ++ \"/p/autogen/\"\n  createDirectoryIfMissing True folder\n  \
                 [name, text] <- lines <$> readFile \"table\"\n  writeFile (folder ++ name) text}\n";
    project.write("Setup.hs", setup);
    project.write("table", "Choice.hs\nmodule Choice where {import Signal; choice = Red}\n");
    let run = project.build(&[]);
    assert_eq!(run.verdicts(), SAFE, "{run}");
    project.edit("Main.hs", "print", "print . id $");
    assert!(!asks_cabal(project.build(&[]).assert_status(0)));
    project.edit("table", "Red", "Green");
    assert_eq!(project.build(&[]).verdicts(), UNPROVEN);
}

#[test]
fn a_grammar_that_is_saved_while_it_is_translated_is_translated_again() {
    let project = package("");
    project.write(
        "Choice.x",
        "{\nmodule Choice where\nimport Signal\n}\n%wrapper \"basic\"\ntokens :-\n  a { id }\n{\nchoice = Red\n}\n",
    );
    let path = std::env::var("PATH").unwrap();
    let save = format!("sed s/Red/Green/ Choice.x >../saved && cp ../saved '{}'", project.path("Choice.x").display());
    write_script(
        &project.outside("bin/alex"),
        &format!("PATH='{path}' alex \"$@\" || exit\ncase $* in *Choice.x*) {save} ;; esac"),
    );
    let build = || {
        let path = format!("{}:{path}", project.outside("bin").display());
        Run::of(project.command(&["build", "--format", "json"]).env("PATH", path))
    };
    assert_eq!(build().verdicts(), SAFE);
    std::fs::remove_dir_all(project.path(".ida")).unwrap();
    assert_eq!(build().verdicts(), UNPROVEN);
}

#[test]
fn a_module_that_is_saved_and_saved_back_while_ghc_runs_is_not_kept() {
    let choice = "{-# OPTIONS_GHC -F -pgmF ../filter #-}\nmodule Choice where\nimport Signal\nchoice = Red\n";
    let project =
        Project::new(&[("Signal.hs", SIGNAL), ("Choice.hs", choice), ("Main.hs", &program("import Choice", "choice"))]);
    project.write("../green", choice.replace("Red", "Green"));
    let script = "test -e ../green || exec cp \"$2\" \"$3\"\n\
                  cp \"$2\" ../red; cp ../green \"$2\"; cp \"$2\" \"$3\"; cp ../red \"$2\"; rm ../green";
    write_script(&project.outside("filter"), script);
    assert_eq!(project.build(&[]).verdicts(), UNPROVEN);
    assert_eq!(project.build(&[]).verdicts(), SAFE);
}

#[test]
fn a_fresh_build_replaces_what_came_from_a_variable() {
    let choice = "{-# LANGUAGE TemplateHaskell #-}\nmodule Choice where\nimport Signal\nimport Language.Haskell.TH\n\
                  import System.Environment\nchoice = $(runIO (getEnv \"CHOICE\") >>= conE . mkName)\n";
    let project =
        Project::new(&[("Signal.hs", SIGNAL), ("Choice.hs", choice), ("Main.hs", &program("import Choice", "choice"))]);
    let build = |choice, more: &[&str]| {
        Run::of(project.command(&["build", "--format", "json"]).args(more).env("CHOICE", choice))
    };
    assert_eq!(build("Red", &[]).verdicts(), SAFE);
    // The manual names this limit.
    assert_eq!(build("Green", &[]).verdicts(), SAFE);
    let fresh = build("Green", &["--fresh"]);
    assert_eq!(fresh.verdicts(), UNPROVEN);
    assert!(fresh.modules("cached").is_empty(), "{fresh}");

    // The report is no input of the splice, though it lands among the package's files.
    let report = std::fs::File::create(project.path("report.json")).unwrap();
    Run::of(project.command(&["build", "--format", "json"]).stdout(report)).assert_status(1);
    assert!(project.read("report.json").contains("\"ghc_runs\": 0"));
}

#[test]
fn an_editor_s_lock_on_a_file_is_no_source() {
    for (project, name) in [
        (crate::samples::crashing(), ".#Main.core"),
        (Project::new(&[("A.hs", "main = print (head [] :: Int)")]), ".#A.hs"),
    ] {
        std::os::unix::fs::symlink("me@here.1234:1700000000", project.path(name)).unwrap();
        project.build(&[]).assert_status(1);
    }
}

#[test]
fn a_splice_that_only_finds_properties_is_not_run_again_for_another_module() {
    let module = |name: &str, splice: &str| {
        format!(
            "{{-# LANGUAGE TemplateHaskell #-}}\nmodule {name} where\nimport Test.QuickCheck\nimport Language.Haskell.TH\n\
             prop_true = True\nreturn []\ntests = $({splice})\n"
        )
    };
    let project = Project::new(&[
        ("Finding.hs", &module("Finding", "[|$forAllProperties (quickCheckWithResult stdArgs {maxSuccess = 1})|]")),
        ("Reading.hs", &module("Reading", "runIO (readFile \"Other.hs\") >> quickCheckAll")),
        ("Other.hs", "module Other where\n"),
    ]);
    project.build(&[]).assert_status(0);
    project.write("Other.hs", "module Other where\nother = ()\n");
    let run = project.build(&["-v"]);
    assert_eq!(["Finding", "Reading"].map(|name| run.stderr.contains(&format!("GHC checked {name}"))), [false, true]);
}
