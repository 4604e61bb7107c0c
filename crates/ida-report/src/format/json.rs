//! `--format json`. Scripts depend on it: fields may be added, but never renamed or removed.

use std::collections::HashMap;

use serde::Serialize;

use crate::model::{Module, Report, Site, Stale, Statistics, Step, Totals};
use crate::text::printable;
use crate::trace::STEPS;

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    sites: Vec<SiteEntry<'a>>,
    modules: &'a [Module],
    stale: &'a [Stale],
    skipped: &'a [String],
    unchecked_packages: &'a [String],
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    unexplained_crashes: &'a [crate::witness::Witness],
    totals: Totals,
    stats: Statistics,
}

#[derive(Serialize)]
struct SiteEntry<'a> {
    #[serde(flatten)]
    site: &'a Site,
    trace: Vec<&'a Step>,
    omitted_steps: usize,
    /// Its place among the findings, from 1.
    rank: Option<usize>,
    suppressed: bool,
    assumed: bool,
    message: String,
}

pub(crate) fn render(report: &Report) -> String {
    let ranks: HashMap<*const Site, usize> = report.findings().into_iter().map(std::ptr::from_ref).zip(1..).collect();
    let entry = |site| SiteEntry {
        site,
        trace: site.ends(STEPS).into_iter().map(|(_, step)| step).collect(),
        omitted_steps: site.trace.len().saturating_sub(STEPS),
        rank: ranks.get(&std::ptr::from_ref(site)).copied(),
        suppressed: site.suppression.is_some(),
        assumed: site.is_assumed(),
        message: site.headline(),
    };
    to_text(&Document {
        schema: 1,
        sites: report.sites.iter().map(entry).collect(),
        modules: &report.modules,
        stale: &report.stale,
        skipped: &report.skipped,
        unchecked_packages: &report.unchecked_packages,
        unexplained_crashes: &report.unexplained,
        totals: report.totals(),
        stats: report.stats,
    })
}

/// Indented JSON with a line end, safe to show on a terminal.
pub fn to_text(value: &impl Serialize) -> String {
    escape_controls(serde_json::to_string_pretty(value).expect("a report is plain data") + "\n")
}

/// Escapes the control characters that JSON allows unescaped. They can only stand in strings.
pub(crate) fn escape_controls(json: String) -> String {
    if json.bytes().all(|byte| byte < 0x7f) {
        return json;
    }
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character >= '\x7f' && !printable(character.encode_utf8(&mut [0; 4])).starts_with(character) {
            escaped.push_str(&format!("\\u{:04x}", character as u32));
        } else {
            escaped.push(character);
        }
    }
    escaped
}
