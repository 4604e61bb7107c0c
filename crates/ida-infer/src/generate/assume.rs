//! What a test tells about the values in it.
//!
//! A predicate needs no special case: its scheme says for which constructors of its arguments it can give a result.

use ida_constraints::{Mask, Var};
use ida_interface::Precision;
use ida_models::names;
use ida_syntax::{Case, Expr, ExprId, Literal};
use ida_types::{Head, Tycon, Underlying};

use super::Generator;
use super::narrow::{DEPTH, Function, PATH_SIZE};
use crate::paths::{Facts, Path, Shape};
use crate::refined::Ty;
use crate::unit::{Callee, Global};

/// A value, and the constructors that it can have.
type Allowed = (Path, Tycon, Mask);
/// A part of a function's type, and its first variable in the function's scheme.
type Placed = (Underlying, usize);

impl Generator<'_> {
    /// What is known once an expression, with this path, has been evaluated to one of some constructors.
    pub(super) fn assume_scrutinee(&mut self, id: ExprId, path: Path, tycon: Tycon, mask: Mask) -> Facts {
        if self.unit.layouts.precision == Precision::Paper {
            return self.place.facts;
        }
        let facts = self.assume(self.place.facts, path, tycon, mask, DEPTH);
        let Expr::Case(inner) = self.module.expression(id) else { return facts };
        let Some((tested, allowed)) = self.allowed_by_case(inner, tycon, mask) else { return facts };
        let path = self.path_or_root(inner.scrutinee);
        self.assume(facts, path, tested, allowed, DEPTH)
    }

    pub(super) fn assume(&mut self, facts: Facts, path: Path, tycon: Tycon, mask: Mask, depth: u32) -> Facts {
        let facts = self.paths.learn(facts, path, tycon, mask);
        let (Shape::Call(function, arguments), 1..) = (self.paths.shape(path).clone(), depth) else { return facts };
        if let Some(facts) = self.assume_idiom(facts, function, &arguments, (tycon, mask), depth - 1) {
            return facts;
        }
        let Shape::Global(name) = *self.paths.shape(function) else {
            return self.assume_local(facts, function, &arguments, (tycon, mask), depth - 1).unwrap_or(facts);
        };
        let allowed = self.callee(name).and_then(|callee| self.allowed_for(facts, callee, &arguments, tycon, mask));
        self.assume_all(facts, allowed.unwrap_or_default(), depth - 1)
    }

    /// An argument that limits a result must have been evaluated, or the result could not depend on it.
    pub(super) fn assume_all(&mut self, facts: Facts, allowed: Vec<Allowed>, depth: u32) -> Facts {
        let world = &self.unit.layouts.world;
        let limited = allowed.into_iter().filter(|it| !Mask::first(world.constructors(it.1).len()).is_subset(it.2));
        limited.fold(facts, |facts, (path, tycon, mask)| self.assume(facts, path, tycon, mask, depth))
    }

    /// What is known inside an argument that follows `given`. If it is a continuation, as the one that a pattern
    /// synonym's matcher fails with, the function's scheme says for which other arguments it is run.
    pub(super) fn assume_called(&mut self, function: ExprId, given: &[(ExprId, Ty)], argument: ExprId) -> Facts {
        let (facts, world) = (self.place.facts, &self.unit.layouts.world);
        if let &Expr::Lambda { ty, .. } = self.module.expression(argument)
            && world.is_void(self.underlying(ty))
            && self.unit.layouts.precision == Precision::Shapes
            && let &Expr::Global { name, .. } = self.module.expression(function)
            && let Some(callee) = self.callee(name)
            && let Some((mut parameters, _)) = self.split(callee.ty, given.len() + 1)
            && let Some((_, run)) = parameters.pop().filter(|it| world.view(it.0).0 == Head::Con(Tycon::DELAYED))
        {
            let arguments: Vec<Path> = given.iter().map(|&(it, _)| self.path_or_root(it)).collect();
            let allowed = self.allowed_by_scheme(facts, callee, &arguments, &parameters, (run, Mask::single(0)));
            return self.assume_all(facts, allowed, DEPTH);
        }
        facts
    }

    /// What the arguments of a function can be, if its result is in `wanted`.
    pub(super) fn allowed_for(
        &mut self,
        facts: Facts,
        callee: Callee<'_>,
        arguments: &[Path],
        tycon: Tycon,
        wanted: Mask,
    ) -> Option<Vec<Allowed>> {
        let (parameters, (result, first)) = self.split(callee.ty, arguments.len())?;
        let layout = self.unit.layouts.get(tycon);
        let is_meant = layout.separate_top && self.unit.layouts.world.view(result).0 == Head::Con(tycon);
        let top = layout.top.filter(|_| is_meant)?;
        Some(self.allowed_by_scheme(facts, callee, arguments, &parameters, (first + top, wanted)))
    }

    /// The outermost constructors of the arguments, and of their parts, for which an output can meet `wanted`.
    fn allowed_by_scheme(
        &mut self,
        facts: Facts,
        callee: Callee<'_>,
        arguments: &[Path],
        parameters: &[Placed],
        (output, wanted): (usize, Mask),
    ) -> Vec<Allowed> {
        let mut tested: Vec<(Path, Tycon, Var)> = Vec::new();
        for (&path, &(ty, first)) in arguments.iter().zip(parameters) {
            let Head::Con(tycon) = self.unit.layouts.world.view(ty).0 else { continue };
            let (layout, var) = (self.unit.layouts.get(tycon), |slot: usize| Var((first + slot) as u32));
            tested.extend(layout.top.filter(|_| layout.separate_top).map(|top| (path, tycon, var(top))));
            tested.extend(layout.parts.iter().map(|&part| (self.part_path(path, part), part.tycon, var(part.slot))));
        }
        let mut allowed = vec![Mask::EMPTY; tested.len()];
        let known: Vec<Mask> = tested
            .iter()
            .map(|&(path, tycon, _)| self.known_constructors(facts, path, tycon).unwrap_or(Mask::ALL))
            .collect();
        for constraint in callee
            .scheme
            .constraints
            .iter()
            .filter(|it| it.body.target.0 as usize == output && it.body.mask.meets(wanted))
        {
            let source = constraint.body.source.map(|var| (var, constraint.body.mask & wanted));
            let literals = constraint.guard.iter().map(|literal| (literal.var, literal.mask)).chain(source);
            let needs = |var: Var| literals.clone().filter(|it| it.0 == var).fold(Mask::ALL, |all, it| all & it.1);
            if tested.iter().zip(&known).all(|(&(.., var), known)| needs(var).meets(*known)) {
                tested.iter().zip(&mut allowed).for_each(|(&(.., var), allowed)| *allowed |= needs(var));
            }
        }
        tested.into_iter().zip(allowed).map(|((path, tycon, _), mask)| (path, tycon, mask)).collect()
    }

    pub(super) fn known_constructors(&self, facts: Facts, path: Path, tycon: Tycon) -> Option<Mask> {
        match *self.paths.shape(path) {
            Shape::Constructed(built, index, _) if built == tycon => Some(Mask::single(index)),
            Shape::Literal(Literal::Text(text)) if self.unit.layouts.world.name(tycon) == names::LIST => {
                Some(Mask::single(if self.module.name(text).is_empty() { names::NIL } else { names::CONS }))
            }
            _ => self.paths.lookup(facts, path, tycon),
        }
    }

    /// A function's first `count` parameters, and what is left after them.
    fn split(&self, mut ty: Underlying, count: usize) -> Option<(Vec<Placed>, Placed)> {
        let layouts = &self.unit.layouts;
        let (mut parameters, mut first) = (Vec::new(), 0);
        loop {
            let (head, parts) = layouts.world.view(ty);
            match (head, &parts[..]) {
                (Head::Forall(_), &[body]) => ty = body,
                _ if parameters.len() == count => return Some((parameters, (ty, first))),
                (Head::Con(Tycon::ARROW), &[parameter, result]) => {
                    parameters.push((parameter, first));
                    first += layouts.slots_of(parameter).len();
                    ty = result;
                }
                _ => return None,
            }
        }
    }

    /// A local function has no scheme, but a predicate is usually other tests, or one `case`.
    fn assume_local(
        &mut self,
        facts: Facts,
        function: Path,
        arguments: &[Path],
        wanted: (Tycon, Mask),
        depth: u32,
    ) -> Option<Facts> {
        let Function { parameters, result, case } =
            self.functions.get(&function).filter(|it| it.parameters.len() == arguments.len())?.clone();
        let (tycon, mask) = match case.map(|id| self.module.expression(id)) {
            Some(Expr::Case(case)) => self.allowed_by_case(case, wanted.0, wanted.1)?,
            _ => wanted,
        };
        let bindings: Vec<(Path, Path)> = parameters.into_iter().zip(arguments.iter().copied()).collect();
        let result = self.called(result, function, &bindings, &mut { PATH_SIZE });
        Some(self.assume_all(facts, vec![(result, tycon, mask)], depth))
    }

    /// The constructors of a `case`'s scrutinee for which its result can be in `wanted`.
    fn allowed_by_case(&self, case: &Case, tycon: Tycon, wanted: Mask) -> Option<(Tycon, Mask)> {
        let (tested, masks) = self.alternative_masks(case)?;
        let possible = case.alternatives.iter().zip(masks).filter(|(it, _)| self.may_yield(it.body, tycon, wanted, 3));
        Some((tested, possible.fold(Mask::EMPTY, |all, (_, mask)| all | mask)))
    }

    fn may_yield(&self, id: ExprId, tycon: Tycon, wanted: Mask, depth: u32) -> bool {
        match (self.module.expression(id), depth) {
            (Expr::Fail { .. } | Expr::Unreachable { .. }, _) => false,
            (&Expr::Global { name, .. }, _) => match self.unit.global(self.module_index, name) {
                Some(Global::Constructor(built, index)) => built != tycon || wanted.contains(index),
                _ => true,
            },
            (Expr::Apply { function, .. }, _) if matches!(self.module.expression(*function), Expr::Global { .. }) => {
                self.may_yield(*function, tycon, wanted, depth)
            }
            (Expr::Case(case), 1..) => {
                case.alternatives.iter().any(|it| self.may_yield(it.body, tycon, wanted, depth - 1))
            }
            _ => true,
        }
    }
}
