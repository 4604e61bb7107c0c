//! The formats with one line a finding: `short` for editors, and `github` for workflow annotations.

use super::Style;
use crate::model::{Location, Report, Severity};
use crate::text::printable;
use crate::trace::STEPS;

/// `file:line:column: severity: [rule] message`, as GHC writes it.
pub(crate) fn short(report: &Report, style: &Style<'_>) -> String {
    let line = |location: &Location, severity: Severity, tag: &str, message: &str| {
        let Location { file, line, column, .. } = location;
        let text = format!("{}:{line}:{column}: {}: [{tag}] {message}", style.path(file), severity.name());
        format!("{}\n", printable(&text))
    };
    let findings = style.shown(report).into_iter().map(|site| {
        let mut sentences = site.sentences();
        if let (Some(origin), true) = (site.trace.first(), site.requirements.is_empty()) {
            let Location { file, line, column, .. } = &origin.location;
            sentences.insert(1, format!("{} ({}:{line}:{column})", origin.message, style.path(file)));
        }
        line(&site.location, site.level(), site.rule.name(), &sentences.join("; "))
    });
    let stale = report.stale.iter().map(|stale| line(&stale.location, Severity::Warning, "stale", &stale.message));
    findings.chain(stale).collect()
}

/// GitHub Actions' workflow commands.
pub(crate) fn github(report: &Report, style: &Style<'_>) -> String {
    let command = |location: &Location, severity: Severity, title: &str, message: &str| {
        let name = if severity == Severity::Note { "notice" } else { severity.name() };
        let file = escape_property(&style.path(&location.file));
        let mut place = format!("file={file},line={},endLine={}", location.line, location.end_line);
        // GitHub takes columns only within one line, and counts the last one in.
        if location.line == location.end_line {
            let (start, end) = style.sources.character_columns(location);
            place += &format!(",col={start},endColumn={}", (end - 1).max(start));
        }
        format!("::{name} {place},title={}::{}\n", escape_property(&format!("ida: {title}")), escape_message(message))
    };
    let findings = style.shown(report).into_iter().map(|site| {
        let mut lines = site.sentences();
        let steps = site.ends(STEPS).into_iter();
        lines
            .extend(steps.map(|(number, step)| format!("{number}. {}: {}", style.place(&step.location), step.message)));
        command(&site.location, site.level(), site.rule.name(), &lines.join("\n"))
    });
    let stale = report.stale.iter().map(|stale| command(&stale.location, Severity::Warning, "stale", &stale.message));
    findings.chain(stale).collect()
}

fn escape_message(text: &str) -> String {
    printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")).into_owned()
}

fn escape_property(text: &str) -> String {
    escape_message(text).replace(':', "%3A").replace(',', "%2C")
}
