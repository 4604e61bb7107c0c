//! Projects of `.core` files, which need no GHC.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ida_cache::Store;
use rayon::prelude::*;

use crate::Error;
use crate::exclude::{Exclusions, relative, walk};
use crate::session::Session;
use crate::unit::{Text, Unit, check_distinct};

const HASKELL_EXTENSIONS: [&str; 5] = ["hs", "lhs", "hsc", "cabal", "project"];

pub(crate) struct CoreProject {
    /// Absolute.
    pub root: PathBuf,
    /// The one file that the user named, or all in the folder.
    files: Vec<PathBuf>,
    is_single_file: bool,
}

impl CoreProject {
    /// The project at `path`, if that is a `.core` file or a folder with such files and no Haskell.
    pub fn find(path: &Path) -> Result<Option<CoreProject>, Error> {
        if has_extension(path, &["core"]) && path.is_file() {
            let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let root = parent.canonicalize().map_err(|error| Error::unreadable(path, error))?;
            let files = path.file_name().map(|name| root.join(name)).into_iter().collect();
            return Ok(Some(CoreProject { root, files, is_single_file: true }));
        }
        let Some(root) = path.canonicalize().ok().filter(|root| root.is_dir()) else { return Ok(None) };
        let (mut files, mut errors) = (Vec::new(), Vec::new());
        for entry in walk(&root) {
            match entry {
                Ok(entry) if !entry.file_type().is_file() => {}
                Ok(entry) if has_extension(entry.path(), &HASKELL_EXTENSIONS) => return Ok(None),
                Ok(entry) if has_extension(entry.path(), &["core"]) => files.push(entry.into_path()),
                Ok(_) => {}
                Err(error) => errors.extend(hidden_modules(&error)),
            }
        }
        if files.is_empty() {
            return Ok(None);
        }
        Error::gather(errors)?;
        Ok(Some(CoreProject { root, files, is_single_file: false }))
    }

    /// Reads the modules, sorted by name. An excluded file, or one beside a single file, counts only if imported.
    pub fn load(&self, exclusions: &Exclusions, session: &Session, store: &Store) -> Result<Vec<Arc<Unit>>, Error> {
        let load =
            |path: &PathBuf| Unit::load(Text::read(path, relative(path, &self.root))?, session, store).map(Arc::new);
        let is_wanted = |path: &PathBuf| self.is_single_file || !exclusions.contains(&relative(path, &self.root));
        let (wanted, mut spare): (Vec<PathBuf>, Vec<PathBuf>) = self.files.iter().cloned().partition(is_wanted);
        if wanted.is_empty() {
            let cause = format!("every .core file in {} is excluded", self.root.display());
            return Err(Error::new(cause, "narrow `exclude` in ida.toml"));
        }
        let (mut units, errors): (Vec<_>, Vec<_>) = wanted.par_iter().partition_map(|path| match load(path) {
            Ok(unit) => rayon::iter::Either::Left(unit),
            Err(error) => rayon::iter::Either::Right(error),
        });
        Error::gather(errors)?;
        if self.is_single_file && !units[0].outline.imports.is_empty() {
            let beside = walk(&self.root).flatten().filter(|entry| entry.file_type().is_file());
            spare.extend(beside.map(|entry| entry.into_path()).filter(|path| has_extension(path, &["core"])));
        }
        let (spare, errors): (Vec<_>, Vec<_>) = spare.iter().map(load).partition(Result::is_ok);
        if !add_imported(&mut units, spare.into_iter().flatten().collect()) {
            // One of the files that did not parse may be the missing module.
            Error::gather(errors.into_iter().filter_map(Result::err).collect())?;
        }
        units.sort_by(|a, b| (a.name(), &a.text.file).cmp(&(b.name(), &b.text.file)));
        check_distinct(&units)?;
        Ok(units)
    }
}

/// Moves over the spare modules that `units` import, directly or not, and tells whether every import was found.
fn add_imported(units: &mut Vec<Arc<Unit>>, mut spare: Vec<Arc<Unit>>) -> bool {
    spare.sort_by(|a, b| a.name().cmp(b.name()));
    let mut seen: HashSet<String> = units.iter().map(|unit| unit.name().to_owned()).collect();
    let (mut next, mut is_complete) = (0, true);
    while let Some(unit) = units.get(next).cloned() {
        for import in &unit.outline.imports {
            if !seen.contains(import) {
                seen.insert(import.clone());
                let (before, first) = (units.len(), spare.partition_point(|unit| unit.name() < import.as_str()));
                units.extend(spare[first..].iter().take_while(|unit| unit.name() == import).cloned());
                is_complete &= units.len() > before;
            }
        }
        next += 1;
    }
    is_complete
}

/// A folder that cannot be read may hold modules. A loop of links, or a dangling link of another name, holds none.
fn hidden_modules(error: &walkdir::Error) -> Option<Error> {
    let (path, cause) = error.path().zip(error.io_error())?;
    (path.exists() || has_extension(path, &["core"])).then(|| Error::unreadable(path, cause))
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| extensions.iter().any(|it| extension == *it))
}
