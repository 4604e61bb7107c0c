//! The global part of the paper's Γ, as one module sees it. Nothing here changes while a definition is inferred.

use ida_interface::{Conduct, Manner};
use ida_layout::Layouts;
use ida_limits::Limits;
use ida_models::Idiom;
use ida_syntax::{DatatypeKind, Effect, Expr, ExprId, Module, Name, TypeId};
use ida_types::{Head, Tycon, Underlying, World};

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

/// How many parameters a function's type has, and how many of the first are dictionaries.
#[derive(Clone, Copy)]
pub struct Arity {
    pub all: usize,
    pub dictionaries: usize,
}

impl<'a> Globals<'a> {
    /// The globals that a definition sees.
    pub fn of(batch: &'a Batch<'a>, inferred: &'a PerDefinition<Inferred>, definition: DefinitionId) -> Globals<'a> {
        let (module_id, _) = batch.definitions[definition];
        let (layouts, limits) = (&batch.layouts, &batch.options.limits);
        Globals { batch, inferred, module: batch.modules[module_id], layouts, world: &layouts.world, limits, module_id }
    }

    /// Its module's position in the batch.
    pub fn module_index(&self) -> usize {
        self.module_id.index()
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

    /// `None` for what is not a definition of the project.
    pub fn manner(&self, name: Name) -> Option<&'a Manner> {
        matches!(self.get(name)?, Global::Own(_) | Global::Imported(_)).then(|| Some(&self.conduct(name)?.manner))?
    }

    /// Whether an instance, or a method of one, keeps its laws if the instances that it is given do.
    pub fn is_lawful(&self, instance: Name) -> bool {
        self.manner(instance)
            .map_or_else(|| ida_models::is_lawful(self.module.name(instance)), |manner| manner.is_lawful)
    }

    pub fn is_partial(&self, name: Name) -> bool {
        matches!(self.get(name), Some(Global::Extern(external)) if matches!(external.effect, Effect::Partial(_)))
    }

    /// The body of a definition of this very module.
    pub fn body(&self, name: Name) -> Option<ExprId> {
        let Global::Own(definition) = self.get(name)? else { return None };
        let (module, definition) = self.batch.definitions[definition];
        (module == self.module_id).then_some(definition.body)
    }

    pub fn arity(&self, name: Name) -> Option<Arity> {
        let mut arity = Arity { all: 0, dictionaries: 0 };
        for parameter in self.parameters(self.type_of(name)?) {
            let is_class = || matches!(self.world.view(parameter).0, Head::Con(class) if self.world.kind(class) == Some(DatatypeKind::Class));
            arity.dictionaries += usize::from(arity.dictionaries == arity.all && is_class());
            arity.all += 1;
        }
        Some(arity)
    }

    /// The head of the type of a function's parameter.
    pub fn parameter(&self, function: Underlying, index: usize) -> Option<Tycon> {
        if let Head::Con(tycon) = self.world.view(self.parameters(function).nth(index)?).0 { Some(tycon) } else { None }
    }

    /// `None` for a constructor.
    pub fn type_of(&self, name: Name) -> Option<Underlying> {
        Some(match self.get(name)? {
            Global::Own(definition) => self.batch.ty(definition),
            Global::Imported(callee) => callee.ty,
            Global::Extern(external) => external.ty,
            Global::Constructor(..) => return None,
        })
    }

    fn parameters(&self, Underlying { signature, mut id }: Underlying) -> impl Iterator<Item = Underlying> {
        let types = self.world.signature(signature);
        std::iter::from_fn(move || {
            while let ida_syntax::Type::Forall(_, body) = types.ty(id) {
                id = body;
            }
            let ida_syntax::Type::Fun(parameter, result) = types.ty(id) else { return None };
            id = result;
            Some(Underlying { signature, id: parameter })
        })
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
