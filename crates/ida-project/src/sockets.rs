//! Has the kernel keep programs off the network.

/// Denies internet sockets to this thread and to all that it starts. `None` if the system cannot.
#[cfg(target_os = "linux")]
pub(crate) fn deny_internet_to_this_thread() -> Option<()> {
    use seccompiler::{
        BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule,
    };
    let rule = |family: libc::c_int| {
        let condition = SeccompCondition::new(0, SeccompCmpArgLen::Dword, SeccompCmpOp::Eq, family as u64).ok()?;
        SeccompRule::new(vec![condition]).ok()
    };
    let rules = [(libc::SYS_socket as _, vec![rule(libc::AF_INET)?, rule(libc::AF_INET6)?])].into();
    let (refuse, machine) = (SeccompAction::Errno(libc::EACCES as u32), std::env::consts::ARCH.try_into().ok()?);
    let filter = SeccompFilter::new(rules, SeccompAction::Allow, refuse, machine).ok()?;
    seccompiler::apply_filter(&BpfProgram::try_from(filter).ok()?).ok()
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn deny_internet_to_this_thread() -> Option<()> {
    None
}
