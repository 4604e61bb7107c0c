//! What is known to be in one variable, in terms of the inputs alone, with only minimal guards kept.

use ida_constraints::{Mask, Port};
use smallvec::SmallVec;

use crate::guards::{GuardId, Guards};

/// Stands for the set of all constructors where an input could stand.
pub(crate) const CONSTANT: u32 = u32::MAX;

/// `guard ? source ∩ mask` is included in the variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Fact {
    pub guard: GuardId,
    /// An input port, or [`CONSTANT`].
    pub source: u32,
    pub mask: Mask,
}

impl Fact {
    pub fn input(self) -> Option<u32> {
        (self.source != CONSTANT).then_some(self.source)
    }
}

#[derive(Clone, Copy)]
struct Entry {
    fact: Fact,
    /// Not yet passed on along the variable's edges.
    fresh: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Facts {
    entries: SmallVec<[Entry; 1]>,
}

impl Facts {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = Fact> {
        self.entries.iter().map(|entry| entry.fact)
    }

    pub fn has_more_guarded_than(&self, count: usize) -> bool {
        self.len() > count && self.iter().filter(|fact| fact.guard != GuardId::TRUE).count() > count
    }

    /// Moves the facts that are new since the last call into `into`.
    pub fn take_fresh(&mut self, into: &mut Vec<Fact>) {
        into.clear();
        for entry in self.entries.iter_mut().filter(|entry| entry.fresh) {
            entry.fresh = false;
            into.push(entry.fact);
        }
    }

    /// Adds a fact, and says whether it was news.
    ///
    /// A constructor leaves a fact only for one with a weaker guard, so whatever was covered stays covered. That
    /// makes the lattice finite and propagation terminate.
    pub fn insert(&mut self, mut new: Fact, guards: &mut Guards, ports: &[Port]) -> bool {
        let source = new.source;
        for Entry { fact: old, .. } in self.entries.iter().filter(|it| [source, CONSTANT].contains(&it.fact.source)) {
            if covers(*old, new, guards) {
                new.mask = new.mask - old.mask;
                if new.mask.is_empty() {
                    return false;
                }
            }
        }
        let mut merged: SmallVec<[Fact; 2]> = SmallVec::new();
        let (mut stored, mut emptied) = (false, false);
        for entry in self.entries.iter_mut().filter(|it| it.fact.source == new.source || new.source == CONSTANT) {
            let old = &mut entry.fact;
            if old.guard == new.guard && old.source == new.source {
                old.mask |= new.mask;
                (entry.fresh, stored) = (true, true);
            } else if old.mask.meets(new.mask) {
                if covers(new, *old, guards) {
                    old.mask = old.mask - new.mask;
                    emptied |= old.mask.is_empty();
                } else if old.source == new.source
                    && let Some(guard) = guards.or(ports, old.guard, new.guard)
                {
                    merged.push(Fact { guard, source: new.source, mask: old.mask & new.mask });
                }
            }
        }
        if emptied {
            self.entries.retain(|entry| !entry.fact.mask.is_empty());
        }
        if !stored {
            self.entries.push(Entry { fact: new, fresh: true });
        }
        for fact in merged {
            self.insert(fact, guards, ports);
        }
        true
    }
}

/// Whether `general` gives all that `special` does, on the constructors that both masks have.
#[inline]
fn covers(general: Fact, special: Fact, guards: &Guards) -> bool {
    (general.source == special.source || general.source == CONSTANT)
        && general.mask.meets(special.mask)
        && guards.implies(special.guard, general.guard)
}
