//! One accepted finding, and the runs that found it.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::identity::{Identity, Key};
use crate::model::{Severity, Site, Verdict};
use crate::source::Sources;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Entry {
    #[serde(flatten)]
    pub key: Key,
    pub verdict: Verdict,
    pub constructors: BTreeSet<String>,
    pub context: String,
    /// The runs in which it was a finding. Empty if the ida that wrote it did not say.
    #[serde(default = "plain_run", skip_serializing_if = "is_plain_run")]
    pub runs: Vec<Scope>,
    /// Where it stands in the file that it was read from.
    #[serde(skip)]
    pub line: u32,
}

/// The part of a project that a run was asked to check. The default is that of a plain `ida build`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
pub struct Scope {
    /// A file or folder. Empty for the root.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub path: String,
    /// With none, every library and executable.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub targets: BTreeSet<String>,
    /// Whether it takes in test suites or benchmarks.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub tests: bool,
}

impl Entry {
    pub fn of(site: &Site, sources: &Sources, scope: &Scope) -> Entry {
        let Identity { key, context } = Identity::of(site, sources);
        let constructors = site.constructors.iter().cloned().collect();
        Entry { key, verdict: site.verdict, constructors, context, runs: vec![scope.clone()], line: 0 }
    }

    /// A new constructor at an old site is a new way to crash, and so is a call that breaks a precondition.
    ///
    /// An entry without constructors accepted the site whatever reaches it, though a later version may name some.
    pub fn accepts(&self, site: &Site) -> bool {
        let is_known = |name| self.constructors.is_empty() || self.constructors.contains(name);
        site.verdict <= self.verdict && site.constructors.iter().all(is_known)
    }

    /// Takes on what other runs have accepted at the same site.
    pub fn absorb(&mut self, other: Entry) {
        self.verdict = self.verdict.max(other.verdict);
        self.constructors.extend(other.constructors);
        for scope in other.runs {
            if !self.runs.iter().any(|own| own.includes(&scope)) {
                self.runs.retain(|own| !scope.includes(own));
                self.runs.push(scope);
            }
        }
        self.runs.sort();
    }
}

impl Scope {
    /// Whether it takes in every component that `other` does, wherever the two lie.
    pub(super) fn has_components_of(&self, other: &Scope) -> bool {
        let names_them_all = !other.targets.is_empty() && other.targets.is_subset(&self.targets);
        (self.targets.is_empty() || names_them_all) && self.tests >= other.tests
    }

    fn includes(&self, other: &Scope) -> bool {
        self.path == other.path && self.has_components_of(other)
    }
}

pub(super) fn needs_entry(site: &Site) -> bool {
    site.is_finding() && site.severity <= Severity::Warning
}

fn plain_run() -> Vec<Scope> {
    vec![Scope::default()]
}

fn is_plain_run(runs: &[Scope]) -> bool {
    runs == plain_run()
}
