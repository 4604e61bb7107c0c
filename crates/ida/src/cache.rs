//! `ida cache`: measures, checks and empties the project's cache and the user's.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::bail;
use ida_driver::{
    DEFAULT_CACHE_LIMIT, Entry, Removed, Store, USER_CACHE_LIMIT, entry_problem, format_size, parse_size,
    user_cache_folder,
};
use serde_json::json;

use crate::Status;
use crate::console::Console;
use crate::listing::{Format, print_json, print_lines};
use crate::project::{ProjectArguments, Settings};

const EXAMPLES: &str = "\
Examples:
  ida cache info                        where the caches are and how large
  ida cache prune --cache-limit 200M    shrink it before CI saves it
  ida cache clean                       empty the project's cache and the user's
  ida cache clean --only project        keep the exporter and what cabal has said";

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
    /// Leave the other cache alone
    #[arg(long, global = true, value_enum, value_name = "CACHE")]
    only: Option<Owner>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Owner {
    /// Core, interfaces and verdicts
    Project,
    /// The exporter, and the flags and generated sources of all the user's projects
    User,
}

struct Cache {
    owner: Owner,
    store: Store,
    limit: u64,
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
    let project = Cache { owner: Owner::Project, store: Store::open(place.folder), limit };
    let user = user_cache_folder().map(|folder| Cache {
        owner: Owner::User,
        store: Store::open(folder),
        limit: USER_CACHE_LIMIT,
    });
    let is_chosen = |cache: &Cache| arguments.only.is_none_or(|only| only == cache.owner);
    let caches: Vec<_> = [project].into_iter().chain(user).filter(is_chosen).collect();
    let remove = |removal: &dyn Fn(&Cache) -> Vec<Removed>| {
        let reports: Vec<_> = caches.iter().map(|cache| report(&cache.store, &removal(cache), console)).collect();
        reports.into_iter().collect::<anyhow::Result<()>>()
    };
    match arguments.action {
        Action::Info { format: Format::Json } => print_json(console, &info_json(&caches))?,
        Action::Info { .. } => {
            print_lines(console, caches.iter().map(Cache::describe).collect::<Vec<_>>().join(&String::new()))?
        }
        Action::Verify => return verify(&caches, console),
        Action::Prune { older_than } => remove(&|cache| prune(&cache.store, cache.limit, older_than).into())?,
        Action::Clean => {
            let of_the_user = caches.iter().filter(|cache| cache.owner == Owner::User);
            of_the_user.for_each(|cache| ida_confirm::remove_programs(cache.store.folder()));
            remove(&|cache| vec![cache.store.clean()])?
        }
    }
    Ok(Status::Passed)
}

/// The fields of the project's cache stand at the top, and those of the user's under `user`.
fn info_json(caches: &[Cache]) -> serde_json::Value {
    let of = |owner| caches.iter().find(|cache| cache.owner == owner).map(Cache::to_json);
    let mut info = of(Owner::Project).unwrap_or_else(|| json!({}));
    info["schema"] = json!(1);
    info["user"] = json!(of(Owner::User));
    info
}

impl Cache {
    /// The number and size of its entries: in all, and by kind.
    fn measure(&self) -> ((usize, u64), BTreeMap<String, (usize, u64)>) {
        let (mut total, mut kinds) = ((0, 0), BTreeMap::new());
        for entry in self.store.entries() {
            for (count, size) in [&mut total, kinds.entry(entry.kind).or_default()] {
                (*count, *size) = (*count + 1, *size + entry.size);
            }
        }
        (total, kinds)
    }

    fn to_json(&self) -> serde_json::Value {
        let ((entries, size), kinds) = self.measure();
        let kinds = kinds.into_iter().map(|(kind, (count, size))| (kind, json!({ "entries": count, "size": size })));
        let (folder, kinds) = (self.store.folder().to_string_lossy(), serde_json::Value::from_iter(kinds));
        json!({ "cache": folder, "size": size, "limit": self.limit, "entries": entries, "kinds": kinds })
    }

    fn describe(&self) -> Vec<String> {
        let ((entries, size), kinds) = self.measure();
        let owner = if self.owner == Owner::User { " (the user's, for all projects)" } else { "" };
        let totals = [
            format!("folder   {}{owner}", self.store.folder().display()),
            format!("size     {} of at most {}", format_size(size), format_size(self.limit)),
            format!("entries  {entries}"),
        ];
        let kinds =
            kinds.into_iter().map(|(kind, (count, size))| format!("  {kind:10}{count:7}{:>12}", format_size(size)));
        totals.into_iter().chain(kinds).collect()
    }
}

fn verify(caches: &[Cache], console: &Console) -> anyhow::Result<Status> {
    let entries: Vec<_> =
        caches.iter().flat_map(|it| it.store.entries().into_iter().map(|entry| (&it.store, entry))).collect();
    let problem = |(store, entry): &(&Store, Entry)| {
        Some(format!("bad entry {}: {}", entry.path.display(), entry_problem(store, entry)?))
    };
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
