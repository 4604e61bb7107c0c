//! The parser of declarations, on what people write and on seeded noise.

use ida_contracts::{Directive, parse};

fn shown(text: &str) -> String {
    match parse(text) {
        Ok(Some(Directive::Contract { subject, shape, .. })) => format!("{subject} :: {shape}"),
        Ok(Some(Directive::Alias { name, parameters, shape })) => {
            format!("type {} = {shape}", [vec![name], parameters].concat().join(" "))
        }
        Ok(None) => "prose".to_owned(),
        Err(mistake) => format!("{}: {}; {}", mistake.line, mistake.cause, mistake.remedy),
    }
}

#[test]
fn braces_refine_the_atom_before_them() {
    for text in [
        "f :: Map k [v]{nonempty} -> (Maybe a){is Just}",
        "f :: (a -> [b]{nonempty}) -> IO Core",
        "f :: (Int{positive}, ()) -> Expr{no Neg, (:+:)}{is Lit}",
        "type Some a = [a]{nonempty}",
    ] {
        assert_eq!(shown(text), text);
    }
    assert_eq!(shown("assume (Map.!) ∷ _ → k\n -> [v] {nonempty} -- why"), "Map.! :: _ -> k -> [v]{nonempty}");
}

#[test]
fn prose_is_left_alone() {
    for text in ["", "this is safe", "assume nothing", "type checking is slow", "see {the manual}", "x = 1"] {
        assert_eq!(shown(text), "prose", "{text}");
    }
}

#[test]
fn a_mistake_has_its_line_and_the_nearest_spelling() {
    for (text, expected) in [
        ("asume f :: Int -- why", "did you mean `assume`?"),
        ("tpye Core = Expr", "did you mean `type`?"),
        ("f :: Int\n -> [a]{nonemtpy}", "1: `nonemtpy` is not a refinement; did you mean `nonempty`?"),
        ("assume f :: [a]{nonempty}", "an assumption needs a reason"),
        ("f :: Eq a => [a]{nonempty}", "has no context"),
        ("f : [a]{nonempty}", "expected `::`, but found `:`"),
        ("f :: [a]{nonempty", "expected `}`, but found nothing"),
        ("f :: Maybe{is Just} a", "braces refine the atom before them"),
    ] {
        assert!(shown(text).contains(expected), "{text}: {}", shown(text));
    }
    assert!(shown(&format!("f :: {}", "[".repeat(100_000))).contains("nests more than"));
    assert!(shown(&format!("f :: a{}", "{nonzero}".repeat(100_000))).contains("nests more than"));
}

#[test]
fn whatever_is_accepted_reads_back_as_it_is_printed() {
    let pieces = [
        "f",
        "A",
        "M.B",
        "_",
        "a",
        " ",
        " ",
        "->",
        "(",
        ")",
        "[",
        "]",
        ",",
        "{no A}",
        "{is A, B}",
        "{nonempty}",
        "{",
        "}",
        "::",
        "=",
        "--",
        "\n",
        "é",
        "→",
        ".",
        ":",
        "type ",
        "assume ",
        "\u{0}",
        "𝔸",
    ];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..100_000 {
        let start = ["f :: ", "type T a = ", ""][random.usize(..3)];
        let noise: String = (0..random.usize(..9)).map(|_| pieces[random.usize(..pieces.len())]).collect();
        let text = format!("{start}{noise}");
        if let (Ok(Some(directive)), false) = (parse(&text), start.is_empty()) {
            accepted += 1;
            assert_eq!(parse(&shown(&text)), Ok(Some(directive)), "{text:?}");
        }
    }
    assert!(accepted > 2_000, "only {accepted} were declarations");
}
