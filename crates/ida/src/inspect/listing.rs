//! The cached modules together: as a table, as JSON and as a graph.

use std::collections::HashMap;
use std::fmt::Write;

use ida_driver::{CachedModule, Freshness, Inventory, format_size};
use ida_report::printable;
use serde_json::{Value, json};

const HEADINGS: [&str; 7] = ["MODULE", "STATE", "INTERFACE", "SUMMARY", "SIZE", "SOURCE", "IMPORTS"];

pub fn table(inventory: &Inventory) -> Vec<String> {
    let mut lines = Vec::new();
    for modules in projects(inventory) {
        let names: HashMap<&str, &str> =
            modules.iter().map(|module| (module.full_name.as_str(), module.name.as_str())).collect();
        let row = |module: &CachedModule| {
            let imports: Vec<&str> =
                module.imports.iter().map(|import| *names.get(&**import).unwrap_or(&&**import)).collect();
            [
                module.name.clone(),
                module.freshness.name().to_owned(),
                module.interface_hash.short(),
                module.summary_hash.short(),
                module.interface_size.map_or("-".to_owned(), |size| format_size(size as u64)),
                module.source.clone(),
                imports.join(", "),
            ]
        };
        if !lines.is_empty() {
            lines.push(String::new());
        }
        lines.push(format!("The last build of {}", modules[0].root.display()));
        lines.extend(aligned(
            &[HEADINGS.map(String::from)].into_iter().chain(modules.iter().map(row)).collect::<Vec<_>>(),
        ));
    }
    lines
}

pub fn json(inventory: &Inventory) -> Value {
    let modules: Vec<Value> = inventory.modules.iter().map(entry_json).collect();
    json!({ "schema": 1, "cache": inventory.store.folder().to_string_lossy(), "modules": modules })
}

pub fn entry_json(module: &CachedModule) -> Value {
    json!({
        "name": module.name,
        "full_name": module.full_name,
        "project": module.root.to_string_lossy(),
        "source": module.source,
        "imports": module.imports,
        "freshness": module.freshness.name(),
        "key": module.key,
        "core_hash": module.core_hash,
        "core_size": module.core_size,
        "summary_hash": module.summary_hash,
        "interface_hash": module.interface_hash,
        "interface_file": module.interface_path.to_string_lossy(),
        "interface_size": module.interface_size,
    })
}

/// One Graphviz graph a project. An edge leads from a module to its import, and a stale module is dashed.
pub fn graph(inventory: &Inventory) -> Vec<String> {
    let mut lines = Vec::new();
    for modules in projects(inventory) {
        // Modules are sorted by name, and those that share one are told apart by their full names.
        let node_name = |namesakes: &'_ [CachedModule], module: &CachedModule| {
            quoted(if namesakes.len() == 1 { &module.name } else { &module.full_name })
        };
        let nodes: HashMap<&str, String> = (modules.chunk_by(|a, b| a.name == b.name))
            .flat_map(|namesakes| {
                namesakes.iter().map(move |module| (module.full_name.as_str(), node_name(namesakes, module)))
            })
            .collect();
        lines.extend(["digraph modules {", "  node [shape=box];"].map(String::from));
        for module in modules {
            let node = &nodes[module.full_name.as_str()];
            let style = if module.freshness == Freshness::Fresh { "" } else { " [style=dashed]" };
            lines.push(format!("  {node}{style};"));
            let imports = module.imports.iter().filter_map(|import| nodes.get(import.as_str()));
            lines.extend(imports.map(|import| format!("  {node} -> {import};")));
        }
        lines.push("}".to_owned());
    }
    lines
}

/// Pads the cells of each column to one width.
pub fn aligned<const COLUMNS: usize>(rows: &[[String; COLUMNS]]) -> Vec<String> {
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(60);
    let widths: [usize; COLUMNS] = std::array::from_fn(width);
    let line = |row: &[String; COLUMNS]| {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(widths) {
            let _ = write!(line, "{cell:width$}  ");
        }
        line.trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}

fn projects(inventory: &Inventory) -> impl Iterator<Item = &[CachedModule]> {
    inventory.modules.chunk_by(|a, b| a.root == b.root)
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", printable(name).replace('\\', "\\\\").replace('"', "\\\""))
}
