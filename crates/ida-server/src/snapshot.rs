//! A finished check with the texts that it saw, and its findings as diagnostics.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Component, Path, PathBuf};

use ida_driver::{DOES_NOT_COMPILE, Unsaved};
use ida_report::{Location, Severity, Site};
use serde_json::{Value, json};

use crate::checker::Checked;
use crate::documents::Documents;
use crate::text::{Range, Text};

pub(crate) struct Snapshot {
    pub checked: Checked,
    /// By the report's names of the files.
    files: BTreeMap<String, File>,
}

pub(crate) struct File {
    pub path: PathBuf,
    pub text: Text,
}

impl Snapshot {
    /// Reads the files that the report speaks of.
    pub fn new(checked: Checked, unsaved: &Unsaved) -> Snapshot {
        let report = &checked.report;
        let steps = report.sites.iter().flat_map(|site| &site.trace).map(|step| &step.location);
        let mut names = report.files();
        names.extend(steps.chain(report.stale.iter().map(|stale| &stale.location)).map(|it| it.file.as_str()));
        let read = |name: &str| {
            let path = resolve(&checked.outcome.root, name);
            let on_disk = || Some(ida_report::decode(&std::fs::read(path.is_file().then_some(&path)?).ok()?).into());
            let text = Text::new(unsaved.get(&path).cloned().or_else(on_disk)?);
            Some((name.to_owned(), File { path, text }))
        };
        Snapshot { files: names.into_iter().filter_map(read).collect(), checked }
    }

    /// The parts of the project that were left out because GHC rejects them.
    pub fn broken_parts(&self) -> BTreeSet<&str> {
        let broken = self.checked.report.skipped.iter().filter(|why| why.starts_with(DOES_NOT_COMPILE));
        broken.filter_map(|why| why.lines().next()).collect()
    }

    /// With the report's name of it.
    pub fn file(&self, path: &Path) -> Option<(&str, &File)> {
        self.files.iter().find(|(_, file)| file.path == path).map(|(name, file)| (name.as_str(), file))
    }

    /// The sites of a file that are still in its text `now`, with where they are.
    pub fn sites_at(&self, path: &Path, now: &Text, wanted: Range) -> Vec<(&Site, Range)> {
        let Some((name, file)) = self.file(path) else { return Vec::new() };
        let sites = self.checked.report.sites.iter().filter(|site| site.location.file == name);
        let placed = sites.filter_map(|site| Some((site, file.text.follow(file.text.range(&site.location), now)?)));
        placed.filter(|(_, range)| range.touches(wanted)).collect()
    }

    /// What `ida build` would list, by file.
    pub fn diagnostics(&self, documents: &Documents) -> Vec<(PathBuf, Value)> {
        let report = &self.checked.report;
        let findings = report.sites.iter().filter(|site| self.is_listed(site)).filter_map(|site| {
            let (path, range) = self.place(&site.location, documents)?;
            Some((path.to_owned(), self.diagnostic(site, range, documents)))
        });
        let stale = report.stale.iter().filter_map(|stale| {
            let (path, range) = self.place(&stale.location, documents)?;
            Some((path.to_owned(), diagnostic(range, Severity::Warning, "stale", &stale.message)))
        });
        findings.chain(stale).collect()
    }

    pub fn diagnostic(&self, site: &Site, range: Range, documents: &Documents) -> Value {
        let related = |step: ida_report::Step| {
            let (path, range) = self.place(&step.location, documents)?;
            Some(json!({ "location": { "uri": documents.uri(path), "range": range }, "message": step.message }))
        };
        let mut value = diagnostic(range, site.severity, site.rule.name(), &site.editor_lines().join("\n"));
        value["relatedInformation"] = site.editor_flow().into_iter().filter_map(related).collect();
        value
    }

    pub fn is_listed(&self, site: &Site) -> bool {
        site.is_finding() && (self.checked.lists_notes || site.severity != Severity::Note)
    }

    /// In the text that the editor shows, where that can be told. `None` in a generated file.
    fn place(&self, location: &Location, documents: &Documents) -> Option<(&Path, Range)> {
        let File { path, text } = self.files.get(&location.file)?;
        let range = text.range(location);
        let edited = documents.open.get(path).filter(|document| document.text.contents != text.contents);
        Some((path, edited.and_then(|document| text.follow(range, &document.text)).unwrap_or(range)))
    }
}

pub(crate) fn diagnostic(range: Range, severity: Severity, code: &str, message: &str) -> Value {
    let severity = match severity {
        Severity::Error => 1,
        Severity::Warning => 2,
        Severity::Note | Severity::None => 3,
    };
    json!({ "range": range, "severity": severity, "source": "ida", "code": code, "message": message })
}

/// The absolute path of a name in a report.
pub(crate) fn resolve(root: &Path, name: &str) -> PathBuf {
    let mut path = PathBuf::new();
    for component in root.join(name).components() {
        match component {
            Component::ParentDir => drop(path.pop()),
            other => path.push(other),
        }
    }
    path
}
