//! Narrowing through the functions of `base` whose meaning no scheme can state: `&&`, `when`, an early exit,
//! `filter`, `all` and `elem`.

use ida_constraints::{Condition, Mask};
use ida_models::{Idiom, names};
use ida_syntax::{Argument, Expr, ExprId};
use ida_types::Tycon;
use smallvec::SmallVec;

use super::narrow::DEPTH;
use super::{Generator, Place};
use crate::paths::{Facts, Path, Shape};
use crate::refined::{Form, Ty};
use crate::unit::Global;

/// How many elements of a list literal `elem` is followed through.
const MEMBERS: usize = 24;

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

    /// When the argument at `index` of an [`Idiom::Fold`] is used. `rest` is the type that is left after it.
    pub(super) fn fold_argument(&mut self, count: usize, index: usize, rest: Ty) -> Condition {
        let types = &self.builder.types;
        let arrow = |ty: Ty| match (types.form(ty), types.arguments(ty)) {
            (Form::Con(Tycon::ARROW), &[parameter, result]) => Some((parameter, result)),
            _ => None,
        };
        let mut parameters = std::iter::successors(arrow(rest), |&(_, result)| arrow(result));
        let value = count.checked_sub(index + 1).and_then(|between| parameters.nth(between));
        self.builder.test(value.and_then(|(value, _)| self.builder.top(value)), Mask::single(index))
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
        let (function, tested) = (self.path_or_root(predicate), self.paths.root());
        let call = self.call_path(function, &[tested], DEPTH);
        let facts = self.assume(self.place.facts, call, boolean, Mask::single(names::TRUE), DEPTH);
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
            (Idiom::Map, &[each, list]) if depth > 0 => {
                let Shape::Constructed(tycon, index, fields) = self.paths.shape(list).clone() else { return None };
                let &[first, rest] = &fields[..] else { return Some(list) };
                let fields = [self.call_path(each, &[first], 0), self.call_path(*function, &[each, rest], depth - 1)];
                Some(self.paths.intern(Shape::Constructed(tycon, index, fields.into())))
            }
            _ => None,
        }
    }

    /// What is known once a call has given one of some constructors, if the function is an idiom that tells.
    pub(super) fn assume_idiom(
        &mut self,
        facts: Facts,
        function: Path,
        arguments: &[Path],
        (boolean, mask): (Tycon, Mask),
        depth: u32,
    ) -> Option<Facts> {
        let is = |outcome: usize| mask == Mask::single(outcome);
        match (self.idiom_at(function)?, arguments) {
            (Idiom::Compare(ty, outcomes), &[left, right]) => {
                Some(self.assume_comparison(facts, ty, outcomes.map(|it| mask.contains(usize::from(it))), left, right))
            }
            (Idiom::Conditional(going_on), &[left, right]) if is(1 - going_on) => {
                let by_left = self.assume(facts, left, boolean, mask, depth);
                let past_left = self.assume(facts, left, boolean, Mask::single(going_on), depth);
                let by_right = self.assume(past_left, right, boolean, mask, depth);
                Some(self.paths.join(facts, &[by_left, by_right]))
            }
            (Idiom::Every(outcome), &[predicate, list]) if is(outcome) => {
                Some(self.assume_every(facts, predicate, list, (boolean, mask), depth))
            }
            (Idiom::EveryElement(outcome), &[results]) if is(outcome) => {
                let Shape::Call(map, arguments) = self.paths.shape(results) else { return None };
                let (Idiom::Map, &[predicate, list]) = (self.idiom_at(*map)?, &arguments[..]) else { return None };
                Some(self.assume_every(facts, predicate, list, (boolean, mask), depth))
            }
            (Idiom::Member(found), &[dictionary, value, list]) if is(found) => {
                self.assume_member(facts, dictionary, value, list, boolean, depth)
            }
            _ => None,
        }
    }

    /// The list may be empty, so only what follows for its elements is kept.
    fn assume_every(&mut self, facts: Facts, predicate: Path, list: Path, result: (Tycon, Mask), depth: u32) -> Facts {
        let element = self.paths.root();
        let call = self.call_path(predicate, &[element], depth);
        let tested = self.assume(facts, call, result.0, result.1, depth);
        let Some((tycon, mask)) = self.paths.news(tested, facts, element) else { return facts };
        let elements = self.paths.intern(Shape::Element(list));
        self.paths.learn(facts, elements, tycon, mask)
    }

    /// The instance's own `==` has said that the value equals one of the elements of a list literal.
    fn assume_member(
        &mut self,
        facts: Facts,
        dictionary: Path,
        value: Path,
        mut list: Path,
        boolean: Tycon,
        depth: u32,
    ) -> Option<Facts> {
        let (instance, context) = match self.paths.shape(dictionary) {
            Shape::Call(instance, context) => (*instance, context.to_vec()),
            _ => (dictionary, Vec::new()),
        };
        let Shape::Global(instance) = *self.paths.shape(instance) else { return None };
        let equals = self.scheme_of(self.unit.method(self.module.name(instance), "==")?)?;
        let mut ways = Vec::new();
        while ways.len() <= MEMBERS {
            let Shape::Constructed(_, _, fields) = self.paths.shape(list) else { return None };
            let &[element, rest] = &fields[..] else { return Some(self.paths.join(facts, &ways)) };
            let arguments = [&context[..], &[value, element]].concat();
            let allowed = self.allowed_for(facts, equals, &arguments, boolean, Mask::single(names::TRUE))?;
            ways.push(self.assume_all(facts, allowed, depth));
            list = rest;
        }
        None
    }
}
