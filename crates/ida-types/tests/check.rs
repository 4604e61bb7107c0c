//! What the Core checker accepts, and what it says about the rest.

use ida_syntax::{Module, parse};
use ida_types::{Import, check, check_all};

const TYPES: &str = "foreign data b/L::List a = b/L::Nil | b/L::Cons a (b/L::List a); data Bool = False | True; \
                     data Some = Some @e e (e -> Int); newtype Age = Age Int; opaque Ref; extern any : ?; \
                     def id : forall a. a -> a = \\@a (x : a) -> x;";

fn module(name: &str, items: &str) -> Module {
    parse(&format!("core 1; module {name}; {items}")).unwrap_or_else(|error| panic!("{items}: {error}"))
}

fn import(module: &Module) -> Import<'_> {
    let public = module.definitions.iter().filter(|definition| !definition.private);
    Import { signature: &module.signature, values: public.map(|definition| (definition.name, definition.ty)).collect() }
}

/// The items go on line 2.
fn outcome(items: &str) -> Result<(), String> {
    check(&[&module("M", &format!("{TYPES}\n{items}"))], &[]).map_err(|error| error.to_string())
}

#[test]
fn well_typed_core_is_accepted() {
    for items in [
        "def f : forall b. b -> b = id @(forall c. c -> c) id;",
        "def k : forall a b. a -> b -> a = any; def f : forall b. b -> Int -> b = \\@b -> k @b @Int;",
        "def f : forall a. (forall a. a -> a) -> a -> a = \\@a (g : forall a. a -> a) -> g @a;",
        "extern pure : forall m a. a -> m a; def f : Bool -> Int = pure @(Fn Bool) @Int 1;",
        "extern pure : forall m a. a -> m a; def f : Bool = pure @? @Int 1;",
        "def f : Some -> Int = \\(s : Some) -> case s : Int of { Some @t x g -> g x };",
        "def f : b/L::List ? -> Ref Int Int = \\(x : b/L::List Bool) -> any @Int x x;",
        "def f : Int = case any : Int of { b/L::Nil -> 0; b/L::Cons {0 = x} -> x };",
        "def f : Age = rec { a : Int = b; b : Int = a } in let a : Age = cast Age a in a;",
        "def f : Int = \n case True as x : Int of { False -> 0; _ -> case 1 as x : Int of { 1 -> x; _ -> 2 } };",
        "data Empty; def f : Empty -> Int = \\(e : Empty) -> case e : Int of {};",
        "export id, Other::f, field Some Some 1, constructor Age Age, constructor Other::T Other::K; entry id;",
    ] {
        assert_eq!(outcome(items), Ok(()), "{items}");
    }
}

#[test]
fn each_fault_is_named_at_its_place() {
    for (items, start) in [
        ("def f : Int = id @Int True;", "2:23: this expression has type `Bool`, but `Int` is expected"),
        ("def f : forall a b. a -> b = \\@a @b (x : a) -> x;", "2:30: this expression has type `forall t1. forall t2."),
        ("def f : Int = id 1;", "2:15: an expression of type `forall t1. t1 -> t1` is applied to a value; give it"),
        ("def f : Int = id @Int 1 2;", "2:15: an expression of type `Int` is applied to a value"),
        ("def f : Bool = True @Int;", "2:16: an expression of type `Bool` is applied to a type"),
        ("def f : Int = g;", "2:15: `M::g` is not defined; check its spelling"),
        ("def f : Int = N::g;", "2:15: `N::g` is not defined; add `import N;`"),
        ("def f : Age = Age 1;", "2:15: `M::Age` is the constructor of a newtype; use `cast`"),
        ("extern f : Tree;", "2:1: the type `M::Tree` is not declared"),
        ("extern f : a;", "2:1: the type variable `a` is not in scope"),
        ("extern f : b/L::List -> Int;", "2:1: the type `List` lacks 1 argument"),
        ("extern f : Bool Int;", "2:1: the type `Bool Int` has too many arguments"),
        ("def id : Int = 1;", "2:16: `M::id` is defined twice"),
        ("def True : Int = 1;", "2:18: `M::True` is defined twice"),
        ("extern id : Int;", "2:1: `M::id` is defined twice"),
        ("data Bool;", "2:1: the type `M::Bool` is declared twice"),
        ("data T = A | A;", "2:1: a constructor of `M::T` has a name that is already taken"),
        ("data T a = A @a;", "2:1: the type variable `a` is bound twice"),
        ("data T = A @e | B e;", "2:1: the type variable `e` is not in scope"),
        ("class C = A | B;", "2:1: the class `M::C` must have one constructor"),
        ("newtype N = N Int Int;", "2:1: the newtype `M::N` must have one constructor, one field"),
        ("export f;", "1:1: the export `M::f` is not defined"),
        ("entry f;", "1:1: the entry `M::f` is not defined"),
        ("export field Some Some 2;", "1:1: the exported field 2 of the constructor `M::Some` of `M::Some`"),
        ("def f : Int = case True : Int of { True -> 1 };", "2:15: this `case` does not cover `False`"),
        ("def f : Int = case any : Int of { True -> 1 };", "2:15: this `case` does not cover `False`"),
        ("def f : Int = case True : Int of {};", "2:15: this `case` does not cover `False`"),
        ("def f : Int = case any : Int of { 1 -> 1 };", "2:15: this `case` does not cover every value"),
        ("def f : Int = case 1 : Int of { True -> 1; _ -> 2 };", "2:41: `M::True` is not a constructor of the"),
        ("def f : ? = case any : ? of { True -> 1; b/L::Nil -> 2 };", "2:54: `b/L::Nil` is not a constructor of the"),
        ("def f : ? = case any : ? of { True -> 1; True -> 2 };", "2:50: `M::True` is matched twice"),
        ("def f : ? = case any : ? of { id -> 1 };", "2:37: `M::id` is not a constructor"),
        ("def f : ? = case any : ? of { True x -> 1 };", "2:41: `M::True` has only 0 fields"),
        ("def f : ? = case any : ? of { Some x -> 1 };", "2:41: `M::Some` has 1 existential type"),
        ("def f : ? = case any : ? of { Some @e x x -> 1 };", "2:46: the variable `x` is bound twice"),
        ("def f : ? = case any : e of { Some @e x -> x };", "2:13: the type variable `e` is not in scope"),
        ("def f : ? = rec { x : ? = 1; x : ? = 2 } in x;", "2:13: the variable `x` is bound twice"),
    ] {
        let message = outcome(items).expect_err(items);
        assert!(message.starts_with(start), "{items}: {message}");
    }
}

#[test]
fn modules_see_their_imports_and_their_cycle() {
    let library = module("M", &format!("{TYPES} private def hidden : Int = 1;"));
    let client = |items: &str| {
        let client = module("N", &format!("import M; {items}"));
        let [imported, cyclic] = [check(&[&client], &[import(&library)]), check(&[&library, &client], &[])];
        assert_eq!(imported.is_ok(), cyclic.is_ok(), "{items}");
        cyclic.map_err(|error| format!("{} {}", error.module, error.cause))
    };
    assert_eq!(client("def f : M::Bool = M::id @M::Bool M::True;"), Ok(()));
    assert_eq!(client("foreign data b/L::List x = b/L::Nil | b/L::Cons x (b/L::List x);"), Ok(()));
    assert_eq!(client("def f : Int = M::hidden;").unwrap_err(), "N `M::hidden` is private to its module");
    assert_eq!(client("def f : Int = M::any;").unwrap_err(), "N `M::any` is not defined");
    let differing = client("foreign data b/L::List x = b/L::Nil | b/L::Cons x x;");
    assert_eq!(differing.unwrap_err(), "N the type `b/L::List` is declared differently in another module");
}

#[test]
fn each_definition_gets_its_own_error() {
    let module = module("M", "def f : Int = \\@a (x : a) -> y; def g : Int = 1; def h : ? = \\@a (y : a) -> x;");
    let causes: Vec<_> = check_all(&[&module], &[]).into_iter().map(|error| error.cause).collect();
    assert_eq!(causes, ["`M::y` is not defined", "`M::x` is not defined"]);
}

#[test]
fn deep_terms_and_shared_types_are_cheap() {
    let list = format!("{}b/L::Nil @Int{}", "b/L::Cons @Int 1 (".repeat(10_000), ")".repeat(10_000));
    assert_eq!(outcome(&format!("def list : b/L::List Int = {list};")), Ok(()));
    let doubling: String = (0..17).map(|n| format!("type %{} = %{n} -> %{n};", n + 1)).collect();
    let shared = format!("type %0 = a; {doubling} extern f : forall a. %17; def g : Int = f @(forall a. %17);");
    assert!(outcome(&shared).unwrap_err().len() < 5_000);
}
