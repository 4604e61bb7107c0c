//! What ida asks of the exporter and how it answers. The other side is `exporter/Ida/Session/Protocol.hs`.

use std::io::{BufRead, Read};

use serde::{Deserialize, Serialize};

/// A list of `key=value` fields.
#[derive(Default)]
pub(crate) struct Job(pub String);

/// A module, or its boot file.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Node {
    pub name: String,
    pub boot: bool,
}

pub(crate) enum Message {
    Found(Found),
    Checked(Checked),
    /// A splice calls these modules of the unit, or a library of the project.
    NeedsCode(Vec<String>),
    /// A resident exporter has ended its job.
    Done {
        succeeded: bool,
    },
}

/// What a module ran while it was checked, from the least to the most that can happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Runs {
    Nothing,
    Annotations,
    /// Or plugins.
    Splices,
    /// Splices that call `runIO`.
    Actions,
}

/// A node of the module graph. All are reported before any is checked.
pub(crate) struct Found {
    pub node: Node,
    pub file: String,
    /// Whether its language allows splices.
    pub may_splice: bool,
    /// Whether it goes through a preprocessor of its own choice.
    pub filtered: bool,
    /// The preprocessors that it goes through, but for the usual one for C.
    pub programs: Vec<String>,
    pub include_folders: Vec<String>,
    pub imports: Vec<String>,
}

pub(crate) struct Checked {
    pub node: Node,
    pub runs: Runs,
    pub defines_main: bool,
    /// Its `COMPLETE` pragmas.
    pub complete: String,
    pub core: String,
    /// The files that it includes or that its splices declare.
    pub inputs: Vec<String>,
}

impl Job {
    pub fn add(&mut self, key: &str, values: impl IntoIterator<Item: AsRef<str>>) -> &mut Self {
        for value in values {
            self.0.extend([key, "=", value.as_ref(), "\0"]);
        }
        self
    }
}

impl Node {
    /// Its name in a job.
    pub fn label(&self) -> String {
        format!("{}{}", self.name, if self.boot { "-boot" } else { "" })
    }

    /// Where GHC puts its interface, within the output folder.
    pub fn interface_file(&self) -> String {
        format!("{}.hi{}", self.name.replace('.', "/"), if self.boot { "-boot" } else { "" })
    }
}

/// `None` at the end of the stream, or where it breaks off.
pub(crate) fn read_message(stream: &mut impl BufRead) -> Option<Message> {
    let count = read_number(stream)?;
    let fields = (0..count).map(|_| read_field(stream)).collect::<Option<Vec<_>>>()?;
    let mut fields = fields.into_iter();
    let tag = fields.next()?;
    if tag == "needs-code" {
        return Some(Message::NeedsCode(fields.collect()));
    }
    if tag == "done" {
        return Some(Message::Done { succeeded: fields.next()? == "1" });
    }
    let lines = |text: String| text.lines().map(str::to_owned).collect();
    let node = Node { name: fields.next()?, boot: fields.next()? == "1" };
    Some(match tag.as_str() {
        "found" => Message::Found(Found {
            node,
            file: fields.next()?,
            may_splice: fields.next()? == "1",
            filtered: fields.next()? == "1",
            programs: lines(fields.next()?),
            include_folders: lines(fields.next()?),
            imports: fields.collect(),
        }),
        "checked" => Message::Checked(Checked {
            node,
            runs: *[Runs::Nothing, Runs::Annotations, Runs::Splices, Runs::Actions]
                .get(fields.next()?.parse::<usize>().ok()?)?,
            defines_main: fields.next()? == "1",
            complete: fields.next()?,
            core: fields.next()?,
            inputs: fields.collect(),
        }),
        _ => return None,
    })
}

fn read_number(stream: &mut impl BufRead) -> Option<u64> {
    let mut line = String::new();
    stream.read_line(&mut line).ok()?;
    line.strip_suffix('\n')?.parse().ok()
}

fn read_field(stream: &mut impl BufRead) -> Option<String> {
    let size = read_number(stream)?;
    let mut bytes = Vec::new();
    let read = stream.take(size).read_to_end(&mut bytes).ok()?;
    let lossy = |error: std::string::FromUtf8Error| String::from_utf8_lossy(error.as_bytes()).into_owned();
    (read as u64 == size).then(|| String::from_utf8(bytes).unwrap_or_else(lossy))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_that_breaks_off_is_no_message() {
        let whole = b"2\n10\nneeds-code3\nA.B";
        assert!(matches!(read_message(&mut &whole[..]), Some(Message::NeedsCode(names)) if names == ["A.B"]));
        assert!((0..whole.len()).all(|end| read_message(&mut &whole[..end]).is_none()));
    }
}
