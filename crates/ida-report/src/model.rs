//! What a report says, whatever its format. The names of the fields are those of the JSON.

use ida_syntax::{Lineage, Rule};
pub use ida_verdict::{Cause, Evidence, Requirement, StepKind, Verdict};
use serde::Serialize;

use crate::witness::Witness;

#[derive(Clone, Debug, Default)]
pub struct Report {
    /// Sorted by location.
    pub sites: Vec<Site>,
    pub modules: Vec<Module>,
    pub stale: Vec<Stale>,
    /// Why parts of the project could not be analysed.
    pub skipped: Vec<String>,
    /// The packages that the project calls, and whose partial functions ida does not know.
    pub unchecked_packages: Vec<String>,
    /// From `ida confirm`: crashes at no site.
    pub unexplained: Vec<Witness>,
    pub stats: Statistics,
    /// The rules that were checked.
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Site {
    /// `Module.definition#rule.N`. Where modules share a name, as `Main`s do, it starts with `FILE:`.
    pub id: String,
    #[serde(with = "crate::rules::by_name")]
    pub rule: Rule,
    #[serde(skip)]
    pub lineage: Lineage,
    pub verdict: Verdict,
    /// How much the site matters unless it is suppressed.
    pub severity: Severity,
    pub suppression: Option<Suppression>,
    pub module: String,
    pub definition: String,
    pub location: Location,
    /// The patterns that are not matched, or the field or method at fault.
    pub missing: Vec<String>,
    /// The partial or failing function that is used here.
    pub callee: Option<String>,
    /// The constructors that may reach the site and make it fail.
    pub constructors: Vec<String>,
    pub cause: Option<Cause>,
    /// Whole. The JSON has its ends.
    #[serde(skip)]
    pub trace: Vec<Step>,
    #[serde(flatten)]
    pub evidence: Evidence,
    pub requirements: Vec<Requirement>,
    /// Why a safe site is safe.
    pub reason: Option<String>,
    /// It is safe only because nothing uses its definition.
    pub unused: bool,
    /// From `ida confirm`: an input that crashes here.
    pub witness: Option<Witness>,
    /// The declared refinements without which its verdict would be worse.
    pub relies_on: Vec<Reliance>,
    #[serde(skip)]
    pub spelling: Spelling,
}

/// A contract, an invariant or an assumption that a proof uses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Reliance {
    /// As in `NAME :: TYPE`.
    pub declaration: String,
    pub location: Location,
    /// ida trusts it, and does not check it.
    pub assumed: bool,
}

/// What sentences say in place of a site's `callee` and `definition`, where the source has other words.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Spelling {
    pub callee: Option<String>,
    /// A phrase, such as "the rule `Exp`".
    pub definition: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// It fails the build.
    Error,
    Warning,
    Note,
    /// It is not a finding.
    None,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Suppression {
    Comment { reason: String },
    Baseline,
}

/// As GHC counts: from 1, with tabs to multiples of 8, and the end column just past the last character.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub end_line: u32,
    pub end_column: u32,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Step {
    pub kind: StepKind,
    pub message: String,
    pub location: Location,
}

#[derive(Clone, Debug, Serialize)]
pub struct Module {
    pub name: String,
    pub status: ModuleStatus,
    /// Its own file first, then any that it includes.
    pub files: Vec<String>,
    pub excluded: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum ModuleStatus {
    Analysed,
    Cached,
}

/// A comment or baseline entry that suppresses nothing, or an assumption that no proof uses.
#[derive(Clone, Debug, Serialize)]
pub struct Stale {
    pub kind: StaleKind,
    pub message: String,
    pub location: Location,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum StaleKind {
    Assumption,
    Comment,
    Baseline,
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Statistics {
    pub definitions: u64,
    pub refinement_variables: u64,
    pub largest_interface: u64,
    pub widened: u64,
    pub ghc_runs: u64,
    pub most_constructors: u64,
    pub largest_slice: u64,
    pub solver_steps: u64,
}

/// Sites by verdict. The suppressed ones are counted under their verdicts too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Totals {
    pub safe: usize,
    pub requires: usize,
    pub unproven: usize,
    pub suppressed: usize,
    pub failing: usize,
    /// Those of the safe ones that nothing uses.
    pub unused: usize,
    /// Those of the safe ones whose proof relies on an assumption.
    pub assumed: usize,
}

/// A definition's scheme in words, for `ida explain`.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Qualified.
    pub name: String,
    pub ty: String,
    pub location: Option<Location>,
    pub facts: Vec<String>,
    pub widened: bool,
}

impl Report {
    pub fn totals(&self) -> Totals {
        Totals::of(&self.sites)
    }

    /// The files whose sites are reported.
    pub fn files(&self) -> std::collections::BTreeSet<&str> {
        let of_modules = self.modules.iter().filter(|module| !module.excluded).flat_map(|module| &module.files);
        of_modules.chain(self.sites.iter().map(|site| &site.location.file)).map(String::as_str).collect()
    }
}

impl Site {
    pub fn is_finding(&self) -> bool {
        self.witness.is_some() || self.severity != Severity::None && self.suppression.is_none()
    }

    /// How a format shows it. A crash that has been seen is an error, whatever was thought or said of its site.
    pub(crate) fn level(&self) -> Severity {
        if self.witness.is_some() { Severity::Error } else { self.severity }
    }

    /// Whether its flow starts at something that ida assumes.
    pub fn is_assumed(&self) -> bool {
        self.cause.is_some_and(Cause::is_assumed)
    }

    pub fn fails_the_build(&self) -> bool {
        self.severity == Severity::Error && self.suppression.is_none()
    }
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Note => "note",
            Severity::None => "none",
        }
    }
}

impl Location {
    pub fn has_line(&self, line: u32) -> bool {
        (self.line..=self.end_line.max(self.line)).contains(&line)
    }
}

impl Totals {
    pub fn of<'a>(sites: impl IntoIterator<Item = &'a Site>) -> Totals {
        let mut totals = Totals::default();
        for site in sites {
            match site.verdict {
                Verdict::Safe => totals.safe += 1,
                Verdict::Requires => totals.requires += 1,
                Verdict::Unproven => totals.unproven += 1,
            }
            totals.suppressed += usize::from(site.suppression.is_some());
            totals.unused += usize::from(site.unused);
            totals.assumed +=
                usize::from(site.verdict == Verdict::Safe && site.relies_on.iter().any(|relied| relied.assumed));
            totals.failing += usize::from(site.fails_the_build());
        }
        totals
    }

    pub fn sites(&self) -> usize {
        self.safe + self.requires + self.unproven
    }
}
