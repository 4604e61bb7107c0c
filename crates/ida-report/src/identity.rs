//! What a site is recognised by after the file has been edited.
//!
//! An id will not do. It numbers the sites of a definition in order, so a new site takes over the id of the one it is
//! written before. A site is known by its own opening tokens instead, which layout and comments do not change.

use std::ops::Range;

use ida_syntax::Rule;
use unicode_normalization::UnicodeNormalization;

use crate::lexer::is_symbol;
use crate::model::Site;
use crate::source::{Source, Sources};

/// How many tokens on each side make up the context.
const CONTEXT: usize = 4;
const LONGEST_CODE: usize = 40;

/// Sites that differ in any of these are different sites.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) struct Key {
    pub file: String,
    pub definition: String,
    #[serde(with = "crate::rules::by_name")]
    pub rule: Rule,
    /// Such as `head xs`, `case parse s of` or `eval (Lit n)`.
    pub code: String,
}

pub(crate) struct Identity {
    pub key: Key,
    /// A hash of the neighbouring tokens. It only tells sites with the same key apart.
    pub context: String,
}

impl Identity {
    pub fn of(site: &Site, sources: &Sources) -> Identity {
        let from_source = sources.get(&site.location.file).and_then(|source| {
            let range = source.range(&site.location)?;
            Some(describe(site, &source, range))
        });
        let (mut code, context) = from_source.unwrap_or_default();
        if code.is_empty() {
            code = site.callee.clone().unwrap_or_default();
        }
        if matches!(site.rule, Rule::MissingField | Rule::MissingMethod) {
            code = format!("{code} without {}", site.missing.join(", "));
        }
        let (file, definition) = (site.location.file.clone(), site.definition.clone());
        Identity { key: Key { file, definition, rule: site.rule, code }.composed(), context }
    }
}

impl Key {
    /// Systems differ in whether they store an accent in a file's name as a character of its own.
    pub fn composed(self) -> Key {
        let [file, definition, code] = [self.file, self.definition, self.code].map(|text| text.nfc().collect());
        Key { file, definition, rule: self.rule, code }
    }

    pub fn hash(&self) -> String {
        hash(&[&self.file, &self.definition, self.rule.name(), &self.code], 16)
    }
}

fn describe(site: &Site, source: &Source, range: Range<usize>) -> (String, String) {
    let lexed = source.lexed();
    let start = lexed.token_from(range.start);
    let own = lexed.tokens_in(range).len();
    let window = start.saturating_sub(CONTEXT)..lexed.tokens.len().min(start + LONGEST_CODE + CONTEXT);
    let texts: Vec<&str> = lexed.tokens[window.clone()].iter().map(|token| &source.text()[token.clone()]).collect();
    let (before, from_site) = texts.split_at(start - window.start);

    let length = if site.callee.is_some() || site.rule == Rule::PartialField {
        let continues = |next: &Range<usize>| continues_line(source, lexed.tokens[start].start, next.start);
        let has_argument = own == 1 && lexed.tokens.get(start + 1).is_some_and(continues);
        own + if has_argument { argument(&from_site[1..]) } else { 0 }
    } else {
        let opening = opening(&from_site[..own.min(from_site.len())]);
        // What a pattern is bound to is as much a part of it as the scrutinee is of a `case`.
        let binds = site.rule == Rule::RefutableBinding && matches!(from_site.get(opening), Some(&("=" | "<-" | "←")));
        opening + if binds { 1 + argument(&from_site[opening + 1..]) } else { 0 }
    };
    let (code, after) = from_site.split_at(length.min(LONGEST_CODE));
    (join(code), hash(&[before, &[""], &after[..after.len().min(CONTEXT)]].concat(), 8))
}

/// Whether the token at `next` belongs to the expression at `start`, and not to a later statement or declaration.
fn continues_line(source: &Source, start: usize, next: usize) -> bool {
    let line = source.line_of(start);
    let first = source.line(line).and_then(|line| source.lexed().tokens_in(line).first());
    source.line_of(next) == line
        || source.text()[next..].starts_with(is_symbol)
        || first.is_some_and(|first| source.column_of(next) > source.column_of(first.start))
}

/// How many tokens come before a match's first right-hand side. Later ones can change without making it a new site.
fn opening(tokens: &[&str]) -> usize {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        depth += nesting(token);
        match *token {
            "of" if depth <= 0 => return index + 1,
            "=" | "->" | "→" | "<-" | "←" | "where" if depth <= 0 && index > 0 => return index,
            _ => {}
        }
    }
    tokens.len()
}

/// How many tokens make up the first argument, with a `$` or `.` before it.
fn argument(tokens: &[&str]) -> usize {
    const ENDS: [&str; 13] = [")", "]", ",", "`", "then", "else", "in", "of", "where", "|", "=", "->", "::"];
    let operator = usize::from(tokens.first().is_some_and(|token| token.starts_with(is_symbol)));
    if tokens.iter().take(operator + 1).any(|token| ENDS.contains(token)) {
        return 0;
    }
    let mut depth = 0;
    let closed = tokens[operator..].iter().position(|token| {
        depth += nesting(token);
        depth == 0
    });
    closed.map_or(tokens.len(), |index| operator + index + 1)
}

fn nesting(token: &str) -> i32 {
    match token {
        "(" | "[" => 1,
        ")" | "]" => -1,
        _ => 0,
    }
}

/// Spaces tokens in one fixed way.
fn join(tokens: &[&str]) -> String {
    let mut code = String::new();
    for token in tokens {
        if !code.is_empty() && !code.ends_with(['(', '[']) && !matches!(*token, ")" | "]" | ",") {
            code.push(' ');
        }
        // A string gap holds layout too.
        code.extend(token.split('\n').map(str::trim));
    }
    code
}

fn hash(parts: &[&str], digits: usize) -> String {
    blake3::hash(parts.join("\0").as_bytes()).to_hex()[..digits].to_owned()
}
