//! The parts of ICase: the scrutinee, the point of each branch and the variables of each pattern. Core also has
//! defaults, literal patterns and existentials, and each branch knows what its pattern has shown.

use ida_constraints::Mask;
use ida_layout::FieldId;
use ida_models::View;
use ida_syntax::{Case, ExprId, Name, Pattern};
use ida_types::Tycon;

use crate::environment::{Binding, Read};
use crate::generator::{Generator, Point};
use crate::narrowing::Path;
use crate::provenance::Reason;
use crate::refine::Sets;
use crate::refined::{Form, Ty, Tys};
use crate::syntax::{alternative_masks, is_selector, returning};

pub struct Scrutinee {
    ty: Ty,
    path: Path,
    /// The datatype that the patterns are of, and the constructors that each takes.
    patterns: Option<(Tycon, Vec<Mask>)>,
}

impl Generator<'_> {
    /// A record selector is a `case` too, but its result is a value that tests can tell of.
    pub fn selector_or_case(&mut self, id: ExprId, case: &Case, expected: Option<Ty>) -> Ty {
        if !is_selector(self.globals.module, case) {
            return self.case(case, expected);
        }
        let field = self.case(case, None);
        self.narrowed_expression(id, field)
    }

    pub fn scrutinee(&mut self, case: &Case) -> Scrutinee {
        let (ty, path) = (self.infer(case.scrutinee), self.narrowing.name(case.scrutinee));
        let patterns = alternative_masks(self.globals.module, self.globals.world, case);
        let ty = patterns.as_ref().map_or(ty, |&(tycon, _)| self.as_datatype(ty, path, tycon));
        Scrutinee { ty, path, patterns }
    }

    /// With one branch that can return, that branch's type will do for the whole.
    pub fn needs_common_type(&self, case: &Case) -> bool {
        returning(self.globals.module, case).count() != 1
    }

    /// The `ki ∈ X(d)` of an alternative, and what is known inside it.
    pub fn branch(&mut self, case: &Case, index: usize, scrutinee: &Scrutinee) -> Point {
        let here = self.here();
        match &scrutinee.patterns {
            Some((tycon, _)) if self.globals.layouts.has_view(*tycon) => here,
            Some((tycon, masks)) if self.globals.world.constructors(*tycon).len() > 1 => {
                let when = self.builder.test(self.builder.top(scrutinee.ty), masks[index]);
                Point {
                    when: if case.test { self.builder.blame_test(when) } else { when },
                    known: self.narrowing.after_match(here.known, case.scrutinee, scrutinee.path, *tycon, masks[index]),
                }
            }
            None if case.alternatives.len() > 1 => self.literal_branch(case, index, scrutinee),
            _ => here,
        }
    }

    fn literal_branch(&mut self, case: &Case, index: usize, scrutinee: &Scrutinee) -> Point {
        let here = self.here();
        let Some((known, signs)) = self.narrowing.after_literal(here.known, case, index, scrutinee.path) else {
            return Point { when: self.builder.any_of(&[]), ..here };
        };
        let is_signed = |tycon| self.globals.layouts.get(tycon).view == Some(View::Sign);
        let is_telling = matches!(self.builder.types.form(scrutinee.ty), Form::Con(tycon) if is_signed(tycon))
            && signs.len() < View::Sign.constructors().len();
        let when = self.builder.test(self.builder.top(scrutinee.ty).filter(|_| is_telling), signs);
        Point { when: self.builder.blame_test(when), known }
    }

    /// The `xi : Ai⟨X⟩[T/α]` of an alternative.
    pub fn bind_pattern(&mut self, case: &Case, pattern: &Pattern, scrutinee: &Scrutinee) {
        if let Some(binder) = case.binder {
            self.bind(binder, scrutinee.path, Binding::Value(scrutinee.ty));
        }
        let Pattern::Constructor { name, existentials, fields } = pattern else { return };
        let skolems: Tys = existentials.iter().map(|&name| self.bind_existential(name)).collect();
        let matched = self.globals.world.constructor(self.globals.module.name(*name));
        let matched = matched.filter(|&(tycon, _)| self.builder.types.form(scrutinee.ty) == Form::Con(tycon));
        if matched.is_none() {
            self.builder.escape(scrutinee.ty);
        }
        for &(index, variable) in fields {
            let (path, binding) = match matched {
                Some((tycon, constructor)) => {
                    self.matched_field(scrutinee, FieldId { tycon, constructor, index: index as usize }, &skolems)
                }
                None => (self.narrowing.unknown(), Binding::Value(Ty::ANY)),
            };
            self.bind(variable, path, binding);
        }
    }

    fn bind_existential(&mut self, name: Name) -> Ty {
        let variable = self.builder.types.fresh_variable();
        let skolem = self.builder.types.variable(variable);
        self.environment.types.push((name, skolem));
        skolem
    }

    fn matched_field(&mut self, parent: &Scrutinee, field: FieldId, skolems: &[Ty]) -> (Path, Binding) {
        // The number in an `Int` keeps the type of its box, and so its sign.
        if self.globals.layouts.has_view(field.tycon) && self.narrowing.is_box(field.tycon) {
            return (parent.path, Binding::Value(parent.ty));
        }
        let (path, ty) = (self.narrowing.field(parent.path, field), self.builder.field(parent.ty, field, skolems));
        let ty = self.builder.with_invariant(ty, field, ida_types::Variance::COVARIANT);
        if ty == Ty::ANY {
            self.environment.untyped_fields.insert(path, field);
        }
        let slot = self.globals.layouts.get(field.tycon).demand.as_ref().map(|&(slot, _)| slot);
        match slot.and_then(|slot| self.builder.types.set(parent.ty, slot).var()) {
            Some(demand) => (path, Binding::Field(ty, Read { field, parent: parent.path, demand })),
            None => (path, Binding::Value(ty)),
        }
    }

    /// A scrutinee as a value of the datatype that the patterns are of. One of any other type may be anything.
    fn as_datatype(&mut self, ty: Ty, path: Path, tycon: Tycon) -> Ty {
        let parameters = self.globals.world.datatype(tycon).map_or(0, |datatype| datatype.parameters.len());
        if self.builder.types.form(ty) == Form::Con(tycon) && self.builder.types.arguments(ty).len() == parameters {
            return ty;
        }
        let reason =
            self.environment.untyped_fields.get(&path).map_or(Reason::Plain, |&field| Reason::Untracked(field));
        self.builder.because(reason, |builder| {
            builder.escape(ty);
            builder.datatype(tycon, &Tys::from_elem(Ty::ANY, parameters), Sets::Full)
        })
    }
}
