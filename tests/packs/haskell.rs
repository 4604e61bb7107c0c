//! Writes the rows of packs as Haskell: claims for `check/Claims.hs` to test, and uses for ida to judge.

use std::collections::BTreeSet;

use ida_models::pack::{Fact, Pack, Row, Shape, Sign};

use crate::support::repository;

/// What examples may use.
const IMPORTS: &str = "import Control.Exception (evaluate)
import Control.Monad (join, void)
import Control.Monad.ST (stToIO)
import Data.Foldable (toList)
import Data.Functor.Identity (Identity)
import Data.Maybe (isJust)
import Data.String (fromString)
import Data.Void (Void)
import GHC.IOArray (newIOArray)
import Numeric.Natural (Natural)
import Samples
import System.IO (stderr)
";

/// A program that prints each row that is wrong, and then the number of rows.
pub fn claims(packs: &[Pack]) -> String {
    let mut text = header("Main", packs) + "import Claims\n";
    let mut names = Vec::new();
    for (index, (pack, row)) in rows(packs).enumerate() {
        let clauses = row.clauses.iter().map(|clause| {
            let pattern =
                |wanted: &Option<bool>| wanted.map_or("Nothing".to_owned(), |some| format!("Just {}", bool(some)));
            format!("({}, {})", list(clause.patterns.iter().map(pattern)), shape(&clause.result))
        });
        text += &format!(
            "row{index} = Row {:?} {} {} {} {} ({})\n",
            pack.extern_name(row),
            bool(row.rule.is_some()),
            list(clauses),
            list(row.meaning.facts.iter().filter_map(fact)),
            trials(row),
            example(row).map_or("Nothing".to_owned(), |example| format!("Just (forced ({example}))"))
        );
        names.push(format!("row{index}"));
    }
    text + &format!("main = checkAll {}\n", list(names.into_iter()))
}

/// A library whose last lines each use one row, in order.
pub fn uses(packs: &[Pack]) -> String {
    let used = |row: &Row| example(row).unwrap_or_else(|| format!("{} {}", row.expression(), row.type_arguments));
    let lines = rows(packs).enumerate().map(|(index, (_, row))| format!("use{index} = {}\n", used(row)));
    header("Uses", packs) + &String::from_iter(lines)
}

pub fn rows(packs: &[Pack]) -> impl Iterator<Item = (&Pack, &Row)> {
    packs.iter().flat_map(|pack| pack.rows.iter().map(move |row| (pack, row)))
}

fn header(module: &str, packs: &[Pack]) -> String {
    let mut text = format!(
        "{{-# LANGUAGE FlexibleContexts, NoMonomorphismRestriction, TypeApplications, TypeFamilies #-}}\n\
         module {module} where\n{IMPORTS}"
    );
    let imports: BTreeSet<&str> = rows(packs).flat_map(|(_, row)| row.imports()).collect();
    text.extend(imports.iter().map(|import| format!("import qualified {import}\n")));
    for pack in packs {
        let name: String = pack.package.split('-').map(|word| word[..1].to_uppercase() + &word[1..]).collect();
        if repository(&format!("crates/ida-models/check/Samples/{name}.hs")).exists() {
            text += &format!("import Samples.{name}\n");
        }
    }
    text
}

fn example(row: &Row) -> Option<String> {
    let function = row.expression();
    let is_part = |character: char| character.is_alphanumeric() || "_'.".contains(character);
    let example =
        row.qualify(row.example.as_ref()?).replace("`f`", &format!("`{}`", function.trim_matches(['(', ')'])));
    let pieces = example.split_inclusive(|character| !is_part(character));
    Some(
        pieces
            .map(|piece| {
                if piece.trim_end_matches(|it| !is_part(it)) == "f" {
                    piece.replacen('f', &function, 1)
                } else {
                    piece.to_owned()
                }
            })
            .collect(),
    )
}

/// Its calls on all samples, if it has a claim that they could test.
fn trials(row: &Row) -> String {
    if row.clauses.is_empty() && row.meaning.facts.iter().all(|known| fact(known).is_none()) {
        return "[]".to_owned();
    }
    let names: Vec<String> = (0..row.arity()).map(|index| format!("x{index}")).collect();
    let draw = |(index, name): (usize, &String)| {
        let is_looked_at = row.clauses.iter().any(|clause| clause.patterns[index].is_some());
        format!(", {name} <- {}", if is_looked_at { "withHole" } else { "samples" })
    };
    format!(
        "[trial {} ({} {} {}) | True{}]",
        list(names.iter().map(|name| format!("see {name}"))),
        row.expression(),
        row.type_arguments,
        names.join(" "),
        String::from_iter(names.iter().enumerate().map(draw))
    )
}

fn shape(claimed: &Shape) -> String {
    match claimed {
        Shape::Any => "Any".to_owned(),
        Shape::Inhabited(some) => format!("(Inhabited {})", bool(*some)),
        Shape::Constructor(name) => format!("(Constructor {name:?})"),
        Shape::Pair(both) => format!("(Pair {} {})", shape(&both[0]), shape(&both[1])),
        Shape::Of(both) => format!("(Of {} {})", shape(&both[0]), shape(&both[1])),
    }
}

/// The facts on numbers and texts that narrowing knows by a word are tested with its rules.
fn fact(known: &Fact) -> Option<String> {
    Some(match known {
        Fact::Needs(argument, Sign::Nonzero) => format!("Needs {argument} (/= 0)"),
        Fact::Needs(argument, Sign::Nonnegative) => format!("Needs {argument} (>= 0)"),
        Fact::Needs(argument, Sign::Positive) => format!("Needs {argument} (> 0)"),
        Fact::Needs(argument, Sign::Divisor) => format!("Needs {argument} (`notElem` [0, -1])"),
        Fact::NeedsIndex { index, container } => format!("NeedsIndex {index} {container}"),
        Fact::NeedsKey { key, container } => format!("NeedsKey {key} {container}"),
        Fact::Length(container) => format!("Length {container}"),
        Fact::Member { key, container } => format!("Member {key} {container}"),
        Fact::Lookup { key, container } => format!("Lookup {key} {container}"),
        Fact::Inserts { key, container } => format!("Inserts {key} {container}"),
        Fact::Keys(container) => format!("Keys {container}"),
        Fact::Named(word) if ["from-list", "not-member", "pairs", "same-keys", "union"].contains(&&**word) => {
            format!("Named {word:?}")
        }
        Fact::Named(_) => return None,
    })
}

fn bool(value: bool) -> &'static str {
    if value { "True" } else { "False" }
}

fn list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(", "))
}
