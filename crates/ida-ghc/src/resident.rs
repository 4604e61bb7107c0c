//! What outlives one run, under `--watch` and in an editor: the build folder, and GHC sessions that stay alive.
//!
//! Only time is saved by it. A run decides what is current exactly as it would alone, and tells a session what to keep.

use std::fmt;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ida_cache::{Digest, Scratch, Store};
use ida_project::context::{BuildFolder, Context, user_cache_folder};
use ida_project::inputs::{Inputs, Unsaved};
use ida_project::{Error, files};

use crate::exporter;
use crate::worker::Worker;

/// How many sessions may wait. Each holds the interfaces of all the packages that its component uses.
const MOST_WORKERS: usize = 4;
/// Each run adds entries to the private layer and lists them all, so it is emptied now and then.
const MOST_LAYER_RUNS: usize = 100;

/// Clones are the same resident, which serves one run at a time. Its sessions end when the last is dropped.
#[derive(Clone, Default)]
pub struct Resident(Arc<Mutex<Kept>>);

#[derive(Default)]
struct Kept {
    /// The least recently used first.
    workers: Vec<Worker>,
    /// With a hash of the plan whose files it holds.
    folder: Option<(Digest, Arc<BuildFolder>)>,
    /// Holds what was made from unsaved texts, and has served this many runs.
    layer: Option<(Scratch, usize)>,
}

/// One run, and what its caller may know of it and do to it. The default stands alone.
#[derive(Clone, Debug, Default)]
pub struct Round {
    /// What the run looks at. The caller may add what it reads itself.
    pub inputs: Inputs,
    /// In an editor, the Haskell sources that differ from their files.
    pub(crate) unsaved: Option<Arc<Unsaved>>,
    pub(crate) resident: Option<Resident>,
    is_stopped: Arc<AtomicBool>,
}

impl Resident {
    /// Begins a run on the files as they are.
    pub fn round(&self) -> Round {
        Round { resident: Some(self.clone()), ..Round::default() }
    }

    /// Begins a run with an editor's texts. Only those of Haskell sources count.
    pub fn round_with(&self, mut unsaved: Unsaved) -> Round {
        unsaved.retain(|path, _| ida_project::inputs::is_haskell(path));
        Round { unsaved: Some(Arc::new(unsaved)), ..self.round() }
    }

    /// Gives the run the last one's build folder, if that was made for the same plan and the run has none yet.
    pub(crate) fn lend_folder(&self, context: &Context<'_>, plan: Digest) -> bool {
        let kept = self.kept();
        let fits = |(made_for, folder): &&(Digest, Arc<BuildFolder>)| {
            *made_for == plan && exporter::program_in(folder.path()).exists()
        };
        kept.folder.as_ref().filter(fits).is_some_and(|(_, folder)| context.adopt(folder.clone()))
    }

    /// Keeps the run's build folder in place of the last, whose sessions end.
    pub(crate) fn keep_folder(&self, context: &Context<'_>, plan: Digest) {
        let mut kept = self.kept();
        kept.workers.clear();
        kept.folder = context.shared_folder().map(|folder| (plan, folder));
    }

    /// The session of a unit, if it was started with this setting. One with another is ended.
    pub(crate) fn take_worker(&self, unit: usize, setting: Digest) -> Option<Worker> {
        let workers = &mut self.kept().workers;
        let position = workers.iter().position(|worker| worker.unit == unit)?;
        Some(workers.remove(position)).filter(|worker| worker.setting == setting)
    }

    pub(crate) fn keep_worker(&self, worker: Worker) {
        let workers = &mut self.kept().workers;
        workers.push(worker);
        workers.drain(..workers.len().saturating_sub(MOST_WORKERS));
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Round {
    /// Asks the run to end soon, with an error. What it has finished is kept.
    pub fn stop(&self) {
        self.is_stopped.store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Ordering::Relaxed)
    }

    /// An error if the run was asked to stop.
    pub fn go_on(&self) -> Result<(), Error> {
        if self.is_stopped() { Err(Error::new("the run was stopped", "start it again")) } else { Ok(()) }
    }

    /// The store for this run. What is made from unsaved texts goes to a private layer over the project's cache, which
    /// lasts at most until everything is saved.
    pub fn store(&self, project: Store) -> Result<Store, Error> {
        let Some(resident) = &self.resident else { return Ok(project) };
        let layer = &mut resident.kept().layer;
        if self.unsaved.as_ref().is_none_or(|unsaved| unsaved.is_empty()) {
            *layer = None;
            return Ok(project);
        }
        let place = user_cache_folder().unwrap_or_else(std::env::temp_dir);
        let make = || Store::open(&place).scratch().map_err(|error| files::unwritable(&place, &error));
        let (folder, runs) = match layer.take() {
            Some((folder, runs)) if runs < MOST_LAYER_RUNS => (folder, runs),
            _ => (make()?, 0),
        };
        Ok(project.with_layer(layer.insert((folder, runs + 1)).0.path()))
    }

    /// What the run sees in place of the file at this absolute path.
    pub fn unsaved_text(&self, path: &Path) -> Option<&str> {
        self.unsaved.as_ref()?.get(&files::normalise(path)).map(Arc::as_ref)
    }

    /// Whether anyone will ask what the run has looked at.
    pub fn is_watched(&self) -> bool {
        self.resident.is_some()
    }
}

impl fmt::Debug for Resident {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Resident")
    }
}
