//! Tells when the inputs of a run have changed. It polls, which works alike on every file system and with every
//! editor's way of saving.
//!
//! Times only wake it up. What is analysed again is still decided by content.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use ida_ghc::{Inputs, Selection, Stamp};

/// How long changed files must stay as they are.
const CALM: Duration = Duration::from_millis(20);
/// A file that is no source, and that has changed during this many runs in a row, is taken for a log of them.
const MOST_ECHOES: u32 = 3;

#[derive(Default)]
pub struct Watcher {
    inputs: Inputs,
    /// What the last look found.
    changes: BTreeMap<PathBuf, Option<Stamp>>,
    cost: Duration,
    /// The files that changed during the last run, each with for how many runs it has done so.
    echoes: BTreeMap<PathBuf, u32>,
    ignored: BTreeSet<PathBuf>,
    /// How many times it has looked since the run ended.
    looks: u32,
}

impl Watcher {
    /// Turns to the inputs of a run that has ended. Gives the files that it will ignore from now on.
    pub fn begin(&mut self, inputs: Inputs) -> Vec<PathBuf> {
        let echoing = self.echoes.iter().filter(|(_, runs)| **runs >= MOST_ECHOES).map(|(path, _)| path.clone());
        let echoing: Vec<_> = echoing.collect();
        self.ignored.extend(echoing.iter().cloned());
        (self.inputs, self.changes, self.looks) = (inputs, BTreeMap::new(), 0);
        echoing
    }

    /// The files that have changed, once two looks agree: an editor or `git checkout` writes in several steps.
    pub fn poll(&mut self) -> Vec<PathBuf> {
        let start = Instant::now();
        let mut changes = self.inputs.changes();
        changes.retain(|path, _| !self.ignored.contains(path));
        self.cost = start.elapsed();
        // What a run prints may reach its file a moment after the run has ended.
        self.looks = self.looks.saturating_add(1);
        if self.looks == 2 {
            let others = changes.keys().filter(|path| !Selection::Sources.includes(path));
            self.echoes = others.map(|path| (path.clone(), self.echoes.get(path).map_or(1, |runs| runs + 1))).collect();
        }
        let is_calm = changes == self.changes;
        self.changes = changes;
        if is_calm { self.changes.keys().cloned().collect() } else { Vec::new() }
    }

    /// How long to wait before the next look. While nothing changes it is at least `usual`, and more in a large project.
    pub fn pause(&self, usual: Duration) -> Duration {
        if self.changes.is_empty() && self.looks > 1 { usual.max(self.cost * 20) } else { CALM }
    }
}
