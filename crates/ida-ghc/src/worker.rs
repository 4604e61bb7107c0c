//! An exporter that stays alive and does one job after another for the same unit.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io::{BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ExitStatus};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use ida_cache::Digest;
use ida_project::process::{Finished, Invocation};
use ida_project::{context, files};

use crate::manifest::Entry;
use crate::protocol::{self, Job, Message, Node};

/// GHC never frees some of what it makes, such as names, so a session is replaced after this many jobs.
const MOST_JOBS: usize = 100;
/// How long a stopped job may take to finish its module. A splice might never do so.
const GRACE: Duration = Duration::from_secs(5);
const POLL: Duration = Duration::from_millis(10);

const JOB_FILE: &str = "job";
const STOP_FILE: &str = "stop";
const MESSAGES_FILE: &str = "messages";

pub(crate) struct Worker {
    pub unit: usize,
    /// All that it cannot change: its flags, and the interfaces of the project's libraries that it has loaded.
    pub setting: Digest,
    /// What its last job left in its memory.
    held: BTreeMap<Node, Held>,
    jobs: usize,
    child: Child,
    messages: Receiver<Message>,
    /// Its standard error, as far as it has not been read.
    complaints: File,
    folder: tempfile::TempDir,
}

#[derive(PartialEq)]
struct Held {
    inputs: Digest,
    interface: Digest,
}

impl Worker {
    /// `exporter` makes the command from the exporter's arguments. The worker's own files go below `parent`.
    pub fn start(
        unit: usize,
        setting: Digest,
        parent: &Path,
        exporter: impl FnOnce(Vec<PathBuf>) -> Invocation,
    ) -> std::io::Result<Worker> {
        let folder = tempfile::tempdir_in(parent)?;
        let log = folder.path().join(MESSAGES_FILE);
        let invocation = exporter(vec!["--resident".into(), folder.path().join(JOB_FILE)]).env("TMPDIR", folder.path());
        let (writer, complaints) = (File::create(&log)?, File::open(&log)?);
        let mut child = invocation.converse(writer)?;
        let mut stream = BufReader::with_capacity(1 << 16, child.stdout.take().expect("it is piped"));
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            std::iter::from_fn(|| protocol::read_message(&mut stream)).try_for_each(|message| sender.send(message).ok())
        });
        Ok(Worker { unit, setting, held: BTreeMap::new(), jobs: 0, child, messages, complaints, folder })
    }

    pub fn is_new(&self) -> bool {
        self.jobs == 0
    }

    pub fn is_worn(&self) -> bool {
        self.jobs >= MOST_JOBS
    }

    /// Adds to a job what the session may keep, given the entries that still hold and which of them are stable.
    pub fn allow(&self, job: &mut Job, entries: &BTreeMap<Node, Entry>, stable: &BTreeSet<String>) {
        let has_inputs =
            |entry: &&Entry| self.held.get(&entry.node).is_some_and(|it| it.inputs == Held::of(entry).inputs);
        job.add("unchanged", entries.values().filter(has_inputs).map(|entry| entry.node.label()));
        // A loaded module points into the loaded modules that it imports, so it goes when any of them does.
        let is_current = |node: &Node| {
            stable.contains(&node.name)
                && entries.get(node).is_some_and(|it| self.held.get(node) == Some(&Held::of(it)))
        };
        let stale = entries.keys().chain(self.held.keys()).filter(|node| !is_current(node));
        let lost = crate::manifest::with_importers(entries.values(), stale.map(|node| node.name.clone()).collect());
        job.add("kept", entries.keys().map(|node| &node.name).filter(|name| !lost.contains(*name)));
    }

    /// Gives `receive` each message of a job. `None` if the session has died, or had to be given up.
    pub fn run(
        &mut self,
        mut job: Job,
        is_stopped: impl Fn() -> bool,
        mut receive: impl FnMut(Message),
    ) -> Option<Finished<()>> {
        let stop_file = self.folder.path().join(STOP_FILE);
        let _ = fs::remove_file(&stop_file);
        job.add("stop-file", [files::text(&stop_file)]);
        fs::write(self.folder.path().join(JOB_FILE), job.0).ok()?;
        self.child.stdin.as_mut()?.write_all(b"\n").ok()?;
        self.held.clear();
        self.jobs += 1;
        let mut stopped = None;
        loop {
            match self.messages.recv_timeout(POLL) {
                Ok(Message::Done { succeeded }) => {
                    let mut bytes = Vec::new();
                    self.complaints.read_to_end(&mut bytes).ok()?;
                    let status = ExitStatus::from_raw(if succeeded { 0 } else { 1 << 8 });
                    return Some(Finished { status, stdout: (), stderr: String::from_utf8_lossy(&bytes).into_owned() });
                }
                Ok(message) => receive(message),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return None,
            }
            let ask_to_stop = || (File::create(&stop_file), Instant::now()).1;
            if is_stopped() && stopped.get_or_insert_with(ask_to_stop).elapsed() > GRACE {
                return None;
            }
        }
    }

    /// Says which entries the job that has just ended was true to.
    pub fn hold<'a>(&mut self, entries: impl Iterator<Item = &'a Entry>) {
        self.held = entries.map(|entry| (entry.node.clone(), Held::of(entry))).collect();
    }
}

impl Held {
    fn of(entry: &Entry) -> Held {
        Held { inputs: Digest::of(context::to_json(&(&entry.file, &entry.inputs))), interface: entry.interface }
    }
}

impl Drop for Worker {
    /// Closing its input ends it, with all that it has started.
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        let _ = self.child.wait();
    }
}
