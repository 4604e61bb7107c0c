//! The lower bounds of one variable: what is known to be in it, in terms of the inputs alone, with minimal guards.

use ida_constraints::{Mask, Port, Var};
use smallvec::SmallVec;

use crate::guards::{GuardId, Guards};

/// Stands for the set of all constructors where an input could stand.
pub(crate) const CONSTANT: Var = Var(u32::MAX);

/// `guard ? source ∩ mask` is included in the variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct LowerBound {
    pub guard: GuardId,
    /// An input port, or [`CONSTANT`].
    pub source: Var,
    pub mask: Mask,
}

impl LowerBound {
    pub fn input(self) -> Option<Var> {
        (self.source != CONSTANT).then_some(self.source)
    }
}

#[derive(Clone, Copy)]
struct Entry {
    bound: LowerBound,
    /// Not yet passed on along the variable's edges.
    fresh: bool,
}

#[derive(Clone, Default)]
pub(crate) struct LowerBounds {
    entries: SmallVec<[Entry; 1]>,
}

impl LowerBounds {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = LowerBound> {
        self.entries.iter().map(|entry| entry.bound)
    }

    pub fn has_more_guarded_than(&self, count: usize) -> bool {
        self.len() > count && self.iter().filter(|bound| bound.guard != GuardId::TRUE).count() > count
    }

    /// Moves the bounds that are new since the last call into `into`.
    pub fn take_fresh(&mut self, into: &mut Vec<LowerBound>) {
        into.clear();
        for entry in self.entries.iter_mut().filter(|entry| entry.fresh) {
            entry.fresh = false;
            into.push(entry.bound);
        }
    }

    /// Adds a bound, and says whether it was news.
    ///
    /// A constructor leaves a bound only for one with a weaker guard, so whatever was covered stays covered. That
    /// makes the lattice finite and propagation terminate.
    pub fn insert(&mut self, mut new: LowerBound, guards: &mut Guards, ports: &[Port]) -> bool {
        let source = new.source;
        for Entry { bound: old, .. } in
            self.entries.iter().filter(|entry| [source, CONSTANT].contains(&entry.bound.source))
        {
            if covers(*old, new, guards) {
                new.mask = new.mask - old.mask;
                if new.mask.is_empty() {
                    return false;
                }
            }
        }
        let mut merged: SmallVec<[LowerBound; 2]> = SmallVec::new();
        let (mut stored, mut emptied) = (false, false);
        for entry in self.entries.iter_mut().filter(|entry| entry.bound.source == new.source || new.source == CONSTANT)
        {
            let old = &mut entry.bound;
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
                    merged.push(LowerBound { guard, source: new.source, mask: old.mask & new.mask });
                }
            }
        }
        if emptied {
            self.entries.retain(|entry| !entry.bound.mask.is_empty());
        }
        if !stored {
            self.entries.push(Entry { bound: new, fresh: true });
        }
        for bound in merged {
            self.insert(bound, guards, ports);
        }
        true
    }
}

/// Whether `general` gives all that `special` does, on the constructors that both masks have.
#[inline]
fn covers(general: LowerBound, special: LowerBound, guards: &Guards) -> bool {
    (general.source == special.source || general.source == CONSTANT)
        && general.mask.meets(special.mask)
        && guards.implies(special.guard, general.guard)
}
