//! Internal to ida, with no stable API: confines a program that is run on wild input.
//!
//! Landlock lets it write only to a scratch folder, and a seccomp filter allows only the system calls of computing and
//! of working with files. Resource limits bound its memory and its files. This crate knows nothing of Haskell.
//!
//! The program is a fork server: it may fork and stop its children. Each child then gives that up too, by installing
//! [`Sandbox::run_filter`], and so is one process that can neither start nor outlive another.

#[cfg(target_os = "linux")]
mod linux;
#[cfg(not(target_os = "linux"))]
#[path = "unsupported.rs"]
mod linux;
mod scratch;
#[cfg(target_os = "linux")]
mod system_calls;

use std::io;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command};

use nix::sys::resource::{Resource, getrlimit, setrlimit};
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;

pub use scratch::empty_folder;

const LIMITS: [(Resource, libc::rlim_t); 4] = [
    (Resource::RLIMIT_AS, 2 << 30),
    (Resource::RLIMIT_FSIZE, 16 << 20),
    (Resource::RLIMIT_NOFILE, 256),
    (Resource::RLIMIT_CORE, 0),
];

const LOCALE: &str = if cfg!(target_os = "macos") { "en_US.UTF-8" } else { "C.UTF-8" };

#[derive(Clone, Copy, Debug)]
pub struct Sandbox {
    is_confining: bool,
}

/// A running program. Dropping it stops its whole process group. On Linux, so does the end of the thread that started
/// it, however that comes.
pub struct Confined(pub Child);

impl Sandbox {
    /// The error says what the system lacks.
    pub fn new() -> Result<Sandbox, String> {
        linux::probe().map(|()| Sandbox { is_confining: true })
    }

    /// Keeps only the resource limits and the clean environment.
    pub fn unconfined() -> Sandbox {
        Sandbox { is_confining: false }
    }

    /// Starts a command in `scratch`. Of its environment, only what was set on the command is kept.
    pub fn spawn(&self, mut command: Command, scratch: &Path) -> io::Result<Confined> {
        let own: Vec<_> =
            command.get_envs().filter_map(|(name, value)| Some((name.to_owned(), value?.to_owned()))).collect();
        command.env_clear().env("HOME", scratch).env("TMPDIR", scratch).env("PATH", "/usr/bin:/bin");
        command.env("LC_ALL", LOCALE).envs(own).current_dir(scratch).process_group(0);
        let mut confinement = self.is_confining.then(|| linux::Confinement::prepare(scratch)).transpose()?;
        let restrict = move || {
            for (resource, most) in LIMITS {
                let most = most.min(getrlimit(resource)?.1);
                // macOS refuses a limit on the address space.
                setrlimit(resource, most, most)
                    .or_else(|error| if cfg!(target_os = "linux") { Err(error) } else { Ok(()) })?;
            }
            linux::end_with_parent()?;
            confinement.take().map_or(Ok(()), linux::Confinement::enter)
        };
        // SAFETY: between `fork` and `exec`, the closure only makes system calls with values that were built beforehand.
        #[allow(unsafe_code)]
        unsafe {
            command.pre_exec(restrict)
        };
        command.spawn().map(Confined)
    }

    /// A seccomp program, as the kernel reads it, that refuses to start or signal a process. Empty if nothing is confined.
    pub fn run_filter(&self) -> io::Result<Vec<u8>> {
        if self.is_confining { linux::run_filter() } else { Ok(Vec::new()) }
    }
}

impl Drop for Confined {
    fn drop(&mut self) {
        // Both fail only if it has already gone.
        let _ = killpg(Pid::from_raw(self.0.id() as i32), Signal::SIGKILL);
        let _ = self.0.wait();
    }
}
