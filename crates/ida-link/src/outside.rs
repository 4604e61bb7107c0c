//! What the outside world can do to a program: call its entries with anything, or be a client of its libraries.
//!
//! A client can pass any value that it can build. For each of the project's datatypes a *pool* holds those values.
//! Exported constructors and fields put everything into it, and every export takes from and gives to it. The least
//! solution is then the invariant of each abstract type.

use ida_constraints::{Condition, Mask};
use ida_infer::Error;
use ida_infer::parts::{Builder, Feed, Form, Ty, Tys};
use ida_interface::Export;
use ida_syntax::DatatypeKind;
use ida_syntax::limits::with_stack;
use ida_types::{Tycon, Variance};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Graph;
use crate::Visibility;

/// The obligations that hold without any client: those of entries, and those of exports that hold for every input.
pub(crate) fn own_roots(graph: &Graph<'_>, extra: &[String]) -> Result<Vec<usize>, Error> {
    let mut outside = Outside::new(graph);
    for name in graph.members.iter().flat_map(|it| &it.interface.details.entries).chain(extra) {
        if let Some(ty) = outside.call(name)? {
            outside.builder.escape(ty);
        }
    }
    let mut roots = outside.holding();
    for export in exports(graph) {
        if let Export::Value(name) | Export::Instance(name) = export
            && let Some(&(owner, first)) = graph.by_name.get(name.as_str())
            && !graph.definition(owner).obligations.is_empty()
            && graph.guard(first).is_none_or(Vec::is_empty)
        {
            roots.push(first);
        }
    }
    Ok(roots)
}

/// The obligations of exports that some client can make hold.
pub(crate) fn client_roots(graph: &Graph<'_>) -> Result<Vec<usize>, Error> {
    if exports(graph).next().is_none() {
        return Ok(Vec::new());
    }
    let world = &graph.layouts.world;
    let mut outside = Outside::new(graph);
    let mut seen = FxHashSet::default();
    for export in exports(graph) {
        match export {
            Export::Value(name) | Export::Instance(name) if seen.insert(name) => {
                if let Some(ty) = outside.call(name)? {
                    outside.exchange(ty, Variance::COVARIANT);
                }
            }
            Export::Value(_) | Export::Instance(_) => {}
            Export::Constructor { constructor, .. } => {
                world
                    .constructor(constructor)
                    .into_iter()
                    .for_each(|(tycon, index)| outside.open_constructor(tycon, index));
            }
            Export::Field { constructor, index, .. } => {
                world
                    .constructor(constructor)
                    .into_iter()
                    .for_each(|(tycon, it)| outside.open_field(tycon, it, *index as usize));
            }
        }
    }
    // A client can write an instance of any class, and use any method.
    for class in
        world.tycons().filter(|&it| world.kind(it) == Some(DatatypeKind::Class) && !world.constructors(it).is_empty())
    {
        outside.open_constructor(class, 0);
    }
    let escaped =
        graph.members.iter().flat_map(|it| &it.interface.details.escaped).filter_map(|name| world.tycon(name));
    // Whoever can take such a value apart, as `Generic` allows, has all that is in it.
    for tycon in world.slice(escaped) {
        let pool = outside.pool(tycon);
        outside.builder.expose(pool);
    }
    Ok(outside.holding())
}

fn exports<'a>(graph: &Graph<'a>) -> impl Iterator<Item = &'a Export> {
    graph.members.iter().flat_map(|member| {
        member.interface.details.exports.iter().filter(move |export| match member.visibility {
            Visibility::Closed => false,
            Visibility::Hidden => matches!(export, Export::Instance(_)),
            Visibility::Exposed => true,
        })
    })
}

struct Outside<'a> {
    graph: &'a Graph<'a>,
    builder: Builder<'a>,
    pools: FxHashMap<Tycon, Ty>,
    /// Nodes of the graph, and when each holds.
    goals: Vec<(usize, Condition)>,
}

impl<'a> Outside<'a> {
    fn new(graph: &'a Graph<'a>) -> Outside<'a> {
        Outside {
            graph,
            builder: Builder::new(graph.layouts, None, false),
            pools: FxHashMap::default(),
            goals: Vec::new(),
        }
    }

    /// Instantiates a definition's scheme, and gives its type. `None` if it is not the project's.
    fn call(&mut self, name: &str) -> Result<Option<Ty>, Error> {
        let Some(&(owner, first_node)) = self.graph.by_name.get(name) else { return Ok(None) };
        let (value, ty) = self.graph.value(owner).ok_or_else(|| self.graph.mismatch(owner))?;
        let first = self.builder.system.variables();
        let (ty, ..) = self.builder.refine_applied(ty, &[], Feed::Fresh);
        let variables = self.builder.variables_since(first);
        if variables.len() != value.scheme.variables as usize
            || value.scheme.obligations.len() != self.graph.definition(owner).obligations.len()
        {
            return Err(self.graph.mismatch(owner));
        }
        self.builder.system.instantiate(&value.scheme, &variables);
        for (node, guard) in (first_node..).zip(&value.scheme.obligations) {
            self.goals.push((node, self.builder.system.guard(Condition::ALWAYS, guard, &variables)));
        }
        Ok(Some(ty))
    }

    fn holding(&self) -> Vec<usize> {
        let solution = ida_solver::evaluate(&self.builder.system, &[]);
        self.goals.iter().filter(|goal| solution.holds(goal.1)).map(|goal| goal.0).collect()
    }

    fn pool(&mut self, tycon: Tycon) -> Ty {
        let feed = if self.graph.layouts.world.is_own(tycon) { Feed::Fresh } else { Feed::Full };
        *self.pools.entry(tycon).or_insert_with(|| self.builder.datatype(tycon, &[], feed))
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

    fn open_constructor(&mut self, tycon: Tycon, constructor: usize) {
        let pool = self.pool(tycon);
        self.builder.flow(None, Mask::single(constructor), self.builder.top(pool));
        let fields = self.graph.layouts.world.constructors(tycon)[constructor].fields.len();
        (0..fields).for_each(|index| self.open_field(tycon, constructor, index));
    }

    fn open_field(&mut self, tycon: Tycon, constructor: usize, index: usize) {
        if !self.graph.layouts.world.is_own(tycon) {
            return;
        }
        let pool = self.pool(tycon);
        let field = self.builder.field(pool, tycon, constructor, index, &[]);
        self.exchange(field, Variance::INVARIANT);
        if let Some((slot, demand)) = &self.graph.layouts.get(tycon).demand {
            // An update can change any discriminator, after which every field may be read whatever the old one was.
            let reads = self.builder.types.set(pool, *slot);
            self.builder.flow(None, demand.plain(constructor, index), reads);
            if demand.discriminators.iter().any(|discriminator| discriminator.field == index) {
                self.builder.flow(None, demand.conditional(), reads);
            }
        }
    }
}
