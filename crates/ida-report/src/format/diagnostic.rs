//! One finding with its source and its flow, in the manner of rustc's diagnostics.

use annotate_snippets::{AnnotationKind, Element, Group, Level, Origin, Renderer, Snippet};

use super::Style;
use crate::model::{Location, Severity, Site, Stale, StaleKind, StepKind, Verdict};
use crate::ranking::Root;
use crate::text::{alternatives, counted, printable};
use crate::wording::{NAMES, limit};

/// How much of a root is shown.
#[derive(Clone, Copy)]
pub(super) struct Detail {
    steps: usize,
    requirements: usize,
    /// How many of its other findings get their source. The rest get a line.
    others: usize,
}

impl Detail {
    pub const BRIEF: Detail = Detail { steps: 6, requirements: 3, others: 2 };
    pub const LISTED: Detail = Detail { others: usize::MAX, ..Detail::BRIEF };
    pub const FULL: Detail = Detail { steps: usize::MAX, requirements: usize::MAX, others: usize::MAX };
}

/// The first site with its flow, then the others that share its root, then the remedy.
pub(super) fn diagnostic(root: &Root<'_>, detail: Detail, style: &Style<'_>) -> String {
    let [site, others @ ..] = &root.sites[..] else { return String::new() };
    let level = match site.severity {
        _ if site.witness.is_some() => Level::ERROR.with_name("confirmed"),
        _ if site.verdict == Verdict::Safe => Level::HELP.with_name("safe"),
        _ if site.suppression.is_some() => Level::NOTE.with_name("suppressed"),
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Note | Severity::None => Level::NOTE.with_name(site.verdict.name()),
    };
    let title = level.primary_title(owned(&site.headline())).id(site.rule.name());
    let mut groups = vec![title.element(excerpt(&[(&site.location, site.label())], AnnotationKind::Primary, style))];
    if site.verdict == Verdict::Unproven || detail.steps == Detail::FULL.steps {
        groups.extend(flow(site, detail, style));
    }

    let mut notes = site.notes(detail.requirements);
    // A trace that starts at the limit has already said it.
    if detail.steps != Detail::FULL.steps && site.trace.first().is_some_and(|step| step.kind != StepKind::Passed) {
        notes.retain(|note| Some(note.as_str()) != site.cause.and_then(limit));
    }
    if detail.steps == Detail::FULL.steps && site.constructors.len() > NAMES + 1 {
        notes.insert(0, format!("it may fail on {}", alternatives(&site.constructors, usize::MAX)));
    }
    if site.severity == Severity::None && site.verdict != Verdict::Safe {
        notes.push(format!("`{}` is off, so `ida build` does not report this site", site.rule.name()));
    }
    let last = groups.pop().expect("there is a title");
    groups.push(last.elements(notes.iter().map(|note| Level::NOTE.message(owned(note)))));
    let (quoted, listed) = others.split_at(others.len().min(detail.others));
    groups.extend(quoted.iter().map(|other| {
        let title = Level::NOTE.secondary_title(owned(&format!("from the same root, {}", other.headline())));
        let label = format!("{} ({})", other.label(), other.rule.name());
        title.element(excerpt(&[(&first_line(&other.location), label)], AnnotationKind::Primary, style))
    }));
    let line = |other: &&Site| format!("and at {}: {}", style.place(&other.location), other.headline());
    let lines = listed.iter().map(|other| Level::NOTE.message(owned(&line(other))));
    let remedy = root.remedy().into_iter().chain(root.suggestion()).map(|remedy| Level::HELP.message(owned(&remedy)));
    let last = groups.pop().expect("there is a title");
    groups.push(last.elements(lines.chain(remedy)));
    draw(&groups, style)
}

/// The numbered steps, with a long flow's middle left out.
fn flow(site: &Site, detail: Detail, style: &Style<'_>) -> Option<Group<'static>> {
    let (mut steps, mut total) = (site.ends(detail.steps), site.trace.len());
    // The site itself has just been shown.
    if total > 1 && steps.pop_if(|(_, step)| step.location == site.location).is_some() {
        total -= 1;
    }
    let mut title = "how it gets there".to_owned();
    if steps.len() < total {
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

pub(super) fn stale_warning(stale: &Stale, style: &Style<'_>) -> String {
    let place = match stale.kind {
        StaleKind::Assumption | StaleKind::Comment => {
            excerpt(&[(&stale.location, "remove it".to_owned())], AnnotationKind::Primary, style)
        }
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
