//! Baselines: the findings that a team has accepted, so that only new ones fail the build.
//!
//! One entry accepts one site. In doubt a site is reported: a baseline must never hide a new one.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::format::json::escape_controls;
use crate::identity::{Identity, Key};
use crate::model::{Location, Report, Severity, Site, Stale, StaleKind, Suppression, Verdict};
use crate::source::Sources;
use crate::text::decode;

const MARKER: &str = "ida-baseline";
const VERSION: u64 = 1;

#[derive(Clone, Debug, Default)]
pub struct Baseline {
    entries: Vec<Entry>,
}

/// Why a file cannot be used as a baseline. It prints as a clause that follows the file's name.
#[derive(Debug, thiserror::Error)]
pub enum BaselineError {
    #[error("is not a baseline: it has no \"{MARKER}\" key")]
    Foreign,
    #[error("is a baseline of version {0}, and this ida reads version {VERSION}; upgrade ida")]
    Version(u64),
    #[error("is damaged: {0}; repair it, or write it again with --write-baseline")]
    Damaged(String),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    key: Key,
    verdict: Verdict,
    constructors: BTreeSet<String>,
    context: String,
    /// Where it stands in the file that it was read from.
    #[serde(skip)]
    line: u32,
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
            entry
                .map(|entry: Entry| Entry { key: entry.key.composed(), line, ..entry })
                .map_err(|error| BaselineError::Damaged(format!("line {line}: {error}")))
        });
        Ok(Baseline { entries: entries.collect::<Result<_, _>>()? })
    }

    /// Accepts every error and warning of a report, and keeps the entries of `self` that the run did not look at.
    pub fn updated(&self, report: &Report, sources: &Sources) -> Baseline {
        let accepted = report.sites.iter().filter(|site| needs_entry(site)).map(|site| {
            let Identity { key, context } = Identity::of(site, sources);
            Entry {
                key,
                verdict: site.verdict,
                constructors: site.constructors.iter().cloned().collect(),
                context,
                line: 0,
            }
        });
        let files = report.files();
        let unseen = self.entries.iter().filter(|entry| !entry.is_checked_by(report, &files, sources));
        let mut entries: Vec<Entry> = accepted.chain(unseen.cloned()).collect();
        entries.sort();
        Baseline { entries }
    }

    pub fn entry_count(&self) -> usize {
        self.entries.len()
    }

    /// JSON with one entry a line, so that a change reads well as a diff.
    pub fn to_text(&self) -> String {
        let line = |entry| format!("\n    {}", serde_json::to_string(entry).expect("an entry is plain data"));
        let lines: Vec<String> = self.entries.iter().map(line).collect();
        escape_controls(format!("{{\n  \"{MARKER}\": {VERSION},\n  \"sites\": [{}\n  ]\n}}\n", lines.join(",")))
    }

    /// Suppresses the accepted sites, and lists the entries that are left over as stale. `file` is the baseline's path.
    pub fn apply(&self, report: &mut Report, sources: &Sources, file: &str) {
        let mut groups: BTreeMap<&Key, Group<'_>> = BTreeMap::new();
        for entry in &self.entries {
            groups.entry(&entry.key).or_default().entries.push(entry);
        }
        for (index, site) in report.sites.iter().enumerate() {
            let Identity { key, context } = Identity::of(site, sources);
            if let Some(group) = groups.get_mut(&key) {
                group.sites.push((index, context));
            }
        }

        let mut unused: Vec<&Entry> = groups.into_values().flat_map(|group| group.pair(&mut report.sites)).collect();
        let files = report.files();
        unused.retain(|entry| entry.is_checked_by(report, &files, sources));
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
    }
}

impl Entry {
    /// A new constructor at an old site is a new way to crash, and so is a call that breaks a precondition.
    fn accepts(&self, site: &Site) -> bool {
        site.verdict <= self.verdict && site.constructors.iter().all(|name| self.constructors.contains(name))
    }

    /// Not so if its rule is off, or its file exists but is excluded or belongs to a component that was not chosen.
    fn is_checked_by(&self, report: &Report, files: &BTreeSet<&str>, sources: &Sources) -> bool {
        report.rules.contains(&self.key.rule)
            && (files.contains(self.key.file.as_str()) || sources.get(&self.key.file).is_none())
    }
}

fn needs_entry(site: &Site) -> bool {
    site.is_finding() && site.severity <= Severity::Warning
}

/// The entries and the sites that share a key. A site is its index and its context.
#[derive(Default)]
struct Group<'a> {
    entries: Vec<&'a Entry>,
    sites: Vec<(usize, String)>,
}

impl<'a> Group<'a> {
    /// Suppresses the group's accepted sites, and returns the entries that stand for no finding.
    ///
    /// Entries go first to the sites in whose context they were written, even to one that is safe by now, which
    /// keeps them from passing to a look-alike. Sites whose surroundings were edited share the remaining entries.
    fn pair(self, sites: &mut [Site]) -> Vec<&'a Entry> {
        let Group { mut entries, sites: mut members } = self;
        let mut unused = Vec::new();
        for context in entries.iter().map(|entry| &entry.context).collect::<BTreeSet<_>>() {
            let here: Vec<usize> =
                members.extract_if(.., |member| member.1 == *context).map(|member| member.0).collect();
            if !here.is_empty() {
                let own = entries.extract_if(.., |entry| entry.context == *context).collect();
                unused.extend(share(own, &here, sites));
            }
        }
        unused.extend(share(entries, &members.iter().map(|member| member.0).collect::<Vec<_>>(), sites));
        unused
    }
}

/// Pairs entries with sites that cannot be told apart. If there are too many sites, one is new, and none is suppressed.
fn share<'a>(mut entries: Vec<&'a Entry>, members: &[usize], sites: &mut [Site]) -> Vec<&'a Entry> {
    let open: Vec<usize> = members.iter().copied().filter(|index| needs_entry(&sites[*index])).collect();
    if open.len() > entries.len() {
        return Vec::new();
    }
    let mut changed = 0;
    for index in open {
        let accepting = (0..entries.len()).filter(|entry| entries[*entry].accepts(&sites[index]));
        match accepting.min_by_key(|entry| (entries[*entry].verdict, entries[*entry].constructors.len())) {
            Some(entry) => {
                entries.remove(entry);
                sites[index].suppression = Some(Suppression::Baseline);
            }
            None => changed += 1,
        }
    }
    // A site that has got worse is reported, but its entry is not stale.
    entries.split_off(changed)
}
