//! Inputs as stored results name them, the same in every checkout, and their hashes.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use ida_cache::{Digest, Hasher};
use serde::{Deserialize, Serialize};

use super::listing::MOST_LISTED;
use super::stamp::MOST_HASHED;
use super::{Selection, is_haskell};
use crate::files::{self, BUILD, Places};
use crate::process::{is_executable, search_path};

/// The texts that an editor holds in place of files, by absolute path.
pub type Unsaved = BTreeMap<PathBuf, Arc<str>>;

/// Something that a result was made from. Paths are portable.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Input {
    /// Whether a file exists.
    Presence(String),
    /// The program that this name finds on the `PATH`.
    Program(String),
    /// The names and contents of the files below a folder.
    Tree(String),
    /// The same without the contents of Haskell sources, which most edits change and few programs read.
    Assets(String),
    /// A file's contents, or its absence.
    #[serde(untagged)]
    File(String),
}

/// The project's files as they were when this run first asked for them.
pub struct Files<'a> {
    pub places: &'a Places,
    /// The files of the build folder, which are known without making one.
    generated: &'a BTreeMap<String, Digest>,
    unsaved: Option<&'a Unsaved>,
    known: Mutex<HashMap<Input, Option<Digest>>>,
}

impl<'a> Files<'a> {
    pub fn new(places: &'a Places, generated: &'a BTreeMap<String, Digest>) -> Self {
        Self { places, generated, unsaved: None, known: Mutex::default() }
    }

    /// With an editor's texts in place of those on disk.
    pub fn with_unsaved(self, unsaved: Option<&'a Unsaved>) -> Self {
        Self { unsaved: unsaved.filter(|unsaved| !unsaved.is_empty()), ..self }
    }

    /// `None` for a file that is missing.
    pub fn digest(&self, portable: &str) -> Option<Digest> {
        self.digest_of(&Input::File(portable.to_owned()))
    }

    pub fn digest_of(&self, input: &Input) -> Option<Digest> {
        let known = || self.known.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(digest) = known().get(input) {
            return *digest;
        }
        let digest = match input {
            Input::File(path) | Input::Presence(path) if path.starts_with(BUILD) => self.generated.get(path).copied(),
            // Sources are unpacked there only if the plan's key names them.
            Input::Tree(folder) | Input::Assets(folder) if folder.starts_with(BUILD) => None,
            Input::File(path) => self.contents(&self.real(path)),
            Input::Presence(path) => self.places.inputs.exists(&self.real(path)).then(Digest::default),
            Input::Program(name) => self.places.inputs.digest(self.candidates(name).last()?),
            Input::Tree(folder) => Some(self.tree(folder, |_| true)),
            Input::Assets(folder) => Some(self.tree(folder, |path| !is_haskell(path))),
        };
        *known().entry(input.clone()).or_insert(digest)
    }

    /// Whether an input is still as [`Self::digest_of`] says, and has been so since this run began.
    pub fn is_steady(&self, input: &Input) -> bool {
        let inputs = &self.places.inputs;
        match input {
            Input::File(path) | Input::Presence(path) if path.starts_with(BUILD) => true,
            Input::File(path) => inputs.is_steady(&self.real(path)),
            Input::Presence(path) => inputs.exists(&self.real(path)) == self.real(path).is_file(),
            Input::Program(name) => self.candidates(name).iter().all(|path| inputs.is_steady(path)),
            Input::Tree(folder) | Input::Assets(folder) if folder.starts_with(BUILD) => true,
            Input::Tree(folder) | Input::Assets(folder) => {
                let folder = self.real(folder);
                let counts = |path: &&PathBuf| matches!(input, Input::Tree(_)) || !is_haskell(path);
                inputs.list(&folder, Selection::Package).iter().filter(counts).all(|path| inputs.is_steady(path))
                    && inputs.is_listing_steady(&folder, Selection::Package)
            }
        }
    }

    /// A file's text, which is hashed first.
    pub fn text(&self, portable: &str) -> Option<String> {
        self.digest(portable)?;
        let path = self.real(portable);
        self.unsaved_text(&path).map(str::to_owned).or_else(|| files::read_text(path))
    }

    fn contents(&self, path: &Path) -> Option<Digest> {
        let on_disk = self.places.inputs.digest(path)?;
        Some(self.unsaved_text(path).map_or(on_disk, Digest::of))
    }

    fn tree(&self, folder: &str, is_read: impl Fn(&Path) -> bool) -> Digest {
        let (inputs, folder) = (&self.places.inputs, self.real(folder));
        let paths = inputs.list(&folder, Selection::Package);
        if paths.len() == MOST_LISTED {
            return inputs.unique();
        }
        let (mut hasher, mut allowance) = (Hasher::new("tree"), MOST_HASHED);
        for path in paths.iter() {
            hasher.add(path.strip_prefix(&folder).unwrap_or(path).as_os_str().as_encoded_bytes());
            match is_read(path).then(|| inputs.seen(path).stamp).flatten() {
                Some(stamp) if stamp.size > allowance => hasher.add(format!("{stamp:?}")),
                Some(stamp) => {
                    allowance -= stamp.size;
                    hasher.add(self.contents(path).unwrap_or_default())
                }
                None => hasher.add([]),
            };
        }
        hasher.finish()
    }

    /// The places on the `PATH` in which a program is looked for, up to the one that has it.
    fn candidates(&self, name: &str) -> Vec<PathBuf> {
        let mut candidates: Vec<_> = search_path().iter().map(|folder| folder.join(name)).collect();
        let is_found = |path: &PathBuf| self.places.inputs.note(path) && is_executable(path);
        candidates.truncate(candidates.iter().position(is_found).map_or(usize::MAX, |found| found + 1));
        candidates
    }

    fn unsaved_text(&self, path: &Path) -> Option<&str> {
        self.unsaved?.get(&files::normalise(path)).map(Arc::as_ref)
    }

    fn real(&self, portable: &str) -> PathBuf {
        self.places.real(portable).into()
    }
}
