//! What one run has looked at: each file, present or not, as it was at the first look.
//!
//! Keys are made of these hashes, so a result may be stored only while they still hold. `--watch` waits until one
//! does not. Times and inode numbers only ever show that a file has changed, never that a stored result is current.

mod digests;
pub mod includes;
mod layout;
mod listing;
mod stamp;

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use ida_cache::Digest;

pub use digests::{Files, Input, Unsaved};
use listing::Listing;
pub use listing::{Selection, is_haskell};
pub use stamp::Stamp;
use stamp::{MOST_HASHED, TICK};

/// Clones share what they have seen.
#[derive(Clone, Debug)]
pub struct Inputs {
    since: SystemTime,
    state: Arc<Mutex<State>>,
}

#[derive(Debug, Default)]
struct State {
    files: HashMap<PathBuf, Seen>,
    /// The files of which it only matters whether they exist.
    present: HashMap<PathBuf, bool>,
    /// Files as they were before a tool ran. One becomes an input when it is asked for.
    foreseen: HashMap<PathBuf, Seen>,
    listings: HashMap<(PathBuf, Selection), Listing>,
    foreseen_listings: HashMap<(PathBuf, Selection), Listing>,
}

#[derive(Clone, Copy, Debug)]
struct Seen {
    /// `None` if there was no plain file.
    stamp: Option<Stamp>,
    digest: Option<Digest>,
    /// It changed after the run began and before this look, so a tool may have read another version.
    is_late: bool,
}

impl Default for Inputs {
    fn default() -> Self {
        Self { since: SystemTime::now(), state: Arc::default() }
    }
}

impl Inputs {
    /// Makes a file an input, and tells whether it exists.
    pub fn note(&self, path: &Path) -> bool {
        self.seen(path).stamp.is_some()
    }

    /// Makes it an input whether a file exists, whatever it holds. One that may have come since the run began is taken
    /// to be absent, and so is unsteady.
    pub fn exists(&self, path: &Path) -> bool {
        let mut state = self.state();
        let was_foreseen =
            state.foreseen.contains_key(path) || state.files.get(path).is_some_and(|it| it.stamp.is_some());
        let was_there = || Some(self.look(path)).is_some_and(|seen| seen.stamp.is_some() && !seen.is_late);
        *state.present.entry(path.to_owned()).or_insert_with(|| was_foreseen || was_there())
    }

    /// Makes a file an input, and gives its hash.
    pub fn digest(&self, path: &Path) -> Option<Digest> {
        let seen = self.seen(path);
        seen.stamp?;
        seen.digest.or_else(|| {
            let digest = hash(path)?;
            Some(*self.state().files.get_mut(path)?.digest.get_or_insert(digest))
        })
    }

    /// Makes the names of the selected files an input, and gives them in order.
    pub fn list(&self, folder: &Path, selection: Selection) -> Arc<[PathBuf]> {
        let key = (folder.to_owned(), selection);
        if let Some(listing) = self.state().listings.get(&key) {
            return listing.files.clone();
        }
        let foreseen = self.state().foreseen_listings.remove(&key);
        let listing = foreseen.unwrap_or_else(|| Listing::of(folder, selection));
        self.state().listings.entry(key).or_insert(listing).files.clone()
    }

    /// Makes the selected files inputs, with their names.
    pub fn note_all(&self, folder: &Path, selection: Selection) {
        for path in self.list(folder, selection).iter() {
            self.note(path);
        }
    }

    /// Looks at a package before a tool runs, of which it is known only afterwards what it has read.
    pub fn foresee(&self, folder: &Path) {
        let key = (folder.to_owned(), Selection::Package);
        if self.state().foreseen_listings.contains_key(&key) {
            return;
        }
        let listing = Listing::of(folder, Selection::Package);
        for path in listing.files.iter() {
            let mut seen = self.look(path);
            seen.digest =
                seen.stamp.filter(|stamp| self.is_recent(stamp) && stamp.size <= MOST_HASHED).and_then(|_| hash(path));
            self.state().foreseen.entry(path.clone()).or_insert(seen);
        }
        self.state().foreseen_listings.insert(key, listing);
    }

    /// Whether a file is still as it was first seen, and has been so since the run began.
    pub fn is_steady(&self, path: &Path) -> bool {
        let Seen { stamp, digest, is_late } = self.seen(path);
        let may_hide_a_save = digest.is_some() && stamp.is_some_and(|stamp| self.is_recent(&stamp));
        !is_late && stamp == Stamp::of_file(path) && (!may_hide_a_save || digest == hash(path))
    }

    /// Whether all that the run has seen is steady.
    pub fn are_steady(&self) -> bool {
        let paths: Vec<_> = self.state().files.keys().cloned().collect();
        paths.iter().all(|path| self.is_steady(path))
            && self.state().present.iter().all(|(path, existed)| path.is_file() == *existed)
            && self.state().listings.values_mut().all(|listing| listing.changes().is_empty())
    }

    /// The files that are not as the run saw them, as they are now.
    pub fn changes(&self) -> BTreeMap<PathBuf, Option<Stamp>> {
        let mut state = self.state();
        let mut listed: Vec<_> = state.listings.values_mut().flat_map(Listing::changes).collect();
        listed
            .extend(state.present.iter().filter(|(path, existed)| path.is_file() != **existed).map(|it| it.0.clone()));
        let changed = state.files.iter().filter(|(path, seen)| seen.is_late || seen.stamp != Stamp::of_file(path));
        changed.map(|(path, _)| path).chain(&listed).map(|path| (path.clone(), Stamp::of_file(path))).collect()
    }

    /// A hash that no other run gives, for what cannot be vouched for.
    pub fn unique(&self) -> Digest {
        Digest::of(format!("{:?} {}", self.since, std::process::id()))
    }

    fn is_listing_steady(&self, folder: &Path, selection: Selection) -> bool {
        let mut state = self.state();
        state.listings.get_mut(&(folder.to_owned(), selection)).is_some_and(|listing| listing.changes().is_empty())
    }

    fn seen(&self, path: &Path) -> Seen {
        let mut state = self.state();
        if let Some(seen) = state.files.get(path) {
            return *seen;
        }
        let seen = state.foreseen.remove(path).unwrap_or_else(|| self.look(path));
        state.files.insert(path.to_owned(), seen);
        seen
    }

    fn look(&self, path: &Path) -> Seen {
        let stamp = Stamp::of_file(path);
        // A time in the future comes from another machine's clock, and says nothing.
        let is_new = |stamp: Stamp| (self.since..=SystemTime::now()).contains(&stamp.changed);
        let is_new_link = || path.symlink_metadata().is_ok_and(|link| is_new(Stamp::of(&link)));
        Seen { stamp, digest: None, is_late: stamp.is_some_and(|stamp| is_new(stamp) || is_new_link()) }
    }

    fn is_recent(&self, stamp: &Stamp) -> bool {
        stamp.changed + TICK >= self.since
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn hash(path: &Path) -> Option<Digest> {
    File::open(path).and_then(Digest::of_stream).ok()
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    fn folder_with(names: &[&str]) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        names.iter().for_each(|name| crate::files::write(folder.path().join(name), "1").unwrap());
        folder
    }

    #[test]
    fn a_file_keeps_its_first_hash_and_a_save_makes_it_unsteady() {
        let folder = folder_with(&["A.hs"]);
        let (inputs, path) = (Inputs::default(), folder.path().join("A.hs"));
        assert_eq!(inputs.digest(&path), Some(Digest::of("1")));
        assert!(inputs.are_steady() && inputs.changes().is_empty());
        fs::write(&path, "2").unwrap();
        assert_eq!(inputs.digest(&path), Some(Digest::of("1")));
        assert!(!inputs.is_steady(&path));
    }

    #[test]
    fn a_file_that_was_absent_is_an_input_too() {
        let folder = folder_with(&[]);
        let (inputs, path) = (Inputs::default(), folder.path().join("A.hs"));
        assert!(!inputs.note(&path));
        fs::write(&path, "").unwrap();
        assert_eq!(inputs.changes().into_keys().collect::<Vec<_>>(), [path]);
    }

    #[test]
    fn a_file_that_only_has_to_exist_may_be_written() {
        let folder = folder_with(&["A.hs"]);
        let (inputs, path) = (Inputs::default(), folder.path().join("A.hs"));
        inputs.foresee(folder.path());
        fs::write(&path, "2").unwrap();
        assert!(inputs.exists(&path) && inputs.are_steady());
        fs::remove_file(&path).unwrap();
        assert!(!inputs.are_steady() && inputs.changes().contains_key(&path));
    }

    #[test]
    fn what_happens_while_a_tool_runs_shows_afterwards() {
        let folder = folder_with(&["saved.x", "deleted.x", "kept.x"]);
        let inputs = Inputs::default();
        inputs.foresee(folder.path());
        fs::write(folder.path().join("saved.x"), "2").unwrap();
        fs::remove_file(folder.path().join("deleted.x")).unwrap();
        assert!(inputs.are_steady(), "nothing has been asked for");
        let steady = ["saved.x", "deleted.x", "kept.x"].map(|name| inputs.is_steady(&folder.path().join(name)));
        assert_eq!(steady, [false, false, true]);
    }

    #[test]
    fn a_package_is_its_files_without_what_editors_and_builds_leave() {
        let left = [".git/HEAD", "dist-newstyle/x", "A.hs~", "#A.hs#", ".A.hs.swp", "A.hi", "out/CACHEDIR.TAG"];
        let folder = folder_with(&[&[".env", "A.hs"], &left[..]].concat());
        let inputs = Inputs::default();
        assert_eq!(*inputs.list(folder.path(), Selection::Package), [".env", "A.hs"].map(|it| folder.path().join(it)));
        crate::files::write(folder.path().join("data/new.txt"), "").unwrap();
        assert_eq!(inputs.changes().into_keys().collect::<Vec<_>>(), [folder.path().join("data/new.txt")]);
    }
}
