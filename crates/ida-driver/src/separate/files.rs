//! The steps' inputs and outputs, each a file or a folder of files.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use crate::Error;

/// The paths, with each folder replaced by its files of these extensions.
pub(super) fn expand(paths: &[PathBuf], extensions: &[&str]) -> Result<Vec<PathBuf>, Error> {
    let mut files = Vec::new();
    for path in paths {
        files.extend(if path.is_dir() { list(path, extensions)? } else { vec![path.clone()] });
    }
    Ok(files)
}

pub(super) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension() == Some(OsStr::new(extension))
}

pub(super) fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    // A device, a pipe or a link is written through, since renaming would replace it.
    let result = match path.symlink_metadata() {
        Ok(metadata) if !metadata.is_file() => std::fs::write(path, bytes),
        _ => (path.parent().map_or(Ok(()), std::fs::create_dir_all))
            .and_then(|()| ida_cache::write_atomically(path, bytes)),
    };
    result.map_err(|error| unwritable(path, &error))
}

/// A file that would not change keeps its time, so that Ninja's `restat` can spare the steps that read it.
pub(super) fn update(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let is_current = path.is_file() && std::fs::read(path).is_ok_and(|old| old == bytes);
    if is_current { Ok(()) } else { write(path, bytes) }
}

/// Makes these the folder's only files of their extension. The folder's time changes only if one of them does.
pub(super) fn update_folder(folder: &Path, extension: &str, files: &[(PathBuf, Vec<u8>)]) -> Result<(), Error> {
    std::fs::create_dir_all(folder).map_err(|error| unwritable(folder, &error))?;
    files.iter().try_for_each(|(path, bytes)| update(path, bytes))?;
    let mut stale = list(folder, &[extension])?.into_iter().filter(|old| files.iter().all(|(path, _)| path != old));
    stale.try_for_each(|path| std::fs::remove_file(&path).map_err(|error| unwritable(&path, &error)))
}

fn list(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>, Error> {
    let entries = std::fs::read_dir(folder).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut files: Vec<PathBuf> = entries.map_err(|error| Error::unreadable(folder, error))?;
    files.retain(|file| extensions.iter().any(|extension| has_extension(file, extension)));
    files.sort();
    Ok(files)
}

fn unwritable(path: &Path, error: &std::io::Error) -> Error {
    Error::new(format!("cannot write {}: {}", path.display(), error.kind()), "check its folder and the free space")
}
