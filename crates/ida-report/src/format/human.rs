//! `--format human` and `ida explain`: what is shown of each finding, and in what order.
//!
//! Only the gravest kind of finding is shown in full, so that warnings never bury an error. A long report opens with
//! where to start, and shows its likeliest roots in full and the other errors a line each.

use std::collections::BTreeMap;

use super::Style;
use super::diagnostic::{Detail, diagnostic, stale_warning};
use crate::model::{Definition, Report, Severity, Site, StaleKind};
use crate::ranking::{Root, roots};
use crate::text::{counted, printable};

/// How many roots the opening names. A report with no more than that needs none.
const OPENING: usize = 5;
/// How many roots are shown in full.
const IN_FULL: usize = 10;
/// How many findings of a lesser kind get a line.
const LESSER: usize = 3;

pub(crate) fn render(report: &Report, style: &Style<'_>) -> String {
    let findings = style.shown(report);
    let (mut blocks, mut is_cut) = (Vec::new(), false);
    let (confirmed, others) = findings.split_at(findings.partition_point(|site| site.witness.is_some()));
    blocks.extend(roots(confirmed).iter().map(|root| diagnostic(root, Detail::BRIEF, style)));
    // Beside a crash that has been seen, all other findings are of a lesser kind.
    for (index, sites) in
        (usize::from(!confirmed.is_empty())..).zip(others.chunk_by(|left, right| left.severity == right.severity))
    {
        let roots = roots(sites);
        if index == 0 && roots.len() > OPENING && sites[0].severity != Severity::Note && !style.quiet {
            blocks.push(opening(sites, &roots, style));
        }
        let in_full = match index {
            _ if style.all => roots.len(),
            0 => roots.len().min(IN_FULL),
            _ => 0,
        };
        let detail = if style.all { Detail::LISTED } else { Detail::BRIEF };
        blocks.extend(roots[..in_full].iter().map(|root| diagnostic(root, detail, style)));
        if in_full < roots.len() {
            blocks.push(remainder(&roots[in_full..], in_full > 0, style));
            is_cut = true;
        }
    }
    blocks.extend(report.stale.iter().map(|stale| stale_warning(stale, style)));
    if !style.quiet {
        blocks.push(footer(report, findings.first().copied(), is_cut, style));
    }
    blocks.join("\n")
}

/// Everything that is known about some definitions and sites.
pub fn explain(definitions: &[Definition], sites: &[&Site], style: &Style<'_>) -> String {
    let described = definitions.iter().map(|definition| {
        let mut lines = vec![format!("{} :: {}", definition.name, definition.ty)];
        lines.extend(definition.location.iter().map(|at| format!("  defined at {}", style.place(at))));
        lines.extend(definition.facts.iter().map(|fact| format!("  {fact}")));
        if definition.facts.is_empty() {
            lines.push("  takes and returns any value of its type".to_owned());
        }
        if definition.widened {
            lines.push("  was widened: the solver ran out of budget and dropped some conditions".to_owned());
        }
        text(&lines)
    });
    let sites = sites.iter().map(|&site| diagnostic(&Root { sites: vec![site] }, Detail::FULL, style));
    described.chain(sites).collect::<Vec<_>>().join("\n")
}

/// Quotes a word if a shell would otherwise change it.
pub fn shell_word(word: &str) -> String {
    if word.chars().all(|character| character.is_alphanumeric() || "/._-:=+,@".contains(character)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// One screen: the likeliest roots, and the root that has the most findings.
fn opening(sites: &[&Site], roots: &[Root<'_>], style: &Style<'_>) -> String {
    let assumed = sites.iter().filter(|site| site.is_assumed()).count();
    let mut lines = vec![format!(
        "{} from {}; assumptions account for {assumed}. Start with these:",
        counted(sites.len(), sites[0].severity.name()),
        counted(roots.len(), "root"),
    )];
    for (number, root) in (1..=OPENING).zip(roots) {
        lines.extend([String::new(), format!("  {number}. {}", one_line(root.sites[0], style))]);
        lines.extend(origin(root, style).map(|origin| format!("     {origin}")));
    }
    let largest = roots[OPENING..].iter().rev().max_by_key(|root| root.sites.len());
    if let Some(origin) = largest.filter(|root| root.sites.len() > 2).and_then(|root| origin(root, style)) {
        lines.extend([String::new(), "  The other root with the most findings:".to_owned(), format!("     {origin}")]);
    }
    text(&lines)
}

fn origin(root: &Root<'_>, style: &Style<'_>) -> Option<String> {
    let step = root.sites[0].trace.first()?;
    let count = if root.sites.len() > 1 { format!(" ({} findings)", root.sites.len()) } else { String::new() };
    Some(format!("from {}: {}{count}", style.place(&step.location), step.message))
}

/// The findings that are not shown in full. Each error gets a line, since it fails the build.
fn remainder(roots: &[Root<'_>], follows_some: bool, style: &Style<'_>) -> String {
    let sites: Vec<&Site> = roots.iter().flat_map(|root| root.sites.iter().copied()).collect();
    let mut by_rule: BTreeMap<_, usize> = BTreeMap::new();
    sites.iter().for_each(|site| *by_rule.entry(site.rule).or_default() += 1);
    let rules: Vec<String> = by_rule.iter().map(|(rule, count)| format!("{count} {}", rule.name())).collect();
    let severity = sites[0].severity;
    let noun = if severity == Severity::Note { "precondition" } else { severity.name() };
    let heading = counted(sites.len(), &if follows_some { format!("more {noun}") } else { noun.to_owned() });

    let listed: Vec<&Site> = match severity {
        _ if severity == Severity::Error || sites.len() <= LESSER + 1 => sites.clone(),
        _ => roots.iter().take(LESSER).map(|root| root.sites[0]).collect(),
    };
    let mut lines = vec![format!("{heading} ({}):", rules.join(", "))];
    lines.extend(listed.iter().map(|site| format!("  {}", one_line(site, style))));
    if listed.len() < sites.len() {
        lines.push(format!("  and {} more", sites.len() - listed.len()));
    }
    text(&lines)
}

fn one_line(site: &Site, style: &Style<'_>) -> String {
    let requirement = site.requirements.first().filter(|_| site.severity == Severity::Note);
    format!("{}: {}", style.place(&site.location), requirement.map_or_else(|| site.headline(), ToString::to_string))
}

fn footer(report: &Report, first: Option<&Site>, is_cut: bool, style: &Style<'_>) -> String {
    let mut lines = Vec::new();
    if report.stale.iter().any(|stale| stale.kind == StaleKind::Baseline) {
        lines.push("help: `--write-baseline` drops stale entries".to_owned());
    }
    if is_cut {
        lines.push("help: `--all` shows every finding in full, and `--format short` a line each".to_owned());
    }
    if let Some(site) = first {
        let place = shell_word(&style.place(&site.location));
        lines.push(format!("help: `ida explain {place}{}` tells more about a site", style.explain_arguments));
    }
    lines.extend(report.unchecked().filter(|_| !style.quiet).map(|sentence| format!("note: {sentence}")));
    lines.push(report.totals().to_string());
    text(&lines)
}

fn text(lines: &[String]) -> String {
    lines.iter().map(|line| format!("{}\n", printable(line))).collect()
}
