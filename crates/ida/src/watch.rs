//! `--watch`. It polls, which works alike on every file system and with every editor's way of saving.
//!
//! Times only wake it up. What is analysed again is still decided by content.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use walkdir::{DirEntry, WalkDir};

use crate::Status;
use crate::console::Console;

const PAUSE: Duration = Duration::from_millis(200);
const CLEAR_SCREEN: &str = "\x1b[H\x1b[2J";
const EXTENSIONS: [&str; 19] = [
    "hs", "lhs", "hs-boot", "lhs-boot", "hsig", "hsc", "chs", "x", "y", "ly", "h", "inc", "core", "cabal", "project",
    "local", "freeze", "yaml", "toml",
];

type Snapshot = Vec<(PathBuf, u64, Option<SystemTime>)>;

/// Builds now and after every change, until interrupted or until nobody reads the output.
pub fn watch(
    root: &Path,
    baseline: Option<&Path>,
    console: &Console,
    build: impl Fn() -> anyhow::Result<Status>,
) -> anyhow::Result<Status> {
    // Taken before each build, so that a file saved during it starts another.
    let mut seen = snapshot(root, baseline);
    loop {
        let status = build().unwrap_or_else(|error| {
            console.error(format_args!("{error:#}"));
            Status::Broken
        });
        if console.has_lost_its_reader() {
            return Ok(status);
        }
        console.status("watching for changes; press Ctrl-C to stop");
        seen = next_change(&seen, || snapshot(root, baseline));
        if std::io::stdout().is_terminal() && console.is_coloured() {
            console.print(CLEAR_SCREEN)?;
        }
    }
}

/// Waits for a change and then for calm, since an editor or `git checkout` writes in several steps.
fn next_change(seen: &Snapshot, look: impl Fn() -> Snapshot) -> Snapshot {
    let mut last = seen.clone();
    loop {
        let start = Instant::now();
        let now = look();
        if now != *seen && now == last {
            return now;
        }
        last = now;
        // A large tree is looked at less often.
        std::thread::sleep(PAUSE.max(start.elapsed() * 10));
    }
}

fn snapshot(root: &Path, baseline: Option<&Path>) -> Snapshot {
    let walk = WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter();
    let files =
        walk.filter_entry(|entry| entry.depth() == 0 || !is_generated(entry)).flatten().map(DirEntry::into_path);
    let is_input =
        |path: &PathBuf| path.extension().is_some_and(|found| EXTENSIONS.iter().any(|known| found == *known));
    let describe = |path: PathBuf| path.metadata().ok().map(|facts| (path, facts.len(), facts.modified().ok()));
    files.filter(is_input).chain(baseline.map(Path::to_owned)).filter_map(describe).collect()
}

fn is_generated(entry: &DirEntry) -> bool {
    let name = entry.file_name().as_encoded_bytes();
    name.starts_with(b".")
        || name == b"dist-newstyle"
        || entry.file_type().is_dir() && entry.path().join("CACHEDIR.TAG").exists()
}
