//! Seeing that a file has changed without reading it.

use std::fs::{self, Metadata};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// The coarsest clock of any file system. Two saves within one of its ticks may leave the same stamp.
pub(super) const TICK: Duration = Duration::from_secs(2);

/// How many bytes of one folder are hashed. For its other files, any new stamp counts as a change.
pub(super) const MOST_HASHED: u64 = 256 << 20;

/// What the file system says of a file without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    inode: u64,
    pub(super) size: u64,
    modified: Option<SystemTime>,
    pub(super) changed: SystemTime,
}

impl Stamp {
    pub(super) fn of_file(path: &Path) -> Option<Stamp> {
        fs::metadata(path).ok().filter(Metadata::is_file).map(|metadata| Stamp::of(&metadata))
    }

    pub(super) fn of(metadata: &Metadata) -> Stamp {
        let (seconds, nanoseconds) = (metadata.ctime().try_into(), metadata.ctime_nsec().try_into());
        let changed = SystemTime::UNIX_EPOCH + Duration::new(seconds.unwrap_or(0), nanoseconds.unwrap_or(0));
        Stamp { inode: metadata.ino(), size: metadata.len(), modified: metadata.modified().ok(), changed }
    }
}
