//! Turns what inference found into interfaces.

use ida_interface::{Definition, Details, Export, Failure, Interface, Site, Statistics, Summary, Value};
use ida_syntax::limits::with_stack;
use ida_syntax::{
    Constructor, Datatype, Field, Module, Name, Rule, SignatureBuilder, Type, TypeId, unqualified, without_unit,
};
use ida_types::{Head, Tycon, Underlying, Variance, World};
use rustc_hash::FxHashMap;

use crate::generate::Found;
use crate::modules::{Outcome, Reached};
use crate::unit::{Known, Unit};

pub fn interfaces(unit: &Unit<'_>, mut known: Vec<Known>, outcomes: Vec<Outcome>) -> Vec<Interface> {
    let mut definitions = vec![Vec::new(); unit.modules.len()];
    unit.definitions.iter().enumerate().for_each(|(index, &(module, _))| definitions[module].push(index));
    let interface = |(module, mut definitions): (&&Module, Vec<usize>)| {
        definitions.sort_unstable_by_key(|&index| unit.name(index));
        let statistics = statistics(unit, module, &definitions, &known, &outcomes);
        let (private, public): (Vec<usize>, Vec<usize>) =
            definitions.iter().partition(|&&it| unit.definitions[it].1.private);
        let summary = summary(unit, module, own_datatypes(unit, module), &public, &mut known);
        let private = self::summary(unit, module, Vec::new(), &private, &mut known);
        let (sites, numbers) = sites(unit, module, &definitions, &outcomes);
        let escaped = definitions.iter().flat_map(|&it| &outcomes[it].escaped);
        let details = Details {
            sources: module.sources.clone(),
            imports: module.imports.clone(),
            private,
            definitions: definitions.iter().map(|&it| definition(unit, it, &outcomes[it], &numbers)).collect(),
            sites,
            exports: sorted(exports(module)),
            entries: sorted(module.entries.iter().map(|&name| module.name(name).to_owned()).collect()),
            escaped: sorted(escaped.map(|&tycon| unit.layouts.world.name(tycon).to_owned()).collect()),
            statistics,
        };
        Interface { summary, details }
    };
    unit.modules.iter().zip(definitions).map(interface).collect()
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

fn own_datatypes(unit: &Unit<'_>, module: &Module) -> Vec<Tycon> {
    let own = module.signature.datatypes.iter().filter(|datatype| !datatype.foreign);
    own.filter_map(|datatype| unit.layouts.world.tycon(module.name(datatype.name))).collect()
}

fn summary(
    unit: &Unit<'_>,
    module: &Module,
    mut roots: Vec<Tycon>,
    definitions: &[usize],
    known: &mut [Known],
) -> Summary {
    let world = &unit.layouts.world;
    let mut copier = Copier { world, builder: SignatureBuilder::new(), copied: FxHashMap::default() };
    let mut values = Vec::with_capacity(definitions.len());
    for &index in definitions {
        if !copier.copied.contains_key(&unit.ty(index)) {
            world.walk(unit.ty(index), Variance::PHANTOM, &mut |head, _, _| {
                if let Head::Con(tycon) = head {
                    roots.push(tycon);
                }
            });
        }
        let Known { scheme, exposed, always_fails, .. } = std::mem::take(&mut known[index]);
        values.push(Value {
            name: copier.builder.name(unit.name(index)),
            ty: copier.ty(unit.ty(index)),
            scheme,
            exposed,
            always_fails,
        });
    }
    let mut slice = world.slice(roots);
    slice.sort_unstable_by_key(|&tycon| world.name(tycon));
    slice.into_iter().for_each(|tycon| copier.datatype(tycon));
    Summary {
        module: module.name.clone(),
        precision: unit.layouts.precision,
        signature: copier.builder.finish(),
        values,
    }
}

/// Copies types from the world's signatures into a new one.
struct Copier<'a> {
    world: &'a World<'a>,
    builder: SignatureBuilder,
    copied: FxHashMap<Underlying, TypeId>,
}

impl Copier<'_> {
    fn name(&mut self, signature: u32, name: Name) -> Name {
        self.builder.name(self.world.signature(signature).name(name))
    }

    fn ty(&mut self, ty: Underlying) -> TypeId {
        if let Some(&copy) = self.copied.get(&ty) {
            return copy;
        }
        let signature = ty.signature;
        let at = |id| Underlying { signature, id };
        let node = with_stack(|| match self.world.signature(signature).ty(ty.id) {
            Type::Any => Type::Any,
            Type::Var(name) => Type::Var(self.name(signature, name)),
            Type::Con(name) => Type::Con(self.name(signature, name)),
            Type::App(function, argument) => Type::App(self.ty(at(function)), self.ty(at(argument))),
            Type::Fun(parameter, result) => Type::Fun(self.ty(at(parameter)), self.ty(at(result))),
            Type::Forall(name, body) => Type::Forall(self.name(signature, name), self.ty(at(body))),
        });
        let copy = self.builder.ty(node);
        self.copied.insert(ty, copy);
        copy
    }

    fn datatype(&mut self, tycon: Tycon) {
        let Some(datatype) = self.world.datatype(tycon) else { return };
        let signature = self.world.home(tycon);
        let name = self.name(signature, datatype.name);
        let parameters = datatype.parameters.iter().map(|&it| self.name(signature, it)).collect();
        let constructors = datatype.constructors.iter().map(|it| self.constructor(signature, it)).collect();
        self.builder.datatype(Datatype { name, parameters, constructors, ..*datatype });
    }

    fn constructor(&mut self, signature: u32, constructor: &Constructor) -> Constructor {
        let name = self.name(signature, constructor.name);
        let existentials = constructor.existentials.iter().map(|&it| self.name(signature, it)).collect();
        let fields = constructor.fields.iter().map(|field| Field {
            label: field.label.map(|label| self.name(signature, label)),
            strict: field.strict,
            ty: self.ty(Underlying { signature, id: field.ty }),
        });
        Constructor { name, existentials, fields: fields.collect() }
    }
}

fn display<'a>(unit: &Unit<'a>, index: usize) -> &'a str {
    let (module, definition) = unit.definitions[index];
    definition.display.map_or_else(|| unqualified(unit.name(index)), |name| unit.modules[module].name(name))
}

/// The module's sites in order, and the number of each visit's site.
fn sites(
    unit: &Unit<'_>,
    module: &Module,
    definitions: &[usize],
    outcomes: &[Outcome],
) -> (Vec<Site>, FxHashMap<Found, u32>) {
    let visits =
        (0..).zip(definitions).flat_map(|(position, &it)| outcomes[it].sites.iter().map(move |&it| (it, position)));
    let visits: Vec<(Found, u32)> = sorted(visits.collect());
    let (mut sites, mut numbers) = (Vec::new(), FxHashMap::default());
    let mut counts: FxHashMap<(&str, Rule), u32> = FxHashMap::default();
    for same in visits.chunk_by(|(a, _), (b, _)| (a.span, a.declared, a.callee) == (b.span, b.declared, b.callee)) {
        numbers.extend(same.iter().map(|&(found, _)| (found, sites.len() as u32)));
        let (Found { span, declared, callee, rule }, definition) = same[0];
        let owner = display(unit, definitions[definition as usize]);
        let count = counts.entry((owner, rule)).or_default();
        sites.push(Site {
            id: format!("{}.{owner}#{}.{count}", without_unit(&module.name), rule.name()),
            rule,
            span,
            definition,
            missing: declared.map_or_else(Vec::new, |index| module.sites[index as usize].missing.clone()),
            callee: callee.map(|name| ida_syntax::written_name(module.name(name)).to_owned()),
        });
        *count += 1;
    }
    (sites, numbers)
}

fn definition(unit: &Unit<'_>, index: usize, outcome: &Outcome, numbers: &FxHashMap<Found, u32>) -> Definition {
    let (module, declaration) = unit.definitions[index];
    let target = |reached: &Reached| match *reached {
        Reached::Site(found) => Failure::Site(numbers[&found]),
        Reached::Global(name, index) => {
            Failure::Obligation { definition: unit.modules[module].name(name).to_owned(), index }
        }
        Reached::Member(member, index) => Failure::Obligation { definition: unit.name(member).to_owned(), index },
    };
    Definition {
        name: unit.name(index).to_owned(),
        display: display(unit, index).to_owned(),
        span: declaration.span,
        obligations: outcome.reaches.iter().map(|list| sorted(list.iter().map(target).collect())).collect(),
        widened: outcome.widened,
    }
}

fn exports(module: &Module) -> Vec<Export> {
    let text = |name: Name| module.name(name).to_owned();
    let Some(listed) = &module.exports else {
        let values = module.definitions.iter().filter(|it| !it.private).map(|it| Export::Value(text(it.name)));
        let constructors = module.signature.datatypes.iter().filter(|it| !it.foreign).flat_map(|datatype| {
            let export =
                |it: &Constructor| Export::Constructor { datatype: text(datatype.name), constructor: text(it.name) };
            datatype.constructors.iter().map(export)
        });
        return values.chain(constructors).collect();
    };
    let export = |export: &ida_syntax::Export| match *export {
        ida_syntax::Export::Value(name) => Export::Value(text(name)),
        ida_syntax::Export::Instance(name) => Export::Instance(text(name)),
        ida_syntax::Export::Constructor { datatype, constructor } => {
            Export::Constructor { datatype: text(datatype), constructor: text(constructor) }
        }
        ida_syntax::Export::Field { datatype, constructor, index } => {
            Export::Field { datatype: text(datatype), constructor: text(constructor), index }
        }
    };
    listed.iter().map(export).collect()
}

fn statistics(
    unit: &Unit<'_>,
    module: &Module,
    definitions: &[usize],
    known: &[Known],
    outcomes: &[Outcome],
) -> Statistics {
    let world = &unit.layouts.world;
    let datatypes = own_datatypes(unit, module);
    let slice = |&tycon: &Tycon| world.slice([tycon]).into_iter().filter(|&it| world.is_own(it)).count() as u64;
    let outcomes = || definitions.iter().map(|&it| &outcomes[it]);
    Statistics {
        definitions: definitions.len() as u64,
        most_constructors: datatypes.iter().map(|&it| world.constructors(it).len() as u64).max().unwrap_or(0),
        refinement_variables: outcomes().map(|it| u64::from(it.variables)).sum(),
        largest_slice: datatypes.iter().map(slice).max().unwrap_or(0),
        largest_interface: definitions.iter().map(|&it| u64::from(known[it].scheme.variables)).max().unwrap_or(0),
        widened: outcomes().filter(|it| it.widened).count() as u64,
        solver_steps: outcomes().map(|it| it.steps).sum(),
    }
}
