//! Makes what this crate stores expire with its code and the exporter's.

use ida_cache::Hasher;
use ida_project::context;

/// Starts a key that holds for this version of the front end alone.
pub(crate) fn key(purpose: &str) -> Hasher {
    let mut hasher = context::key(purpose);
    hasher.add(env!("IDA_FRONT_END"));
    hasher
}
