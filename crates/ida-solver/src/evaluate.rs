//! The least solution of a system whose inputs are given.

use ida_constraints::{Condition, Mask, System, Var};

use crate::wiring::NONE;

#[derive(Clone, Debug)]
pub struct Solution {
    values: Vec<Mask>,
    /// By condition.
    truths: Vec<bool>,
}

impl Solution {
    pub fn value(&self, var: Var) -> Mask {
        self.values[var.0 as usize]
    }

    pub fn holds(&self, condition: Condition) -> bool {
        self.truths[condition.0 as usize]
    }
}

/// The least solution in which the first variables include `inputs`. Recursive calls are not followed.
pub fn evaluate(system: &System, inputs: &[Mask]) -> Solution {
    let variables = system.sorts.len();
    let mut solution = Solution { values: vec![Mask::EMPTY; variables], truths: vec![false; system.tests.len() + 1] };
    solution.values[..inputs.len()].copy_from_slice(inputs);
    solution.truths[0] = true;

    // Rules are the flows and then the tests. Each waits on a variable and a condition, numbered in that order.
    let flows = system.flows.iter().map(|flow| (flow.source, flow.condition));
    let tests = system.tests.iter().map(|test| (Some(test.literal.var), test.parent));
    // Two entries for each rule, in a list for whatever each waits on.
    let mut first = vec![NONE; variables + solution.truths.len()];
    let mut next = Vec::with_capacity(2 * (system.flows.len() + system.tests.len()));
    for (source, condition) in flows.chain(tests) {
        for node in [source.map_or(variables, |var| var.0 as usize), variables + condition.0 as usize] {
            next.push(std::mem::replace(&mut first[node], next.len() as u32));
        }
    }

    let mut pending: Vec<usize> = (0..system.flows.len() + system.tests.len()).rev().collect();
    let mut queued = vec![true; pending.len()];
    while let Some(rule) = pending.pop() {
        queued[rule] = false;
        let changed = if let Some(flow) = system.flows.get(rule) {
            let arriving = flow.source.map_or(flow.mask, |source| solution.value(source) & flow.mask);
            if !solution.holds(flow.condition) || arriving.is_subset(solution.value(flow.target)) {
                continue;
            }
            solution.values[flow.target.0 as usize] |= arriving;
            flow.target.0 as usize
        } else {
            let index = rule - system.flows.len();
            let test = system.tests[index];
            let passes = solution.holds(test.parent) && solution.value(test.literal.var).meets(test.literal.mask);
            if !passes || std::mem::replace(&mut solution.truths[index + 1], true) {
                continue;
            }
            variables + index + 1
        };
        let entry = |entry: u32| (entry != NONE).then_some(entry as usize);
        let woken = std::iter::successors(entry(first[changed]), |&it| entry(next[it])).map(|it| it / 2);
        pending.extend(woken.filter(|&rule| !std::mem::replace(&mut queued[rule], true)));
    }
    solution
}
