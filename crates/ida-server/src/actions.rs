//! The edits that are offered at a finding or a function.

use std::path::Path;

use ida_report::Sources;
use ida_report::editor::{self, Insertion};
use serde_json::{Value, json};

use crate::documents::{Document, Documents};
use crate::snapshot::Snapshot;
use crate::text::{Position, Range};

pub(crate) const KIND: &str = "quickfix";

pub(crate) fn actions(
    snapshot: &Snapshot,
    documents: &Documents,
    path: &Path,
    document: &Document,
    wanted: Range,
) -> Vec<Value> {
    let Some((name, file)) = snapshot.file(path) else { return Vec::new() };
    let sources = Sources::new(&snapshot.checked.outcome.root);
    sources.insert(name, file.text.contents.as_bytes());
    // Editors send the cursor, which need not be on the site itself.
    let mut lines = wanted;
    (lines.start.character, lines.end.character) = (0, u32::MAX);
    let mut sites = snapshot.sites_at(path, &document.text, lines);
    sites.retain(|(site, _)| snapshot.is_listed(site));
    sites.sort_by_key(|(_, range)| (!range.touches(wanted), std::cmp::Reverse(range.start)));

    let mut actions = Vec::new();
    for (site, range) in sites {
        let allow = format!("Allow this {} site", site.rule.name());
        let offers = [
            ("Add the missing clauses", editor::missing_clauses(site, &sources)),
            (&allow, editor::allowance(site, &sources)),
        ];
        for (title, insertion) in offers {
            let Some(Insertion { line, column, text }) = insertion else { continue };
            // The site's lines are as they were, but may have moved.
            let mut place = file.text.position(line, column);
            place.line = (place.line + range.start.line).saturating_sub(site.location.line.saturating_sub(1));
            let edit = json!({ "range": Range { start: place, end: place }, "newText": text.replace('\n', document.text.line_end()) });
            actions.push(json!({
                "title": title,
                "kind": KIND,
                "diagnostics": [snapshot.diagnostic(site, range, documents)],
                "edit": { "changes": { &document.uri: [edit] } },
            }));
        }
    }
    actions.extend(contract(snapshot, name, document, wanted.start.line));
    actions
}

/// Declares what was inferred of the top-level function whose name starts this line, above its first such line.
fn contract(snapshot: &Snapshot, file: &str, document: &Document, line: u32) -> Option<Value> {
    let text = &document.text;
    let mark = if file.ends_with(".lhs") && text.line(line).starts_with("> ") { "> " } else { "" };
    let leader = |line| text.line(line).strip_prefix(mark)?.split([' ', '\t']).next().filter(|word| !word.is_empty());
    let name = leader(line)?;
    let start = format!("-- ida: {name} ::");
    let declaration = snapshot.checked.outcome.contracts(file).into_iter().find(|it| it.starts_with(&start))?;
    let place = Position { line: (0..=line).find(|&above| leader(above) == Some(name))?, character: 0 };
    let edit = json!({ "range": Range { start: place, end: place }, "newText": format!("{mark}{declaration}{}", text.line_end()) });
    let action = json!({ "title": "Insert the inferred contract", "kind": KIND, "edit": { "changes": { &document.uri: [edit] } } });
    (!text.contents.contains(&start)).then_some(action)
}
