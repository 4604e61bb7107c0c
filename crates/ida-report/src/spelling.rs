//! Names as the source spells them: `Map.lookup` for `lookup`, and a grammar's rule for `happyReduction_1`.

use std::ops::Range;

use crate::model::{Location, Report, Site};
use crate::source::{Source, Sources};

/// Finding a column takes time in the length of its line, so those past this one are left alone.
const WIDEST: u32 = 500;

/// How many lines from a step its field is looked for.
const REACH: u32 = 200;

/// Rewrites the names in each finding's sentences. The fields that scripts and baselines read stay as they are.
pub fn respell(report: &mut Report, sources: &Sources) {
    for site in &mut report.sites {
        site.spelling.callee = site.callee.as_deref().and_then(|callee| {
            qualified(&site.location, sources).filter(|(_, name)| name == callee).map(|(whole, _)| whole)
        });
        site.spelling.definition = grammar_part(site, sources);
        if let Some(origin) = site.trace.first_mut()
            && let Some(location) =
                site.evidence.origin_names.iter().find_map(|name| nearest_use(name, &origin.location, sources))
        {
            origin.location = location;
        }
        for (index, step) in site.trace.iter_mut().enumerate() {
            let Some((whole, name)) = qualified(&step.location, sources) else { continue };
            let (plain, spelled) = (format!("`{name}`"), format!("`{whole}`"));
            step.message = step.message.replace(&plain, &spelled);
            if index == 0 && site.evidence.root.as_ref() == Some(&plain) {
                site.evidence.root = Some(spelled);
            }
        }
    }
}

/// The nearest place at which a name is written, in the top-level definition that holds a location.
fn nearest_use(name: &str, near: &Location, sources: &Sources) -> Option<Location> {
    let source = sources.get(&near.file)?;
    let (text, here) = (source.text(), source.range(near)?.start);
    let is_blank = |line: u32| source.line(line).is_none_or(|range| text[range].trim().is_empty());
    let starts_definition = |line: u32| {
        is_blank(line - 1) && source.line(line).is_some_and(|range| text[range].starts_with(char::is_alphabetic))
    };
    let first = (near.line.saturating_sub(REACH).max(1)..=near.line).rev().find(|&line| starts_definition(line));
    let next =
        (near.end_line.saturating_add(1)..near.end_line.saturating_add(REACH)).find(|&line| starts_definition(line));
    let start = source.line(first.unwrap_or(near.line.saturating_sub(REACH).max(1)))?.start;
    let end = source.line(next.unwrap_or(near.end_line.saturating_add(REACH)) - 1).map_or(text.len(), |line| line.end);
    let is_name = |token: &&Range<usize>| {
        let is_in_a_type = || text[..token.start].rsplit('\n').next().is_some_and(|before| before.contains("::"));
        text[(*token).clone()].strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
            && !is_in_a_type()
    };
    let uses = source.lexed().tokens_in(start..end).iter().filter(is_name);
    uses.min_by_key(|token| token.start.abs_diff(here)).map(|token| source.location(&near.file, token.clone()))
}

/// The qualified name that is all of a location, and its last part.
fn qualified(location: &Location, sources: &Sources) -> Option<(String, String)> {
    let source =
        sources.get(&location.file).filter(|_| location.line == location.end_line && location.column <= WIDEST)?;
    let whole = source.text()[source.range(location)?].trim_matches(['(', ')', '`']);
    let mut name = whole;
    while let Some((module, rest)) = name.split_once('.')
        && module.starts_with(char::is_uppercase)
        && module.chars().all(is_in_a_name)
    {
        name = rest;
    }
    (name.len() < whole.len() && !name.is_empty() && !name.contains(' ')).then(|| (whole.to_owned(), name.to_owned()))
}

fn is_in_a_name(letter: char) -> bool {
    letter.is_alphanumeric() || matches!(letter, '_' | '\'')
}

/// For a site in a definition that happy or alex made of the user's action, what the user calls that.
fn grammar_part(site: &Site, sources: &Sources) -> Option<String> {
    let extension = site.location.file.rsplit_once('.')?.1;
    if extension == "x" && site.definition.starts_with("alex_action_") {
        return Some("a token's action".to_owned());
    }
    if !matches!(extension, "y" | "ly") || !site.definition.starts_with("happyReduction_") {
        return None;
    }
    let rule = sources.get(&site.location.file).and_then(|source| rule_above(&source, site.location.line));
    Some(rule.map_or_else(|| "a rule of the grammar".to_owned(), |name| format!("the rule `{name}`")))
}

/// The nearest nonterminal that starts a line and is followed by its parameters or a colon.
fn rule_above(source: &Source, line: u32) -> Option<String> {
    fn code(text: &str) -> &str {
        text.strip_prefix('>').map_or(text, |rest| rest.strip_prefix(' ').unwrap_or(rest))
    }
    (1..=line).rev().find_map(|line| {
        let text = code(&source.text()[source.line(line)?]);
        let (name, rest) = text.split_at(text.find(|letter| !is_in_a_name(letter)).unwrap_or(text.len()));
        let next = source.line(line + 1).map_or("", |range| code(&source.text()[range]));
        let follower = if rest.trim().is_empty() { next } else { rest };
        (!name.is_empty() && (rest.starts_with('(') || follower.trim_start().starts_with(':'))).then(|| name.to_owned())
    })
}
