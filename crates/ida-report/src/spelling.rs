//! Names as the source spells them: `Map.lookup` for `lookup`, and a grammar's rule for `happyReduction_1`.

use crate::model::{Location, Report, Site};
use crate::source::{Source, Sources};

/// Finding a column takes time in the length of its line, so those past this one are left alone.
const WIDEST: u32 = 500;

/// Rewrites the names in each finding's sentences. The fields that scripts and baselines read stay as they are.
pub fn respell(report: &mut Report, sources: &Sources) {
    for site in &mut report.sites {
        site.spelling.callee = site.callee.as_deref().and_then(|callee| {
            qualified(&site.location, sources).filter(|(_, name)| name == callee).map(|(whole, _)| whole)
        });
        site.spelling.definition = grammar_part(site, sources);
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
