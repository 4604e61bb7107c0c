//! `--format sarif`: SARIF 2.1.0, in the subset that GitHub's code scanning reads.
//!
//! Suppressed sites are left out, since code scanning would raise an alert for them.

mod fingerprint;

use ida_syntax::Rule;
use serde_json::{Value, json};

use self::fingerprint::Fingerprints;
use super::Style;
use super::json::to_text;
use crate::model::{Cause, Location, Report, Site, Stale, Step};
use crate::rules;

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ROOT: &str = "%SRCROOT%";

pub(crate) fn render(report: &Report, style: &Style<'_>) -> String {
    let fingerprints = Fingerprints::of(report, style.sources);
    let results: Vec<Value> =
        report.findings().into_iter().map(|site| result(site, fingerprints.for_site(site), style)).collect();
    let notification = |stale: &Stale| json!({ "level": "warning", "message": message(&stale.message), "locations": [place(&stale.location, style)] });
    let skipped = report.skipped.iter().map(|why| json!({ "level": "error", "message": message(why) }));
    let notifications: Vec<Value> = skipped.chain(report.stale.iter().map(notification)).collect();
    to_text(&json!({
        "$schema": SCHEMA,
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "ida",
                "semanticVersion": env!("CARGO_PKG_VERSION"),
                "rules": Rule::ALL.map(descriptor),
            } },
            "originalUriBaseIds": { ROOT: { "description": { "text": "The root of the repository." } } },
            "columnKind": "unicodeCodePoints",
            "invocations": [{
                "executionSuccessful": report.skipped.is_empty(),
                "toolExecutionNotifications": notifications,
            }],
            "results": results,
        }],
    }))
}

fn descriptor(rule: Rule) -> Value {
    let page = rules::page(rule);
    let name: String = rule.name().split('-').map(|word| word[..1].to_uppercase() + &word[1..]).collect();
    json!({
        "id": rule.name(),
        "name": name,
        "shortDescription": { "text": rules::summary(rule) },
        "fullDescription": { "text": page.split("\n\n").next().unwrap_or(page).replace('\n', " ") },
        "help": { "text": rules::plain_page(rule), "markdown": page },
        "defaultConfiguration": { "enabled": true, "level": if rule.only_warns() { "warning" } else { "error" } },
        "properties": { "tags": ["correctness", "reliability"] },
    })
}

fn result(site: &Site, fingerprints: Value, style: &Style<'_>) -> Value {
    let mut location = place(&site.location, style);
    let name = format!("{}.{}", site.module, site.definition);
    location["logicalLocations"] = json!([{ "name": site.definition, "fullyQualifiedName": name, "kind": "function" }]);
    let mut result = json!({
        "ruleId": site.rule.name(),
        "ruleIndex": Rule::ALL.iter().position(|rule| *rule == site.rule),
        "level": site.level().name(),
        "message": message(&(site.sentences().join("; ") + ".")),
        "locations": [location],
        "partialFingerprints": fingerprints,
        "properties": { "id": site.id, "verdict": site.verdict, "assumed": site.cause.is_some_and(Cause::is_assumed) },
    });
    if let Some(witness) = &site.witness {
        result["properties"]["witness"] = json!(witness);
    }
    if !site.trace.is_empty() {
        let step = |step: &Step| {
            let mut location = place(&step.location, style);
            location["message"] = message(&step.message);
            json!({ "location": location })
        };
        let steps: Vec<Value> = site.flow().iter().map(step).collect();
        result["codeFlows"] = json!([{ "threadFlows": [{ "locations": steps }] }]);
    }
    result
}

/// Braces are doubled, since single ones mark placeholders (section 3.11.5 of the specification).
fn message(text: &str) -> Value {
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

fn place(location: &Location, style: &Style<'_>) -> Value {
    let path = style.path(&location.file);
    let artifact = match path.strip_prefix('/') {
        Some(absolute) => json!({ "uri": format!("file:///{}", percent_encode(absolute)) }),
        None => json!({ "uri": percent_encode(&path), "uriBaseId": ROOT }),
    };
    let (start_column, end_column) = style.sources.character_columns(location);
    let start_line = location.line.max(1);
    json!({ "physicalLocation": {
        "artifactLocation": artifact,
        "region": {
            "startLine": start_line,
            "startColumn": start_column,
            "endLine": location.end_line.max(start_line),
            "endColumn": end_column,
        },
    } })
}

fn percent_encode(path: &str) -> String {
    let encode = |byte: u8| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect()
}
