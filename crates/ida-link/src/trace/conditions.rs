//! Why a variable of a frame has what it has, in terms of the frame's conditions.

use ida_constraints::{Condition, Mask, Var};
use ida_infer::parts::Reason;
use rustc_hash::FxHashSet;

use super::frames::Frame;

impl Frame<'_> {
    /// The conditions on constructors under which a `Bool` has an outcome, if they alone settle it, as for `null`.
    pub fn predicate(&self, var: Var, outcome: Mask) -> Option<Vec<Condition>> {
        let Frame { code, solution, .. } = self;
        let system = &code.explanation.system;
        let (mut conditions, mut pending, mut seen) = (Vec::new(), vec![(var, outcome)], FxHashSet::default());
        while let Some((var, outcome)) = pending.pop() {
            let flows = || code.arrivals(var).map(|index| (system.flows[index], code.explanation.notes[index].reason));
            let is_new = seen.insert((var, outcome));
            for (flow, reason) in
                flows().filter(|(flow, _)| is_new && flow.mask.meets(outcome) && solution.holds(flow.condition))
            {
                if let Some(source) = flow.source {
                    pending.push((source, outcome & flow.mask));
                    continue;
                }
                let test = system.test_of(flow.condition).filter(|_| matches!(reason, Reason::Use(_)))?;
                let excludes = |other: Condition| {
                    let mut literals = code.enclosing(other).filter_map(|condition| system.test_of(condition));
                    literals.any(|other| {
                        other.literal.var == test.literal.var && !other.literal.mask.meets(test.literal.mask)
                    })
                };
                if !flows().all(|(other, _)| other.mask.is_subset(outcome) || excludes(other.condition)) {
                    return None;
                }
                if system.sort(test.literal.var) == system.sort(var) {
                    pending.push((test.literal.var, test.literal.mask));
                } else {
                    conditions.push(flow.condition);
                }
            }
        }
        (!conditions.is_empty()).then_some(conditions)
    }

    /// The conditions that hold here and put something into a variable, directly or by way of others.
    pub fn origins(&self, var: Var) -> Vec<Condition> {
        let Frame { code, solution, .. } = self;
        let (mut origins, mut pending, mut seen) = (Vec::new(), vec![var], FxHashSet::from_iter([var]));
        while let Some(var) = pending.pop() {
            let flows = code.arrivals(var).map(|index| code.explanation.system.flows[index]);
            for flow in flows.filter(|flow| solution.holds(flow.condition)) {
                match flow.source {
                    Some(source) => pending.extend(seen.insert(source).then_some(source)),
                    None => origins.push(flow.condition),
                }
            }
        }
        origins
    }
}
