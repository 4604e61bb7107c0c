//! The length of a list in terms of what it is made from, and whether a list can be empty by its length.

use ida_constraints::Mask;
use ida_models::{Idiom, Kind, List, Operation, names};
use ida_syntax::Literal;

use super::facts::Knowledge;
use super::paths::{Path, Term};
use super::state::{Length, Narrowing};
use super::values::Values;

/// How many functions deep a list is searched for something with a known length.
const SOURCES: u32 = 4;

impl Narrowing<'_> {
    pub(super) fn length(&mut self, container: Path) -> Path {
        self.paths.intern(Term::Length(container))
    }

    /// Whether a container can be empty and whether it can be inhabited, if its length is likely to tell.
    pub(super) fn emptiness_by_length(&mut self, known: Knowledge, container: Path) -> Option<Mask> {
        if !self.is_measured(container, SOURCES) {
            return None;
        }
        let length = self.length(container);
        Some(emptiness(&self.values(known, length))).filter(|mask| mask.len() < 2)
    }

    pub(super) fn length_formula(&mut self, container: Path) -> Length {
        if let Some(&length) = self.lengths.get(&container) {
            return length;
        }
        let length = self.derive_length(container).unwrap_or(Length::Unknown);
        self.lengths.insert(container, length);
        length
    }

    /// `max 0 number`.
    pub(super) fn clamped(&mut self, number: Path) -> Path {
        let zero = self.paths.numeral(0);
        self.exactly(Operation::Max, number, zero)
    }

    fn is_measured(&self, container: Path, depth: u32) -> bool {
        let inside = |&part: &Path| depth > 0 && self.is_measured(part, depth - 1);
        self.facts.is_measured(container)
            || match (self.paths.term(container), self.full_call(container)) {
                (_, Some((Idiom::List(List::Range(_) | List::Replicate | List::Endless), _))) => true,
                (_, Some((Idiom::List(List::Take | List::Drop | List::SplitAt), _))) => true,
                (_, Some((Idiom::List(List::Map | List::Permute | List::Append | List::Zip), arguments))) => {
                    arguments.iter().any(inside)
                }
                (Term::Literal(Literal::Text(_)) | Term::Constructed(..), _) => depth < SOURCES,
                // A tail is no deeper, so that a pattern of many cells is followed.
                (&Term::Field(whole, names::CONS, 1), _) => self.is_measured(whole, depth.min(SOURCES - 1)),
                (Term::Field(whole, ..), _) => inside(whole),
                _ => false,
            }
    }

    fn derive_length(&mut self, container: Path) -> Option<Length> {
        match *self.paths.term(container) {
            Term::Literal(Literal::Text(text)) => {
                Some(Length::Equals(self.paths.numeral(self.globals.module.name(text).chars().count() as i64)))
            }
            Term::Constructed(tycon, ..) if self.is_list(tycon) => {
                let (elements, rest) = self.spine(container);
                let cells = self.paths.numeral(elements.len() as i64);
                let rest = rest.map(|rest| self.length(rest));
                Some(Length::Equals(rest.map_or(cells, |rest| self.exactly(Operation::Add, rest, cells))))
            }
            Term::Field(whole, names::CONS, 1) => Some(Length::Tail(self.length(whole))),
            Term::Field(pair, 0, half) => match self.full_call(pair)? {
                (Idiom::List(List::SplitAt), arguments) => {
                    self.length_of_call([List::Take, List::Drop][half.min(1)], &arguments)
                }
                (Idiom::List(List::Span(_)), arguments) => self.length_of_call(List::Select, &arguments),
                _ => None,
            },
            _ => match self.full_call(container)? {
                (Idiom::List(function), arguments) => self.length_of_call(function, &arguments),
                _ => None,
            },
        }
    }

    fn length_of_call(&mut self, function: List, arguments: &[Path]) -> Option<Length> {
        Some(Length::Equals(match (function, arguments) {
            (List::Endless, _) => return Some(Length::Endless),
            (List::From(Kind::Integer), _) => return Some(Length::Endless),
            (List::Filter | List::TakeWhile | List::DropWhile | List::Select, &[.., list]) => {
                return Some(Length::AtMost(self.length(list)));
            }
            (List::Map | List::Permute, &[.., list]) => self.length(list),
            (List::Append | List::Zip, &[first, second]) => {
                let (first, second) = (self.length(first), self.length(second));
                self.exactly(if function == List::Zip { Operation::Min } else { Operation::Add }, first, second)
            }
            (List::Replicate, &[count, _]) => self.clamped(count),
            (List::Take, &[count, list]) => {
                let (count, length) = (self.clamped(count), self.length(list));
                self.exactly(Operation::Min, count, length)
            }
            (List::Drop, &[count, list]) => {
                let (count, length) = (self.clamped(count), self.length(list));
                let left = self.exactly(Operation::Subtract, length, count);
                self.clamped(left)
            }
            (List::Range(_), &[first, last]) => {
                let (steps, one) = (self.exactly(Operation::Subtract, last, first), self.paths.numeral(1));
                let count = self.exactly(Operation::Add, steps, one);
                self.clamped(count)
            }
            _ => return None,
        }))
    }

    /// An operation that does not wrap.
    fn exactly(&mut self, operation: Operation, left: Path, right: Path) -> Path {
        self.paths.operation(operation, Kind::Integer, left, right)
    }
}

/// The constructors of a container with one of these lengths.
pub(super) fn emptiness(lengths: &Values) -> Mask {
    let is_possible =
        [(names::NIL, lengths.contains(0)), (names::CONS, lengths.hull().is_some_and(|(_, most)| most > 0))];
    is_possible.into_iter().filter(|&(_, is_possible)| is_possible).map(|(constructor, _)| constructor).collect()
}
