//! How two interfaces differ. Each is laid out as named items of a few lines, and items are compared by name.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde_json::{Value, json};

use super::module::{self, Style, Subject};

/// The part of the interface, and a name that is unique in it.
type Key = (Part, String);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Module,
    Datatype,
    Definition,
}

struct Change {
    key: Key,
    verb: &'static str,
    removed: Vec<String>,
    added: Vec<String>,
}

pub fn lines(before: &Subject, after: &Subject, style: Style) -> Vec<String> {
    let mut lines = Vec::new();
    let changes = changes(before, after, style);
    for Change { key: (part, name), verb, removed, added } in &changes {
        lines.push(format!("{} {name} ({verb})", part.name()));
        lines
            .extend(removed.iter().map(|line| format!("- {line}")).chain(added.iter().map(|line| format!("+ {line}"))));
        lines.push(String::new());
    }
    let is_same_summary = before.file.summary_hash == after.file.summary_hash;
    let conclusion = match (before.file.hash == after.file.hash, is_same_summary, changes.is_empty()) {
        (true, ..) => "The interfaces are identical.",
        (_, true, true) => {
            "Only positions and other details differ. The summaries are equal, so no dependant is affected."
        }
        (_, true, false) => "The summaries are equal, so no dependant is affected.",
        (_, false, _) => "The summaries differ, so the modules that import this one are analysed again.",
    };
    lines.push(conclusion.to_owned());
    lines
}

pub fn json(before: &Subject, after: &Subject, style: Style) -> Value {
    let changes = changes(before, after, style).into_iter().map(|Change { key: (part, name), verb, removed, added }| {
        json!({ "part": part.name(), "name": name, "change": verb, "removed": removed, "added": added })
    });
    json!({
        "schema": 1,
        "identical": before.file.hash == after.file.hash,
        "same_summary": before.file.summary_hash == after.file.summary_hash,
        "changes": Value::from_iter(changes),
    })
}

fn changes(before: &Subject, after: &Subject, style: Style) -> Vec<Change> {
    let compare = |style| (items(before, style), items(after, style));
    let (shown, exact) = (compare(style), compare(Style { constraints: true, ..style }));
    let keys: BTreeSet<&Key> = shown.0.keys().chain(shown.1.keys()).collect();
    let change = |key: &Key| {
        // Words leave things out, so where they agree the constraints may still differ.
        let (old, new) =
            [&shown, &exact].into_iter().map(|(old, new)| (old.get(key), new.get(key))).find(|(a, b)| a != b)?;
        let verb = match (old, new) {
            (None, _) => "added",
            (_, None) => "removed",
            _ => "changed",
        };
        Some(Change { key: key.clone(), verb, removed: only_in(old, new), added: only_in(new, old) })
    };
    keys.into_iter().filter_map(change).collect()
}

fn only_in(these: Option<&Vec<String>>, those: Option<&Vec<String>>) -> Vec<String> {
    let those: HashSet<&String> = those.into_iter().flatten().collect();
    these.into_iter().flatten().filter(|line| !those.contains(line)).cloned().collect()
}

fn items(Subject { contents, .. }: &Subject, style: Style) -> BTreeMap<Key, Vec<String>> {
    let mut sites: Vec<String> = contents.sites.iter().map(|site| site.id.clone()).collect();
    sites.sort();
    let properties = [
        ("name", vec![contents.full_name.clone()]),
        ("precision", vec![module::precision_name(contents.precision).to_owned()]),
        ("imports", contents.imports.clone()),
        ("exports", contents.exports.clone()),
        ("entries", contents.entries.clone()),
        ("sites", sites),
    ];
    let properties = properties.map(|(name, lines)| ((Part::Module, name.to_owned()), lines));
    let datatypes = contents.datatypes.iter().map(|datatype| {
        let declaration = format!("{} {} = {}", datatype.kind, datatype.name, datatype.constructors.join(" | "));
        (
            (Part::Datatype, datatype.name.clone()),
            [&[declaration.trim_end_matches(" = ").to_owned()], &datatype.invariants[..]].concat(),
        )
    });
    let definitions = contents.definitions.iter().map(|definition| {
        let lines = [module::signature(definition, style)].into_iter().chain(module::facts(definition, style));
        ((Part::Definition, definition.description.name.clone()), lines.collect())
    });
    properties.into_iter().chain(datatypes).chain(definitions).collect()
}

impl Part {
    fn name(self) -> &'static str {
        match self {
            Part::Module => "module",
            Part::Datatype => "datatype",
            Part::Definition => "definition",
        }
    }
}
