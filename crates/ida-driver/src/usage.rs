//! What the operating system says this process and its children have cost.

use crate::Timings;

/// The CPU times and peak memories; the rest is zero.
#[cfg(unix)]
pub(crate) fn usage() -> Timings {
    use std::time::Duration;

    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    let memory_unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
    let measure = |who| {
        getrusage(who).map_or((Duration::ZERO, 0), |usage| {
            let micros = (usage.user_time() + usage.system_time()).num_microseconds();
            (Duration::from_micros(micros as u64), usage.max_rss() as u64 * memory_unit)
        })
    };
    let (own_cpu, peak_memory) = measure(UsageWho::RUSAGE_SELF);
    let (children_cpu, children_peak_memory) = measure(UsageWho::RUSAGE_CHILDREN);
    let peak_memory = high_water_mark().unwrap_or(peak_memory);
    Timings { own_cpu, peak_memory, children_cpu, children_peak_memory, ..Timings::default() }
}

#[cfg(not(unix))]
pub(crate) fn usage() -> Timings {
    Timings::default()
}

/// On Linux, `getrusage` counts the memory that the parent had when it started this process. This does not.
#[cfg(unix)]
fn high_water_mark() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().strip_suffix(" kB")?;
    Some(kibibytes.parse::<u64>().ok()? * 1024)
}
