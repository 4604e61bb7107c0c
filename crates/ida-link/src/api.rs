//! What goes into the link step and what comes out.

use std::sync::Arc;

use ida_interface::{Interface, Summary};
use ida_syntax::{Module, Rule, Span};
use ida_verdict::{Cause, Evidence, Requirement, StepKind, Verdict};
use rkyv::{Archive, Deserialize, Serialize};

/// One analysed module of a whole program.
#[derive(Clone, Copy, Debug)]
pub struct Member<'a> {
    pub interface: &'a Interface,
    pub visibility: Visibility,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    /// Part of a program: only its entries are called from outside.
    Closed,
    /// A hidden module of a library: clients can use its instances.
    Hidden,
    /// An exposed module of a library: clients can use all its exports.
    Exposed,
}

/// Gives the Core of the member at an index, for tracing. `None` leaves that part of a trace out.
pub type CoreLoader<'a> = &'a dyn Fn(usize) -> Option<Arc<Module>>;

/// What the link step is asked for.
#[derive(Clone, Copy)]
pub struct Program<'a> {
    pub members: &'a [Member<'a>],
    /// Qualified names to treat as entries, beside each module's own.
    pub entries: &'a [String],
    /// The rules whose sites get a finding.
    pub rules: &'a [Rule],
    /// Without it, findings have verdicts but no traces.
    pub core: Option<CoreLoader<'a>>,
}

#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    /// An index into [`Program::members`].
    pub member: usize,
    /// An index into that member's sites.
    pub site: usize,
    pub verdict: Verdict,
    /// The constructors that may reach the site and make it fail.
    pub constructors: Vec<String>,
    /// Where the flow starts; `None` for a safe site.
    pub cause: Option<Cause>,
    /// From where the constructor is built, through the calls that carry it, to the site.
    pub trace: Vec<Step>,
    pub evidence: Evidence,
    /// For `requires`: exported functions through which a client can reach the site.
    pub requirements: Vec<Requirement>,
    /// For `safe`: why, as a sentence.
    pub reason: Option<String>,
    /// It is safe only because nothing uses its definition.
    pub unused: bool,
}

#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub kind: StepKind,
    pub message: String,
    /// The member whose `sources` the span refers to.
    pub member: usize,
    pub span: Span,
}

/// What is found out about one [`Route`](crate::Route). It holds no index of a member.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// The modules whose interface or Core it depends on, beside the summaries of their imports. Sorted.
    pub read: Vec<String>,
    pub(crate) cause: Cause,
    pub(crate) constructors: Vec<String>,
    /// Here a step's `member` is an index into `read`.
    pub(crate) steps: Vec<Step>,
    pub(crate) evidence: Evidence,
}

impl<'a> Member<'a> {
    /// Its public and its private definitions.
    pub(crate) fn summaries(&self) -> [&'a Summary; 2] {
        [&self.interface.summary, &self.interface.details.private]
    }
}
