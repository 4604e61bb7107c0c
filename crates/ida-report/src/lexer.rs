//! Just enough of Haskell's lexical syntax to tell code from comments and layout.
//!
//! It never fails. Text that is not Haskell, such as a quasi-quotation, gives some tokens, and always the same ones.

use std::ops::Range;

/// Ranges of the source text, in order.
#[derive(Default)]
pub(crate) struct Lexed {
    /// Without braces and semicolons, which layout can stand for.
    pub tokens: Vec<Range<usize>>,
    /// With their delimiters. Pragmas count as comments.
    pub comments: Vec<Range<usize>>,
}

impl Lexed {
    /// The index of the first token that ends after `offset`.
    pub fn token_from(&self, offset: usize) -> usize {
        self.tokens.partition_point(|token| token.end <= offset)
    }

    pub fn tokens_in(&self, range: Range<usize>) -> &[Range<usize>] {
        let rest = &self.tokens[self.token_from(range.start)..];
        &rest[..rest.partition_point(|token| token.start < range.end)]
    }
}

pub(crate) fn lex(text: &str, is_literate: bool) -> Lexed {
    let unlit = is_literate.then(|| blank_prose(text));
    let text = unlit.as_deref().unwrap_or(text);
    let mut lexed = Lexed::default();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let (length, list) = match first {
            _ if rest.starts_with("{-") => (block_comment(rest), Some(&mut lexed.comments)),
            '{' | '}' | ';' => (1, None),
            _ if first.is_whitespace() => (first.len_utf8(), None),
            '"' => (string(rest), Some(&mut lexed.tokens)),
            '\'' => (character(rest), Some(&mut lexed.tokens)),
            _ if is_word(first) => (word(rest), Some(&mut lexed.tokens)),
            _ if is_symbol(first) => match &rest[..run(rest, is_symbol)] {
                dashes if dashes.len() > 1 && dashes.bytes().all(|byte| byte == b'-') => {
                    (run(rest, |character| character != '\n'), Some(&mut lexed.comments))
                }
                operator => (operator.len(), Some(&mut lexed.tokens)),
            },
            _ => (first.len_utf8(), Some(&mut lexed.tokens)),
        };
        if let Some(list) = list {
            list.push(start..start + length);
        }
        start += length;
    }
    lexed
}

pub(crate) fn is_symbol(character: char) -> bool {
    if character.is_ascii() {
        "!#$%&*+./<=>?@\\^|-~:".contains(character)
    } else {
        !character.is_alphanumeric() && !character.is_whitespace()
    }
}

fn is_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '\''
}

fn run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|character| !belongs(character)).unwrap_or(text.len())
}

/// A name with its qualifiers, or a number.
fn word(text: &str) -> usize {
    let mut start = 0;
    loop {
        let end = start + run(&text[start..], is_word);
        let qualifies = text[start..].starts_with(char::is_uppercase)
            && text[end..].strip_prefix('.').is_some_and(|rest| rest.starts_with(is_word));
        if !qualifies {
            return end;
        }
        start = end + 1;
    }
}

/// An unclosed string ends with its line, so that one stray quote does not turn the rest of the file inside out.
fn string(text: &str) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((index, character)) = characters.next() {
        match character {
            '"' => return index + 1,
            '\n' => return index,
            '\\' if characters.next().is_some_and(|(_, escaped)| escaped.is_whitespace()) => {
                characters.find(|(_, in_gap)| !in_gap.is_whitespace());
            }
            _ => {}
        }
    }
    text.len()
}

/// A character literal, or else a lone tick.
fn character(text: &str) -> usize {
    const LONGEST_ESCAPE: usize = 9;
    let is_escape = text[1..].starts_with('\\');
    let mut closers = text.char_indices().skip(2 + usize::from(is_escape));
    let mut candidates = closers.by_ref().take(if is_escape { LONGEST_ESCAPE } else { 1 });
    candidates.find(|(_, character)| *character == '\'').map_or(1, |(index, _)| index + 1)
}

fn block_comment(text: &str) -> usize {
    let bytes = text.as_bytes();
    let (mut depth, mut index) = (0, 0);
    while index < bytes.len() {
        match &bytes[index..] {
            [b'{', b'-', ..] => (depth, index) = (depth + 1, index + 2),
            [b'-', b'}', ..] if depth == 1 => return index + 2,
            [b'-', b'}', ..] => (depth, index) = (depth - 1, index + 2),
            _ => index += 1,
        }
    }
    text.len()
}

/// Turns the prose and the `>` marks of a literate file into spaces, byte for byte.
fn blank_prose(text: &str) -> String {
    let mut code = String::with_capacity(text.len());
    let mut in_block = false;
    for line in text.split_terminator('\n') {
        in_block &= !line.starts_with("\\end{code}");
        let kept = if in_block { line } else { line.strip_prefix('>').unwrap_or_default() };
        code.extend(std::iter::repeat_n(' ', line.len() - kept.len()));
        code.extend([kept, "\n"]);
        in_block |= line.starts_with("\\begin{code}");
    }
    code
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(text: &str, is_literate: bool, tokens: &[&str], comments: &[&str]) {
        let lexed = lex(text, is_literate);
        let texts = |ranges: &[Range<usize>]| ranges.iter().map(|range| &text[range.clone()]).collect::<Vec<_>>();
        assert_eq!((texts(&lexed.tokens), texts(&lexed.comments)), (tokens.to_vec(), comments.to_vec()));
    }

    #[test]
    fn dashes_in_strings_and_operators_start_no_comment() {
        check("a --> \"-- \\\" b\" -- c\n", false, &["a", "-->", "\"-- \\\" b\""], &["-- c"]);
    }

    #[test]
    fn quotes_in_characters_and_names_start_no_string() {
        check("f' '\"' '\\'' 'T -- c", false, &["f'", "'\"'", "'\\''", "'", "T"], &["-- c"]);
    }

    #[test]
    fn block_comments_nest() {
        check("a {- b {- c -} -} M.N.d.e", false, &["a", "M.N.d", ".", "e"], &["{- b {- c -} -}"]);
    }

    #[test]
    fn a_string_gap_crosses_lines() {
        check("\"a\\\n  \\\" b", false, &["\"a\\\n  \\\"", "b"], &[]);
    }

    #[test]
    fn literate_prose_is_not_code() {
        check("é \" {-\n> a -- b\n\\begin{code}\nc\n\\end{code}\nd\n", true, &["a", "c"], &["-- b"]);
    }
}
