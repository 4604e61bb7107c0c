//! The sentences that every format shares.

use std::fmt;

use ida_syntax::Rule;

use crate::model::{Cause, Reliance, Site, Suppression, Totals, Verdict};
use crate::patterns::Missing;
use crate::text::{any_of, counted};

/// How many constructors or patterns a sentence names.
pub(crate) const NAMES: usize = 3;

impl Site {
    /// What may go wrong, or that nothing can.
    pub(crate) fn headline(&self) -> String {
        let subject = self.subject();
        let on = self.failing_values().map_or_else(String::new, |values| format!(" on {values}"));
        let (never, may) = match self.rule {
            Rule::Contract => {
                let verb = if self.callee.is_some() { "be given" } else { "give" };
                let value = self.failing_values().unwrap_or_else(|| "a value".to_owned());
                let never = if self.callee.is_some() { "is given only what is declared" } else { "keeps its contract" };
                (never, format!("may {verb} {value}, against its declaration"))
            }
            Rule::MissingField => ("is never read", "may be read".to_owned()),
            Rule::MissingMethod => ("is never called", "may be called".to_owned()),
            _ if self.always_fails() => ("is never reached", format!("may be reached{on}")),
            _ => ("never fails", format!("may fail{on}")),
        };
        match self.verdict {
            Verdict::Safe if self.witness.is_some() => format!("{subject} has crashed, though ida proved it safe"),
            Verdict::Safe if self.unused => format!("{subject} is in code that nothing uses"),
            Verdict::Safe => format!("{subject} {never}"),
            Verdict::Requires => format!("{subject} {may}, but only through a client"),
            Verdict::Unproven => format!("{subject} {may}"),
        }
    }

    /// What makes it fail, in the user's terms.
    fn failing_values(&self) -> Option<String> {
        if let Some(words) = self.bad_argument().or(self.evidence.fails_on.as_deref()) {
            return Some(words.to_owned());
        }
        let mut phrases: Vec<String> = self.failing_constructors().into_iter().map(|name| self.phrase(name)).collect();
        phrases.dedup();
        // Of many, only the one that the trace follows tells anything.
        match (phrases.len(), &self.evidence.leading[..]) {
            (0, _) => None,
            (count, _) if count <= NAMES + 1 => Some(any_of(phrases, NAMES)),
            (_, [outer]) => Some(format!("{}, under `{outer}`", any_of(phrases, 1))),
            _ => Some(any_of(phrases, 1)),
        }
    }

    /// What a function that no constructor makes fail does fail on.
    fn bad_argument(&self) -> Option<&'static str> {
        let callee = self.callee.as_deref()?;
        Some(match (self.rule, callee) {
            (Rule::PartialKey, _) => "a missing key",
            (Rule::PartialIndex, _) => "an index out of range",
            (Rule::PartialParse, "digitToInt") => "a character that is not a digit",
            (Rule::PartialParse, "read") => "text that it cannot parse",
            (Rule::PartialParse, "printf" | "hPrintf") => "a format that does not fit its arguments",
            (Rule::PartialParse, _) => "input that it cannot decode",
            (Rule::PartialNumber, "div" | "mod" | "quot" | "rem" | "divMod" | "quotRem" | "%" | "/") => {
                "a zero divisor"
            }
            (Rule::PartialNumber, "^") => "a negative exponent",
            (Rule::PartialNumber, "succ") => "the last value of its type",
            (Rule::PartialNumber, "pred") => "the first value of its type",
            (Rule::PartialNumber, _) => "a number out of range",
            _ => return None,
        })
    }

    /// The one that the trace follows first.
    fn failing_constructors(&self) -> Vec<&str> {
        let mut names: Vec<&str> = self.constructors.iter().map(String::as_str).collect();
        names.sort_by_key(|&name| Some(name) != self.evidence.followed.as_deref());
        names
    }

    /// The value that the trace follows.
    pub(crate) fn followed(&self) -> Option<String> {
        self.evidence.followed.as_deref().map(|name| self.phrase(name)).or_else(|| self.evidence.fails_on.clone())
    }

    fn phrase(&self, constructor: &str) -> String {
        let by_length = matches!(constructor, "[]" | ":").then(|| {
            Missing::new(&self.missing)
                .lists(constructor)
                .or_else(|| Missing::new(&self.evidence.lists).lists(constructor))
        });
        by_length.flatten().unwrap_or_else(|| match constructor {
            ":" if self.missing.is_empty() => "a non-empty list".to_owned(),
            ":" => "a list that is too long".to_owned(),
            _ => format!("`{constructor}`"),
        })
    }

    fn subject(&self) -> String {
        let named = |kind: &str, name: Option<&String>| match name {
            Some(name) => format!("the {kind} `{name}`"),
            None => format!("a {kind}"),
        };
        let thing = match (self.rule, self.spelling.callee.as_ref().or(self.callee.as_ref())) {
            (Rule::Contract, callee) if callee.is_none_or(|callee| *callee == self.definition) => {
                return format!("`{}`", self.definition);
            }
            (Rule::IncompleteMatch, _) => "a match".to_owned(),
            (Rule::RefutableBinding, _) => "a pattern binding".to_owned(),
            (Rule::PartialField, selector) => named("partial field", selector.or(self.missing.first())),
            (Rule::MissingField, _) => named("missing field", self.missing.first()),
            (Rule::MissingMethod, _) => return named("missing method", self.missing.first()),
            (Rule::ErrorCall, Some(callee)) if callee == "assertError" => "`assert`".to_owned(),
            (_, Some(callee)) => format!("`{callee}`"),
            (_, None) => "a call".to_owned(),
        };
        match &self.spelling.definition {
            Some(phrase) => format!("{thing} in {phrase}"),
            None => format!("{thing} in `{}`", self.definition),
        }
    }

    fn always_fails(&self) -> bool {
        self.rule == Rule::ErrorFallback
            || self.rule == Rule::ErrorCall && !matches!(self.callee.as_deref(), Some("assert" | "assertError"))
    }

    /// What to write under the site's source.
    pub(crate) fn label(&self) -> String {
        match self.rule {
            Rule::IncompleteMatch | Rule::RefutableBinding => match Missing::new(&self.missing) {
                missing if missing.is_blank() => "not exhaustive".to_owned(),
                missing => format!("does not match {}", listed(&missing, &self.failing_constructors())),
            },
            Rule::Contract => format!("declared as `{}`", self.missing.concat()),
            Rule::PartialField => "not every constructor has this field".to_owned(),
            Rule::MissingField => "a field is left out".to_owned(),
            Rule::MissingMethod => "a method is left out".to_owned(),
            _ if self.always_fails() => "fails if reached".to_owned(),
            _ => "can fail".to_owned(),
        }
    }

    /// The preconditions, the limit that the verdict rests on, or why the site is safe.
    pub(crate) fn notes(&self, requirements: usize) -> Vec<String> {
        let mut notes: Vec<String> = self.witness.iter().flat_map(|witness| witness.lines()).collect();
        notes.extend(self.requirements.iter().take(requirements).map(ToString::to_string));
        if self.requirements.len() > requirements {
            notes.push(format!("and {}", counted(self.requirements.len() - requirements, "more exported function")));
        }
        if self.constructors.is_empty() && !self.evidence.leading.is_empty() {
            let names = self.evidence.leading.iter().map(|name| self.phrase(name)).collect();
            notes.push(format!("{} leads here, but is not what fails", any_of(names, NAMES)));
        }
        notes.extend(self.cause.filter(|_| self.witness.is_none()).and_then(limit).map(str::to_owned));
        notes.extend(self.reason.clone());
        notes.extend(self.relies_on.iter().map(|Reliance { declaration, location, assumed }| {
            let kind = if *assumed { "assumption" } else { "declaration" };
            format!("this relies on the {kind} `{declaration}` ({}:{})", location.file, location.line)
        }));
        notes.extend(self.suppression.as_ref().map(ToString::to_string));
        notes
    }

    /// The headline and the notes, a line each.
    pub(crate) fn sentences(&self) -> Vec<String> {
        std::iter::once(self.headline()).chain(self.notes(NAMES)).collect()
    }
}

/// What a site's `missing` says, in a few words.
pub fn missing_patterns(patterns: &[String]) -> String {
    listed(&Missing::new(patterns), &[])
}

/// The first few, starting with those that have one of these constructors.
fn listed(missing: &Missing, constructors: &[&str]) -> String {
    match missing.phrases(constructors) {
        (phrases, false) => any_of(phrases, NAMES),
        (phrases, true) => format!("{} or others", phrases[..phrases.len().min(NAMES)].join(", ")),
    }
}

/// The limit of the analysis that a cause stands for.
pub(crate) fn limit(cause: Cause) -> Option<&'static str> {
    match cause {
        Cause::Input | Cause::Built | Cause::Library | Cause::Client => None,
        Cause::Unknown => Some("the search for where the value starts was cut short"),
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
            Some("a literal, arithmetic or another test decides this, and ida cannot tell its outcome")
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

impl crate::model::Report {
    /// Says which packages were not checked, if any.
    pub fn unchecked(&self) -> Option<String> {
        let names = self.unchecked_packages.join(", ");
        (!names.is_empty()).then(|| {
            format!(
                "calls into {names} are not checked: no model pack lists the partial functions of the version in use"
            )
        })
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Totals { safe, requires, unproven, suppressed, failing, unused, assumed } = *self;
        let sites = counted(self.sites(), "site");
        let trusting = if assumed > 0 { format!(" ({assumed} from assumptions)") } else { String::new() };
        write!(formatter, "{sites}: {} proved{trusting}, ", safe - unused)?;
        if unused > 0 {
            write!(formatter, "{unused} in unused code, ")?;
        }
        write!(formatter, "{requires} required of clients, {unproven} unproven")?;
        match (suppressed, failing == unproven) {
            (0, true) => Ok(()),
            (0, false) => write!(formatter, " ({failing} failing)"),
            _ => write!(formatter, " ({suppressed} suppressed, {failing} failing)"),
        }
    }
}
