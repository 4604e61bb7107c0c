//! Rule ICase: a branch counts only if its constructor can occur.

use ida_constraints::{Condition, Mask, Sort, Var};
use ida_syntax::{Alternative, Case, Expr, ExprId, Pattern};
use ida_types::Tycon;

use super::{Binding, Generator, Place};
use crate::builder::{Builder, Feed, Reason};
use crate::paths::Path;
use crate::refined::{Form, Ty, Tys};

/// A lazy field that a pattern has bound.
#[derive(Clone, Copy)]
pub struct Read {
    /// The demand slot of the value that it is a field of.
    pub reads: Var,
    pub parent: Path,
    pub tycon: Tycon,
    pub constructor: usize,
    pub index: usize,
}

#[derive(Clone, Copy)]
struct Scrutinee {
    ty: Ty,
    path: Path,
}

impl Generator<'_> {
    pub(super) fn case(&mut self, id: ExprId, case: &Case, expected: Option<Ty>) -> Ty {
        let is_selector = self.is_selector(case);
        let mut scrutinee = Scrutinee { ty: self.infer(case.scrutinee), path: self.path_or_root(case.scrutinee) };
        let masks = self.alternative_masks(case);
        if let Some((tycon, _)) = masks {
            let reason = self.provenance.untyped.get(&scrutinee.path).copied().unwrap_or(Reason::Plain);
            scrutinee.ty = self.builder.because(reason, |builder| view_as(builder, scrutinee.ty, tycon));
        }
        let branches: Vec<(Condition, Place)> =
            (0..case.alternatives.len()).map(|index| self.branch(case, index, scrutinee, &masks)).collect();
        let mark = self.shadowed.len();
        if let Some(binder) = case.binder {
            self.bind(binder, scrutinee.path, Binding::Value(scrutinee.ty));
        }
        // With one branch that can return, that branch's type will do for the whole.
        let returning = case.alternatives.iter().filter(|it| !self.is_failure(it.body)).count();
        let expected = expected.filter(|_| !is_selector).or_else(|| (returning != 1).then(|| self.fresh(case.ty)));
        let mut result = expected;
        for (alternative, (condition, place)) in case.alternatives.iter().zip(branches) {
            let ty = self.under(condition, place, |this| this.alternative(alternative, scrutinee, expected));
            if !self.is_failure(alternative.body) {
                result = Some(ty);
            }
        }
        self.unbind(mark);
        let result = result.unwrap_or(Ty::ANY);
        if is_selector { self.narrow_expression(id, result) } else { result }
    }

    /// The condition of an alternative, and what is known inside it.
    fn branch(
        &mut self,
        case: &Case,
        index: usize,
        scrutinee: Scrutinee,
        masks: &Option<(Tycon, Vec<Mask>)>,
    ) -> (Condition, Place) {
        let here = self.builder.scope.condition;
        match masks {
            Some((tycon, masks)) if self.unit.layouts.world.constructors(*tycon).len() > 1 => {
                let condition = self.builder.test(self.builder.top(scrutinee.ty), masks[index]);
                if case.test {
                    self.note_test(condition);
                }
                let facts = self.assume_scrutinee(case.scrutinee, scrutinee.path, *tycon, masks[index]);
                (condition, Place { facts, in_pattern: !case.test })
            }
            None if case.alternatives.len() > 1 => {
                let facts = self.assume_literal(case, index, scrutinee.path);
                (self.literal_condition(), Place { facts, in_pattern: false })
            }
            _ => (here, self.place),
        }
    }

    /// Any literal may match. A trace still needs a condition, to tell that a literal decides.
    fn literal_condition(&mut self) -> Condition {
        if self.builder.notes.is_none() {
            return self.builder.scope.condition;
        }
        let set = Some(self.builder.system.fresh(Sort::REACHED));
        self.builder.flow(None, Mask::single(0), set);
        let condition = self.builder.test(set, Mask::single(0));
        self.note_test(condition);
        condition
    }

    pub(super) fn note_test(&mut self, condition: Condition) {
        if self.builder.notes.is_some() && condition != self.builder.scope.condition {
            self.provenance.tests.insert(condition);
        }
    }

    fn alternative(&mut self, alternative: &Alternative, scrutinee: Scrutinee, expected: Option<Ty>) -> Ty {
        let (mark, type_mark) = (self.shadowed.len(), self.type_scope.len());
        if let Pattern::Constructor { name, existentials, fields } = &alternative.pattern {
            let mut skolems = Tys::new();
            for &name in existentials {
                let variable = self.builder.types.fresh_variable();
                skolems.push(self.builder.types.variable(variable));
                self.type_scope.push((name, skolems[skolems.len() - 1]));
            }
            let found = self.unit.layouts.world.constructor(self.module.name(*name));
            let found = found.filter(|it| self.builder.types.form(scrutinee.ty) == Form::Con(it.0));
            if found.is_none() {
                self.builder.escape(scrutinee.ty);
            }
            for &(index, variable) in fields {
                let (path, binding) = match found {
                    Some((tycon, constructor)) => self.field(scrutinee, tycon, constructor, index, &skolems),
                    None => (self.paths.root(), Binding::Value(Ty::ANY)),
                };
                self.bind(variable, path, binding);
            }
        }
        let ty = self.infer_or_check(alternative.body, expected);
        self.unbind(mark);
        self.type_scope.truncate(type_mark);
        ty
    }

    fn field(
        &mut self,
        parent: Scrutinee,
        tycon: Tycon,
        constructor: usize,
        index: u32,
        skolems: &[Ty],
    ) -> (Path, Binding) {
        let path = self.paths.field(parent.path, constructor, index);
        let index = index as usize;
        let ty = self.builder.field(parent.ty, tycon, constructor, index, skolems);
        if ty == Ty::ANY && self.builder.notes.is_some() {
            self.provenance.untyped.insert(path, Reason::Untracked(tycon, constructor as u32, index as u32));
        }
        let demand = self.unit.layouts.get(tycon).demand.as_ref();
        let binding = match demand.and_then(|(slot, _)| self.builder.types.set(parent.ty, *slot)) {
            Some(reads) => Binding::Field(ty, Read { reads, parent: parent.path, tycon, constructor, index }),
            None => Binding::Value(ty),
        };
        (path, binding)
    }

    /// Records that a field is read here.
    pub(super) fn read(&mut self, read: Read) {
        let Some((_, demand)) = &self.unit.layouts.get(read.tycon).demand else { return };
        let narrowed = demand.discriminators.iter().filter(|it| it.field != read.index).find_map(|&discriminator| {
            let path = self.paths.field(read.parent, read.constructor, discriminator.field as u32);
            let known = self.paths.lookup(self.place.facts, path, discriminator.tycon)?;
            // Perhaps another expression with its path was tested, so the discriminator counts as read too.
            let tested = demand.plain(read.constructor, discriminator.field);
            Some(tested | demand.when(read.index, discriminator, known & Mask::first(discriminator.constructors)))
        });
        self.builder.flow(
            None,
            narrowed.unwrap_or_else(|| demand.plain(read.constructor, read.index)),
            Some(read.reads),
        );
    }

    /// The datatype that a `case` is on, and the constructors that each alternative takes.
    pub(super) fn alternative_masks(&self, case: &Case) -> Option<(Tycon, Vec<Mask>)> {
        let world = &self.unit.layouts.world;
        let constructor = |it: &Alternative| match it.pattern {
            Pattern::Constructor { name, .. } => world.constructor(self.module.name(name)),
            _ => None,
        };
        let found: Vec<Option<(Tycon, usize)>> = case.alternatives.iter().map(constructor).collect();
        let (tycon, _) = found.iter().find_map(|&it| it)?;
        let count = world.constructors(tycon).len();
        let mut rest = Mask::first(count);
        let masks = found.into_iter().map(|found| match found {
            Some((other, index)) if other == tycon => {
                // The last bit may stand for several constructors, so no one alternative uses it up.
                if index < Mask::CAPACITY - 1 {
                    rest = rest - Mask::single(index);
                }
                Mask::single(index)
            }
            _ => rest,
        });
        Some((tycon, masks.collect()))
    }

    pub(super) fn is_failure(&self, id: ExprId) -> bool {
        matches!(self.module.expression(id), Expr::Fail { .. } | Expr::Unreachable { .. })
    }
}

/// A scrutinee as a value of the datatype that the patterns are of.
fn view_as(builder: &mut Builder<'_>, ty: Ty, tycon: Tycon) -> Ty {
    let parameters = builder.layouts.world.datatype(tycon).map_or(0, |datatype| datatype.parameters.len());
    if builder.types.form(ty) == Form::Con(tycon) && builder.types.arguments(ty).len() == parameters {
        return ty;
    }
    builder.escape(ty);
    builder.datatype(tycon, &Tys::from_elem(Ty::ANY, parameters), Feed::Full)
}
