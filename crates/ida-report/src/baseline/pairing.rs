//! Which entry stands for which site, among those that share a key.

use std::collections::BTreeSet;

use super::entry::{Entry, needs_entry};
use crate::model::{Site, Suppression};

/// The entries and the sites that share a key. A site is its index and its context.
#[derive(Default)]
pub(super) struct Group<'a> {
    pub entries: Vec<&'a Entry>,
    pub sites: Vec<(usize, String)>,
}

impl<'a> Group<'a> {
    /// Suppresses the group's accepted sites, and returns the entries that stand for no finding.
    ///
    /// Entries go first to the sites in whose context they were written, even to one that is safe by now, which
    /// keeps them from passing to a look-alike. Sites whose surroundings were edited share the remaining entries.
    pub fn pair(self, sites: &mut [Site]) -> Vec<&'a Entry> {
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
