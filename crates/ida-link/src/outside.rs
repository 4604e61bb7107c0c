//! What the outside world can do to a program: call its entries with anything, or be a client of its libraries.
//!
//! A client can pass any value that it can build. For each of the project's datatypes a *pool* holds those values.
//! Exported constructors and fields put everything into it, and every export takes from and gives to it. The least
//! solution is then the invariant of each abstract type.

use ida_constraints::{Condition, Mask};
use ida_infer::parts::{Builder, Form, Sets, Ty, Tys};
use ida_infer::{Error, Options};
use ida_interface::Export;
use ida_layout::{FieldId, SlotId};
use ida_syntax::limits::with_stack;
use ida_syntax::{DatatypeKind, module_of};
use ida_types::{Head, Tycon, Variance};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::{Member, Visibility};
use crate::graph::{Graph, ObligationId};

/// The obligations that hold without any client: those of entries, and then those of exports that hold for every input.
pub(crate) fn own_roots(graph: &Graph<'_>, more_entries: &[String]) -> Result<[Vec<ObligationId>; 2], Error> {
    let mut outside = Outside::new(graph);
    let entries = graph.members.iter().flat_map(|member| &member.interface.details.entries);
    // A contract must be kept for every argument that it allows.
    let declared = graph.members.iter().flat_map(|member| &member.interface.details.declared);
    for entry in entries.chain(more_entries).chain(declared.filter_map(|declared| declared.proof.as_ref())) {
        outside.run(entry)?;
    }
    let exported = exported_values(graph).into_iter().filter_map(|name| graph.find(name));
    // Guards are sorted, so an empty one comes first.
    let unconditional = exported.filter_map(|export| graph.obligation(export, 0)).filter(|&id| graph.always_holds(id));
    Ok([outside.roots(), unconditional.collect()])
}

/// The obligations of exports that some client can make hold.
pub(crate) fn client_roots(graph: &Graph<'_>) -> Result<Vec<ObligationId>, Error> {
    if exports(graph).next().is_none() {
        return Ok(Vec::new());
    }
    let mut client = Outside::new(graph);
    client.use_library()?;
    Ok(client.roots())
}

/// For each datatype of one module that its clients meet: by slot, the constructors that their values can have.
pub(crate) fn client_values<'a>(graph: &'a Graph<'a>, module: &'a str) -> Result<Vec<(Tycon, Vec<Mask>)>, Error> {
    let mut client = Outside { only_module: Some(module), ..Outside::new(graph) };
    client.use_library()?;
    let solution = ida_solver::evaluate(&client.builder.system, &[]);
    let values = client.pools.iter().map(|(&tycon, &pool)| {
        let sets =
            (0..graph.layouts.get(tycon).slots.len()).map(|slot| client.builder.types.set(pool, SlotId::new(slot)));
        (tycon, sets.map(|set| set.var().map_or(Mask::ALL, |var| solution.value(var))).collect())
    });
    Ok(values.collect())
}

/// The names of the definitions that can be run or used from outside.
pub(crate) fn used_from_outside<'a>(graph: &Graph<'a>, more_entries: &'a [String]) -> Vec<&'a str> {
    let entries = graph.members.iter().flat_map(|member| &member.interface.details.entries).chain(more_entries);
    entries.map(String::as_str).chain(exported_values(graph)).collect()
}

/// All that a client can name.
fn exports<'a>(graph: &Graph<'a>) -> impl Iterator<Item = &'a Export> + use<'a> {
    graph.members.iter().flat_map(|&Member { interface, visibility }| {
        interface.details.exports.iter().filter(move |export| match visibility {
            Visibility::Closed => false,
            Visibility::Hidden => matches!(export, Export::Instance(_) | Export::Open(_)),
            Visibility::Exposed => true,
        })
    })
}

/// The values and instances among the exports, each once though several modules export it.
fn exported_values<'a>(graph: &Graph<'a>) -> Vec<&'a str> {
    let names = exports(graph).filter_map(|export| match export {
        Export::Value(name) | Export::Instance(name) => Some(name.as_str()),
        Export::Open(_) | Export::Constructor { .. } | Export::Field { .. } => None,
    });
    let mut seen = FxHashSet::default();
    names.filter(|&name| seen.insert(name)).collect()
}

/// The datatypes that an export can forge for a client. It does so at a type variable in which it is not parametric,
/// and if one of the project's classes constrains that variable, it is meant for the instances of that class.
fn forgeable_datatypes(graph: &Graph<'_>) -> Vec<Tycon> {
    let world = &graph.layouts.world;
    let values: Vec<_> = exported_values(graph).into_iter().filter_map(|name| graph.value(graph.find(name)?)).collect();
    let mut classes = FxHashSet::default();
    for &(value, ty) in values.iter().filter(|(value, _)| !value.exposed.is_empty()) {
        let function = world.function(ty);
        let exposed: Vec<_> =
            value.exposed.iter().filter_map(|&index| function.variables.get(index as usize)).collect();
        for (head, arguments) in function.parameters.iter().map(|&parameter| world.view(parameter)) {
            let constrains = |&argument: &_| exposed.iter().any(|&&variable| world.mentions(argument, variable));
            if let Head::Con(class) = head
                && world.is_own(class)
                && arguments.iter().any(constrains)
            {
                classes.insert(class);
            }
        }
    }
    let mut forgeable = Vec::new();
    let instances = exports(graph).filter_map(|export| match export {
        Export::Instance(name) => graph.value(graph.find(name)?),
        _ => None,
    });
    for (_, ty) in instances {
        if let (Head::Con(class), heads) = world.view(world.function(ty).result)
            && classes.contains(&class)
        {
            forgeable.extend(heads.into_iter().flat_map(|head| world.tycons_in(head)));
        }
    }
    forgeable
}

/// The constraints of one caller from outside: the run-time system, or all clients at once.
struct Outside<'a> {
    graph: &'a Graph<'a>,
    builder: Builder<'a>,
    pools: FxHashMap<Tycon, Ty>,
    /// The constructors with a field that a client can set.
    opened: std::collections::BTreeSet<&'a str>,
    /// If the graph has just this module, other modules' datatypes may hold anything.
    only_module: Option<&'a str>,
    /// The obligations of what it calls, each with the condition under which it holds.
    obligations: Vec<(ObligationId, Condition)>,
}

impl<'a> Outside<'a> {
    fn new(graph: &'a Graph<'a>) -> Outside<'a> {
        let builder = Builder::new(graph.layouts, Options::new(graph.layouts.precision));
        Outside {
            graph,
            builder,
            pools: FxHashMap::default(),
            opened: Default::default(),
            only_module: None,
            obligations: Vec::new(),
        }
    }

    /// The obligations that hold in the least solution.
    fn roots(&self) -> Vec<ObligationId> {
        let solution = ida_solver::evaluate(&self.builder.system, &[]);
        self.obligations.iter().filter(|&&(_, condition)| solution.holds(condition)).map(|&(id, _)| id).collect()
    }

    /// An entry may be given anything, and all of its result may be used.
    fn run(&mut self, entry: &str) -> Result<(), Error> {
        if let Some(ty) = self.instantiate(entry)? {
            self.builder.escape(ty);
        }
        Ok(())
    }

    /// Does all that a client can.
    fn use_library(&mut self) -> Result<(), Error> {
        for name in exported_values(self.graph) {
            self.use_export(name)?;
        }
        self.open_exported_constructors();
        self.open_classes();
        self.open_escaped_datatypes();
        // What a client puts into a field has to meet the constructor's invariant.
        for constructor in std::mem::take(&mut self.opened) {
            self.use_export(&ida_interface::client_check(constructor))?;
        }
        Ok(())
    }

    /// An export takes its arguments from the pools, and gives its result to them.
    fn use_export(&mut self, name: &str) -> Result<(), Error> {
        if let Some(ty) = self.instantiate(name)? {
            self.exchange(ty, Variance::COVARIANT);
        }
        Ok(())
    }

    fn open_exported_constructors(&mut self) {
        let graph = self.graph;
        for export in exports(graph) {
            let (name, field) = match export {
                Export::Constructor { constructor, .. } => (constructor, None),
                Export::Field { constructor, index, .. } => (constructor, Some(*index as usize)),
                Export::Open(datatype) => {
                    graph.layouts.world.tycon(datatype).into_iter().for_each(|tycon| self.open_datatype(tycon));
                    continue;
                }
                Export::Value(_) | Export::Instance(_) => continue,
            };
            match (graph.layouts.world.constructor(name), field) {
                (Some((tycon, constructor)), None) => self.open_constructor(tycon, constructor),
                (Some((tycon, constructor)), Some(field)) => self.open_field(tycon, constructor, field),
                (None, _) => {}
            }
        }
    }

    /// A client can write an instance of any class, and use any method.
    fn open_classes(&mut self) {
        let world = &self.graph.layouts.world;
        let classes = world.tycons().filter(|&tycon| world.kind(tycon) == Some(DatatypeKind::Class));
        classes.for_each(|class| self.open_datatype(class));
    }

    /// A value that has passed through an unknown type can reach a client. Whoever can take it apart there, as
    /// `Generic` allows, has all that is in it.
    fn open_escaped_datatypes(&mut self) {
        let world = &self.graph.layouts.world;
        let names = self.graph.members.iter().flat_map(|member| &member.interface.details.escaped);
        let escaped = names.filter_map(|name| world.tycon(name));
        for tycon in world.slice(escaped.chain(forgeable_datatypes(self.graph))) {
            let pool = self.pool(tycon);
            self.builder.expose(pool);
        }
    }

    fn open_datatype(&mut self, tycon: Tycon) {
        for constructor in 0..self.graph.layouts.world.constructors(tycon).len() {
            self.open_constructor(tycon, constructor);
        }
    }

    /// A client can build this constructor, and match on it.
    fn open_constructor(&mut self, tycon: Tycon, constructor: usize) {
        let pool = self.pool(tycon);
        self.builder.insert(Mask::single(constructor), self.builder.top(pool));
        for field in 0..self.graph.layouts.world.constructors(tycon)[constructor].fields.len() {
            self.open_field(tycon, constructor, field);
        }
    }

    /// A client can read this field, and replace it by anything from the pools.
    fn open_field(&mut self, tycon: Tycon, constructor: usize, field: usize) {
        if !self.graph.layouts.world.is_own(tycon) {
            return;
        }
        let world = &self.graph.layouts.world;
        self.opened.insert(world.signature(world.home(tycon)).name(world.constructors(tycon)[constructor].name));
        let pool = self.pool(tycon);
        let ty = self.builder.field(pool, FieldId { tycon, constructor, index: field }, &[]);
        self.exchange(ty, Variance::INVARIANT);
        if let Some((slot, demand)) = &self.graph.layouts.get(tycon).demand {
            let reads = self.builder.types.set(pool, *slot);
            self.builder.insert(demand.plain(constructor, field), reads);
            // An update can change any discriminator, after which every field may be read whatever the old one was.
            if demand.discriminators.iter().any(|discriminator| discriminator.field == field) {
                self.builder.insert(demand.conditional(), reads);
            }
        }
    }

    /// Adds a fresh copy of a definition's scheme, and gives its type. `None` if the definition is not the project's.
    fn instantiate(&mut self, name: &str) -> Result<Option<Ty>, Error> {
        let graph = self.graph;
        let Some(definition) = graph.find(name) else { return Ok(None) };
        let (value, ty) = graph.value(definition).ok_or_else(|| graph.mismatch(definition))?;
        let first = self.builder.system.variables();
        let ty = self.builder.refine_applied(ty, &[], Sets::Fresh).ty;
        let variables = self.builder.variables_since(first);
        if variables.len() != value.scheme.variables as usize
            || value.scheme.obligations.len() != graph.definition(definition).obligations.len()
        {
            return Err(graph.mismatch(definition));
        }
        self.builder.system.instantiate(&value.scheme, &variables);
        for (id, guard) in graph.obligations_of(definition).zip(&value.scheme.obligations) {
            self.obligations.push((id, self.builder.system.guard(Condition::ALWAYS, guard, &variables)));
        }
        Ok(Some(ty))
    }

    /// The values of a datatype that a client can have. Of another package's datatype it can have any.
    fn pool(&mut self, tycon: Tycon) -> Ty {
        let world = &self.graph.layouts.world;
        let is_declared = self.only_module.is_none_or(|module| module_of(world.name(tycon)) == Some(module));
        let sets = if world.is_own(tycon) && is_declared { Sets::Fresh } else { Sets::Full };
        *self.pools.entry(tycon).or_insert_with(|| self.builder.datatype(tycon, &[], sets))
    }

    /// Values pass between the library and its client: to the client where the variance is positive.
    fn exchange(&mut self, ty: Ty, variance: Variance) {
        let form = self.builder.types.form(ty);
        if let Form::Con(tycon) = form {
            let pool = self.pool(tycon);
            self.builder.relate_slots(tycon, ty, pool, variance);
        }
        for (index, argument) in Tys::from_slice(self.builder.types.arguments(ty)).into_iter().enumerate() {
            // A client may coerce a phantom argument, but no value of it is there to pass.
            let variance = variance.then(self.builder.argument_variance(form, index));
            with_stack(|| self.exchange(argument, variance));
        }
    }
}
