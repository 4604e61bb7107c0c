//! What a run can say of a baseline's entry.
//!
//! A verdict depends on the whole program: a site that only the tests can make fail looks safe without them. So an
//! entry names the runs that found it, and is over only when each of those has been repeated, or its site is gone.

use std::collections::{BTreeSet, HashSet};

use super::entry::{Entry, Scope};
use crate::identity::{Identity, Key};
use crate::model::Report;
use crate::source::{Source, Sources};

/// What a run was asked to check, and in what kind of project.
#[derive(Clone, Debug, Default)]
pub struct Coverage {
    pub scope: Scope,
    /// Whether the project has test suites or benchmarks, checked or not.
    pub has_tests: bool,
    /// Whether its settings turn `error-call` on, as they had to in the first release.
    pub asks_for_error_calls: bool,
}

pub(super) struct Judge<'a> {
    report: &'a Report,
    sources: &'a Sources,
    coverage: &'a Coverage,
    /// What stands in for the runs of an entry that names none: all of the baseline's folder.
    widest: Scope,
    files: BTreeSet<&'a str>,
    keys: HashSet<Key>,
}

impl<'a> Judge<'a> {
    pub fn new(report: &'a Report, sources: &'a Sources, coverage: &'a Coverage, folder: &str) -> Self {
        let keys = report.sites.iter().map(|site| Identity::of(site, sources).key).collect();
        let widest = Scope { path: folder.to_owned(), targets: BTreeSet::new(), tests: true };
        Judge { report, sources, coverage, widest, files: report.files(), keys }
    }

    /// The entry as far as it speaks for other runs than this one. `None` if this run's findings replace it.
    pub fn remainder(&self, entry: &Entry) -> Option<Entry> {
        let Key { file, rule, code, .. } = &entry.key;
        let (source, is_analysed) = (self.sources.get(file), self.files.contains(file.as_str()));
        if !self.report.rules.contains(rule) || source.is_some() && !is_analysed {
            return Some(entry.clone());
        }
        if is_analysed && !self.keys.contains(&entry.key) {
            return source.filter(|source| self.may_be_switched_off(file, source, code)).map(|_| entry.clone());
        }
        if entry.runs.is_empty() {
            return (!self.repeats(&self.widest)).then(|| entry.clone());
        }
        let runs: Vec<Scope> = entry.runs.iter().filter(|scope| !self.repeats(scope)).cloned().collect();
        (!runs.is_empty()).then(|| Entry { runs, ..entry.clone() })
    }

    /// Whether this run has checked all that a run of that scope would.
    fn repeats(&self, other: &Scope) -> bool {
        let Coverage { scope, has_tests, .. } = self.coverage;
        let is_within = |file: &&str| std::path::Path::new(file).starts_with(&other.path);
        let is_below_root = scope.path.is_empty() && !other.path.starts_with("..");
        let has_path = other.path == scope.path
            || self.files.contains(other.path.as_str())
            || is_below_root && (self.files.iter().any(is_within) || !self.sources.exists(&other.path));
        let components = Scope { tests: scope.tests || !has_tests, ..scope.clone() };
        self.report.skipped.is_empty() && has_path && components.has_components_of(other)
    }

    /// Whether the code stands in a branch of an `#if` that, for all its sites show, GHC was not given.
    fn may_be_switched_off(&self, file: &str, source: &Source, code: &str) -> bool {
        let squeezed = |text: &str| text.split_whitespace().collect::<String>();
        let code = squeezed(code.split(" without ").next().unwrap_or(code));
        let sites = self.report.sites.iter().filter(|site| site.location.file == file);
        let lines_with_sites: BTreeSet<u32> = sites.map(|site| site.location.line).collect();
        let (mut depth, mut start, mut branch) = (0_u32, 0, String::new());
        for (line, number) in source.text().lines().zip(1..) {
            let directive = line.strip_prefix('#').map_or("", str::trim_start);
            if !["if", "el", "endif"].iter().any(|word| directive.starts_with(word)) {
                branch += &squeezed(line);
                continue;
            }
            if depth > 0 && branch.contains(&code) && lines_with_sites.range(start..number).next().is_none() {
                return true;
            }
            depth += u32::from(directive.starts_with("if"));
            depth = depth.saturating_sub(directive.starts_with("endif").into());
            (start, branch) = (number, String::new());
        }
        false
    }
}
