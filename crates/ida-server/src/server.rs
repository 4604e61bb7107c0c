//! The loop that handles the editor's messages and the checks' results, one at a time.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

use lsp_server::{ErrorCode, Message, Notification, Request};
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::checker::Checker;
use crate::client::{self, Client, Gravity};
use crate::documents::{Document, Documents};
use crate::project::{Project, Report};
use crate::text::{Range, Text};
use crate::{actions, hover};

/// How long typing must pause before a check starts. It is short, as a check is cheap to cancel.
const TYPING_PAUSE: Duration = Duration::from_millis(40);
/// How long the end waits for stopped checks, which remove their temporary files.
const LAST_WAIT: Duration = Duration::from_secs(1);

type Refusal = (ErrorCode, String);

enum Event {
    Received(Result<Message, Refusal>),
    InputEnded,
    /// From the check of the project with this index.
    Reported(usize, Report),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Unintroduced,
    Serving,
    ShutDown,
}

struct Server {
    checker: Arc<dyn Checker>,
    client: Client,
    documents: Documents,
    projects: Vec<Project>,
    /// With no folder to check, each source that is opened is a project.
    has_folder: bool,
    /// What the editor was last told of each file that has diagnostics.
    published: BTreeMap<PathBuf, Vec<Value>>,
    stage: Stage,
    sender: Sender<Event>,
    events: Receiver<Event>,
}

/// Serves until told to exit, and says whether the editor had shut the server down first. `path` is the project, if that
/// is not to be the editor's folder.
pub fn serve(checker: impl Checker + 'static, path: Option<PathBuf>) -> bool {
    let (sender, events) = mpsc::channel();
    let reader = sender.clone();
    std::thread::spawn(move || {
        let mut input = std::io::stdin().lock();
        let messages = std::iter::from_fn(|| client::read(&mut input)).map(Event::Received);
        messages.chain([Event::InputEnded]).try_for_each(|event| reader.send(event)).is_ok()
    });
    let mut server = Server {
        checker: Arc::new(checker),
        client: Client::default(),
        documents: Documents::default(),
        has_folder: path.is_some(),
        projects: path.map(Project::new).into_iter().collect(),
        published: BTreeMap::new(),
        stage: Stage::Unintroduced,
        sender,
        events,
    };
    server.run();
    let was_shut_down = server.stage == Stage::ShutDown;
    server.end_projects();
    was_shut_down
}

impl Server {
    fn run(&mut self) {
        loop {
            let wake_time =
                self.projects.iter().filter_map(Project::wake_time).min().filter(|_| self.stage == Stage::Serving);
            let patience = wake_time.map_or(Duration::MAX, |time| time.saturating_duration_since(Instant::now()));
            match self.events.recv_timeout(patience) {
                Ok(Event::InputEnded) => return,
                Ok(Event::Received(Ok(Message::Notification(notification)))) if notification.method == "exit" => return,
                Ok(Event::Received(Ok(Message::Notification(notification)))) => self.take(notification),
                Ok(Event::Received(Ok(Message::Request(request)))) => {
                    let answer = self.answer(&request);
                    self.client.respond(request.id, answer);
                }
                Ok(Event::Received(Ok(Message::Response(_)))) => {}
                Ok(Event::Received(Err(refusal))) => self.client.reject(refusal),
                Ok(Event::Reported(index, report)) => self.receive(index, report),
                Err(_) => self.attend(),
            }
        }
    }

    fn attend(&mut self) {
        for (index, project) in self.projects.iter_mut().enumerate() {
            let sender = self.sender.clone();
            let send = move |report| drop(sender.send(Event::Reported(index, report)));
            project.attend(&self.checker, &self.documents, &mut self.client, send);
        }
    }

    fn receive(&mut self, index: usize, report: Report) {
        let Some(project) = self.projects.get_mut(index) else { return };
        let finished = project.receive(report, &self.documents, &self.client);
        if finished.has_news {
            self.publish();
        }
        if let Some(token) = finished.token {
            self.client.show_work(&token, json!({ "kind": "end", "message": finished.summary }));
        }
    }

    /// An open file is told of even if nothing is new, since the editor moves and drops diagnostics as the user types.
    fn publish(&mut self) {
        let mut files: BTreeMap<_, _> =
            self.published.keys().chain(self.documents.open.keys()).map(|path| (path.clone(), Vec::new())).collect();
        for (path, diagnostic) in self.projects.iter().flat_map(|project| project.diagnostics(&self.documents)) {
            files.entry(path).or_default().push(diagnostic);
        }
        for (path, diagnostics) in &mut files {
            // Two projects may share a file.
            if self.projects.len() > 1 {
                diagnostics.sort_by_cached_key(Value::to_string);
                diagnostics.dedup();
            }
            if self.documents.open.contains_key(path) || self.published.get(path) != Some(diagnostics) {
                self.publish_file(path, diagnostics);
            }
        }
        files.retain(|_, diagnostics| !diagnostics.is_empty());
        self.published = files;
    }

    fn publish_file(&self, path: &PathBuf, diagnostics: &[Value]) {
        let mut parameters = json!({ "uri": self.documents.uri(path), "diagnostics": diagnostics });
        if let Some(document) = self.documents.open.get(path) {
            parameters["version"] = json!(document.version);
        }
        self.client.notify("textDocument/publishDiagnostics", parameters);
    }

    fn answer(&mut self, Request { method, params, .. }: &Request) -> Result<Value, Refusal> {
        match (self.stage, method.as_str()) {
            (Stage::Unintroduced, "initialize") => Ok(self.initialize(params)),
            (Stage::Unintroduced, _) => Err((ErrorCode::ServerNotInitialized, "send `initialize` first".to_owned())),
            (Stage::ShutDown, _) | (_, "initialize") => {
                Err((ErrorCode::InvalidRequest, format!("it is too late for `{method}`")))
            }
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                self.end_projects();
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => {
                let position = field(params, "/position")?;
                let Some(path) = self.path_in(params)? else { return Ok(Value::Null) };
                let hover = |snapshot: &crate::snapshot::Snapshot| {
                    let open = self.documents.open.get(&path).map(|document| &*document.text);
                    hover::hover(snapshot, &path, open.or(snapshot.file(&path).map(|(_, file)| &file.text))?, position)
                };
                Ok(json!(self.projects.iter().filter_map(|project| project.snapshot.as_ref()).find_map(hover)))
            }
            (_, "textDocument/codeAction") => {
                let range = field(params, "/range")?;
                let only: Option<Vec<String>> = field(params, "/context/only")?;
                let is_wanted =
                    only.is_none_or(|kinds| kinds.iter().any(|kind| kind.is_empty() || kind == actions::KIND));
                let open = self.path_in(params)?.and_then(|path| self.documents.open.get_key_value(&path));
                let Some((path, document)) = open.filter(|_| is_wanted) else { return Ok(json!([])) };
                let snapshots = self.projects.iter().filter_map(|project| project.snapshot.as_ref());
                let mut offers =
                    snapshots.map(|snapshot| actions::actions(snapshot, &self.documents, path, document, range));
                Ok(json!(offers.find(|actions| !actions.is_empty()).unwrap_or_default()))
            }
            _ => Err((ErrorCode::MethodNotFound, format!("ida does not answer `{method}`"))),
        }
    }

    fn initialize(&mut self, parameters: &Value) -> Value {
        self.stage = Stage::Serving;
        self.client.shows_progress = parameters["capabilities"]["window"]["workDoneProgress"] == true;
        let listed = parameters["workspaceFolders"].as_array().into_iter().flatten().map(|folder| &folder["uri"]);
        let mut uris: Vec<_> = listed.filter_map(Value::as_str).collect();
        uris.extend(parameters["rootUri"].as_str().filter(|_| uris.is_empty()));
        let folders: Vec<_> = uris.into_iter().filter_map(|uri| self.documents.add_folder(uri)).collect();
        if !self.has_folder {
            self.has_folder = !folders.is_empty();
            self.projects.extend(folders.into_iter().map(Project::new));
        }
        json!({
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 1, "save": { "includeText": false } },
                "hoverProvider": true,
                "codeActionProvider": { "codeActionKinds": [actions::KIND] },
            },
            "serverInfo": { "name": "ida", "version": env!("CARGO_PKG_VERSION") },
        })
    }

    fn take(&mut self, Notification { method, params }: Notification) {
        if self.stage == Stage::Serving
            && let Some(event) = method.strip_prefix("textDocument/")
            && let Err((_, problem)) = self.follow_document(event, &params)
        {
            self.client.say(Gravity::Log, &format!("ignored `{method}`: {problem}"));
        }
    }

    fn follow_document(&mut self, event: &str, parameters: &Value) -> Result<(), Refusal> {
        let Some(path) = self.path_in(parameters)? else { return Ok(()) };
        let version = parameters["textDocument"]["version"].as_i64().unwrap_or_default();
        let is_source = ida_driver::is_haskell(&path);
        let differs = |documents: &Documents| documents.unsaved().contains_key(&path);
        let pause = match event {
            "didOpen" => {
                let text = Arc::new(Text::new(field::<String>(parameters, "/textDocument/text")?));
                let document = Document { uri: field(parameters, "/textDocument/uri")?, version, text };
                let was_open = self.documents.open.insert(path.clone(), document).is_some();
                if is_source && !self.has_folder && self.projects.iter().all(|project| project.path != path) {
                    self.projects.push(Project::new(path.clone()));
                }
                self.published.get(&path).inspect(|diagnostics| self.publish_file(&path, diagnostics));
                (was_open || differs(&self.documents)).then_some(Duration::ZERO)
            }
            "didChange" => {
                let Some(document) = self.documents.open.get_mut(&path) else { return Ok(()) };
                let mut text = document.text.clone();
                for change in field::<Vec<Value>>(parameters, "/contentChanges")? {
                    let (range, new): (Option<Range>, String) = (field(&change, "/range")?, field(&change, "/text")?);
                    text = Arc::new(range.map_or_else(|| Text::new(new.as_str()), |range| text.with_edit(range, &new)));
                }
                (document.text, document.version) = (text, version);
                is_source.then_some(TYPING_PAUSE)
            }
            "didSave" => Some(Duration::ZERO),
            "didClose" => {
                let was_unsaved = differs(&self.documents);
                self.documents.open.remove(&path);
                was_unsaved.then_some(Duration::ZERO)
            }
            _ => None,
        };
        pause.inspect(|pause| self.projects.iter_mut().for_each(|project| project.check_after(*pause)));
        Ok(())
    }

    fn path_in(&self, parameters: &Value) -> Result<Option<PathBuf>, Refusal> {
        Ok(self.documents.path(&field::<String>(parameters, "/textDocument/uri")?))
    }

    /// Ends GHC, and removes what was made from unsaved texts. Messages that arrive meanwhile wait their turn.
    fn end_projects(&mut self) {
        self.projects.iter().for_each(Project::stop);
        let deadline = Instant::now() + LAST_WAIT;
        while self.projects.iter().any(Project::is_busy) && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(5));
        }
        self.projects.clear();
    }
}

/// One that is absent counts as `null`.
fn field<T: DeserializeOwned>(parameters: &Value, pointer: &str) -> Result<T, Refusal> {
    T::deserialize(parameters.pointer(pointer).unwrap_or(&Value::Null))
        .map_err(|error| (ErrorCode::InvalidParams, format!("`{}`: {error}", &pointer[1..])))
}
