//! Narrowing through the functions of `base` whose meaning no scheme can state: `&&`, `when`, an early exit,
//! `filter`, and comparisons of a list's length with a number.

use ida_constraints::{Condition, Mask};
use ida_syntax::{Argument, Case, Expr, ExprId, Literal, Pattern};
use ida_types::Tycon;
use smallvec::SmallVec;

use super::narrow::DEPTH;
use super::{Binding, Generator, Place};
use crate::names::{self, Idiom};
use crate::paths::{Facts, Path, Shape};
use crate::refined::{Form, Ty};
use crate::unit::Global;

/// How many cells of a list a known length says something about.
const CELLS: i64 = 8;

impl Generator<'_> {
    /// The idiom that an expression is an application of, and its value arguments.
    pub(super) fn idiom_of(&self, id: ExprId) -> Option<(Idiom, SmallVec<[ExprId; 4]>)> {
        let (function, arguments) = match self.module.expression(id) {
            Expr::Apply { function, arguments } => (*function, &arguments[..]),
            _ => (id, &[][..]),
        };
        let &Expr::Global { name, .. } = self.module.expression(function) else { return None };
        let values = arguments.iter().filter_map(|it| if let Argument::Value(id) = it { Some(*id) } else { None });
        Some((self.unit.idiom(self.module_index, name)?, values.collect()))
    }

    pub(super) fn idiom_at(&self, function: Path) -> Option<Idiom> {
        if let Shape::Global(name) = *self.paths.shape(function) {
            self.unit.idiom(self.module_index, name)
        } else {
            None
        }
    }

    /// When the argument after `given` is evaluated, and what is known then.
    pub(super) fn idiom_argument(&mut self, idiom: Idiom, given: &[(ExprId, Ty)]) -> (Condition, Place) {
        let here = self.builder.scope.condition;
        match (idiom, given) {
            (Idiom::Conditional(outcome), &[(test, ty)]) | (Idiom::When(outcome), &[_, (test, ty)]) => {
                let condition = self.builder.test(self.builder.top(ty), Mask::single(outcome));
                self.note_test(condition);
                (condition, Place { facts: self.assume_test(test, outcome), in_pattern: false })
            }
            (Idiom::Sequence, &[(first, _)]) => {
                let facts = match self.idiom_of(first).as_ref().map(|(idiom, arguments)| (*idiom, &arguments[..])) {
                    Some((Idiom::Guard, &[test])) => self.assume_test(test, names::TRUE),
                    Some((Idiom::When(outcome), &[_, test, action])) if self.aborts(action) => {
                        self.assume_test(test, 1 - outcome)
                    }
                    _ => self.place.facts,
                };
                (here, Place { facts, ..self.place })
            }
            _ => (here, self.place),
        }
    }

    fn assume_test(&mut self, test: ExprId, outcome: usize) -> Facts {
        let Some(boolean) = self.unit.layouts.world.tycon(names::BOOL) else { return self.place.facts };
        let path = self.path_or_root(test);
        self.assume_scrutinee(test, path, boolean, Mask::single(outcome))
    }

    /// Whether an action, of a monad that [`Idiom::Sequence`] covers, surely never returns.
    fn aborts(&self, mut action: ExprId) -> bool {
        loop {
            action = match (self.module.expression(action), self.idiom_of(action)) {
                (_, Some((Idiom::Abort, _))) => return true,
                (_, Some((Idiom::Sequence, arguments))) if arguments.len() == 2 => arguments[1],
                (Expr::Lambda { body, .. } | Expr::Let { body, .. } | Expr::Apply { function: body, .. }, _) => *body,
                (&Expr::Global { name, .. }, _) => {
                    return match self.unit.global(self.module_index, name) {
                        Some(Global::Extern { effect, .. }) => effect == ida_syntax::Effect::Fails,
                        // `Nothing`, `[]` and `Left` are the first constructors of their types.
                        Some(Global::Constructor(_, index)) => index == 0,
                        _ => self.callee(name).is_some_and(|callee| callee.always_fails),
                    };
                }
                _ => return false,
            };
        }
    }

    /// The type of `filter predicate`, given as `[a] -> f a`, with the elements that come out narrowed.
    pub(super) fn filtered(&mut self, predicate: ExprId, ty: Ty) -> Ty {
        let types = &self.builder.types;
        let (Form::Con(Tycon::ARROW), &[list, result]) = (types.form(ty), types.arguments(ty)) else { return ty };
        let (&[element], Some(boolean)) = (types.arguments(result), self.unit.layouts.world.tycon(names::BOOL)) else {
            return ty;
        };
        let tested = self.paths.root();
        let facts = if let &Expr::Lambda { parameter, body, .. } = self.module.expression(predicate) {
            let mark = self.shadowed.len();
            self.bind(parameter, tested, Binding::Value(element));
            let facts = self.assume_test(body, names::TRUE);
            self.unbind(mark);
            facts
        } else {
            let function = self.path_or_root(predicate);
            let call = self.call_path(function, &[tested], DEPTH);
            self.assume(self.place.facts, call, boolean, Mask::single(names::TRUE), DEPTH)
        };
        let place = Place { facts, ..self.place };
        let element = self.under(self.builder.scope.condition, place, |this| this.narrow(tested, element));
        let result = self.builder.types.with_arguments(result, &[element]);
        self.builder.types.arrow(list, result)
    }

    /// A plainer name for the value of a call.
    pub(super) fn idiom_path(&mut self, shape: &Shape, depth: u32) -> Option<Path> {
        let Shape::Call(function, arguments) = shape else { return None };
        match (self.idiom_at(*function)?, &arguments[..]) {
            (Idiom::Project(constructor, index), &[parent]) => Some(self.paths.field(parent, constructor, index)),
            (Idiom::Compose, &[outer, inner, argument]) if depth > 0 => {
                let middle = self.call_path(inner, &[argument], depth - 1);
                Some(self.call_path(outer, &[middle], depth - 1))
            }
            _ => None,
        }
    }

    /// The outermost constructor of a list whose length is written in numerals.
    pub(super) fn idiom_constructors(&self, path: Path) -> Option<Mask> {
        let Shape::Call(function, arguments) = self.paths.shape(path) else { return None };
        let is_inhabited = match (self.idiom_at(*function)?, &arguments[..]) {
            (Idiom::Range, &[from, to]) => {
                self.numeral(from)? <= self.numeral(to).or(self.measured(to).and(Some(0)))?
            }
            (Idiom::Replicate, &[count, _]) => self.numeral(count)? > 0,
            _ => false,
        };
        is_inhabited.then(|| Mask::single(names::CONS))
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
    pub(super) fn assume_comparison(&mut self, facts: Facts, possible: [bool; 3], left: Path, right: Path) -> Facts {
        let [less, equal, greater] = possible;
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
