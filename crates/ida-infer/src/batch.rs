//! A batch: the modules that are analysed together, and what each global name in them refers to.

use ida_constraints::Scheme;
use ida_interface::{Conduct, Interface, Summary, Value};
use ida_layout::Layouts;
use ida_models::Idiom;
use ida_syntax::{Definition, Effect, Expr, Extern, Lineage, Module, Name, module_of};
use ida_types::{Tycon, Underlying, World};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::contracts::Contracts;
use crate::options::{Error, Options};
use crate::syntax::subexpressions;

index_vec::define_index_type! {
    /// One of the definitions of a batch.
    pub struct DefinitionId = u32;
}

index_vec::define_index_type! {
    /// One of the modules of a batch. Its signature has the same number in the world.
    pub struct ModuleId = u32;
}

pub type PerDefinition<T> = IndexVec<DefinitionId, T>;

/// One module, or those of one import cycle.
pub struct Batch<'a> {
    pub modules: IndexVec<ModuleId, &'a Module>,
    pub layouts: Layouts<'a>,
    pub options: Options,
    pub definitions: PerDefinition<(ModuleId, &'a Definition)>,
    pub contracts: Contracts,
    /// By module and name.
    globals: IndexVec<ModuleId, Vec<Option<Global<'a>>>>,
    /// By module and name, for the externs that have any.
    extern_conduct: FxHashMap<(ModuleId, Name), Conduct>,
    own: FxHashMap<&'a str, DefinitionId>,
    /// By the module's name.
    imports: FxHashMap<&'a str, Import<'a>>,
    /// By package.
    models: FxHashMap<&'a str, Import<'a>>,
}

#[derive(Clone, Copy)]
pub enum Global<'a> {
    Constructor(Tycon, usize),
    Own(DefinitionId),
    Imported(Callee<'a>),
    Extern(External<'a>),
}

/// A value of another package, and what is known of it.
#[derive(Clone, Copy)]
pub struct External<'a> {
    pub ty: Underlying,
    pub effect: Effect,
    pub lineage: Lineage,
    pub model: Option<Callee<'a>>,
    pub idiom: Option<Idiom>,
}

/// A function whose scheme is known.
#[derive(Clone, Copy)]
pub struct Callee<'a> {
    pub ty: Underlying,
    pub scheme: &'a Scheme,
    pub exposed: &'a [u32],
    pub conduct: &'a Conduct,
}

/// What has been inferred so far of one of the batch's definitions. The fields are those of a [`Value`].
#[derive(Clone, Default)]
pub struct Inferred {
    pub scheme: Scheme,
    pub exposed: Vec<u32>,
    pub conduct: Conduct,
    /// Its position in the recursive group being solved, until it has a scheme.
    pub member: Option<usize>,
}

/// A summary, and the number of its signature in the world.
#[derive(Clone, Copy)]
struct Import<'a> {
    signature: u32,
    summary: &'a Summary,
}

impl<'a> Batch<'a> {
    pub fn new(
        modules: &[&'a Module],
        imports: &[&'a Summary],
        models: &[&'a Summary],
        options: Options,
    ) -> Result<Batch<'a>, Error> {
        let summaries = imports.iter().chain(models).map(|summary| &summary.signature);
        let world = World::new(modules.iter().map(|module| &module.signature).chain(summaries).collect());
        let import = |index: usize, summary| Import { signature: (modules.len() + index) as u32, summary };
        let by_name = |(index, &summary): (usize, &&'a Summary)| (summary.module.as_str(), import(index, summary));
        let by_package = |(index, &summary): (usize, &&'a Summary)| {
            (summary.module.split('/').next().unwrap_or_default(), import(index, summary))
        };
        let mut batch = Batch {
            modules: modules.iter().copied().collect(),
            layouts: options.layouts(world),
            options,
            definitions: PerDefinition::new(),
            contracts: Contracts::default(),
            globals: IndexVec::new(),
            extern_conduct: FxHashMap::default(),
            own: FxHashMap::default(),
            imports: imports.iter().enumerate().map(by_name).collect(),
            models: (imports.len()..).zip(models).map(by_package).collect(),
        };
        for (id, module) in batch.modules.iter_enumerated() {
            for definition in &module.definitions {
                batch.own.insert(module.name(definition.name), batch.definitions.push((id, definition)));
            }
            for declaration in &module.externs {
                let ty = Underlying { signature: id.raw(), id: declaration.ty };
                let conduct = ida_sites::extern_conduct(module, declaration, ty, &batch.layouts.world);
                batch
                    .extern_conduct
                    .extend((conduct != Conduct::default()).then_some(((id, declaration.name), conduct)));
            }
        }
        batch.globals = batch.modules.indices().map(|module| batch.resolve(module)).collect::<Result<_, _>>()?;
        let type_of = |module: usize, name| batch.type_of(ModuleId::new(module), name);
        batch.contracts = Contracts::new(modules, imports, &batch.layouts, &type_of)?;
        Ok(batch)
    }

    /// The type of a function that a module can name, whether or not it mentions it.
    fn type_of(&self, id: ModuleId, name: Name) -> Option<Underlying> {
        let module = self.modules[id];
        match self.global(id, name).or_else(|| self.look_up(module, module.name(name)).ok()?)? {
            Global::Own(definition) => Some(self.ty(definition)),
            Global::Imported(callee) => Some(callee.ty),
            Global::Extern(external) => Some(external.ty),
            Global::Constructor(..) => None,
        }
    }

    /// What an earlier analysis of the batch's one module inferred. `None` if the interface is of another module.
    pub fn recall(&self, interface: &Interface) -> Option<PerDefinition<Inferred>> {
        let recall = |definition| {
            let (_, value) = interface.value(self.name(definition))?;
            let (scheme, exposed) = (value.scheme.clone(), value.exposed.clone());
            Some(Inferred { scheme, exposed, conduct: value.conduct.clone(), member: None })
        };
        self.definitions.indices().map(recall).collect()
    }

    /// One of its definitions, by the qualified name.
    pub fn find(&self, name: &str) -> Option<DefinitionId> {
        self.own.get(name).copied()
    }

    /// `None` for a name that is not a global of the module, or that nothing defines.
    pub fn global(&self, module: ModuleId, name: Name) -> Option<Global<'a>> {
        self.globals[module][name.0 as usize]
    }

    pub fn extern_conduct(&self, module: ModuleId, name: Name) -> &Conduct {
        static PLAIN: Conduct = Conduct::PLAIN;
        self.extern_conduct.get(&(module, name)).unwrap_or(&PLAIN)
    }

    /// A method of an instance, whether or not the module mentions it. The exporter names it after its dictionary.
    pub fn method(&self, dictionary: &str, method: &str) -> Option<Global<'a>> {
        let name = format!("{dictionary}.{method}");
        if let Some(definition) = self.find(&name) {
            return Some(Global::Own(definition));
        }
        let callee = self.imports.get(module_of(&name)?).copied().or_else(|| self.models_for(&name))?.callee(&name)?;
        callee.fits(&self.layouts).then_some(Global::Imported(callee))
    }

    pub fn name(&self, definition: DefinitionId) -> &'a str {
        let (module, definition) = self.definitions[definition];
        self.modules[module].name(definition.name)
    }

    pub fn ty(&self, definition: DefinitionId) -> Underlying {
        let (module, definition) = self.definitions[definition];
        Underlying { signature: module.raw(), id: definition.ty }
    }

    /// The batch's definitions that one of them mentions.
    pub fn mentions(&self, definition: DefinitionId) -> Vec<DefinitionId> {
        let (module, definition) = self.definitions[definition];
        let own = |expression: &Expr| {
            let &Expr::Global { name, .. } = expression else { return None };
            if let Global::Own(mentioned) = self.global(module, name)? { Some(mentioned) } else { None }
        };
        let mut found: Vec<_> = subexpressions(self.modules[module], definition.body).filter_map(own).collect();
        found.sort_unstable();
        found.dedup();
        found
    }

    /// What each name of a module refers to, if it is a global.
    fn resolve(&self, id: ModuleId) -> Result<Vec<Option<Global<'a>>>, Error> {
        let module = self.modules[id];
        let mut resolved = vec![None; module.signature.names.len()];
        for declaration in &module.externs {
            resolved[declaration.name.0 as usize] = Some(Global::Extern(self.external(id, declaration)));
        }
        for expression in &module.expressions {
            if let &Expr::Global { name, .. } = expression
                && let unresolved @ None = &mut resolved[name.0 as usize]
            {
                *unresolved = self.look_up(module, module.name(name))?;
            }
        }
        Ok(resolved)
    }

    fn external(&self, module: ModuleId, declaration: &Extern) -> External<'a> {
        let name = self.modules[module].name(declaration.name);
        let ty = Underlying { signature: module.raw(), id: declaration.ty };
        let fits = |model: &Callee<'_>| self.layouts.world.equivalent(model.ty, ty) && model.fits(&self.layouts);
        let model = self.models_for(name).and_then(|models| models.callee(name)).filter(fits);
        External { ty, effect: declaration.effect, lineage: declaration.lineage, model, idiom: ida_models::idiom(name) }
    }

    /// Says which of a module's externs go without their models.
    pub fn misfits(&self, module: &Module) -> Vec<String> {
        let id = self.modules.position(|other| std::ptr::eq(*other, module)).expect("the module is in the batch");
        let misfit = |declaration: &Extern| {
            let name = module.name(declaration.name);
            self.models_for(name)?.callee(name)?;
            let fits =
                matches!(self.global(id, declaration.name), Some(Global::Extern(External { model: Some(_), .. })));
            (!fits)
                .then(|| format!("`{name}` has another type than ida's model of it, so ida goes on without the model"))
        };
        module.externs.iter().filter_map(misfit).collect()
    }

    fn models_for(&self, name: &str) -> Option<Import<'a>> {
        self.models.get(ida_models::package_of(name)?).copied()
    }

    fn look_up(&self, user: &Module, name: &str) -> Result<Option<Global<'a>>, Error> {
        if let Some(definition) = self.find(name) {
            return Ok(Some(Global::Own(definition)));
        }
        if let Some((tycon, index)) = self.layouts.world.constructor(name) {
            return Ok(Some(Global::Constructor(tycon, index)));
        }
        match module_of(name).and_then(|module| self.imports.get(module)?.callee(name)) {
            Some(callee) if callee.fits(&self.layouts) => Ok(Some(Global::Imported(callee))),
            Some(_) => Err(Error::Mismatch { module: user.name.clone(), name: name.to_owned() }),
            None => Ok(None),
        }
    }
}

impl<'a> Import<'a> {
    fn callee(self, name: &str) -> Option<Callee<'a>> {
        let value: &Value = self.summary.value(name)?;
        let ty = Underlying { signature: self.signature, id: value.ty };
        Some(Callee { ty, scheme: &value.scheme, exposed: &value.exposed, conduct: &value.conduct })
    }
}

impl Callee<'_> {
    /// Whether its scheme has the variables that its type has here.
    fn fits(&self, layouts: &Layouts<'_>) -> bool {
        layouts.slots_of(self.ty).len() == self.scheme.variables as usize
    }
}
