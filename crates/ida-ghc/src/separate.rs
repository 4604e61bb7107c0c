//! Exports one library or program from declared inputs, for build systems that do their own scheduling and caching.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use ida_cache::{Digest, Store};
use ida_project::compiler::{self, Compiler};
use ida_project::component::{self, Component, Library};
use ida_project::context::Context;
use ida_project::files::{self, BUILD, Files, Places};
use ida_project::plan::{Kind, Plan, Unit};
use ida_project::project::{self, project_root};
use ida_project::{Error, Request, spans};

use crate::api::{Module, Role};
use crate::exporter;
use crate::library_file::LibraryFile;
use crate::manifest::{Sources, State};
use crate::session::{Outcome, Session};
use crate::workshop::Workshop;

#[derive(Clone, Debug, Default)]
pub struct ExportTask {
    /// Its path is the folder that sources are named from. Of the rest, only the compiler and its flags count.
    pub request: Request,
    pub component: Component,
    /// The library files of what the component imports.
    pub imports: Vec<PathBuf>,
    /// Those of the libraries further below.
    pub indirect: Vec<PathBuf>,
    /// A file that [`exporter_file`] made. Without it, the user's cache is used.
    pub exporter: Option<PathBuf>,
}

pub struct Exported {
    pub modules: Vec<Module>,
    /// For a library: what the exports of its clients need.
    pub library_file: Option<Vec<u8>>,
}

/// Builds the exporter afresh, and gives it with a mark of the ida and the GHC that it is for.
pub fn exporter_file(request: &Request) -> Result<Vec<u8>, Error> {
    in_context(request, false, |context, compiler| {
        exporter::install(context, compiler, &mut |_| ())?;
        let program = exporter::program(context)?;
        let bytes = std::fs::read(&program).map_err(|error| files::unwritable(&program, &error))?;
        Ok([&bytes[..], &mark(compiler, &bytes)].concat())
    })
}

pub fn export_component(task: &ExportTask) -> Result<Exported, Error> {
    in_context(&task.request, task.exporter.is_none(), |context, compiler| {
        let (libraries, contents) = read_libraries(task, compiler)?;
        let mut plan = component::plan(context, compiler, &task.component, &libraries)?;
        let mut own = Plan { units: Vec::from_iter(plan.units.pop()), ..Plan::default() };
        project::add_requested_flags(context, &mut own);
        plan.units.append(&mut own.units);
        match &task.exporter {
            Some(file) => install_exporter(context, compiler, file)?,
            None => exporter::install(context, compiler, &mut |_| ())?,
        }
        let workshop = Workshop::new(context, compiler, &plan)?;
        for (index, unit) in plan.units.iter().enumerate() {
            for (name, bytes) in contents.get(&unit.id).into_iter().flatten() {
                files::write(workshop.interface_folder(index).join(context.places.real(name)), bytes)?;
            }
        }
        let index = plan.units.len() - 1;
        let (unit, files) = (&plan.units[index], Files::new(&context.places, &plan.generated));
        let sources = Sources::new(unit, &files, Digest::default());
        // One thread, since the order of GHC's work can show in its interfaces.
        let outcome = Session::new(&workshop, index, &sources, State::default(), 1, &|_| ()).run()?;
        let library = unit.registration.is_some().then(|| library_file(&workshop, index, &outcome)).transpose()?;
        let library_file = library.map(|library| library.encode(compiler.stamp));
        Ok(Exported { modules: modules(context, &plan, unit, &outcome), library_file })
    })
}

/// Whatever is written on the way goes to temporary folders, or to the user's cache if that is allowed.
fn in_context<T>(
    request: &Request,
    with_user_cache: bool,
    work: impl FnOnce(&Context<'_>, &Compiler) -> Result<T, Error>,
) -> Result<T, Error> {
    let root = project_root(&request.path)?;
    let folder = tempfile::tempdir().map_err(|error| files::unwritable(&std::env::temp_dir(), &error))?;
    let store = Store::open(folder.path());
    let mut context = Context::new(request, &store, root.clone(), Places::new(&root));
    context.user.take_if(|_| !with_user_cache);
    context.build_folder()?;
    work(&context, &Compiler::probe(&compiler::locate(request, None)?, &root)?)
}

fn mark(compiler: &Compiler, program: &[u8]) -> [u8; 32] {
    crate::version::key("exporter file").add(compiler.stamp).add(program).finish().0
}

fn install_exporter(context: &Context<'_>, compiler: &Compiler, file: &Path) -> Result<(), Error> {
    let unusable =
        |problem: &str| Error::new(format!("cannot use {}: {problem}", file.display()), "write it with `ida exporter`");
    let bytes = std::fs::read(file).map_err(|error| unusable(&error.to_string()))?;
    let (program, _) = (bytes.split_last_chunk().filter(|(program, end)| **end == mark(compiler, program)))
        .ok_or_else(|| unusable("it is not the exporter of this ida for this GHC"))?;
    files::write_program(exporter::program(context)?, program)
}

/// The libraries, in an order that the command line does not affect, and their files by their ids.
fn read_libraries(task: &ExportTask, compiler: &Compiler) -> Result<(Vec<Library>, Contents), Error> {
    let (mut libraries, mut contents) = (BTreeMap::new(), Contents::new());
    for path in task.indirect.iter().chain(&task.imports) {
        let LibraryFile { unit, below, files } = LibraryFile::read(path, compiler.stamp)?;
        if contents.get(&unit.id).is_some_and(|other| *other != files) {
            let cause = format!("{} is one of two different libraries called {}", path.display(), unit.component);
            return Err(Error::new(cause, "give each a --name of its own"));
        }
        contents.insert(unit.id.clone(), files);
        libraries.insert(unit.id.clone(), Library { unit, below, is_direct: task.imports.contains(path) });
    }
    Ok((libraries.into_values().collect(), contents))
}

type Contents = BTreeMap<String, Vec<(String, Vec<u8>)>>;

fn library_file(workshop: &Workshop<'_>, index: usize, outcome: &Outcome) -> Result<LibraryFile, Error> {
    let (plan, output) = (workshop.plan, workshop.interface_folder(index));
    let nodes = outcome.manifest.entries.iter().map(|entry| &entry.node).filter(|node| !node.boot);
    // Generated sources go along, since a client's splice may need the library's code.
    let names = nodes.map(|node| node.interface_file()).chain(plan.origins.keys().cloned());
    let read = |name: String| {
        let path = output.join(workshop.context.places.real(&name));
        let bytes = std::fs::read(&path).map_err(|error| files::unwritable(&path, &error))?;
        let portable = || workshop.context.places.portable(&String::from_utf8_lossy(&bytes)).into_bytes();
        Ok(if name.starts_with(BUILD) { (name, portable()) } else { (name, bytes) })
    };
    let unit = &plan.units[index];
    Ok(LibraryFile {
        unit: Unit { depends: Vec::new(), ..unit.clone() },
        below: unit.depends.iter().map(|&below| plan.units[below].id.clone()).collect(),
        files: names.map(read).collect::<Result<_, Error>>()?,
    })
}

fn modules(context: &Context<'_>, plan: &Plan, unit: &Unit, outcome: &Outcome) -> Vec<Module> {
    let module = |entry: &crate::manifest::Entry| {
        Some(Module {
            name: unit.qualify(&entry.node.name),
            component: unit.component.clone(),
            role: match &unit.kind {
                Kind::Library(exposed) if exposed.contains(&entry.node.name) => Role::Exposed,
                Kind::Library(_) => Role::Hidden,
                Kind::Program | Kind::Loose { .. } => Role::Program,
            },
            source: spans::source_name(context, plan.origins.get(&entry.file).unwrap_or(&entry.file)),
            hash: entry.core?,
            core: outcome.core.get(&entry.core?)?.clone(),
        })
    };
    outcome.manifest.entries.iter().filter_map(module).collect()
}
