//! What was learnt of a unit when GHC last checked it, and how much of that still holds.
//!
//! A manifest lists a unit's modules, each with the files it read, its Core and its interface. If all of it holds,
//! GHC is not started. Otherwise the interfaces of the modules whose own files are unchanged are put back, and GHC's
//! fingerprints decide which of those an edit elsewhere has affected. GHC never sees a stale interface for a changed
//! file, so its reliance on modification times does no harm.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::sync::{Mutex, PoisonError};

use ida_cache::{Digest, Hasher, Store};
use ida_project::context::{self, load, save};
use ida_project::files::{self, Files};
use ida_project::inputs::Input;
use ida_project::plan::{Unit, is_module_name};
use serde::{Deserialize, Serialize};

use crate::protocol::Node;
use crate::version;

const MANIFEST: &str = "manifest";
const INDEX: &str = "index";
pub(crate) const CORE: &str = "core";
pub(crate) const INTERFACE: &str = "hi";

/// How many manifests an index remembers.
const HISTORY: usize = 8;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub entries: Vec<Entry>,
    /// The [`State`]s of the units below, when it was made.
    pub below: State,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub node: Node,
    pub file: String,
    pub imports: Vec<String>,
    /// Which of the imports are files of this unit, and which files.
    pub resolution: Digest,
    /// Its own file and all else that it read or may have read, with what would have been read had it existed.
    pub inputs: Vec<(Input, Option<Digest>)>,
    pub spliced: bool,
    pub defines_main: bool,
    pub complete: String,
    /// The [`State::complete`] of the project when its Core was made.
    pub made_with: Digest,
    /// False if a failure ended the session before GHC had confirmed it.
    pub confirmed: bool,
    /// Absent for a boot file.
    pub core: Option<Digest>,
    pub interface: Digest,
}

/// A unit and all below it, in brief.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct State {
    /// Every input.
    pub inputs: Digest,
    /// Every `COMPLETE` pragma. They change which matches are sites, but GHC's fingerprints leave them out.
    pub complete: Digest,
}

/// A unit's sources as they are now, and its place in the cache.
pub(crate) struct Sources<'a> {
    pub unit: &'a Unit,
    pub files: &'a Files<'a>,
    /// All but the sources that decides the unit's Core: compiler, flags and dependencies.
    pub setting: Digest,
    search_path: Vec<String>,
    target_files: HashSet<String>,
    target_modules: HashSet<&'a str>,
    resolved: Mutex<HashMap<String, Option<String>>>,
}

/// What may be taken over from an earlier manifest.
#[derive(Default)]
pub(crate) struct Reusable {
    pub entries: Vec<Entry>,
    /// The modules below which nothing has changed.
    pub stable: BTreeSet<String>,
}

impl State {
    pub fn of_all(states: impl IntoIterator<Item = State> + Clone) -> State {
        State {
            inputs: Hasher::new("inputs").add_all(states.clone().into_iter().map(|it| it.inputs)).finish(),
            complete: Hasher::new("complete").add_all(states.into_iter().map(|it| it.complete)).finish(),
        }
    }
}

impl Manifest {
    pub fn state(&self, setting: Digest) -> State {
        let inputs = self.entries.iter().map(|entry| context::to_json(&entry.inputs));
        let pragmas = self.entries.iter().map(|entry| &entry.complete).filter(|pragmas| *pragmas != "[]");
        State {
            inputs: Hasher::new("inputs").add(setting).add(self.below.inputs).add_all(inputs).finish(),
            complete: Hasher::new("complete").add(self.below.complete).add_all(pragmas).finish(),
        }
    }
}

impl<'a> Sources<'a> {
    pub fn new(unit: &'a Unit, files: &'a Files<'a>, setting: Digest) -> Self {
        let target_files = unit.targets.iter().filter(|target| !is_module_name(target));
        let target_files = target_files.map(|target| files::join(&unit.folder, target)).collect();
        let target_modules = unit.targets.iter().map(String::as_str).filter(|target| is_module_name(target)).collect();
        Self {
            unit,
            files,
            setting,
            search_path: unit.search_path(),
            target_files,
            target_modules,
            resolved: Mutex::default(),
        }
    }

    /// The manifests that hold in full.
    pub fn current(&self, store: &'a Store, below: State) -> impl Iterator<Item = Manifest> {
        let holds = move |manifest: &Manifest| {
            manifest.below == below && manifest.entries.iter().all(|entry| self.is_unchanged(entry))
        };
        read_indexes(store, [self.exact_key(below)]).filter(holds)
    }

    /// The most that any recent manifest has to offer.
    pub fn reusable(&self, store: &Store, below: State) -> Reusable {
        let keys = [self.exact_key(below)].into_iter().chain(self.recent_keys());
        let offers = read_indexes(store, keys).map(|manifest| self.salvage(manifest, below));
        let size = |offer: &Reusable| (offer.entries.len(), offer.stable.len());
        offers.reduce(|best, offer| if size(&offer) > size(&best) { offer } else { best }).unwrap_or_default()
    }

    /// A manifest that is not `whole` is only ever a source of reusable entries.
    pub fn record(&self, store: &Store, manifest: &Manifest, whole: bool) {
        let digest = store.put_object(MANIFEST, &context::to_json(manifest));
        for key in self.recent_keys().into_iter().chain(whole.then(|| self.exact_key(manifest.below))) {
            let mut index: Vec<Digest> = load(store, INDEX, key).unwrap_or_default();
            index.retain(|other| *other != digest);
            index.insert(0, digest);
            index.truncate(HISTORY);
            save(store, INDEX, key, &index);
        }
    }

    pub fn resolution(&self, imports: &[String]) -> Digest {
        Hasher::new("imports").add_all(imports.iter().map(|name| self.resolve(name).unwrap_or_default())).finish()
    }

    pub fn file_of(&self, target: &str) -> Option<String> {
        if is_module_name(target) { self.resolve(target) } else { Some(files::join(&self.unit.folder, target)) }
    }

    /// The files that could be a module's, in the order in which GHC tries them.
    pub fn candidates(&self, module: &str) -> impl Iterator<Item = String> {
        let stem = module.replace('.', "/");
        // A target is first tried as the name of a file in the working directory, on the search path or not.
        let as_file = self.target_modules.contains(module).then(|| format!("{}/{module}", self.unit.folder));
        let stems = as_file.into_iter().chain(self.search_path.iter().map(move |folder| format!("{folder}/{stem}")));
        stems.flat_map(|stem| ["hs", "lhs"].map(|end| format!("{stem}.{end}")))
    }

    /// The file that GHC would take for a module.
    fn resolve(&self, module: &str) -> Option<String> {
        let mut resolved = self.resolved.lock().unwrap_or_else(PoisonError::into_inner);
        let resolve = || self.candidates(module).find(|path| self.files.digest(path).is_some());
        resolved.entry(module.to_owned()).or_insert_with(resolve).clone()
    }

    fn is_unchanged(&self, entry: &Entry) -> bool {
        let file = if entry.node.boot { entry.file.trim_end_matches("-boot") } else { &entry.file };
        (self.target_files.contains(file) || self.resolve(&entry.node.name).is_some_and(|found| found == file))
            && entry.inputs.iter().all(|(input, digest)| self.files.digest_of(input) == *digest)
            && entry.resolution == self.resolution(&entry.imports)
    }

    fn salvage(&self, manifest: Manifest, below: State) -> Reusable {
        let (mut entries, changed): (Vec<_>, Vec<_>) =
            manifest.entries.into_iter().partition(|entry| self.is_unchanged(entry));
        let doubted = entries.iter().filter(|entry| !entry.confirmed || manifest.below != below);
        let unstable = with_importers(&entries, changed.iter().chain(doubted).map(|it| it.node.name.clone()).collect());
        // What a splice makes depends on the bodies of the functions it calls, which no interface shows.
        entries.retain(|entry| !(entry.spliced && unstable.contains(&entry.node.name)));
        let stable = entries.iter().map(|entry| entry.node.name.clone()).filter(|it| !unstable.contains(it)).collect();
        Reusable { entries, stable }
    }

    /// Names the contents of the targets, so that every state of every branch has an index of its own.
    fn exact_key(&self, below: State) -> Digest {
        let mut key = version::key("exact");
        key.add(self.setting).add(below.inputs);
        for target in &self.unit.targets {
            let file = self.file_of(target);
            key.add(target).add(file.and_then(|file| self.files.digest(&file)).unwrap_or_default());
        }
        key.finish()
    }

    /// The latest manifests of this checkout, and of any with the same targets.
    fn recent_keys(&self) -> [Digest; 2] {
        let here = version::key("here").add(self.setting).add(self.files.places.real(&self.unit.folder)).finish();
        [here, version::key("anywhere").add(self.setting).add_all(&self.unit.targets).finish()]
    }
}

/// These modules, and those of the entries that import any of them, directly or not.
pub(crate) fn with_importers<'a>(
    entries: impl IntoIterator<Item = &'a Entry>,
    mut modules: BTreeSet<String>,
) -> BTreeSet<String> {
    let mut importers: HashMap<&str, Vec<&String>> = HashMap::new();
    for entry in entries {
        entry.imports.iter().for_each(|import| importers.entry(import).or_default().push(&entry.node.name));
    }
    let mut pending: Vec<_> = modules.iter().filter_map(|name| importers.remove(name.as_str())).flatten().collect();
    while let Some(name) = pending.pop() {
        modules.insert(name.clone());
        pending.extend(importers.remove(name.as_str()).into_iter().flatten());
    }
    modules
}

/// Each manifest comes once.
fn read_indexes(store: &Store, keys: impl IntoIterator<Item = Digest>) -> impl Iterator<Item = Manifest> {
    let mut index: Vec<Digest> =
        keys.into_iter().filter_map(|key| load::<Vec<_>>(store, INDEX, key)).flatten().collect();
    let mut seen = HashSet::new();
    index.retain(|digest| seen.insert(*digest));
    let is_sound = |manifest: &Manifest| manifest.entries.iter().all(|entry| is_module_name(&entry.node.name));
    index.into_iter().filter_map(|it| serde_json::from_slice(&store.object(MANIFEST, it)?).ok()).filter(is_sound)
}
