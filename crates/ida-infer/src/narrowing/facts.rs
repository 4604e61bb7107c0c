//! Facts about paths, kept in lists that share their tails. Forgetting a fact is always sound.

use std::cell::Cell;

use ida_constraints::Mask;
use ida_types::Tycon;
use rustc_hash::FxHashSet;

use super::paths::{Path, Paths, Term};

/// All that is known at one point: the latest fact, counted from 1, which leads to the earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Knowledge(u32);

impl Knowledge {
    pub const NOTHING: Knowledge = Knowledge(0);
}

/// The value has been evaluated, and to one of these constructors.
#[derive(Clone, Copy)]
pub struct Fact {
    pub path: Path,
    pub tycon: Tycon,
    pub mask: Mask,
}

pub struct Facts {
    /// Each with the knowledge that it was added to.
    facts: Vec<(Fact, Knowledge)>,
    /// The paths that some fact anywhere is about, and those with such a field or element.
    tested: FxHashSet<Path>,
    has_tested_part: FxHashSet<Path>,
    /// How many of the latest facts a look-up reads.
    memory: usize,
    has_forgotten: Cell<bool>,
}

impl Facts {
    pub fn new(memory: usize) -> Facts {
        let (facts, tested, has_tested_part, has_forgotten) = Default::default();
        Facts { facts, tested, has_tested_part, memory, has_forgotten }
    }

    /// Whether facts could say anything of a value or its parts.
    pub fn is_tested(&self, path: Path) -> bool {
        self.tested.contains(&path) || self.has_tested_part.contains(&path)
    }

    pub fn has_forgotten(&self) -> bool {
        self.has_forgotten.get()
    }

    pub fn lookup(&self, known: Knowledge, path: Path, tycon: Tycon) -> Option<Mask> {
        if !self.tested.contains(&path) {
            return None;
        }
        let mut facts = self.since(known, Knowledge::NOTHING);
        facts.find(|fact| (fact.path, fact.tycon) == (path, tycon)).map(|fact| fact.mask)
    }

    pub fn learn(&mut self, paths: &Paths, known: Knowledge, fact: Fact) -> Knowledge {
        let before = self.lookup(known, fact.path, fact.tycon).unwrap_or(Mask::ALL);
        if before.is_subset(fact.mask) {
            return known;
        }
        self.tested.insert(fact.path);
        if let Term::Field(whole, ..) | Term::Elements(whole) = *paths.term(fact.path) {
            self.has_tested_part.insert(whole);
        }
        self.facts.push((Fact { mask: fact.mask & before, ..fact }, known));
        Knowledge(self.facts.len() as u32)
    }

    /// What holds at every one of several points, each of which knows at least `base`.
    pub fn join(&mut self, paths: &Paths, base: Knowledge, points: &[Knowledge]) -> Knowledge {
        let Some((&first, rest)) = points.split_first() else { return base };
        if rest.iter().all(|&other| other == first) {
            return first;
        }
        let candidates: Vec<Fact> = self.since(first, base).copied().collect();
        candidates.into_iter().fold(base, |joined, fact| {
            let widen = |union: Mask, &point| Some(union | self.lookup(point, fact.path, fact.tycon)?);
            let union = rest.iter().try_fold(fact.mask, widen);
            union.map_or(joined, |mask| self.learn(paths, joined, Fact { mask, ..fact }))
        })
    }

    /// The facts that `known` has and `base` lacks, latest first.
    pub fn since(&self, mut known: Knowledge, base: Knowledge) -> impl Iterator<Item = &Fact> {
        let mut memory = self.memory;
        std::iter::from_fn(move || {
            let (fact, earlier) = &self.facts[known.0.checked_sub(1).filter(|_| known != base)? as usize];
            self.has_forgotten.set(self.has_forgotten.get() || memory == 0);
            (known, memory) = (*earlier, memory.checked_sub(1)?);
            Some(fact)
        })
    }
}
