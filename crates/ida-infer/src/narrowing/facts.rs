//! Facts about paths, kept in lists that share their tails. Forgetting a fact is always sound.

use std::cell::Cell;

use ida_constraints::Mask;
use ida_limits::NarrowingLimits;
use ida_types::Tycon;
use rustc_hash::FxHashSet;

use super::paths::{Path, Paths, Term};
use super::values::Values;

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

#[derive(Clone)]
enum Entry {
    Constructors(Fact),
    /// The number is one of these.
    Values(Path, Values),
}

pub struct Facts {
    /// Each with the knowledge that it was added to.
    entries: Vec<(Entry, Knowledge)>,
    /// What some fact anywhere is about: the constructors of these, a field or element of these, the value of these
    /// numbers, and the length of these containers. Most paths are in none, and need no look-up.
    tested: FxHashSet<Path>,
    has_tested_part: FxHashSet<Path>,
    counted: FxHashSet<Path>,
    measured: FxHashSet<Path>,
    limits: NarrowingLimits,
    has_forgotten: Cell<bool>,
}

impl Facts {
    pub fn new(limits: NarrowingLimits) -> Facts {
        let (entries, tested, has_tested_part, counted, measured, has_forgotten) = Default::default();
        Facts { entries, tested, has_tested_part, counted, measured, limits, has_forgotten }
    }

    /// Whether facts could say anything of a value's constructor or its parts.
    pub fn is_tested(&self, path: Path) -> bool {
        self.tested.contains(&path) || self.has_tested_part.contains(&path)
    }

    pub fn is_counted(&self, number: Path) -> bool {
        self.counted.contains(&number)
    }

    pub fn is_measured(&self, container: Path) -> bool {
        self.measured.contains(&container)
    }

    pub fn note_measured(&mut self, container: Path) {
        self.measured.insert(container);
    }

    pub fn has_forgotten(&self) -> bool {
        self.has_forgotten.get()
    }

    pub fn lookup(&self, known: Knowledge, path: Path, tycon: Tycon) -> Option<Mask> {
        if !self.tested.contains(&path) {
            return None;
        }
        self.constructors(known).find(|fact| (fact.path, fact.tycon) == (path, tycon)).map(|fact| fact.mask)
    }

    pub fn values(&self, known: Knowledge, number: Path) -> Option<&Values> {
        if !self.counted.contains(&number) {
            return None;
        }
        self.numbers(known).find(|&(path, _)| path == number).map(|(_, values)| values)
    }

    /// The facts about constructors, latest first.
    pub fn constructors(&self, known: Knowledge) -> impl Iterator<Item = &Fact> {
        let entries = self.since(known, Knowledge::NOTHING);
        entries.filter_map(|entry| if let Entry::Constructors(fact) = entry { Some(fact) } else { None })
    }

    /// Those about numbers.
    pub fn numbers(&self, known: Knowledge) -> impl Iterator<Item = (Path, &Values)> {
        let entries = self.since(known, Knowledge::NOTHING);
        entries.filter_map(|entry| if let Entry::Values(path, values) = entry { Some((*path, values)) } else { None })
    }

    pub fn learn(&mut self, paths: &Paths, known: Knowledge, fact: Fact) -> Knowledge {
        let before = self.lookup(known, fact.path, fact.tycon).unwrap_or(Mask::ALL);
        if before.is_subset(fact.mask) {
            return known;
        }
        self.tested.insert(fact.path);
        self.note_whole(paths, fact.path);
        self.push(known, Entry::Constructors(Fact { mask: fact.mask & before, ..fact }))
    }

    pub fn learn_values(&mut self, paths: &Paths, known: Knowledge, number: Path, values: Values) -> Knowledge {
        let before = self.values(known, number).cloned().unwrap_or_else(Values::all);
        if before.is_subset(&values) {
            return known;
        }
        self.count(paths, number);
        self.note_whole(paths, number);
        self.push(known, Entry::Values(number, before.intersection(&values).coarsened(self.limits.members)))
    }

    /// Adds to `known`, of `to`, what `source` knows of `from` and `base` does not.
    pub fn copy(
        &mut self,
        paths: &Paths,
        known: Knowledge,
        [source, base]: [Knowledge; 2],
        from: Path,
        to: Path,
    ) -> Knowledge {
        let entries: Vec<Entry> = self.since(source, base).cloned().collect();
        entries.into_iter().fold(known, |known, entry| match entry {
            Entry::Constructors(fact) if fact.path == from => self.learn(paths, known, Fact { path: to, ..fact }),
            Entry::Values(number, values) if number == from => self.learn_values(paths, known, to, values),
            _ => known,
        })
    }

    /// What holds at every one of several points, each of which knows at least `base`.
    pub fn join(&mut self, paths: &Paths, base: Knowledge, points: &[Knowledge]) -> Knowledge {
        let Some((&first, rest)) = points.split_first() else { return base };
        if rest.iter().all(|&other| other == first) {
            return first;
        }
        let candidates: Vec<Entry> = self.since(first, base).cloned().collect();
        candidates.into_iter().fold(base, |joined, entry| match entry {
            Entry::Constructors(fact) => {
                let widen = |union: Mask, &point| Some(union | self.lookup(point, fact.path, fact.tycon)?);
                let union = rest.iter().try_fold(fact.mask, widen);
                union.map_or(joined, |mask| self.learn(paths, joined, Fact { mask, ..fact }))
            }
            Entry::Values(number, values) => {
                let union =
                    rest.iter().try_fold(values, |union, &point| Some(union.union(self.values(point, number)?)));
                union.map_or(joined, |values| self.learn_values(paths, joined, number, values))
            }
        })
    }

    fn push(&mut self, known: Knowledge, entry: Entry) -> Knowledge {
        self.entries.push((entry, known));
        Knowledge(self.entries.len() as u32)
    }

    fn note_whole(&mut self, paths: &Paths, part: Path) {
        if let Term::Field(whole, ..) | Term::Elements(whole) = *paths.term(part) {
            self.has_tested_part.insert(whole);
        }
    }

    /// A fact about a number also tells of those that it is made of.
    fn count(&mut self, paths: &Paths, number: Path) {
        if self.counted.insert(number)
            && let Term::Difference(left, right) | Term::Operation(_, _, left, right) = *paths.term(number)
        {
            [left, right].into_iter().for_each(|part| ida_syntax::limits::with_stack(|| self.count(paths, part)));
        }
    }

    /// The facts that `known` has and `base` lacks, latest first.
    fn since(&self, mut known: Knowledge, base: Knowledge) -> impl Iterator<Item = &Entry> {
        let mut memory = self.limits.memory;
        std::iter::from_fn(move || {
            let (entry, earlier) = &self.entries[known.0.checked_sub(1).filter(|_| known != base)? as usize];
            self.has_forgotten.set(self.has_forgotten.get() || memory == 0);
            (known, memory) = (*earlier, memory.checked_sub(1)?);
            Some(entry)
        })
    }
}
