//! Paths that mean the same in every checkout, and plain operations on files.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

use crate::error::Error;
pub use crate::inputs::Files;
use crate::inputs::Inputs;

/// Stands for the folder that holds every package of the project.
pub const TOP: &str = "<top>";
/// Stands for this run's build folder.
pub const BUILD: &str = "<build>";
const HOME: &str = "<home>";
/// The part of the build folder that holds numbered images of the file system.
pub const MIRRORS: &str = "mirrors";

/// Translates between real paths and portable ones, which start with a placeholder where they can.
#[derive(Debug)]
pub struct Places {
    top: String,
    home: String,
    /// Set when something first has to be run.
    pub build: OnceLock<String>,
    /// What this run has seen in these places.
    pub inputs: Inputs,
}

impl Places {
    pub fn new(top: &Path) -> Self {
        Self {
            top: text(top),
            home: std::env::home_dir().map(text).unwrap_or_default(),
            build: OnceLock::new(),
            inputs: Inputs::default(),
        }
    }

    /// Replaces each mention of a known folder in a path, a flag or a file's contents.
    pub fn portable(&self, real: &str) -> String {
        let build = self.build.get().map_or("", String::as_str);
        let folders = [(build, BUILD), (&self.top, TOP), (&self.home, HOME)];
        folders.into_iter().fold(self.without_mirrors(real), |text, (folder, name)| replace_folder(&text, folder, name))
    }

    /// Replaces each path into a mirror by the path that it is an image of.
    pub fn without_mirrors(&self, text: &str) -> String {
        let Some(start) = self.build.get().map(|build| format!("{build}/{MIRRORS}/")) else { return text.to_owned() };
        let mut pieces = text.split(&start);
        let first = pieces.next();
        first.into_iter().chain(pieces.map(|rest| rest.trim_start_matches(|c: char| c.is_ascii_digit()))).collect()
    }

    pub fn real(&self, portable: &str) -> String {
        let build = self.build.get().map_or(BUILD, String::as_str);
        portable.replace(BUILD, build).replace(TOP, &self.top).replace(HOME, &self.home)
    }
}

/// Every file below a folder, in order, leaving out hidden folders, build folders and caches.
pub fn walk(folder: &Path) -> Vec<Result<PathBuf, walkdir::Error>> {
    let is_wanted = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        let is_output = || name == "dist-newstyle" || ida_cache::is_cache_folder(entry.path());
        entry.depth() == 0 || !(name.starts_with('.') || entry.file_type().is_dir() && is_output())
    };
    let entries = walkdir::WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    // A dangling link is an error before its name is looked at, and Emacs's lock on an edited file is one.
    let matters = |error: &walkdir::Error| {
        let is_hidden =
            error.path().and_then(Path::file_name).is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
        error.loop_ancestor().is_none() && (error.depth() == 0 || !is_hidden)
    };
    entries
        .filter_entry(is_wanted)
        .filter(|entry| entry.as_ref().map_or_else(matters, |it| it.file_type().is_file()))
        .map(|entry| entry.map(walkdir::DirEntry::into_path))
        .collect()
}

/// The entries of a folder, in order.
pub fn list(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|extension| extensions.iter().any(|it| extension == *it))
}

pub fn text(path: impl AsRef<Path>) -> String {
    path.as_ref().to_string_lossy().into_owned()
}

pub fn read_text(path: impl AsRef<Path>) -> Option<String> {
    fs::read(path).ok().map(|bytes| String::from_utf8_lossy(&bytes).into_owned())
}

/// A portable path, seen from a portable folder.
pub fn join(folder: &str, path: &str) -> String {
    let is_rooted = path.starts_with('/') || [TOP, BUILD, HOME].iter().any(|name| path.starts_with(name));
    let whole = if is_rooted { PathBuf::from(path) } else { Path::new(folder).join(path) };
    text(whole.components().collect::<PathBuf>())
}

/// The way from one absolute path to another, without asking the file system.
pub fn relative(from: &Path, to: &Path) -> String {
    let (from, to) = (normalise(from), normalise(to));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    text(up.chain(to.components().skip(shared)).collect::<PathBuf>())
}

pub fn normalise(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::ParentDir => drop(plain.pop()),
            Component::CurDir => {}
            other => plain.push(other),
        }
    }
    plain
}

/// Writes a file of the build folder, whole or not at all.
pub fn write(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let path = path.as_ref();
    path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, contents)).map_err(|error| {
        let _ = fs::remove_file(path);
        unwritable(path, &error)
    })
}

pub fn write_program(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let path = path.as_ref();
    write(path, contents)?;
    fs::set_permissions(path, fs::Permissions::from_mode(0o700)).map_err(|error| unwritable(path, &error))
}

pub fn make_folder(path: impl AsRef<Path>) -> Result<(), Error> {
    fs::create_dir_all(&path).map_err(|error| unwritable(path.as_ref(), &error))
}

pub fn unwritable(path: &Path, error: &std::io::Error) -> Error {
    Error::new(
        format!("could not write {}: {error}", path.display()),
        "GHC needs room for its work; free some space, or set XDG_CACHE_HOME to a folder that has some",
    )
}

/// Replaces a folder's name where it is a whole path or the start of one.
fn replace_folder(text: &str, folder: &str, name: &str) -> String {
    if folder.len() <= 1 {
        return text.to_owned();
    }
    let mut replaced = String::new();
    let mut done = 0;
    for (start, _) in text.match_indices(folder) {
        let end = start + folder.len();
        let word_before = text[..start].rsplit([' ', '\n', '"', '=', ',']).next().unwrap_or_default();
        if !word_before.contains(['/', '>']) && text[end..].chars().next().is_none_or(|c| "/\"\n".contains(c)) {
            replaced.extend([&text[done..start], name]);
            done = end;
        }
    }
    replaced + &text[done..]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_folders_become_placeholders() {
        let places = Places::new(Path::new("/srv/app"));
        assert_eq!(places.portable("-I/srv/app/include"), "-I<top>/include");
        assert_eq!(places.portable("/srv/app"), "<top>");
        assert_eq!(places.portable("/srv/apple /old/srv/app/x"), "/srv/apple /old/srv/app/x");
        assert_eq!(places.real("-I<top>/include"), "-I/srv/app/include");
    }

    #[test]
    fn relative_paths_climb_where_they_must() {
        assert_eq!(relative(Path::new("/a/b"), Path::new("/a/b/./c/../d.hs")), "d.hs");
        assert_eq!(relative(Path::new("/a/b"), Path::new("/a/e/f.hs")), "../e/f.hs");
    }
}
