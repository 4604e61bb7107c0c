//! What goes into the link step and what comes out.

use std::sync::Arc;

use ida_interface::Interface;
use ida_syntax::{Module, Rule, Span};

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Safe,
    Requires,
    Unproven,
}

#[derive(Clone, Debug, PartialEq, Eq)]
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
    /// For `requires`: exported functions through which a client can reach the site.
    pub requirements: Vec<Requirement>,
    /// For `safe`: why, as a sentence.
    pub reason: Option<String>,
}

/// The most telling come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The project's own code builds the constructor.
    Built,
    /// A modelled library function can return it.
    Library,
    /// It is assumed of the result of a function from another package.
    Unmodelled,
    /// It is assumed of a value that went through a cast, a type family or an untracked field.
    Cast,
    /// A client of the library can pass it.
    Client,
    /// The solver dropped the guard that might have excluded it.
    Widening,
    /// No constructor decides it: a literal, arithmetic or another test does.
    Arithmetic,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub message: String,
    /// The member whose `sources` the span refers to.
    pub member: usize,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Requirement {
    /// `Module.function`.
    pub function: String,
    /// Such as "requires an argument without `Imp`".
    pub precondition: String,
}
