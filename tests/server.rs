//! `ida server`, through the protocol and through Neovim.

mod editor;

use std::process::Command;

use serde_json::{Value, json};

use self::editor::{Editor, position};
use crate::folders::{SIGNAL, program, write_script};
use crate::incremental::files;
use crate::support::{IDA, Project, Run, command, repository, text};
use crate::watching::exporters_below;

const FINDING: [&str; 1] = ["Signal.hs:4 incomplete-match"];
const NOTHING: [&str; 0] = [];

fn waiting_for(signal: &str) -> Project {
    Project::new(&[("Signal.hs", SIGNAL), ("Main.hs", &program("", signal))])
}

#[test]
fn an_unsaved_edit_in_a_library_moves_the_findings_of_a_program_and_reaches_no_file() {
    let project = Project::named("a projét");
    let description = "cabal-version: 2.4\nname: p\nversion: 0\nlibrary\n  hs-source-dirs: src\n  exposed-modules: Make\n  \
                       build-depends: base\nexecutable p\n  hs-source-dirs: app\n  main-is: Main.hs\n  build-depends: base, p\n";
    let make = "{-# LANGUAGE CPP #-}\nmodule Make where\n#include \"../inc/list.h\"\nmake :: [Int]\nmake = LIST\n";
    let main = "import Make\nmain :: IO ()\nmain =\tprint ('😀', head make)\n";
    for (file, text) in
        [("p.cabal", description), ("src/Make.hs", make), ("app/Main.hs", main), ("inc/list.h", "#define LIST [1]\n")]
    {
        project.write(file, text);
    }
    let mut editor = Editor::on(&project);
    assert_eq!(editor.listed(), NOTHING);
    assert!(editor.steps.iter().any(|step| step.contains("asking cabal")), "{:?}", editor.steps);
    let before = files(project.root());

    let unsaved = make.replace("= LIST", "= if null \"unsaved\" then LIST else []");
    editor.open("src/Make.hs", make);
    editor.change("src/Make.hs", &unsaved);
    assert_eq!(editor.checked(), ["app/Main.hs:3 partial-call"]);
    let diagnostic = editor.diagnostics["app/Main.hs"][0].clone();
    assert_eq!(diagnostic["range"], json!({ "start": position(main, "head"), "end": position(main, " make)") }));
    let origin = &diagnostic["relatedInformation"][0]["location"];
    assert_eq!(
        (text(&origin["uri"]), &origin["range"]["start"]["line"]),
        (editor.uri("src/Make.hs").as_str(), &4.into())
    );
    assert!(files(project.root()) == before, "the project or its cache has changed");
    project.build(&[]).assert_status(0);

    editor.tell("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri("src/Make.hs") } }));
    assert_eq!(editor.checked(), NOTHING);
    project.write("src/Make.hs", unsaved);
    assert_eq!(editor.checked(), ["app/Main.hs:3 partial-call"]);
    assert_eq!(editor.diagnostics["app/Main.hs"][0], diagnostic);
    assert!(text(&diagnostic["message"]).starts_with(text(&project.build(&[]).sites()[0]["message"])));

    // A program that does not compile is skipped, which must not clear its findings.
    editor.open("app/Main.hs", &main.replace("make)", "make"));
    assert_eq!((editor.checked().len(), &editor.shown), (1, &Vec::new()));

    editor.change("app/Main.hs", main);
    editor.checked();
    project.write("p.cabal", description.replace("base, p", "base, p, no-such-package"));
    editor.checked();
    assert!(editor.shown.iter().any(|message| message.contains("no-such-package")), "{:?}", editor.shown);
    project.write("p.cabal", description.replace("exposed", "cpp-options: -DUNUSED\n  exposed"));
    assert_eq!(editor.checked(), ["app/Main.hs:3 partial-call"]);
}

#[test]
fn hover_gives_a_function_s_refinements_and_a_proof_s_reason_even_while_the_code_is_broken() {
    let main = program("import qualified Signal as S", "S.stop");
    let signal = format!("{SIGNAL}stop :: Signal\nstop = Red\n");
    let project = Project::new(&[("Signal.hs", &signal), ("Main.hs", &main)]);
    let mut editor = Editor::on(&project);
    editor.open("Main.hs", &main);
    let wait = editor.hover("Main.hs", &main, "wait");
    assert!(
        wait.contains("Signal.wait :: Signal -> Int") && wait.contains("requires") && wait.contains("`Green`"),
        "{wait}"
    );
    assert!(editor.hover("Main.hs", &main, "S.stop").contains("Signal.stop"));
    assert_eq!(editor.hover("Main.hs", &main, "print"), "");

    let reason = text(&project.build(&[]).sites()[0]["reason"]).to_owned();
    let broken = signal.replace("data", "not Haskell\n\ndata");
    editor.open("Signal.hs", &broken);
    assert_eq!((editor.checked(), &editor.shown), (Vec::new(), &Vec::new()));
    let proof = editor.hover("Signal.hs", &broken, "Red = 30");
    assert!(proof.starts_with("**Proved**") && proof.contains(&reason), "{proof}");
}

#[test]
fn the_added_clauses_compile_and_an_allowed_site_is_quiet() {
    let source = "{-# LANGUAGE LambdaCase #-}\r\nmodule A where\r\ndata T = A | B Int | C T T\r\n\
                  one A = 1 -- first\r\n\
                  two :: T -> Int -> Int\r\ntwo A n = n\r\ntwo t 0 = m\r\n  where m = 2\r\n\
                  A +++ b = b\r\n\
                  inner t = succ' (case t of A -> 1\r\n                           B n -> n) where succ' = id\r\n\
                  lambda = \\case\r\n\tA -> ()\r\n\
                  local t = let go (B n) | n > 0 = n in go t\r\n\
                  braces t = case t of { A -> 1 }\r\n";
    let project = Project::new(&[("A.hs", source)]);
    let mut editor = Editor::on(&project);
    assert_eq!(editor.listed().len(), 7);
    editor.open("A.hs", source);
    let mut text = source.to_owned();
    assert_eq!(editor.act("A.hs", &text, "case t of {", "Add"), None);
    for part in ["one A", "two A", "+++", "B n -> n", "\\case", "go (B"] {
        text = editor.act("A.hs", &text, part, "Add the missing clauses").unwrap_or_else(|| panic!("{part}"));
        editor.change("A.hs", &text);
        assert!(editor.ending().contains("sites"), "this does not compile:\n{text}");
    }
    assert!(text.contains("-- first\r\none (B _) = undefined\r\none (C _ _) = undefined\r\n"), "{text}");
    let matches = |editor: &Editor| editor.listed().iter().filter(|it| it.ends_with("incomplete-match")).count();
    assert_eq!(matches(&editor), 1, "{text}");

    text = editor.act("A.hs", &text, "case t of {", "Allow").unwrap();
    editor.change("A.hs", &text);
    editor.checked();
    assert_eq!(matches(&editor), 0, "{text}");
    editor.change("A.hs", &text.replace("allow incomplete-match", "allow incomp"));
    assert!(editor.checked().iter().any(|it| it.ends_with("invalid")) && editor.shown.is_empty());
}

#[test]
fn an_inserted_contract_is_checked_before_it_is_saved() {
    let project = waiting_for("Red");
    let mut editor = Editor::on(&project);
    editor.open("Signal.hs", SIGNAL);
    let text = editor.act("Signal.hs", SIGNAL, "wait Red", "Insert the inferred contract").unwrap();
    assert!(text.lines().nth(2).unwrap().starts_with("-- ida: wait :: Signal{"), "{text}");
    editor.change("Signal.hs", &text);
    assert_eq!(editor.checked(), NOTHING);
    assert_eq!(editor.act("Signal.hs", &text, "wait Red", "Insert"), None);
    editor.open("Main.hs", &program("", "Green"));
    assert_eq!(editor.checked(), ["Main.hs:4 contract"]);
}

#[test]
fn the_settings_and_the_baseline_apply_and_their_mistakes_are_told() {
    let project = waiting_for("Green");
    project.write("ida.toml", "exlcude = []");
    let mut editor = Editor::on(&project);
    assert_eq!(editor.listed(), ["ida.toml:1 invalid"]);
    assert!(editor.shown[0].contains("did you mean `exclude`"));
    let configure = |editor: &mut Editor, settings: &str| {
        project.write("ida.toml", settings);
        editor.checked()
    };
    assert_eq!(configure(&mut editor, "[rules]\nincomplete-match = 'warn'"), FINDING);
    assert_eq!(editor.diagnostics["Signal.hs"][0]["severity"], 2);
    project.build(&["--write-baseline", "accepted.json"]).assert_status(0);
    assert_eq!(configure(&mut editor, "baseline = 'accepted.json'"), NOTHING);
    editor.open("Main.hs", &program("", "Red"));
    assert_eq!(editor.checked(), ["accepted.json:5 stale"]);
}

#[test]
fn an_edit_cancels_the_check_and_a_killed_ghc_is_replaced() {
    let main = |signal| format!("{{-# OPTIONS_GHC -F -pgmF ../filter #-}}\n{}", program("", signal));
    let project = Project::new(&[("Signal.hs", SIGNAL), ("Main.hs", &main("Red"))]);
    let filter = format!(
        "if grep -q slow \"$2\"; then touch '{0}'; while test -e '{0}'; do sleep 0.02; done; fi",
        project.outside("held").display()
    );
    write_script(&project.outside("filter"), &format!("{filter}\ncp \"$2\" \"$3\""));
    let mut editor = Editor::on(&project);
    editor.open("Main.hs", &main("Red {- slow -}"));
    while !project.outside("held").exists() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    editor.change("Main.hs", &main("Green"));
    // Its answer shows that the server has seen the edit, and is not held up.
    assert!(editor.hover("Main.hs", &main("Green"), "wait").contains("Signal.wait"));
    std::fs::remove_file(project.outside("held")).unwrap();
    assert_eq!(editor.ending(), "cancelled");
    assert_eq!(editor.checked(), FINDING);

    let [ghc] = exporters_below(editor.child.id()).try_into().unwrap();
    Run::of(Command::new("kill").args(["-KILL", &ghc.to_string()])).assert_status(0);
    editor.change("Main.hs", &main("id Red"));
    assert_eq!((editor.checked(), &editor.shown), (Vec::new(), &Vec::new()));
}

#[test]
fn bad_messages_get_errors_and_a_lone_file_is_a_project() {
    let project = waiting_for("Green");
    let mut editor = Editor::start(&project);
    let code = |response: Value| response["error"]["code"].as_i64().unwrap();
    assert_eq!(code(editor.ask("textDocument/hover", json!({}))), -32002);
    assert_eq!(editor.initialize(Value::Null)["result"]["capabilities"]["hoverProvider"], true);
    for (body, expected) in [("{\"id\": ", -32700), ("[]", -32600)] {
        editor.write(body);
        assert_eq!(code(editor.response()), expected);
    }
    assert_eq!(code(editor.ask("textDocument/hover", json!({ "position": "here" }))), -32602);
    assert_eq!(code(editor.ask("textDocument/rename", json!({}))), -32601);
    editor.tell("textDocument/didOpen", json!(7));
    editor.change("Unopened.hs", "");

    editor.open("Main.hs", &project.read("Main.hs"));
    assert_eq!(editor.checked(), FINDING);
    let far = json!({ "line": u32::MAX, "character": u32::MAX });
    let document = json!({ "uri": editor.uri("Main.hs") });
    assert_eq!(
        editor.ask("textDocument/hover", json!({ "textDocument": document, "position": far }))["result"],
        Value::Null
    );
    let range = json!({ "start": position(&project.read("Main.hs"), "Green"), "end": far });
    let change = json!({ "range": range, "text": "Red))" });
    editor.tell("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [change] }));
    assert_eq!(editor.checked(), NOTHING);

    assert!(editor.ask("shutdown", Value::Null)["error"].is_null());
    assert_eq!(code(editor.ask("textDocument/hover", json!({}))), -32600);
    editor.tell("exit", Value::Null);
    assert_eq!(editor.child.wait().unwrap().code(), Some(0));
    assert_eq!(project.ida(&["server"]).status, 1, "the input ends before a shutdown");
}

#[test]
fn neovim_shows_a_finding_and_a_hover_and_applies_an_action() {
    let project = waiting_for("Red");
    let mut neovim = command("nvim");
    neovim.args(["--clean", "--headless", "-n", "-S"]).arg(repository("tests/server/neovim.lua"));
    neovim.current_dir(project.root()).env("IDA", IDA).env("XDG_STATE_HOME", project.outside("state"));
    let run = Run::from(neovim.output().expect("this test needs Neovim; run `scripts/setup test`"));
    for phrase in
        ["Signal.hs:4 a match in `wait` may fail on `Green`", "Signal.wait ::", "-- ida: allow incomplete-match"]
    {
        assert!(run.assert_status(0).stdout.contains(phrase), "{run}");
    }
    assert_eq!((project.read("Signal.hs"), project.read("Main.hs")), (SIGNAL.to_owned(), program("", "Red")));
}
