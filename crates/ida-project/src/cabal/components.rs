//! Turns the calls that the stand-in compiler recorded, and the files that the build generated, into a plan.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::description::Description;
use super::package::Package;
use super::stand_in::{Call, StandIn};
use crate::context::Context;
use crate::error::Error;
use crate::fields::{self, Field};
use crate::files::{self, BUILD, has_extension};
use crate::flags;
use crate::plan::{Kind, Plan, Unit, is_module_name, unit_name};

/// What a real build leaves that nothing here reads.
const BY_PRODUCTS: [&str; 11] = ["o", "hi", "dyn_o", "dyn_hi", "p_o", "p_hi", "a", "so", "dylib", "log", "status"];

/// Fields of a registration that name cabal's output, where ida puts its own.
const RELOCATED: [&str; 7] = [
    "import-dirs",
    "library-dirs",
    "dynamic-library-dirs",
    "library-dirs-static",
    "hs-libraries",
    "haddock-interfaces",
    "haddock-html",
];

/// A component, or a whole package, that the build tool was asked to build.
pub(crate) struct Built {
    pub package: String,
    pub dist: PathBuf,
    /// As `kind:name`.
    pub components: Vec<String>,
    /// Whether it is another's package, which has to be built with the project since it depends on a part of it.
    pub is_dependency: bool,
}

/// The calls for one component.
#[derive(Default)]
struct Calls<'a> {
    haskell: Vec<&'a Call>,
    foreign: Vec<&'a Call>,
}

pub(crate) fn plan(
    context: &Context<'_>,
    description: &Description,
    stand_in: &StandIn,
    built: &[Built],
) -> Result<Plan, Error> {
    let calls = stand_in.calls();
    let mut by_component: BTreeMap<(&str, &str), Calls<'_>> = BTreeMap::new();
    let mut skipped = BTreeSet::new();
    for call in calls.iter().filter(|call| !is_test_driver(call)) {
        let has = |flag: &str| call.arguments.iter().any(|argument| argument == flag);
        match component_of(call, built) {
            Some(component) if has("--make") => by_component.entry(component).or_default().haskell.push(call),
            Some(component) if has("-c") => by_component.entry(component).or_default().foreign.push(call),
            None if has("--make") && has("-fbuilding-cabal-package") => {
                let modules = flags::split(&call.arguments).inputs.join(", ");
                skipped.insert(format!("ida cannot tell which component {modules} is part of; please report this"));
            }
            _ => {}
        }
    }
    let registrations = registrations(&stand_in.dist);
    let mut units: Vec<_> = by_component
        .iter()
        .filter_map(|(&(package, component), calls)| unit(context, package, component, calls, &registrations))
        .collect();
    // A library with no modules of its own is never compiled, but others may import what it re-exports.
    for (id, registration) in &registrations {
        if units.iter().all(|unit| unit.id != *id) {
            let (name, folder) = (unit_name(id, "empty"), files::TOP.to_owned());
            units.push(Unit {
                name,
                id: id.clone(),
                folder,
                registration: Some(relocatable(context, registration)),
                ..Unit::default()
            });
        }
    }
    if units.iter().all(|unit| unit.targets.is_empty()) {
        return Err(Error::new("the chosen components have no Haskell modules", "choose others, or pass --tests"));
    }
    let libraries: BTreeMap<_, _> = units
        .iter()
        .enumerate()
        .filter(|(_, it)| it.registration.is_some())
        .map(|(index, it)| (it.id.clone(), index))
        .collect();
    for unit in &mut units {
        let named =
            flags::values(&unit.flags, "-package-id").filter_map(|value| value.split(' ').next()).map(str::to_owned);
        let registered = registrations.get(&unit.id).map(|it| words(it, "depends")).unwrap_or_default();
        unit.depends = named.chain(registered).filter_map(|id| libraries.get(&id).copied()).collect();
        if let (Kind::Library(exposed), Some(_)) = (&mut unit.kind, &unit.registration) {
            *exposed = visible_modules(&unit.id, &registrations, !context.request.targets.is_empty());
        }
    }
    let mut plan = Plan { skipped: skipped.into_iter().collect(), ..Plan::default() };
    for unit in &mut units {
        if built.iter().any(|item| item.is_dependency && unit.component.split(':').next() == Some(&item.package)) {
            keep_dependency(context, unit, &mut plan);
        }
    }
    plan.set_units(units);
    keep_generated(context, stand_in, &mut plan);
    for unit in plan.units.clone() {
        let is_its_package = |package: &&Package| context.places.portable(&files::text(&package.folder)) == unit.folder;
        super::inputs::watch(context, &unit, description.packages.iter().find(is_its_package), &mut plan)?;
    }
    Ok(plan)
}

/// Whether it compiles the `main` that cabal writes for a test suite of the type `detailed`.
fn is_test_driver(call: &Call) -> bool {
    flags::values(&call.arguments, "-odir").any(|folder| folder.ends_with("Stub-tmp"))
        && call.arguments.iter().any(|argument| argument.ends_with("Stub.hs"))
}

/// The package and the component, told by where the output was to go.
fn component_of<'a>(call: &Call, built: &'a [Built]) -> Option<(&'a str, &'a str)> {
    let output = files::normalise(&call.folder.join(flags::values(&call.arguments, "-odir").last()?));
    let (item, inside) =
        built.iter().find_map(|item| Some((item, output.strip_prefix(item.dist.join("build")).ok()?)))?;
    let name = inside.iter().next().map_or(item.package.clone(), files::text);
    let is_program = inside.iter().count() > 1;
    // A test suite of the type `detailed` is built as a library.
    let is_kind = |kind: &str| kind == "test" || (kind != "lib") == is_program;
    let fits = |it: &&String| it.split_once(':').is_some_and(|(kind, it)| it == name && is_kind(kind));
    let component =
        item.components.iter().find(fits).or(item.components.first().filter(|_| item.components.len() == 1))?;
    Some((&item.package, component))
}

fn unit(
    context: &Context<'_>,
    package: &str,
    component: &str,
    calls: &Calls<'_>,
    registrations: &BTreeMap<String, Vec<Field>>,
) -> Option<Unit> {
    // The others are the same call for another way of compiling, or for linking.
    let rank = |call: &&&Call| ["-prof", "-o", "-dynamic"].map(|flag| call.arguments.iter().any(|it| it == flag));
    let call = calls.haskell.iter().min_by_key(rank)?;
    let portable = |text: &String| context.places.portable(text);
    let read = |call: &Call| {
        let line = flags::split(&call.arguments.iter().map(portable).collect::<Vec<_>>());
        flags::CommandLine { flags: without_own_databases(line.flags), ..line }
    };
    let line = read(call);
    let is_haskell = |input: &String| is_module_name(input) || has_extension(input.as_ref(), &["hs", "lhs"]);
    let id = flags::values(&line.flags, "-this-unit-id").last().unwrap_or("main").to_owned();
    let (kind, name) = component.split_once(':')?;
    let registration = registrations.get(&id).filter(|_| kind == "lib");
    let foreign = calls.foreign.iter().map(|call| read(call));
    let foreign: BTreeMap<_, _> =
        foreign.map(|line| (line.inputs.clone(), [line.flags, line.inputs].concat())).collect();
    let targets: Vec<_> = line.inputs.into_iter().filter(is_haskell).collect();
    let linking = calls.haskell.iter().find(|call| call.arguments.iter().any(|argument| argument == "-o"));
    let is_for_the_linker = |flag: &String| ["-l", "-L", "-optl-"].iter().any(|start| flag.starts_with(start));
    let link_flags = linking.into_iter().flat_map(|call| read(call).flags).filter(is_for_the_linker).collect();
    let is_called_by_cabal = kind == "test" && targets.iter().all(|target| is_module_name(target));
    Some(Unit {
        name: unit_name(package, &if name == package { kind.to_owned() } else { format!("{kind}.{name}") }),
        component: format!("{package}:{component}"),
        kind: match kind {
            "lib" => Kind::Library(BTreeSet::new()),
            _ if is_called_by_cabal => Kind::Library(targets.iter().cloned().collect()),
            _ => Kind::Program,
        },
        folder: portable(&files::text(&call.folder)),
        targets,
        flags: line.flags,
        may_need_cpp: false,
        depends: Vec::new(),
        registration: registration.map(|registration| relocatable(context, registration)),
        foreign_sources: foreign.into_values().collect(),
        link_flags,
        tools: call.tools.iter().map(|folder| portable(&files::text(folder))).collect(),
        id,
    })
}

fn without_own_databases(flags: Vec<String>) -> Vec<String> {
    let mut kept: Vec<String> = Vec::new();
    for flag in flags {
        if flag.starts_with(BUILD) && kept.last().is_some_and(|last| last == "-package-db") {
            kept.pop();
        } else {
            kept.push(flag);
        }
    }
    kept
}

/// The project's libraries, by id.
fn registrations(dist: &Path) -> BTreeMap<String, Vec<Field>> {
    let in_database = |path: &PathBuf| path.iter().any(|part| part == "packagedb" || part == "package.conf.inplace");
    let found =
        files::walk(dist).into_iter().flatten().filter(|path| has_extension(path, &["conf"])).filter(in_database);
    let parsed = found.filter_map(files::read_text).map(|text| fields::parse(&text));
    parsed.filter_map(|fields| Some((fields::value(&fields, "id")?.to_owned(), fields))).collect()
}

fn relocatable(context: &Context<'_>, registration: &[Field]) -> String {
    let kept = registration.iter().filter(|field| !RELOCATED.contains(&field.name.as_str()));
    let line = |field: &Field| {
        // A folder that needs no quotes here may need them in another checkout.
        let quoted = || fields::words(&field.value).iter().map(|it| fields::quote(it)).collect::<Vec<_>>().join(" ");
        let is_folders = field.name.ends_with("-dirs") || field.name.ends_with("-dir");
        format!("{}: {}\n", field.name, if is_folders { quoted() } else { field.value.replace('\n', "\n  ") })
    };
    context.places.portable(&kept.map(line).collect::<String>())
}

fn words(registration: &[Field], name: &str) -> Vec<String> {
    fields::words(fields::value(registration, name).unwrap_or_default())
}

/// The modules of a library that another package could import, under their own name or through a re-export.
/// If the plan is `partial`, it may lack the users of a private library, which then counts as public.
fn visible_modules(id: &str, registrations: &BTreeMap<String, Vec<Field>>, partial: bool) -> BTreeSet<String> {
    let mut visible = BTreeSet::new();
    for (other, registration) in registrations {
        let is_sublibrary = fields::value(registration, "lib-name").is_some();
        if is_sublibrary && !partial && fields::value(registration, "visibility") != Some("public") {
            continue;
        }
        // An item is `Module`, or `Module from unit:Original`.
        let words = words(registration, "exposed-modules");
        for (index, word) in words.iter().enumerate() {
            match word.rsplit_once(':') {
                Some((unit, original)) if unit == id => drop(visible.insert(original.to_owned())),
                None if other == id && word != "from" && words.get(index + 1).is_none_or(|next| next != "from") => {
                    visible.insert(word.clone());
                }
                _ => {}
            }
        }
    }
    visible
}

/// Its sources were unpacked in the build folder, and only the project calls it.
fn keep_dependency(context: &Context<'_>, unit: &mut Unit, plan: &mut Plan) {
    unit.kind = Kind::Library(BTreeSet::new());
    if unit.folder.starts_with(BUILD) {
        files::walk(context.places.real(&unit.folder).as_ref())
            .iter()
            .flatten()
            .for_each(|path| plan.keep(context, path));
    }
}

fn keep_generated(context: &Context<'_>, stand_in: &StandIn, plan: &mut Plan) {
    let is_input = |path: &PathBuf| {
        let inside = path.strip_prefix(&stand_in.dist).unwrap_or(path);
        inside.iter().skip(1).any(|part| part == "build") && !has_extension(path, &BY_PRODUCTS)
    };
    for path in files::walk(&stand_in.dist.join("build")).into_iter().flatten().filter(is_input) {
        plan.keep(context, &path);
    }
}
