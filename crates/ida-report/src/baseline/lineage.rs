//! What keeps a baseline working when a later ida files a site under another rule, or finds a new kind of site.

use std::collections::HashSet;

use ida_syntax::{Lineage, Rule};

use super::entry::{Entry, needs_entry};
use crate::identity::{Identity, Key};
use crate::model::{Report, Severity, Site};
use crate::source::Sources;

/// Gives each entry that was written for an `error-call` the rule that its site has now.
pub(super) fn follow_moved_sites(entries: &mut [Entry], report: &Report, sources: &Sources) {
    if !entries.iter().any(|entry| entry.key.rule == Rule::ErrorCall) {
        return;
    }
    let identities = |is_wanted: fn(&Site) -> bool| {
        report.sites.iter().filter(move |site| is_wanted(site)).map(|site| (site, Identity::of(site, sources)))
    };
    let stayed: HashSet<(Key, String)> =
        identities(|site| site.rule == Rule::ErrorCall).map(|(_, own)| (own.key, own.context)).collect();
    let mut moved: Vec<_> = identities(|site| site.lineage == Lineage::Moved).collect();
    moved.retain(|(_, own)| !entries.iter().any(|entry| entry.key == own.key && entry.context == own.context));
    // Sites whose surroundings are as they were choose first.
    for by_context in [true, false] {
        moved.retain(|(site, own)| {
            let former = Key { rule: Rule::ErrorCall, ..own.key.clone() };
            let is_free =
                |entry: &Entry| needs_entry(site) && !stayed.contains(&(former.clone(), entry.context.clone()));
            let fits = |entry: &&mut Entry| {
                entry.key == former && if by_context { entry.context == own.context } else { is_free(entry) }
            };
            let Some(entry) = entries.iter_mut().find(fits) else { return true };
            entry.key.rule = site.rule;
            // Under its old rule, other constructors may have been named for it, or none.
            entry.constructors.extend(site.constructors.iter().cloned());
            false
        });
    }
}

/// Turns into warnings the findings that the first release could not have put in a baseline, and counts them.
/// It listed `error-call` sites only if it was asked to.
pub(super) fn excuse_unlisted_sites(report: &mut Report, listed_error_calls: bool) -> usize {
    let was_listed = |site: &Site| match site.lineage {
        Lineage::Kept => site.rule != Rule::ErrorCall || listed_error_calls,
        Lineage::Moved => listed_error_calls,
        Lineage::Added => false,
    };
    let unlisted = report.sites.iter_mut().filter(|site| needs_entry(site) && !was_listed(site));
    unlisted.map(|site| site.severity = Severity::Warning).count()
}
