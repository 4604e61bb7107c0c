//! The system calls that a confined program may make. Any other fails as if the kernel did not have it.
//!
//! Left out on purpose are sockets, tracing, shared memory and queues, `io_uring`, changes of session or identity, and
//! whatever changes a file without opening it for writing, which Landlock does not see: modes, owners, times and
//! extended attributes.

use std::collections::BTreeMap;

use libc::*;
use seccompiler::SeccompCmpArgLen::{Dword, Qword};
use seccompiler::SeccompCmpOp::{Eq, MaskedEq};
use seccompiler::{BackendError, BpfProgram, SeccompAction, SeccompCondition, SeccompFilter, SeccompRule};

#[rustfmt::skip]
const ALLOWED: &[c_long] = &[
    // Memory
    SYS_brk, SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_madvise, SYS_futex,
    // Open files
    SYS_read, SYS_write, SYS_readv, SYS_writev, SYS_pread64, SYS_pwrite64, SYS_lseek, SYS_close, SYS_dup, SYS_dup3,
    SYS_fstat, SYS_fstatfs, SYS_ftruncate, SYS_fsync, SYS_fdatasync, SYS_getdents64, SYS_pipe2, SYS_eventfd2, SYS_ppoll,
    SYS_pselect6, SYS_epoll_create1, SYS_epoll_ctl, SYS_epoll_pwait, SYS_flock,
    // Paths, which Landlock judges
    SYS_newfstatat, SYS_statx, SYS_statfs, SYS_faccessat, SYS_faccessat2, SYS_readlinkat, SYS_getcwd, SYS_chdir,
    SYS_fchdir, SYS_mkdirat, SYS_unlinkat, SYS_renameat2, SYS_symlinkat, SYS_umask,
    // Time
    SYS_clock_gettime, SYS_clock_getres, SYS_gettimeofday, SYS_nanosleep, SYS_clock_nanosleep, SYS_times, SYS_getrusage,
    SYS_timerfd_create, SYS_timerfd_settime,
    // The process itself
    SYS_exit, SYS_exit_group, SYS_getpid, SYS_getppid, SYS_gettid, SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid,
    SYS_uname, SYS_sysinfo, SYS_getrandom, SYS_sched_yield, SYS_sched_getaffinity, SYS_set_tid_address,
    SYS_set_robust_list, SYS_rt_sigaction, SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_sigaltstack, SYS_restart_syscall,
    SYS_wait4,
];

/// What the server needs, and a run must not have.
const SERVER_ONLY: &[c_long] = &[SYS_clone, SYS_execve, SYS_kill, SYS_prctl];

#[cfg(target_arch = "x86_64")]
#[rustfmt::skip]
const OLDER_FORMS: &[c_long] = &[
    SYS_arch_prctl, SYS_access, SYS_stat, SYS_lstat, SYS_readlink, SYS_mkdir, SYS_rmdir, SYS_unlink, SYS_rename,
    SYS_renameat, SYS_symlink, SYS_dup2, SYS_pipe, SYS_poll, SYS_select, SYS_epoll_wait, SYS_time,
];
/// `renameat`, which the `libc` crate does not name on every machine.
#[cfg(not(target_arch = "x86_64"))]
const OLDER_FORMS: &[c_long] = &[38];

pub(crate) fn for_the_server() -> Result<BpfProgram, BackendError> {
    let when = |argument, comparison, value: u64| {
        SeccompRule::new(vec![SeccompCondition::new(argument, Dword, comparison, value)?])
    };
    let one_of = |values: &[u64]| values.iter().map(|&value| when(1, Eq, value)).collect::<Result<Vec<_>, _>>();
    // Before Linux 6.2, Landlock lets a file be emptied by opening it for reading with `O_TRUNC`.
    let opening = |flags| {
        let (mode, truncate) = (O_ACCMODE as u64, O_TRUNC as u64);
        [(truncate, 0), (mode, O_WRONLY as u64), (mode, O_RDWR as u64)]
            .into_iter()
            .map(|(mask, value)| when(flags, MaskedEq(mask), value))
            .collect::<Result<Vec<_>, _>>()
    };
    let mut rules: BTreeMap<_, _> =
        [ALLOWED, SERVER_ONLY, OLDER_FORMS].concat().into_iter().map(|call| (call, vec![])).collect();
    rules.insert(SYS_openat, opening(2)?);
    #[cfg(target_arch = "x86_64")]
    rules.insert(SYS_open, opening(1)?);
    rules.insert(SYS_ioctl, one_of(&[TCGETS as _, TIOCGWINSZ as _, FIONREAD as _, FIONBIO as _])?);
    let commands = [F_DUPFD, F_DUPFD_CLOEXEC, F_GETFD, F_SETFD, F_GETFL, F_SETFL, F_GETLK, F_SETLK];
    rules.insert(SYS_fcntl, one_of(&commands.map(|command| command as u64))?);
    // Limits may be read. The superuser could otherwise raise them.
    rules.insert(SYS_prlimit64, vec![SeccompRule::new(vec![SeccompCondition::new(2, Qword, Eq, 0)?])?]);
    compile(rules, SeccompAction::Allow, SeccompAction::Errno(ENOSYS as u32))
}

/// Goes on top of the server's.
pub(crate) fn for_one_run() -> Result<BpfProgram, BackendError> {
    let rules = SERVER_ONLY.iter().map(|&call| (call, vec![])).collect();
    compile(rules, SeccompAction::Errno(EPERM as u32), SeccompAction::Allow)
}

fn compile(
    rules: BTreeMap<c_long, Vec<SeccompRule>>,
    listed: SeccompAction,
    other: SeccompAction,
) -> Result<BpfProgram, BackendError> {
    SeccompFilter::new(rules, other, listed, std::env::consts::ARCH.try_into()?)?.try_into()
}
