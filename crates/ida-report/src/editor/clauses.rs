//! Writes the clauses or alternatives that a match lacks, in the layout of those that it has.

use std::ops::Range;

use ida_syntax::Rule;

use crate::lexer::is_symbol;
use crate::model::Site;
use crate::source::{Source, Sources};

/// It compiles, and stays a finding until it is replaced.
const BODY: &str = "undefined";

/// Text to put before a line and column, as GHC counts them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Insertion {
    pub line: u32,
    pub column: u32,
    pub text: String,
}

/// A function or a `case`.
struct Match {
    /// Where its first clause or alternative starts.
    start: usize,
    /// For a function: its name as it stands before arguments, and how many it has.
    function: Option<(String, usize)>,
}

/// `None` where no clause can be added, or the layout is not plain: with braces, or from a macro or a grammar.
pub fn missing_clauses(site: &Site, sources: &Sources) -> Option<Insertion> {
    let is_module = [".hs", ".lhs"].iter().any(|extension| site.location.file.ends_with(extension));
    let source = sources.get(&site.location.file).filter(|_| is_module && site.rule == Rule::IncompleteMatch)?;
    let (text, range) = (source.text(), source.range(&site.location)?);
    let Match { start, function } = Match::read(&source, source.lexed().tokens_in(range.clone()))?;
    let (line, rest) =
        (source.line(source.line_of(start))?, text[range.end..].lines().next().unwrap_or_default().trim());
    let (before, after) = (text[..start].trim_end(), text[range.end..].trim_start());
    if before.ends_with(['{', ';']) || after.starts_with(';') {
        return None;
    }
    // Tabs and a literate file's mark stay, so that the columns agree.
    let blank = |(index, character)| if character == '\t' || (index, character) == (0, '>') { character } else { ' ' };
    let indentation: String = text[line.start..start].char_indices().map(blank).collect();
    let mut clauses: Vec<String> = Vec::new();
    for pattern in site.missing.iter().filter(|pattern| *pattern != "...").map(|pattern| without_variables(pattern)) {
        let clause = match &function {
            None => format!("{pattern} -> {BODY}"),
            Some((name, 1)) if pattern.contains(' ') && !is_bracketed(&pattern) => {
                format!("{name} ({pattern}) = {BODY}")
            }
            Some((name, _)) => format!("{name} {pattern} = {BODY}"),
        };
        clauses.extend((!clauses.contains(&clause)).then_some(clause));
    }
    let end =
        if rest.is_empty() || rest.starts_with("--") { source.line(source.line_of(range.end))?.end } else { range.end };
    let text: String = clauses.iter().map(|clause| format!("\n{indentation}{clause}")).collect();
    (!text.is_empty()).then(|| Insertion { line: source.line_of(end), column: source.column_of(end), text })
}

impl Match {
    fn read(source: &Source, tokens: &[Range<usize>]) -> Option<Match> {
        let words: Vec<&str> = tokens.iter().map(|token| &source.text()[token.clone()]).collect();
        let first = match words[..] {
            ["\\", "case", ..] => 2,
            ["case", ..] => {
                // The scrutinee may hold a `case` of its own.
                let mut open = 0;
                let closes = |index: &usize| {
                    let opens = words[*index] == "case" && (*index == 0 || words[index - 1] != "\\");
                    open += i32::from(opens) - i32::from(words[*index] == "of");
                    open == 0
                };
                (0..words.len()).find(closes)? + 1
            }
            ["\\" | "if" | "|", ..] => return None,
            _ => return Some(Match { start: tokens.first()?.start, function: Some(left_side(source, tokens)?) }),
        };
        Some(Match { start: tokens.get(first)?.start, function: None })
    }
}

/// The name and the number of arguments in a function's first clause.
fn left_side(source: &Source, tokens: &[Range<usize>]) -> Option<(String, usize)> {
    let text = source.text();
    // What stands outside all brackets, with each bracketed part as one item.
    let (mut items, mut depth, mut end): (Vec<Range<usize>>, i32, usize) = (Vec::new(), 0, tokens.first()?.start);
    for token in tokens {
        let (gap, word) = (&text[end..token.start], &text[token.clone()]);
        depth += gap.matches('{').count() as i32 - gap.matches('}').count() as i32;
        match items.last_mut() {
            _ if depth == 0 && ["=", "|"].contains(&word) => break,
            Some(item) if depth > 0 => item.end = token.end,
            _ => items.push(token.clone()),
        }
        depth += i32::from(["(", "["].contains(&word)) - i32::from([")", "]"].contains(&word));
        end = token.end;
    }
    let word = |index: usize| items.get(index).map(|item| &text[item.clone()]);
    let is_prefix = |index: usize| {
        let (before, after) = (&text[..items[index].start], &text[items[index].end..]);
        word(index).is_some_and(|it| it.chars().all(|c| "!~@".contains(c)))
            && !after.starts_with(char::is_whitespace)
            && (word(index).is_some_and(|it| it.starts_with('@')) || before.ends_with(char::is_whitespace))
    };
    let is_operator = |index: &usize| word(*index).is_some_and(|it| it.chars().all(is_symbol)) && !is_prefix(*index);
    if let Some(tick) = (0..items.len()).find(|&index| word(index) == Some("`")) {
        return Some((word(tick + 1)?.to_owned(), 2));
    }
    if let Some(operator) = (0..items.len()).find(is_operator) {
        return Some((format!("({})", word(operator)?), 2));
    }
    let name = word(0)?;
    let inner = name.trim_start_matches('(').trim_end_matches(')').trim();
    let is_name = inner.chars().all(is_symbol) || name.starts_with(|c: char| c.is_lowercase() || c == '_');
    // An as-pattern is three items, and any other prefix makes two.
    let extra: usize = (1..items.len())
        .filter(|&it| is_prefix(it))
        .map(|it| 1 + usize::from(text[items[it].clone()].starts_with('@')))
        .sum();
    let count = items.len().checked_sub(1 + extra).filter(|count| *count > 0 && is_name)?;
    Some((name.to_owned(), count))
}

/// GHC writes `p where p is not one of {0, 1}` for what literals leave.
fn without_variables(pattern: &str) -> String {
    let Some((pattern, _)) = pattern.split_once(" where ") else { return pattern.to_owned() };
    let is_word = |c: char| c.is_alphanumeric() || "_'".contains(c);
    let blank = |piece: &str| {
        if piece.starts_with(char::is_lowercase) {
            format!("_{}", piece.trim_start_matches(is_word))
        } else {
            piece.to_owned()
        }
    };
    pattern.trim().split_inclusive(|c| !is_word(c)).map(blank).collect()
}

fn is_bracketed(pattern: &str) -> bool {
    let mut depth = 0;
    let is_outside = |character| {
        depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
        depth == 0
    };
    pattern.find(is_outside) == Some(pattern.len() - 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left(clause: &str) -> Option<(String, usize)> {
        let source = Source::new("A.hs", clause.as_bytes());
        left_side(&source, &source.lexed().tokens)
    }

    #[test]
    fn a_clause_shows_its_name_and_how_many_arguments_it_has() {
        for (clause, name, count) in [
            ("f (A x) = 1", "f", 1),
            ("f all@(x : _) !n ~(a, b) | n > 0 = 1", "f", 3),
            ("f R {a = 1, b} '=' [] = 1", "f", 3),
            ("(x : xs) +++ ys = 1", "(+++)", 2),
            ("A ! n = 1", "(!)", 2),
            ("(<+>) A _ = 1", "(<+>)", 2),
            ("A `op` b = 1", "op", 2),
        ] {
            assert_eq!(left(clause), Some((name.to_owned(), count)), "{clause}");
        }
        assert_eq!(["x | c = 1", "(A . g) x = 1", "Just x = y"].map(left), [None, None, None]);
    }

    #[test]
    fn a_pattern_for_other_literals_is_a_wildcard() {
        assert_eq!(without_variables("(Just p) q where p is not one of {0}"), "(Just _) _");
    }
}
