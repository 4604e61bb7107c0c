//! The cache's place in the file system: its layout, its markers, atomic writes and scratch folders.
//!
//! The folder that the user names may hold other things, so all that ida owns lies in one subfolder of it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

pub(crate) const OWN_FOLDER: &str = "ida-store";
pub(crate) const OBJECTS: &str = "objects";
pub(crate) const RECORDS: &str = "records";
pub(crate) const SCRATCH: &str = "scratch";
pub(crate) const TEMPORARY_PREFIX: &str = ".ida-tmp-";

pub(crate) const MARKERS: [(&str, &str); 2] = [
    (
        "CACHEDIR.TAG",
        "Signature: 8a477f597d28d172789f06886806bc55\n# This folder is a cache made by ida. See https://bford.info/cachedir/\n",
    ),
    (".gitignore", "# This folder is a cache made by ida.\n*\n"),
];

/// A private, empty folder that is removed when dropped. If its owner is killed, a later run removes it.
#[derive(Debug)]
pub struct Scratch {
    folder: TempDir,
    /// While this is held, upkeep in other processes leaves the folder alone.
    _lock: Option<File>,
}

impl Scratch {
    pub(crate) fn inside(parent: &Path) -> io::Result<Scratch> {
        let folder = tempfile::Builder::new().prefix(TEMPORARY_PREFIX).tempdir_in(parent)?;
        let lock = File::open(folder.path()).ok().filter(|file| file.try_lock().is_ok());
        Ok(Scratch { folder, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

/// Whether a walk over a project's files should skip this folder because a cache lives in it.
pub fn is_cache_folder(folder: &Path) -> bool {
    folder.file_name().is_some_and(|name| name == OWN_FOLDER) && folder.join(OBJECTS).is_dir()
}

/// Replaces a file in one step, so that no reader ever sees a part of it.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."));
    write_through(parent, path, &[bytes])
}

pub(crate) fn write_through(temporary_folder: &Path, path: &Path, parts: &[&[u8]]) -> io::Result<()> {
    let mut builder = tempfile::Builder::new();
    builder.prefix(TEMPORARY_PREFIX);
    // The umask decides, as for any other file, so that a team can share a cache.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    let mut file = builder.tempfile_in(temporary_folder)?;
    for part in parts {
        file.as_file_mut().write_all(part)?;
    }
    file.persist(path).map(drop).map_err(|error| error.error)
}

/// Creates the layout under the user's folder and marks it for backup tools and git.
pub(crate) fn prepare(folder: &Path) -> io::Result<()> {
    let own = folder.join(OWN_FOLDER);
    fs::create_dir_all(folder)?;
    make_real_folder(&own)?;
    for section in [OBJECTS, RECORDS, SCRATCH] {
        make_real_folder(&own.join(section))?;
    }
    // A marker hides a whole folder from backups and from git, so a folder with anything else in it gets none.
    let marked = [Some(own.as_path()), is_ours_alone(folder).then_some(folder)];
    for (name, text) in MARKERS {
        for place in marked.iter().flatten() {
            let path = place.join(name);
            let replaceable = *place == own || path.symlink_metadata().is_err();
            if replaceable && !holds(&path, text) {
                write_through(&own.join(SCRATCH), &path, &[text.as_bytes()])?;
            }
        }
    }
    Ok(())
}

/// Whether the path is a plain file with exactly this text.
pub(crate) fn holds(path: &Path, text: &str) -> bool {
    path.symlink_metadata().is_ok_and(|it| it.is_file() && it.len() == text.len() as u64)
        && fs::read(path).is_ok_and(|bytes| bytes == text.as_bytes())
}

/// A restored cache could hold a link to anywhere, so links are never followed.
pub(crate) fn is_real_folder(path: &Path) -> bool {
    path.symlink_metadata().is_ok_and(|metadata| metadata.is_dir())
}

fn make_real_folder(path: &Path) -> io::Result<()> {
    match fs::create_dir(path) {
        Err(_) if is_real_folder(path) => Ok(()),
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
            Err(io::Error::other(format!("{} is not a folder; move it away", path.display())))
        }
        result => result,
    }
}

fn is_ours_alone(folder: &Path) -> bool {
    let canonical = |path: PathBuf| fs::canonicalize(path).ok();
    let is_home = std::env::home_dir().and_then(canonical).is_some_and(|home| Some(home) == canonical(folder.into()));
    let is_ours = |entry: io::Result<fs::DirEntry>| {
        entry.is_ok_and(|entry| {
            entry.file_name() == OWN_FOLDER
                || MARKERS.iter().any(|(name, text)| entry.file_name() == *name && holds(&entry.path(), text))
        })
    };
    !is_home && fs::read_dir(folder).is_ok_and(|mut entries| entries.all(is_ours))
}
