//! Plainer names for the results of idioms, so that `fst pair` is a field and `length xs` a number.

use ida_models::{Idiom, Keys, Kind, List, Number, Operation};
use ida_types::Tycon;

use super::paths::{Path, Term};
use super::state::Narrowing;

impl Narrowing<'_> {
    /// `depth` bounds how far the calls in the result are unfolded in turn.
    pub(super) fn unfold(&mut self, function: Path, arguments: &[Path], depth: u32) -> Option<Path> {
        let idiom = self.idiom(function)?;
        let is_full = self.parameters_of(function) == Some(arguments.len());
        match (idiom, arguments) {
            (Idiom::Project(constructor, index), &[parent]) => Some(self.paths.field(parent, constructor, index)),
            (Idiom::Compose, &[outer, inner, argument]) if depth > 0 => {
                let middle = self.call(inner, &[argument], depth - 1);
                Some(self.call(outer, &[middle], depth - 1))
            }
            (Idiom::List(List::Map), &[each, list]) if depth > 0 => {
                let Term::Constructed(tycon, index, fields) = self.paths.term(list).clone() else { return None };
                let &[first, rest] = &fields[..] else { return Some(list) };
                let fields = [self.call(each, &[first], 0), self.call(function, &[each, rest], depth - 1)];
                Some(self.paths.intern(Term::Constructed(tycon, index, fields.into())))
            }
            // What a passed `length` gives is up to its instance.
            (Idiom::List(List::Length), &[.., container])
                if is_full && matches!(self.paths.term(function), Term::Global(_)) =>
            {
                Some(self.length(container))
            }
            (Idiom::Keys(Keys::Bounds), &[.., array]) if is_full => Some(self.bounds(array)),
            (Idiom::Number(number), _) if is_full => self.unfold_number(number, arguments),
            _ => None,
        }
    }

    fn unfold_number(&mut self, function: Number, arguments: &[Path]) -> Option<Path> {
        let zero = self.paths.numeral(0);
        Some(match (function, arguments) {
            (Number::Binary(operation, kind), &[left, right]) => self.operation(operation, kind, left, right),
            (Number::With(operation, kind, constant), &[number]) => {
                let constant = self.paths.numeral(constant.into());
                self.operation(operation, kind, number, constant)
            }
            (Number::Negate(kind), &[number]) => self.operation(Operation::Subtract, kind, zero, number),
            (Number::Both(quotient, remainder, kind), &[left, right]) => {
                let halves = [quotient, remainder].map(|operation| self.operation(operation, kind, left, right));
                self.paths.intern(Term::Constructed(Tycon::UNKNOWN, 0, halves.into()))
            }
            (Number::FromIntegral, &[from, to, number]) => {
                let (from, to) = (self.kind_of(from)?, self.kind_of(to)?);
                // Adding 0 says which type the number has.
                let typed = self.operation(Operation::Add, from, number, zero);
                self.operation(Operation::Convert, to, typed, zero)
            }
            _ => return None,
        })
    }

    /// An operation on two numerals is a numeral, if it is one that literals are written with.
    fn operation(&mut self, operation: Operation, kind: Kind, left: Path, right: Path) -> Path {
        let value = match (operation, self.numeral(left), self.numeral(right)) {
            (Operation::Add, Some(left), Some(right)) => Some(left + right),
            (Operation::Subtract, Some(left), Some(right)) => Some(left - right),
            (Operation::Convert, value, _) => value,
            _ => None,
        };
        let fitting = value.filter(|&value| super::values::Values::of_kind(kind).contains(value));
        match fitting.and_then(|value| i64::try_from(value).ok()) {
            Some(value) => self.paths.numeral(value),
            None => self.paths.operation(operation, kind, left, right),
        }
    }
}
