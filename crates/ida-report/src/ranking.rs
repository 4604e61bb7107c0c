//! Which findings to read first, and which of them have one root.

use std::collections::HashMap;

use crate::model::{Cause, Evidence, Location, Report, Severity, Site, Verdict};

/// Findings whose failing values start at one place, or come from one thing that ida does not know.
pub(crate) struct Root<'a> {
    /// The likeliest first. There is at least one.
    pub sites: Vec<&'a Site>,
}

impl Report {
    /// The sites to show: the confirmed ones, then the gravest, and among equals the likeliest to be a real crash.
    pub fn findings(&self) -> Vec<&Site> {
        let mut findings: Vec<&Site> = self.sites.iter().filter(|site| site.is_finding()).collect();
        findings.sort_by_cached_key(|site| (site.witness.is_none(), site.severity, site.doubt()));
        findings
    }
}

impl Site {
    /// How much speaks against a real crash, in no unit.
    ///
    /// What the program reads or builds comes before what is assumed. The rest says how much room there is for an
    /// invariant that ida cannot see.
    pub(crate) fn doubt(&self) -> usize {
        let Evidence { followed, open_tests, is_about_length, .. } = &self.evidence;
        let start = match (self.cause, followed.as_deref()) {
            (Some(Cause::Input), _) => 0,
            // Nearly all code on lists can give `[]`, so that says less than any other constructor.
            (Some(Cause::Built), _) if *is_about_length => 30,
            (Some(Cause::Built), Some("[]")) => 16,
            (Some(Cause::Built), _) => 8,
            // A function that returns a `Maybe` or an `Either` is meant to give both, model or not.
            (Some(Cause::Library | Cause::Unmodelled), Some("Nothing" | "Left")) => 20,
            (Some(Cause::Library), _) => 26,
            (Some(Cause::Client), _) => 40,
            (Some(Cause::Unmodelled), _) => 50,
            (Some(Cause::Arithmetic), _) => 60,
            (Some(Cause::Cast), _) => 80,
            (Some(Cause::Unknown | Cause::Widening) | None, _) => 100,
        };
        // Any test that ida could not decide may be the one that keeps the value out.
        let tests = 2 * (*open_tests as usize).min(6);
        // A match that leaves out a great many constructors was written for callers that know better.
        let breadth = self.constructors.len().saturating_sub(1).min(100) / 5;
        start + tests + breadth + self.trace.len().min(24) / 4
    }

    /// `None` for a finding that stands alone.
    fn root_key(&self) -> Option<(Severity, Cause, Option<&str>, Option<&Location>)> {
        let (cause, origin) = self
            .cause
            .zip(self.trace.first())
            .filter(|_| self.verdict == Verdict::Unproven && self.witness.is_none())?;
        let name = self.evidence.root.as_deref();
        match cause {
            Cause::Unmodelled | Cause::Cast if name.is_some() => Some((self.severity, cause, name, None)),
            Cause::Arithmetic | Cause::Unknown => None,
            _ => Some((self.severity, cause, name, Some(&origin.location))),
        }
    }
}

/// Gathers findings under their roots, in the order of each root's first.
pub(crate) fn roots<'a>(findings: &[&'a Site]) -> Vec<Root<'a>> {
    let (mut roots, mut positions) = (Vec::<Root<'a>>::new(), HashMap::new());
    for &site in findings {
        let position = site.root_key().map_or(roots.len(), |key| *positions.entry(key).or_insert(roots.len()));
        match roots.get_mut(position) {
            Some(root) => root.sites.push(site),
            None => roots.push(Root { sites: vec![site] }),
        }
    }
    roots
}

impl Root<'_> {
    /// The one change that would settle all of its findings.
    pub fn remedy(&self) -> Option<String> {
        let (site, count) = (self.sites[0], self.sites.len());
        let (name, value) = (site.evidence.root.as_deref(), site.followed());
        let remedy = match site.cause? {
            Cause::Input => format!("check the input where {} reads it, and reject what does not fit", name?),
            Cause::Built if count == 1 => return None,
            Cause::Built => format!("do not build {} there, or deal with it before it is passed on", value?),
            Cause::Library => format!("test the result of {} for {} before it is passed on", name?, value?),
            Cause::Unmodelled | Cause::Cast => {
                format!("test what comes from {} for {} before it is passed on", name?, value?)
            }
            Cause::Client | Cause::Widening | Cause::Arithmetic | Cause::Unknown => return None,
        };
        Some(if count > 1 { format!("{remedy}; that is the root of these {count} findings") } else { remedy })
    }

    /// One declaration that stands in the way of all of its findings, if there are several.
    pub fn suggestion(&self) -> Option<String> {
        let (first, others) = self.sites.split_first().filter(|(_, others)| !others.is_empty())?;
        let is_shared = |suggestion: &_| others.iter().all(|site| site.evidence.declarations.contains(suggestion));
        let found = first.evidence.declarations.iter().find(|&suggestion| is_shared(suggestion))?;
        // Its unit stands before its name.
        let module = found.module.rsplit('/').next()?;
        Some(format!("to have this checked in one place, declare in `{module}`: `-- ida: {}`", found.declaration))
    }
}
