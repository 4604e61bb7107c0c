//! Values of other packages: IVar with a model's scheme if there is one, and otherwise ICst.

use ida_constraints::Mask;
use ida_layout::sort_tycon;
use ida_syntax::{Effect, Expr, ExprId, Name};

use super::idioms::Given;
use crate::batch::{Callee, External, Global};
use crate::builder::When;
use crate::generator::Generator;
use crate::provenance::{Reason, UseId};
use crate::refine::{Applied, Sets};
use crate::refined::{Set, Ty};

impl Generator<'_> {
    /// The type of an extern, and the use of its model.
    pub fn external(
        &mut self,
        mention: ExprId,
        name: Name,
        external: External<'_>,
        types: &[Ty],
    ) -> (Applied, Option<UseId>) {
        let model = external.model.filter(|_| matches!(external.effect, Effect::None | Effect::Partial(_)));
        let (applied, using) = match model {
            Some(model) => {
                let (applied, using) = self.modelled(name, model, types);
                (applied, Some(using))
            }
            None => (self.unmodelled(name, external, types), None),
        };
        if external.effect == Effect::Fails {
            self.sites.failing_call(&mut self.builder, mention);
        }
        (applied, using)
    }

    /// If the call `id` is of a partial function, its site. Gives what is left of the function's type.
    pub(super) fn partial_site(
        &mut self,
        id: ExprId,
        mention: ExprId,
        using: Option<UseId>,
        given: &[Given],
        ty: Ty,
    ) -> Ty {
        let &Expr::Global { name, .. } = self.globals.module.expression(mention) else { return ty };
        let Some(Global::Extern(External { effect: Effect::Partial(rule), lineage, model, .. })) =
            self.globals.get(name)
        else {
            return ty;
        };
        let (unmet, ty) = self.when_needs_are_unmet(id, mention, name, given, ty).unwrap_or((self.builder.now(), ty));
        let when = self.under(unmet, |generator| generator.when_it_fails(model.zip(using)));
        self.sites.call(&mut self.builder, mention, (rule, lineage), when, using);
        ty
    }

    fn modelled(&mut self, name: Name, model: Callee<'_>, types: &[Ty]) -> (Applied, UseId) {
        let (applied, using) = self.variable(name, model, types, true);
        // Which methods the real function uses, and where they are in the dictionary, varies with GHC.
        for index in 0..model.scheme.variables as usize {
            let var = self.builder.provenance.uses[using].variables[index];
            let sort = self.builder.system.sorts[var.0 as usize];
            if sort_tycon(sort).is_none() && sort != ida_layout::delayed_sort() {
                self.builder.insert(Mask::ALL, Set::Var(var));
            }
        }
        (applied, using)
    }

    /// Only its type variables carry refinements through it.
    fn unmodelled(&mut self, name: Name, External { ty, effect, .. }: External<'_>, types: &[Ty]) -> Applied {
        let applied = self.builder.because(Reason::Extern(name), |builder| {
            let applied = builder.refine_applied(ty, types, Sets::Full);
            if let Effect::Unsafe | Effect::Impure = effect {
                applied.binders.iter().for_each(|&binder| builder.expose(binder));
            }
            applied
        });
        self.is_impure |= effect == Effect::Impure && applied.binders.is_empty();
        applied
    }

    /// A partial function fails when an obligation of its model holds, and without a model whenever it is used.
    fn when_it_fails(&mut self, model: Option<(Callee<'_>, UseId)>) -> When {
        let Some((model, using)) = model else { return self.builder.now() };
        let ways: Vec<When> = model.scheme.obligations.iter().map(|guard| self.builder.guard(guard, using)).collect();
        self.builder.any_of(&ways)
    }
}
