//! How much of a trace a report holds.
//!
//! A chain of a thousand calls has a thousand sites with traces of up to a thousand steps. So that a report stays linear
//! in the program, only `ida explain` shows a long trace whole.

use crate::model::{Site, Step, StepKind};

/// The most steps that a format for tools gives for one finding.
pub(crate) const STEPS: usize = 12;

impl Site {
    /// At most `limit` steps, with their numbers: both ends, and from the middle where the constructor is built again.
    pub(crate) fn ends(&self, limit: usize) -> Vec<(usize, &Step)> {
        let total = self.trace.len();
        let mut kept: Vec<usize> = (0..total).collect();
        if total > limit {
            let is_rebuilt = |&index: &usize| self.trace[index].kind == StepKind::Rebuilt;
            let rebuilt = kept.iter().copied().rfind(is_rebuilt);
            kept.sort_by_key(|&index| (Some(index) != rebuilt, index.min(total - 1 - index)));
            kept.truncate(limit);
            kept.sort_unstable();
        }
        kept.into_iter().map(|index| (index + 1, &self.trace[index])).collect()
    }

    /// The ends of the trace, each saying how many steps are left out before it, and last the site itself.
    pub(crate) fn flow(&self) -> Vec<Step> {
        let (mut flow, mut previous) = (Vec::new(), 0);
        for (number, step) in self.ends(STEPS) {
            let message = match number - std::mem::replace(&mut previous, number) - 1 {
                0 => step.message.clone(),
                omitted => format!("after {}, {}", crate::text::counted(omitted, "more step"), step.message),
            };
            flow.push(Step { message, ..step.clone() });
        }
        if flow.last().is_none_or(|step| step.location != self.location) {
            flow.push(Step { kind: StepKind::Passed, message: self.label(), location: self.location.clone() });
        }
        flow
    }
}
