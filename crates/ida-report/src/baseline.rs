//! Baselines: the findings that a team has accepted, so that only new ones fail the build.
//!
//! One entry accepts one site. In doubt a site is reported: a baseline must never hide a new one. In
//! doubt an entry is kept: a run drops only those that it could judge.

mod entry;
mod judge;
mod lineage;
mod pairing;

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;
use serde_json::value::RawValue;

pub use entry::Scope;
use entry::{Entry, needs_entry};
pub use judge::Coverage;
use judge::Judge;
use lineage::{excuse_unlisted_sites, follow_moved_sites};
use pairing::Group;

use crate::format::json::escape_controls;
use crate::identity::{Identity, Key};
use crate::model::{Location, Report, Stale, StaleKind};
use crate::source::Sources;
use crate::text::decode;

const MARKER: &str = "ida-baseline";
const VERSION: u64 = 1;

#[derive(Clone, Debug, Default)]
pub struct Baseline {
    entries: Vec<Entry>,
    /// What its file says that the paths are relative to, seen from that file's folder.
    root: Option<String>,
    /// The folder that it was written for, in the same terms as the entries' paths.
    folder: String,
    /// The first release of ida wrote it, which knew fewer kinds of site.
    is_of_first_release: bool,
}

/// Why a file cannot be used as a baseline. It prints as a clause that follows the file's name.
#[derive(Debug, thiserror::Error)]
pub enum BaselineError {
    #[error("is not a baseline: it has no \"{MARKER}\" key")]
    Foreign,
    #[error("is a baseline of version {0}, and this ida reads version {VERSION}; upgrade ida")]
    Version(u64),
    #[error("is damaged: {0}; repair it, or restore it from version control")]
    Damaged(String),
}

impl Baseline {
    pub fn parse(bytes: &[u8]) -> Result<Baseline, BaselineError> {
        #[derive(Deserialize)]
        struct Header {
            #[serde(rename = "ida-baseline")]
            version: u64,
        }
        #[derive(Deserialize)]
        struct Body<'a> {
            #[serde(borrow)]
            sites: Vec<&'a RawValue>,
            root: Option<String>,
        }

        let text = decode(bytes);
        if !text.contains(&format!("\"{MARKER}\"")) {
            return Err(BaselineError::Foreign);
        }
        let damaged = |error: serde_json::Error| BaselineError::Damaged(error.to_string());
        match serde_json::from_str(&text).map_err(damaged)? {
            Header { version: VERSION } => {}
            Header { version } => return Err(BaselineError::Version(version)),
        }
        let body: Body<'_> = serde_json::from_str(&text).map_err(damaged)?;
        let (mut line, mut counted) = (1, 0);
        let entries = body.sites.into_iter().map(|raw| {
            let start = raw.get().as_ptr().addr() - text.as_ptr().addr();
            line += text[counted..start].matches('\n').count() as u32;
            counted = start;
            // Read through a value, since an error would otherwise give a position within the entry.
            let entry = serde_json::from_str(raw.get()).and_then(serde_json::from_value);
            let entry: Entry = entry.map_err(|error| BaselineError::Damaged(format!("line {line}: {error}")))?;
            // The versions that recorded no root recorded no runs.
            let runs = if body.root.is_some() { entry.runs } else { Vec::new() };
            Ok(Entry { key: entry.key.composed(), runs, line, ..entry })
        });
        let entries = entries.collect::<Result<_, _>>()?;
        Ok(Baseline { entries, is_of_first_release: body.root.is_none(), root: body.root, folder: String::new() })
    }

    /// What its paths are relative to, seen from the folder of its file, if that says.
    pub fn root(&self) -> Option<&str> {
        self.root.as_deref()
    }

    pub fn files(&self) -> BTreeSet<&str> {
        self.entries.iter().map(|entry| entry.key.file.as_str()).collect()
    }

    /// The same entries with their paths relative to another folder.
    pub fn with_paths(mut self, translate: impl Fn(&str) -> String) -> Baseline {
        for entry in &mut self.entries {
            entry.key.file = translate(&entry.key.file);
            entry.runs.iter_mut().for_each(|scope| scope.path = translate(&scope.path));
        }
        Baseline { folder: translate(&self.folder), ..self }
    }

    /// Accepts every error and warning of a report, and keeps what the run could not judge. Also gives the number of
    /// entries that stand for no finding of this run.
    pub fn updated(&self, report: &Report, sources: &Sources, coverage: &Coverage) -> (Baseline, usize) {
        let mut found: BTreeMap<Key, Vec<Entry>> = BTreeMap::new();
        for site in report.sites.iter().filter(|site| needs_entry(site)) {
            let entry = Entry::of(site, sources, &coverage.scope);
            found.entry(entry.key.clone()).or_default().push(entry);
        }
        let judge = Judge::new(report, sources, coverage, &self.folder);
        let old = self.entries_for(report, sources);
        let mut kept: Vec<Entry> = old.iter().filter_map(|entry| judge.remainder(entry)).collect();
        let mut entries = Vec::new();
        // A site that is found again has one entry. Those whose surroundings are as they were choose first.
        for by_context in [true, false] {
            kept.retain(|old| {
                let Some(rivals) = found.get_mut(&old.key) else { return true };
                let Some(index) = rivals.iter().position(|new| !by_context || new.context == old.context) else {
                    return true;
                };
                let mut entry = rivals.remove(index);
                let plain_run = || vec![Scope { path: self.folder.clone(), ..Scope::default() }];
                let runs = if old.runs.is_empty() { plain_run() } else { old.runs.clone() };
                entry.absorb(Entry { runs, ..old.clone() });
                entries.push(entry);
                false
            });
        }
        let unjudged = kept.len();
        entries.extend(kept.into_iter().chain(found.into_values().flatten()));
        (Baseline { entries, folder: self.folder.clone(), ..Baseline::default() }, unjudged)
    }

    /// Its entries, under the rules that their sites have in this report.
    fn entries_for(&self, report: &Report, sources: &Sources) -> Vec<Entry> {
        let mut entries = self.entries.clone();
        follow_moved_sites(&mut entries, report, sources);
        entries
    }

    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// JSON with one entry a line, in order, so that a change reads well as a diff. `root` leads from the file's folder
    /// to the one that the paths are relative to.
    pub fn to_text(&self, root: &str) -> String {
        let mut entries: Vec<&Entry> = self.entries.iter().collect();
        entries.sort();
        let line = |entry| format!("\n    {}", serde_json::to_string(entry).expect("an entry is plain data"));
        let sites = entries.into_iter().map(line).collect::<Vec<_>>().join(",");
        let root = serde_json::Value::from(root);
        escape_controls(format!(
            "{{\n  \"{MARKER}\": {VERSION},\n  \"root\": {root},\n  \"sites\": [{sites}\n  ]\n}}\n"
        ))
    }

    /// Suppresses the accepted sites, and lists the entries that are left over as stale. `file` is the baseline's path.
    /// Gives the number of findings that only warn because the ida that wrote it could not list them.
    pub fn apply(&self, report: &mut Report, sources: &Sources, coverage: &Coverage, file: &str) -> usize {
        let entries = self.entries_for(report, sources);
        let mut groups: BTreeMap<&Key, Group<'_>> = BTreeMap::new();
        for entry in &entries {
            groups.entry(&entry.key).or_default().entries.push(entry);
        }
        for (index, site) in report.sites.iter().enumerate() {
            let Identity { key, context } = Identity::of(site, sources);
            if let Some(group) = groups.get_mut(&key) {
                group.sites.push((index, context));
            }
        }

        let mut unused: Vec<&Entry> = groups.into_values().flat_map(|group| group.pair(&mut report.sites)).collect();
        if !unused.is_empty() {
            let judge = Judge::new(report, sources, coverage, &self.folder);
            unused.retain(|entry| judge.remainder(entry).is_none());
        }
        unused.sort_by_key(|entry| entry.line);
        report.stale.extend(unused.into_iter().map(|Entry { key, line, .. }| Stale {
            kind: StaleKind::Baseline,
            message: format!(
                "stale baseline entry: `{}` in `{}` ({}, {}) is no longer a finding",
                key.code,
                key.definition,
                key.file,
                key.rule.name()
            ),
            location: Location { file: file.to_owned(), line: *line, column: 1, end_line: *line, end_column: 1 },
        }));
        if self.is_of_first_release { excuse_unlisted_sites(report, coverage.asks_for_error_calls) } else { 0 }
    }
}
