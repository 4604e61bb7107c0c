//! For which arguments a function can give a result.
//!
//! A predicate needs no special case: its scheme says so. A local one has no scheme, and is read in place.

use ida_constraints::{Constraint, Mask, Var};
use ida_layout::Part;
use ida_syntax::{Case, Expr, ExprId};
use ida_types::{Head, Tycon, Underlying};

use super::facts::{Fact, Knowledge};
use super::paths::Path;
use super::state::{LocalFunction, Narrowing};
use crate::batch::{Callee, Global};
use crate::syntax::alternative_masks;

/// How many `case`s deep a local predicate's results are looked for.
const NESTED_CASES: u32 = 3;

/// A parameter or the result of a function, and the first of its variables in the function's scheme.
#[derive(Clone, Copy)]
struct Position {
    ty: Underlying,
    first: usize,
}

impl Position {
    fn var(self, slot: ida_layout::SlotId) -> Var {
        Var((self.first + slot.index()) as u32)
    }
}

impl Narrowing<'_> {
    /// What is known inside an operand that follows `earlier`. If it is a continuation, as the one that a pattern
    /// synonym's matcher fails with, the function's scheme says for which other arguments it is run.
    pub fn in_continuation(&mut self, known: Knowledge, function: ExprId, earlier: &[ExprId], id: ExprId) -> Knowledge {
        let (module, world) = (self.globals.module, self.globals.world);
        if let &Expr::Lambda { ty, .. } = module.expression(id)
            && world.is_void(self.globals.underlying(ty))
            && self.has_shapes()
            && let &Expr::Global { name, .. } = module.expression(function)
            && let Some(callee) = self.globals.callee(name)
            && let Some((mut parameters, _)) = self.positions(callee.ty, earlier.len() + 1)
            && let Some(delayed) = parameters.pop().filter(|last| world.view(last.ty).0 == Head::Con(Tycon::DELAYED))
        {
            let arguments: Vec<Path> = earlier.iter().map(|&operand| self.name(operand)).collect();
            let is_run = delayed.var(ida_layout::SlotId::FIRST);
            let allowed = self.allowed_by_scheme(known, callee, &arguments, &parameters, is_run, Mask::single(0));
            return self.assume_all(known, allowed, self.limits.depth);
        }
        known
    }

    /// What the arguments of a function can be, if its result is in `wanted`.
    pub(super) fn allowed_for_result(
        &mut self,
        known: Knowledge,
        callee: Callee<'_>,
        arguments: &[Path],
        tycon: Tycon,
        wanted: Mask,
    ) -> Option<Vec<Fact>> {
        let (parameters, result) = self.positions(callee.ty, arguments.len())?;
        let is_meant = self.globals.world.view(result.ty).0 == Head::Con(tycon);
        let outer = self.globals.layouts.get(tycon).outer().filter(|_| is_meant)?;
        Some(self.allowed_by_scheme(known, callee, arguments, &parameters, result.var(outer), wanted))
    }

    /// A local predicate is usually other tests, or one `case`.
    pub(super) fn allowed_by_local(&mut self, function: Path, arguments: &[Path], wanted: Fact) -> Option<Fact> {
        let LocalFunction { parameters, result, case } =
            self.functions.get(&function).filter(|local| local.parameters.len() == arguments.len())?.clone();
        let (tycon, mask) = match case.map(|id| self.globals.module.expression(id)) {
            Some(Expr::Case(case)) => self.allowed_by_case(case, wanted.tycon, wanted.mask)?,
            _ => (wanted.tycon, wanted.mask),
        };
        let bindings: Vec<(Path, Path)> = parameters.into_iter().zip(arguments.iter().copied()).collect();
        Some(Fact { path: self.substitute(result, function, &bindings, &mut { self.limits.path_size }), tycon, mask })
    }

    /// The path of the result of a call of a local function, if that is not a `case`.
    pub(super) fn local_result(&mut self, function: Path, arguments: &[Path]) -> Option<Path> {
        let local = self
            .functions
            .get(&function)
            .filter(|local| local.case.is_none() && local.parameters.len() == arguments.len())?;
        let (result, parameters) = (local.result, local.parameters.iter().copied());
        let bindings: Vec<(Path, Path)> = parameters.zip(arguments.iter().copied()).collect();
        Some(self.substitute(result, function, &bindings, &mut { self.limits.path_size }))
    }

    /// The constructors of a `case`'s scrutinee for which its result can be in `wanted`.
    pub(super) fn allowed_by_case(&self, case: &Case, tycon: Tycon, wanted: Mask) -> Option<(Tycon, Mask)> {
        let (tested, masks) = alternative_masks(self.globals.module, self.globals.world, case)?;
        if self.globals.layouts.has_view(tested) {
            return None;
        }
        let alternatives = case.alternatives.iter().zip(masks);
        let possible =
            alternatives.filter(|(alternative, _)| self.may_give(alternative.body, tycon, wanted, NESTED_CASES));
        Some((tested, possible.fold(Mask::EMPTY, |all, (_, mask)| all | mask)))
    }

    /// The outermost constructors of the arguments, and of their parts, for which `output` can meet `wanted`.
    fn allowed_by_scheme(
        &mut self,
        known: Knowledge,
        callee: Callee<'_>,
        arguments: &[Path],
        parameters: &[Position],
        output: Var,
        wanted: Mask,
    ) -> Vec<Fact> {
        let mut inputs: Vec<(Var, Fact)> = Vec::new();
        // A literal on a part also says that its whole has that constructor, which the solver leaves out as plain.
        let mut implied: Vec<(Var, Var, Mask)> = Vec::new();
        for (&path, &parameter) in arguments.iter().zip(parameters) {
            let Head::Con(tycon) = self.globals.world.view(parameter.ty).0 else { continue };
            let layout = self.globals.layouts.get(tycon);
            let input = |slot, path, tycon| (parameter.var(slot), Fact { path, tycon, mask: Mask::EMPTY });
            inputs.extend(layout.outer().map(|outer| input(outer, path, tycon)));
            inputs.extend(layout.parts.iter().map(|&part| input(part.slot, self.part(path, part), part.tycon)));
            let whole = |part: &Part| {
                Some((parameter.var(part.slot), parameter.var(layout.outer()?), Mask::single(part.field?.constructor)))
            };
            implied.extend(layout.parts.iter().filter_map(whole));
        }
        let possible = |(_, fact): &(Var, Fact)| self.evident(known, fact.path, fact.tycon).unwrap_or(Mask::ALL);
        let possible: Vec<Mask> = inputs.iter().map(possible).collect();
        for Constraint { body, guard } in &callee.scheme.constraints {
            if body.target != output || !body.mask.meets(wanted) {
                continue;
            }
            let source = body.source.map(|var| (var, body.mask & wanted));
            let literals = guard.iter().map(|literal| (literal.var, literal.mask)).chain(source);
            let wholes = implied.iter().filter(|&&(part, ..)| literals.clone().any(|(var, _)| var == part));
            let literals = literals.clone().chain(wholes.map(|&(_, whole, mask)| (whole, mask)));
            let needs = |input: Var| {
                literals.clone().filter(|&(var, _)| var == input).fold(Mask::ALL, |all, (_, mask)| all & mask)
            };
            if inputs.iter().zip(&possible).all(|(&(var, _), &possible)| needs(var).meets(possible)) {
                inputs.iter_mut().for_each(|(var, fact)| fact.mask |= needs(*var));
            }
        }
        inputs.into_iter().map(|(_, fact)| fact).collect()
    }

    /// A function's first `count` parameters, and what is left after them.
    fn positions(&self, mut ty: Underlying, count: usize) -> Option<(Vec<Position>, Position)> {
        let (mut parameters, mut first) = (Vec::new(), 0);
        loop {
            let (head, parts) = self.globals.world.view(ty);
            match (head, &parts[..]) {
                (Head::Forall(_), &[body]) => ty = body,
                _ if parameters.len() == count => return Some((parameters, Position { ty, first })),
                (Head::Con(Tycon::ARROW), &[parameter, result]) => {
                    parameters.push(Position { ty: parameter, first });
                    first += self.globals.layouts.slots_of(parameter).len();
                    ty = result;
                }
                _ => return None,
            }
        }
    }

    fn may_give(&self, id: ExprId, tycon: Tycon, wanted: Mask, depth: u32) -> bool {
        let module = self.globals.module;
        match (module.expression(id), depth) {
            (Expr::Fail { .. } | Expr::Unreachable { .. }, _) => false,
            (&Expr::Global { name, .. }, _) => match self.globals.get(name) {
                Some(Global::Constructor(built, index)) => {
                    built != tycon || wanted.contains(index) || self.globals.layouts.has_view(tycon)
                }
                _ => true,
            },
            (Expr::Apply { function, .. }, _) if matches!(module.expression(*function), Expr::Global { .. }) => {
                self.may_give(*function, tycon, wanted, depth)
            }
            (Expr::Case(case), 1..) => {
                case.alternatives.iter().any(|alternative| self.may_give(alternative.body, tycon, wanted, depth - 1))
            }
            _ => true,
        }
    }
}
