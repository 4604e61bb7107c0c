//! The programs and libraries of a project, each compiled and linked to something that can be run.

use std::collections::BTreeSet;
use std::path::PathBuf;

use ida_project::plan::{Kind, Unit};
use ida_project::{Error, files, flags};

use crate::calls::spelling::Exports;
use crate::calls::table::Table;
use crate::calls::{driver, makers};
use crate::compile::{DRIVER, Workshop};
use crate::request::Progress;

pub(crate) struct Subject {
    /// The index of its unit.
    pub unit: usize,
    /// For people, and unique in the project.
    pub name: String,
    pub program: PathBuf,
    pub entry: Entry,
}

pub(crate) enum Entry {
    /// The `main` of this module.
    Main(String),
    Calls(Table, Exports),
}

/// Programs come first. What cannot be built is left out, with its error in `failures`.
pub(crate) fn build_all(workshop: &Workshop<'_>, with_libraries: bool, failures: &mut Vec<Error>) -> Vec<Subject> {
    let units = &workshop.plan.units;
    let mut compiled = BTreeSet::new();
    for (index, unit) in units.iter().enumerate() {
        if unit.depends.iter().all(|below| compiled.contains(below)) {
            (workshop.progress)(Progress::Step(&format!("compiling {}", workshop.title(index))));
            match workshop.compile(index) {
                Ok(()) => compiled.extend([index]),
                Err(error) => failures.push(error),
            }
        }
    }
    let mains = |&index: &usize| main_modules(workshop, index).into_iter().map(move |module| (index, module));
    let programs: Vec<_> = compiled.iter().flat_map(mains).collect();
    let mut subjects: Vec<_> =
        programs.iter().map(|(index, module)| program(workshop, *index, module).map(Some)).collect();
    let libraries = compiled.iter().filter(|_| with_libraries || programs.is_empty());
    subjects.extend(libraries.map(|&index| library(workshop, index, programs.is_empty())));
    subjects.into_iter().filter_map(|subject| subject.map_err(|error| failures.push(error)).ok().flatten()).collect()
}

fn main_modules(workshop: &Workshop<'_>, index: usize) -> Vec<String> {
    let unit = &workshop.plan.units[index];
    match unit.kind {
        Kind::Program if !unit.targets.is_empty() && !unit.component.contains(":flib:") => vec!["Main".into()],
        Kind::Program | Kind::Library(_) => Vec::new(),
        Kind::Loose { .. } => {
            let modules = workshop.exports(index).into_iter();
            let mut mains: Vec<_> =
                modules.filter(|(_, names)| names.iter().any(|name| name == "main")).map(|it| it.0).collect();
            // Starting elsewhere makes GHC compile `Main` as an ordinary module.
            mains.sort_by_key(|module| module != "Main");
            mains
        }
    }
}

fn program(workshop: &Workshop<'_>, index: usize, module: &str) -> Result<Subject, Error> {
    let unit = &workshop.plan.units[index];
    let name = if module == "Main" && !unit.component.is_empty() { &unit.component } else { module };
    // A program may act on its own name.
    let own_name = name.rsplit([':', '/']).next().unwrap_or(name);
    let program = workshop.output(index).join("programs").join(own_name);
    match module {
        "Main" => workshop.link(index, &program)?,
        _ => workshop.link_driver(index, &[driver::starter(DRIVER, module)], &program)?,
    }
    Ok(Subject { unit: index, name: name.to_owned(), program, entry: Entry::Main(module.to_owned()) })
}

/// `None` if the unit is no library, or offers nothing that can be called.
fn library(workshop: &Workshop<'_>, index: usize, is_without_programs: bool) -> Result<Option<Subject>, Error> {
    let unit = &workshop.plan.units[index];
    let mut exports = workshop.exports(index);
    exports.retain(|module, _| match &unit.kind {
        Kind::Library(exposed) => exposed.contains(module) && is_importable(unit, module),
        Kind::Loose { .. } => is_without_programs,
        Kind::Program => false,
    });
    if exports.is_empty() {
        return Ok(None);
    }
    (workshop.progress)(Progress::Step(&format!("listing what clients of {} can call", workshop.title(index))));
    let ids: Vec<&str> = flags::values(&unit.flags, "-package-id").collect();
    let is_closed = unit.registration.is_some() || unit.flags.iter().any(|flag| flag == "-hide-all-packages");
    let makers: Vec<_> = makers::of_packages(is_closed.then_some(&ids)).collect();
    let [program, file] = ["calls", "table"].map(|name| workshop.output(index).join("programs").join(name));
    workshop.link_driver(index, &[driver::evaluator(DRIVER, &file, &unit.id, &exports, &makers)], &program)?;
    let unreadable = || Error::new(format!("could not read {}", file.display()), "please report this");
    let table = files::read_text(&file).and_then(|text| Table::parse(&text)).ok_or_else(unreadable)?;
    let name = if unit.component.is_empty() { "the library" } else { &unit.component }.to_owned();
    Ok((!table.roots.is_empty()).then_some(Subject { unit: index, name, program, entry: Entry::Calls(table, exports) }))
}

/// A module may be open to clients only through another library that re-exports it.
fn is_importable(unit: &Unit, module: &str) -> bool {
    let fields = ida_project::fields::parse(unit.registration.as_deref().unwrap_or_default());
    let exposed = ida_project::fields::value(&fields, "exposed-modules").map(ida_project::fields::words);
    exposed.is_none_or(|exposed| exposed.iter().any(|name| name == module))
}
