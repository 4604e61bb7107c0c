//! Listing, checking and removing entries.
//!
//! Only a file that lies where ida puts entries and is named as ida names them is ever removed.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::folder::{self, MARKERS, OBJECTS, RECORDS, SCRATCH, TEMPORARY_PREFIX};
use crate::{Digest, Section, Store};

/// A temporary file or an unlocked scratch folder of this age has lost its owner.
const ABANDONED_AFTER: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub section: Section,
    pub kind: String,
    /// An object's hash or a record's key.
    pub name: Digest,
    pub path: PathBuf,
    pub size: u64,
    pub last_used: SystemTime,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Removed {
    pub entries: usize,
    pub bytes: u64,
    /// When the most recently used of them was last used.
    pub newest: Option<SystemTime>,
    /// The entries that could not be removed, with the reason.
    pub failures: Vec<(PathBuf, String)>,
}

impl Section {
    pub(crate) fn folder_name(self) -> &'static str {
        match self {
            Section::Objects => OBJECTS,
            Section::Records => RECORDS,
        }
    }
}

impl Store {
    /// Every entry, the least recently used first.
    pub fn entries(&self) -> Vec<Entry> {
        let mut entries: Vec<Entry> = [Section::Objects, Section::Records]
            .into_iter()
            .flat_map(|section| self.children(section.folder_name()).filter_map(move |child| entry(section, &child)))
            .collect();
        entries.sort_by(|a, b| (a.last_used, &a.path).cmp(&(b.last_used, &b.path)));
        entries
    }

    pub fn remove<'a>(&self, entries: impl IntoIterator<Item = &'a Entry>) -> Removed {
        let mut removed = Removed::default();
        for entry in entries {
            match fs::remove_file(&entry.path) {
                Ok(()) => {
                    removed.entries += 1;
                    removed.bytes += entry.size;
                    removed.newest = removed.newest.max(Some(entry.last_used));
                }
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                Err(error) => removed.failures.push((entry.path.clone(), error.to_string())),
            }
        }
        removed
    }

    /// Removes the least recently used entries until the rest fit, and what killed runs left behind.
    pub fn trim(&self, limit: u64) -> Removed {
        self.sweep(ABANDONED_AFTER);
        let entries = self.entries();
        let mut total: u64 = entries.iter().map(|entry| entry.size).sum();
        self.remove(entries.iter().take_while(|entry| {
            let over = total > limit;
            total -= entry.size;
            over
        }))
    }

    /// Removes every entry, then ida's markers and folders if nothing else is in them.
    pub fn clean(&self) -> Removed {
        let removed = self.remove(&self.entries());
        self.sweep(Duration::ZERO);
        let own = self.own_folder();
        if folder::is_real_folder(&own) {
            for section in [OBJECTS, RECORDS, SCRATCH] {
                let _ = fs::remove_dir(own.join(section));
            }
            remove_markers(&own);
            if fs::remove_dir(&own).is_ok() && remove_markers(self.folder()) {
                let _ = fs::remove_dir(self.folder());
            }
        }
        removed
    }

    fn sweep(&self, age: Duration) {
        for child in self.children(SCRATCH) {
            let Ok(metadata) = child.metadata() else { continue };
            let is_old = metadata.modified().is_ok_and(|time| time.elapsed().unwrap_or_default() >= age);
            if !is_old || !child.file_name().to_string_lossy().starts_with(TEMPORARY_PREFIX) {
                continue;
            }
            if !metadata.is_dir() {
                let _ = fs::remove_file(child.path());
            } else if File::open(child.path()).is_ok_and(|folder| folder.try_lock().is_ok()) {
                let _ = fs::remove_dir_all(child.path());
            }
        }
    }

    fn children(&self, name: &str) -> impl Iterator<Item = fs::DirEntry> + use<> {
        let path = self.own_folder().join(name);
        let is_real = folder::is_real_folder(&self.own_folder()) && folder::is_real_folder(&path);
        is_real.then(|| fs::read_dir(path).ok()).flatten().into_iter().flatten().flatten()
    }
}

fn entry(section: Section, child: &fs::DirEntry) -> Option<Entry> {
    let file_name = child.file_name();
    let (name, kind) = file_name.to_str()?.split_once('.')?;
    let name = name.parse().ok().filter(|_| kind.bytes().all(|byte| byte.is_ascii_lowercase()))?;
    let metadata = child.metadata().ok().filter(|metadata| !metadata.is_dir())?;
    let last_used = metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH);
    Some(Entry { section, kind: kind.to_owned(), name, path: child.path(), size: metadata.len(), last_used })
}

/// Removes the markers that ida wrote, and tells whether there were any.
fn remove_markers(folder: &Path) -> bool {
    let ours = MARKERS.iter().filter(|(name, text)| folder::holds(&folder.join(name), text));
    ours.filter(|(name, _)| fs::remove_file(folder.join(name)).is_ok()).count() > 0
}
