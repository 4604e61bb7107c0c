//! Lazy local bindings.
//!
//! A binding is inferred after the body of its `let`, when all its uses are known. It then counts only under their
//! conditions, and knows whatever all of them know. That is how a fall-through keeps what earlier clauses ruled out.
//!
//! A small local function is inferred once for each use, and a recursive one is unrolled once, which gives it the
//! polyvariance that a top-level function has from its scheme. So is a small fall-through that may fail, because its
//! uses often know about different arguments.

use ida_constraints::Condition;
use ida_syntax::{Binding as Equation, Expr, ExprId};

use super::{Binding, Generator, Place};
use crate::Fault;
use crate::refined::Ty;

/// How many expressions one definition may spend on extra copies.
pub const COPY_FUEL: usize = 1500;
/// No larger group of functions is copied.
const LARGEST_COPY: usize = 200;

pub struct Let<'a> {
    equations: &'a [Equation],
    pub may_fail: bool,
    /// What an extra copy costs, if it can have one.
    cost: Option<usize>,
    /// The length of the type scope where it stands.
    type_depth: usize,
    copies: Vec<Instance>,
    /// The copy being inferred, once the body is done.
    current: Option<usize>,
}

/// One inference of all the bindings of a `let`.
struct Instance {
    types: Vec<Ty>,
    uses: Vec<(Condition, Place)>,
    /// It serves a recursive call, and its own recursive calls come back to it.
    is_inner: bool,
}

impl<'a> Generator<'a> {
    pub(super) fn let_in(
        &mut self,
        recursive: bool,
        equations: &'a [Equation],
        body: ExprId,
        expected: Option<Ty>,
    ) -> Ty {
        let (mark, group) = (self.shadowed.len(), self.lets.len());
        let may_fail = equations.iter().any(|it| self.may_fail(it.value, LARGEST_COPY));
        let is_worth_copying = |it: &Equation| match self.module.expression(it.value) {
            Expr::Lambda { .. } | Expr::TypeLambda { .. } => true,
            Expr::Case(_) | Expr::Let { .. } => may_fail && !recursive,
            _ => false,
        };
        let sizes = equations.iter().map(|it| is_worth_copying(it).then(|| self.size(it.value, LARGEST_COPY))?);
        let cost = sizes.sum::<Option<usize>>().filter(|&cost| cost <= LARGEST_COPY);
        let type_depth = self.type_scope.len();
        self.lets.push(Let { equations, may_fail, cost, type_depth, copies: Vec::new(), current: None });
        if cost.is_none() {
            self.add_copy(group, false);
        }
        for (index, equation) in equations.iter().enumerate() {
            let path = if recursive { self.paths.root() } else { self.path_or_root(equation.value) };
            self.bind(equation.name, path, Binding::Lazy(group, index));
        }
        let ty = self.infer_or_check(body, expected);
        if !recursive {
            self.unbind(mark);
        }
        if self.lets[group].copies.is_empty() {
            // Nothing reaches its sites, but they are still sites.
            self.add_copy(group, true);
        }
        let mut next = 0;
        while next < self.lets[group].copies.len() {
            self.infer_copy(group, next);
            next += 1;
        }
        self.unbind(mark);
        self.lets.pop();
        ty
    }

    /// A use of a lazy binding. Gives its type.
    pub(super) fn force(&mut self, group: usize, index: usize) -> Ty {
        let Let { cost, current, ref copies, .. } = self.lets[group];
        let may_copy = current.is_none_or(|current| !copies[current].is_inner);
        let fuel = cost.filter(|_| may_copy).and_then(|cost| self.copy_fuel.checked_sub(cost));
        let copy = match (copies.len().checked_sub(1), fuel) {
            (None, _) => self.add_copy(group, false),
            (_, Some(fuel)) => {
                self.copy_fuel = fuel;
                self.add_copy(group, current.is_some())
            }
            (Some(last), None) => current.unwrap_or(last),
        };
        let copy = &mut self.lets[group].copies[copy];
        copy.uses.push((self.builder.scope.condition, self.place));
        copy.types[index]
    }

    fn add_copy(&mut self, group: usize, is_inner: bool) -> usize {
        let inner_scope = self.type_scope.split_off(self.lets[group].type_depth);
        let types = self.lets[group].equations.iter().map(|equation| self.fresh(equation.ty)).collect();
        self.type_scope.extend(inner_scope);
        self.lets[group].copies.push(Instance { types, uses: Vec::new(), is_inner });
        self.lets[group].copies.len() - 1
    }

    /// Uses that turn up later are recursive ones from inside this copy, so its condition and facts cover them.
    fn infer_copy(&mut self, group: usize, copy: usize) {
        self.lets[group].current = Some(copy);
        let uses = std::mem::take(&mut self.lets[group].copies[copy].uses);
        let (conditions, mut facts): (Vec<_>, Vec<_>) =
            uses.iter().map(|(condition, place)| (*condition, place.facts)).unzip();
        if self.builder.fault == Some(Fault::ForgetfulJoins) {
            facts.truncate(1);
        }
        let condition = self.builder.any_of(&conditions);
        let in_pattern = uses.iter().any(|(_, place)| place.in_pattern);
        let place = Place { facts: self.paths.join(self.place.facts, &facts), in_pattern };
        for (index, equation) in self.lets[group].equations.iter().enumerate() {
            let actual = self.under(condition, place, |this| this.infer(equation.value));
            // Each use guards what it takes from the binding, so this flow needs no guard.
            let declared = self.lets[group].copies[copy].types[index];
            self.under(Condition::ALWAYS, self.place, |this| this.builder.subtype(actual, declared));
        }
    }
}
