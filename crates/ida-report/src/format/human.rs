//! `--format human` and `ida explain`: findings in the manner of rustc's diagnostics.

use std::collections::HashMap;

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::Style;
use crate::model::{Definition, Location, Report, Severity, Site, Stale, StaleKind, Step, Verdict};
use crate::text::{counted, printable};

/// How much of a finding is shown.
#[derive(Clone, Copy)]
struct Detail {
    steps: usize,
    requirements: usize,
}

const BRIEF: Detail = Detail { steps: 6, requirements: 3 };
const FULL: Detail = Detail { steps: usize::MAX, requirements: usize::MAX };

pub(crate) fn render(report: &Report, style: &Style<'_>) -> String {
    let findings = style.shown(report);
    let mut blocks: Vec<String> = by_origin(&findings).iter().map(|sites| diagnostic(sites, BRIEF, style)).collect();
    blocks.extend(report.stale.iter().map(|stale| stale_warning(stale, style)));
    if !style.quiet {
        let mut footer = String::new();
        if report.stale.iter().any(|stale| stale.kind == StaleKind::Baseline) {
            footer += "help: `--write-baseline` drops stale entries\n";
        }
        if let Some(Site { location, .. }) = findings.first() {
            let site = format!("{}:{}", style.path(&location.file), location.line);
            let command = format!("ida explain {}{}", shell_word(&site), style.explain_arguments);
            footer += &format!("help: `{}` tells more about a site\n", printable(&command));
        }
        blocks.push(format!("{footer}{}\n", report.totals()));
    }
    blocks.join("\n")
}

/// Everything that is known about some definitions and sites.
pub fn explain(definitions: &[Definition], sites: &[&Site], style: &Style<'_>) -> String {
    let described = definitions.iter().map(|definition| {
        let mut lines = vec![format!("{} :: {}", definition.name, definition.ty)];
        lines.extend(definition.location.iter().map(|at| format!("  defined at {}:{}", style.path(&at.file), at.line)));
        lines.extend(definition.facts.iter().map(|fact| format!("  {fact}")));
        if definition.facts.is_empty() {
            lines.push("  takes and returns any value of its type".to_owned());
        }
        if definition.widened {
            lines.push("  was widened: the solver ran out of budget and dropped some conditions".to_owned());
        }
        lines.iter().map(|line| format!("{}\n", printable(line))).collect::<String>()
    });
    described.chain(sites.iter().map(|site| diagnostic(&[site], FULL, style))).collect::<Vec<_>>().join("\n")
}

/// Quotes a word if a shell would otherwise change it.
pub fn shell_word(word: &str) -> String {
    if word.chars().all(|character| character.is_alphanumeric() || "/._-:=+,@".contains(character)) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}

/// Puts findings whose flows start at the same place together, in the order of each group's first.
fn by_origin<'a>(findings: &[&'a Site]) -> Vec<Vec<&'a Site>> {
    let mut groups: Vec<Vec<&Site>> = Vec::new();
    let mut known = HashMap::new();
    for site in findings {
        let origin = site.trace.first().filter(|_| site.verdict == Verdict::Unproven);
        let index = origin.map_or(groups.len(), |origin| *known.entry((site.severity, origin)).or_insert(groups.len()));
        match groups.get_mut(index) {
            Some(group) => group.push(site),
            None => groups.push(vec![site]),
        }
    }
    groups
}

/// The first site with its flow, then the others that share its cause.
fn diagnostic(sites: &[&Site], detail: Detail, style: &Style<'_>) -> String {
    let [site, others @ ..] = sites else { return String::new() };
    let level = match site.severity {
        _ if site.verdict == Verdict::Safe => Level::HELP.with_name("safe"),
        _ if site.suppression.is_some() => Level::NOTE.with_name("suppressed"),
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note | Severity::None => Level::NOTE.with_name(site.verdict.name()),
    };
    let title = level.primary_title(owned(&site.headline())).id(site.rule.name());
    let mut groups = vec![title.element(excerpt(&[(&site.location, site.label())], AnnotationKind::Primary, style))];
    if site.verdict == Verdict::Unproven || detail.steps == FULL.steps {
        groups.extend(flow(site, detail, style));
    }

    let mut notes = site.notes(detail.requirements);
    if site.severity == Severity::None && site.verdict != Verdict::Safe {
        notes.push(format!("`{}` is off, so `ida build` does not report this site", site.rule.name()));
    }
    let last = groups.pop().expect("there is a title");
    groups.push(last.elements(notes.iter().map(|note| Level::NOTE.message(owned(note)))));
    groups.extend(others.iter().map(|other| {
        let title = Level::NOTE.secondary_title(owned(&format!("from the same cause, {}", other.headline())));
        let label = format!("{} ({})", other.label(), other.rule.name());
        title.element(excerpt(&[(&first_line(&other.location), label)], AnnotationKind::Primary, style))
    }));
    draw(&groups, style)
}

/// The numbered steps, with a long flow's middle left out.
fn flow(site: &Site, detail: Detail, style: &Style<'_>) -> Option<Group<'static>> {
    let mut steps: Vec<(usize, &Step)> = (1..).zip(&site.trace).collect();
    // The site itself has just been shown.
    if steps.len() > 1 {
        steps.pop_if(|(_, step)| step.location == site.location);
    }
    let total = steps.len();
    let mut title = "how it gets there".to_owned();
    if total > detail.steps {
        steps.drain(detail.steps / 2..total - detail.steps / 2);
        title += &format!(", in {total} steps ({} not shown)", counted(total - steps.len(), "step"));
    }
    let labelled: Vec<(Location, String)> = (steps.iter())
        .map(|(number, step)| {
            let label = if total == 1 { step.message.clone() } else { format!("{number}. {}", step.message) };
            (first_line(&step.location), label)
        })
        .collect();
    // One excerpt shows steps only while they go down the same file, so that they are read in order.
    let runs = labelled.chunk_by(|(a, _), (b, _)| a.file == b.file && a.line <= b.line);
    let excerpts = runs.flat_map(|run| {
        let labels: Vec<_> = run.iter().map(|(location, label)| (location, label.clone())).collect();
        excerpts(&labels, AnnotationKind::Context, style)
    });
    (total > 0).then(|| Level::NOTE.secondary_title(title).elements(excerpts))
}

fn stale_warning(stale: &Stale, style: &Style<'_>) -> String {
    let place = match stale.kind {
        StaleKind::Comment => excerpt(&[(&stale.location, "remove it".to_owned())], AnnotationKind::Primary, style),
        StaleKind::Baseline => origin(&stale.location, style),
    };
    draw(&[Level::WARNING.primary_title(owned(&stale.message)).element(place)], style)
}

/// Labelled source, or where that cannot be read, each place followed by its label.
fn excerpts(labels: &[(&Location, String)], kind: AnnotationKind, style: &Style<'_>) -> Vec<Element<'static>> {
    let without_source =
        |(at, label): &(&Location, String)| [origin(at, style), Level::NOTE.no_name().message(owned(label)).into()];
    snippet(labels, kind, style).map_or_else(|| labels.iter().flat_map(without_source).collect(), |found| vec![found])
}

fn excerpt(labels: &[(&Location, String); 1], kind: AnnotationKind, style: &Style<'_>) -> Element<'static> {
    snippet(labels, kind, style).unwrap_or_else(|| origin(labels[0].0, style))
}

/// The locations are in one file.
fn snippet(labels: &[(&Location, String)], kind: AnnotationKind, style: &Style<'_>) -> Option<Element<'static>> {
    let file = &labels.first()?.0.file;
    let source = style.sources.get(file)?;
    let ranges: Vec<_> = labels.iter().map(|(location, _)| source.range(location)).collect::<Option<_>>()?;
    let first_line = source.line_of(ranges.iter().map(|range| range.start).min()?);
    let start = source.line(first_line)?.start;
    let end = source.line(source.line_of(ranges.iter().map(|range| range.end).max()?))?.end;
    let annotations = (ranges.iter().zip(labels))
        .map(|(range, (_, label))| kind.span(range.start - start..range.end - start).label(owned(label)));
    let snippet = Snippet::source(source.text()[start..end].to_owned()).line_start(first_line as usize);
    Some(snippet.path(owned(&style.path(file))).annotations(annotations).into())
}

fn origin(location: &Location, style: &Style<'_>) -> Element<'static> {
    let path = owned(&style.path(&location.file));
    Origin::path(path).line(location.line as usize).char_column(location.column as usize).into()
}

fn first_line(location: &Location) -> Location {
    if location.end_line > location.line {
        Location { end_line: location.line, end_column: u32::MAX, ..location.clone() }
    } else {
        location.clone()
    }
}

fn owned(text: &str) -> String {
    printable(text).into_owned()
}

fn draw(groups: &[Group<'_>], style: &Style<'_>) -> String {
    let renderer = if style.colour { Renderer::styled() } else { Renderer::plain() };
    renderer.render(groups) + "\n"
}
