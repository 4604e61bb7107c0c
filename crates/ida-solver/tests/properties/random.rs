//! Small random systems, and every assignment to their variables.

use fastrand::Rng;
use ida_constraints::{Call, Condition, Flow, Goal, Literal, Mask, Polarity, Port, Sort, System, Var};
use ida_solver::Budget;

#[derive(Clone, Copy)]
pub struct Size {
    pub constructors: usize,
    pub ports: usize,
    pub internals: usize,
    pub tests: usize,
    pub flows: usize,
}

impl Size {
    pub fn universe(self) -> Mask {
        Mask::first(self.constructors)
    }
}

/// Runs a property once for each seed. `IDA_PROPERTY_ROUNDS` multiplies the number of seeds.
pub fn for_seeds(count: u64, property: impl Fn(u64, &mut Rng)) {
    let rounds = std::env::var("IDA_PROPERTY_ROUNDS").map_or(1, |rounds| rounds.parse().expect("a number of rounds"));
    (0..count * rounds).for_each(|seed| property(seed, &mut Rng::with_seed(seed)));
}

pub fn system(rng: &mut Rng, size: Size) -> System {
    let mut system = System::default();
    for _ in 0..rng.usize(1..=size.ports) {
        let polarity =
            [Polarity::Input, Polarity::Input, Polarity::Output, Polarity::Output, Polarity::Both][rng.usize(..5)];
        system.ports.push(Port::new(polarity, size.universe()));
    }
    for _ in 0..system.ports.len() + rng.usize(..=size.internals) {
        system.fresh(Sort(u32::from(rng.u8(..5) == 0)));
    }
    for _ in 0..rng.usize(..=size.tests) {
        let (parent, var) = (condition(rng, &system), var(rng, &system));
        system.test(parent, var, mask(rng, size));
    }
    for _ in 0..rng.usize(size.flows / 2..=size.flows) {
        // As in a definition, nothing flows into a variable that is only an input.
        let target = var(rng, &system);
        if system.ports.get(target.0 as usize).is_none_or(|port| port.polarity.is_output()) {
            let source = (rng.u8(..4) > 0).then(|| var(rng, &system));
            let mask = if source.is_some() && rng.bool() { Mask::ALL } else { mask(rng, size) };
            system.flows.push(Flow { condition: condition(rng, &system), source, mask, target });
        }
    }
    for id in 0..rng.u32(..4) {
        system.goals.push(Goal { condition: Condition(rng.u32(..=system.tests.len() as u32)), id });
    }
    system
}

/// Systems that call each other. No two have a goal of the same number.
pub fn group(rng: &mut Rng, size: Size) -> Vec<System> {
    let mut group: Vec<System> = (0..rng.usize(1..=3)).map(|_| system(rng, size)).collect();
    for caller in 0..group.len() {
        group[caller].goals.iter_mut().for_each(|goal| goal.id += 10 * caller as u32);
        for _ in 0..rng.usize(..=2) {
            let callee = rng.usize(..group.len());
            let (ports, system) = (group[callee].ports.clone(), &mut group[caller]);
            let mut actual = |port: &Port| {
                let var = var(rng, system);
                let is_only_input = system.ports.get(var.0 as usize).is_some_and(|own| !own.polarity.is_output());
                if port.polarity.is_output() && is_only_input { system.fresh(Sort(0)) } else { var }
            };
            let variables = ports.iter().map(&mut actual).collect();
            let condition = condition(rng, system);
            system.calls.push(Call { callee, condition, variables });
        }
    }
    group
}

/// Makes inputs parts of other ports, and of themselves, as the inner constructors of a recursive value are.
pub fn add_containers(rng: &mut Rng, ports: &mut [Port]) {
    let count = ports.len() as u32;
    for port in ports.iter_mut().filter(|port| port.polarity.is_input()) {
        for _ in 0..rng.usize(..=2) {
            let mask = (0..rng.usize(1..=2)).map(|_| rng.usize(..port.universe.len())).collect();
            port.containers.push(Literal { var: Var(rng.u32(..count)), mask });
        }
    }
}

/// A budget that even a small system may exceed.
pub fn tight_budget(rng: &mut Rng) -> Budget {
    let mut budget = Budget::DEFAULT;
    for _ in 0..2 {
        match rng.u8(..4) {
            0 => budget.literals = rng.u8(1..3),
            1 => budget.bounds = rng.usize(..3),
            2 => budget.obligations = rng.usize(..3),
            _ => (budget.base_steps, budget.steps_per_constraint) = (rng.u64(..30), 0),
        }
    }
    budget
}

/// Every assignment in which each variable holds a subset of its mask, which must be a [`Mask::first`].
pub fn assignments(masks: impl IntoIterator<Item = Mask>) -> Vec<Vec<Mask>> {
    masks.into_iter().fold(vec![Vec::new()], |shorter, mask| {
        let subsets =
            (0..1usize << mask.len()).map(|bits| mask.iter().filter(|k| bits >> k & 1 == 1).collect::<Mask>());
        subsets.flat_map(|subset| shorter.iter().map(move |start| [&start[..], &[subset]].concat())).collect()
    })
}

/// Every assignment to the ports in which those that are only outputs are empty.
pub fn inputs(system: &System) -> Vec<Vec<Mask>> {
    assignments(system.ports.iter().map(|port| if port.polarity.is_input() { port.universe } else { Mask::EMPTY }))
}

fn var(rng: &mut Rng, system: &System) -> Var {
    Var(rng.u32(..system.variables()))
}

fn condition(rng: &mut Rng, system: &System) -> Condition {
    if rng.u8(..3) == 0 { Condition::ALWAYS } else { Condition(rng.u32(..=system.tests.len() as u32)) }
}

fn mask(rng: &mut Rng, size: Size) -> Mask {
    (0..rng.usize(1..=3)).map(|_| rng.usize(..size.constructors)).collect()
}
