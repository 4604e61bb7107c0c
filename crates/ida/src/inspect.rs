//! `ida inspect`: what the cache holds, and what was inferred.

mod diff;
mod listing;
mod module;

use std::path::{Path, PathBuf};

use anyhow::bail;
use ida_driver::{CachedModule, InterfaceFile, Inventory};

use self::module::{Style, Subject};
use crate::Status;
use crate::cache::Place;
use crate::console::Console;
use crate::listing::{Format, print_json, print_lines};

const EXAMPLES: &str = "\
Examples:
  ida inspect                           list the modules of the last build
  ida inspect Eval                      the invariants, sites, preconditions and results of Eval
  ida inspect Eval --constraints        the same as constraints
  ida inspect Eval --contracts          the same as comments that declare it
  ida inspect --diff Eval               what the last build changed in Eval
  ida inspect --diff old.idai Eval      what has changed since old.idai
  ida inspect --graph | dot -Tsvg       draw the imports";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A module, its source file, an interface file or the start of its hash; without one, all modules are listed
    #[arg(value_name = "MODULE|INTERFACE-FILE")]
    subject: Option<String>,
    /// Show schemes in the paper's notation
    #[arg(long)]
    constraints: bool,
    /// Also show instances and other definitions that the compiler made
    #[arg(long)]
    all: bool,
    /// Print the module's Core
    #[arg(long, requires = "subject", conflicts_with_all = ["constraints", "all"])]
    core: bool,
    /// Print what was inferred as declarations, to paste into the module
    #[arg(long, requires = "subject", conflicts_with_all = ["constraints", "all", "core", "format"])]
    contracts: bool,
    /// Show how a module differs from the build before, or how two modules or interface files differ
    #[arg(long, num_args = 1..=2, value_names = ["A", "B"], conflicts_with_all = ["subject", "core"])]
    #[arg(action = clap::ArgAction::Set)]
    diff: Vec<String>,
    /// Print the module graph for Graphviz
    #[arg(long, conflicts_with_all = ["core", "diff", "constraints", "all", "format"])]
    graph: bool,
    /// For people, or everything as JSON
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
    /// The project whose last build is meant
    #[arg(long, value_name = "PATH", default_value = ".")]
    project: PathBuf,
    /// The cache folder [default: IDA_CACHE_DIR, or .ida in the project]
    #[arg(long, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    cache_dir: Option<PathBuf>,
}

pub fn run(mut arguments: Arguments, console: &Console) -> anyhow::Result<Status> {
    if let Some(folder) = arguments.subject.take_if(|subject| is_project_folder(subject)) {
        arguments.project = folder.into();
    }
    let style = Style { constraints: arguments.constraints, all: arguments.all };
    let is_json = arguments.format == Format::Json;
    let diff = |before: Subject, after: Subject| match is_json {
        true => print_json(console, &diff::json(&before, &after, style)),
        false => print_lines(console, diff::lines(&before, &after, style)),
    };
    match (&arguments.subject, &arguments.diff[..]) {
        (_, [before, after]) => diff(arguments.subject(before)?, arguments.subject(after)?),
        (_, [name]) => diff(arguments.earlier(name)?, arguments.subject(name)?),
        (Some(_), _) if arguments.graph => bail!("--graph shows a whole project\nhelp: leave out the module"),
        (Some(name), _) if arguments.contracts => print_lines(console, arguments.subject(name)?.file.contracts()?),
        (Some(name), _) if arguments.core => print_core(&arguments, name, console),
        (Some(name), _) if is_json => print_json(console, &module::json(&arguments.subject(name)?)),
        (Some(name), _) => print_lines(console, module::lines(&arguments.subject(name)?, style)),
        (None, _) => print_listing(&arguments, console),
    }?;
    Ok(Status::Passed)
}

impl Arguments {
    fn inventory(&self) -> anyhow::Result<Inventory> {
        let place = Place::find(&self.project, self.cache_dir.clone())?;
        Ok(Inventory::load(&place.folder, place.root.as_deref()))
    }

    /// A module as it was in the build before the last.
    fn earlier(&self, name: &str) -> anyhow::Result<Subject> {
        let inventory = self.inventory()?;
        let module = inventory.module(name)?;
        let file = inventory.earlier_interface(module)?;
        Ok(Subject { contents: file.contents(&module.source)?, file, cached: None })
    }

    fn subject(&self, name: &str) -> anyhow::Result<Subject> {
        let from_file = |path: &Path| {
            let file = InterfaceFile::read(path)?;
            Ok(Subject { contents: file.contents("")?, file, cached: None })
        };
        if is_interface_file(name) {
            return from_file(Path::new(name));
        }
        let inventory = self.inventory()?;
        match inventory.module(name) {
            Ok(module) => {
                let file = inventory.interface(module)?;
                Ok(Subject { contents: file.contents(&module.source)?, file, cached: Some(module.clone()) })
            }
            Err(error) => match inventory.interface_path(name) {
                Some(path) => from_file(&path),
                None if Path::new(name).exists() && !inventory.knows(name) => from_file(Path::new(name)),
                None => Err(error.into()),
            },
        }
    }
}

fn print_listing(arguments: &Arguments, console: &Console) -> anyhow::Result<()> {
    let inventory = arguments.inventory()?;
    if inventory.modules.is_empty() {
        console.status(format_args!("{} holds no modules; run `ida build` first", inventory.store.folder().display()));
    }
    match arguments.format {
        _ if arguments.graph => print_lines(console, listing::graph(&inventory)),
        Format::Human => print_lines(console, listing::table(&inventory)),
        Format::Json => print_json(console, &listing::json(&inventory)),
    }
}

fn print_core(arguments: &Arguments, name: &str, console: &Console) -> anyhow::Result<()> {
    let inventory = arguments.inventory()?;
    let owner = |file: InterfaceFile| inventory.modules.iter().find(|module| module.interface_hash == file.hash);
    let module: &CachedModule = match inventory.module(name) {
        Err(_) if is_interface_file(name) => match owner(InterfaceFile::read(Path::new(name))?) {
            Some(module) => module,
            None => bail!("{name} is not from the last build, and an interface holds no Core\nhelp: name a module"),
        },
        found => found?,
    };
    let core = inventory.core(module)?;
    match arguments.format {
        Format::Json => print_json(console, &serde_json::json!({ "schema": 1, "name": module.name, "core": core })),
        // Redirected, it is the input of `ida analyse`, and must keep every byte.
        Format::Human if !std::io::IsTerminal::is_terminal(&std::io::stdout()) => console.print(&core),
        Format::Human => print_lines(console, core.lines().map(String::from).collect()),
    }
}

fn is_interface_file(name: &str) -> bool {
    name.ends_with(".idai")
}

/// `Data` may be both a module and a folder of its submodules, so a folder that could be a module is not a project.
fn is_project_folder(name: &str) -> bool {
    Path::new(name).is_dir() && (name.contains('/') || !name.starts_with(char::is_uppercase))
}
