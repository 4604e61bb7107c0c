//! One project: when it is checked, and what is known of it.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use ida_driver::{DOES_NOT_COMPILE, Progress, Resident, Round, Selection, Unsaved, Watcher};
use ida_report::Severity;
use serde_json::{Value, json};

use crate::checker::Checker;
use crate::client::{Client, Gravity};
use crate::documents::Documents;
use crate::snapshot::{self, Snapshot};
use crate::text::{Position, Range, Text};

/// How often the files are looked at. The editor tells of its own saves at once.
const LOOKING_PAUSE: Duration = Duration::from_millis(400);
/// Progress by module is shown no more often than this.
const PROGRESS_PAUSE: Duration = Duration::from_millis(250);
/// The stack of a main thread, on which the command line checks.
const STACK_SIZE: usize = 8 << 20;

pub(crate) struct Project {
    pub path: PathBuf,
    /// The last check that is worth showing.
    pub snapshot: Option<Snapshot>,
    /// When the next check is to start.
    due: Option<Instant>,
    running: Option<Running>,
    resident: Resident,
    watcher: Watcher,
    /// When the files are next looked at.
    next_look: Instant,
    is_new: bool,
    /// What stopped the last check, if that is a mistake at a place in a file.
    mistake: Option<(PathBuf, Value)>,
    /// What the last check had to tell, so that the next does not repeat it.
    told: BTreeSet<String>,
}

struct Running {
    round: Round,
    thread: JoinHandle<()>,
    token: Option<String>,
}

/// What a check's thread sends.
pub(crate) enum Report {
    Step(String),
    Done(Box<Result<Snapshot, String>>),
}

impl Project {
    pub fn new(path: PathBuf) -> Project {
        Project {
            path,
            snapshot: None,
            due: Some(Instant::now()),
            running: None,
            resident: Resident::default(),
            watcher: Watcher::default(),
            next_look: Instant::now(),
            is_new: true,
            mistake: None,
            told: BTreeSet::new(),
        }
    }

    /// Stops the check under way, and has another start after a pause.
    pub fn check_after(&mut self, pause: Duration) {
        self.stop();
        self.due = Some(Instant::now() + pause);
    }

    pub fn stop(&self) {
        self.running.iter().for_each(|running| running.round.stop());
    }

    /// Whether a check's thread is still at work.
    pub fn is_busy(&self) -> bool {
        self.running.as_ref().is_some_and(|running| !running.thread.is_finished())
    }

    /// When [`Self::attend`] next has something to do. `None` while a check runs.
    pub fn wake_time(&self) -> Option<Instant> {
        self.running.is_none().then(|| self.due.unwrap_or(self.next_look))
    }

    /// Looks for changed files or starts a check, if it is time. `send` reaches [`Self::receive`].
    pub fn attend(
        &mut self,
        checker: &Arc<dyn Checker>,
        documents: &Documents,
        client: &mut Client,
        send: impl Fn(Report) + Send + Sync + 'static,
    ) {
        if self.wake_time().is_none_or(|time| time > Instant::now()) {
            return;
        }
        if self.due.take().is_none() && self.watcher.poll().is_empty() {
            self.next_look = Instant::now() + self.watcher.pause(LOOKING_PAUSE);
            return;
        }
        let unsaved = documents.unsaved();
        let round = self.resident.round_with(unsaved.clone());
        let (checker, path, own_round) = (checker.clone(), self.path.clone(), round.clone());
        let is_first = std::mem::take(&mut self.is_new);
        let work = move || {
            let result = check(&*checker, &path, &own_round, &unsaved, is_first, &send);
            drop(own_round);
            send(Report::Done(Box::new(result)));
        };
        match std::thread::Builder::new().stack_size(STACK_SIZE).spawn(work) {
            Ok(thread) => self.running = Some(Running { round, thread, token: client.begin_work() }),
            Err(error) => client.say(Gravity::Error, &format!("cannot start a thread: {error}")),
        }
    }

    /// Takes in what its check has sent.
    pub fn receive(&mut self, report: Report, documents: &Documents, client: &Client) -> Finished {
        let result = match report {
            Report::Step(step) => {
                let token = self.running.as_ref().and_then(|running| running.token.as_ref());
                token.inspect(|token| client.show_work(token, json!({ "kind": "report", "message": step })));
                return Finished::default();
            }
            Report::Done(result) => *result,
        };
        let Some(Running { round, token, .. }) = self.running.take() else { return Finished::default() };
        if round.is_stopped() {
            return Finished { token, summary: "cancelled".to_owned(), has_news: false };
        }
        self.watcher.begin(round.inputs);
        let had_mistake = self.mistake.take().is_some();
        let (messages, summary) = match result {
            Ok(snapshot) => {
                let messages = [&snapshot.checked.outcome.notes[..], &snapshot.checked.report.skipped].concat();
                // A report without a part that used to compile would drop that part's findings, and prove too much.
                let is_whole =
                    self.snapshot.as_ref().is_none_or(|last| snapshot.broken_parts().is_subset(&last.broken_parts()));
                let summary = is_whole.then(|| self.snapshot.insert(snapshot).checked.report.totals().to_string());
                (messages.into_iter().map(|message| (Gravity::Warning, message)).collect(), summary)
            }
            Err(message) => {
                self.mistake = locate(&self.path, &message, documents);
                let is_in_view = self.mistake.as_ref().is_some_and(|(path, _)| documents.open.contains_key(path));
                (vec![(if is_in_view { Gravity::Log } else { Gravity::Error }, message)], None)
            }
        };
        self.tell(messages, client);
        let has_news = summary.is_some() || had_mistake || self.mistake.is_some();
        Finished { token, summary: summary.unwrap_or_else(|| "could not check".to_owned()), has_news }
    }

    pub fn diagnostics(&self, documents: &Documents) -> Vec<(PathBuf, Value)> {
        self.snapshot.iter().flat_map(|snapshot| snapshot.diagnostics(documents)).chain(self.mistake.clone()).collect()
    }

    /// GHC's errors are another server's to show. They only explain why there are no findings at all.
    fn tell(&mut self, messages: Vec<(Gravity, String)>, client: &Client) {
        let earlier = std::mem::take(&mut self.told);
        let mut say = |gravity, message: String| {
            if !earlier.contains(&message) {
                client.say(gravity, &message);
            }
            self.told.insert(message);
        };
        for (gravity, message) in messages {
            let is_ghcs = message.starts_with(DOES_NOT_COMPILE);
            if is_ghcs && self.snapshot.is_none() {
                let cause = message.lines().next().unwrap_or_default();
                say(Gravity::Warning, format!("{cause}, so there are no findings yet; the log has its message"));
            }
            say(if is_ghcs { Gravity::Log } else { gravity }, message);
        }
    }
}

/// What is left to do after a report.
#[derive(Default)]
pub(crate) struct Finished {
    /// Of the work that has ended.
    pub token: Option<String>,
    pub summary: String,
    /// Whether the diagnostics may have changed.
    pub has_news: bool,
}

fn check(
    checker: &dyn Checker,
    path: &Path,
    round: &Round,
    unsaved: &Unsaved,
    is_first: bool,
    send: &(dyn Fn(Report) + Sync),
) -> Result<Snapshot, String> {
    let last_shown = Mutex::new(Instant::now());
    let show_rarely = |doing: &str, module: &str| {
        let mut last = last_shown.lock().unwrap_or_else(PoisonError::into_inner);
        if last.elapsed() > PROGRESS_PAUSE {
            *last = Instant::now();
            send(Report::Step(format!("{doing} {module}")));
        }
    };
    let progress = |progress: Progress<'_>| match progress {
        Progress::Step(step) => send(Report::Step(step.to_owned())),
        Progress::Exported { module } => show_rarely("checked", module),
        Progress::Module { module, .. } => show_rarely("analysed", module),
        _ => {}
    };
    let work = || checker.check(path, round, is_first, &progress).map(|checked| Snapshot::new(checked, unsaved));
    let crashed = |_| Err("ida has a bug; please report it with the server's standard error".to_owned());
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(crashed).inspect_err(|_| {
        // It may have failed before it looked at anything.
        round.inputs.note(path);
        round.inputs.note_all(path, Selection::Sources);
    })
}

/// A diagnostic for a message that starts with `FILE:LINE:COLUMN: `, as those about `ida.toml` and allow comments do.
fn locate(project: &Path, message: &str, documents: &Documents) -> Option<(PathBuf, Value)> {
    let (place, problem) = message.split_once(": ")?;
    let [column, line, file] = place.rsplitn(3, ':').collect::<Vec<_>>().try_into().ok()?;
    let folders = [ida_driver::project_root(project).ok()?, std::env::current_dir().ok()?];
    let path = folders.iter().map(|folder| snapshot::resolve(folder, file)).find(|path| path.is_file())?;
    let on_disk = || Some(Arc::new(Text::new(ida_report::decode(&std::fs::read(&path).ok()?))));
    let text = documents.open.get(&path).map(|document| document.text.clone()).or_else(on_disk)?;
    let start: Position = text.position(line.parse().ok()?, column.parse().ok()?);
    let range = Range { start, end: text.position(start.line + 1, u32::MAX) };
    Some((path, snapshot::diagnostic(range, Severity::Error, "invalid", problem)))
}
