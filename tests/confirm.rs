//! `ida confirm`: what counts as a witness, and what is done with one.

use serde_json::{Value, json};

use crate::folders::write_script;
use crate::packages::{files_of, package};
use crate::support::{Project, Run, command, ghc, text};

/// A search that should find something gets far more time than it needs, and ends when it has found all.
fn confirm(project: &Project, seconds: &str, more: &[&str]) -> Run {
    Run::of(project.command(&["confirm", "--format", "json", "--seconds", seconds]).args(more))
}

/// Each witness, with its site's line.
pub fn witnesses(run: &Run) -> Vec<(u64, Value)> {
    let confirmed = run.sites().into_iter().filter(|site| !site["witness"].is_null());
    confirmed.map(|site| (site["location"]["line"].as_u64().unwrap(), site["witness"].clone())).collect()
}

/// Pastes a witness's command into a shell, and asserts that it prints the crash.
#[track_caller]
fn paste(project: &Project, witness: &Value) {
    let mut shell = command("sh");
    shell.args(["-c", text(&witness["command"])]).current_dir(project.root()).env("TMPDIR", project.outside(""));
    let run = Run::of(&mut shell);
    let message = text(&witness["message"]).lines().next().unwrap();
    // How the source file is named depends on how GHC was started.
    assert!(run.stderr.contains(message.rsplit(": ").next().unwrap()), "{witness}: {run}");
}

const COMMANDS: &str = r#"import qualified Data.Map as Map
import System.Environment (getArgs)
main :: IO ()
main = do
  options <- getArgs
  getContents >>= mapM_ (putStrLn . answer options . words) . lines
answer :: [String] -> [String] -> String
answer _ ("first" : rest) = [head ('x' : concat rest)] ++ head rest
answer _ ["second", name] = show (head (filter (/= "it's $HOME") [unwords ["it's", name]]))
answer ["--unit"] ["in", unit] = show (Map.fromList [("m", 1 :: Int)] Map.! unit)
answer _ _ = ""
"#;

#[test]
fn a_witness_is_tied_to_its_own_call_shrunk_kept_and_listed_first() {
    let project = Project::new(&[("Main.hs", COMMANDS), ("../seeds/one.txt", "in m\nsecond $HOME\n")]);
    let run = confirm(&project, "300", &["--seeds", "../seeds"]);
    let found = witnesses(run.assert_status(1));
    assert!(run.stderr.contains("runs the project's code"), "{run}");
    let inputs: Vec<_> = found
        .iter()
        .map(|(line, it)| (*line, text(&it["stdin"]).replace('\n', " "), it["arguments"].clone()))
        .collect();
    assert_eq!(inputs[..2], [(8, "first".into(), json!([])), (9, "second $HOME".into(), json!([]))]);
    assert_eq!((inputs[2].0, inputs[2].1.len() <= "in mm".len(), &inputs[2].2), (10, true, &json!(["--unit"])));
    // Two calls of `head` are reached on that line, and the message names neither.
    let columns = run.sites().into_iter().filter(|site| site["location"]["line"] == 8 && !site["witness"].is_null());
    assert_eq!(columns.map(|site| site["location"]["column"].clone()).collect::<Vec<_>>(), [59]);
    found.iter().for_each(|(_, witness)| paste(&project, witness));

    // With no time at all, the kept witnesses show which crash is mended. The confirmed warning comes before the error.
    project.edit("Main.hs", "++ head rest", "++ concat rest");
    project.edit("Main.hs", "(/= \"it's $HOME\")", "(/= \"never\")");
    let again = project.ida(&["confirm", "--seconds", "0", "--format", "short"]);
    assert_eq!(again.assert_status(1).stderr.matches("no longer crashes").count(), 2, "{again}");
    assert!(again.stdout.starts_with("Main.hs:10:") && again.stdout.contains("confirmed: Main.hs crashes"), "{again}");
    assert!(again.stdout.lines().nth(1).unwrap().starts_with("Main.hs:9:"), "{again}");
}

#[test]
fn what_is_caught_or_is_an_ordinary_exit_is_no_crash_and_no_proof() {
    let program = "import Control.Concurrent\nimport Control.Exception\nimport Control.Monad\nimport System.Exit\nmain :: IO ()\nmain = do\n  \
        text <- getContents\n  when (text == \"\\n\") (let ones = [head ones + 1 :: Int] in print $! maximum ones)\n  \
        print (head text) `catch` \\problem -> print (problem :: SomeException)\n  \
        _ <- forkIO (print (last text))\n  threadDelay 1000\n  \
        if null text then die \"Prelude.head: empty list\" else ioError (userError \"no\")\n";
    let project = Project::new(&[("Main.hs", program)]);
    let run = confirm(&project, "1", &[]);
    assert_eq!(witnesses(run.assert_status(0)), []);
    assert!(run.stderr.contains("searched Main.hs") && run.stderr.contains("does not prove"), "{run}");
    assert_eq!(run.sites(), project.build(&[]).assert_status(1).sites());

    confirm(&project, "1", &["--seeds", "absent"]).assert_error(&["absent", "--seeds"]);
    confirm(&project, "1", &["--arguments", "'open"]).assert_error(&["--arguments", "quote"]);
    confirm(&Project::new(&[("A.core", "core 1; module A;")]), "1", &[]).assert_error(&["cannot be run"]);
}

#[test]
fn a_crash_that_ida_did_not_foresee_is_reported_as_its_fault() {
    let program = "{-# LANGUAGE CPP #-}\nimport Control.Exception\ndata Signal = Red | Green\nwait :: Signal -> Int\nwait Red = 30\n\
        #ifndef CHOSEN\n#define CHOSEN Red\n#endif\nmain :: IO ()\n\
        main = getContents >>= \\text -> if null text then print (wait CHOSEN) else throwIO DivideByZero\n";
    let project = Project::new(&[("Main.hs", program)]);
    // What is run is not what was analysed, as if an assumption were false.
    let script =
        format!("case \"$*\" in *-fhpc*) set -- \"$@\" -DCHOSEN=Green ;; esac\nexec '{}' \"$@\"", ghc().display());
    write_script(&project.outside("bin/ghc"), &script);
    let run = confirm(&project, "2", &["--ghc", "../bin/ghc", "--quiet"]);
    assert_eq!(run.assert_status(1).verdicts(), ["Main.hs:5 incomplete-match safe"]);
    assert_eq!(witnesses(&run)[0].1["stdin"], "");
    assert_eq!(run.json()["unexplained_crashes"][0]["message"], "divide by zero");
    for phrase in ["error: a crash at Main.hs:5, which ida called safe", "error: a crash at no site", "a fault in ida"]
    {
        assert!(run.stderr.contains(phrase), "{run}");
    }
}

#[test]
fn a_cabal_program_is_built_with_its_flags_and_given_files() {
    let stanzas = "library {\n  hs-source-dirs: src\n  exposed-modules: Parser\n  build-depends: array\n\
        executable tool {\n  main-is: Main.hs\n  other-modules: Paths_tool\n  autogen-modules: Paths_tool\n  \
        build-depends: tool\n  c-sources: yes.c\n  default-extensions: LambdaCase\n";
    let grammar = "{\nmodule Parser (parse) where\n}\n%name parse\n%tokentype { String }\n%monad { Maybe }\n\
        %error { const Nothing }\n%token\n  let { \"let\" }\n  word { $$ }\n%%\nStart :: { Char }\n  : let word { head (drop 1 $2) }\n";
    let main = "import Parser\nimport Paths_tool\nimport System.Environment\nforeign import ccall yes :: Bool\nmain :: IO ()\n\
        main = getArgs >>= \\case\n  [\"-k\", file] | yes -> do\n    getDataFileName \"banner\" >>= readFile >>= putStr\n    \
        settings <- readFile \"etc/settings\"\n    readFile file >>= print . parse . words . (++ take 0 settings)\n  _ -> pure ()\n";
    let project = Project::new(&[
        (
            "tool.cabal",
            &package("tool", stanzas)
                .replace("-Werror -O2", "-O0")
                .replace("version: 1.0", "version: 1.0\ndata-dir: share"),
        ),
        ("src/Parser.y", grammar),
        ("Main.hs", main),
        ("yes.c", "int yes(void) { return 1; }\n"),
        ("share/banner", "hello\n"),
        ("../seeds/a.let", "let name\n"),
    ]);
    let before = files_of(&project);
    let run = confirm(&project, "300", &["--seeds", "../seeds", "--arguments", "-k @@"]);
    let [(13, witness)] = &witnesses(run.assert_status(1))[..] else { panic!("{run}") };
    assert_eq!((&witness["component"], &witness["arguments"]), (&json!("exe:tool"), &json!(["-k", "input.let"])));
    assert_eq!((text(&witness["files"]["input.let"]).len(), &witness["files"]["etc/settings"]), (5, &json!("")));
    assert_eq!(files_of(&project), before);
    paste(&project, witness);
}

const LIBRARY: &str = r#"{-# LANGUAGE GADTs #-} module Stock (Stock, none, add, lookup, Shape (..), corners, initial, (<+>), save, halt, awkward) where
import Prelude hiding (lookup)
import qualified Data.Map as Map
import qualified Data.Text as Text
newtype Stock k = Stock [(k, Int)]
none :: Stock k
none = Stock []
add :: Ord k => k -> Int -> Stock k -> Stock k
add key count (Stock rest) = Stock ((key, count) : rest)
lookup :: Stock k -> Stock k
lookup (Stock (_ : (_, 40) : rest)) = Stock $! (: []) $! head rest
lookup stock = stock
data Shape = Dot | Polygon (Map.Map Int Shape)
corners :: (Int -> Bool) -> Shape -> [Shape]
corners wanted (Polygon inner) | wanted 1, Map.size inner > 1 = case Map.elems inner of Dot : rest -> rest
corners _ _ = []
initial :: Maybe Text.Text -> Char
initial = maybe ' ' (\text -> head (Text.unpack text))
(<+>) :: Integral a => a -> (a, Bool) -> a
a <+> (b, True) = a + b
save :: [Int] -> IO ()
save numbers = print numbers
halt :: String -> a
halt message = error message
awkward :: (Show a, a ~ [b], Integral b, Fractional b) => a -> String
awkward = show
"#;

#[test]
fn a_library_is_called_as_a_client_could_call_it() {
    let stanza = "library {\n  exposed-modules: Stock\n  build-depends: containers, text\n";
    let project =
        Project::new(&[("stock.cabal", &package("stock", stanza).replace("-Werror", "")), ("Stock.hs", LIBRARY)]);
    let run = confirm(&project, "300", &[]);
    let found = witnesses(run.assert_status(1));
    let expression =
        |line| text(&found.iter().find(|(own, _)| *own == line).unwrap_or_else(|| panic!("{run}")).1["expression"]);
    assert!(expression(11).starts_with("seq (Stock.lookup (add 0 0 (add 0 "), "{run}");
    assert!(expression(15).starts_with("length (corners (const True) (Polygon (Data.Map.fromList [("), "{run}");
    assert_eq!(expression(18), "initial (Just (Data.Text.pack \"\"))");
    assert_eq!(expression(20), "0 <+> (0, False)");
    assert!(run.json()["unexplained_crashes"].is_null(), "{run}");
    paste(&project, &found[0].1);
}
