//! Polymorphism beyond the paper's: `forall`s anywhere, existentials, and functions that are not parametric.

use ida_constraints::Var;
use ida_syntax::{ExprId, Name};
use ida_types::{Tycon, Underlying};

use crate::generator::Generator;
use crate::refine::{Applied, Sets};
use crate::refined::{Form, Ty, Tys};

impl Generator<'_> {
    pub fn type_abstraction(&mut self, parameter: Name, body: ExprId, expected: Option<Ty>) -> Ty {
        self.scoped(|generator| match expected.map(|ty| (ty, generator.builder.types.form(ty))) {
            Some((expected, Form::Forall(bound))) => {
                let (skolem, inner) = generator.builder.skolemise(expected, bound);
                generator.environment.types.push((parameter, skolem));
                generator.check(body, inner);
                expected
            }
            _ => {
                let variable = generator.builder.types.fresh_variable();
                generator.environment.types.push((parameter, generator.builder.types.variable(variable)));
                let inner = generator.infer(body);
                generator.builder.types.forall(variable, inner)
            }
        })
    }

    /// The `U[Y/X][T/α]` of IVar, and its `Y`. What stands for a variable that the callee exposes is exposed.
    pub fn fresh_instance(&mut self, ty: Underlying, exposed: &[u32], types: &[Ty]) -> (Applied, Vec<Var>) {
        let first = self.builder.system.variables();
        let applied = self.builder.refine_applied(ty, types, Sets::Fresh);
        let variables = self.builder.variables_since(first);
        for &binder in exposed.iter().filter_map(|&position| applied.binders.get(position as usize)) {
            self.builder.expose(binder);
        }
        (applied, variables)
    }

    /// ICon for a constructor that may have existentials, or too few type arguments. If it has all, the second result
    /// is the type that it builds.
    pub fn polymorphic_constructor(&mut self, tycon: Tycon, index: usize, types: &[Ty]) -> (Applied, Option<Ty>) {
        let world = self.globals.world;
        let parameters = world.datatype(tycon).map_or(0, |datatype| datatype.parameters.len());
        let hidden = &world.constructors(tycon)[index].existentials;
        let wanted = parameters + hidden.len();
        let taken = wanted.min(types.len());
        let missing: Vec<_> = (taken..wanted).map(|_| self.builder.types.fresh_variable()).collect();
        let mut binders = Tys::from_slice(&types[..taken]);
        binders.extend(missing.iter().map(|&variable| self.builder.types.variable(variable)));
        let (types, existentials) = binders.split_at(parameters);

        // A packed value that nothing in the package consumes is good only for `unsafeCoerce`, so expect that.
        for (&variable, &instance) in hidden.iter().zip(existentials) {
            if !world.variance_in(tycon, index, variable).is_negative() {
                self.builder.escape(instance);
            }
        }
        let (function, built) = self.constructor(tycon, index, types, existentials);
        let ty = missing.iter().rfold(function, |body, &variable| self.builder.types.forall(variable, body));
        (Applied { ty, taken, binders }, missing.is_empty().then_some(built))
    }

    /// Ends a definition of this type, and says which of its `forall`s are exposed.
    pub fn finish_exposure(&mut self, declared: &Applied) -> Vec<u32> {
        if self.is_impure {
            // Each use gets its own copy of the scheme, but hidden state would be shared by all.
            self.builder.expose(declared.ty);
        }
        self.builder.expose_marked_instances();
        self.builder.marked_among(&declared.binders)
    }
}
