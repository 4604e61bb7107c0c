//! What a system, a scheme and a set of atomic constraints each mean, by the plainest method: apply rules until
//! nothing changes.

use std::collections::{BTreeMap, BTreeSet};

use ida_constraints::{Condition, Literal, Mask, System, Var};
use ida_solver::reference::{Atomic, Body};
use ida_solver::{Failure, Solved};

use crate::random;

/// What follows from some inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcome {
    pub ports: Vec<Mask>,
    pub goals: BTreeSet<u32>,
}

/// For each member of a group, its outcome on each input.
pub type Behaviour = Vec<BTreeMap<Vec<Mask>, Outcome>>;

impl Outcome {
    pub fn includes(&self, other: &Outcome) -> bool {
        self.goals.is_superset(&other.goals)
            && other.ports.iter().zip(&self.ports).all(|(small, &big)| small.is_subset(big))
    }
}

fn least(inputs: &[Mask], variables: u32, step: impl Fn(&mut [Mask])) -> Vec<Mask> {
    let mut values = inputs.to_vec();
    values.resize(variables as usize, Mask::EMPTY);
    loop {
        let before = values.clone();
        step(&mut values);
        if values == before {
            return values;
        }
    }
}

fn value(values: &[Mask], var: Var) -> Mask {
    values[var.0 as usize]
}

fn passes(values: &[Mask], literal: &Literal) -> bool {
    value(values, literal.var).meets(literal.mask)
}

pub fn holds(system: &System, values: &[Mask], condition: Condition) -> bool {
    system.test_of(condition).is_none_or(|test| passes(values, &test.literal) && holds(system, values, test.parent))
}

pub fn is_guard_true(atomic: &Atomic, values: &[Mask]) -> bool {
    atomic.guard.iter().all(|&(k, x)| value(values, x).contains(k))
}

pub fn satisfies(atomics: &BTreeSet<Atomic>, values: &[Mask]) -> bool {
    atomics.iter().filter(|atomic| is_guard_true(atomic, values)).all(|atomic| match atomic.body {
        Body::Inclusion(x, y) => value(values, x).is_subset(value(values, y)),
        Body::Bound(x, bound) => value(values, x).is_subset(bound),
        Body::Member(k, x) => value(values, x).contains(k),
        Body::Absurd(_) => false,
    })
}

pub fn of_atomics(atomics: &BTreeSet<Atomic>, inputs: &[Mask]) -> Outcome {
    let ports = least(inputs, inputs.len() as u32, |values| {
        for atomic in atomics {
            match atomic.body {
                _ if !is_guard_true(atomic, values) => {}
                Body::Inclusion(x, y) => values[y.0 as usize] |= value(values, x),
                Body::Member(k, x) => values[x.0 as usize] |= Mask::single(k),
                Body::Bound(..) | Body::Absurd(_) => {}
            }
        }
    });
    let goal = |atomic: &Atomic| if let Body::Absurd(id) = atomic.body { Some(id as u32) } else { None };
    let goals = atomics.iter().filter(|atomic| is_guard_true(atomic, &ports)).filter_map(goal).collect();
    Outcome { ports, goals }
}

pub fn of_scheme(group: &[Solved], member: usize, inputs: &[Mask]) -> Outcome {
    let scheme = &group[member].scheme;
    let ports = least(inputs, scheme.variables, |values| {
        for constraint in &scheme.constraints {
            if constraint.guard.iter().all(|literal| passes(values, literal)) {
                let body = constraint.body;
                values[body.target.0 as usize] |=
                    body.source.map_or(body.mask, |source| value(values, source) & body.mask);
            }
        }
    });
    let is_met = |&index: &usize| scheme.obligations[index].iter().all(|literal| passes(&ports, literal));
    let mut pending: Vec<_> =
        (0..scheme.obligations.len()).filter(is_met).map(|index| Failure::Obligation { member, index }).collect();
    let (mut seen, mut goals) = (BTreeSet::new(), BTreeSet::new());
    while let Some(reach) = pending.pop() {
        match reach {
            Failure::Goal(id) => _ = goals.insert(id),
            Failure::Obligation { member, index } if seen.insert(reach) => {
                pending.extend(&group[member].failures[index])
            }
            Failure::Obligation { .. } => {}
        }
    }
    Outcome { ports, goals }
}

/// The least values of all variables, and the goals reached, when recursive calls behave as `callees` says.
pub fn of_system(group: &[System], member: usize, inputs: &[Mask], callees: &Behaviour) -> (Vec<Mask>, BTreeSet<u32>) {
    let system = &group[member];
    let called = |values: &[Mask], callee: usize, variables: &[Var]| {
        let ports = group[callee].ports.iter().zip(variables);
        let arguments =
            ports.map(|(port, &var)| if port.polarity.is_input() { value(values, var) } else { Mask::EMPTY });
        callees.get(callee).map(|outcomes| &outcomes[&arguments.collect::<Vec<_>>()])
    };
    let values = least(inputs, system.variables(), |values| {
        for flow in &system.flows {
            if holds(system, values, flow.condition) {
                values[flow.target.0 as usize] |=
                    flow.source.map_or(flow.mask, |source| value(values, source) & flow.mask);
            }
        }
        for call in &system.calls {
            let results = called(values, call.callee, &call.variables).into_iter().flat_map(|outcome| &outcome.ports);
            results.zip(&call.variables).for_each(|(&result, var)| values[var.0 as usize] |= result);
        }
    });
    let own = system.goals.iter().filter(|goal| holds(system, &values, goal.condition)).map(|goal| goal.id);
    let made = system.calls.iter().filter(|call| holds(system, &values, call.condition));
    let below =
        made.filter_map(|call| called(&values, call.callee, &call.variables)).flat_map(|outcome| &outcome.goals);
    let goals = own.chain(below.copied()).collect();
    (values, goals)
}

/// Unrolls the recursive calls one level at a time, from calls that do nothing, until another level changes nothing.
pub fn unrolled(group: &[System]) -> Behaviour {
    limit(group, |_, inputs| vec![inputs.to_vec()])
}

/// As [`unrolled`], but a set in a `single` port stands for one call with each of its constructors.
pub fn call_by_call(group: &[System]) -> Behaviour {
    limit(group, |system, inputs| {
        system.ports.iter().zip(inputs).fold(vec![Vec::new()], |calls, (port, &set)| {
            let choices =
                if port.single && !set.is_empty() { set.iter().map(Mask::single).collect() } else { vec![set] };
            choices.iter().flat_map(|&choice| calls.iter().map(move |call| [&call[..], &[choice]].concat())).collect()
        })
    })
}

/// `calls` gives the inputs of the separate calls that some inputs stand for.
fn limit(group: &[System], calls: impl Fn(&System, &[Mask]) -> Vec<Vec<Mask>>) -> Behaviour {
    let mut behaviour = Behaviour::new();
    loop {
        let outcomes = |(member, system): (usize, &System)| {
            let outcome = |inputs: Vec<Mask>| {
                let mut outcome = Outcome { ports: inputs.clone(), goals: BTreeSet::new() };
                for call in calls(system, &inputs) {
                    let (values, goals) = of_system(group, member, &call, &behaviour);
                    outcome.ports.iter_mut().zip(values).for_each(|(port, value)| *port |= value);
                    outcome.goals.extend(goals);
                }
                (inputs, outcome)
            };
            random::inputs(system).into_iter().map(outcome).collect()
        };
        let deeper: Behaviour = group.iter().enumerate().map(outcomes).collect();
        if deeper == behaviour {
            return behaviour;
        }
        behaviour = deeper;
    }
}
