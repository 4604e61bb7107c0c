//! The names of the files below a folder, and a cheap way to see that they are still the same.

use std::collections::BTreeSet;
use std::fs::File;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use walkdir::{DirEntry, WalkDir};

use super::stamp::{Stamp, TICK};
use crate::files::has_extension;

const HASKELL: [&str; 4] = ["hs", "lhs", "hs-boot", "lhs-boot"];
const OTHER_SOURCES: [&str; 5] = ["x", "y", "ly", "hsc", "core"];
const DESCRIPTIONS: [&str; 6] = ["cabal", "project", "freeze", "local", "yaml", "lock"];
const BY_PRODUCTS: [&str; 8] = ["o", "hi", "dyn_o", "dyn_hi", "hie", "swp", "swo", "swx"];

/// A listing stops here, since a lone source may lie in a home folder.
pub(super) const MOST_LISTED: usize = 100_000;

/// Which files below a folder count. Hidden folders, build folders and caches never do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Selection {
    /// All but what editors and compilers leave behind.
    Package,
    /// Those that make a plain folder the project that it is.
    Sources,
    /// Descriptions of packages and projects, down to this depth.
    Descriptions(usize),
}

#[derive(Debug)]
pub(super) struct Listing {
    pub files: Arc<[PathBuf]>,
    root: PathBuf,
    selection: Selection,
    /// While these stamps hold, no name has come or gone. `None` if they are too new to rely on.
    folders: Option<Vec<(PathBuf, Stamp)>>,
}

/// Whether a file is a module's source as GHC reads it.
pub fn is_haskell(path: &Path) -> bool {
    has_extension(path, &HASKELL)
}

impl Listing {
    pub fn of(root: &Path, selection: Selection) -> Listing {
        let depth = if let Selection::Descriptions(depth) = selection { depth } else { usize::MAX };
        let walk = WalkDir::new(root).follow_links(true).max_depth(depth).sort_by_file_name().into_iter();
        let (started, outputs) = (SystemTime::now(), own_outputs());
        let (mut files, mut folders) = (Vec::new(), Vec::new());
        for entry in walk.filter_entry(|entry| entry.depth() == 0 || !is_foreign_folder(entry)).flatten() {
            if entry.file_type().is_dir() {
                folders.extend(entry.metadata().map(|metadata| (entry.into_path(), Stamp::of(&metadata))));
            } else if entry.file_type().is_file() && selection.includes(entry.path()) {
                let is_output = || entry.metadata().is_ok_and(|it| outputs.contains(&(it.dev(), it.ino())));
                files.extend((outputs.is_empty() || !is_output()).then(|| entry.into_path()));
            }
            if files.len() == MOST_LISTED {
                break;
            }
        }
        let is_settled = !folders.is_empty() && folders.iter().all(|(_, stamp)| stamp.changed + TICK < started);
        Listing { files: files.into(), root: root.to_owned(), selection, folders: is_settled.then_some(folders) }
    }

    /// The files that have come or gone.
    pub fn changes(&mut self) -> Vec<PathBuf> {
        let holds = |(path, stamp): &(PathBuf, Stamp)| path.metadata().is_ok_and(|now| Stamp::of(&now) == *stamp);
        if self.folders.as_ref().is_some_and(|folders| folders.iter().all(holds)) {
            return Vec::new();
        }
        let now = Listing::of(&self.root, self.selection);
        if now.files == self.files {
            self.folders = now.folders;
            return Vec::new();
        }
        let [before, after] = [&self.files, &now.files].map(|files| files.iter().collect::<BTreeSet<_>>());
        before.symmetric_difference(&after).map(|&path| path.clone()).collect()
    }
}

impl Selection {
    pub fn includes(self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let is_editors = name.ends_with(['~', '#']) || name.starts_with(".#") || name == ".DS_Store";
        // In a submodule or a second work tree, `.git` is a file.
        !is_editors
            && name != ".git"
            && match self {
                Selection::Package => !has_extension(path, &BY_PRODUCTS),
                Selection::Sources => {
                    is_haskell(path) || has_extension(path, &OTHER_SOURCES) || has_extension(path, &DESCRIPTIONS)
                }
                Selection::Descriptions(_) => has_extension(path, &DESCRIPTIONS),
            }
    }
}

fn is_foreign_folder(entry: &DirEntry) -> bool {
    let name = entry.file_name().as_encoded_bytes();
    entry.file_type().is_dir()
        && (name.starts_with(b".") || name == b"dist-newstyle" || entry.path().join("CACHEDIR.TAG").exists())
}

/// The files that this process prints to, as after `ida build > report.html`. They are no inputs of its own.
fn own_outputs() -> Vec<(u64, u64)> {
    let streams = [std::io::stdout().as_fd().try_clone_to_owned(), std::io::stderr().as_fd().try_clone_to_owned()];
    let files = streams.into_iter().filter_map(|stream| File::from(stream.ok()?).metadata().ok());
    files.filter(|metadata| metadata.is_file()).map(|metadata| (metadata.dev(), metadata.ino())).collect()
}
