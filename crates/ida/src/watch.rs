//! `--watch`: builds again when anything changes that the last build looked at.

use std::io::IsTerminal;
use std::path::Path;
use std::time::Duration;

use ida_driver::{Resident, Round, Selection, Watcher};

use crate::Status;
use crate::console::Console;
use crate::paths::for_reader;

const PAUSE: Duration = Duration::from_millis(50);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";

/// Builds now and after every change, until interrupted or until nobody reads the output. `build` is told whether it
/// is the first.
pub fn watch(
    root: &Path,
    console: &Console,
    build: impl Fn(&Round, bool) -> anyhow::Result<Status>,
) -> anyhow::Result<Status> {
    let (resident, mut watcher, mut is_first) = (Resident::default(), Watcher::default(), true);
    loop {
        let round = resident.round();
        let status = build(&round, std::mem::take(&mut is_first)).unwrap_or_else(|error| {
            console.error(format_args!("{error:#}"));
            // It may have failed before it looked at anything.
            round.inputs.note_all(root, Selection::Sources);
            Status::Broken
        });
        if console.has_lost_its_reader() {
            return Ok(status);
        }
        for path in watcher.begin(round.inputs) {
            console
                .warn(format_args!("{} changes with every check, so it is not watched", for_reader(&path).display()));
        }
        console.status("watching for changes; press Ctrl-C to stop");
        let changed = loop {
            let changed = watcher.poll();
            if !changed.is_empty() {
                break changed;
            }
            std::thread::sleep(watcher.pause(PAUSE));
        };
        if std::io::stdout().is_terminal() && console.is_coloured() {
            console.print(CLEAR_SCREEN)?;
        }
        for path in &changed {
            console.detail(format_args!("{} has changed", for_reader(path).display()));
        }
    }
}
