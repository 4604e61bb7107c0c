//! The sentences that every format shares.

use std::fmt;

use ida_syntax::Rule;

use crate::model::{Cause, Site, Step, Suppression, Totals, Verdict};
use crate::text::{alternatives, counted};

/// How many constructors or patterns a sentence names.
const NAMES: usize = 4;

impl Site {
    /// What may go wrong, or that nothing can.
    pub(crate) fn headline(&self) -> String {
        let subject = self.subject();
        let on = match self.constructors.as_slice() {
            [] => String::new(),
            constructors => format!(" on {}", alternatives(constructors, NAMES)),
        };
        let (never, may) = match self.rule {
            Rule::MissingField => ("is never read", "may be read".to_owned()),
            Rule::MissingMethod => ("is never called", "may be called".to_owned()),
            _ if self.always_fails() => ("is never reached", format!("may be reached{on}")),
            _ => ("never fails", format!("may fail{on}")),
        };
        match self.verdict {
            Verdict::Safe => format!("{subject} {never}"),
            Verdict::Requires => format!("{subject} {may}, but only through a client"),
            Verdict::Unproven => format!("{subject} {may}"),
        }
    }

    fn subject(&self) -> String {
        let named = |kind: &str, name: Option<&String>| match name {
            Some(name) => format!("the {kind} `{name}`"),
            None => format!("a {kind}"),
        };
        let thing = match (self.rule, &self.callee) {
            (Rule::IncompleteMatch, _) => "a match".to_owned(),
            (Rule::RefutableBinding, _) => "a pattern binding".to_owned(),
            (Rule::PartialField, selector) => named("partial field", selector.as_ref().or(self.missing.first())),
            (Rule::MissingField, _) => named("missing field", self.missing.first()),
            (Rule::MissingMethod, _) => return named("missing method", self.missing.first()),
            (_, Some(callee)) => format!("`{callee}`"),
            (_, None) => "a call".to_owned(),
        };
        format!("{thing} in `{}`", self.definition)
    }

    fn always_fails(&self) -> bool {
        self.rule == Rule::ErrorFallback
            || matches!(self.callee.as_deref(), Some("error" | "errorWithoutStackTrace" | "undefined"))
    }

    /// What to write under the site's source.
    pub(crate) fn label(&self) -> String {
        match self.rule {
            Rule::IncompleteMatch | Rule::RefutableBinding if self.missing.is_empty() => "not exhaustive".to_owned(),
            Rule::IncompleteMatch | Rule::RefutableBinding => {
                format!("does not match {}", alternatives(&self.missing, NAMES))
            }
            Rule::PartialField => "not every constructor has this field".to_owned(),
            Rule::MissingField => "a field is left out".to_owned(),
            Rule::MissingMethod => "a method is left out".to_owned(),
            _ if self.always_fails() => "fails if reached".to_owned(),
            Rule::ErrorFallback | Rule::PartialCall | Rule::ErrorCall => "can fail".to_owned(),
        }
    }

    /// The preconditions, the limit that the verdict rests on, or why the site is safe.
    pub(crate) fn notes(&self, requirements: usize) -> Vec<String> {
        let mut notes: Vec<String> = self.requirements.iter().take(requirements).map(ToString::to_string).collect();
        if self.requirements.len() > requirements {
            notes.push(format!("and {}", counted(self.requirements.len() - requirements, "more exported function")));
        }
        notes.extend(self.cause.and_then(limit).map(str::to_owned));
        notes.extend(self.reason.clone());
        notes.extend(self.suppression.as_ref().map(ToString::to_string));
        notes
    }

    /// The trace, ending at the site itself.
    pub(crate) fn flow(&self) -> Vec<Step> {
        let arrival = Step { message: self.label(), location: self.location.clone() };
        let ends_here = self.trace.last().is_some_and(|step| step.location == self.location);
        self.trace.iter().cloned().chain((!ends_here).then_some(arrival)).collect()
    }

    /// The headline and the notes, a line each.
    pub(crate) fn sentences(&self) -> Vec<String> {
        std::iter::once(self.headline()).chain(self.notes(NAMES)).collect()
    }
}

/// The limit of the analysis that a cause stands for.
fn limit(cause: Cause) -> Option<&'static str> {
    match cause {
        Cause::Built | Cause::Library | Cause::Client => None,
        Cause::Unmodelled => {
            Some("the value comes from an unmodelled function of another package, so ida assumes any constructor")
        }
        Cause::Cast => {
            Some("the value passes through a cast, a type family or an untracked field, so ida assumes any constructor")
        }
        Cause::Widening => {
            Some("widening dropped a condition that might rule this out; `ida build -v` names the definitions")
        }
        Cause::Arithmetic => {
            Some("a literal, arithmetic or another test decides this, and ida reasons only about constructors")
        }
    }
}

impl fmt::Display for Suppression {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Suppression::Comment { reason } if reason.is_empty() => formatter.write_str("allowed by a comment"),
            Suppression::Comment { reason } => write!(formatter, "allowed by a comment: {reason}"),
            Suppression::Baseline => formatter.write_str("accepted by the baseline"),
        }
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Totals { safe, requires, unproven, suppressed, failing } = *self;
        let sites = counted(self.sites(), "site");
        write!(formatter, "{sites}: {safe} proved, {requires} required of clients, {unproven} unproven")?;
        match (suppressed, failing == unproven) {
            (0, true) => Ok(()),
            (0, false) => write!(formatter, " ({failing} failing)"),
            _ => write!(formatter, " ({suppressed} suppressed, {failing} failing)"),
        }
    }
}
