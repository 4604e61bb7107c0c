//! The least solution of a system whose inputs are given.

use ida_constraints::{Condition, Mask, System, Var};
use index_vec::{IndexVec, define_index_type, index_vec};

use crate::lists::Lists;

#[derive(Clone, Debug)]
pub struct Solution {
    values: IndexVec<Var, Mask>,
    truths: IndexVec<Condition, bool>,
}

impl Solution {
    pub fn value(&self, var: Var) -> Mask {
        self.values[var]
    }

    pub fn holds(&self, condition: Condition) -> bool {
        self.truths[condition]
    }
}

define_index_type! {
    /// A system's flows, then its tests.
    struct Rule = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// The least solution in which the first variables include `inputs`. Recursive calls are not followed.
///
/// A rule is tried again only when its variable grows or its condition comes true, and neither is ever taken back.
pub fn evaluate(system: &System, inputs: &[Mask]) -> Solution {
    let (variables, conditions) = (system.sorts.len(), system.tests.len() + 1);
    let mut solution = Solution { values: index_vec![Mask::EMPTY; variables], truths: index_vec![false; conditions] };
    solution.values.raw[..inputs.len()].copy_from_slice(inputs);
    solution.truths[Condition::ALWAYS] = true;

    let rules = system.flows.len() + system.tests.len();
    let (mut on_variable, mut on_condition) = (Lists::new(variables, rules), Lists::new(conditions, rules));
    let flows = system.flows.iter().map(|flow| (flow.source, flow.condition));
    let tests = system.tests.iter().map(|test| (Some(test.literal.var), test.parent));
    for (rule, (source, condition)) in (0..).map(Rule::new).zip(flows.chain(tests)) {
        on_condition.push(condition, rule);
        if let Some(source) = source {
            on_variable.push(source, rule);
        }
    }

    let mut pending: Vec<Rule> = (0..rules).rev().map(Rule::new).collect();
    let mut is_pending: IndexVec<Rule, bool> = index_vec![true; rules];
    while let Some(rule) = pending.pop() {
        is_pending[rule] = false;
        let wake = |rule: Rule| pending.extend((!std::mem::replace(&mut is_pending[rule], true)).then_some(rule));
        if let Some(flow) = system.flows.get(rule.index()) {
            let arriving = flow.source.map_or(flow.mask, |source| solution.value(source) & flow.mask);
            if solution.holds(flow.condition) && !arriving.is_subset(solution.value(flow.target)) {
                solution.values[flow.target] |= arriving;
                on_variable.iter(flow.target).for_each(wake);
            }
        } else {
            let index = rule.index() - system.flows.len();
            let (test, condition) = (system.tests[index], Condition(index as u32 + 1));
            let passes = solution.holds(test.parent) && solution.value(test.literal.var).meets(test.literal.mask);
            if passes && !std::mem::replace(&mut solution.truths[condition], true) {
                on_condition.iter(condition).for_each(wake);
            }
        }
    }
    solution
}
