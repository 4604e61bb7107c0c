//! Files as people save them give the clean file's result, with the right text underlined.

use crate::folders::{SIGNAL, program};
use crate::incremental::assert_build;
use crate::samples::{crashing, write_crashing};
use crate::support::{Project, Run};

/// The source that each run of `^` in a report stands under.
fn underlined(run: &Run) -> Vec<String> {
    let lines: Vec<&str> = run.stdout.lines().collect();
    let marked = |pair: &[&str]| {
        let under = pair[0].chars().zip(pair[1].chars()).filter(|(_, mark)| *mark == '^');
        under.map(|(character, _)| character).collect::<String>()
    };
    lines.windows(2).map(marked).filter(|text| !text.is_empty()).collect()
}

/// The verdicts, with an unproven partial call cut down to its `FILE:LINE`.
fn places(project: &Project) -> Vec<String> {
    project
        .build(&[])
        .assert_status(1)
        .verdicts()
        .iter()
        .map(|line| line.replace(" partial-call unproven", ""))
        .collect()
}

#[test]
fn encodings_line_ends_tabs_and_literate_files_move_no_underline() {
    let modules: [(&str, &[u8]); 8] = [
        ("Crlf.hs", b"module Crlf where\r\n\r\na :: Int\r\na = head []\r\n"),
        ("Bom.hs", b"\xef\xbb\xbfmodule Bom where { b :: Int; b = head [] }\n"),
        ("Latin.hs", b"module Latin where\n-- caf\xe9\nc :: Int\nc = {- \xe9t\xe9 -} head []\n"),
        ("Tabs.hs", b"module Tabs where\nd :: Int\nd\t=\t1 +\thead []"),
        ("Übung.hs", "module Übung where\nnaïve :: Int\nnaïve = length \"éé\" + head []\n".as_bytes()),
        ("Bird.lhs", b"Prose, with \" and {-.\n\n> module Bird where\n> e :: Int\n> e =\thead []\n"),
        ("Tex.lhs", b"\\begin{code}\r\nmodule Tex where\r\nf :: Int\r\nf = head []\r\n\\end{code}\r\n"),
        ("Cpp.hs", b"{-# LANGUAGE CPP #-}\nmodule Cpp where\n#define ONE_OR_SO 1\n#if 0\n\n#endif\ng :: Int\ng = ONE_OR_SO + head []\n"),
    ];
    let project = Project::named("mes projets/é à");
    let mut main = String::new();
    for (file, contents) in modules {
        project.write(file, contents);
        main += &format!("import {}\n", file.split('.').next().expect("a name"));
    }
    project.write("Main.hs", main + "main :: IO ()\nmain = print [a, b, c, d, e, f, g, naïve]\n");

    let run = Run::of(project.command(&["build"]).env("LC_ALL", "C"));
    assert_eq!(underlined(run.assert_status(1)), ["head"; 8], "{run}");
    let expected =
        ["Bird.lhs:5", "Bom.hs:1", "Cpp.hs:8", "Crlf.hs:4", "Latin.hs:4", "Tabs.hs:3", "Tex.lhs:4", "Übung.hs:3"];
    assert_eq!(places(&project), expected);
    assert!(run.stdout.contains("in `naïve`") && run.stdout.contains("{- été -}"), "{run}");
}

#[test]
fn findings_in_alex_and_happy_files_point_at_those_files() {
    let package = "cabal-version: 2.4\nname: tools\nversion: 1\nexecutable tools\n  main-is: Main.hs\n  \
                   other-modules: Lexer, Parser\n  build-depends: base, array\n  default-language: Haskell2010\n";
    let lexer = "{\nmodule Lexer (initial) where\n}\n%wrapper \"basic\"\ntokens :-\n  . { id }\n{\n\
                 initial :: String -> Int\ninitial text = length (head (alexScanTokens text))\n}\n";
    let parser = "{\nmodule Parser (final) where\n}\n%name parse\n%tokentype { Int }\n%error { const undefined }\n\
                  %token one { 1 }\n%%\nOnes : { [] } | one Ones { $1 : $2 }\n{\n\
                  final :: [Int] -> Int\nfinal tokens = last (parse tokens)\n}\n";
    let main = "import Lexer\nimport Parser\nmain :: IO ()\nmain = print (initial \"\" + final [])\n";
    let project = Project::new(&[("Lexer.x", lexer), ("Parser.y", parser), ("Main.hs", main)]);
    project.write("tools.cabal", format!("\u{feff}{}", package.replace('\n', "\r\n")));
    let places = places(&project);
    assert!(["Lexer.x:9", "Parser.y:12"].iter().all(|place| places.iter().any(|found| found == place)), "{places:?}");
    for (place, name) in [("Lexer.x:9", "head"), ("Parser.y:12", "last")] {
        assert_eq!(underlined(&project.ida(&["explain", place])), [name]);
    }
}

#[test]
fn settings_and_baselines_are_read_as_windows_saves_them() {
    let project = crashing();
    project.build(&["--write-baseline", "accepté.json"]).assert_status(0);
    let files = [
        ("ida.toml", "# café\nbaseline = 'accepté.json'\n".to_owned()),
        ("accepté.json", project.read("accepté.json")),
    ];
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.chars().map(|character| character as u8).collect(),
    ];
    for encode in encodings {
        files.iter().for_each(|(file, text)| project.write(file, encode(text)));
        Run::of(project.command(&["build"]).env("LC_ALL", "C")).assert_status(0);
    }
}

#[test]
fn a_baseline_holds_across_line_ends_and_tabs() {
    let project = crashing();
    project.build(&["--write-baseline", "accepted.json"]).assert_status(0);
    project.write("Shapes.core", project.read("Shapes.core").replace('\n', "\r\n").replace("  ", "\t"));
    project.build(&["--baseline", "accepted.json"]).assert_status(0);
    assert_eq!(underlined(&project.ida(&["build"])), ["fail incomplete-match Int"]);
}

#[test]
fn symbolic_links_are_followed_and_build_folders_are_not_entered() {
    let project = Project::empty();
    write_crashing(&project, "");
    std::fs::rename(project.path("Shapes.core"), project.outside("Real.core")).expect("the file moves");
    std::os::unix::fs::symlink(project.outside("Real.core"), project.path("Shapes.core")).expect("a link");
    std::os::unix::fs::symlink(project.root(), project.outside("link")).expect("a link");
    for folder in ["dist-newstyle", ".stack-work"] {
        project.write(format!("{folder}/Junk.core"), "not Core");
    }
    assert_eq!(project.build(&["../link"]).verdicts(), crashing().build(&[]).verdicts());
    assert_eq!(underlined(&project.ida(&["build", "../link"])), ["fail incomplete-match Int"]);
}

#[test]
fn linked_haskell_sources_count_once_and_their_targets_are_inputs() {
    let project = Project::new(&[("Main.hs", &program("", "Green")), ("dist-newstyle/Junk.hs", "(")]);
    project.write("../shared/Signal.hs", SIGNAL);
    for (target, link) in [("../shared", "lib"), ("Main.hs", "Again.hs"), (".", "loop")] {
        std::os::unix::fs::symlink(target, project.path(link)).expect("a link");
    }
    assert_build(&project.build(&[]), &["Main", "Signal"], &["lib/Signal.hs:4 incomplete-match unproven"]);
    assert_eq!(underlined(&project.ida(&["build"])), ["wait Red = 30"]);
    project.edit("../shared/Signal.hs", "wait Red", "wait Green");
    assert_build(&project.build(&[]), &["Main", "Signal"], &["lib/Signal.hs:4 incomplete-match safe"]);
}

#[test]
fn core_and_package_descriptions_in_utf16_are_refused_by_name() {
    for (file, text) in [("A.core", "core 1; module A;"), ("a.cabal", "name: a\nversion: 1\n")] {
        let project = Project::empty();
        project.write(file, format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
        project.build(&[]).assert_error(&[&format!("{file} is in UTF-16"), "UTF-8"]);
    }
}
