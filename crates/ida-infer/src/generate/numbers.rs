//! The little that narrowing knows of numbers: the order of two values, and lengths of lists against numerals.

use ida_constraints::Mask;
use ida_models::{Idiom, names};
use ida_syntax::{Case, ExprId, Literal, Pattern};
use ida_types::Tycon;

use super::Generator;
use super::narrow::DEPTH;
use crate::paths::{Facts, Path, Shape};
use crate::refined::{Form, Ty};

/// How many cells of a list a known length says something about.
const CELLS: i64 = 8;

impl Generator<'_> {
    /// The outermost constructor of a list whose length is written in numerals, or of a comparison that earlier ones
    /// decide.
    pub(super) fn idiom_constructors(&mut self, path: Path) -> Option<Mask> {
        let Shape::Call(function, arguments) = self.paths.shape(path) else { return None };
        let is_inhabited = match (self.idiom_at(*function)?, &arguments[..]) {
            (Idiom::Compare(ty, outcomes), &[left, right]) => {
                let order = self.paths.intern(Shape::Order(ty, left, right));
                let possible = self.paths.lookup(self.place.facts, order, Tycon::UNKNOWN)?;
                return Some(possible.iter().map(|index| usize::from(outcomes[index])).collect());
            }
            (Idiom::Range, &[from, to]) => {
                self.numeral(from)? <= self.numeral(to).or(self.measured(to).and(Some(0)))?
            }
            (Idiom::Replicate, &[count, _]) => self.numeral(count)? > 0,
            _ => false,
        };
        is_inhabited.then(|| Mask::single(names::CONS))
    }

    /// The type of `take count`, given as `[a] -> [a]`. A positive numeral keeps the outermost constructor.
    pub(super) fn taken(&mut self, count: ExprId, ty: Ty) -> Ty {
        let count = self.path_or_root(count);
        if let (Form::Con(Tycon::ARROW), &[list, result]) =
            (self.builder.types.form(ty), self.builder.types.arguments(ty))
            && let (Form::Con(tycon), Some(top)) = (self.builder.types.form(result), self.builder.top(list))
            && self.numeral(count).is_some_and(|count| count > 0)
        {
            let slots = self.unit.layouts.get(tycon).slots.len();
            let result = self.builder.types.with_set(result, slots, slots - 1, top);
            return self.builder.types.arrow(list, result);
        }
        ty
    }

    /// Small enough to mean the same at every integer type that the idioms cover.
    fn numeral(&self, path: Path) -> Option<i64> {
        let Shape::Literal(Literal::Integer(value)) = *self.paths.shape(path) else { return None };
        i32::try_from(value).ok().map(i64::from)
    }

    /// The list whose length a value is, boxed or not.
    fn measured(&self, path: Path) -> Option<Path> {
        let path = if let Shape::Field(boxed, 0, 0) = *self.paths.shape(path) { boxed } else { path };
        let Shape::Call(function, arguments) = self.paths.shape(path) else { return None };
        if let (Idiom::Length, &[list]) = (self.idiom_at(*function)?, &arguments[..]) { Some(list) } else { None }
    }

    /// `possible` says whether `left` can be less than, equal to and greater than `right`.
    pub(super) fn assume_comparison(
        &mut self,
        mut facts: Facts,
        ty: u8,
        possible: [bool; 3],
        left: Path,
        right: Path,
    ) -> Facts {
        let [less, equal, greater] = possible;
        for (first, second, possible) in [(left, right, possible), (right, left, [greater, equal, less])] {
            let order = self.paths.intern(Shape::Order(ty, first, second));
            facts = self.paths.learn(facts, order, Tycon::UNKNOWN, (0..3).filter(|&it| possible[it]).collect());
        }
        let forwards = self.measured(left).zip(self.numeral(right)).map(|it| (it, less, greater));
        let backwards = || self.measured(right).zip(self.numeral(left)).map(|it| (it, greater, less));
        let Some(((list, bound), less, greater)) = forwards.or_else(backwards) else { return facts };
        let least = if less && bound > 0 { 0 } else { bound + i64::from(!equal) };
        let most = if greater { i64::MAX } else { bound - i64::from(!equal) };
        self.assume_length(facts, list, least, most)
    }

    /// What an alternative of a `case` on numerals says, if it is on a list's length.
    pub(super) fn assume_literal(&mut self, case: &Case, index: usize, scrutinee: Path) -> Facts {
        let Some(list) = self.measured(scrutinee) else { return self.place.facts };
        let is_taken = |length| {
            case.alternatives[..index].iter().any(|it| it.pattern == Pattern::Literal(Literal::Integer(length)))
        };
        let (least, most) = match case.alternatives[index].pattern {
            Pattern::Literal(Literal::Integer(length @ 0..CELLS)) => (length, length),
            _ => ((0..CELLS).find(|&length| !is_taken(length)).unwrap_or(CELLS), i64::MAX),
        };
        self.assume_length(self.place.facts, list, least, most)
    }

    fn assume_length(&mut self, mut facts: Facts, mut list: Path, least: i64, most: i64) -> Facts {
        let Some(tycon) = self.unit.layouts.world.tycon(names::LIST) else { return facts };
        for _ in 0..least.min(CELLS) {
            facts = self.assume(facts, list, tycon, Mask::single(names::CONS), DEPTH - 1);
            list = self.paths.field(list, names::CONS, 1);
        }
        if least.max(0) == most && most <= CELLS {
            self.assume(facts, list, tycon, Mask::single(names::NIL), DEPTH - 1)
        } else {
            facts
        }
    }
}
