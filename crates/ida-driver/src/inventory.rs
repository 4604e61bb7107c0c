//! What a cache holds, module by module. Looking starts no compiler and changes nothing.

use std::collections::HashMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use ida_cache::{Digest, Entry, Section, Store};
use ida_interface::FileError;
use ida_syntax::without_unit;

use crate::history::{History, Remembered};
use crate::session::{ANALYSIS_VERSION, kind};
use crate::unit::Text;
use crate::{Error, InterfaceFile};

/// The modules of a project's last build, or those of every project in a cache.
pub struct Inventory {
    pub store: Store,
    /// Sorted by project, then by name.
    pub modules: Vec<CachedModule>,
}

#[derive(Clone, Debug)]
pub struct CachedModule {
    /// The project's root.
    pub root: PathBuf,
    pub name: String,
    /// With its unit, and so unique in its project.
    pub full_name: String,
    /// Relative to the root.
    pub source: String,
    /// Full names.
    pub imports: Vec<String>,
    pub freshness: Freshness,
    pub key: Digest,
    pub core_hash: Digest,
    pub core_size: usize,
    pub summary_hash: Digest,
    pub interface_hash: Digest,
    /// That of the build before, if the module was in it.
    pub earlier_hash: Option<Digest>,
    pub interface_path: PathBuf,
    /// `None` if the file is gone.
    pub interface_size: Option<usize>,
    is_core_file: bool,
}

/// How an entry stands to the files as they are now. Flags and dependencies are not compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Freshness {
    Fresh,
    /// Its source, or a file that it includes, has other contents.
    Changed,
    /// Something that it imports, directly or not, is changed or deleted.
    ImportChanged,
    Deleted,
    /// Its interface file was evicted or is damaged.
    Missing,
    /// Another version of ida analysed it.
    Outdated,
}

impl Inventory {
    /// The project with this root if the cache knows it, and otherwise all that it knows.
    pub fn load(cache_folder: &Path, root: Option<&Path>) -> Inventory {
        let store = Store::open(cache_folder);
        let mut histories: Vec<(PathBuf, History)> = (store.entries().iter())
            .filter(|entry| entry.kind == kind::PROJECT)
            .filter_map(|entry| serde_json::from_slice(&store.peek(entry.section, &entry.kind, entry.name).ok()?).ok())
            .map(|history: History| (history.resolve_root(&store), history))
            .collect();
        // The most recently used comes first, should a root be known under two spellings.
        histories.reverse();
        histories.sort_by(|(a, _), (b, _)| a.cmp(b));
        histories.dedup_by(|(a, _), (b, _)| a == b);
        if histories.iter().any(|(known, _)| Some(known.as_path()) == root) {
            histories.retain(|(known, _)| Some(known.as_path()) == root);
        }
        let modules = histories.iter().flat_map(|(root, history)| modules(&store, root, history)).collect();
        Inventory { store, modules }
    }

    /// Whether one or more modules have this name, full name or source file.
    pub fn knows(&self, name: &str) -> bool {
        !self.candidates(name).is_empty()
    }

    /// The module with this name, full name or source file.
    pub fn module(&self, name: &str) -> Result<&CachedModule, Error> {
        let candidates = self.candidates(name);
        if let [module] = candidates[..] {
            return Ok(module);
        }
        if let Some(first) = candidates.first() {
            let names: Vec<_> = candidates.iter().map(|it| format!("{} ({})", it.full_name, it.source)).collect();
            let remedy = match candidates.iter().all(|it| it.root == first.root) {
                true => format!("name one of {}", names.join(", ")),
                false => "they belong to different projects; choose one with --project".to_owned(),
            };
            return Err(Error::new(format!("the cache has several modules called `{name}`"), remedy));
        }
        let remedy = match self.modules.iter().min_by_key(|module| strsim::osa_distance(name, &module.name)) {
            Some(nearest) => format!("the nearest is `{}`; `ida inspect` lists them all", nearest.name),
            None => "run `ida build` first, or name its cache with --cache-dir".to_owned(),
        };
        Err(Error::new(format!("there is no module or file `{name}` in {}", self.store.folder().display()), remedy))
    }

    pub fn interface(&self, module: &CachedModule) -> Result<InterfaceFile, Error> {
        let bytes = self.object(kind::INTERFACE, module.interface_hash, "interface", module)?;
        InterfaceFile::decode(&bytes, module.interface_hash).map_err(|problem| gone("interface", module, problem))
    }

    /// The module's interface in the build before the last.
    pub fn earlier_interface(&self, module: &CachedModule) -> Result<InterfaceFile, Error> {
        let missing = |why: &str| {
            let cause = format!("there is no earlier interface of `{}`: {why}", module.name);
            Error::new(cause, "edit it and run `ida build`, or name two interfaces with `--diff A B`")
        };
        let hash = module.earlier_hash.ok_or_else(|| missing("the last build is the first that has it"))?;
        let bytes = self.store.peek(Section::Objects, kind::INTERFACE, hash).map_err(|_| missing("it was evicted"))?;
        InterfaceFile::decode(&bytes, hash).map_err(|problem| missing(&problem.to_string()))
    }

    /// The interface file, of any build, whose hash starts with these digits. There must be six or more.
    pub fn interface_path(&self, digits: &str) -> Option<PathBuf> {
        let matches = |entry: &Entry| entry.kind == kind::INTERFACE && entry.name.to_string().starts_with(digits);
        let mut found = (digits.len() >= 6).then(|| self.store.entries())?.into_iter().filter(matches);
        found.next().filter(|_| found.next().is_none()).map(|entry| entry.path)
    }

    /// The Core that the module's interface was inferred from.
    pub fn core(&self, module: &CachedModule) -> Result<String, Error> {
        if !module.is_core_file {
            let bytes = self.object(kind::CORE, module.core_hash, "Core", module)?;
            return Ok(String::from_utf8_lossy(&bytes).into_owned());
        }
        let text = Text::read(&module.root.join(&module.source), module.source.clone())?;
        let changed = || gone("Core", module, format!("{} has changed", module.source));
        (text.hash == module.core_hash).then(|| text.core.to_string()).ok_or_else(changed)
    }

    fn candidates(&self, name: &str) -> Vec<&CachedModule> {
        let exact: Vec<_> = self.modules.iter().filter(|module| module.full_name == name).collect();
        let loosely = |module: &&CachedModule| module.name == name || module.source == name.trim_start_matches("./");
        if exact.is_empty() { self.modules.iter().filter(loosely).collect() } else { exact }
    }

    fn object(&self, kind: &str, hash: Digest, what: &str, module: &CachedModule) -> Result<Vec<u8>, Error> {
        self.store.peek(Section::Objects, kind, hash).map_err(|error| match error.kind() {
            ErrorKind::NotFound => gone(what, module, "it was evicted"),
            _ => gone(what, module, error),
        })
    }
}

impl Freshness {
    pub fn name(self) -> &'static str {
        match self {
            Freshness::Fresh => "fresh",
            Freshness::Changed => "changed",
            Freshness::ImportChanged => "import-changed",
            Freshness::Deleted => "deleted",
            Freshness::Missing => "missing",
            Freshness::Outdated => "outdated",
        }
    }
}

/// What is wrong with an entry, if anything. One that another version wrote is sound, though unused.
pub fn entry_problem(store: &Store, entry: &Entry) -> Option<String> {
    match store.peek(entry.section, &entry.kind, entry.name) {
        Err(error) => (error.kind() != ErrorKind::NotFound).then(|| error.to_string()),
        Ok(bytes) if entry.kind == kind::INTERFACE => match ida_interface::decode(&bytes, &ANALYSIS_VERSION) {
            Ok(_) | Err(FileError::OtherAnalysis | FileError::OtherFormat(_)) => None,
            Err(problem) => Some(problem.to_string()),
        },
        Ok(_) => None,
    }
}

fn gone(what: &str, module: &CachedModule, problem: impl std::fmt::Display) -> Error {
    Error::new(format!("the {what} of `{}` is not available: {problem}", module.name), "run `ida build` again")
}

fn modules(store: &Store, root: &Path, history: &History) -> Vec<CachedModule> {
    let describe = |module: &Remembered| {
        let interface_size = store.peek(Section::Objects, kind::INTERFACE, module.interface).ok().map(|it| it.len());
        let is_stored = interface_size.is_some() && store.peek(Section::Records, kind::MODULE, module.key).is_ok();
        let freshness = match source_freshness(root, module) {
            Freshness::Fresh if history.version != Digest(ANALYSIS_VERSION) => Freshness::Outdated,
            Freshness::Fresh if !is_stored => Freshness::Missing,
            freshness => freshness,
        };
        CachedModule {
            root: root.to_owned(),
            name: without_unit(&module.name).to_owned(),
            full_name: module.name.clone(),
            source: module.file.clone(),
            imports: module.imports.clone(),
            freshness,
            key: module.key,
            core_hash: module.core,
            core_size: module.core_size,
            summary_hash: module.summary,
            interface_hash: module.interface,
            earlier_hash: history.earlier.get(&module.name).copied(),
            interface_path: store.path(Section::Objects, kind::INTERFACE, module.interface),
            interface_size,
            is_core_file: module.supplied,
        }
    };
    let mut modules: Vec<CachedModule> = history.modules.iter().map(describe).collect();
    mark_dependants(&mut modules);
    modules.sort_by(|a, b| (&a.name, &a.source).cmp(&(&b.name, &b.source)));
    modules
}

fn source_freshness(root: &Path, module: &Remembered) -> Freshness {
    let mut freshness = Freshness::Fresh;
    for (file, hash) in &module.inputs {
        match crate::history::hash_file(&root.join(file)) {
            Some(now) if now == *hash => {}
            None if *file == module.file => return Freshness::Deleted,
            _ => freshness = Freshness::Changed,
        }
    }
    freshness
}

fn mark_dependants(modules: &mut [CachedModule]) {
    let mut dependants: HashMap<String, Vec<usize>> = HashMap::new();
    for (index, module) in modules.iter().enumerate() {
        module.imports.iter().for_each(|import| dependants.entry(import.clone()).or_default().push(index));
    }
    let is_edited = |index: &usize| matches!(modules[*index].freshness, Freshness::Changed | Freshness::Deleted);
    let mut pending: Vec<usize> = (0..modules.len()).filter(is_edited).collect();
    while let Some(index) = pending.pop() {
        for dependant in dependants.remove(&modules[index].full_name).unwrap_or_default() {
            if modules[dependant].freshness == Freshness::Fresh {
                modules[dependant].freshness = Freshness::ImportChanged;
            }
            pending.push(dependant);
        }
    }
}
