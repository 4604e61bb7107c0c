//! Calls of the functions whose meaning no scheme can state: when each operand is used, and what more the result says.

use ida_constraints::Mask;
use ida_models::{Idiom, List, View, names};
use ida_syntax::{Expr, ExprId};

use crate::batch::Global;
use crate::generator::{Generator, Point};
use crate::refine::Sets;
use crate::refined::{Form, Set, Ty};

/// An operand that a function has been given, with the type of its parameter and its own.
#[derive(Clone, Copy)]
pub struct Given {
    pub operand: ExprId,
    pub parameter: Ty,
    pub actual: Ty,
}

impl Generator<'_> {
    /// The point at which the operand after `given` is evaluated. `ty` is that of the function with those given.
    pub(super) fn operand_point(&mut self, function: ExprId, operands: &[ExprId], given: &[Given], ty: Ty) -> Point {
        let here = self.here();
        if let (Some(Idiom::Conditional(outcome)), &[test]) | (Some(Idiom::When(outcome)), &[_, test]) =
            (self.idiom(function), given)
        {
            let when = self.builder.test(self.builder.top(test.parameter), Mask::single(outcome));
            let known = self.narrowing.after_test(here.known, test.operand, outcome);
            return Point { when: self.builder.blame_test(when), known };
        }
        let point = self.point_if_needed(function, operands, given, ty).unwrap_or(here);
        let (earlier, operand, narrowing) = (&operands[..given.len()], operands[given.len()], &mut self.narrowing);
        if let Some(known) = narrowing.in_callback(point.known, function, operands, given.len()) {
            return Point { known, ..point };
        }
        match narrowing.after_statement(point.known, function, earlier, operand) {
            Some(known) => self.rest_of_block(Point { known, ..point }, operand, ty),
            None => Point { known: narrowing.in_continuation(point.known, function, earlier, operand), ..point },
        }
    }

    /// The type of a function that has been given these operands, with what its idiom adds.
    pub(super) fn idiom_result(&mut self, function: ExprId, given: &[Given], ty: Ty) -> Ty {
        let result = match (self.idiom(function), given) {
            (Some(Idiom::List(List::Filter | List::TakeWhile)), [predicate]) => self.filtered(predicate.operand, ty),
            (Some(Idiom::List(List::Take)), [count]) => self.taken(count.operand, ty),
            (Some(Idiom::View), [value]) => self.viewed(value.parameter, ty),
            _ => None,
        };
        result.unwrap_or(ty)
    }

    fn idiom(&self, function: ExprId) -> Option<Idiom> {
        let &Expr::Global { name, .. } = self.globals.module.expression(function) else { return None };
        self.globals.idiom(name)
    }

    /// Where the operand after `given` is used, if not whenever the call is. So a failing default counts only then.
    fn point_if_needed(&mut self, function: ExprId, operands: &[ExprId], given: &[Given], ty: Ty) -> Option<Point> {
        let (here, operand) = (self.here(), operands[given.len()]);
        let &Expr::Global { name, .. } = self.globals.module.expression(function) else { return None };
        let need = self.globals.conduct(name)?.need(given.len())?;
        // Conditions cost time, and the scheme of the project's own function already says where the operand flows.
        let is_extern = matches!(self.globals.get(name), Some(Global::Extern(_)));
        if !is_extern && !self.may_fail(operand, self.globals.limits.inference.failure_search) {
            return None;
        }
        let Some((other, constructors)) = need.when else {
            return Some(Point { when: self.builder.any_of(&[]), ..here });
        };
        let types = &self.builder.types;
        let later = std::iter::successors(types.as_arrow(ty), |&(_, result)| types.as_arrow(result));
        let mut parameters = given.iter().map(|given| given.parameter).chain(later.map(|(parameter, _)| parameter));
        let tested = parameters.nth(other as usize)?;
        // The slot of a view holds other constructors than those that a `case` names.
        let Form::Con(tycon) = types.form(tested) else { return None };
        let when = (!self.globals.layouts.has_view(tycon))
            .then(|| self.builder.test(self.builder.top(tested), constructors))?;
        let known = operands.get(other as usize).map_or(here.known, |&tested| {
            let path = self.narrowing.name(tested);
            self.narrowing.after_match(here.known, tested, path, tycon, constructors)
        });
        Some(Point { when, known })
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
        let outer = layout.outer().filter(|_| self.narrowing.is_positive(self.known(), count))?;
        let result = self.builder.types.with_set(result, layout.slots.len(), outer, top);
        Some(self.builder.types.arrow(list, result))
    }
}
