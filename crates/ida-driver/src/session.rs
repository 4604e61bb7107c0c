//! What all steps of one run share: the store, the options, the threads and the clocks.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use ida_cache::{Digest, Hasher, Kind, Section, Store};
use ida_infer::Options;
use ida_interface::{AnalysisVersion, Precision};
use serde::de::DeserializeOwned;

use crate::Error;

/// A hash of the analysis's own sources and models; see `build.rs`.
pub const ANALYSIS_VERSION: AnalysisVersion = *include_bytes!(concat!(env!("OUT_DIR"), "/analysis-version"));

/// Only the pages that a thread touches are ever backed by memory.
const STACK_SIZE: usize = 64 << 20;
const MOST_THREADS: usize = 256;

/// The kinds of entry that the driver keeps.
pub(crate) mod kind {
    use super::Kind;

    /// An object: an interface file.
    pub const INTERFACE: Kind = ida_interface::EXTENSION;
    /// An object, which the front end writes: Core text.
    pub const CORE: Kind = "core";
    /// From the hash of some Core to its module's name and imports.
    pub const OUTLINE: Kind = "outline";
    /// From a module's key to the hash of its interface file.
    pub const MODULE: Kind = "module";
    /// From a whole program's key to its findings.
    pub const LINK: Kind = "link";
    /// From a module's name to the last traces of its sites.
    pub const TRACES: Kind = "traces";
    /// From a whole program's key to the declarations that each of its sites relies on.
    pub const RELIANCE: Kind = "reliance";
    /// From a project's place to what its last build used.
    pub const PROJECT: Kind = "project";
}

#[derive(Default)]
pub(crate) struct Session {
    pub options: Options,
    /// Type-check the exporter's Core too.
    pub check_all: bool,
    /// The project's own.
    pub packs: Vec<ida_models::pack::Pack>,
    pub parse: Clock,
    pub check: Clock,
    pub analyse: Clock,
    pub interfaces: Clock,
}

/// Time summed over threads.
#[derive(Default)]
pub(crate) struct Clock(AtomicU64);

impl Session {
    pub fn new(precision: Precision, check_all: bool) -> Session {
        ida_infer::use_prepared_models(crate::models::prepared);
        Session { options: Options { precision, ..Options::default() }, check_all, ..Session::default() }
    }

    /// Everything but the input that an analysis depends on, as text.
    pub fn fingerprint(&self) -> String {
        format!("{:?}, check: {}, packs: {:?}", self.options, self.check_all, self.packs)
    }

    /// Starts the key of something that this version of the analysis derives with these options.
    pub fn key(&self, kind: Kind) -> Hasher {
        let mut hasher = Hasher::new(kind);
        hasher.add(ANALYSIS_VERSION).add(self.fingerprint());
        hasher
    }
}

impl Clock {
    pub fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.0.fetch_add(start.elapsed().as_nanos() as u64, Ordering::Relaxed);
        result
    }

    pub fn total(&self) -> Duration {
        Duration::from_nanos(self.0.load(Ordering::Relaxed))
    }
}

/// `None` or 0 gives a thread for each core.
pub(crate) fn threads(jobs: Option<usize>) -> Result<rayon::ThreadPool, Error> {
    let builder = rayon::ThreadPoolBuilder::new().stack_size(STACK_SIZE);
    (builder.num_threads(jobs.unwrap_or(0).min(MOST_THREADS)).build())
        .map_err(|error| Error::new(format!("cannot start threads: {error}"), "ask for fewer with -j"))
}

/// Reads a record in JSON. One that does not parse is reported and is a miss.
pub(crate) fn read_json<T: DeserializeOwned>(store: &Store, kind: Kind, key: Digest) -> Option<T> {
    let parsed = serde_json::from_slice(&store.record(kind, key)?);
    parsed.map_err(|error| store.reject(Section::Records, kind, key, error)).ok()
}

pub(crate) fn write_json(store: &Store, kind: Kind, key: Digest, value: &impl serde::Serialize) {
    if let Ok(bytes) = serde_json::to_vec(value) {
        store.put_record(kind, key, &bytes);
    }
}
