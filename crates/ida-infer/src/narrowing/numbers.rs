//! The little that narrowing knows of numbers: the order of two values, and lengths of lists against numerals.

use ida_constraints::Mask;
use ida_limits::Limit;
use ida_models::{Idiom, names};
use ida_syntax::{Case, ExprId, Literal, Pattern};
use ida_types::Tycon;

use super::facts::{Fact, Knowledge};
use super::paths::{Path, Term};
use super::state::Narrowing;

impl Narrowing<'_> {
    pub fn is_positive(&mut self, number: ExprId) -> bool {
        let number = self.name(number);
        self.numeral(number).is_some_and(|value| value > 0)
    }

    /// What an alternative of a `case` on numerals says, if it is on a list's length.
    pub fn after_literal(&mut self, known: Knowledge, case: &Case, index: usize, scrutinee: Path) -> Knowledge {
        let (Some(list), cells) = (self.measured(scrutinee), self.limits.cells) else { return known };
        let is_taken = |length| {
            let pattern = Pattern::Literal(Literal::Integer(length));
            case.alternatives[..index].iter().any(|earlier| earlier.pattern == pattern)
        };
        let (least, most) = match case.alternatives[index].pattern {
            Pattern::Literal(Literal::Integer(length)) if (0..cells).contains(&length) => (length, length),
            _ => ((0..cells).find(|&length| !is_taken(length)).unwrap_or(cells), i64::MAX),
        };
        self.assume_length(known, list, least, most)
    }

    /// The outermost constructor of a list whose length is written in numerals, or of a comparison that earlier ones
    /// decide.
    pub(super) fn constructors_by_numbers(&mut self, known: Knowledge, path: Path) -> Option<Mask> {
        let (idiom, arguments) = self.idiom_call(path)?;
        let is_inhabited = match (idiom, &arguments[..]) {
            (Idiom::Compare(ty, outcomes), &[left, right]) => {
                let order = self.paths.intern(Term::Order(ty, left, right));
                let possible = self.tested(known, order, Tycon::UNKNOWN)?;
                return Some(possible.iter().map(|index| usize::from(outcomes[index])).collect());
            }
            (Idiom::Range, &[from, to]) => {
                // A range has an element unless it ends before it starts, and no length is less than 0.
                let least_end = self.numeral(to).or(self.measured(to).and(Some(0)))?;
                self.numeral(from)? <= least_end
            }
            (Idiom::Replicate, &[count, _]) => self.numeral(count)? > 0,
            _ => false,
        };
        is_inhabited.then(|| Mask::single(names::CONS))
    }

    /// `possible` says whether `left` can be less than, equal to and greater than `right`.
    pub(super) fn assume_comparison(
        &mut self,
        mut known: Knowledge,
        ty: u8,
        possible: [bool; 3],
        left: Path,
        right: Path,
    ) -> Knowledge {
        let [less, equal, greater] = possible;
        for (first, second, possible) in [(left, right, possible), (right, left, [greater, equal, less])] {
            let path = self.paths.intern(Term::Order(ty, first, second));
            let mask = (0..3).filter(|&order| possible[order]).collect();
            known = self.learn(known, Fact { path, tycon: Tycon::UNKNOWN, mask });
        }
        let forwards = self.measured(left).zip(self.numeral(right)).map(|bound| (bound, less, greater));
        let backwards = || self.measured(right).zip(self.numeral(left)).map(|bound| (bound, greater, less));
        let Some(((list, bound), less, greater)) = forwards.or_else(backwards) else { return known };
        let least = if less && bound > 0 { 0 } else { bound + i64::from(!equal) };
        let most = if greater { i64::MAX } else { bound - i64::from(!equal) };
        self.assume_length(known, list, least, most)
    }

    fn assume_length(&mut self, mut known: Knowledge, mut list: Path, least: i64, most: i64) -> Knowledge {
        let Some(tycon) = self.globals.world.tycon(names::LIST) else { return known };
        let (cells, depth) = (self.limits.cells, self.limits.depth - 1);
        if least > cells {
            self.reached.insert(Limit::Cells);
        }
        for _ in 0..least.min(cells) {
            known = self.assume(known, Fact { path: list, tycon, mask: Mask::single(names::CONS) }, depth);
            list = self.paths.field(list, names::CONS, 1);
        }
        if least.max(0) == most && most <= cells {
            self.assume(known, Fact { path: list, tycon, mask: Mask::single(names::NIL) }, depth)
        } else {
            known
        }
    }

    /// Small enough to mean the same at every integer type that the idioms cover.
    fn numeral(&self, path: Path) -> Option<i64> {
        let Term::Literal(Literal::Integer(value)) = *self.paths.term(path) else { return None };
        i32::try_from(value).ok().map(i64::from)
    }

    /// The list whose length a value is, boxed or not.
    fn measured(&self, path: Path) -> Option<Path> {
        let path = if let Term::Field(boxed, 0, 0) = *self.paths.term(path) { boxed } else { path };
        let (idiom, arguments) = self.idiom_call(path)?;
        if let (Idiom::Length, &[list]) = (idiom, &arguments[..]) { Some(list) } else { None }
    }
}
