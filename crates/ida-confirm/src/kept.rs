//! The witnesses of earlier searches, which are tried first. They stay after a fix, and so guard against its undoing.
//!
//! They are in the project's cache, which may have come from anywhere. They are only ever data for a confined run.

use ida_cache::{Digest, Hasher, Store};
use ida_project::context::{load, save};
use serde::{Deserialize, Serialize};

use crate::calls::term::Stored;
use crate::server::Case;

const KIND: &str = "witnesses";

/// For one program or library.
const MOST_KEPT: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Input {
    Program(Case),
    Call(Stored),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Kept {
    /// The id of the site at which it crashed in the last search, if it did.
    pub site: Option<String>,
    pub input: Input,
}

pub(crate) fn read(store: &Store, subject: &str) -> Vec<Kept> {
    load(store, KIND, key(subject)).unwrap_or_default()
}

/// `old` is what was read before the search, and `new` what crashes now.
pub(crate) fn write(store: &Store, subject: &str, old: Vec<Kept>, mut new: Vec<Kept>) {
    let quiet: Vec<Kept> = old.into_iter().filter(|kept| new.iter().all(|other| other.input != kept.input)).collect();
    new.extend(quiet);
    new.truncate(MOST_KEPT);
    save(store, KIND, key(subject), &new);
}

/// It does not depend on ida's version, since a witness is checked whenever it is used.
fn key(subject: &str) -> Digest {
    Hasher::new(KIND).add(subject).finish()
}
