//! The parser and printer against the grammar, its errors and its limits.

use ida_syntax::limits::{MAX_EXPRESSION_DEPTH, MAX_TYPE_DEPTH};
use ida_syntax::{Argument, Effect, Export, Expr, Literal, Module, Rule, Span, parse, print, show_type};

const EVERY_FORM: &str = r#"
core 1;
module my-unit-1.0/Data.Shape;
source "src/Data/Shape.hs"; source "a \"b\"\\ \u{e9}\n";
import base/GHC.Base; import `odd name`;
export size, instance `$fEq`, constructor Shape Circle, field Shape Circle 0, field;
entry size;
type %7 = forall a b. (a -> b) -> `base/GHC.Types::[]` a -> `base/GHC.Types::[]` b;
data Shape a = Circle {radius} !Int a | Pack @e e (e -> ?) | `:+` %7;
foreign class base/GHC.Classes::Eq a = `base/GHC.Classes::C:Eq` {`==`} (a -> a -> Int);
newtype Wrap f = Wrap (f (Fn Int));
foreign opaque base/GHC.IORef::IORef; evidence Same; data Empty;
extern `base/GHC.Base::map` : %7;
extern unsafe forge : ?; extern impure run : ?; extern fails error : ?; extern partial partial-call head : ?;
extern unsafe : Int;
site 0 incomplete-match [1|3:4-5:6] "Pack _ _" "_ :+ _";
private def size "the size" [2:1-9:9] : forall a. Shape a -> Int = -- a comment
  \@a (s : Shape a) -> let `case` : Int = -3 in
    rec { even : Int = odd; odd : Int = even } in
    case s as whole : Int of {
      Circle _ x -> cast Int x;
      Pack @e {1 = f} -> (f (unreachable e)) @Int (lit "text" ?) größe[4:5-4:10];
      _ -> test `case` : Int of { 1 -> fail 0 Int; "one" -> lit _ Int; lit _ -> case s : Int of {}; _ -> 0 }
    };
"#;

fn module(items: &str) -> Module {
    parse(&format!("core 1; module M;\n{items}")).unwrap_or_else(|error| panic!("{error}"))
}

fn refusal(items: &str) -> String {
    parse(&format!("core 1; module M;\n{items}")).expect_err("the text should be refused").to_string()
}

/// The names in a module's expressions, in the order written.
fn occurrences(module: &Module) -> Vec<&str> {
    let name = |expression: &Expr| match *expression {
        Expr::Local(name) | Expr::Global { name, .. } => Some(module.name(name)),
        _ => None,
    };
    module.expressions.iter().filter_map(name).collect()
}

#[test]
fn every_form_is_read() {
    let module = parse(EVERY_FORM).unwrap();
    assert_eq!(module.name, "my-unit-1.0/Data.Shape");
    assert_eq!(module.sources[1], "a \"b\"\\ é\n");
    assert_eq!(module.imports, ["base/GHC.Base", "odd name"]);
    assert!(matches!(
        module.exports.as_deref(),
        Some([_, Export::Instance(_), _, Export::Field { .. }, Export::Value(_)])
    ));
    let effects: Vec<_> = module.externs.iter().map(|external| external.effect).collect();
    let partial = Effect::Partial(Rule::PartialCall);
    assert_eq!(effects, [Effect::None, Effect::Unsafe, Effect::Impure, Effect::Fails, partial, Effect::None]);
    assert_eq!(module.sites[0].span, Span { file: 1, line: 3, column: 4, end_line: 5, end_column: 6 });
    assert_eq!(module.signature.datatypes.len(), 6);
    assert_eq!(occurrences(&module), ["odd", "even", "s", "x", "f", "my-unit-1.0/Data.Shape::größe", "case", "s"]);
}

#[test]
fn printing_round_trips() {
    for text in [EVERY_FORM, "core 1; module M; export; def main : Int = \\(x : Int) -> M::x (fail error-call Int) x;"]
    {
        let module = parse(text).unwrap();
        let printed = print(&module);
        let again = parse(&printed).unwrap_or_else(|error| panic!("{error} in\n{printed}"));
        assert_eq!(print(&again), printed);
        assert_eq!(occurrences(&again), occurrences(&module));
        assert_eq!((&again.sites, &again.sources), (&module.sites, &module.sources));
        assert_eq!(again.expressions.len(), module.expressions.len());
        assert_eq!(again.signature.types.len(), module.signature.types.len());
    }
}

#[test]
fn a_byte_order_mark_and_crlf_change_nothing() {
    assert_eq!(parse(&format!("\u{feff}{}", EVERY_FORM.replace('\n', "\r\n"))), parse(EVERY_FORM));
}

#[test]
fn a_rec_claims_only_the_names_inside_it() {
    let module = module("def f : ? = g (rec { a : ? = rec { b : ? = g c M::g; c : ? = g } in c; g : ? = c } in g) g;");
    assert_eq!(occurrences(&module), ["M::g", "g", "c", "M::g", "g", "c", "M::c", "g", "M::g"]);
}

#[test]
fn applications_are_flat_and_types_are_shared() {
    let module = module("type %0 = Int -> Int; def f : %0 = ((g 1) @(Fn Int Int)) 99999999999999999999;");
    let Expr::Apply { arguments, .. } = module.expression(module.definitions[0].body) else { panic!("not a call") };
    assert_eq!(arguments[1], Argument::Type(module.definitions[0].ty));
    assert_eq!((arguments.len(), module.expressions.len()), (3, 4));
    assert!(matches!(module.expressions[2], Expr::Literal { value: Literal::Unknown, .. }));
}

#[test]
fn a_module_without_sources_is_its_own() {
    let own = module("def main : Int =\n\té (fail error-call Int);");
    assert_eq!(own.sites[0].span, Span { file: 0, line: 3, column: 12, end_line: 3, end_column: 31 });
    assert_eq!(own.definitions[0].span, Some(Span { file: 0, line: 2, column: 1, end_line: 3, end_column: 32 }));
    assert!(matches!(own.expressions[0], Expr::Global { span: Some(Span { column: 9, end_column: 10, .. }), .. }));
    assert_eq!(own.entries, [own.definitions[0].name]);
    for items in ["source \"M.hs\"; def main : Int = f;", "def main : Int = f; source \"M.hs\";"] {
        let exported = module(items);
        assert_eq!((exported.entries.len(), exported.definitions[0].span), (0, None));
        assert!(matches!(exported.expressions[0], Expr::Global { span: None, .. }));
    }
}

#[test]
fn errors_give_the_place_the_cause_and_the_remedy() {
    assert_eq!(refusal("def f = 1;"), "2:7: expected `:`, but found `=`; write `def NAME : TYPE = EXPRESSION;`");
    for (items, start) in [
        ("def f : Int = 1", "2:16: expected `;`, but found the end of the text"),
        ("def f : %3 = 1;", "2:9: the abbreviation `%3` is not defined"),
        ("type %0 = ?; type %0 = ?;", "2:19: `%0` is defined twice"),
        ("def f : ? = fail 2 ?;", "2:13: site 2 is not declared"),
        ("def f : ? = fail incomplete ?;", "2:18: expected a rule"),
        ("def f : ? = \\@a @a -> 1;", "2:18: the type variable `a` shadows"),
        ("def f : ? = \\@a -> case x : ? of { C @a -> 1 };", "2:39: the type variable `a` shadows"),
        ("def f : ? = \\(x::Int) -> 1;", "2:15: the qualified name `x::Int` cannot be a variable"),
        ("def f : ? = case x : ? of { _ -> 1; C -> 2 };", "2:37: expected `}` after the alternative for `_`"),
        ("def f : ? = a + b;", "2:15: unexpected character `+`"),
        ("def f : ? = f[1:2];", "2:14: malformed span"),
        ("def f : ? = f[3|1:2-1:3];", "2:14: this span is in source 3, which is not declared"),
        ("source \"a\nb\";", "2:8: this quotation is never closed"),
        ("source \"a\\t\";", "2:10: unknown escape"),
        ("data Void;", "2:6: `Void` is a built-in type"),
        ("data T A;", "2:8: the type variable `A` starts with a capital"),
        ("f : Int = 1;", "2:1: expected an item, but found `f`"),
    ] {
        let message = refusal(items);
        assert!(message.starts_with(start), "{items}: {message}");
    }
    let newer = parse("core 2 <new>").unwrap_err();
    assert_eq!(newer.cause, "this is version 2 of Core, and this ida reads version 1");
    assert!(parse("").unwrap_err().remedy.contains("core 1; module NAME;"));
}

#[test]
fn every_truncation_is_read_or_refused_within_the_text() {
    for (end, _) in EVERY_FORM.char_indices() {
        if let Err(error) = parse(&EVERY_FORM[..end]) {
            assert!(error.line as usize <= EVERY_FORM[..end].split('\n').count(), "{error}");
        }
    }
}

#[test]
fn deep_but_ordinary_code_is_read_and_printed() {
    let list = format!("def list : ? = {}Nil{};", "Cons 1 (".repeat(10_000), ")".repeat(10_000));
    let block = format!("def block : ? = {}done{};", "bind get (\\(x : Int) -> ".repeat(2_000), ")".repeat(2_000));
    let module = module(&(list + &block));
    assert_eq!(parse(&print(&module)).unwrap().expressions.len(), module.expressions.len());
}

#[test]
fn input_past_the_limits_is_refused() {
    let expression = "(".repeat(MAX_EXPRESSION_DEPTH as usize + 1);
    assert!(refusal(&format!("def f : ? = {expression}")).contains("expression nests deeper than the limit"));
    for ty in ["(", "a -> ", "a "] {
        let ty = ty.repeat(3 * MAX_TYPE_DEPTH as usize);
        assert!(refusal(&format!("extern f : {ty};")).contains("type nests deeper than the limit"));
    }
    let doubling = |levels| (0..levels).map(|n| format!("type %{} = %{n} -> %{n};", n + 1)).collect::<String>();
    assert!(refusal(&format!("type %0 = ?; {}", doubling(64))).contains("this type has more than the limit"));
    let uses = format!("type %0 = ?; {} def f : ? = g {};", doubling(18), "@%18".repeat(2_000));
    assert!(refusal(&uses).contains("the module's types have more than the limit"));
    assert!(print(&module(&format!("type %0 = ?; {} extern f : %18;", doubling(18)))).len() < 1_000);
}

#[test]
fn types_are_shown_as_haskell_writes_them() {
    for (core, haskell) in [
        ("forall a b. (a -> b) -> `base/GHC.Types::[]` a -> Maybe (Maybe b)", "(a -> b) -> [a] -> Maybe (Maybe b)"),
        ("`base/GHC.Tuple::(,)` (a -> a) `base/GHC.Tuple::()`", "(a -> a, ())"),
        ("T (`base/GHC.Tuple::(,)` a) `base/GHC.Types::[]` (Fn r) ?", "T ((,) a) [] ((->) r) _"),
        ("forall a. Eq a -> Eq (f a) -> (forall b. Eq b -> b) -> a", "(Eq a, Eq (f a)) => (forall b. Eq b => b) -> a"),
        ("base/Data.List::List (base/Data.List::List base/Data.Char::Char)", "[String]"),
        ("IO (base/Data.Tuple::Tuple2 a base/Data.Tuple::Unit)", "IO (a, ())"),
        ("T (`:+:` f g) (`:+:` f)", "T (f :+: g) ((:+:) f)"),
    ] {
        let module = module(&format!("class Eq a = Dictionary; extern f : {core};"));
        assert_eq!(show_type(&module.signature, module.externs[0].ty), haskell);
    }
}
