//! What every step of one run shares: the request, the two caches and the build folder.
//!
//! The *project's* cache may have been restored from anywhere, so it only ever supplies data: Core, interfaces and
//! the means to see that they are current. Whatever is executed, or decides what is executed (the exporter, flags,
//! generated sources), comes from the *user's* cache or is made afresh.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use ida_cache::{Digest, Hasher, Kind, Note, Scratch, Section, Store};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::Error;
use crate::files::{self, Places};
use crate::request::Request;

/// The size to which the user's cache is trimmed.
pub const USER_CACHE_LIMIT: u64 = 512 << 20;

/// The folder of the user's cache in which `ida confirm` compiles projects.
pub const PROGRAMS: &str = "programs";

pub struct Context<'a> {
    pub request: &'a Request,
    pub root: PathBuf,
    pub store: &'a Store,
    /// Absent for a user without a home folder.
    pub user: Option<Store>,
    pub places: Places,
    scratch: OnceLock<Result<Arc<BuildFolder>, Error>>,
}

/// A private folder that is removed when dropped.
pub enum BuildFolder {
    InCache(Scratch),
    Temporary(tempfile::TempDir),
}

/// A value from one of the caches, or just made.
pub struct Recalled<T> {
    pub value: T,
    /// Whether it may decide what is run.
    pub trusted: bool,
}

impl<'a> Context<'a> {
    pub fn new(request: &'a Request, store: &'a Store, root: PathBuf, places: Places) -> Self {
        let user = user_cache_folder().map(if store.is_fresh() { Store::open_fresh } else { Store::open });
        Self { request, root, store, user, places, scratch: OnceLock::new() }
    }

    /// A private folder that lasts as long as this run.
    pub fn build_folder(&self) -> Result<PathBuf, Error> {
        let make = || {
            let scratch = match &self.user {
                Some(user) => user.scratch().map(BuildFolder::InCache),
                None => tempfile::tempdir().map(BuildFolder::Temporary),
            };
            scratch.map(Arc::new).map_err(|error| files::unwritable(&std::env::temp_dir(), &error))
        };
        let path = self.scratch.get_or_init(make).as_ref().map_err(Error::clone)?.path();
        let real = || files::text(path.canonicalize().as_deref().unwrap_or(path));
        Ok(PathBuf::from(self.places.build.get_or_init(real)))
    }

    /// Takes an earlier run's build folder, unless this run has one.
    pub fn adopt(&self, folder: Arc<BuildFolder>) -> bool {
        self.scratch.set(Ok(folder)).is_ok() && self.build_folder().is_ok()
    }

    /// The build folder, for a later run to adopt.
    pub fn shared_folder(&self) -> Option<Arc<BuildFolder>> {
        self.scratch.get()?.clone().ok()
    }

    /// Looks in the user's cache, then in the project's, for a value that `is_current` accepts.
    pub fn recall<T>(&self, kind: Kind, key: Digest, is_current: impl Fn(&T) -> bool) -> Option<Recalled<T>>
    where
        T: Serialize + DeserializeOwned,
    {
        let current = |store| load::<T>(store, kind, key).filter(&is_current);
        match self.user.as_ref().and_then(current) {
            Some(value) => {
                save(self.store, kind, key, &value);
                Some(Recalled { value, trusted: true })
            }
            None => current(self.store).map(|value| Recalled { value, trusted: false }),
        }
    }

    pub fn remember(&self, kind: Kind, key: Digest, value: &impl Serialize) {
        for store in self.user.iter().chain([self.store]) {
            save(store, kind, key, value);
        }
    }

    /// What went wrong with the user's cache, a sentence for each kind of trouble.
    pub fn user_cache_notes(&self) -> BTreeSet<String> {
        let sentence = |user: &Store, note| match note {
            Note::BadEntry { .. } => format!("rebuilt bad entries of the cache in {}", user.folder().display()),
            Note::Unwritable { folder, problem } => format!(
                "cannot write to {} ({problem}), so the next run may build the exporter again; set XDG_CACHE_HOME",
                folder.display()
            ),
        };
        self.user.iter().flat_map(|user| user.notes().into_iter().map(|note| sentence(user, note))).collect()
    }

    /// Whether the request leaves out this absolute path.
    pub fn is_excluded(&self, path: &Path) -> bool {
        self.request.exclude.iter().any(|excluded| path.starts_with(files::normalise(&self.root.join(excluded))))
    }
}

impl BuildFolder {
    pub fn path(&self) -> &Path {
        match self {
            BuildFolder::InCache(folder) => folder.path(),
            BuildFolder::Temporary(folder) => folder.path(),
        }
    }
}

impl Drop for Context<'_> {
    fn drop(&mut self) {
        // An adopted folder has another owner, and nothing was added to the user's cache for it.
        let has_own_folder = self.scratch.take().is_some_and(|folder| folder.ok().and_then(Arc::into_inner).is_some());
        if let Some(user) = self.user.as_ref().filter(|user| has_own_folder || user.has_grown()) {
            user.trim(USER_CACHE_LIMIT);
        }
    }
}

/// Where the exporter and projects' flags are kept.
pub fn user_cache_folder() -> Option<PathBuf> {
    let named = std::env::var_os("XDG_CACHE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(named.or_else(|| Some(std::env::home_dir()?.join(".cache")))?.join("ida"))
}

/// Starts a key that expires with this version of this crate.
pub fn key(purpose: &str) -> Hasher {
    let mut hasher = Hasher::new(purpose);
    hasher.add(env!("IDA_PROJECT_VERSION"));
    hasher
}

pub fn load<T: DeserializeOwned>(store: &Store, kind: Kind, key: Digest) -> Option<T> {
    let parsed = serde_json::from_slice(&store.record(kind, key)?);
    parsed.inspect_err(|error| store.reject(Section::Records, kind, key, error)).ok()
}

/// Writes a record unless it is there already.
pub fn save(store: &Store, kind: Kind, key: Digest, value: &impl Serialize) {
    let bytes = to_json(value);
    if store.record(kind, key).as_ref() != Some(&bytes) {
        store.put_record(kind, key, &bytes);
    }
}

pub fn to_json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("records hold only strings, numbers and lists")
}
