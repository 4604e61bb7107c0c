//! Mutations and simplifications of a text, by characters, words and lines. The result is always valid Unicode.

use std::ops::Range;

use fastrand::Rng;

/// No mutation makes a text longer.
const LONGEST: usize = 1 << 16;

/// A text below this length may well be an unfinished phrase, or one whole phrase.
const SHORT: usize = 64;

const NUMBERS: [&str; 14] = [
    "0",
    "1",
    "2",
    "3",
    "-1",
    "7",
    "10",
    "100",
    "256",
    "65536",
    "4294967296",
    "9223372036854775808",
    "-9223372036854775808",
    "0.5",
];

const SEPARATORS: [&str; 6] = ["", "", " ", " ", " ", "\n"];

/// Where a mutation takes its material from.
pub(crate) struct Material<'a> {
    /// Another text that the program has found interesting.
    pub other: &'a str,
    pub literal: &'a dyn Fn(&mut Rng) -> &'a str,
}

pub(crate) fn mutate(text: &mut String, material: &Material<'_>, rng: &mut Rng) {
    let (range, new) = edit(text, material, rng);
    if text.len() - range.len() + new.len() <= LONGEST.max(text.len()) {
        text.replace_range(range, &new);
    }
}

fn edit(text: &str, material: &Material<'_>, rng: &mut Rng) -> (Range<usize>, String) {
    let at = position(text, rng);
    let (token, line) = (token_at(text, at), line_at(text, at));
    let separator = |rng: &mut Rng| SEPARATORS[rng.usize(..SEPARATORS.len())];
    let point = |at: usize| at..at;
    let donor = if rng.bool() { text } else { material.other };
    let their_line =
        |rng: &mut Rng| format!("{}\n", donor[line_at(donor, position(donor, rng))].trim_end_matches('\n'));
    match rng.u8(..22) {
        // A parser gets further by one more token at the end, and goes deeper by one phrase in place of a token.
        _ if text.len() < SHORT && rng.u8(..5) == 0 => (point(text.trim_end().len()), word(text, material, rng)),
        20 | 21 if donor.len() < SHORT => (token, donor.trim().to_owned()),
        0..=3 | 20 | 21 => (token, word(text, material, rng)),
        4..=6 => {
            let place = if rng.bool() { token.start } else { token.end };
            (point(place), [separator(rng), &word(text, material, rng), separator(rng)].concat())
        }
        7 => (point(text.len()), [separator(rng), &word(text, material, rng)].concat()),
        8 => {
            let words: Vec<String> = (0..rng.usize(..5)).map(|_| word(text, material, rng)).collect();
            (point(line.start), words.join(if rng.u8(..4) == 0 { "" } else { " " }) + "\n")
        }
        9 => (point(line.start), their_line(rng)),
        // Lines that differ in one word are how one name comes to be declared and then used.
        10 | 11 => {
            let mut copy = format!("{}\n", text[line.clone()].trim_end_matches('\n'));
            let changed = if rng.bool() { token_at(&copy, 0) } else { token_at(&copy, position(&copy, rng)) };
            copy.replace_range(changed, &word(text, material, rng));
            if rng.bool() {
                (point(line.start), copy)
            } else {
                (point(text.len()), ["\n", &copy][usize::from(text.ends_with('\n'))..].concat())
            }
        }
        12 => (token, String::new()),
        13 => (line, String::new()),
        14 => (
            if rng.bool() { at..at + text[at..line.end].trim_end_matches('\n').len() } else { stretch(text, at, rng) },
            String::new(),
        ),
        15 | 16 => {
            let piece = donor[stretch(donor, token_at(donor, position(donor, rng)).start, rng)].to_owned();
            (if rng.bool() { point(token.start) } else { token }, piece)
        }
        17 => {
            let (open, close) =
                [("(", ")"), ("[", "]"), ("{", "}"), ("\"", "\""), ("'", "'"), ("<", ">")][rng.usize(..6)];
            let inner = if rng.bool() { token } else { stretch(text, token.start, rng) };
            (inner.clone(), [open, if rng.u8(..4) == 0 { "" } else { &text[inner] }, close].concat())
        }
        18 if rng.bool() => (at..at + text[at..].chars().next().map_or(0, char::len_utf8), word(text, material, rng)),
        18 => {
            (at..at + text[at..].chars().next().filter(|_| rng.bool()).map_or(0, char::len_utf8), character(rng).into())
        }
        _ => (at..text.len(), material.other[position(material.other, rng)..].to_owned()),
    }
}

/// A literal of the program, a number, a token from nearby, or a character.
pub(crate) fn word(text: &str, material: &Material<'_>, rng: &mut Rng) -> String {
    let token_of = |source: &str, rng: &mut Rng| source[token_at(source, position(source, rng))].to_owned();
    match rng.u8(..12) {
        0..=5 => (material.literal)(rng).to_owned(),
        6 if rng.bool() => rng.u8(..10).to_string(),
        6 => NUMBERS[rng.usize(..NUMBERS.len())].to_owned(),
        7 => (material.literal)(rng)
            .parse::<i64>()
            .map_or(rng.i64(0..10), |it| it.saturating_add(rng.i64(-1..=1)))
            .to_string(),
        8 => token_of(text, rng),
        9 => token_of(material.other, rng),
        10 => ["a", "b", "x", "A"][rng.usize(..4)].to_owned(),
        _ => character(rng).into(),
    }
}

pub(crate) fn character(rng: &mut Rng) -> char {
    match rng.u8(..16) {
        0 => ['\n', '\t', '\r', '\u{1}', 'é', 'λ'][rng.usize(..6)],
        _ => char::from(rng.u8(b' '..=b'~')),
    }
}

/// A short text with a literal at its end. A single character also goes before, and in place of, each of the text's.
pub(crate) fn neighbours<'a>(text: &'a str, literal: &'a str) -> impl Iterator<Item = String> {
    let is_one = literal.chars().count() == 1;
    let places = text.char_indices().filter(move |_| is_one).flat_map(|(at, old)| [at..at + old.len_utf8(), at..at]);
    let (body, gap) = (text.trim_end(), if is_one || text.is_empty() { "" } else { " " });
    let replaced = places.map(move |place| [&text[..place.start], literal, &text[place.end..]].concat());
    [[body, gap, literal, &text[body.len()..]].concat()].into_iter().chain(replaced)
}

/// The ways to simplify a text, as what to put in place of a range: whole lines first, then tokens, then characters.
pub(crate) fn simplifications(text: &str) -> impl Iterator<Item = (Range<usize>, &'static str)> {
    let cuts = |is_end: fn(char, char) -> bool| {
        let pairs =
            text.char_indices().zip(text.chars().skip(1)).filter(move |((_, left), right)| is_end(*left, *right));
        let inner = pairs.map(|((at, left), _)| at + left.len_utf8());
        runs([0].into_iter().chain(inner).chain((!text.is_empty()).then_some(text.len())).collect())
    };
    let kinds: [fn(char, char) -> bool; 3] =
        [|left, _| left == '\n', |left, right| !is_word(left) || !is_word(right), |_, _| true];
    let odd = text.char_indices().filter(|(_, it)| !it.is_ascii_graphic() && !" \n".contains(*it));
    let plainer = odd.flat_map(|(at, odd)| ["a", " "].map(|plain| (at..at + odd.len_utf8(), plain)));
    let number = (text.len() > 1 && text.contains(|it: char| it.is_ascii_digit())).then_some(0..text.len());
    let digits = text.match_indices(|it| matches!(it, '1'..='9')).map(|(at, _)| at..at + 1);
    let zeros = number.into_iter().chain(digits).map(|range| (range, "0"));
    kinds.into_iter().flat_map(cuts).map(|range| (range, "")).chain(plainer).chain(zeros)
}

/// Ranges between cuts: all of the text, its halves, its quarters and so on. Short ones are tried at every cut.
fn runs(cuts: Vec<usize>) -> impl Iterator<Item = Range<usize>> {
    let pieces = cuts.len() - 1;
    let next = |&length: &usize| (length > 1).then(|| if length > 6 { length.div_ceil(2) } else { length - 1 });
    let lengths = std::iter::successors((pieces > 0).then_some(pieces), next);
    let spans = lengths.flat_map(move |length| {
        (0..pieces).step_by(if length > 6 { length } else { 1 }).map(move |first| (first, length))
    });
    spans.map(move |(first, length)| cuts[first]..cuts[pieces.min(first + length)])
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

fn position(text: &str, rng: &mut Rng) -> usize {
    floor(text, rng.usize(..=text.len()))
}

fn floor(text: &str, at: usize) -> usize {
    (0..=at.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0)
}

/// The word at a position, or else its one character.
fn token_at(text: &str, at: usize) -> Range<usize> {
    match text[at..].chars().next() {
        Some(first) if !is_word(first) => at..at + first.len_utf8(),
        _ => text[..at].trim_end_matches(is_word).len()..text.len() - text[at..].trim_start_matches(is_word).len(),
    }
}

/// With its line end.
fn line_at(text: &str, at: usize) -> Range<usize> {
    text[..at].rfind('\n').map_or(0, |end| end + 1)..text[at..].find('\n').map_or(text.len(), |end| at + end + 1)
}

/// From a position to the end of a token: mostly a short way, and sometimes a long one.
fn stretch(text: &str, at: usize, rng: &mut Rng) -> Range<usize> {
    let most = 4 << rng.u8(..7);
    at..token_at(text, floor(text, at + rng.usize(..most))).end
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_chain_of_mutations_keeps_to_whole_characters() {
        let material = Material { other: "λx. é\n\n日本 (1)", literal: &|_| "ß=" };
        let (mut rng, mut seen) = (Rng::with_seed(1), std::collections::HashSet::new());
        for start in ["", "é", "one two\nλ\n"].repeat(300) {
            let mut text = start.to_owned();
            (0..20).for_each(|_| mutate(&mut text, &material, &mut rng));
            seen.insert(text);
        }
        assert!(seen.len() > 800 && seen.iter().any(|text| text.contains("ß=")));
    }

    #[test]
    fn simplifications_reach_every_line_token_and_character() {
        let ranges: Vec<_> = simplifications("ab é\nc").map(|(range, _)| range).collect();
        assert_eq!(ranges[0], 0..7);
        assert!([0..6, 0..2, 1..2, 3..5, 6..7].iter().all(|range| ranges.contains(range)));
        assert_eq!(simplifications("").count(), 0);
    }
}
