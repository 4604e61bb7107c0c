//! Generated Haskell in which a partial function stands behind guards on numbers, lengths and keys.
//!
//! Random guards would hardly ever be enough, so they are made of the very terms that the call depends on, give or take
//! one. Many are then just enough and many just too little, which is where a rule that is off by one shows.

use fastrand::Rng;

/// The lines before the first function. Each function then has one line, with its hidden helper.
pub const HEADER_LINES: usize = 9;

const PARAMETERS: &str = "a b xs ys m";
const COMPARISONS: [&str; 8] = ["<", "<=", ">", ">=", "==", "/=", "<", ">="];

/// The module `Guarded`, which exports `f0`, `f1` and so on.
pub fn module(seed: u64, functions: usize) -> String {
    let mut generator = Generator { rng: Rng::with_seed(seed), terms: Vec::new(), variables: Vec::new() };
    let names: Vec<String> = (0..functions).map(|index| format!("f{index}")).collect();
    let mut text = format!(
        "module Guarded (F, {}) where\nimport Control.Monad\nimport Data.Array\nimport Data.Bits\nimport Data.List\n\
         import Data.Maybe\nimport Data.Word\nimport qualified Data.Map as M\n\
         type F = Int -> Int -> [Int] -> [Int] -> M.Map Int Int -> Int\n",
        names.join(", ")
    );
    (0..functions).for_each(|index| text += &generator.function(index));
    text
}

/// A program that runs these functions on a grid of arguments, and prints each that fails with its arguments.
pub fn runner(functions: &[usize]) -> String {
    let listed: Vec<String> = functions.iter().map(|index| format!("({index}, f{index})")).collect();
    format!(
        "import Control.Exception\nimport qualified Data.Map as M\nimport Guarded\n\
         numbers :: [Int]\nnumbers = [minBound, -2, -1, 0, 1, 2, 3, 256, maxBound - 1, maxBound]\n\
         lists :: [[Int]]\nlists = [[], [1], [0, 2], [3, -1, 1], [2, 2, 0, 5]]\n\
         firstFailure :: F -> [(Int, Int, [Int], [Int])] -> IO String\nfirstFailure _ [] = pure \"\"\n\
         firstFailure f (input@(a, b, xs, ys) : rest) =\n  \
         try (evaluate (f a b xs ys (M.fromList (zip ys xs)))) >>= \
         either (\\e -> pure (show (input, e :: SomeException))) (const (firstFailure f rest))\n\
         main :: IO ()\nmain = sequence_ [firstFailure f inputs >>= \\why -> if null why then pure () else \
         putStrLn (show (index :: Int) ++ \" \" ++ unwords (lines why)) | (index, f) <- [{}]]\n  \
         where inputs = [(a, b, xs, ys) | a <- numbers, b <- numbers, xs <- lists, ys <- take 3 lists]\n",
        listed.join(", ")
    )
}

struct Generator {
    rng: Rng,
    /// The numbers that the function being written has mentioned.
    terms: Vec<String>,
    variables: Vec<&'static str>,
}

impl Generator {
    fn function(&mut self, index: usize) -> String {
        (self.terms, self.variables) = (Vec::new(), vec!["a", "b"]);
        let body = self.body();
        if self.rng.u8(..4) > 0 {
            return format!("f{index} :: F; f{index} {PARAMETERS} = {body}\n");
        }
        (self.terms, self.variables) = (Vec::new(), vec!["a", "b"]);
        let call = format!("g{index} {} {} {} {} m", self.number(1), self.number(1), self.list(1), self.list(1));
        let (first, second) = (self.term(), self.term());
        let needs = [format!("{first} > 0"), format!("{second} >= 0"), "not (null xs)".to_owned()];
        let caller = self.guarded(call, &needs);
        format!("f{index}, g{index} :: F; f{index} {PARAMETERS} = {caller}; g{index} {PARAMETERS} = {body}\n")
    }

    /// A guarded call, perhaps for each element of a list.
    fn body(&mut self) -> String {
        let source = (self.rng.u8(..3) == 0).then(|| self.list(2));
        self.variables.extend(source.iter().flat_map(|_| ["i", "i", "i"]));
        let (call, needs) = self.call();
        let guarded = self.guarded(call, &needs);
        match (source, self.rng.u8(..4)) {
            (None, _) => guarded,
            (Some(source), 0) => format!("sum (map (\\i -> {guarded}) {source})"),
            (Some(source), 1) => format!("sum [{guarded} | (i, _) <- zip [{} ..] {source}]", self.rng.u8(..2)),
            (Some(source), 2) => format!("case {source} of {{ i : _ -> {guarded}; [] -> 0 }}"),
            (Some(source), _) => format!("sum [{guarded} | i <- {source}]"),
        }
    }

    /// Something that can fail, and tests that would together keep it from failing.
    fn call(&mut self) -> (String, Vec<String>) {
        let (list, number, other) = (self.list(2), self.number(2), self.number(1));
        let (inner, shifted) = (self.term(), self.rng.i8(-1..=1));
        let length = self.note(format!("(length {list})"));
        let in_range = |end: &str| vec![format!("{number} >= 0"), format!("{number} < {end}")];
        match self.rng.u8(..12) {
            0 | 1 => (format!("{list} !! {number}"), in_range(&length)),
            2 => (
                format!("{list} !! ({inner} + ({shifted}))"),
                vec![format!("{inner} >= ({})", -shifted), format!("{inner} < {length} - ({shifted})")],
            ),
            3 => (format!("head {list}"), vec![format!("{} > 0", self.term())]),
            4 => {
                (format!("let {{ [p, q] = {list} }} in p + q"), vec![format!("{length} >= 2"), format!("{length} < 3")])
            }
            5 => (
                format!("{other} `{}` {number}", self.pick(&["div", "mod", "quot", "rem"])),
                vec![format!("{number} /= 0"), format!("{other} >= 0")],
            ),
            6 => (format!("case {number} of {{ 0 -> 1; 1 -> 2; 2 -> 3 }}"), in_range("3")),
            7 => (
                format!("listArray (0, min 9 {other}) (repeat 1) ! {number}"),
                in_range("9").into_iter().chain([format!("{number} <= {other}")]).collect(),
            ),
            8 => (format!("{} M.! {number}", self.map(2)), vec![format!("M.member {} {}", self.term(), self.map(1))]),
            9 => (format!("fromJust (elemIndex {number} {list})"), vec![format!("{} `elem` {list}", self.term())]),
            10 => {
                let half = format!(
                    "{} ({} ({} {other}) {list})",
                    self.pick(&["fst", "snd"]),
                    self.pick(&["span", "break"]),
                    self.pick(&COMPARISONS)
                );
                (format!("head ({half})"), vec![format!("{other} `elem` {list}"), format!("not (null {list})")])
            }
            _ => (format!("fromEnum (toEnum {number} :: Ordering)"), in_range("3")),
        }
    }

    /// Most of the tests stand as they are. Some are left out, bent or replaced.
    fn guarded(&mut self, mut inside: String, needs: &[String]) -> String {
        for need in needs {
            let test = match self.rng.u8(..10) {
                0 | 1 => continue,
                2 => need.replacen(" >= ", " > ", 1).replacen(" < ", " <= ", 1),
                3 => self.test(),
                4 => format!("{need} {} {}", self.pick(&["&&", "||"]), self.test()),
                _ => need.clone(),
            };
            inside = match self.rng.u8(..5) {
                0 => format!("if not ({test}) then 0 else {inside}"),
                1 => format!("fromMaybe 0 (do {{ unless ({test}) Nothing; pure ({inside}) }})"),
                2 => format!(
                    "let {{ later = {inside} }} in if {test} then later else if {} then later else 0",
                    self.test()
                ),
                _ => format!("if {test} then ({inside}) else 0"),
            };
        }
        inside
    }

    fn test(&mut self) -> String {
        let right = if self.rng.bool() { self.term() } else { self.numeral() };
        format!("{} {} {right}", self.term(), self.pick(&COMPARISONS))
    }

    fn number(&mut self, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        let number = match if depth == 0 { self.rng.u8(..5) } else { self.rng.u8(..14) } {
            0 => return self.numeral(),
            1..=3 => self.variables[self.rng.usize(..self.variables.len())].to_owned(),
            4 => format!("(length {})", self.list(inner)),
            5 | 6 => format!("({} {} {})", self.number(inner), self.pick(&["+", "-", "-", "*"]), self.number(0)),
            7 | 8 => format!(
                "({} `{}` {})",
                self.number(inner),
                self.pick(&["mod", "rem", "div", "quot"]),
                self.rng.u8(1..4)
            ),
            9 | 10 => format!("({} {} {})", self.pick(&["min", "max", "(.&.)"]), self.number(inner), self.number(0)),
            11 => format!("({} {})", self.pick(&["abs", "negate", "signum"]), self.number(inner)),
            12 => format!(
                "(fromIntegral (fromIntegral {} :: {}) :: Int)",
                self.number(inner),
                self.pick(&["Word8", "Word", "Integer"])
            ),
            _ => format!("(M.size {})", self.map(0)),
        };
        self.note(number)
    }

    /// No list is long, however large the numbers are.
    fn list(&mut self, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        let list = match if depth == 0 { self.rng.u8(..5) } else { self.rng.u8(..16) } {
            0..=2 => "xs".to_owned(),
            3 => "ys".to_owned(),
            4 => format!("([{}] :: [Int])", ["0", "1", "2"][..self.rng.usize(..4)].join(", ")),
            5 | 6 => format!("({} {} {})", self.pick(&["take", "drop"]), self.number(inner), self.list(inner)),
            7 => format!("({} ++ {})", self.list(inner), self.list(0)),
            8 => format!("({} : {})", self.number(0), self.list(inner)),
            9 => format!("(replicate (min 6 {}) (1 :: Int))", self.number(inner)),
            10 | 11 => format!("[{} .. length {} - {}]", self.rng.i8(0..2), self.list(0), self.rng.u8(..3)),
            12 => format!("(take 5 [{} .. {}])", self.number(0), self.number(inner)),
            13 => format!(
                "({} {})",
                self.pick(&["reverse", "nub", "map (+ 1)", "filter (> 0)", "dropWhile (< 2)"]),
                self.list(inner)
            ),
            14 => format!("({} (splitAt {} {}))", self.pick(&["fst", "snd"]), self.number(inner), self.list(inner)),
            _ => format!("(M.keys {})", self.map(inner)),
        };
        self.note(format!("(length {list})"));
        list
    }

    fn map(&mut self, depth: u8) -> String {
        let inner = depth.saturating_sub(1);
        match if depth == 0 { 0 } else { self.rng.u8(..7) } {
            0..=2 => "m".to_owned(),
            3 => format!("(M.insert {} 1 {})", self.term(), self.map(inner)),
            4 => format!("(M.{} {} {})", self.pick(&["delete", "adjust (+ 1)"]), self.term(), self.map(inner)),
            5 => format!("(M.{} {} {})", self.pick(&["union", "difference"]), self.map(inner), self.map(inner)),
            _ => "(M.fromList [(0, 1), (1, 1), (2 :: Int, 1 :: Int)])".to_owned(),
        }
    }

    /// One of the latest numbers.
    fn term(&mut self) -> String {
        let recent = &self.terms[self.terms.len().saturating_sub(6)..];
        if recent.is_empty() { "a".to_owned() } else { recent[self.rng.usize(..recent.len())].clone() }
    }

    fn numeral(&mut self) -> String {
        format!("({} :: Int)", self.rng.i8(-1..4))
    }

    fn note(&mut self, number: String) -> String {
        self.terms.push(number.clone());
        number
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }
}
