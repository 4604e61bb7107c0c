//! The folder in the user's cache where a project is compiled. It lasts, so that GHC compiles only what has changed.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use ida_cache::{Digest, Hasher};
use ida_project::context::{self, Context, PROGRAMS};
use ida_project::{Error, files};
use ida_report::Module;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// How many projects keep their folder.
const MOST_KEPT: usize = 4;
const LOCK: &str = "lock";

pub(crate) struct Folder {
    pub path: PathBuf,
    _lock: File,
}

impl Folder {
    /// Waits for any other search of this project. `compiler` is GHC's stamp.
    pub fn open(context: &Context<'_>, compiler: Digest, on_wait: impl FnOnce()) -> Result<Self, Error> {
        let homeless = || Error::new("there is no folder to compile the project in", "set XDG_CACHE_HOME");
        let all = context::user_cache_folder().ok_or_else(homeless)?.join(PROGRAMS);
        let name = Hasher::new(PROGRAMS).add(files::text(&context.root)).add(compiler).finish().short();
        let path = all.join(name);
        let unwritable = |error| files::unwritable(&path, &error);
        let mut on_wait = Some(on_wait);
        // Whoever held the lock may have removed the folder.
        let lock = loop {
            files::make_folder(&path)?;
            let lock = File::create(path.join(LOCK)).map_err(unwritable)?;
            if lock.try_lock().is_err() {
                on_wait.take().into_iter().for_each(|tell| tell());
                lock.lock().map_err(unwritable)?;
            }
            if path.join(LOCK).exists() {
                break lock;
            }
        };
        remove_oldest(&all, MOST_KEPT);
        let folder = Self { path: path.canonicalize().map_err(unwritable)?, _lock: lock };
        folder.clear("build");
        folder.clear("runs");
        if context.store.is_fresh() {
            folder.clear("units");
        }
        Ok(folder)
    }

    /// Removes the output of each module whose sources have changed or gone. Before 9.4, GHC goes by their times alone.
    pub fn forget_changed(&self, root: &Path, modules: &[Module]) -> Result<(), Error> {
        let mut now = BTreeMap::<String, Digest>::new();
        for module in modules {
            let digest = now.entry(module.name.clone()).or_default();
            let contents = module.files.iter().map(|file| fs::read(root.join(file)).unwrap_or_default());
            *digest = Hasher::new("sources").add(*digest).add_all(contents).finish();
        }
        let before: BTreeMap<String, Digest> = self.recall("sources.json");
        for name in before.keys().filter(|name| before.get(*name) != now.get(*name)) {
            for unit in files::list(&self.path.join("units")) {
                let stem = name.replace('.', "/");
                for file in [format!("{stem}.dyn_o"), format!("{stem}.dyn_hi"), format!("{name}.exports")] {
                    let _ = fs::remove_file(unit.join(file));
                }
            }
        }
        self.remember("sources.json", &now)
    }

    pub fn recall<T: DeserializeOwned + Default>(&self, name: &str) -> T {
        fs::read(self.path.join(name)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default()
    }

    pub fn remember(&self, name: &str, value: &impl Serialize) -> Result<(), Error> {
        files::write(self.path.join(name), context::to_json(value))
    }

    pub fn clear(&self, name: &str) {
        // What cannot be removed is written over, or is an error where it is in the way.
        let _ = ida_sandbox::empty_folder(&self.path.join(name));
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.clear("runs");
    }
}

/// Removes every compiled project that is not being searched. `cache` is the user's.
pub fn remove_programs(cache: &Path) {
    remove_oldest(&cache.join(PROGRAMS), 0);
}

fn remove_oldest(all: &Path, kept: usize) {
    let mut folders = files::list(all);
    folders.sort_by_cached_key(|folder| folder.join(LOCK).metadata().and_then(|lock| lock.modified()).ok());
    for folder in folders.iter().rev().skip(kept) {
        if let Some(_lock) = File::open(folder.join(LOCK)).ok().filter(|lock| lock.try_lock().is_ok()) {
            let _ = ida_sandbox::empty_folder(folder).and_then(|()| fs::remove_dir(folder));
        }
    }
}
