//! Calls of the functions whose meaning no scheme can state: when each operand is used, and what more the result says.

use ida_constraints::Mask;
use ida_models::{Idiom, View, names};
use ida_syntax::{Expr, ExprId};

use crate::builder::When;
use crate::generator::{Generator, Point};
use crate::refine::Sets;
use crate::refined::{Form, Set, Ty};
use crate::syntax::Operands;

/// An operand that a function has been given, and the type of its parameter.
#[derive(Clone, Copy)]
pub struct Given {
    pub operand: ExprId,
    pub parameter: Ty,
}

impl Generator<'_> {
    /// The point at which the operand after `given` is evaluated. `ty` is that of the function with those given.
    pub(super) fn operand_point(&mut self, function: ExprId, given: &[Given], operand: ExprId, ty: Ty) -> Point {
        let here = self.here();
        match (self.idiom(function), given) {
            (Some(Idiom::Conditional(outcome)), &[test]) | (Some(Idiom::When(outcome)), &[_, test]) => {
                let when = self.builder.test(self.builder.top(test.parameter), Mask::single(outcome));
                let known = self.narrowing.after_test(here.known, test.operand, outcome);
                Point { when: self.builder.blame_test(when), known, surroundings: here.surroundings.after_test() }
            }
            (Some(Idiom::Sequence), &[first]) => {
                Point { known: self.narrowing.after_action(here.known, first.operand), ..here }
            }
            (Some(Idiom::Fold(handlers)), _) => {
                Point { when: self.when_handler_is_used(handlers, given.len(), ty), ..here }
            }
            _ => {
                let earlier: Operands = given.iter().map(|given| given.operand).collect();
                Point { known: self.narrowing.in_continuation(here.known, function, &earlier, operand), ..here }
            }
        }
    }

    /// The type of a function that has been given these operands, with what its idiom adds.
    pub(super) fn idiom_result(&mut self, function: ExprId, given: &[Given], ty: Ty) -> Ty {
        let result = match (self.idiom(function), given) {
            (Some(Idiom::Filter), [predicate]) => self.filtered(predicate.operand, ty),
            (Some(Idiom::Take), [count]) => self.taken(count.operand, ty),
            (Some(Idiom::View), [value]) => self.viewed(value.parameter, ty),
            _ => None,
        };
        result.unwrap_or(ty)
    }

    fn idiom(&self, function: ExprId) -> Option<Idiom> {
        let &Expr::Global { name, .. } = self.globals.module.expression(function) else { return None };
        self.globals.idiom(name)
    }

    /// When the operand at `index` of an [`Idiom::Fold`] is used: the value after the handlers has that constructor.
    fn when_handler_is_used(&mut self, handlers: usize, index: usize, ty: Ty) -> When {
        let types = &self.builder.types;
        let mut arrows = std::iter::successors(types.as_arrow(ty), |&(_, result)| types.as_arrow(result));
        let value = (index < handlers).then(|| arrows.nth(handlers - index)).flatten();
        self.builder.test(value.and_then(|(value, _)| self.builder.top(value)), Mask::single(index))
    }

    /// The type of `view value`: `True` if the value can be `NonEmpty`, and `False` if it can be `Empty`.
    fn viewed(&mut self, value: Ty, boolean: Ty) -> Option<Ty> {
        let (Form::Con(tycon), Form::Con(boolean)) = (self.builder.types.form(value), self.builder.types.form(boolean))
        else {
            return None;
        };
        let ghosts =
            self.builder.top(value).filter(|_| self.globals.layouts.get(tycon).view == Some(View::Emptiness))?;
        let result = self.builder.datatype(boolean, &[], Sets::Fresh);
        for (ghost, outcome) in [(names::NIL, names::FALSE), (names::CONS, names::TRUE)] {
            let when = self.builder.test(ghosts, Mask::single(ghost));
            self.under(when, |generator| generator.builder.build(result, outcome));
        }
        Some(result)
    }

    /// The type of `filter predicate`, given as `[a] -> f a`, with the elements that come out narrowed.
    fn filtered(&mut self, predicate: ExprId, ty: Ty) -> Option<Ty> {
        let (list, result) = self.builder.types.as_arrow(ty)?;
        let &[element] = self.builder.types.arguments(result) else { return None };
        let here = self.here();
        let (passed, known) = self.narrowing.passing(here.known, predicate)?;
        let element = self.at(Point { known, ..here }, |generator| generator.narrowed(passed, element));
        let result = self.builder.types.with_arguments(result, &[element]);
        Some(self.builder.types.arrow(list, result))
    }

    /// The type of `take count`, given as `[a] -> [a]`. A positive count keeps the outermost constructor.
    fn taken(&mut self, count: ExprId, ty: Ty) -> Option<Ty> {
        let (list, result) = self.builder.types.as_arrow(ty)?;
        let (Form::Con(tycon), Set::Var(top)) = (self.builder.types.form(result), self.builder.top(list)?) else {
            return None;
        };
        let layout = self.globals.layouts.get(tycon);
        let outer = layout.outer().filter(|_| self.narrowing.is_positive(count))?;
        let result = self.builder.types.with_set(result, layout.slots.len(), outer, top);
        Some(self.builder.types.arrow(list, result))
    }
}
