//! Values of other packages: IVar with a model's scheme if there is one, and otherwise ICst.

use ida_constraints::Mask;
use ida_layout::sort_tycon;
use ida_syntax::{Effect, ExprId, Name};

use crate::batch::{Callee, External};
use crate::builder::When;
use crate::generator::Generator;
use crate::provenance::{Reason, UseId};
use crate::refine::{Applied, Sets};
use crate::refined::{Set, Ty};

impl Generator<'_> {
    pub fn external(&mut self, mention: ExprId, name: Name, external: External<'_>, types: &[Ty]) -> Applied {
        let model = external.model.filter(|_| matches!(external.effect, Effect::None | Effect::Partial(_)));
        let (applied, using) = match model {
            Some(model) => {
                let (applied, using) = self.modelled(name, model, types);
                (applied, Some(using))
            }
            None => (self.unmodelled(name, external, types), None),
        };
        match external.effect {
            Effect::Fails => self.sites.failing_call(&mut self.builder, mention),
            Effect::Partial(rule) => {
                let when = self.when_it_fails(model.zip(using));
                self.sites.call(&mut self.builder, mention, (rule, external.lineage), when, using);
            }
            Effect::None | Effect::Unsafe | Effect::Impure => {}
        }
        applied
    }

    fn modelled(&mut self, name: Name, model: Callee<'_>, types: &[Ty]) -> (Applied, UseId) {
        let (applied, using) = self.variable(name, model, types, true);
        // Which methods the real function uses, and where they are in the dictionary, varies with GHC.
        for index in 0..model.scheme.variables as usize {
            let var = self.builder.provenance.uses[using].variables[index];
            if sort_tycon(self.builder.system.sorts[var.0 as usize]).is_none() {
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
