//! The modules analysed together, and what each global name in them refers to.

use ida_constraints::Scheme;
use ida_interface::{Precision, Summary, Value};
use ida_layout::Layouts;
use ida_models::Idiom;
use ida_syntax::{Definition, Effect, Expr, Module, Name, module_of};
use ida_types::{Tycon, Underlying, World};
use rustc_hash::FxHashMap;

use crate::{Error, models};

pub struct Unit<'a> {
    /// Their signatures are the first in the world, in this order.
    pub modules: Vec<&'a Module>,
    pub layouts: Layouts<'a>,
    /// Of all the modules, each with its module's index.
    pub definitions: Vec<(usize, &'a Definition)>,
    /// By module and name.
    globals: Vec<Vec<Option<Global<'a>>>>,
    /// Indices into `definitions`.
    own: FxHashMap<&'a str, usize>,
    /// By module, each with the index of its signature.
    imported: FxHashMap<&'a str, (u32, &'a Summary)>,
    models: Option<(u32, &'a Summary)>,
}

#[derive(Clone, Copy)]
pub enum Global<'a> {
    Constructor(Tycon, usize),
    /// An index into [`Unit::definitions`].
    Own(usize),
    Imported(Callee<'a>),
    Extern {
        ty: Underlying,
        effect: Effect,
        model: Option<Callee<'a>>,
        idiom: Option<Idiom>,
    },
}

/// A function whose scheme is known.
#[derive(Clone, Copy)]
pub struct Callee<'a> {
    pub ty: Underlying,
    pub scheme: &'a Scheme,
    pub exposed: &'a [u32],
    pub always_fails: bool,
}

/// What is known so far about one of the unit's definitions.
#[derive(Clone, Default)]
pub struct Known {
    pub scheme: Scheme,
    pub exposed: Vec<u32>,
    pub always_fails: bool,
    /// Its position in the group being solved, until it has a scheme.
    pub member: Option<usize>,
}

impl<'a> Unit<'a> {
    pub fn new(
        modules: &[&'a Module],
        imports: &[&'a Summary],
        models: Option<&'a Summary>,
        precision: Precision,
    ) -> Result<Unit<'a>, Error> {
        let summaries = || imports.iter().copied().chain(models);
        let signatures = modules.iter().map(|it| &it.signature).chain(summaries().map(|it| &it.signature));
        let layouts = Layouts::new(World::new(signatures.collect()), precision);
        let world = &layouts.world;
        let imported: FxHashMap<&str, (u32, &Summary)> =
            (modules.len() as u32..).zip(imports).map(|(index, &it)| (it.module.as_str(), (index, it))).collect();
        let models = models.map(|summary| ((modules.len() + imports.len()) as u32, summary));
        let definitions: Vec<(usize, &Definition)> = modules
            .iter()
            .enumerate()
            .flat_map(|(index, it)| it.definitions.iter().map(move |it| (index, it)))
            .collect();
        let own: FxHashMap<&str, usize> = definitions
            .iter()
            .enumerate()
            .map(|(index, &(module, it))| (modules[module].name(it.name), index))
            .collect();

        let mut globals = Vec::new();
        for (signature, module) in (0..).zip(modules) {
            let mut resolved = vec![None; module.signature.names.len()];
            for declaration in &module.externs {
                let ty = Underlying { signature, id: declaration.ty };
                let model = models.and_then(|(signature, summary)| {
                    Some(Callee::of(signature, summary.value(module.name(declaration.name))?))
                });
                let idiom = ida_models::idiom(module.name(declaration.name));
                let model = model.filter(|model| models::fits(&layouts, model, ty));
                resolved[declaration.name.0 as usize] =
                    Some(Global::Extern { ty, effect: declaration.effect, model, idiom });
            }
            for expression in &module.expressions {
                let &Expr::Global { name, .. } = expression else { continue };
                let (text, slot @ None) = (module.name(name), &mut resolved[name.0 as usize]) else { continue };
                let import = || {
                    let &(signature, summary) = imported.get(module_of(text)?)?;
                    Some(Global::Imported(Callee::of(signature, summary.value(text)?)))
                };
                let constructor = || world.constructor(text).map(|(tycon, index)| Global::Constructor(tycon, index));
                let global = own.get(text).map(|&index| Global::Own(index)).or_else(constructor).or_else(import);
                let (module, name) = (|| module.name.clone(), || text.to_owned());
                match global {
                    None => return Err(Error::UnknownName { module: module(), name: name() }),
                    Some(Global::Imported(callee)) if !callee.fits(&layouts) => {
                        return Err(Error::Mismatch { module: module(), name: name() });
                    }
                    _ => *slot = global,
                }
            }
            globals.push(resolved);
        }
        Ok(Unit { modules: modules.to_vec(), layouts, definitions, globals, own, imported, models })
    }

    /// `None` for a name that is not a global of the module.
    pub fn global(&self, module: usize, name: Name) -> Option<Global<'a>> {
        self.globals[module][name.0 as usize]
    }

    /// A method of an instance, whether or not the module mentions it. The exporter names it after its dictionary.
    pub fn method(&self, dictionary: &str, method: &str) -> Option<Global<'a>> {
        let name = format!("{dictionary}.{method}");
        if let Some(&index) = self.own.get(name.as_str()) {
            return Some(Global::Own(index));
        }
        let (signature, summary) = self.imported.get(module_of(&name)?).copied().or(self.models)?;
        let callee = Callee::of(signature, summary.value(&name)?);
        callee.fits(&self.layouts).then_some(Global::Imported(callee))
    }

    pub fn idiom(&self, module: usize, name: Name) -> Option<Idiom> {
        if let Global::Extern { idiom, .. } = self.global(module, name)? { idiom } else { None }
    }

    pub fn name(&self, definition: usize) -> &'a str {
        let (module, definition) = self.definitions[definition];
        self.modules[module].name(definition.name)
    }

    pub fn ty(&self, definition: usize) -> Underlying {
        let (module, definition) = self.definitions[definition];
        Underlying { signature: module as u32, id: definition.ty }
    }

    /// The unit's definitions that one of them mentions.
    pub fn mentions(&self, definition: usize) -> Vec<usize> {
        let (module, definition) = self.definitions[definition];
        let (mut found, mut stack) = (Vec::new(), vec![definition.body]);
        while let Some(id) = stack.pop() {
            let expression = self.modules[module].expression(id);
            if let &Expr::Global { name, .. } = expression
                && let Some(Global::Own(index)) = self.global(module, name)
            {
                found.push(index);
            }
            expression.for_each_child(|child| stack.push(child));
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

impl<'a> Callee<'a> {
    pub fn of(signature: u32, value: &'a Value) -> Callee<'a> {
        let ty = Underlying { signature, id: value.ty };
        Callee { ty, scheme: &value.scheme, exposed: &value.exposed, always_fails: value.always_fails }
    }

    /// Whether its scheme has the variables that its type has here.
    pub fn fits(&self, layouts: &Layouts<'_>) -> bool {
        layouts.slots_of(self.ty).len() == self.scheme.variables as usize
    }
}
