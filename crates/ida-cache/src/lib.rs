//! A store on disk whose every entry is checked when it is read.
//!
//! An *object* is a file named by the hash of its bytes. A *record* is a value under a key that the caller chooses,
//! with a checksum over both. Nothing that happens to the folder can make a read give wrong bytes: a bad entry is
//! a miss, a failed write is skipped, and either leaves a [`Note`].
//!
//! This crate does not know what it stores. It is internal to ida and has no stable API.

mod digest;
mod folder;
mod store;
mod upkeep;

pub use digest::{Digest, Hasher};
pub use folder::{Scratch, is_cache_folder, write_atomically};
pub use store::{Kind, MAX_ENTRY_SIZE, Note, Section, Store};
pub use upkeep::{Entry, Removed};
