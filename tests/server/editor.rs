//! A client of `ida server`, as plain as an editor can be.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Project, text};

pub struct Editor {
    pub child: Child,
    root: PathBuf,
    messages: Receiver<Value>,
    requests: u64,
    /// What was last published, by the file's path from the root.
    pub diagnostics: BTreeMap<String, Vec<Value>>,
    /// The messages that were put before the user.
    pub shown: Vec<String>,
    /// The steps of progress.
    pub steps: Vec<String>,
    /// The last words of the checks that have ended, and have not been asked for.
    endings: Vec<String>,
}

impl Editor {
    /// Starts the server outside the project, and says nothing yet.
    pub fn start(project: &Project) -> Editor {
        let mut command = project.command(&["server", "--stdio"]);
        let mut child =
            command.current_dir("/").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("ida starts");
        let mut output = BufReader::new(child.stdout.take().unwrap());
        let mut read = move || {
            let mut header = String::new();
            while !header.ends_with("\r\n\r\n") {
                output.read_line(&mut header).ok().filter(|read| *read > 0)?;
            }
            let length =
                header.strip_prefix("Content-Length: ").expect("nothing else is printed").trim().parse().unwrap();
            Some(serde_json::from_reader((&mut output).take(length)).expect("a message is JSON"))
        };
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || std::iter::from_fn(&mut read).try_for_each(|message| sender.send(message)).is_ok());
        let (diagnostics, shown, steps, endings) = Default::default();
        Editor { child, root: project.root().to_owned(), messages, requests: 0, diagnostics, shown, steps, endings }
    }

    /// Starts the server on the project, and waits for its first check.
    pub fn on(project: &Project) -> Editor {
        let mut editor = Editor::start(project);
        editor.initialize(json!(editor.uri("")));
        editor.checked();
        editor
    }

    pub fn initialize(&mut self, root: Value) -> Value {
        let capabilities = json!({ "window": { "workDoneProgress": true } });
        let answer = self.ask("initialize", json!({ "rootUri": root, "capabilities": capabilities }));
        self.tell("initialized", json!({}));
        answer
    }

    pub fn uri(&self, file: &str) -> String {
        format!("file://{}", self.root.join(file).display()).replace(' ', "%20").replace('é', "%C3%A9")
    }

    pub fn write(&mut self, body: &str) {
        write!(self.child.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len())
            .expect("the server reads");
    }

    pub fn tell(&mut self, method: &str, parameters: Value) {
        self.write(&json!({ "jsonrpc": "2.0", "method": method, "params": parameters }).to_string());
    }

    /// The whole response.
    pub fn ask(&mut self, method: &str, parameters: Value) -> Value {
        self.requests += 1;
        self.write(
            &json!({ "jsonrpc": "2.0", "id": self.requests, "method": method, "params": parameters }).to_string(),
        );
        self.response()
    }

    pub fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.next()).find(|message| message["method"].is_null()).unwrap()
    }

    pub fn open(&mut self, file: &str, text: &str) {
        let document = json!({ "uri": self.uri(file), "languageId": "haskell", "version": 0, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub fn change(&mut self, file: &str, text: &str) {
        self.requests += 1;
        let document = json!({ "uri": self.uri(file), "version": self.requests });
        self.tell("textDocument/didChange", json!({ "textDocument": document, "contentChanges": [{ "text": text }] }));
    }

    /// Waits for a check to end, and gives its last words.
    pub fn ending(&mut self) -> String {
        while self.endings.is_empty() {
            self.next();
        }
        self.endings.remove(0)
    }

    /// Waits for a check that is not cancelled, and gives every diagnostic as `FILE:LINE CODE`.
    pub fn checked(&mut self) -> Vec<String> {
        while self.ending() == "cancelled" {}
        self.listed()
    }

    pub fn listed(&self) -> Vec<String> {
        let line = |diagnostic: &Value| diagnostic["range"]["start"]["line"].as_u64().unwrap() + 1;
        let of_file = |(file, all): (&String, &Vec<Value>)| {
            all.iter().map(|it| format!("{file}:{} {}", line(it), text(&it["code"]))).collect::<Vec<_>>()
        };
        self.diagnostics.iter().flat_map(of_file).collect()
    }

    /// The text that is shown at the first `part` of a file whose contents are `contents`.
    pub fn hover(&mut self, file: &str, contents: &str, part: &str) -> String {
        let parameters = json!({ "textDocument": { "uri": self.uri(file) }, "position": position(contents, part) });
        self.ask("textDocument/hover", parameters)["result"]["contents"]["value"]
            .as_str()
            .unwrap_or_default()
            .to_owned()
    }

    /// The contents after the action at `part` whose title starts so.
    pub fn act(&mut self, file: &str, contents: &str, part: &str, title: &str) -> Option<String> {
        let (uri, place) = (self.uri(file), position(contents, part));
        let range = json!({ "start": place, "end": place });
        let parameters = json!({ "textDocument": { "uri": uri }, "range": range, "context": { "diagnostics": [] } });
        let offered = self.ask("textDocument/codeAction", parameters);
        let action = offered["result"].as_array().unwrap().iter().find(|it| text(&it["title"]).starts_with(title))?;
        let edit = &action["edit"]["changes"][&uri][0];
        let at = offset(contents, &edit["range"]["start"]);
        Some([&contents[..at], text(&edit["newText"]), &contents[at..]].concat())
    }

    fn next(&mut self) -> Value {
        let message = self.messages.recv_timeout(Duration::from_secs(600)).expect("the server says something");
        let parameters = &message["params"];
        match message["method"].as_str().unwrap_or_default() {
            "textDocument/publishDiagnostics" => {
                let file = text(&parameters["uri"]).strip_prefix(&self.uri("")).expect("a file of the project");
                self.diagnostics.insert(file.to_owned(), parameters["diagnostics"].as_array().unwrap().clone());
            }
            "window/showMessage" => self.shown.push(text(&parameters["message"]).to_owned()),
            "window/workDoneProgress/create" => self.write(&json!({ "id": message["id"], "result": null }).to_string()),
            "$/progress" => {
                let list = if parameters["value"]["kind"] == "end" { &mut self.endings } else { &mut self.steps };
                list.push(text(&parameters["value"]["message"]).to_owned());
            }
            _ => {}
        }
        message
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        drop(self.child.stdin.take());
        let _ = self.child.wait();
    }
}

/// Where the first `part` starts, as the protocol counts.
pub fn position(contents: &str, part: &str) -> Value {
    let before = &contents[..contents.find(part).unwrap_or_else(|| panic!("there is no {part:?} in {contents}"))];
    json!({ "line": before.matches('\n').count(), "character": before.rsplit('\n').next().unwrap().encode_utf16().count() })
}

fn offset(contents: &str, position: &Value) -> usize {
    let [line, character] = ["line", "character"].map(|field| position[field].as_u64().unwrap() as usize);
    let start: usize = contents.split_inclusive('\n').take(line).map(str::len).sum();
    start + String::from_utf16(&contents[start..].encode_utf16().take(character).collect::<Vec<_>>()).unwrap().len()
}
