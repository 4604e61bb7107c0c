//! `ida cache`: measures, checks and empties the cache.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::bail;
use ida_driver::{DEFAULT_CACHE_LIMIT, Entry, Removed, Store, entry_problem, format_size, parse_size};
use serde_json::json;

use crate::Status;
use crate::console::Console;
use crate::listing::{Format, print_json, print_lines};
use crate::project::{ProjectArguments, Settings};

const EXAMPLES: &str = "\
Examples:
  ida cache info                        where the cache is and how large
  ida cache prune --cache-limit 200M    shrink it before CI saves it
  ida cache clean                       empty it";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
    /// The project whose cache is meant
    #[arg(long, global = true, value_name = "PATH", default_value = ".")]
    project: PathBuf,
    /// The cache folder [default: IDA_CACHE_DIR, or .ida in the project]
    #[arg(long, global = true, value_name = "DIR", value_hint = clap::ValueHint::DirPath)]
    cache_dir: Option<PathBuf>,
    /// The most that the cache may hold, such as 500M [default: IDA_CACHE_LIMIT, ida.toml, or 1G]
    #[arg(long, global = true, value_name = "SIZE", value_parser = parse_size)]
    cache_limit: Option<u64>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show where the cache is and what it holds
    Info {
        /// For people, or as JSON
        #[arg(long, value_enum, default_value = "human")]
        format: Format,
    },
    /// Check every entry without changing any, and exit with 1 if one is bad
    Verify,
    /// Remove bad entries, then the least recently used until the rest fit the limit
    Prune {
        /// Also remove what no build has used for this many days
        #[arg(long, value_name = "DAYS")]
        older_than: Option<u32>,
    },
    /// Remove all of ida's entries, and nothing else
    Clean,
}

/// Where `ida build` keeps a project's cache.
pub struct Place {
    /// `None` if only a cache was named.
    pub root: Option<PathBuf>,
    pub folder: PathBuf,
    limit: Option<u64>,
}

impl Place {
    pub fn find(project: &Path, cache_dir: Option<PathBuf>) -> anyhow::Result<Place> {
        match (ProjectArguments::default().settings(project), cache_dir) {
            (Ok(Settings { root, request, .. }), folder) => {
                let folder = folder.unwrap_or_else(|| request.cache_folder(&root));
                Ok(Place { root: Some(root), folder, limit: request.cache_limit })
            }
            (Err(_), Some(folder)) => Ok(Place { root: None, folder, limit: None }),
            (Err(error), None) => Err(error),
        }
    }
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Status> {
    let place = Place::find(&arguments.project, arguments.cache_dir)?;
    let limit = arguments.cache_limit.or(place.limit).unwrap_or(DEFAULT_CACHE_LIMIT);
    let store = Store::open(place.folder);
    match arguments.action {
        Action::Info { format } => info(&store, limit, format, console)?,
        Action::Verify => return verify(&store, console),
        Action::Prune { older_than } => report(&store, &prune(&store, limit, older_than), console)?,
        Action::Clean => report(&store, &[store.clean()], console)?,
    }
    Ok(Status::Passed)
}

fn info(store: &Store, limit: u64, format: Format, console: &Console) -> anyhow::Result<()> {
    let entries = store.entries();
    let size: u64 = entries.iter().map(|entry| entry.size).sum();
    let mut kinds: BTreeMap<&str, (usize, u64)> = BTreeMap::new();
    for entry in &entries {
        let (count, size) = kinds.entry(&entry.kind).or_default();
        (*count, *size) = (*count + 1, *size + entry.size);
    }
    let folder = store.folder().to_string_lossy();
    if format == Format::Json {
        let kinds = kinds.into_iter().map(|(kind, (count, size))| (kind, json!({ "entries": count, "size": size })));
        let kinds = serde_json::Value::from_iter(kinds);
        let info = json!({
            "schema": 1, "cache": folder, "size": size, "limit": limit, "entries": entries.len(), "kinds": kinds,
        });
        return print_json(console, &info);
    }
    let totals = [
        format!("folder   {folder}"),
        format!("size     {} of at most {}", format_size(size), format_size(limit)),
        format!("entries  {}", entries.len()),
    ];
    let kinds = kinds.into_iter().map(|(kind, (count, size))| format!("  {kind:10}{count:7}{:>12}", format_size(size)));
    print_lines(console, totals.into_iter().chain(kinds).collect())
}

fn verify(store: &Store, console: &Console) -> anyhow::Result<Status> {
    let entries = store.entries();
    let problem = |entry: &Entry| Some(format!("bad entry {}: {}", entry.path.display(), entry_problem(store, entry)?));
    let mut lines: Vec<String> = entries.iter().filter_map(problem).collect();
    lines.sort();
    let (bad, all) = (lines.len(), count(entries.len()));
    lines.push(match bad {
        0 => format!("{all} checked, all sound"),
        _ => format!("{all} checked, {bad} bad; builds ignore those, and `ida cache prune` removes them"),
    });
    print_lines(console, lines)?;
    Ok(if bad == 0 { Status::Passed } else { Status::Failed })
}

fn prune(store: &Store, limit: u64, older_than: Option<u32>) -> [Removed; 2] {
    let age = older_than.map(|days| Duration::from_secs(u64::from(days) * 24 * 60 * 60));
    let is_old = |entry: &Entry| age.is_some_and(|age| entry.last_used.elapsed().is_ok_and(|unused| unused > age));
    let entries = store.entries();
    [store.remove(entries.iter().filter(|it| is_old(it) || entry_problem(store, it).is_some())), store.trim(limit)]
}

fn report(store: &Store, removals: &[Removed], console: &Console) -> anyhow::Result<()> {
    let entries = count(removals.iter().map(|removed| removed.entries).sum());
    let size = format_size(removals.iter().map(|removed| removed.bytes).sum());
    print_lines(console, vec![format!("removed {entries} ({size}) from {}", store.folder().display())])?;
    match removals.iter().flat_map(|removed| &removed.failures).next() {
        Some((path, problem)) => bail!("cannot remove {}: {problem}\nhelp: check its permissions", path.display()),
        None => Ok(()),
    }
}

fn count(entries: usize) -> String {
    if entries == 1 { "1 entry".to_owned() } else { format!("{entries} entries") }
}
