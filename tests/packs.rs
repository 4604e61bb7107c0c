//! Holds each model pack to its real package, and to what ida makes of a use.

mod haskell;

use ida_models::pack::Pack;

use crate::support::{Project, Run, command, ghc, repository};

/// The packages with a pack that GHC does not bring. `scripts/setup` installs them.
const INSTALLED: [&str; 6] =
    ["attoparsec", "megaparsec", "parser-combinators", "split", "unordered-containers", "vector"];

fn packs(installed: bool) -> Vec<&'static Pack> {
    let all = ida_models::built_in().iter().map(ida_models::BuiltIn::pack);
    all.filter(|pack| !pack.untested && !pack.rows.is_empty() && INSTALLED.contains(&&*pack.package) == installed)
        .collect()
}

fn flags(packs: &[&Pack]) -> Vec<String> {
    let packages =
        packs.iter().map(|pack| &*pack.package).chain(["base", "bytestring", "containers", "parsec", "text"]);
    std::iter::once("-hide-all-packages".to_owned()).chain(packages.map(|name| format!("-package={name}"))).collect()
}

/// The rows that the real functions contradict, each with the reason.
fn wrong_rows(packs: &[&Pack]) -> Vec<String> {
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
    let noticed = wrong_rows(&[&pack]);
    let names: Vec<&str> = noticed.iter().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names, pack.rows.iter().map(|row| pack.extern_name(row)).collect::<Vec<_>>(), "{noticed:#?}");
}
