//! Holds each model pack to its real package, and to what ida makes of a use.

mod haskell;

use ida_models::pack::Pack;
use serde_json::{Value, json};

use crate::support::{Project, Run, command, ghc, repository, text};

/// The packages with a pack that GHC does not bring. `scripts/setup` installs them.
const INSTALLED: [&str; 6] =
    ["attoparsec", "megaparsec", "parser-combinators", "split", "unordered-containers", "vector"];

/// Those of GHC's own packages or the others, without the rows that the installed versions are too old for.
fn packs(installed: bool) -> Vec<Pack> {
    let mut packs: Vec<Pack> = ida_models::built_in().iter().map(|pack| pack.pack().clone()).collect();
    packs.retain(|pack| !pack.untested && !pack.rows.is_empty() && INSTALLED.contains(&&*pack.package) == installed);
    for pack in &mut packs {
        let mut ghc_pkg = command(ghc().with_file_name("ghc-pkg"));
        let run = Run::of(ghc_pkg.args(["field", &pack.package, "version", "--simple-output"]));
        assert_eq!(run.status, 0, "this test needs {}; run scripts/setup test: {run}", pack.package);
        let version = ida_models::pack::numbers(run.stdout.trim()).unwrap();
        pack.rows.retain(|row| row.since <= version);
    }
    packs
}

fn flags(packs: &[Pack]) -> Vec<String> {
    let packages =
        packs.iter().map(|pack| &*pack.package).chain(["base", "bytestring", "containers", "parsec", "text"]);
    std::iter::once("-hide-all-packages".to_owned()).chain(packages.map(|name| format!("-package={name}"))).collect()
}

/// The rows that the real functions contradict, each with the reason.
fn wrong_rows(packs: &[Pack]) -> Vec<String> {
    let project = Project::new(&[("Main.hs", &haskell::claims(packs))]);
    let mut ghc = command(ghc());
    ghc.args(["-w", "-ignore-dot-ghci", "-XHaskell2010", "-fmax-simplifier-iterations=1"]).args(flags(packs));
    ghc.arg(format!("-i{}", repository("crates/ida-models/check").display()));
    let run = Run::of(ghc.args(["-e", "main", "Main.hs", "+RTS", "-A64m"]).current_dir(project.root()));
    let mut lines: Vec<String> = run.assert_status(0).stdout.lines().map(str::to_owned).collect();
    assert_eq!(lines.pop(), Some(haskell::rows(packs).count().to_string()), "{run}");
    lines
}

#[test]
fn the_packs_of_ghcs_packages_are_true() {
    assert_eq!(wrong_rows(&packs(false)), [""; 0]);
}

#[test]
fn the_packs_of_other_packages_are_true() {
    assert_eq!(wrong_rows(&packs(true)), [""; 0]);
}

#[test]
fn each_kind_of_wrong_row_is_noticed() {
    let pack: Pack = "package text
        versions 1.2 1.2
        module Data.Text
        words : _ -> some
        lines : _ -> of some
        break : _ some -> (some, _)
        uncons : empty -> Just
        head : _ -> _
        splitOn : partial-call; _ some -> _
        reverse : partial-call; some -> _
        strip : partial-call; e.g. f mempty
        index : partial-index; needs _ nonnegative
        count : size _ container
        module Data.Text.Lazy
        cons : _ some -> some
        module Data.Map
        notMember : member key container
        lookupGE : lookup key container
        delete : inserts key container
        elems : keys container
        module Text.Parsec
        many : _ -> of some"
        .parse()
        .unwrap();
    let noticed = wrong_rows(std::slice::from_ref(&pack));
    let names: Vec<&str> = noticed.iter().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, pack.rows.iter().map(|row| pack.extern_name(row)).collect::<Vec<_>>(), "{noticed:#?}");
}

/// Each row's name is that of a real extern, so its rule, model and meaning are not lost to a misspelling.
fn assert_uses_are_known(packs: &[Pack]) {
    let source = haskell::uses(packs);
    let project = Project::copy_of(&repository("crates/ida-models/check"));
    project.write("Uses.hs", &source);
    let flags = flags(packs);
    let arguments: Vec<&str> =
        ["Uses.hs", "--", "-XHaskell2010"].into_iter().chain(flags.iter().map(String::as_str)).collect();
    let run = project.build(&arguments);
    assert!(run.status < 2 && !run.stderr.contains("model"), "{}", run.stderr);
    assert_eq!(run.json()["unchecked_packages"], json!([]));
    let (sites, core) = (run.sites(), project.ida(&["inspect", "Uses", "--core"]).stdout);
    let words = core.lines().filter(|line| line.starts_with("extern ")).flat_map(|line| line.split(' '));
    let externs: Vec<&str> = words.map(|word| word.trim_matches('`')).collect();

    let first_line = source.lines().count() - haskell::rows(packs).count() + 1;
    let mut faults = Vec::new();
    for ((pack, row), line) in haskell::rows(packs).zip(first_line..) {
        let name = pack.extern_name(row);
        let is_its_site = |site: &&Value| {
            site["location"]["file"] == "Uses.hs"
                && site["location"]["line"] == line
                && site["verdict"] != "safe"
                && site["callee"].as_str().is_some_and(|callee| callee.ends_with(&row.name))
        };
        let rule = sites.iter().find(is_its_site).map(|site| text(&site["rule"]));
        if rule != row.rule.as_deref() {
            faults.push(format!("{name} has the site {rule:?}"));
        }
        let own = ida_models::meaning(&name);
        let has_meaning = |other: &&str| ida_models::meaning(other).zip(own).is_some_and(|(a, b)| std::ptr::eq(a, b));
        if (!row.clauses.is_empty() && !externs.contains(&&*name))
            || (!row.meaning.facts.is_empty() && !externs.iter().any(has_meaning))
        {
            faults.push(format!("{name} is not the name of an extern"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn uses_of_ghcs_packages_get_their_rows() {
    assert_uses_are_known(&packs(false));
}

#[test]
fn uses_of_other_packages_get_their_rows() {
    assert_uses_are_known(&packs(true));
}

#[test]
fn an_overloaded_function_is_a_site_only_where_it_can_fail() {
    let project = Project::fixture("overloaded");
    let marked = project
        .read("Numbers.hs")
        .lines()
        .zip(1..)
        .filter(|(line, _)| line.ends_with("-- site"))
        .map(|(_, number)| number)
        .collect::<Vec<u64>>();
    let sites = project.build(&[]).assert_status(0).sites();
    let open = sites.iter().filter(|site| site["verdict"] != "safe");
    let found: Vec<_> = open.map(|site| (site["location"]["line"].as_u64().unwrap(), text(&site["rule"]))).collect();
    assert_eq!(found, marked.into_iter().map(|line| (line, "partial-number")).collect::<Vec<_>>());
}

const CALENDAR: &str = "import Data.Time.Calendar.MonthDay (monthLength)
import qualified Data.Map as Map
main :: IO ()
main = print (Map.singleton 'a' (monthLength False 1))
";

#[test]
fn a_package_without_a_pack_is_named_until_the_project_gives_it_one() {
    let project = Project::new(&[("Main.hs", CALENDAR)]);
    assert_eq!(project.build(&[]).assert_status(0).json()["unchecked_packages"], json!(["time"]));
    assert!(project.ida(&["build"]).stdout.contains("note: calls into time are not checked"));

    project.write("ida.toml", "packs = [\"time.pack\"]");
    project.write(
        "time.pack",
        "package time\r\nversions 1.0 9.0\r\nmodule Data.Time.Calendar.MonthDay\r\nmonthLength : partial-index",
    );
    let run = project.build(&[]);
    assert_eq!(run.json()["unchecked_packages"], json!([]));
    assert_eq!(run.verdicts(), ["Main.hs:4 partial-index unproven"]);

    project.edit("time.pack", "1.0 9.0", "0.1 0.2");
    assert_eq!(project.build(&[]).json()["unchecked_packages"], json!(["time"]));

    project.edit("time.pack", "Calendar.MonthDay", "Calendar");
    let run = project.build(&[]);
    assert!(
        run.sites().is_empty() && run.stderr.contains("list it under `module Data.Time.Calendar.MonthDay`"),
        "{run}"
    );
}

#[test]
fn a_bad_pack_is_refused_with_its_line() {
    let project = Project::new(&[
        ("Main.core", "core 1; module Main; def main : Int = 0;"),
        ("ida.toml", "packs = [\"a.pack\"]"),
    ]);
    project.build(&[]).assert_error(&["a.pack"]);
    for (text, message) in [
        ("", "starts with `package NAME`"),
        ("package a\nversions 1 2", "line 2: `1` is not a major version"),
        ("package a\nversions 1.0 1.0\nhead : partial-call", "line 3: put `module NAME`"),
        ("package a\nversions 1.0 1.0\nmodule A\nhead : partial", "line 4: `partial` is not understood"),
        ("package a\nversions 1.0 1.0\nmodule A\nhead : some -> _", "says more of `head` than its rule"),
    ] {
        project.write("a.pack", text);
        project.build(&[]).assert_error(&["a.pack", message]);
    }
}

#[test]
fn a_model_of_another_type_is_reported() {
    let core = "core 1; module Main; extern text/Data.Text::null : Int; def main : Int = text/Data.Text::null;";
    let run = Project::new(&[("Main.core", core)]).build(&[]);
    assert!(run.assert_status(0).stderr.contains("`text/Data.Text::null` has another type than ida's model"), "{run}");
}
