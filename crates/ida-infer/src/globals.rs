//! The global part of the paper's Γ, as one module sees it. Nothing here changes while a definition is inferred.

use ida_interface::Conduct;
use ida_layout::Layouts;
use ida_limits::Limits;
use ida_models::Idiom;
use ida_syntax::{Expr, ExprId, Module, Name, TypeId};
use ida_types::{Underlying, World};

use crate::batch::{Batch, Callee, DefinitionId, Global, Inferred, ModuleId, PerDefinition};
use crate::syntax::{Operands, operands};

#[derive(Clone, Copy)]
pub struct Globals<'a> {
    pub batch: &'a Batch<'a>,
    pub inferred: &'a PerDefinition<Inferred>,
    pub module: &'a Module,
    pub layouts: &'a Layouts<'a>,
    pub world: &'a World<'a>,
    pub limits: &'a Limits,
    module_id: ModuleId,
}

impl<'a> Globals<'a> {
    /// The globals that a definition sees.
    pub fn of(batch: &'a Batch<'a>, inferred: &'a PerDefinition<Inferred>, definition: DefinitionId) -> Globals<'a> {
        let (module_id, _) = batch.definitions[definition];
        let (layouts, limits) = (&batch.layouts, &batch.options.limits);
        Globals { batch, inferred, module: batch.modules[module_id], layouts, world: &layouts.world, limits, module_id }
    }

    pub fn get(&self, name: Name) -> Option<Global<'a>> {
        self.batch.global(self.module_id, name)
    }

    /// The scheme of a global, if it has one yet.
    pub fn callee(&self, name: Name) -> Option<Callee<'a>> {
        self.scheme_of(self.get(name)?)
    }

    pub fn scheme_of(&self, global: Global<'a>) -> Option<Callee<'a>> {
        match global {
            Global::Own(definition) => {
                let Inferred { scheme, exposed, conduct, member } = &self.inferred[definition];
                let ty = self.batch.ty(definition);
                member.is_none().then_some(Callee { ty, scheme, exposed, conduct })
            }
            Global::Imported(callee) => Some(callee),
            Global::Extern(external) => external.model,
            Global::Constructor(..) => None,
        }
    }

    /// `None` for a constructor.
    pub fn conduct(&self, name: Name) -> Option<&'a Conduct> {
        match self.get(name)? {
            Global::Own(definition) => Some(&self.inferred[definition].conduct),
            Global::Imported(callee) => Some(callee.conduct),
            Global::Extern(_) => Some(self.batch.extern_conduct(self.module_id, name)),
            Global::Constructor(..) => None,
        }
    }

    pub fn always_fails(&self, name: Name) -> bool {
        self.conduct(name).is_some_and(Conduct::always_fails)
    }

    pub fn idiom(&self, name: Name) -> Option<Idiom> {
        if let Global::Extern(external) = self.get(name)? { external.idiom } else { None }
    }

    /// The idiom that an expression is an application of, and its operands.
    pub fn idiom_call(&self, id: ExprId) -> Option<(Idiom, Operands)> {
        let (function, arguments) = match self.module.expression(id) {
            Expr::Apply { function, arguments } => (*function, &arguments[..]),
            _ => (id, &[][..]),
        };
        let &Expr::Global { name, .. } = self.module.expression(function) else { return None };
        Some((self.idiom(name)?, operands(arguments).collect()))
    }

    pub fn underlying(&self, id: TypeId) -> Underlying {
        Underlying { signature: self.module_id.raw(), id }
    }
}
