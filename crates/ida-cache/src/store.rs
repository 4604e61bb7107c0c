//! Reading and writing entries.

use std::collections::{BTreeSet, HashSet};
use std::fmt;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::SystemTime;

use crate::folder::{self, OWN_FOLDER, SCRATCH, Scratch};
use crate::{Digest, Hasher};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Objects,
    Records,
}

/// A larger file is refused unread.
pub const MAX_ENTRY_SIZE: u64 = 1 << 30;

const RECORD_MAGIC: &[u8; 8] = b"IDAREC\x00\x01";

/// What an entry holds, as lower-case ASCII letters. It becomes the file's extension.
pub type Kind = &'static str;

/// A handle on a cache folder. Clones share their notes, and any number of threads and processes may use one folder.
#[derive(Clone, Debug)]
pub struct Store(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    folder: PathBuf,
    /// Whether the layout could be created. It is first tried at the first write.
    prepared: OnceLock<bool>,
    written: AtomicBool,
    notes: Mutex<BTreeSet<Note>>,
    /// If present, the only records that count: those that were written through this handle.
    own_records: Option<Mutex<HashSet<(Kind, Digest)>>>,
    /// Supplies what this store lacks, and is never written.
    base: Option<Store>,
}

/// Something that went wrong with the cache, which cost time but changed no answer.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    BadEntry { path: PathBuf, problem: String },
    Unwritable { folder: PathBuf, problem: String },
}

impl Store {
    /// Touches nothing: the folder is created by the first write.
    pub fn open(folder: impl Into<PathBuf>) -> Store {
        Store::new(folder.into(), false, None)
    }

    /// A handle that finds no record but those that it has written itself. Objects vouch for themselves.
    pub fn open_fresh(folder: impl Into<PathBuf>) -> Store {
        Store::new(folder.into(), true, None)
    }

    /// A store in another folder that sees this one's entries too, and adds nothing to them.
    pub fn with_layer(&self, folder: impl Into<PathBuf>) -> Store {
        Store::new(folder.into(), false, Some(self.clone()))
    }

    pub fn is_fresh(&self) -> bool {
        self.0.own_records.is_some()
    }

    fn new(folder: PathBuf, is_fresh: bool, base: Option<Store>) -> Store {
        Store(Arc::new(Shared {
            own_records: is_fresh.then(Mutex::default),
            base,
            folder: std::path::absolute(&folder).unwrap_or(folder),
            prepared: OnceLock::new(),
            written: AtomicBool::new(false),
            notes: Mutex::default(),
        }))
    }

    /// The folder that the user named, as an absolute path.
    pub fn folder(&self) -> &Path {
        &self.0.folder
    }

    /// Stores bytes under their own hash.
    pub fn put_object(&self, kind: Kind, bytes: &[u8]) -> Digest {
        let digest = Digest::of(bytes);
        if self.object(kind, digest).is_none() {
            self.write(&self.path(Section::Objects, kind, digest), &[bytes]);
        }
        digest
    }

    /// The bytes with this hash. Like every read, it marks the entry as just used.
    pub fn object(&self, kind: Kind, digest: Digest) -> Option<Vec<u8>> {
        self.read(Section::Objects, kind, digest)
    }

    /// Stores a value under a key, in place of any that was there.
    pub fn put_record(&self, kind: Kind, key: Digest, value: &[u8]) {
        let checksum = record_checksum(kind, key, value);
        self.write(&self.path(Section::Records, kind, key), &[RECORD_MAGIC, &checksum.0, value]);
        if let Some(own) = &self.0.own_records {
            own.lock().unwrap_or_else(PoisonError::into_inner).insert((kind, key));
        }
    }

    pub fn record(&self, kind: Kind, key: Digest) -> Option<Vec<u8>> {
        let is_own =
            |own: &Mutex<HashSet<_>>| own.lock().unwrap_or_else(PoisonError::into_inner).contains(&(kind, key));
        self.0.own_records.as_ref().is_none_or(is_own).then(|| self.read(Section::Records, kind, key))?
    }

    /// Reads an entry without marking it as used, and without removing it if it is bad.
    pub fn peek(&self, section: Section, kind: &str, name: Digest) -> io::Result<Vec<u8>> {
        read_checked(&self.path(section, kind, name), section, kind, name).map(|(_, value)| value)
    }

    /// Marks an entry as just used without reading it, and tells whether it exists.
    pub fn touch(&self, section: Section, kind: Kind, name: Digest) -> bool {
        open_plain(&self.path(section, kind, name)).map(|file| mark_used(&file)).is_ok()
    }

    /// Removes and reports an entry whose checksum is right but whose contents the caller cannot use.
    pub fn reject(&self, section: Section, kind: Kind, name: Digest, problem: impl fmt::Display) {
        self.discard(self.path(section, kind, name), problem.to_string());
    }

    /// An empty folder for work in progress: in the cache, or else among the system's temporary files.
    pub fn scratch(&self) -> io::Result<Scratch> {
        let inside = self.prepare().then(|| Scratch::inside(&self.own_folder().join(SCRATCH)).ok()).flatten();
        inside.map_or_else(|| Scratch::inside(&std::env::temp_dir()), Ok)
    }

    /// Where an entry lies, whether or not it exists.
    pub fn path(&self, section: Section, kind: &str, name: Digest) -> PathBuf {
        self.own_folder().join(section.folder_name()).join(format!("{name}.{kind}"))
    }

    /// What has gone wrong so far, sorted.
    pub fn notes(&self) -> Vec<Note> {
        self.0.notes.lock().unwrap_or_else(PoisonError::into_inner).iter().cloned().collect()
    }

    /// Whether entries could be added. Finding out leaves nothing behind.
    pub fn is_writable(&self) -> bool {
        let scratch = self.own_folder().join(SCRATCH);
        scratch.ancestors().find(|folder| folder.exists()).is_some_and(|folder| tempfile::tempfile_in(folder).is_ok())
    }

    /// Whether this handle or a clone of it has added anything.
    pub fn has_grown(&self) -> bool {
        self.0.written.load(Ordering::Relaxed)
    }

    pub(crate) fn own_folder(&self) -> PathBuf {
        self.0.folder.join(OWN_FOLDER)
    }

    fn read(&self, section: Section, kind: Kind, name: Digest) -> Option<Vec<u8>> {
        let path = self.path(section, kind, name);
        match read_checked(&path, section, kind, name) {
            Ok((file, value)) => {
                mark_used(&file);
                Some(value)
            }
            Err(error) if matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory) => {
                self.0.base.as_ref()?.read(section, kind, name)
            }
            Err(error) => {
                self.discard(path, error.to_string());
                None
            }
        }
    }

    fn discard(&self, path: PathBuf, problem: String) {
        // If another process has just put a good entry here, removing it costs one more miss and nothing else.
        if path.ancestors().skip(1).take(2).all(folder::is_real_folder) {
            let _ = fs::remove_file(&path).or_else(|_| fs::remove_dir(&path));
        }
        self.note(Note::BadEntry { path, problem });
    }

    /// There is no `fsync`: what a power cut tears fails its checksum.
    fn write(&self, path: &Path, parts: &[&[u8]]) {
        if !self.prepare() {
            return;
        }
        let attempt = || folder::write_through(&self.own_folder().join(SCRATCH), path, parts);
        let result = match attempt() {
            // Someone has cleaned the cache since it was prepared.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                folder::prepare(self.folder()).and_then(|()| attempt())
            }
            result => result,
        };
        match result {
            Ok(()) => {
                // The kernel stamps files with a coarser clock than reads do, which would misorder the two.
                let _ = File::open(path).map(|file| mark_used(&file));
                self.0.written.store(true, Ordering::Relaxed);
            }
            Err(error) => self.note_unwritable(&error),
        }
    }

    fn prepare(&self) -> bool {
        let prepare = || folder::prepare(self.folder()).inspect_err(|error| self.note_unwritable(error)).is_ok();
        *self.0.prepared.get_or_init(prepare)
    }

    fn note_unwritable(&self, error: &io::Error) {
        // A temporary file's error names the file, which would make each failure a note of its own.
        let problem = if error.kind() == io::ErrorKind::Other { error.to_string() } else { error.kind().to_string() };
        self.note(Note::Unwritable { folder: self.folder().to_owned(), problem });
    }

    fn note(&self, note: Note) {
        self.0.notes.lock().unwrap_or_else(PoisonError::into_inner).insert(note);
    }
}

impl fmt::Display for Note {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Note::BadEntry { path, problem } => {
                write!(formatter, "ignored the bad cache entry {} ({problem}); it is rebuilt", path.display())
            }
            Note::Unwritable { folder, problem } => write!(
                formatter,
                "cannot write to the cache in {} ({problem}); the result is right, but the next run will repeat \
                 this work. Choose another folder with --cache-dir",
                folder.display()
            ),
        }
    }
}

/// Reads an entry's value, or says what is wrong with it.
fn read_checked(path: &Path, section: Section, kind: &str, name: Digest) -> io::Result<(File, Vec<u8>)> {
    let mut file = open_plain(path)?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    let intact = match section {
        Section::Objects => Digest::of(&bytes) == name,
        Section::Records => {
            let header: Vec<u8> = bytes.drain(..bytes.len().min(RECORD_MAGIC.len() + 32)).collect();
            let checksum =
                header.strip_prefix(RECORD_MAGIC).ok_or_else(|| io::Error::other("not a record of ida's"))?;
            checksum == record_checksum(kind, name, &bytes).0
        }
    };
    if intact { Ok((file, bytes)) } else { Err(io::Error::other("its checksum is wrong")) }
}

/// Opens a plain file alone: a pipe or a device would never end.
fn open_plain(path: &Path) -> io::Result<File> {
    let metadata = path.symlink_metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("not a plain file"));
    }
    if metadata.len() > MAX_ENTRY_SIZE {
        return Err(io::Error::other("larger than any entry"));
    }
    File::open(path)
}

/// The modification time orders entries for eviction and decides nothing else.
fn mark_used(file: &File) {
    let _ = file.set_modified(SystemTime::now());
}

/// It covers the key, so that a good record under the wrong name is a bad one.
fn record_checksum(kind: &str, key: Digest, value: &[u8]) -> Digest {
    Hasher::new("record").add(kind).add(key).add(value).finish()
}
