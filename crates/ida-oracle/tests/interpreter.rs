//! The interpreter follows the meaning that `docs/core.md` gives to Core.

use ida_oracle::run;

const DECLARATIONS: &str = "core 1; module M; data T = A | B | Lazy T | Strict !T; \
    extern package/Package::both : Int -> Int -> Int; extern fails package/Package::abort : forall a. Int -> a; \
    foreign data base/Data.List::List a = `base/Data.List::[]` | `base/Data.List:::` a (base/Data.List::List a); \
    extern partial partial-call base/Data.List::head : forall a. base/Data.List::List a -> a;";

/// For each failure, the lines of its places. The items start on line 2.
fn failures(items: &str) -> Vec<Vec<u32>> {
    let module = ida_syntax::parse(&format!("{DECLARATIONS}\n{items}")).unwrap();
    ida_types::check(&[&module], &[]).unwrap();
    let run = run(&[&module], 1_000, 0);
    assert_eq!(run.stuck, None);
    run.failures.iter().map(|places| places.iter().map(|place| place.span.line).collect()).collect()
}

#[test]
fn only_what_is_needed_is_evaluated() {
    let lazy =
        "def main : T = let x : T = fail error-call T in case (\\(y : T) -> Lazy y) x : T of { Lazy z -> A; _ -> x };";
    assert!(failures(lazy).is_empty());
    assert_eq!(failures(&lazy.replace("-> Lazy y", "-> Strict y")), [[2]]);
    assert_eq!(failures(&lazy.replace("Lazy z -> A", "Lazy z -> z")), [[2]]);
}

#[test]
fn let_is_not_recursive_and_rec_is() {
    let items = "def main : T = let x : T = A in\nlet x : T = Lazy x in\n\
                 case x : T of { Lazy y -> case y : T of { A -> A; _ -> fail error-call T }; _ -> B };";
    assert!(failures(items).is_empty());
    assert_eq!(failures(&items.replace("let x : T = Lazy x", "rec { x : T = Lazy x }")), [[4]]);
}

#[test]
fn a_run_goes_on_after_a_failure_or_a_loop() {
    let items = "def spin : Int -> Int = \\(n : Int) -> spin n; def knot : Int = knot;\n\
                 def main : Int = package/Package::both (package/Package::both (spin 0) knot)\n\
                 (package/Package::both (fail error-call Int)\n(fail error-call Int));";
    assert_eq!(failures(items), [[4], [5]]);
}

#[test]
fn a_failure_in_another_package_is_at_its_use() {
    assert_eq!(failures("def main : T =\nbase/Data.List::head @T (`base/Data.List::[]` @T);"), [[3]]);
    assert_eq!(failures("def panic : Int -> T = package/Package::abort @T;\ndef main : T = panic 1;"), [[2, 3]]);
}

#[test]
fn a_cast_that_lies_is_reported() {
    let module =
        ida_syntax::parse(&format!("{DECLARATIONS} def main : T = case cast T 1 : T of {{ A -> A; _ -> B }};"));
    assert!(run(&[&module.unwrap()], 100, 0).stuck.is_some());
}
