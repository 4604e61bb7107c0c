//! Runs a program on one input after another, through its fork server. The other side is `harness/server.c`.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::process::{ChildStdin, ChildStdout, Command, Stdio};
use std::time::Duration;

use ida_project::{Error, files};
use ida_sandbox::{Confined, Sandbox};
use serde::{Deserialize, Serialize};

/// No block of an answer is larger, unless the program has damaged the server.
const LARGEST_BLOCK: u32 = 1 << 28;

/// What a program is given.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Case {
    pub arguments: Vec<String>,
    pub stdin: String,
    /// By their paths from the working folder.
    pub files: BTreeMap<String, String>,
}

#[derive(Debug, Default)]
pub(crate) struct Run {
    /// Its CPU time.
    pub elapsed: Duration,
    pub is_late: bool,
    /// The exception that ended the program.
    pub exception: Option<Exception>,
    /// Each tick that was reached, times 8, plus the order of magnitude of how often. Sorted.
    pub features: Vec<u32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Exception {
    /// Its Haskell type.
    pub kind: String,
    /// The file whose absence it is about, or nothing.
    pub missing_file: String,
    /// The watched calls that it came out of, from the innermost; see `harness/IdaWitness/Plugin.hs`.
    pub labels: Vec<String>,
    pub message: String,
}

/// How to start a program.
#[derive(Clone)]
pub(crate) struct Launcher {
    pub sandbox: Sandbox,
    pub program: PathBuf,
    pub environment: Vec<(String, PathBuf)>,
    /// Holds a folder for each server.
    pub folder: PathBuf,
}

/// It must be dropped on the thread that started it, or it ends with that thread.
pub(crate) struct Server {
    _process: Confined,
    requests: ChildStdin,
    answers: BufReader<ChildStdout>,
    folder: PathBuf,
    /// Each module's name and number of ticks, in the order in which ticks are numbered.
    pub modules: Vec<(String, usize)>,
}

impl Launcher {
    /// No two servers with the same `number` may run at once.
    pub fn start(&self, number: usize) -> Result<Server, Error> {
        let folder = self.folder.join(number.to_string());
        files::make_folder(folder.join("scratch"))?;
        self.try_start(&folder).map_err(|error| {
            let remedy = "check that the program runs when it is linked dynamically, in 2 GiB of address space";
            let output = files::read_text(folder.join("log")).unwrap_or_default();
            Error::new(format!("the program could not be started ({error})"), remedy).with_output(output.trim_end())
        })
    }

    fn try_start(&self, folder: &Path) -> io::Result<Server> {
        let mut command = Command::new(&self.program);
        command.arg(folder.join("stdin")).envs(self.environment.iter().cloned());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(File::create(folder.join("log"))?);
        let mut process = self.sandbox.spawn(command, &folder.join("scratch"))?;
        let (mut requests, answers) = process.0.stdin.take().zip(process.0.stdout.take()).expect("both are piped");
        requests.write_all(&block(&self.sandbox.run_filter()?))?;
        let mut answers = BufReader::with_capacity(1 << 16, answers);
        let module =
            |line: &str| line.split_once(' ').and_then(|(count, name)| Some((name.to_owned(), count.parse().ok()?)));
        let modules = String::from_utf8_lossy(&read_block(&mut answers)?).lines().filter_map(module).collect();
        Ok(Server { _process: process, requests, answers, folder: folder.to_owned(), modules })
    }
}

impl Server {
    pub fn run(&mut self, case: &Case, limit: Duration) -> Result<Run, Error> {
        self.try_run(case, limit).map_err(|error| {
            let cause = format!("the program's fork server in {} failed: {error}", self.folder.display());
            Error::new(cause, "check the free space and the free memory, and try again")
        })
    }

    fn try_run(&mut self, case: &Case, limit: Duration) -> io::Result<Run> {
        let scratch = self.folder.join("scratch");
        ida_sandbox::empty_folder(&scratch)?;
        // Emptying a file to nothing makes some file systems flush it.
        let mut stdin = File::options().write(true).create(true).truncate(false).open(self.folder.join("stdin"))?;
        stdin.write_all(case.stdin.as_bytes())?;
        stdin.set_len(case.stdin.len() as u64)?;
        for (name, text) in case.files.iter().filter(|(name, _)| is_inside(name)) {
            let path = scratch.join(name);
            // A name that the file system refuses makes an input without that file.
            let _ = fs::create_dir_all(path.with_file_name("")).and_then(|()| fs::write(path, text));
        }
        let arguments: String = case.arguments.iter().flat_map(|word| [word.as_str(), "\0"]).collect();
        self.requests
            .write_all(&[&(limit.as_millis() as u32).to_ne_bytes()[..], &block(arguments.as_bytes())].concat())?;
        let is_late = read_number(&mut self.answers)? != 0;
        let elapsed = Duration::from_micros(read_number(&mut self.answers)?.into());
        let exception = Exception::parse(&String::from_utf8_lossy(&read_block(&mut self.answers)?));
        let features =
            read_block(&mut self.answers)?.as_chunks().0.iter().map(|&bytes| u32::from_ne_bytes(bytes)).collect();
        Ok(Run { elapsed, is_late, exception: exception.filter(|_| !is_late), features })
    }
}

impl Run {
    pub fn reaches(&self, tick: u32) -> bool {
        self.features.binary_search_by_key(&tick, |feature| feature / 8).is_ok()
    }
}

impl Exception {
    fn parse(text: &str) -> Option<Self> {
        let [kind, missing_file, labels, message] = *text.splitn(4, '\0').collect::<Vec<_>>() else { return None };
        let labels = labels.lines().map(str::to_owned).collect();
        Some(Self { kind: kind.into(), missing_file: missing_file.into(), labels, message: message.trim_end().into() })
    }
}

/// Whether a path stays below the folder that it starts from.
pub(crate) fn is_inside(name: &str) -> bool {
    let parts = || Path::new(name).components();
    parts().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
        && parts().any(|part| part != Component::CurDir)
}

fn block(bytes: &[u8]) -> Vec<u8> {
    [&(bytes.len() as u32).to_ne_bytes(), bytes].concat()
}

fn read_number(stream: &mut impl Read) -> io::Result<u32> {
    let mut bytes = [0; 4];
    stream.read_exact(&mut bytes).map(|()| u32::from_ne_bytes(bytes))
}

fn read_block(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let size = Some(read_number(stream)?).filter(|&size| size <= LARGEST_BLOCK).ok_or(io::ErrorKind::InvalidData)?;
    let mut bytes = vec![0; size as usize];
    stream.read_exact(&mut bytes).map(|()| bytes)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_file_of_an_input_cannot_lie_outside_the_scratch_folder() {
        assert_eq!(
            ["a", "./a/b.txt", "", ".", "../a", "a/../../b", "/a"].map(super::is_inside),
            [true, true, false, false, false, false, false]
        );
    }
}
