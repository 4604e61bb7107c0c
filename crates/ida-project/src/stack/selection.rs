//! Which components of a stack project a request needs.

use std::collections::BTreeSet;

use crate::cabal::description::Description;
use crate::cabal::package::{is_library, is_test_or_benchmark};
use crate::context::Context;
use crate::error::Error;
use crate::files;

/// A package's index, and one of its components as `kind:name`.
type Component = (usize, String);

pub(super) struct Selection {
    /// What was asked for, and all that it needs.
    needed: BTreeSet<Component>,
    /// What the build itself runs, and all that that needs.
    run: BTreeSet<Component>,
}

impl Selection {
    pub fn new(description: &Description, context: &Context<'_>) -> Result<Self, Error> {
        let mut asked = BTreeSet::new();
        for target in &context.request.targets {
            let named = components(description).filter(|component| is_named(description, context, target, component));
            let named: Vec<_> = named.collect();
            if named.is_empty() {
                let remedy = "name a package, or a component as in NAME:lib or exe:NAME; tests need --tests";
                return Err(Error::new(format!("the project has no package or component `{target}`"), remedy));
            }
            asked.extend(named);
        }
        if context.request.targets.is_empty() {
            let wanted = description.wanted(context);
            let is_wanted = |(index, name): &Component| {
                wanted.contains(index) && (context.request.tests || !is_test_or_benchmark(name))
            };
            asked.extend(components(description).filter(is_wanted));
        }
        let needed = closure(description, asked);
        let run = closure(description, needed.iter().flat_map(|component| tools(description, component)).collect());
        Ok(Self { needed, run })
    }

    /// The packages with a needed component, each after those that it depends on.
    pub fn packages(&self, description: &Description) -> Vec<usize> {
        let mut order = Vec::from_iter(self.needed.iter().map(|(index, _)| *index).collect::<BTreeSet<_>>());
        let tests = self.needed.iter().any(|(_, name)| is_test_or_benchmark(name));
        // A package has more below it than any that it depends on.
        order.sort_by_cached_key(|&index| {
            [tests, false].map(|tests| description.with_dependencies([index], tests).len())
        });
        order
    }

    pub fn needed_of(&self, package: usize) -> BTreeSet<String> {
        of_package(&self.needed, package)
    }

    pub fn run_of(&self, package: usize) -> BTreeSet<String> {
        of_package(&self.run, package)
    }
}

fn of_package(components: &BTreeSet<Component>, package: usize) -> BTreeSet<String> {
    components.iter().filter(|(index, _)| *index == package).map(|(_, name)| name.clone()).collect()
}

fn components(description: &Description) -> impl Iterator<Item = Component> {
    let packages = description.packages.iter().enumerate();
    packages.flat_map(|(index, package)| package.components().into_iter().map(move |name| (index, name)))
}

/// Targets are written as for stack or as for cabal.
fn is_named(description: &Description, context: &Context<'_>, target: &str, (index, component): &Component) -> bool {
    let package = &description.packages[*index];
    let (kind, name) = component.split_once(':').unwrap_or_default();
    let is_folder = || package.folder.starts_with(files::normalise(&context.root.join(target)));
    let is_it = match *target.split(':').collect::<Vec<_>>() {
        [whole] => whole == package.name || whole == "all" || whole.starts_with('.') && is_folder(),
        [owner, "lib"] if owner == package.name => is_library(component),
        [first, last] => last == name && ["", kind, &package.name].contains(&first),
        [owner, middle, last] => (owner, middle, last) == (&package.name, kind, name),
        _ => false,
    };
    is_it && (context.request.tests || !is_test_or_benchmark(component))
}

fn closure(description: &Description, starts: BTreeSet<Component>) -> BTreeSet<Component> {
    let (mut pending, mut all) = (Vec::from_iter(starts), BTreeSet::new());
    while let Some(component) = pending.pop() {
        if all.insert(component.clone()) {
            let package = &description.packages[component.0];
            let mut names = package.needs_of(&component.1);
            names.insert(package.name.clone());
            pending.extend(libraries(description, &names).chain(tools(description, &component)));
        }
    }
    all
}

fn libraries(description: &Description, packages: &BTreeSet<String>) -> impl Iterator<Item = Component> {
    let is_listed =
        |(index, name): &Component| is_library(name) && packages.contains(&description.packages[*index].name);
    components(description).filter(is_listed)
}

/// The project's programs that a component's build runs, and the libraries that its `Setup.hs` calls.
fn tools(description: &Description, (index, name): &Component) -> Vec<Component> {
    let package = &description.packages[*index];
    let (needs, tools) = (package.needs_of(name), package.tools());
    let is_tool = |(other, component): &Component| {
        tools.iter().filter(|(owner, _)| needs.contains(owner)).any(|(owner, program)| {
            // The old `build-tools` field names a program of the same package, and not its owner.
            (other == index || description.packages[*other].name == *owner) && *component == format!("exe:{program}")
        })
    };
    components(description).filter(is_tool).chain(libraries(description, &package.setup_needs())).collect()
}
