//! The functions of `base` that tell more than a scheme can state.

use crate::names::{CONS, FALSE, JUST, TRUE};

/// A function of `base` whose meaning goes beyond what a scheme can state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Idiom {
    /// `&&` or `||`: it evaluates its second argument only if the first is this `Bool`.
    Conditional(usize),
    /// `when` or `unless`: it runs its action only on this `Bool`.
    When(usize),
    /// `>>` or `>>=` of a monad that runs the second action only if the first returns.
    Sequence,
    Guard,
    /// An action that never returns.
    Abort,
    Compose,
    /// It gives this field of this constructor of its argument.
    Project(usize, usize),
    /// Its result holds only elements that pass its first argument.
    Filter,
    Length,
    /// A comparison at one of [`ORDERED`], with its result when the first value is less, equal and greater.
    Compare(u8, [bool; 3]),
    /// `all` or `any`: it gives this `Bool` only if its predicate does for every element.
    Every(usize),
    /// `and` or `or`, likewise.
    EveryElement(usize),
    Map,
    Take,
    /// `elem` or `notElem`: it gives this `Bool` if the value equals an element.
    Member(usize),
    /// `[a .. b]`.
    Range,
    Replicate,
    /// With it a model asks whether a value with a view is `NonEmpty`.
    View,
}

pub fn idiom(function: &str) -> Option<Idiom> {
    let name = ida_syntax::unqualified(function.strip_prefix("base/")?);
    let (instance, name) = name.strip_prefix("$f").and_then(|rest| rest.split_once('.')).unwrap_or(("", name));
    let module = ida_syntax::module_of(function)?;
    Some(match (instance, name) {
        ("", "view") if module == "base/Models" => Idiom::View,
        ("", "&&") => Idiom::Conditional(TRUE),
        ("", "||") => Idiom::Conditional(FALSE),
        ("", "when") => Idiom::When(TRUE),
        ("", "unless") => Idiom::When(FALSE),
        ("MonadIO" | "MonadMaybe" | "MonadList" | "MonadEither", ">>" | ">>=") => Idiom::Sequence,
        ("AlternativeMaybe" | "AlternativeList", "guard") => Idiom::Guard,
        ("MonadFailIO" | "MonadFailMaybe" | "MonadFailList", "fail") => Idiom::Abort,
        ("", "exitWith" | "exitFailure" | "exitSuccess" | "die" | "throwIO" | "ioError") => Idiom::Abort,
        ("", ".") if module == "base/Data.Function" => Idiom::Compose,
        ("", "take") if module == "base/Data.List" => Idiom::Take,
        ("", "fst") => Idiom::Project(0, 0),
        ("", "snd") => Idiom::Project(0, 1),
        ("", "fromJust") => Idiom::Project(JUST, 0),
        ("", "head") if module == "base/Data.List" => Idiom::Project(CONS, 0),
        ("", "tail") if module == "base/Data.List" => Idiom::Project(CONS, 1),
        ("", "filter" | "takeWhile") if module == "base/Data.List" => Idiom::Filter,
        ("FoldableList", "find") => Idiom::Filter,
        ("FoldableList", "length") => Idiom::Length,
        ("FoldableList", "all") => Idiom::Every(TRUE),
        ("FoldableList", "any") => Idiom::Every(FALSE),
        ("FoldableList", "and") => Idiom::EveryElement(TRUE),
        ("FoldableList", "or") => Idiom::EveryElement(FALSE),
        ("", "map") if module == "base/Data.List" => Idiom::Map,
        ("FoldableList", "elem") => Idiom::Member(TRUE),
        ("FoldableList", "notElem") => Idiom::Member(FALSE),
        ("EnumInt" | "EnumInteger" | "EnumChar", "enumFromTo") => Idiom::Range,
        ("", "replicate") if module == "base/Data.List" => Idiom::Replicate,
        _ => return comparison(instance, name),
    })
}

/// Types whose values are always less, equal or greater. `Double` is not one, and a user's instance need not be.
const ORDERED: [&str; 4] = ["Int", "Integer", "Word", "Char"];

fn comparison(instance: &str, method: &str) -> Option<Idiom> {
    let ty = instance.strip_prefix("Eq").or(instance.strip_prefix("Ord"))?;
    let outcomes = match method {
        "==" => [false, true, false],
        "/=" => [true, false, true],
        "<" => [true, false, false],
        "<=" => [true, true, false],
        ">" => [false, false, true],
        ">=" => [false, true, true],
        _ => return None,
    };
    Some(Idiom::Compare(ORDERED.iter().position(|&it| it == ty)? as u8, outcomes))
}
