//! Confinement by Landlock and seccomp.

use std::io;
use std::path::{Path, PathBuf};

use landlock::{
    ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetCreated, RulesetCreatedAttr, RulesetError,
    RulesetStatus, Scope, path_beneath_rules,
};
use nix::sys::signal::Signal;
use seccompiler::BpfProgram;

use crate::system_calls;

/// An older kernel enforces what it knows of this. The filter covers what the first Landlock leaves open.
const LANDLOCK: ABI = ABI::V6;

/// Terminals and other processes are not the program's to read.
const UNREADABLE: [&str; 2] = ["/dev", "/proc"];
const HARMLESS_DEVICES: [&str; 3] = ["/dev/zero", "/dev/random", "/dev/urandom"];

pub(crate) struct Confinement {
    files: RulesetCreated,
    filter: BpfProgram,
}

/// Confines a thread that does nothing else, to learn whether the kernel can.
pub(crate) fn probe() -> Result<(), String> {
    let confinement = Confinement::prepare(Path::new("/dev/null")).map_err(|error| error.to_string())?;
    match std::thread::spawn(|| confinement.restrict()).join() {
        Ok(Ok(())) => Ok(()),
        Ok(Err(error)) if error.kind() == io::ErrorKind::Unsupported => {
            Err("this kernel does not offer Landlock, which Linux has from 5.13".into())
        }
        Ok(Err(_)) | Err(_) => Err("this kernel does not accept a seccomp filter".into()),
    }
}

pub(crate) fn end_with_parent() -> io::Result<()> {
    Ok(nix::sys::prctl::set_pdeathsig(Signal::SIGKILL)?)
}

pub(crate) fn run_filter() -> io::Result<Vec<u8>> {
    let encode = |step: &seccompiler::sock_filter| {
        [&step.code.to_ne_bytes()[..], &[step.jt, step.jf], &step.k.to_ne_bytes()].concat()
    };
    Ok(system_calls::for_one_run().map_err(io::Error::other)?.iter().flat_map(encode).collect())
}

impl Confinement {
    pub fn prepare(scratch: &Path) -> io::Result<Self> {
        let top = std::fs::read_dir("/")?.flatten().map(|entry| entry.path());
        let readable = top.filter(|path| UNREADABLE.iter().all(|name| path != Path::new(name)));
        let readable = readable.chain(HARMLESS_DEVICES.map(PathBuf::from)).collect();
        let files = ruleset(readable, scratch).map_err(io::Error::other)?;
        Ok(Self { files, filter: system_calls::for_the_server().map_err(io::Error::other)? })
    }

    /// For a process that is about to `exec`. It allocates nothing.
    pub fn enter(self) -> io::Result<()> {
        // A file that ida's own parent left open could otherwise be written.
        // SAFETY: the call takes only numbers, and closes nothing before `exec`.
        #[allow(unsafe_code)]
        let marked = unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, libc::CLOSE_RANGE_CLOEXEC) };
        if marked == 0 { self.restrict() } else { Err(io::Error::last_os_error()) }
    }

    fn restrict(self) -> io::Result<()> {
        match self.files.restrict_self() {
            Ok(status) if status.ruleset != RulesetStatus::NotEnforced => {}
            _ => return Err(io::ErrorKind::Unsupported.into()),
        }
        seccompiler::apply_filter(&self.filter).map_err(|_| io::ErrorKind::PermissionDenied.into())
    }
}

fn ruleset(readable: Vec<PathBuf>, scratch: &Path) -> Result<RulesetCreated, RulesetError> {
    let all = AccessFs::from_all(LANDLOCK);
    let special =
        AccessFs::MakeChar | AccessFs::MakeBlock | AccessFs::MakeFifo | AccessFs::MakeSock | AccessFs::IoctlDev;
    Ruleset::default()
        .handle_access(all)?
        .handle_access(AccessNet::from_all(LANDLOCK))?
        .scope(Scope::from_all(LANDLOCK))?
        .create()?
        .add_rules(path_beneath_rules(readable, AccessFs::from_read(LANDLOCK)))?
        .add_rules(path_beneath_rules([scratch, Path::new("/dev/null")], all & !special))
}
