//! The functions that tell more than a scheme can state. Those of `base` are listed here, and others' in their packs.

use crate::built_in::meaning;
use crate::instances::split;
use crate::names::{CONS, FALSE, JUST, TRUE};
use crate::numbers::{Kind, Operation, character_class};
use crate::pack::Fact;

/// A position among a function's arguments, counted back from the last, so that dictionaries do not matter.
pub type FromEnd = usize;

/// A function whose meaning goes beyond what a scheme can state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Idiom {
    /// `&&` or `||`: it evaluates its second argument only if the first is this `Bool`.
    Conditional(usize),
    /// `when` or `unless`: it runs its action only on this `Bool`.
    When(usize),
    /// An action of `IO`, `Maybe` or lists that never returns.
    Abort,
    Compose,
    /// It gives this field of this constructor of its argument.
    Project(usize, usize),
    /// With it a model asks whether a value with a view is `NonEmpty`.
    View,
    Number(Number),
    List(List),
    Keys(Keys),
    /// `==` or `/=` on lists or texts: it gives this `Bool` if they are equal.
    SameText(usize),
    /// It makes a text of a string.
    Pack,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Number {
    /// With the constructor of its result when the first value is less, equal and greater.
    Compare(Kind, [usize; 3]),
    Binary(Operation, Kind),
    /// The operation on its argument and this number.
    With(Operation, Kind, i8),
    Negate(Kind),
    /// `divMod` or `quotRem`.
    Both(Operation, Operation, Kind),
    /// Its dictionaries say between which types.
    FromIntegral,
    /// `fromInteger` at a type that is no [`Kind`], or is not known.
    FromInteger,
    Constant(i64),
    /// It is true of just the characters in these ranges.
    Class(&'static [(char, char)]),
    DigitToInt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum List {
    /// Of a list or any other container.
    Length,
    /// `null` and `toList` of a passed `Foldable`.
    Null,
    ToList,
    Map,
    Append,
    Zip,
    /// `filter` or `find`: its result holds only elements that pass its first argument.
    Filter,
    TakeWhile,
    DropWhile,
    /// `span` or `break`: the first half is the elements for which the predicate gives this `Bool`.
    Span(usize),
    Take,
    Drop,
    SplitAt,
    Replicate,
    /// `[a .. b]`.
    Range(Kind),
    /// `[a ..]`.
    From(Kind),
    Endless,
    /// It gives all the elements of its last argument, in some order.
    Permute,
    /// It gives some of them.
    Select,
    /// `all` or `any`: it gives this `Bool` only if its predicate does for every element.
    Every(usize),
    /// `and` or `or`, likewise.
    EveryElement(usize),
    /// `elem` or `notElem`: it gives this `Bool` if the value equals an element.
    Member(usize),
    /// `mapM` and its like: the action gives a list as long as this one.
    Traverse(FromEnd),
    ReplicateM,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keys {
    /// It gives the constructor `found` exactly if the container has the key.
    Search {
        key: FromEnd,
        container: FromEnd,
        found: usize,
        among: Among,
    },
    /// The result has the key, and all those of the container.
    Insert {
        key: FromEnd,
        container: FromEnd,
    },
    /// A list of the keys of its last argument.
    List,
    /// Likewise of its keys, each with its value.
    Pairs,
    /// A container of the elements of its last argument, or if it is a map of their first halves.
    FromList {
        is_map: bool,
    },
    /// It has the keys of its last argument.
    Same,
    /// It has those of its last two.
    Union,
    /// The keys of an array are its indices.
    Bounds,
    /// An array with these bounds.
    Array(FromEnd),
    /// An array with the bounds of this one.
    SameBounds(FromEnd),
    InRange(Option<Kind>),
    /// The list of the indices within some bounds.
    Range,
}

/// Where a function looks for a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Among {
    Keys,
    Elements,
    FirstHalves,
}

/// A function that calls one of its arguments only with elements of another.
#[derive(Clone, Copy, Debug)]
pub struct Callback {
    pub function: FromEnd,
    /// Which of the callback's parameters is the element.
    pub parameter: usize,
    pub list: FromEnd,
}

pub fn idiom(function: &str) -> Option<Idiom> {
    let (package, instance, name) = split(function)?;
    let module = ida_syntax::module_of(function)?;
    let known = match (package, instance, name) {
        ("base", ..) => (general(module, instance, name))
            .or_else(|| number(module, instance, name).map(Idiom::Number))
            .or_else(|| list(module, instance, name).map(Idiom::List))
            .or_else(|| array(module, instance, name).map(Idiom::Keys)),
        ("array", ..) => array(module, instance, name).map(Idiom::Keys),
        ("text", "EqText", "==") => Some(Idiom::SameText(TRUE)),
        ("text", "EqText", "/=") => Some(Idiom::SameText(FALSE)),
        ("text", "IsStringText", "fromString") | ("text", "", "pack") => Some(Idiom::Pack),
        _ => None,
    };
    known.or_else(|| from_pack(function, module, name))
}

/// The idiom of a method of a passed dictionary, by the qualified name of its class.
pub fn passed_idiom(class: &str, method: &str) -> Option<Idiom> {
    Some(match (class, method) {
        ("base/Data.Foldable::Foldable", "null") => Idiom::List(List::Null),
        ("base/Data.Foldable::Foldable", "length") => Idiom::List(List::Length),
        ("base/Data.Foldable::Foldable", "toList") => Idiom::List(List::ToList),
        ("base/GHC.Num::Num", "fromInteger") => Idiom::Number(Number::FromInteger),
        _ => return None,
    })
}

/// Whether an extern is one of the functions that fail on an empty container, with any `Foldable` as its first argument.
pub fn is_partial_fold(function: &str) -> bool {
    let name = function.strip_prefix("base/Data.Foldable::").map(|name| name.strip_prefix("$own.").unwrap_or(name));
    name.is_some_and(|name| ["maximum", "minimum", "maximumBy", "minimumBy", "foldr1", "foldl1"].contains(&name))
}

pub fn callback(function: &str) -> Option<Callback> {
    let ("base", instance, name) = split(function)? else { return None };
    let is_plain =
        instance.is_empty() && matches!(ida_syntax::module_of(function)?, "base/Data.List" | "base/Data.Maybe");
    if !is_plain && !matches!(instance, "FoldableList" | "TraversableList" | "FunctorList" | "MonadList") {
        return None;
    }
    let (function, parameter, list) = match name {
        "map" | "fmap" | "<$>" | "=<<" | "concatMap" | "foldMap" | "mapMaybe" | "all" | "any" => (1, 0, 0),
        "mapM" | "mapM_" | "traverse" | "traverse_" | "sortOn" => (1, 0, 0),
        "filter" | "find" | "partition" | "takeWhile" | "dropWhile" | "span" | "break" => (1, 0, 0),
        "forM" | "forM_" | "for" | "for_" | ">>=" | "<&>" => (0, 0, 1),
        "foldr" => (2, 0, 0),
        "foldl" | "foldl'" | "foldM" | "foldM_" | "foldlM" => (2, 1, 0),
        _ => return None,
    };
    Some(Callback { function, parameter, list })
}

fn general(module: &str, instance: &str, name: &str) -> Option<Idiom> {
    Some(match (instance, name) {
        ("", "view") if module == "base/Models" => Idiom::View,
        ("", "&&") => Idiom::Conditional(TRUE),
        ("", "||") => Idiom::Conditional(FALSE),
        ("", "when") => Idiom::When(TRUE),
        ("", "unless") => Idiom::When(FALSE),
        ("MonadFailIO" | "MonadFailMaybe" | "MonadFailList", "fail") => Idiom::Abort,
        ("", "exitWith" | "exitFailure" | "exitSuccess" | "die" | "throwIO" | "ioError") => Idiom::Abort,
        ("", ".") if module == "base/Data.Function" => Idiom::Compose,
        ("", "fst") => Idiom::Project(0, 0),
        ("", "snd") => Idiom::Project(0, 1),
        ("", "fromJust") => Idiom::Project(JUST, 0),
        ("", "head") if module == "base/Data.List" => Idiom::Project(CONS, 0),
        ("", "tail") if module == "base/Data.List" => Idiom::Project(CONS, 1),
        ("", "eqString") | ("EqList", "==") => Idiom::SameText(TRUE),
        ("EqList", "/=") => Idiom::SameText(FALSE),
        _ => return None,
    })
}

fn number(module: &str, instance: &str, name: &str) -> Option<Number> {
    use Operation::{Abs, Add, And, Convert, Div, Max, Min, Mod, Multiply, Quot, Rem, Signum, Subtract};
    let Some(kind) = Kind::of_instance(instance) else {
        return match (instance, name) {
            ("", "fromIntegral") => Some(Number::FromIntegral),
            ("", "ord") => Some(Number::With(Add, Kind::Char, 0)),
            ("", "chr") => Some(Number::With(Convert, Kind::Char, 0)),
            ("", "digitToInt") => Some(Number::DigitToInt),
            ("", _) if matches!(module, "base/GHC.Unicode" | "base/Data.Char") => {
                character_class(name).map(Number::Class)
            }
            (_, "fromInteger") => Some(Number::FromInteger),
            _ => None,
        };
    };
    let compare = |less, equal, greater| Number::Compare(kind, [less, equal, greater]);
    Some(match name {
        "==" => compare(FALSE, TRUE, FALSE),
        "/=" => compare(TRUE, FALSE, TRUE),
        "<" => compare(TRUE, FALSE, FALSE),
        "<=" => compare(TRUE, TRUE, FALSE),
        ">" => compare(FALSE, FALSE, TRUE),
        ">=" => compare(FALSE, TRUE, TRUE),
        "compare" => compare(0, 1, 2),
        "+" => Number::Binary(Add, kind),
        "-" => Number::Binary(Subtract, kind),
        "*" => Number::Binary(Multiply, kind),
        "div" => Number::Binary(Div, kind),
        "mod" => Number::Binary(Mod, kind),
        "quot" => Number::Binary(Quot, kind),
        "rem" => Number::Binary(Rem, kind),
        "min" => Number::Binary(Min, kind),
        "max" => Number::Binary(Max, kind),
        ".&." => Number::Binary(And, kind),
        "divMod" => Number::Both(Div, Mod, kind),
        "quotRem" => Number::Both(Quot, Rem, kind),
        "negate" => Number::Negate(kind),
        "abs" => Number::With(Abs, kind, 0),
        "signum" => Number::With(Signum, kind, 0),
        "succ" => Number::With(Add, kind, 1),
        "pred" => Number::With(Add, kind, -1),
        "toInteger" => Number::With(Add, kind, 0),
        "fromEnum" if kind == Kind::Char || kind == Kind::INT => Number::With(Add, kind, 0),
        "fromInteger" | "toEnum" => Number::With(Convert, kind, 0),
        "minBound" => Number::Constant(kind.range().0?.try_into().ok()?),
        "maxBound" => Number::Constant(kind.range().1?.try_into().ok()?),
        _ => return None,
    })
}

fn list(module: &str, instance: &str, name: &str) -> Option<List> {
    Some(match (instance, name) {
        ("FoldableList", "find") => List::Filter,
        ("FoldableList", "length") => List::Length,
        ("FoldableList", "all") => List::Every(TRUE),
        ("FoldableList", "any") => List::Every(FALSE),
        ("FoldableList", "and") => List::EveryElement(TRUE),
        ("FoldableList", "or") => List::EveryElement(FALSE),
        ("FoldableList", "elem") => List::Member(TRUE),
        ("FoldableList", "notElem") => List::Member(FALSE),
        ("FunctorList", "fmap" | "<$>") => List::Map,
        ("SemigroupList", "<>") => List::Append,
        ("TraversableList", "mapM" | "traverse" | "sequence" | "sequenceA") => List::Traverse(0),
        ("TraversableList", "forM" | "for") => List::Traverse(1),
        ("", "replicateM") => List::ReplicateM,
        (_, "enumFromTo") => List::Range(Kind::of_instance(instance)?),
        (_, "enumFrom") => List::From(Kind::of_instance(instance)?),
        ("", _) if module == "base/Data.List" => match name {
            "map" => List::Map,
            "++" => List::Append,
            "zip" => List::Zip,
            "filter" => List::Filter,
            "takeWhile" => List::TakeWhile,
            "dropWhile" => List::DropWhile,
            "span" => List::Span(TRUE),
            "break" => List::Span(FALSE),
            "take" => List::Take,
            "drop" => List::Drop,
            "splitAt" => List::SplitAt,
            "replicate" => List::Replicate,
            "repeat" | "iterate" | "iterate'" => List::Endless,
            "reverse" | "sort" | "sortBy" | "sortOn" => List::Permute,
            "nub" | "nubBy" | "init" | "delete" | "dropWhileEnd" => List::Select,
            _ => return None,
        },
        _ => return None,
    })
}

fn array(module: &str, instance: &str, name: &str) -> Option<Keys> {
    Some(match (instance, name) {
        (_, "inRange") if instance.starts_with("Ix") => Keys::InRange(Kind::of_instance(instance)),
        (_, "range") if instance.starts_with("Ix") => Keys::Range,
        (_, "bounds") if instance.starts_with("IArray") && module == "array/Data.Array.Base" => Keys::Bounds,
        ("", _) if matches!(module, "base/GHC.Arr" | "array/Data.Array.Base") => match name {
            "bounds" => Keys::Bounds,
            "indices" => Keys::List,
            "assocs" => Keys::Pairs,
            "array" | "listArray" | "accumArray" => Keys::Array(1),
            "//" | "accum" => Keys::SameBounds(1),
            "amap" => Keys::SameBounds(0),
            _ => return None,
        },
        _ => return None,
    })
}

fn from_pack(function: &str, module: &str, name: &str) -> Option<Idiom> {
    let meaning = meaning(function)?;
    let back = |position: usize| meaning.arity - 1 - position;
    let among = match (module.starts_with("base/"), name) {
        (true, "lookup") => Among::FirstHalves,
        (true, _) => Among::Elements,
        (false, _) => Among::Keys,
    };
    let search = |key, container, found| Keys::Search { key: back(key), container: back(container), found, among };
    meaning.facts.iter().find_map(|fact| {
        Some(Idiom::Keys(match *fact {
            Fact::Length(_) => return Some(Idiom::List(List::Length)),
            Fact::Member { key, container } => search(key, container, TRUE),
            Fact::Lookup { key, container } => search(key, container, JUST),
            Fact::Inserts { key, container } => Keys::Insert { key: back(key), container: back(container) },
            Fact::Keys(_) => Keys::List,
            Fact::Named(ref word) => match word.as_str() {
                "not-member" => search(0, 1, FALSE),
                "pairs" => Keys::Pairs,
                "from-list" => Keys::FromList { is_map: module.contains("Map") },
                "same-keys" => Keys::Same,
                "union" => Keys::Union,
                _ => return None,
            },
            Fact::Needs(..) | Fact::NeedsIndex { .. } | Fact::NeedsKey { .. } => return None,
        }))
    })
}
