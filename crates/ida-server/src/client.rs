//! The other end: reading its messages, and telling it things.

use std::io::{self, BufRead, Read};

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

const LENGTH_HEADER: &[u8] = b"content-length:";

/// What the protocol calls a message's type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gravity {
    Error = 1,
    Warning = 2,
    Log = 4,
}

#[derive(Default)]
pub(crate) struct Client {
    pub shows_progress: bool,
    requests: i32,
}

/// The next message, or why it is none. `None` at the end of the input.
///
/// Unlike `Message::read`, it finds the next message after a bad one, and reserves no memory on a header's word.
pub(crate) fn read(input: &mut impl BufRead) -> Option<Result<Message, (ErrorCode, String)>> {
    let mut length = None;
    let length = loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).ok().filter(|read| *read > 0)?;
        line.make_ascii_lowercase();
        // The rest of a body that was longer than it said stands before the next header.
        if let Some(start) = line.windows(LENGTH_HEADER.len()).rposition(|window| window == LENGTH_HEADER) {
            length = String::from_utf8_lossy(&line[start + LENGTH_HEADER.len()..]).trim().parse::<u64>().ok();
        } else if let Some(length) = length.filter(|_| line.trim_ascii().is_empty()) {
            break length;
        }
    };
    let mut body = Vec::new();
    input.take(length).read_to_end(&mut body).ok().filter(|read| *read as u64 == length)?;
    let value = serde_json::from_slice::<Value>(&body).map_err(|error| (ErrorCode::ParseError, error.to_string()));
    let invalid = |_| (ErrorCode::InvalidRequest, "this is no request, response or notification".to_owned());
    Some(value.and_then(|value| serde_json::from_value(value).map_err(invalid)))
}

impl Client {
    pub fn notify(&self, method: &str, parameters: Value) {
        send(Notification::new(method.to_owned(), parameters).into());
    }

    pub fn respond(&self, id: RequestId, result: Result<Value, (ErrorCode, String)>) {
        send(Message::Response(match result {
            Ok(value) => Response::new_ok(id, value),
            Err((code, message)) => Response::new_err(id, code as i32, message),
        }));
    }

    /// Answers a message that has no id to answer to.
    pub fn reject(&self, (code, message): (ErrorCode, String)) {
        let body =
            json!({ "jsonrpc": "2.0", "id": null, "error": { "code": code as i32, "message": message } }).to_string();
        let mut output = io::stdout().lock();
        let _ = io::Write::write_all(&mut output, format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
        let _ = io::Write::flush(&mut output);
    }

    /// Only what is no mere log is put before the user.
    pub fn say(&self, gravity: Gravity, message: &str) {
        let method = if gravity == Gravity::Log { "window/logMessage" } else { "window/showMessage" };
        self.notify(method, json!({ "type": gravity as u8, "message": format!("ida: {message}") }));
    }

    /// Gives a token for the work, if the client shows progress.
    pub fn begin_work(&mut self) -> Option<String> {
        self.shows_progress.then_some(())?;
        self.requests = self.requests.wrapping_add(1);
        let token = format!("ida/{}", self.requests);
        let method = "window/workDoneProgress/create".to_owned();
        send(Request::new(self.requests.into(), method, json!({ "token": token })).into());
        self.show_work(&token, json!({ "kind": "begin", "title": "ida", "message": "checking" }));
        Some(token)
    }

    pub fn show_work(&self, token: &str, value: Value) {
        self.notify("$/progress", json!({ "token": token, "value": value }));
    }
}

/// A client that no longer reads has gone, which shows when its messages end.
fn send(message: Message) {
    let _ = message.write(&mut io::stdout().lock());
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_good_message_is_found_after_any_bad_one() {
        let good = r#"{"method":"exit"}"#;
        let bad = [
            "Content-Length: 2\r\n\r\n{]",
            "Content-Length: 1\r\n\r\n[1, 2]",
            "Content-Length: x\r\n\r\n{}",
            "noise\n\n",
        ];
        for start in bad {
            let text = format!("{start}Content-Length: {}\r\nContent-Type: text\r\n\r\n{good}", good.len());
            let mut input = text.as_bytes();
            let messages: Vec<_> = std::iter::from_fn(|| read(&mut input)).flatten().collect();
            assert!(matches!(&messages[..], [Message::Notification(only)] if only.method == "exit"), "{start}");
        }
        assert!(read(&mut &b"Content-Length: 99999999999999\r\n\r\n{}"[..]).is_none());
    }
}
