//! Failures that another module, another package or a generator hides.

use std::process::Command;

use crate::packages::package;
use crate::support::{Project, Run, ghc};

#[test]
fn a_monads_way_to_give_up_is_known_in_other_modules_and_components() {
    let monad = |name: &str, failing: &str| {
        format!(
            "{{-# LANGUAGE GeneralizedNewtypeDeriving #-}}\nmodule {name} where\n\
             newtype {name} a = {name} (Maybe a) deriving (Functor, Applicative, Monad, Show)\n\
             instance MonadFail {name} where fail message = {failing}\n"
        )
    };
    let user = |module: &str, rest: &str| {
        format!(
            "module {module} where\nimport Loud\nimport Quiet\nquiet = do {{ [x] <- Quiet (Just \"\"); pure x }}\n\
             loud = do {{ [x] <- Loud (Just \"\"); pure x }}\n{rest}"
        )
    };
    let stanzas = "library\n  hs-source-dirs: lib\n  exposed-modules: Loud Quiet Near\n  build-depends: base\n\
                   executable p\n  main-is: Main.hs\n  build-depends: base, p\n";
    let project = Project::new(&[
        ("p.cabal", &package("p", stanzas)),
        ("lib/Quiet.hs", &monad("Quiet", "Quiet Nothing")),
        ("lib/Loud.hs", &monad("Loud", "Loud (error message)")),
        ("lib/Near.hs", &user("Near", "")),
        ("Main.hs", &user("Main", "main = print (quiet, loud)\n")),
    ]);
    let verdicts = project.build(&[]).assert_status(1).verdicts();
    let bindings: Vec<&String> = verdicts.iter().filter(|site| site.contains("refutable-binding")).collect();
    assert_eq!(bindings, ["Main.hs:5 refutable-binding unproven", "lib/Near.hs:5 refutable-binding unproven"]);
}

#[test]
fn a_dependencys_panic_is_known_by_its_type_or_its_interface_file() {
    let main = "import Panic\nf Nothing = byType \"f\"\nf (Just x) = x\ng Nothing = byCode \"g\"\ng (Just x) = x\n\
                h Nothing = honest \"h\"\nh (Just x) = x\nmain = print (f Nothing + g Nothing + h Nothing)\n";
    let project = Project::new(&[("Main.hs", main)]);
    let (folder, database) = (project.outside("panic"), project.outside("packages"));
    project.write(
        "../panic/Panic.hs",
        "module Panic where\nbyType :: String -> a\nbyType = error\nbyCode, honest :: String -> Int\n\
         byCode message = error ('!' : message)\nhonest = length\n",
    );
    project.write(
        "../packages/panic.conf",
        format!("name: panic\nversion: 1\nid: panic\nkey: panic\nexposed-modules: Panic\nimport-dirs: {folder:?}\n"),
    );
    let package_tool = ghc().with_file_name(ghc().file_name().unwrap().to_string_lossy().replacen("ghc", "ghc-pkg", 1));
    Run::of(Command::new(package_tool).args(["recache", "--package-db"]).arg(&database)).assert_status(0);
    let arguments = ["Panic.hs", "-this-unit-id", "panic", "-O"];
    Run::of(Command::new(ghc()).args(arguments).current_dir(&folder)).assert_status(0);
    let run = project.build(&["--", &format!("-package-db={}", database.display()), "-package", "panic"]);
    assert_eq!(run.verdicts(), ["Main.hs:2 error-fallback unproven", "Main.hs:4 error-fallback unproven"]);
}

#[test]
fn a_parser_that_fails_on_bad_input_has_a_site() {
    let parser = "{\nmodule Parser (parse) where\n}\n%name parse\n%tokentype { Char }\n%error { parseError }\n\
                  %token a { 'a' }\n%%\nS : a { () }\n{\nparseError :: String -> a\nparseError _ = error \"syntax\"\n}\n";
    let stanzas = "executable p\n  main-is: Main.hs\n  other-modules: Parser\n  build-depends: base, array\n";
    let project = Project::new(&[
        ("p.cabal", &package("p", stanzas)),
        ("Parser.y", parser),
        ("Main.hs", "import Parser\nmain = print . parse =<< getLine\n"),
    ]);
    let verdicts = project.build(&[]).verdicts();
    let is_meant = |site: &String| site.starts_with("Parser.y:12 error-") && site.ends_with(" unproven");
    assert!(verdicts.iter().any(is_meant), "{verdicts:?}");
}
