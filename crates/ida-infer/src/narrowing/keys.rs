//! Whether a container has a key.
//!
//! A search that has found a key finds it again, whatever its `compare` does. All else needs lawful instances: with
//! `NaN` as the key, `insert` puts in what `!` cannot find.

use ida_constraints::Mask;
use ida_models::{Among, Idiom, Keys, List, names};
use ida_types::Tycon;

use super::facts::{Fact, Knowledge};
use super::paths::{Path, PathList, Term};
use super::state::Narrowing;
use super::values::{FAR, Values};

/// A search for a key.
pub(super) struct Search {
    pub dictionaries: PathList,
    pub key: Path,
    /// Of a list that is searched by its first halves, the list of those.
    pub container: Path,
    pub is_list: bool,
}

/// The constants among the keys of a container.
#[derive(Default)]
struct Constants {
    numbers: Vec<(i128, i128)>,
    texts: Vec<(i128, i128)>,
    constructors: Option<(Tycon, Mask)>,
}

impl Narrowing<'_> {
    /// What else follows from a fact, if it says that a search has found its key.
    pub(super) fn assume_search(&mut self, known: Knowledge, fact: Fact) -> Knowledge {
        match self.search(fact.path) {
            Some((search, found)) if fact.mask == Mask::single(found) => {
                let again = self.found(&search);
                let known = self.learn_that(known, again);
                if self.are_lawful(&search.dictionaries) {
                    self.learn_key(known, search.container, search.key)
                } else {
                    known
                }
            }
            _ => known,
        }
    }

    /// The one outcome of a search that surely finds its key.
    pub(super) fn search_outcomes(&mut self, known: Knowledge, path: Path) -> Option<Mask> {
        let (search, found) = self.search(path)?;
        self.finds(known, &search).then(|| Mask::single(found))
    }

    pub(super) fn finds(&mut self, known: Knowledge, search: &Search) -> bool {
        let again = self.found(search);
        if self.holds(known, again) {
            return true;
        }
        let (mut constants, mut fuel) = (Constants::default(), self.limits.table);
        self.are_lawful(&search.dictionaries)
            && (self.has_key(known, search.container, search.key, &mut constants, &mut fuel)
                || self.is_among(known, search.key, &constants))
    }

    /// Whether an index is within the bounds of an array, by a test or by its numbers.
    pub(super) fn is_index(&mut self, known: Knowledge, dictionaries: &[Path], array: Path, index: Path) -> bool {
        let bounds = self.bounds(array);
        let (first, last) = (self.paths.field(bounds, 0, 0), self.paths.field(bounds, 0, 1));
        let is_tested = [array, bounds].into_iter().any(|container| {
            let has = self.paths.intern(Term::Has(container, index));
            self.holds(known, has)
        });
        self.are_lawful(dictionaries) && (is_tested || self.is_between(known, first, index, last))
    }

    /// The pair of an array's first and last index.
    pub(super) fn bounds(&mut self, mut array: Path) -> Path {
        loop {
            array = match self.full_call(array) {
                Some((Idiom::Keys(Keys::Array(bounds)), arguments)) if bounds < arguments.len() => {
                    return arguments[arguments.len() - 1 - bounds];
                }
                Some((Idiom::Keys(Keys::SameBounds(old)), arguments)) if old < arguments.len() => {
                    arguments[arguments.len() - 1 - old]
                }
                _ => return self.paths.intern(Term::Bounds(array)),
            };
        }
    }

    pub(super) fn learn_key(&mut self, known: Knowledge, container: Path, key: Path) -> Knowledge {
        let container = self.keys_of(container);
        let has = self.paths.intern(Term::Has(container, key));
        self.learn_that(known, has)
    }

    /// The values that a container is known to have as keys, or a list as elements.
    pub(super) fn known_keys(&self, known: Knowledge, container: Path) -> Vec<Path> {
        let key = |fact: &Fact| match *self.paths.term(fact.path) {
            Term::Has(holder, key) if holder == container => Some(key),
            _ => None,
        };
        self.facts.constructors(known).filter_map(key).collect()
    }

    /// The search that a value is the result of, and the constructor that says that it found its key.
    fn search(&mut self, path: Path) -> Option<(Search, usize)> {
        let (idiom, arguments) = self.full_call(path)?;
        let (key, container, found, among) = match idiom {
            Idiom::Keys(Keys::Search { key, container, found, among }) => (key, container, found, among),
            Idiom::List(List::Member(found)) => (1, 0, found, Among::Elements),
            Idiom::Keys(Keys::InRange(_)) => (0, 1, names::TRUE, Among::Keys),
            _ => return None,
        };
        let (&key, &container) = (arguments.iter().nth_back(key)?, arguments.iter().nth_back(container)?);
        let container = match among {
            Among::FirstHalves => self.paths.intern(Term::FirstHalves(container)),
            _ => self.keys_of(container),
        };
        let dictionaries = PathList::from_slice(&arguments[..arguments.len().checked_sub(2)?]);
        let is_list = among != Among::Keys;
        Some((Search { dictionaries, key, container, is_list }, found))
    }

    /// That this very search finds its key. A list may be searched with several instances, through a newtype.
    fn found(&mut self, search: &Search) -> Path {
        let instance = search.dictionaries.first().copied().filter(|_| search.is_list);
        self.paths.intern(Term::Found(instance, search.container, search.key))
    }

    /// A plainer container with the same keys.
    fn keys_of(&mut self, container: Path) -> Path {
        match self.full_call(container).as_ref().map(|(idiom, arguments)| (*idiom, &arguments[..])) {
            Some((Idiom::List(List::Map), &[each, pairs])) if self.idiom(each) == Some(Idiom::Project(0, 0)) => {
                self.paths.intern(Term::FirstHalves(pairs))
            }
            Some((Idiom::Keys(Keys::List), &[.., holder])) => holder,
            _ => container,
        }
    }

    /// Whether a container has been given or seen to have the key itself. Its constant keys are gathered on the way.
    fn has_key(
        &mut self,
        known: Knowledge,
        container: Path,
        key: Path,
        constants: &mut Constants,
        fuel: &mut u32,
    ) -> bool {
        let mut waiting = vec![container];
        while let Some(container) = waiting.pop().filter(|_| *fuel > 0) {
            *fuel -= 1;
            let container = self.keys_of(container);
            let mut keys = self.known_keys(known, container);
            constants.numbers.extend(self.listed_values(container).iter().flat_map(Values::intervals));
            match (self.paths.term(container).clone(), self.full_call(container)) {
                (Term::FirstHalves(pairs), _) => {
                    let pairs = self.spine(pairs).0;
                    keys.extend(pairs.into_iter().map(|pair| self.paths.field(pair, 0, 0)));
                }
                (Term::Constructed(..), _) => keys.extend(self.spine(container).0),
                (_, Some((idiom, arguments))) => {
                    let back = |position: usize| arguments.iter().nth_back(position).copied();
                    match idiom {
                        Idiom::Keys(Keys::Insert { key, container }) => {
                            keys.extend(back(key));
                            waiting.extend(back(container));
                        }
                        Idiom::Keys(Keys::FromList { is_map: true }) => {
                            waiting.extend(back(0).map(|pairs| self.paths.intern(Term::FirstHalves(pairs))));
                        }
                        Idiom::Keys(Keys::FromList { .. } | Keys::Same) | Idiom::List(List::Permute) => {
                            waiting.extend(back(0))
                        }
                        Idiom::Keys(Keys::Union) | Idiom::List(List::Append) => {
                            waiting.extend([back(0), back(1)].into_iter().flatten())
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
            if keys.contains(&key) {
                return true;
            }
            keys.into_iter().for_each(|key| self.gather(key, constants));
        }
        false
    }

    fn gather(&self, key: Path, constants: &mut Constants) {
        constants.numbers.extend(self.numeral(key).map(|value| (value, value)));
        constants.texts.extend(self.spelling(key).map(|value| (value, value)));
        if let Term::Constructed(tycon, index, _) = *self.paths.term(key)
            && self.globals.world.constructors(tycon).get(index).is_some_and(|built| built.fields.is_empty())
            && index < Mask::CAPACITY - 1
            && !self.globals.layouts.has_view(tycon)
        {
            constants.constructors.get_or_insert((tycon, Mask::EMPTY)).1 |= Mask::single(index);
        }
    }

    /// Whether every value that the key can have is one of the constants.
    fn is_among(&mut self, known: Knowledge, key: Path, constants: &Constants) -> bool {
        let all = |intervals: &[(i128, i128)]| {
            Some(intervals.iter().copied().collect::<Values>()).filter(|all| !all.is_empty())
        };
        all(&constants.numbers).is_some_and(|numbers| self.values(known, key).is_subset(&numbers))
            || all(&constants.texts).is_some_and(|texts| self.texts(known, key).is_subset(&texts))
            || constants.constructors.is_some_and(|(tycon, listed)| {
                self.evident(known, key, tycon).unwrap_or_else(|| self.universe(tycon)).is_subset(listed)
            })
    }

    /// Of a tuple, each part is between those of the bounds.
    fn is_between(&mut self, known: Knowledge, first: Path, index: Path, last: Path) -> bool {
        if let Term::Constructed(tycon, 0, parts) = self.paths.term(index).clone()
            && self.globals.world.name(tycon).starts_with(names::TUPLES)
        {
            return parts.into_iter().enumerate().all(|(position, part)| {
                let (first, last) = (self.paths.field(first, 0, position), self.paths.field(last, 0, position));
                self.is_between(known, first, part, last)
            });
        }
        [(index, first), (last, index)]
            .into_iter()
            .all(|(greater, less)| self.difference(known, greater, less).is_subset(&Values::between(0, FAR)))
    }

    fn learn_that(&mut self, known: Knowledge, claim: Path) -> Knowledge {
        self.learn(known, Fact { path: claim, tycon: Tycon::UNKNOWN, mask: Mask::single(names::TRUE) })
    }

    fn holds(&self, known: Knowledge, claim: Path) -> bool {
        self.tested(known, claim, Tycon::UNKNOWN).is_some()
    }
}
