//! Finds the clauses, alternatives and guards of a Haskell source by its layout.
//!
//! It is no parser. A wrong guess gives a mutant that does not compile, which costs a run and nothing else.

use std::ops::Range;

/// Lines that can be deleted together, counted from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    pub lines: Range<usize>,
    /// The lines of the whole match that it is part of.
    pub siblings: Range<usize>,
}

/// A line that holds code.
struct Line {
    number: usize,
    indent: usize,
    /// The words outside brackets; a bracketed stretch or a string is the word `()`.
    words: Vec<String>,
}

/// What the clauses of one match have in common.
#[derive(PartialEq)]
enum Kind<'a> {
    Function(&'a str),
    Alternative,
    Guard,
}

const KEYWORDS: [&str; 14] = [
    "class", "data", "deriving", "else", "if", "import", "in", "instance", "let", "module", "newtype", "then", "type",
    "where",
];

/// Every clause of a match that has several.
pub fn find(source: &str, literate: bool) -> Vec<Clause> {
    let lines = code_lines(source, literate);
    let end_of = |start: usize| {
        (start + 1..lines.len()).find(|&next| lines[next].indent <= lines[start].indent).unwrap_or(lines.len())
    };
    let numbers = |start: usize| lines[start].number..lines[end_of(start) - 1].number + 1;
    let mut seen = vec![false; lines.len()];
    let mut clauses = Vec::new();
    for first in 0..lines.len() {
        let Some(shared) = kind(&lines[first]).filter(|_| !seen[first]) else { continue };
        let is_sibling = |line: &Line| line.indent == lines[first].indent && kind(line).as_ref() == Some(&shared);
        let starts: Vec<usize> = std::iter::successors(Some(first), |&start| {
            Some(end_of(start)).filter(|&next| lines.get(next).is_some_and(is_sibling))
        })
        .collect();
        if let [_, .., last] = starts[..] {
            let siblings = lines[first].number..numbers(last).end;
            for start in starts {
                seen[start] = true;
                clauses.push(Clause { lines: numbers(start), siblings: siblings.clone() });
            }
        }
    }
    clauses
}

/// The source with the clause blanked, so that every other line keeps its number.
pub fn delete(source: &str, clause: &Clause) -> String {
    let keep = |(number, line)| if clause.lines.contains(&number) { "\n" } else { line };
    source.split_inclusive('\n').enumerate().map(keep).collect()
}

fn kind(line: &Line) -> Option<Kind<'_>> {
    let first = line.words.first()?.as_str();
    if first == "|" {
        return line.words.iter().any(|word| word == "=" || word == "->").then_some(Kind::Guard);
    }
    if KEYWORDS.contains(&first) || is_operator(first) {
        return None;
    }
    let end = line.words.iter().position(|word| ["=", "->", "|", "::", "<-", "\\"].contains(&word.as_str()));
    let (left, separator) = line.words.split_at(end.unwrap_or(line.words.len()));
    let arrow_first = separator.iter().find(|word| *word == "=" || *word == "->").is_some_and(|word| word == "->");
    match separator.first().map(String::as_str) {
        Some("::" | "<-" | "\\") => None,
        _ if arrow_first => Some(Kind::Alternative),
        // A head with its guards on later lines looks like a statement, except at the margin.
        None if line.indent > 0 => None,
        _ => {
            let is_infix = |word: &&String| is_operator(word) && !["@", "!", "~"].contains(&word.as_str());
            Some(Kind::Function(left.iter().find(is_infix).map_or(first, String::as_str)))
        }
    }
}

fn is_symbol(character: char) -> bool {
    "!#$%&*+./<=>?@\\^|-~:".contains(character)
}

fn is_operator(word: &str) -> bool {
    word.starts_with(|first| is_symbol(first) || first == '`')
}

fn code_lines(source: &str, literate: bool) -> Vec<Line> {
    let mut in_code = !literate;
    let mut comments = 0;
    let mut lines = Vec::new();
    for (number, text) in source.lines().enumerate() {
        let code = match text.strip_prefix('>') {
            _ if literate && (text.starts_with("\\begin{code}") || text.starts_with("\\end{code}")) => {
                in_code = text.starts_with("\\begin");
                continue;
            }
            _ if in_code && !text.starts_with('#') => text.to_owned(),
            Some(rest) => format!(" {rest}"),
            None => continue,
        };
        let blanks = code.chars().take_while(|character| character.is_whitespace());
        let indent = blanks.fold(0, |column, blank| if blank == '\t' { column / 8 * 8 + 8 } else { column + 1 });
        let words = words(&code, &mut comments);
        if !words.is_empty() {
            lines.push(Line { number, indent, words });
        }
    }
    let margin = lines.iter().map(|line| line.indent).min().unwrap_or(0);
    lines.iter_mut().for_each(|line| line.indent -= margin);
    lines
}

/// `comments` is how many block comments are open.
fn words(mut rest: &str, comments: &mut usize) -> Vec<String> {
    let mut words = Vec::new();
    let mut brackets = 0usize;
    while let Some(first) = rest.chars().next() {
        let run = |belongs: fn(char) -> bool| rest.find(|character| !belongs(character)).unwrap_or(rest.len());
        let (length, word) = match first {
            _ if rest.starts_with("{-") => {
                *comments += 1;
                (2, None)
            }
            _ if *comments > 0 && rest.starts_with("-}") => {
                *comments -= 1;
                (2, None)
            }
            _ if *comments > 0 || first.is_whitespace() => (first.len_utf8(), None),
            '-' if rest.starts_with("--") && run(is_symbol) == run(|character| character == '-') => break,
            '"' | '\'' => (quoted_length(rest, first), Some("()")),
            '`' => (quoted_length(rest, first), Some(&rest[..quoted_length(rest, first)])),
            '(' | '[' | '{' => {
                brackets += 1;
                (1, None)
            }
            ')' | ']' | '}' => {
                brackets = brackets.saturating_sub(1);
                (1, Some("()"))
            }
            _ => {
                let belongs =
                    if is_symbol(first) { is_symbol } else { |c: char| c.is_alphanumeric() || "_'".contains(c) };
                let length = run(belongs).max(first.len_utf8());
                (length, Some(&rest[..length]))
            }
        };
        words.extend(word.filter(|_| brackets == 0).map(str::to_owned));
        rest = &rest[length..];
    }
    words.extend((brackets > 0).then(|| "()".to_owned()));
    words
}

/// Up to and including the closing quote, or 1 without one.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut escaped = false;
    let closes = |character: char| {
        let closes = !escaped && character == quote;
        escaped = !escaped && character == '\\';
        closes
    };
    text[1..].find(closes).map_or(1, |index| index + 2)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(source: &str, literate: bool) -> Vec<(usize, usize)> {
        find(source, literate).iter().map(|clause| (clause.lines.start, clause.lines.end)).collect()
    }

    #[test]
    fn finds_clauses_alternatives_and_guards() {
        let source = "f :: [a] -> Int\nf [] = 0\nf (_ : r) = case r of\n  [] -> 1\n  _ ->\n    2\n\
                      g n\n  | n > 0 = 1\n  | otherwise = 0\n";
        assert_eq!(found(source, false), [(1, 2), (2, 6), (3, 4), (4, 6), (7, 8), (8, 9)]);
    }

    #[test]
    fn groups_infix_clauses_by_their_operator() {
        assert_eq!(found("[] +++ y = y\n(a : b) +++ y = a : b\nx `on` y = x\n", false), [(0, 1), (1, 2)]);
    }

    #[test]
    fn passes_over_comments_statements_and_constructors() {
        let source =
            "{-\nf 0 = 1\nf _ = 2\n-}\ndata T\n  = A\n  | B\n  | C\nmain = do\n  print \"=\"\n  print 2 -- =\n";
        assert_eq!(found(source, false), []);
    }

    #[test]
    fn reads_literate_sources_and_keeps_line_numbers() {
        let source =
            "f is easy\nf is short\n\n> f 0 = 1\n> f _ = 2\n\n\\begin{code}\n  g 0 = 1\n  g _ = 2\n\\end{code}\n";
        assert_eq!(found(source, true), [(3, 4), (4, 5), (7, 8), (8, 9)]);
        assert_eq!(delete(source, &find(source, true)[0]), source.replace("> f 0 = 1", ""));
    }
}
