//! Cabal projects in which each way that a file can reach a verdict has a switch, and a site of its own.
//!
//! A switch's module exports a list, whose `head` the program takes. Off, the list is not empty.

use crate::folders::write_script;
use crate::support::Project;

pub struct Switch {
    pub module: &'static str,
    file: &'static str,
    /// The file with the switch off and on. `None` is no file.
    texts: [Option<String>; 2],
    /// Whether cabal has to be asked after it is thrown.
    pub is_slow: bool,
}

pub struct Board {
    pub project: Project,
    pub switches: Vec<Switch>,
}

const LISTS: [&str; 2] = ["[1]", "[]"];
const CPP: &str = "{-# LANGUAGE CPP #-}";
const SPLICES: &str = "{-# LANGUAGE TemplateHaskell #-}";

impl Switch {
    /// The file is `template` with a list in place of `@`.
    fn of(module: &'static str, file: &'static str, template: &str) -> Switch {
        Switch { module, file, texts: LISTS.map(|list| Some(template.replace('@', list))), is_slow: false }
    }

    /// The file exists only with the switch on, and then hides another.
    fn hiding(module: &'static str, file: &'static str, text: &str) -> Switch {
        Switch { module, file, texts: [None, Some(text.to_owned())], is_slow: false }
    }

    fn slow(self) -> Switch {
        Switch { is_slow: true, ..self }
    }
}

impl Board {
    /// CPP, generated sources, preprocessors and files that hide others.
    pub fn preprocessed() -> Board {
        let lexer = format!(
            "{{\nmodule Lexed where\n}}\n%wrapper \"basic\"\ntokens :-\n  a {{ \\s -> () }}\n{{\n{}}}\n",
            list("@")
        );
        let main = |list| {
            main_module(list, &["Plain", "Relay", "Header", "Rival", "Hidden", "Flag", "Lexed", "Hsc", "Script", "Fed"])
        };
        let modules = "Plain Source Relay Header Rival Hidden Flag Lexed Hsc Script Fed";
        let description = package(
            modules,
            "build-depends: array\n  include-dirs: first, second, ../outside\n  cpp-options: -DFLAG=@",
        );
        let switches = vec![
            Switch::of("Plain", "src/Plain.hs", &module("", "Plain", "", "@")),
            Switch::of("Relay", "src/Source.hs", &module("", "Source", "", "@")),
            Switch::of("Header", "second/nested.inc", "#define HEADER @\n"),
            Switch::hiding("Rival", "first/deep/rival.h", "#define RIVAL []\n"),
            Switch::hiding("Hidden", "early/Hidden.hs", &module("", "Hidden", "", "[]")),
            Switch::of("Flag", "p.cabal", &description).slow(),
            Switch::of("Lexed", "src/Lexed.x", &lexer).slow(),
            Switch {
                texts: [0, 1].map(|it| Some(format!("#define EMPTY {it}\n"))),
                ..Switch::of("Hsc", "../outside/c.def", "").slow()
            },
            Switch::of("Script", "../tools/filter", "#!/bin/sh\nsed 's/LIST/@/' \"$2\" >\"$3\"\n"),
            Switch::of("Fed", "data/fed.txt", "@"),
            Switch::hiding("Main", "over/Main.hs", &main("[]")).slow(),
        ];
        let filtered =
            |program: &str, name| module(&format!("{{-# OPTIONS_GHC -F -pgmF {program} #-}}"), name, "", "LIST");
        let project = Project::new(&[
            ("app/Main.hs", &main("[1]")),
            ("src/Relay.hs", &module("", "Relay", "import qualified Source", "Source.xs")),
            ("src/Header.hs", &module(CPP, "Header", "#include \"header.h\"", "HEADER")),
            ("second/header.h", "#include \"nested.inc\"\n"),
            ("src/Rival.hs", &module(CPP, "Rival", "#include <deep/rival.h>", "RIVAL")),
            ("second/deep/rival.h", "#define RIVAL [1]\n"),
            ("first/empty.h", ""),
            ("src/Hidden.hs", &module("", "Hidden", "", "[1]")),
            ("src/Flag.hs", &module(CPP, "Flag", "", "FLAG")),
            ("src/Hsc.hsc", &module("", "Hsc", "#include \"c.def\"", "\n#if EMPTY\n  []\n#else\n  [1]\n#endif")),
            ("src/Script.hs", &filtered("../tools/filter", "Script")),
            ("src/Fed.hs", &filtered("./feed", "Fed")),
        ]);
        write_script(&project.path("feed"), "sed \"s/LIST/$(cat data/fed.txt)/\" \"$2\" >\"$3\"");
        Board::new(project, switches)
    }

    /// Splices that read files, and that call the project's Haskell and C.
    pub fn spliced() -> Board {
        let syntax = "import Language.Haskell.TH.Syntax\nimport System.IO.Unsafe";
        let splice = |name, imports: &str, text: &str| {
            let list = format!("$({text} >>= \\text -> if \"[]\" `elem` words text then [|[]|] else [|[1]|])");
            module(SPLICES, name, &format!("{syntax}\n{imports}"), &list)
        };
        let modules = ["Declared", "Undeclared", "Peeking", "Sneaking", "Calling"];
        let more = "build-depends: template-haskell\n  c-sources: ../c/empty.c";
        let main = main_module("$(if Helper.isEmpty then [|[]|] else [|[1]|])", &modules);
        let project = Project::new(&[
            ("p.cabal", &package(&format!("Helper Called Peeked {}", modules.join(" ")), more)),
            ("app/Main.hs", &format!("{SPLICES}{}", main.replacen("import", "import qualified Helper; import", 1))),
            ("src/Helper.hs", "module Helper where\nforeign import ccall \"empty\" isEmpty :: Bool\n"),
            ("../c/empty.c", "#include \"empty.h\"\nlong empty(void) { return EMPTY; }\n"),
            (
                "src/Declared.hs",
                &splice("Declared", "", "addDependentFile \"../declared\" >> runIO (readFile \"../declared\")"),
            ),
            ("src/Undeclared.hs", &splice("Undeclared", "", "runIO (readFile \".undeclared\")")),
            ("src/Peeking.hs", &splice("Peeking", "", "runIO (readFile \"src/Peeked.hs\")")),
            ("src/Sneaking.hs", &splice("Sneaking", "", "pure (unsafePerformIO (readFile \"data/sneaked\"))")),
            ("src/Calling.hs", &splice("Calling", "import qualified Called", "pure (show Called.xs)")),
        ]);
        let switches = vec![
            Switch::of("Declared", "../declared", "@"),
            Switch::of("Undeclared", ".undeclared", "@"),
            Switch::of("Peeking", "src/Peeked.hs", &module("", "Peeked", "", "@")),
            Switch::of("Sneaking", "data/sneaked", "@"),
            Switch::of("Calling", "src/Called.hs", &module("", "Called", "", "@")),
            Switch {
                texts: [0, 1].map(|it| Some(format!("#define EMPTY {it}\n"))),
                ..Switch::of("Main", "../c/empty.h", "")
            },
        ];
        Board::new(project, switches)
    }

    fn new(project: Project, switches: Vec<Switch>) -> Board {
        let board = Board { project, switches };
        (0..board.switches.len()).for_each(|index| board.set(index, false, 0));
        board
    }

    /// Saves the switch's file in one step. Another `padding` gives other contents with the same meaning.
    pub fn set(&self, index: usize, is_on: bool, padding: usize) {
        let Switch { file, texts, .. } = &self.switches[index];
        match &texts[usize::from(is_on)] {
            Some(text) => self.save(file, &(text.clone() + &"\n".repeat(padding))),
            None => drop(std::fs::remove_file(self.project.path(file))),
        }
    }

    pub fn save(&self, file: &str, text: &str) {
        let (draft, path) = (self.project.outside("draft"), self.project.path(file));
        write_script(&draft, "");
        std::fs::write(&draft, text).unwrap();
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::rename(draft, path).unwrap();
    }
}

fn list(value: &str) -> String {
    format!("xs :: [Int]\nxs = {value}\n")
}

fn module(pragma: &str, name: &str, imports: &str, value: &str) -> String {
    format!("{pragma}\nmodule {name} where\n{imports}\n{}", list(value))
}

/// Has a definition `firstOfM` for each module `M`, itself included.
fn main_module(own_list: &str, modules: &[&str]) -> String {
    let all = || modules.iter().chain(&["Main"]);
    let imports: String = modules.iter().map(|name| format!("import qualified {name}\n")).collect();
    let firsts: String = all().map(|name| format!("firstOf{name} = head {name}.xs\n")).collect();
    let used: Vec<_> = all().map(|name| format!("firstOf{name}")).collect();
    format!("{}{firsts}main = print [{}]\n", module("", "Main", &imports, own_list), used.join(", "))
}

fn package(modules: &str, more: &str) -> String {
    let common = "default-language: Haskell2010\n  build-depends: base";
    format!(
        "cabal-version: 2.4\nname: p\nversion: 0\nlibrary\n  {common}\n  hs-source-dirs: early, src\n  \
         exposed-modules: {modules}\n  {more}\nexecutable p\n  {common}, p\n  hs-source-dirs: over, app\n  main-is: Main.hs\n"
    )
}
