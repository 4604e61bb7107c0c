//! Declared refinements: where they are checked, what they prove, and what their mistakes are told.

use crate::support::{Project, Run, text};

/// The lines of the file that end in a comment such as `-- contract unproven` must be exactly those with a finding.
fn judge(project: &Project, file: &str) -> Run {
    let run = project.build(&["--check-core"]);
    assert!(matches!(run.status, 0 | 1), "{run}");
    let source = project.read(file);
    let marked = source.lines().zip(1..).filter_map(|(line, number)| {
        let (_, mark) =
            line.rsplit_once(" -- ").filter(|(_, mark)| mark.ends_with(" unproven") || mark.ends_with(" requires"))?;
        Some(format!("{file}:{number} {mark}"))
    });
    let mut found: Vec<String> = run.verdicts().into_iter().filter(|site| !site.ends_with(" safe")).collect();
    found.dedup();
    assert_eq!(found, marked.collect::<Vec<_>>());
    run
}

#[test]
fn an_invariant_is_checked_however_a_value_is_made() {
    let source = r#"{-# LANGUAGE DeriveDataTypeable, DeriveGeneric, FlexibleContexts #-}
import Data.Coerce
import Data.Data
import GHC.Generics
-- ida: Name :: String{nonempty} -> Name
newtype Name = Name String
-- ida: Row :: [Int]{nonempty} -> (Maybe Int){is Just} -> Row
data Row = Row {cells :: [Int], width :: Maybe Int}
-- ida: Parsed :: [Int]{nonempty} -> Parsed
data Parsed = Parsed [Int]
  deriving Read -- contract unproven
-- ida: Generated :: [Int]{nonempty} -> Generated
newtype Generated = Generated [Int] -- contract unproven
  deriving Generic
-- ida: Unfolded :: [Int]{nonempty} -> Unfolded
data Unfolded = Unfolded [Int]
  deriving Data -- contract unproven
built, coerced, hidden :: String -> Name
built text = Name text -- contract unproven
coerced text = head (coerce [text] :: [Name]) -- contract unproven
hidden text = convert text -- contract unproven
convert :: Coercible a b => a -> b
convert = coerce
kept :: Name -> Name
kept (Name text) = Name ('x' : tail text)
emptied, widened :: Row -> Row
emptied row = row {cells = []} -- contract unproven
widened row = row {width = Just (head (cells row))}
main = do
  text <- getLine
  print [head name | Name name <- map kept [built text, coerced text, hidden text]]
  print [(head numbers, size) | Row numbers ~(Just size) <- [emptied (widened (Row [1] (Just 1)))]]
  print [head numbers | (Parsed numbers, _) <- reads text]
  print (case to (M1 (M1 (M1 (K1 [])))) of Generated numbers -> head numbers)
  print (case gmapT (\old -> maybe old id (cast (drop 1 [1 :: Int]))) (Unfolded [1]) of Unfolded numbers -> head numbers)
"#;
    judge(&Project::new(&[("Main.hs", source)]), "Main.hs");
}

#[test]
fn a_function_is_held_to_its_contract_for_every_allowed_argument() {
    let source = r#"import Data.IORef
import qualified Data.Map as Map
type Table v = Map.Map String v
type Action a = Int -> IO a
-- ida: same :: [a] -> [a]{nonempty}
same :: [a] -> [a]
same xs = xs -- contract unproven
-- ida: first :: [a] -> (Maybe a){is Just}
first :: [a] -> Maybe a
first xs = Just (head xs)
-- ida: (<+>) :: [a]{nonempty}
--   -> _ -> [a]{nonempty}
(<+>) :: Eq a => [a] -> [a] -> [a]
a <+> b = a ++ b
{- ida: rows :: Action (Table [v]{nonempty}){nonempty} -}
rows :: Num v => Action (Table [v])
rows _ = pure (Map.singleton "one" [1])
-- ida: cell :: IO (IORef [Int]{nonempty})
cell :: IO (IORef [Int])
cell = newIORef [1]
-- ida: call :: ([Int]{nonempty} -> Int) -> Int
call :: ([Int] -> Int) -> Int
call f = f [] -- contract unproven
main = do
  print (same "a", first "a", head ("a" <+> ""), call head)
  print (zipWith (<+>) [""] [""]) -- contract unproven
  print . head . snd . Map.findMin =<< rows 0
  shared <- cell -- contract unproven
  writeIORef shared []
  print . head =<< readIORef shared -- partial-call unproven
"#;
    judge(&Project::new(&[("Main.hs", source)]), "Main.hs");
}

#[test]
fn the_clients_part_is_required() {
    let source = "module Lib (Open (..), Closed, closed, title, initial) where
-- ida: Open :: String{nonempty} -> Open -- contract requires
newtype Open = Open String
-- ida: Closed :: String{nonempty} -> Closed
data Closed = Closed String
closed :: Char -> Closed
closed letter = Closed [letter]
initial :: Open -> Closed -> String
initial (Open a) (Closed b) = [head a, head b]
-- ida: title :: [String]{nonempty} -> String -- contract requires
title :: [String] -> String
title rows = head rows
";
    judge(&Project::new(&[("Lib.hs", source)]), "Lib.hs").assert_status(0);
}

#[test]
fn declarations_are_read_from_every_kind_of_source() {
    let cabal = "cabal-version: 2.4\nname: p\nversion: 0\nlibrary\n  default-language: Haskell2010\n  hs-source-dirs: lib\n  \
                 exposed-modules: Bird Switched Lexer Parser\n  build-depends: base, array\nexecutable p\n  \
                 default-language: Haskell2010\n  main-is: Main.hs\n  build-depends: base, p\n";
    let promise = |name: &str| format!("-- ida: {name} :: Some a -> a\n{name} :: [a] -> a\n{name} = head\n");
    let bird: String = format!("module Bird where\n-- ida: type Some a = [a]{{nonempty}}\n{}", promise("bird"))
        .lines()
        .map(|line| format!("> {line}\n"))
        .collect();
    let switched = format!(
        "{{-# LANGUAGE CPP #-}}\nmodule Switched where\nimport Bird ()\n#if 0\n-- ida: gone :: Int\n#else\n{}#endif\n",
        promise("switched")
    );
    let lexer = format!(
        "{{\nmodule Lexer (lexed) where\nimport Bird ()\n}}\n%wrapper \"basic\"\nt :- . {{ id }}\n{{\n{}}}\n",
        promise("lexed")
    );
    let parser = format!(
        "{{\nmodule Parser (parsed) where\nimport Bird ()\n}}\n%name p\n%tokentype {{ Char }}\n%token a {{ 'a' }}\n%%\nS : a {{ () }}\n\
         {{\nhappyError = const undefined\n{}}}\n",
        promise("parsed")
    );
    let main = "import Bird\nimport Lexer\nimport Parser\nimport Switched\nmain = getLine >>= \\s -> print\n  [bird s,\n  switched s,\n  lexed s,\n  parsed s]\n";
    let project = Project::new(&[
        ("p.cabal", cabal),
        ("Main.hs", main),
        ("lib/Bird.lhs", &format!("Prose.\n\n{bird}")),
        ("lib/Switched.hs", &switched),
        ("lib/Lexer.x", &lexer),
        ("lib/Parser.y", &parser),
    ]);
    let run = project.build(&[]);
    let contracts: Vec<String> = run.verdicts().into_iter().filter(|site| site.contains(" contract ")).collect();
    let uses = (6..=9).map(|line| format!("Main.hs:{line} contract unproven"));
    let declarations = ["Bird.lhs:5", "Lexer.x:8", "Parser.y:12", "Switched.hs:7"];
    let expected: Vec<String> =
        uses.chain(declarations.map(|place| format!("lib/{place} contract requires"))).collect();
    assert_eq!(contracts, expected);
}

#[test]
fn a_proof_lists_what_it_relies_on_and_an_idle_assumption_is_stale() {
    let source = "import qualified Data.Version as V
-- ida: assume V.showVersion :: _ -> String{nonempty} -- a version has a number
-- ida: assume replicate :: Int -> a -> [a]{nonempty} -- the count is positive
-- ida: twice :: [a]{nonempty} -> [a]{nonempty}
twice :: [a] -> [a]
twice xs = xs ++ xs
main = print (head (twice (V.showVersion (V.makeVersion (replicate 2 1)))), last (twice \"a\"))
";
    let project = Project::new(&[("Main.hs", source)]);
    let run = judge(&project, "Main.hs");
    let relied = |site: &serde_json::Value| -> Vec<(u64, bool)> {
        let list = site["relies_on"].as_array().expect("every site has the field").iter();
        list.map(|relied| (relied["location"]["line"].as_u64().expect("a line"), relied["assumed"] == true)).collect()
    };
    let of = |callee: &str| run.sites().iter().find(|site| site["callee"] == callee).map(relied).expect("it is a site");
    assert_eq!((of("twice"), of("last")), (vec![(2, true)], vec![]));
    assert!(of("head").contains(&(2, true)));
    let report = run.json();
    assert_eq!(report["totals"]["assumed"], 2);
    let stale: Vec<_> = report["stale"].as_array().into_iter().flatten().collect();
    assert_eq!((stale.len(), text(&stale[0]["kind"]), &stale[0]["location"]["line"]), (1, "assumption", &3.into()));
    assert_eq!(project.build(&[]).json()["sites"], project.build(&["--fresh"]).json()["sites"]);
}

#[test]
fn a_mistake_is_an_error_at_its_line() {
    let code = "import Data.List (sort)\ndata Expr = Lit Int | Neg Expr\ntype Env = [Expr]\nsize :: Env -> Expr -> Int\nsize _ _ = 0\nmain = pure () :: IO ()\n";
    let project = Project::empty();
    for (declaration, phrases) in [
        ("szie :: Env -> Expr -> Int", &["Main.hs:7:1", "no top-level function", "did you mean `size`?"][..]),
        ("size :: Evn -> Expr -> Int", &["`Evn` does not fit", "did you mean `Env`?"]),
        ("size :: _ -> Expr{no Ngx} -> Int", &["not a constructor"]),
        ("size :: _\n--   -> Expr{is Lti} -> Int", &["`Lti` is not a constructor of `Expr`", "did you mean `Lit`?"]),
        ("size :: _\n--   -> Expr{nonemtpy} -> Int", &["Main.hs:8:1", "did you mean `nonempty`?"]),
        ("size :: _ -> Expr{nonempty} -> Int", &["`{nonempty}` makes no sense on `Expr`"]),
        ("size :: Env -> Int", &["`Int` does not fit, as the real type has `Expr -> Int` there"]),
        ("sort :: [a] -> [a]{nonempty}", &["not defined in this module", "`assume`"]),
        ("Neg :: Expr", &["the constructor has 1 field"]),
        ("type Core = Exp{no Neg}", &["there is no type `Exp`", "did you mean `Expr`?"]),
        ("assmue sort :: _ -- why", &["did you mean `assume`?"]),
    ] {
        project.write("Main.hs", format!("{code}-- ida: {declaration}\n"));
        project.build(&[]).assert_error(phrases);
    }
    project.write("Main.hs", format!("{code}-- ida: this is prose\nx = \"-- ida: f :: Int\"\n"));
    project.build(&[]).assert_status(0);
    project.write("ida.toml", "contracts = ['more.txt']");
    project.build(&[]).assert_error(&["cannot read", "more.txt"]);
    project.write("more.txt", "-- A comment\nassume sort :: _ -- why\n");
    project.build(&[]).assert_error(&["more.txt:2:1", "`sort` has no module"]);
}

#[test]
fn editing_a_declaration_reanalyses_only_what_depends_on_it() {
    let project = Project::new(&[
        (
            "A.hs",
            "module A where\n-- ida: assume a :: [Int] -> [Int]{nonempty} -- one reason\na :: [Int] -> [Int]\na xs = xs\n",
        ),
        ("B.hs", "module B where\nimport A\nb :: Int\nb = head (a [])\n"),
        ("C.hs", "module C where\nimport Data.Version\nc :: [Int] -> Char\nc = last . showVersion . makeVersion\n"),
        ("Main.hs", "import B\nimport C\nmain = print (b, c [1])\n"),
        ("ida.toml", "contracts = ['more.txt']"),
        ("more.txt", "assume Data.Version.showVersion :: _ -> _{nonempty} -- one reason\n"),
    ]);
    project.build(&[]).assert_status(0);
    project.edit("A.hs", "one reason", "another");
    project.edit("more.txt", "one reason", "another");
    assert_eq!(project.build(&[]).assert_status(0).modules("analysed"), ["A", "C"]);
    project.edit("A.hs", "{nonempty}", "");
    assert_eq!(project.build(&[]).assert_status(1).modules("analysed"), ["A", "B"]);
}

#[test]
fn pasting_what_was_inferred_keeps_every_proof() {
    let project = Project::fixture("calculator");
    let safe = |run: &Run| run.verdicts().into_iter().filter(|site| site.ends_with(" safe")).collect::<Vec<_>>();
    let before = project.build(&[]);
    let mut pasted = 0;
    for module in before.json()["modules"].as_array().into_iter().flatten() {
        let (file, printed) =
            (text(&module["files"][0]), project.ida(&["inspect", text(&module["name"]), "--contracts"]));
        pasted += printed.assert_status(0).stdout.lines().count();
        project.write(file, project.read(file) + "\n" + &printed.stdout);
    }
    let after = project.build(&[]);
    assert!(pasted > 1 && !safe(&before).is_empty());
    assert!(safe(&before).iter().all(|site| safe(after.assert_status(before.status)).contains(site)), "{after}");
}

#[test]
fn one_declaration_is_suggested_for_findings_that_it_would_settle() {
    let source = "import System.Environment
names :: IO [String]
names = filter (/= \"-\") <$> getArgs
main = do
  given <- names
  putStrLn (head given)
  putStrLn (last given)
";
    let project = Project::new(&[("Main.hs", source)]);
    let declaration = "-- ida: names :: IO [String]{nonempty}";
    assert!(project.ida(&["build"]).assert_status(1).stdout.contains(&format!("declare in `Main`: `{declaration}`")));
    project.write("Main.hs", format!("{source}{declaration}\n"));
    let findings = project.build(&[]).verdicts().into_iter().filter(|site| !site.ends_with(" safe"));
    assert_eq!(findings.collect::<Vec<_>>(), ["Main.hs:3 contract unproven"]);
}
