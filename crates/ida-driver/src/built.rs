//! What the scheduler gives for each module.

use std::sync::Arc;

use ida_cache::Digest;

use crate::ModuleStatus;
use crate::analysis::InterfaceFile;
use crate::unit::Unit;

/// A module that has its interface.
#[derive(Clone)]
pub(crate) struct Built {
    pub unit: Arc<Unit>,
    /// Shared by the modules of an import cycle.
    pub key: Digest,
    pub file: InterfaceFile,
    pub status: ModuleStatus,
}
