//! The files, other than a package's description, that decide what its build generates and passes to GHC.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::package::Package;
use crate::context::Context;
use crate::error::Error;
use crate::files::{self, BUILD};
use crate::inputs::{Files, Input};
use crate::plan::{PREPROCESSED, Plan, Unit, is_module_name};
use crate::{fields, flags, header};

const SET_UP_SCRIPTS: [&str; 3] = ["Setup.hs", "Setup.lhs", "SetupHooks.hs"];

/// Makes them inputs of the plan, and notes what each generated module was made from.
pub(super) fn watch(
    context: &Context<'_>,
    unit: &Unit,
    package: Option<&Package>,
    plan: &mut Plan,
) -> Result<(), Error> {
    let mut inputs = BTreeSet::new();
    for target in &unit.targets {
        inputs.extend(of_target(context, unit, target, package, plan)?);
    }
    if let Some(package) = package.filter(|package| package.build_type != "simple") {
        inputs.extend(of_set_up(context, unit, package, plan));
    }
    // A program that the project builds itself is made from the sources of all the units below it.
    let makes_a_tool = |other: &&Unit| {
        let is_its_output = |folder: &String| other.search_path().iter().any(|it| it.starts_with(folder.as_str()));
        other.name != unit.name && unit.tools.iter().filter(|it| it.starts_with(BUILD)).any(is_its_output)
    };
    inputs.extend(plan.units.iter().filter(makes_a_tool).flat_map(|tool| of_compiled(plan, tool)));
    for database in flags::values(&unit.flags, "-package-db") {
        let named = flags::values(&unit.flags, "-package-id").map(|id| format!("{database}/{id}.conf"));
        plan.required.extend(named.filter(|path| real(context, path).exists()));
    }
    plan.watch(context, inputs);
    Ok(())
}

/// cabal looks for a source to preprocess before it leaves a module to GHC, and it finds a program's main file itself.
fn of_target(
    context: &Context<'_>,
    unit: &Unit,
    target: &str,
    package: Option<&Package>,
    plan: &mut Plan,
) -> Result<BTreeSet<Input>, Error> {
    let (search_path, folders) = (unit.search_path(), unit.source_folders());
    let file = files::join(&unit.folder, target);
    let mut inputs = BTreeSet::new();
    let stems: Vec<_> = if is_module_name(target) {
        vec![target.replace('.', "/")]
    } else {
        inputs.insert(Input::Presence(file.clone()));
        let names = search_path.iter().filter_map(|folder| Path::new(&file).strip_prefix(folder).ok());
        names.map(|name| files::text(name.with_extension(""))).collect()
    };
    for stem in &stems {
        let places = |extensions: &[&str]| -> Vec<String> {
            extensions.iter().flat_map(|end| folders.iter().map(move |it| format!("{it}/{stem}.{end}"))).collect()
        };
        let exists = |path: &String| real(context, path).is_file();
        let (sources, plain) = (places(&PREPROCESSED), places(&["hs", "lhs"]));
        if let Some(origin) = sources.iter().find(|path| exists(path)) {
            let outputs = search_path.iter().map(|folder| format!("{folder}/{stem}.hs"));
            for output in outputs.filter(|it| plan.generated.contains_key(it)).collect::<BTreeSet<_>>() {
                plan.keep_translation(context, &output, origin)?;
            }
            plan.watch_preprocessor(context, origin, &unit.folder, &include_folders(context, plan, unit, package));
            // cabal copies a boot file to where the generated module is.
            inputs.extend(places(&["hs-boot", "lhs-boot"]).into_iter().map(Input::File));
        }
        let decisive = plain.into_iter().filter(|path| !is_module_name(target) || exists(path));
        inputs.extend(decisive.map(Input::Presence).chain(sources.into_iter().map(Input::File)));
    }
    Ok(inputs)
}

/// Those of GHC's flags, and any that the description gives to the C compiler alone.
fn include_folders(context: &Context<'_>, plan: &Plan, unit: &Unit, package: Option<&Package>) -> Vec<String> {
    let words = package.into_iter().flat_map(|package| package.text.split_whitespace());
    let named = words.filter_map(|word| Some(word.trim_matches('"').split_once("-I")?.1));
    let named = named.map(|folder| files::join(&unit.folder, &context.places.portable(folder)));
    plan.include_folders(unit).into_iter().chain(named).collect()
}

/// `Setup.hs` and `configure` may read any file of the package. Few read its modules, and to suppose so would ask the
/// build tool again after every edit. So a module's text counts if the script imports it or speaks of such files.
fn of_set_up(context: &Context<'_>, unit: &Unit, package: &Package, plan: &Plan) -> BTreeSet<Input> {
    let files = Files::new(&context.places, &plan.generated);
    let mut inputs = BTreeSet::from([Input::Assets(unit.folder.clone())]);
    let mut pending: Vec<_> = SET_UP_SCRIPTS.iter().map(|name| files::join(&unit.folder, name)).collect();
    while let Some(script) = pending.pop() {
        let Some(text) = inputs.insert(Input::File(script.clone())).then(|| files.text(&script)).flatten() else {
            continue;
        };
        let imports = header::read(&text, script.ends_with(".lhs")).imports;
        let stems = imports.iter().map(|module| files::join(&unit.folder, &module.replace('.', "/")));
        pending.extend(stems.flat_map(|stem| ["hs", "lhs"].map(|end| format!("{stem}.{end}"))));
        if [".hs\"", ".lhs\"", "\"hs\"", "\"lhs\""].iter().any(|name| text.contains(name)) {
            inputs.insert(Input::Tree(unit.folder.clone()));
        }
    }
    let description = fields::parse(&package.text);
    let needed =
        description.iter().filter(|field| field.name == "setup-depends").flat_map(|it| fields::words(&it.value));
    let is_name = |c: char| c.is_alphanumeric() || c == '-';
    for name in needed.filter_map(|word| word.split(|c| !is_name(c)).next().map(|name| format!("{name}:lib:"))) {
        let libraries = plan.units.iter().filter(|other| other.component.starts_with(&name));
        inputs.extend(libraries.flat_map(|library| of_compiled(plan, library)));
    }
    inputs
}

/// What the code of a unit is made from, when the build really compiles it.
fn of_compiled(plan: &Plan, unit: &Unit) -> Vec<Input> {
    let parts = unit.depends.iter().map(|&below| &plan.units[below]).chain([unit]);
    let of_part = |part: &Unit| {
        let sources = part.source_folders().into_iter().map(Input::Tree);
        sources.chain([Input::Assets(part.folder.clone())]).collect::<Vec<_>>()
    };
    parts.flat_map(of_part).collect()
}

fn real(context: &Context<'_>, portable: &str) -> PathBuf {
    context.places.real(portable).into()
}
