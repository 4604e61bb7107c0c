//! Plans one library or program whose sources and libraries a build system lists, so that nothing has to be found.

use std::collections::BTreeSet;
use std::path::PathBuf;

use ida_cache::Digest;

use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::files::{self, TOP, has_extension};
use crate::folder::{self, is_source_name};
use crate::plan::{Kind, Plan, Unit, unit_name};

/// What a source may need beside it, and what GHC finds by itself.
const COMPANIONS: [&str; 4] = ["hs-boot", "lhs-boot", "h", "inc"];

#[derive(Clone, Debug, Default)]
pub struct Component {
    /// Unique among all that are linked together.
    pub name: String,
    /// Relative to the project's root.
    pub sources: Vec<PathBuf>,
    pub is_program: bool,
    /// The modules of a library that its clients cannot import.
    pub hidden: Vec<String>,
}

/// A library below a component, as an earlier [`plan`] ended with it.
pub struct Library {
    pub unit: Unit,
    /// The ids of the libraries below it.
    pub below: Vec<String>,
    /// Whether the component may import its modules.
    pub is_direct: bool,
}

/// The component is the plan's last unit. `libraries` has no id twice.
pub fn plan(
    context: &Context<'_>,
    compiler: &Compiler,
    component: &Component,
    libraries: &[Library],
) -> Result<Plan, Error> {
    let mut plan = Plan::default();
    let mut unit = own_unit(context, compiler, component, libraries, &mut plan)?;
    if let Some(library) = libraries.iter().find(|library| library.unit.id == unit.id) {
        let cause = format!("{} is the name of this component and of one of its libraries", library.unit.component);
        return Err(Error::new(cause, "give each a --name of its own"));
    }
    let mut units = Vec::new();
    for library in libraries {
        let index = |id: &String| {
            libraries.iter().position(|other| other.unit.id == *id).ok_or_else(|| {
                let cause = format!("the library {} uses {id}, which is not given", library.unit.component);
                Error::new(cause, "pass the file of every library further below with --indirect")
            })
        };
        let depends = library.below.iter().map(index).collect::<Result<_, _>>()?;
        units.push(Unit { depends, ..library.unit.clone() });
    }
    unit.depends = (0..units.len()).collect();
    units.push(unit);
    plan.set_units(units);
    Ok(plan)
}

fn own_unit(
    context: &Context<'_>,
    compiler: &Compiler,
    component: &Component,
    libraries: &[Library],
    plan: &mut Plan,
) -> Result<Unit, Error> {
    let (mut targets, mut modules) = (Vec::new(), BTreeSet::new());
    for path in BTreeSet::from_iter(&component.sources).into_iter().filter(|path| !has_extension(path, &COMPANIONS)) {
        if !is_source_name(path) {
            let remedy = "give .hs, .lhs, .hsc, .x and .y files, and put flags for GHC after `--`";
            return Err(Error::new(format!("{} is not a Haskell source file", path.display()), remedy));
        }
        let path = PathBuf::from(files::relative(&context.root, &context.root.join(path)));
        let source = folder::read_source(context, compiler, &path, plan, &mut |_| ())?;
        targets.push(source.target);
        modules.insert(source.header.module);
    }
    if let Some(name) = component.hidden.iter().find(|name| !modules.contains(*name)) {
        return Err(Error::new(format!("no source defines the hidden module `{name}`"), "correct --hide"));
    }
    let is_plain = |part: &str| part.starts_with(char::is_alphabetic) && part.chars().all(char::is_alphanumeric);
    let hashed = || format!("unit-x{}", Digest::of(&component.name).short());
    let package = if component.name.split('-').all(is_plain) { component.name.clone() } else { hashed() };
    let direct = libraries.iter().filter(|library| library.is_direct).map(|library| library.unit.id.as_str());
    // Nothing is taken from the user's own packages, or from a source that is not listed.
    let mut flags = ["-package-env=-", "-no-user-package-db", "-i", "-I."].map(str::to_owned).to_vec();
    flags.extend(direct.clone().flat_map(|id| ["-package-id", id]).map(str::to_owned));
    let unit = Unit { component: component.name.clone(), folder: TOP.into(), targets, ..Unit::default() };
    if component.is_program {
        return Ok(Unit { name: unit_name(&component.name, "exe"), id: "main".into(), flags, ..unit });
    }
    let id = format!("{package}-0-separate");
    flags.extend(["-this-unit-id".into(), id.clone()]);
    modules.retain(|module| !component.hidden.contains(module));
    let (exposed, hidden) = (Vec::from_iter(modules.iter().cloned()).join(" "), component.hidden.join(" "));
    let registration = format!(
        "name: {package}\nversion: 0\nid: {id}\nkey: {id}\nexposed-modules: {exposed}\nhidden-modules: {hidden}\ndepends: {}\n",
        direct.collect::<Vec<_>>().join(" ")
    );
    let (name, kind) = (unit_name(&component.name, "lib"), Kind::Library(modules));
    Ok(Unit { name, id, kind, flags, registration: Some(registration), ..unit })
}
