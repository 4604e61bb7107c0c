//! One module's interface: in words, in the paper's notation, or as JSON.

use ida_driver::{CachedModule, Contents, Definition, InterfaceFile, Location, Precision, SiteOutline, format_size};
use serde_json::{Value, json};

use super::listing;

/// An interface, with its place in the cache if it was asked for by its module's name.
pub struct Subject {
    pub file: InterfaceFile,
    pub contents: Contents,
    pub cached: Option<CachedModule>,
}

#[derive(Clone, Copy)]
pub struct Style {
    /// The paper's notation in place of words.
    pub constraints: bool,
    /// Also the definitions that the compiler made.
    pub all: bool,
}

pub fn lines(subject: &Subject, style: Style) -> Vec<String> {
    let mut lines = header(subject);
    let own = subject.contents.datatypes.iter().filter(|datatype| datatype.is_own && datatype.kind != "class");
    let datatypes = own.flat_map(|datatype| {
        let mark = if datatype.is_abstract { "    -- abstract" } else { "" };
        let invariants = datatype.invariants.iter().map(|invariant| format!("      {invariant}"));
        std::iter::once(format!("  {} {}{mark}", datatype.kind, datatype.declaration)).chain(invariants)
    });
    add_section(&mut lines, "Datatypes", datatypes.collect());
    add_section(&mut lines, "Sites", subject.contents.sites.iter().map(site_line).collect());

    let definitions = &subject.contents.definitions;
    let (exported, hidden): (Vec<_>, Vec<_>) = definitions.iter().partition(|definition| definition.exported);
    let (generated, written): (Vec<_>, Vec<_>) = hidden.into_iter().partition(|definition| is_generated(definition));
    let shown_generated = if style.all { &generated[..] } else { &[] };
    let sections =
        [("Exports", &exported[..]), ("Not exported", &written), ("Instances and generated code", shown_generated)];
    for (title, definitions) in sections.into_iter().filter(|(_, definitions)| !definitions.is_empty()) {
        lines.extend([String::new(), title.to_owned()]);
        for definition in definitions {
            lines.push(format!("  {}", signature(definition, style)));
            lines.extend(facts(definition, style).into_iter().map(|fact| format!("      {fact}")));
        }
    }
    if generated.len() > shown_generated.len() {
        lines.extend([String::new(), format!("--all also shows instances and generated code ({})", generated.len())]);
    }
    lines
}

fn add_section(lines: &mut Vec<String>, title: &str, section: Vec<String>) {
    if !section.is_empty() {
        lines.extend([String::new(), title.to_owned()].into_iter().chain(section));
    }
}

/// Only the whole program gives a site its verdict, so that is left to `ida explain`.
fn site_line(site: &SiteOutline) -> String {
    let what = match &site.callee {
        Some(callee) => format!("`{callee}` in `{}`", site.definition),
        None if site.missing.is_empty() => format!("`{}`", site.definition),
        None => format!("`{}` leaves out {}", site.definition, ida_report::missing_patterns(&site.missing)),
    };
    format!("  {}:{}  {}: {what}", site.location.file, site.location.line, site.rule.name())
}

pub fn signature(definition: &Definition, style: Style) -> String {
    let (name, description) = (&definition.name, &definition.description);
    let ty = if style.constraints { &description.refined_type } else { &description.ty };
    let is_operator = name.chars().all(|letter| !letter.is_alphanumeric() && !matches!(letter, '_' | '('));
    if is_operator { format!("({name}) :: {ty}") } else { format!("{name} :: {ty}") }
}

pub fn facts(definition: &Definition, style: Style) -> Vec<String> {
    let description = &definition.description;
    let widened = definition.widened.then(|| "widened: the solver gave up some precision here".to_owned());
    (if style.constraints { &description.constraints } else { &description.facts })
        .iter()
        .cloned()
        .chain(widened)
        .collect()
}

pub fn json(Subject { file, contents, cached }: &Subject) -> Value {
    let definitions = contents.definitions.iter().map(|definition| {
        let description = &definition.description;
        json!({
            "name": definition.name,
            "core_name": description.name,
            "exported": definition.exported,
            "location": definition.location.as_ref().map(location_json),
            "type": description.ty,
            "facts": description.facts,
            "refined_type": description.refined_type,
            "constraints": description.constraints,
            "widened": definition.widened,
        })
    });
    let datatypes = (contents.datatypes.iter()).map(|datatype| {
        json!({
            "name": datatype.name,
            "own": datatype.is_own,
            "kind": datatype.kind,
            "constructors": datatype.constructors,
            "abstract": datatype.is_own && datatype.is_abstract,
            "invariants": datatype.invariants,
        })
    });
    let sites = contents.sites.iter().map(|site| {
        let location = location_json(&site.location);
        json!({
            "id": site.id,
            "rule": site.rule.name(),
            "location": location,
            "missing": site.missing,
            "definition": site.definition,
            "callee": site.callee,
        })
    });
    let statistics = &contents.statistics;
    json!({
        "schema": 1,
        "name": contents.name,
        "full_name": contents.full_name,
        "precision": precision_name(contents.precision),
        "interface_hash": file.hash,
        "interface_size": file.size,
        "summary_hash": file.summary_hash,
        "summary_size": file.summary_size,
        "cache": cached.as_ref().map(listing::entry_json),
        "sources": contents.sources,
        "imports": contents.imports,
        "exports": contents.exports,
        "entries": contents.entries,
        "datatypes": Value::from_iter(datatypes),
        "definitions": Value::from_iter(definitions),
        "sites": Value::from_iter(sites),
        "stats": {
            "definitions": statistics.definitions,
            "refinement_variables": statistics.refinement_variables,
            "largest_interface": statistics.largest_interface,
            "widened": statistics.widened,
            "solver_steps": statistics.solver_steps,
        },
    })
}

pub fn precision_name(precision: Precision) -> &'static str {
    match precision {
        Precision::Paper => "paper",
        Precision::Shapes => "shapes",
    }
}

fn header(Subject { file, contents, cached }: &Subject) -> Vec<String> {
    let source = match cached {
        Some(module) => format!("{} ({})", module.source, module.freshness.name()),
        None => contents.sources.join(", "),
    };
    let imports: Vec<&str> = contents.imports.iter().filter_map(|name| name.rsplit('/').next()).collect();
    let rows = [
        ("source", source),
        ("imports", imports.join(", ")),
        ("precision", precision_name(contents.precision).to_owned()),
        ("interface", format!("{} ({})", file.hash.short(), format_size(file.size as u64))),
        ("summary", format!("{} ({})", file.summary_hash.short(), format_size(file.summary_size as u64))),
    ];
    let rows =
        rows.into_iter().filter(|(_, value)| !value.is_empty()).map(|(label, value)| format!("  {label:11}{value}"));
    [format!("module {}", contents.name)].into_iter().chain(rows).collect()
}

/// GHC starts the names that it makes with `$` and a letter.
fn is_generated(definition: &Definition) -> bool {
    definition.description.name.strip_prefix('$').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
}

fn location_json(Location { file, line, column, end_line, end_column }: &Location) -> Value {
    json!({ "file": file, "line": line, "column": column, "end_line": end_line, "end_column": end_column })
}
