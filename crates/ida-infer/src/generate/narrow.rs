//! Narrowing: what a test tells about the values in it, and using that where they appear again.

use ida_constraints::{Mask, Var};
use ida_interface::Precision;
use ida_syntax::{Argument, Case, Effect, Expr, ExprId, Literal, Name, Pattern};
use ida_types::{Head, Tycon, Underlying};
use smallvec::SmallVec;

use super::Generator;
use crate::names::{self, Idiom};
use crate::paths::{Facts, Path, Shape};
use crate::refined::{Form, Ty};
use crate::unit::Global;

/// The most expressions that one path is made from.
const PATH_SIZE: u32 = 24;
/// How deep a test is taken apart.
pub(super) const DEPTH: u32 = 8;
/// A longer string may have been cut short, so that equal texts are not equal values.
const WHOLE_TEXT: usize = 16;

/// The outermost slot of a parameter or result, as a variable of its function's scheme.
type Top = Option<(Tycon, Var)>;

impl Generator<'_> {
    /// The type of the value at `path`, cut down to the constructors that it can have here.
    pub(super) fn narrow(&mut self, path: Path, ty: Ty) -> Ty {
        let Form::Con(tycon) = self.builder.types.form(ty) else { return ty };
        let layout = self.unit.layouts.get(tycon);
        let known = self.paths.lookup(self.place.facts, path, tycon).or_else(|| self.idiom_constructors(path));
        let (true, Some(slot), Some(mask)) = (layout.separate_top, layout.slots.last(), known) else { return ty };
        let narrowed = self.builder.fresh(slot);
        self.builder.flow(self.builder.top(ty), mask, Some(narrowed));
        self.builder.types.with_last_set(ty, layout.slots.len(), narrowed)
    }

    pub(super) fn narrow_expression(&mut self, id: ExprId, ty: Ty) -> Ty {
        let Form::Con(tycon) = self.builder.types.form(ty) else { return ty };
        let is_countable = || matches!(self.idiom_of(id), Some((Idiom::Range | Idiom::Replicate, _)));
        if !self.unit.layouts.get(tycon).separate_top || self.place.facts == Facts::default() && !is_countable() {
            return ty;
        }
        self.path(id, &mut { PATH_SIZE }).map_or(ty, |path| self.narrow(path, ty))
    }

    pub(super) fn path_or_root(&mut self, id: ExprId) -> Path {
        self.path(id, &mut { PATH_SIZE }).unwrap_or_else(|| self.paths.root())
    }

    /// Types are left out: by parametricity, only dictionaries can make them matter, and those are arguments.
    fn path(&mut self, id: ExprId, fuel: &mut u32) -> Option<Path> {
        *fuel = fuel.checked_sub(1)?;
        let shape = match self.module.expression(id) {
            Expr::Local(name) => return Some(self.locals.get(name)?.path),
            &Expr::Cast { value, .. } => return self.path(value, fuel),
            &Expr::Literal { value, .. } => match value {
                Literal::Text(text) if self.module.name(text).len() > WHOLE_TEXT => return None,
                Literal::Unknown => return None,
                _ => Shape::Literal(value),
            },
            &Expr::Global { name, .. } => match self.unit.global(self.module_index, name)? {
                Global::Constructor(tycon, index) => Shape::Constructed(tycon, index, SmallVec::new()),
                Global::Extern { effect: Effect::Unsafe | Effect::Impure, .. } => return None,
                _ if self.callee(name).is_some_and(|callee| !callee.exposed.is_empty()) => return None,
                _ => Shape::Global(name),
            },
            Expr::Apply { function, arguments } => {
                let head = self.path(*function, fuel)?;
                let values =
                    arguments.iter().filter_map(|it| if let Argument::Value(id) = it { Some(*id) } else { None });
                let paths: SmallVec<[Path; 2]> =
                    values.map(|value| self.path(value, fuel).unwrap_or_else(|| self.paths.root())).collect();
                return Some(self.call_path(head, &paths, DEPTH));
            }
            Expr::Case(case) if self.is_selector(case) => {
                let parent = self.path(case.scrutinee, fuel)?;
                let mut path = None;
                for alternative in &case.alternatives {
                    let Some((name, index)) = self.selected(&alternative.pattern, alternative.body) else { continue };
                    let (_, constructor) = self.unit.layouts.world.constructor(self.module.name(name))?;
                    let field = self.paths.field(parent, constructor, index);
                    path = Some(path.map_or(field, |other| self.paths.intern(Shape::Either(other, field))));
                }
                return path;
            }
            _ => return None,
        };
        Some(self.paths.intern(shape))
    }

    pub(super) fn call_path(&mut self, function: Path, arguments: &[Path], depth: u32) -> Path {
        let joined = |earlier: &[Path]| earlier.iter().chain(arguments).copied().collect();
        let shape = match self.paths.shape(function) {
            _ if arguments.is_empty() => return function,
            Shape::Constructed(tycon, index, earlier) => Shape::Constructed(*tycon, *index, joined(earlier)),
            Shape::Call(function, earlier) => Shape::Call(*function, joined(earlier)),
            _ => Shape::Call(function, joined(&[])),
        };
        self.idiom_path(&shape, depth).unwrap_or_else(|| self.paths.intern(shape))
    }

    /// Whether a `case` only picks out a field, as a record selector does.
    pub(super) fn is_selector(&self, case: &Case) -> bool {
        let mut returning = case.alternatives.iter().filter(|it| !self.is_failure(it.body)).peekable();
        returning.peek().is_some() && returning.all(|it| self.selected(&it.pattern, it.body).is_some())
    }

    fn selected(&self, pattern: &Pattern, body: ExprId) -> Option<(Name, u32)> {
        let (Pattern::Constructor { name, fields, .. }, Expr::Local(result)) = (pattern, self.module.expression(body))
        else {
            return None;
        };
        fields.iter().rfind(|field| field.1 == *result).map(|field| (*name, field.0))
    }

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
        if let (Some(Idiom::Compare(outcomes)), &[left, right]) = (self.idiom_at(function), &arguments[..]) {
            return self.assume_comparison(facts, outcomes.map(|it| mask.contains(usize::from(it))), left, right);
        }
        let allowed = match *self.paths.shape(function) {
            Shape::Global(name) => self.allowed_by_scheme(facts, name, &arguments, tycon, mask),
            _ => self.allowed_by_local(function, &arguments, tycon, mask).into_iter().collect(),
        };
        // An argument that limits the result must have been evaluated, or the result could not depend on it.
        let world = &self.unit.layouts.world;
        let limited = allowed.into_iter().filter(|it| !Mask::first(world.constructors(it.1).len()).is_subset(it.2));
        limited.fold(facts, |facts, (path, tycon, mask)| self.assume(facts, path, tycon, mask, depth - 1))
    }

    /// For each argument of a global, the outermost constructors for which its scheme allows a result in `wanted`.
    fn allowed_by_scheme(
        &self,
        facts: Facts,
        name: Name,
        arguments: &[Path],
        tycon: Tycon,
        wanted: Mask,
    ) -> Vec<(Path, Tycon, Mask)> {
        let Some(callee) = self.callee(name) else { return Vec::new() };
        let Some((parameters, Some((_, result)))) =
            self.tops(callee.ty, arguments.len()).filter(|it| it.1.is_some_and(|it| it.0 == tycon))
        else {
            return Vec::new();
        };
        let tested: Vec<(Path, Tycon, Var)> = arguments
            .iter()
            .zip(parameters)
            .filter_map(|(&path, top)| top.map(|(tycon, var)| (path, tycon, var)))
            .collect();
        let mut allowed = vec![Mask::EMPTY; tested.len()];
        let known: Vec<Mask> =
            tested.iter().map(|&(path, tycon, _)| self.known_constructors(facts, path, tycon)).collect();
        for constraint in
            callee.scheme.constraints.iter().filter(|it| it.body.target == result && it.body.mask.meets(wanted))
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

    fn known_constructors(&self, facts: Facts, path: Path, tycon: Tycon) -> Mask {
        match *self.paths.shape(path) {
            Shape::Constructed(built, index, _) if built == tycon => Mask::single(index),
            Shape::Literal(Literal::Text(text)) if self.unit.layouts.world.name(tycon) == names::LIST => {
                Mask::single(if self.module.name(text).is_empty() { names::NIL } else { names::CONS })
            }
            _ => self.paths.lookup(facts, path, tycon).unwrap_or(Mask::ALL),
        }
    }

    /// The outermost slots of a function's first `count` parameters and of what is left after them.
    fn tops(&self, mut ty: Underlying, count: usize) -> Option<(Vec<Top>, Top)> {
        let layouts = &self.unit.layouts;
        let top = |ty: Underlying, offset: usize| {
            let Head::Con(tycon) = layouts.world.view(ty).0 else { return None };
            let layout = layouts.get(tycon);
            layout.top.filter(|_| layout.separate_top).map(|top| (tycon, Var((offset + top) as u32)))
        };
        let (mut parameters, mut offset) = (Vec::new(), 0);
        loop {
            let (head, parts) = layouts.world.view(ty);
            match (head, &parts[..]) {
                (Head::Forall(_), &[body]) => ty = body,
                _ if parameters.len() == count => return Some((parameters, top(ty, offset))),
                (Head::Con(Tycon::ARROW), &[parameter, result]) => {
                    parameters.push(top(parameter, offset));
                    offset += layouts.slots_of(parameter).len();
                    ty = result;
                }
                _ => return None,
            }
        }
    }

    /// A local function has no scheme yet, but a predicate is usually one `case` on a parameter.
    fn allowed_by_local(
        &self,
        function: Path,
        arguments: &[Path],
        tycon: Tycon,
        wanted: Mask,
    ) -> Option<(Path, Tycon, Mask)> {
        let mut body = *self.functions.get(&function)?;
        let mut parameters = Vec::new();
        loop {
            match self.module.expression(body) {
                Expr::TypeLambda { body: inner, .. } => body = *inner,
                Expr::Lambda { parameter, body: inner, .. } => {
                    parameters.push(*parameter);
                    body = *inner;
                }
                Expr::Case(case) if parameters.len() == arguments.len() => {
                    let Expr::Local(tested) = self.module.expression(case.scrutinee) else { return None };
                    let position = parameters.iter().rposition(|parameter| parameter == tested)?;
                    let (tested, allowed) = self.allowed_by_case(case, tycon, wanted)?;
                    return Some((arguments[position], tested, allowed));
                }
                _ => return None,
            }
        }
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
