//! Narrowing on its own: after some tests, which constructors can an expression have?
//!
//! Tests and expressions are Core over the variables of [`VARIABLES`]. A word in capitals is a name of [`NAMES`].

use ida_limits::Limits;
use ida_syntax::{Expr, ExprId, unqualified};
use ida_types::Head;

use super::{Knowledge, Narrowing};
use crate::batch::Batch;
use crate::globals::Globals;
use crate::options::Options;
use crate::rules::modules::infer_modules;

const NAMES: [(&str, &str); 16] = [
    ("BOOL", "base/Data.Bool::Bool"),
    ("FALSE", "base/Data.Bool::False"),
    ("TRUE", "base/Data.Bool::True"),
    ("LIST", "base/Data.List::List"),
    ("NIL", "base/Data.List::[]"),
    ("CONS", "base/Data.List:::"),
    ("AND", "base/Data.Bool::&&"),
    ("OR", "base/Data.Bool::||"),
    ("TAIL", "base/Data.List::tail"),
    ("LENGTH", "base/Data.Foldable::$fFoldableList.length"),
    ("LESS", "base/GHC.Classes::$fOrdInt.<"),
    ("EQUAL", "base/GHC.Classes::$fEqInt.=="),
    ("PLUS", "base/GHC.Num::$fNumInt.+"),
    ("MOD", "base/GHC.Real::$fIntegralInt.mod"),
    ("PURE", "other/M::pure"),
    ("IMPURE", "other/M::impure"),
];

const PRELUDE: &str = r"core 1; module M;
    foreign data BOOL = FALSE | TRUE;
    foreign data LIST a = NIL | CONS a (LIST a);
    data Light = Red | Amber | Green;
    extern AND : BOOL -> BOOL -> BOOL;
    extern OR : BOOL -> BOOL -> BOOL;
    extern TAIL : LIST Int -> LIST Int;
    extern LENGTH : LIST Int -> Int;
    extern LESS : Int -> Int -> BOOL;
    extern EQUAL : Int -> Int -> BOOL;
    extern PLUS : Int -> Int -> Int;
    extern MOD : Int -> Int -> Int;
    extern PURE : Int -> Light;
    extern impure IMPURE : Int -> Light;
    def isRed : Light -> BOOL = \(l : Light) -> case l : BOOL of { Red -> TRUE; _ -> FALSE };
    def isGreen : Light -> BOOL = \(l : Light) -> case l : BOOL of { Green -> TRUE; _ -> FALSE };";

const VARIABLES: &str = r"\(a : Light) (b : Light) (i : Int) (j : Int) (k : Int) (xs : LIST Int) ->";

/// The constructors of `expression`, of type `ty`, where each test has given its outcome.
fn after(tests: &[(&str, bool)], expression: &str, ty: &str) -> String {
    after_within(Limits::DEFAULT, tests, expression, ty)
}

fn after_within(limits: Limits, tests: &[(&str, bool)], expression: &str, ty: &str) -> String {
    let lets: String = tests.iter().map(|(test, _)| format!("let t : ? = {test} in ")).collect();
    let text = format!("{PRELUDE} def probe : ? = {VARIABLES} {lets} cast ({ty}) ({expression});");
    let spelt = |word: &str| {
        let name = word.trim_end_matches(|character: char| !character.is_alphanumeric());
        let full = NAMES.iter().find(|(short, _)| *short == name);
        full.map_or(word.to_owned(), |(_, full)| format!("`{full}`{}", &word[name.len()..]))
    };
    let text: String = text.split_inclusive(|character: char| !character.is_alphanumeric()).map(spelt).collect();
    let module = ida_syntax::parse(&text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let batch = Batch::new(&[&module], &[], &[], Options { limits, ..Options::default() }).unwrap();
    let ((inferred, _), probe) = (infer_modules(&batch), batch.find("M::probe").unwrap());
    let globals = Globals::of(&batch, &inferred, probe);

    let (mut narrowing, mut known, mut outcomes) = (Narrowing::new(globals), Knowledge::NOTHING, tests.iter());
    let mut id: ExprId = batch.definitions[probe].1.body;
    loop {
        id = match module.expression(id) {
            &Expr::Lambda { parameter, body, .. } => {
                let path = narrowing.unknown();
                narrowing.bind(parameter, path);
                body
            }
            Expr::Let { bindings, body, .. } => {
                known = narrowing.after_test(known, bindings[0].value, usize::from(outcomes.next().unwrap().1));
                *body
            }
            &Expr::Cast { value, ty } => {
                let Head::Con(tycon) = globals.world.view(globals.underlying(ty)).0 else { panic!("no datatype") };
                let path = narrowing.name(value);
                let Some(mask) = narrowing.constructors(known, path, tycon) else { return "anything".to_owned() };
                let home = globals.world.signature(globals.world.home(tycon));
                let name = |index: usize| unqualified(home.name(globals.world.constructors(tycon)[index].name));
                return mask.iter().map(name).collect::<Vec<_>>().join(" ");
            }
            other => panic!("{other:?}"),
        };
    }
}

#[test]
fn a_predicates_scheme_tells_of_its_argument_alone() {
    assert_eq!(after(&[("isRed a", true)], "a", "Light"), "Red");
    assert_eq!(after(&[("isRed a", false), ("isGreen a", false)], "a", "Light"), "Amber");
    assert_eq!(after(&[("isRed a", true)], "b", "Light"), "anything");
}

#[test]
fn a_repeated_call_is_one_value_unless_it_is_impure() {
    assert_eq!(after(&[("isRed (PURE i)", true)], "PURE i", "Light"), "Red");
    assert_eq!(after(&[("isRed (PURE i)", true)], "PURE j", "Light"), "anything");
    assert_eq!(after(&[("isRed (IMPURE i)", true)], "IMPURE i", "Light"), "anything");
}

#[test]
fn a_disjunction_keeps_what_both_sides_know() {
    assert_eq!(after(&[("OR (isRed a) (isGreen a)", true)], "a", "Light"), "Red Green");
    assert_eq!(after(&[("OR (isRed a) (isGreen b)", true)], "a", "Light"), "Red Amber Green");
    assert_eq!(after(&[("AND (isRed a) (isGreen b)", false)], "b", "Light"), "anything");
}

#[test]
fn a_local_predicate_is_read_in_place() {
    assert_eq!(after(&[(r"(\(l : Light) -> isGreen l) b", false)], "b", "Light"), "Red Amber");
}

#[test]
fn a_length_tells_of_the_first_cells() {
    assert_eq!(after(&[("LESS 1 (LENGTH xs)", true)], "TAIL xs", "LIST Int"), ":");
    assert_eq!(after(&[("LESS 0 (LENGTH xs)", true)], "TAIL xs", "LIST Int"), "anything");
    assert_eq!(after(&[("EQUAL (LENGTH xs) 1", true)], "TAIL xs", "LIST Int"), "[]");
}

#[test]
fn earlier_comparisons_decide_a_later_one() {
    assert_eq!(after(&[("LESS i j", false), ("EQUAL i j", false)], "LESS j i", "BOOL"), "True");
}

#[test]
fn differences_are_followed_through_other_numbers() {
    assert_eq!(after(&[("LESS i j", true), ("LESS j k", true)], "LESS (PLUS i 1) k", "BOOL"), "True");
    assert_eq!(after(&[("LESS i j", true), ("LESS j k", true)], "LESS (PLUS i 2) k", "BOOL"), "anything");
    assert_eq!(after(&[("LESS 0 j", true)], "LESS (MOD i j) j", "BOOL"), "True");
}

#[test]
fn a_sum_is_a_sum_only_if_it_cannot_wrap() {
    assert_eq!(after(&[], "LESS i (PLUS i 1)", "BOOL"), "anything");
    assert_eq!(after(&[("LESS i j", true)], "LESS i (PLUS i 1)", "BOOL"), "True");
}

#[test]
fn a_value_that_is_ruled_out_moves_a_bound() {
    assert_eq!(after(&[("LESS i 0", false), ("EQUAL i 0", false)], "LESS 0 i", "BOOL"), "True");
}

#[test]
fn old_facts_are_forgotten() {
    let tests = [("isRed a", true), ("isRed b", true)];
    assert_eq!(after(&tests, "a", "Light"), "Red");
    assert_eq!(after_within(Limits::TINY, &tests, "a", "Light"), "anything");
}
