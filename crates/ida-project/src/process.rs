//! Finds and starts other programs so that none of them outlives ida.

use std::env;
use std::ffi::OsStr;
use std::io::{self, Read};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, ExitStatus, Stdio};

use crate::error::Error;

/// Runs its arguments in a process group of their own, beside a watcher that reads a pipe from ida. However ida
/// ends, even by `SIGKILL`, the pipe closes and the watcher stops the whole group.
const WATCHER: &str = r#"exec 3<&0; (read -r _ <&3; kill -s KILL 0) >/dev/null 2>&1 & exec "$@" 3<&- </dev/null"#;

/// The same for a program that reads what ida writes. The group also ends when the program does.
const RELAY: &str = r#"{ cat; kill -s KILL 0; } 2>/dev/null | { "$@"; kill -s KILL 0; }"#;

/// GHC's tools read sources and file names in the locale's encoding, which must not change the result.
const LOCALE: &str = if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" };

pub struct Invocation {
    command: Command,
    has_internet: bool,
}

pub struct Finished<T = String> {
    pub status: ExitStatus,
    pub stdout: T,
    pub stderr: String,
}

impl Invocation {
    pub fn new(program: impl AsRef<OsStr>, folder: impl AsRef<Path>) -> Self {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", WATCHER, "ida"]).arg(program).current_dir(folder).process_group(0);
        command.env("LC_ALL", LOCALE).env_remove("GHCRTS");
        Self { command, has_internet: true }
    }

    pub fn args(mut self, arguments: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.command.args(arguments);
        self
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    pub fn without_env(mut self, name: &str) -> Self {
        self.command.env_remove(name);
        self
    }

    /// Where the system can see to it, neither the program nor any that it starts can open an internet socket.
    pub fn without_internet(self) -> Self {
        Self { has_internet: false, ..self }
    }

    /// Looks for programs in these folders first.
    pub fn preferring(self, folders: impl IntoIterator<Item = PathBuf>) -> Self {
        match env::join_paths(folders.into_iter().chain(search_path())) {
            Ok(path) => self.env("PATH", path),
            Err(_) => self,
        }
    }

    /// The command line, for `-v`.
    pub fn describe(&self) -> String {
        self.command.get_args().skip(3).map(OsStr::to_string_lossy).collect::<Vec<_>>().join(" ")
    }

    pub fn run(self) -> Result<Finished, Error> {
        self.stream(text_of)
    }

    /// Starts the program with pipes for its input and output. It runs until its input is closed.
    pub fn converse(self, errors: std::fs::File) -> io::Result<Child> {
        let mut command = Command::new(self.command.get_program());
        command.args(["-c", RELAY]).args(self.command.get_args().skip(2)).process_group(0);
        command.current_dir(self.command.get_current_dir().unwrap_or(Path::new(".")));
        for (name, value) in self.command.get_envs() {
            match value {
                Some(value) => command.env(name, value),
                None => command.env_remove(name),
            };
        }
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(errors).spawn()
    }

    /// Gives the program's output to `read` as it comes.
    pub fn stream<T>(mut self, read: impl FnOnce(&mut ChildStdout) -> T) -> Result<Finished<T>, Error> {
        let program = self.command.get_args().nth(3).unwrap_or_default().to_string_lossy().into_owned();
        let failed = |error: io::Error| {
            Error::new(format!("could not run {program}: {error}"), "check that it and the project's folder exist")
        };
        let mut child = self.spawn().map_err(failed)?;
        let lifeline = child.stdin.take();
        let (mut stdout, mut stderr) = child.stdout.take().zip(child.stderr.take()).expect("both are piped");
        std::thread::scope(|scope| {
            let errors = scope.spawn(move || text_of(&mut stderr));
            // Closing the lifeline ends whatever the program left running, which could hold the pipes open.
            let waiter = scope.spawn(move || (child.wait(), drop(lifeline)).0);
            let value = read(&mut stdout);
            drop(stdout);
            let status = waiter.join().expect("waiting does not panic").map_err(failed)?;
            Ok(Finished { status, stdout: value, stderr: errors.join().unwrap_or_default() })
        })
    }

    fn spawn(&mut self) -> io::Result<Child> {
        let command = self.command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        if self.has_internet {
            return command.spawn();
        }
        // The restriction cannot be lifted again, so it gets a thread of its own.
        let restricted = || {
            crate::sockets::deny_internet_to_this_thread();
            command.spawn()
        };
        std::thread::scope(|scope| scope.spawn(restricted).join().expect("starting a program does not panic"))
    }
}

impl Finished {
    /// All that the program printed.
    pub fn output(&self) -> String {
        format!("{}\n{}", self.stdout.trim_end(), self.stderr.trim_end()).trim_matches('\n').to_owned()
    }

    /// The program's standard output, or `error` with all that it printed.
    pub fn or_fail(self, error: impl FnOnce() -> Error) -> Result<String, Error> {
        if self.status.success() { Ok(self.stdout) } else { Err(error().with_output(self.output())) }
    }
}

/// A program by its path, or by its name on the `PATH`. Links are kept, since a program may act on its name.
pub fn find_program(name: impl AsRef<Path>) -> Option<PathBuf> {
    let name = name.as_ref();
    let found = if name.components().count() > 1 {
        Some(name.to_path_buf()).filter(|path| is_executable(path))
    } else {
        search_path().into_iter().map(|folder| folder.join(name)).find(|path| is_executable(path))
    };
    std::path::absolute(found?).ok()
}

pub fn search_path() -> Vec<PathBuf> {
    env::var_os("PATH").map(|path| env::split_paths(&path).collect()).unwrap_or_default()
}

pub fn is_executable(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| metadata.is_file() && metadata.permissions().mode() & 0o111 != 0)
}

/// A word that `sh` reads back unchanged.
pub fn shell_quote(word: impl AsRef<OsStr>) -> String {
    format!("'{}'", word.as_ref().to_string_lossy().replace('\'', r"'\''"))
}

fn text_of(stream: &mut impl Read) -> String {
    let mut bytes = Vec::new();
    // What was read before a failure is still worth showing; the exit status tells of the failure.
    let _ = stream.read_to_end(&mut bytes);
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_process_left_behind_does_not_hold_up_the_result() {
        let finished = Invocation::new("sh", ".").args(["-c", "sleep 600 & echo done; exit 3"]).run().unwrap();
        assert_eq!((finished.stdout.as_str(), finished.status.code()), ("done\n", Some(3)));
    }

    #[test]
    fn quoted_words_survive_the_shell() {
        let word = "it's $HOME \"é\" `x`";
        let script = format!("printf %s {}", shell_quote(word));
        assert_eq!(Invocation::new("sh", ".").args(["-c", &script]).run().unwrap().stdout, word);
    }
}
