//! What is shown under the pointer: what a function requires and returns, and why a site has its verdict.

use std::path::Path;

use ida_driver::Definition;
use ida_report::{Verdict, editor};
use serde_json::{Value, json};

use crate::snapshot::Snapshot;
use crate::text::{Position, Range, Text};

/// A name as the source has it.
#[derive(Debug, PartialEq, Eq)]
struct Name<'a> {
    qualifier: &'a str,
    base: &'a str,
}

pub(crate) fn hover(snapshot: &Snapshot, path: &Path, text: &Text, position: Position) -> Option<Value> {
    let (file, _) = snapshot.file(path)?;
    let (before, after) = text.split_line(position);
    let name = name_at(text.line(position.line), before.len()).filter(|_| !after.starts_with(char::is_whitespace));
    let definitions = name.map(|name| resolve(snapshot, file, text, &name)).unwrap_or_default();
    let mut parts: Vec<_> = definitions.iter().map(describe).collect();

    let sites = snapshot.sites_at(path, text, Range { start: position, end: position });
    let around = sites.into_iter().filter(|(_, range)| position < range.end);
    if let Some((site, _)) = around.max_by_key(|(_, range)| (range.start, std::cmp::Reverse(range.end))) {
        let verdict = match site.verdict {
            Verdict::Safe if site.unused => "Unused",
            Verdict::Safe => "Proved",
            Verdict::Requires => "Required of clients",
            Verdict::Unproven => "Unproven",
        };
        parts.push(format!("**{verdict}** (`{}`): {}", site.rule.name(), site.editor_lines().join("\n- ")));
    }
    (!parts.is_empty()).then(|| json!({ "contents": { "kind": "markdown", "value": parts.join("\n\n---\n\n") } }))
}

fn describe(definition: &Definition) -> String {
    let description = &definition.description;
    let mut facts = description.facts.clone();
    if facts.is_empty() {
        facts.push("takes and returns any value of its type".to_owned());
    }
    facts.extend(definition.widened.then(|| "was widened, so this may say less than is true".to_owned()));
    format!(
        "```haskell\n{}.{} :: {}\n```\n- {}",
        definition.module,
        definition.name,
        description.ty,
        facts.join("\n- ")
    )
}

/// The project's top-level definitions that a name may mean. The imports decide; local bindings are not looked at.
fn resolve(snapshot: &Snapshot, file: &str, text: &Text, name: &Name<'_>) -> Vec<Definition> {
    let outcome = &snapshot.checked.outcome;
    let spellings = [name.base.to_owned(), format!("({})", name.base)];
    let is_here = |definition: &Definition| definition.location.as_ref().is_some_and(|it| it.file == file);
    let (mut own, mut others): (Vec<_>, Vec<_>) =
        spellings.iter().flat_map(|it| outcome.definitions(it)).partition(is_here);
    own.retain(|definition| name.qualifier.is_empty() || name.qualifier == definition.module);
    if !own.is_empty() {
        return own;
    }
    let mut modules = editor::modules_offering(&text.contents, file, name.qualifier, name.base);
    modules.retain(|name| outcome.modules.iter().any(|module| module.name == *name));
    others.retain(|definition| definition.exported && !modules.is_empty());
    // Otherwise one of those modules may pass it on from another.
    if others.len() > 1 || others.iter().any(|definition| modules.contains(&definition.module)) {
        others.retain(|definition| modules.contains(&definition.module));
    }
    others
}

/// The identifier or operator that holds the character at this offset of a line.
fn name_at(line: &str, offset: usize) -> Option<Name<'_>> {
    let is_word = |c: char| c.is_alphanumeric() || "_'".contains(c);
    let is_symbol = |c: char| !is_word(c) && !c.is_whitespace() && !"()[]{},;`\"".contains(c);
    let run = |text: &str, belongs: &dyn Fn(char) -> bool| text.find(|c| !belongs(c)).unwrap_or(text.len());
    let mut start = 0;
    while let Some(first) = line[start..].chars().next() {
        let mut base = start;
        // A qualifier is capitalised words, each with a dot after it.
        while line[base..].starts_with(char::is_uppercase)
            && let Some(rest) = line[base + run(&line[base..], &is_word)..].strip_prefix('.')
            && rest.starts_with(|c| is_word(c) || is_symbol(c))
        {
            base = line.len() - rest.len();
        }
        let length = run(&line[base..], &is_word).max(run(&line[base..], &is_symbol));
        let end = (base + length).max(start + first.len_utf8());
        if offset < end {
            return (length > 0)
                .then(|| Name { qualifier: line[start..base].trim_end_matches('.'), base: &line[base..end] });
        }
        start = end;
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_found_with_its_qualifier() {
        let line = "f.g' (A.B.é M.<+> x)";
        let at = |part: &str| name_at(line, line.find(part).unwrap()).map(|name| (name.qualifier, name.base));
        assert_eq!(["f", "g", "B", "+"].map(at), [("", "f"), ("", "g'"), ("A.B", "é"), ("M", "<+>")].map(Some));
        assert_eq!(at("("), None);
    }
}
