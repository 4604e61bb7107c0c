//! What a project's last build used. It explains re-analyses and feeds `ida inspect`; no answer depends on it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ida_cache::{Digest, Hasher, Store};
use ida_syntax::without_unit;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Reason;
use crate::analysis::InterfaceFile;
use crate::built::Built;
use crate::session::{ANALYSIS_VERSION, Session, kind, read_json, write_json};
use crate::unit::Unit;

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct History {
    /// The project's root: relative to the cache folder if that lies inside it, so that both can move together.
    pub root: String,
    pub version: Digest,
    pub options: String,
    /// Sorted by name.
    pub modules: Vec<Remembered>,
    /// The interface of each module in the build before, by its name.
    #[serde(default)]
    pub earlier: BTreeMap<String, Digest>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Remembered {
    /// With its unit.
    pub name: String,
    pub imports: Vec<String>,
    /// Its own file, relative to the root.
    pub file: String,
    /// That file is Core.
    pub supplied: bool,
    /// The files of the project that it was made from, with their hashes at the time.
    pub inputs: Vec<(String, Digest)>,
    pub key: Digest,
    pub core: Digest,
    pub core_size: usize,
    pub summary: Digest,
    pub interface: Digest,
}

impl History {
    pub fn load(store: &Store, root: &Path) -> Option<History> {
        read_json(store, kind::PROJECT, key(&place(store, root)))
    }

    /// Records a build, unless it is the same as this one.
    pub fn replace(&self, store: &Store, root: &Path, session: &Session, modules: &[Built]) {
        let mut next = History {
            root: place(store, root),
            version: Digest(ANALYSIS_VERSION),
            options: session.fingerprint(),
            modules: modules.par_iter().map(|built| remember(built, root)).collect(),
            earlier: self.earlier.clone(),
        };
        if next != *self {
            next.earlier = self.modules.iter().map(|module| (module.name.clone(), module.interface)).collect();
            write_json(store, kind::PROJECT, key(&next.root), &next);
        }
    }

    /// The project's root as an absolute path.
    pub fn resolve_root(&self, store: &Store) -> PathBuf {
        let root = store.folder().join(&self.root);
        root.canonicalize().unwrap_or(root)
    }

    pub fn module(&self, name: &str) -> Option<&Remembered> {
        let found = self.modules.binary_search_by(|module| module.name.as_str().cmp(name));
        found.ok().map(|index| &self.modules[index])
    }

    /// Why `unit`, of the group that now has `key`, was not in the cache.
    pub fn reason(
        &self,
        unit: &Unit,
        group: &[Arc<Unit>],
        imports: &[InterfaceFile],
        key: Digest,
        session: &Session,
    ) -> Reason {
        let Some(before) = self.module(unit.name()).filter(|before| before.file == unit.text.file) else {
            return Reason::New;
        };
        let changed_imports: Vec<String> = (imports.iter().map(|it| (&it.interface.summary.module, it.summary_hash)))
            .filter(|(name, hash)| self.module(name).is_none_or(|import| import.summary != *hash))
            .map(|(name, _)| without_unit(name).to_owned())
            .collect();
        if before.key == key {
            Reason::EntryLost
        } else if self.version != Digest(ANALYSIS_VERSION) {
            Reason::VersionChanged
        } else if self.options != session.fingerprint() {
            Reason::OptionsChanged
        } else if before.core != unit.text.hash {
            Reason::CodeChanged
        } else if !changed_imports.is_empty() {
            Reason::ImportsChanged(changed_imports)
        } else {
            Reason::CycleChanged(self.changed_in_cycle(before, group))
        }
    }

    fn changed_in_cycle(&self, before: &Remembered, group: &[Arc<Unit>]) -> Vec<String> {
        let is_edited = |unit: &&Arc<Unit>| self.module(unit.name()).is_none_or(|it| it.core != unit.text.hash);
        let mut names: Vec<&str> = group.iter().filter(is_edited).map(|unit| unit.name()).collect();
        if names.is_empty() {
            // An edit elsewhere broke the cycle up.
            let former = self.modules.iter().filter(|it| it.key == before.key).map(|it| it.name.as_str());
            names.extend(former.filter(|name| group.iter().all(|unit| unit.name() != *name)));
        }
        names.into_iter().map(|name| without_unit(name).to_owned()).collect()
    }
}

pub(crate) fn hash_file(path: &Path) -> Option<Digest> {
    path.is_file().then(|| std::fs::read(path).ok().map(Digest::of))?
}

fn remember(built: &Built, root: &Path) -> Remembered {
    let (unit, text) = (&built.unit, &built.unit.text);
    let included = built.file.interface.details.sources.iter().filter(|file| **file != text.file);
    let hashed = |file: &String| Some((file.clone(), hash_file(&root.join(file))?));
    let inputs = match text.supplied {
        true => vec![(text.file.clone(), text.hash)],
        false => [&text.file].into_iter().chain(included).filter_map(hashed).collect(),
    };
    Remembered {
        name: unit.name().to_owned(),
        imports: unit.outline.imports.clone(),
        file: text.file.clone(),
        supplied: text.supplied,
        inputs,
        key: built.key,
        core: text.hash,
        core_size: text.core.len(),
        summary: built.file.summary_hash,
        interface: built.file.hash,
    }
}

fn place(store: &Store, root: &Path) -> String {
    let folder = store.folder().canonicalize().unwrap_or_else(|_| store.folder().to_owned());
    match folder.strip_prefix(root) {
        Ok(inside) => "../".repeat(inside.components().count()),
        Err(_) => root.to_string_lossy().into_owned(),
    }
}

/// The number is this record's own format, since it must be readable across analysis versions.
fn key(place: &str) -> Digest {
    Hasher::new("project 1").add(place).finish()
}
