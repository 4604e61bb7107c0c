//! Seeded property tests that hold the fast solver to the reference, and both to what constraints mean.

mod meaning;
mod random;

use std::cell::Cell;
use std::collections::BTreeSet;

use fastrand::Rng;
use ida_constraints::{Condition, Mask, Polarity, Port, System, Var};
use ida_solver::reference::{Atomic, Body, restrict, saturate, translate};
use ida_solver::{Budget, evaluate, solve};
use random::{Size, for_seeds};

/// The reference solver is exponential, so its systems are the smallest.
const SMALL: Size = Size { constructors: 3, ports: 3, internals: 2, tests: 3, flows: 7 };
const RECURSIVE: Size = Size { constructors: 2, ports: 4, internals: 3, tests: 4, flows: 8 };
const LARGE: Size = Size { constructors: 3, ports: 4, internals: 6, tests: 10, flows: 24 };

fn interface(system: &System) -> Vec<Var> {
    (0..system.ports.len() as u32).map(Var).collect()
}

/// Asserts that on every input, each scheme of a group stands in a relation to the limit of unrolling.
fn compare(seed: u64, group: &[System], budget: Budget, must_be_exact: bool) -> bool {
    let solved = solve(group, budget);
    let is_widened = solved.iter().any(|member| member.widened);
    for (member, outcomes) in meaning::unrolled(group).iter().enumerate() {
        for (inputs, exact) in outcomes {
            let found = meaning::of_scheme(&solved, member, inputs);
            let is_right = if must_be_exact && !is_widened { found == *exact } else { found.includes(exact) };
            assert!(
                is_right,
                "seed {seed}, member {member}, {inputs:?}: {found:?}, not {exact:?}\n{group:?}\n{solved:?}"
            );
        }
    }
    is_widened
}

#[test]
fn the_fast_solver_agrees_with_the_reference() {
    for_seeds(600, |seed, rng| {
        let system = random::system(rng, SMALL);
        let restricted = restrict(&saturate(translate(&system, SMALL.universe())), &interface(&system));
        let solved = solve(std::slice::from_ref(&system), Budget::UNLIMITED);
        for inputs in random::inputs(&system) {
            let expected = meaning::of_atomics(&restricted, &inputs);
            assert_eq!(meaning::of_scheme(&solved, 0, &inputs), expected, "seed {seed}, {inputs:?}\n{system:?}");
        }
    });
}

#[test]
fn restriction_keeps_exactly_the_solutions() {
    const TINY: Size = Size { constructors: 2, ..SMALL };
    let constraining = Cell::new(0);
    for_seeds(200, |seed, rng| {
        let mut system = random::system(rng, TINY);
        system.goals.retain(|goal| goal.condition != Condition::ALWAYS);
        let mut atomics = translate(&system, TINY.universe());
        if rng.bool() {
            let bound = Body::Bound(Var(rng.u32(..system.variables())), Mask::single(rng.usize(..2)));
            atomics.insert(Atomic { guard: BTreeSet::new(), body: bound });
        }
        let solutions = |atomics: &BTreeSet<Atomic>, variables: usize| -> BTreeSet<Vec<Mask>> {
            let all = random::assignments(vec![TINY.universe(); variables]).into_iter();
            all.filter(|values| meaning::satisfies(atomics, values))
                .map(|values| values[..system.ports.len()].to_vec())
                .collect()
        };
        let expected = solutions(&atomics, system.sorts.len());
        let restricted = restrict(&saturate(atomics), &interface(&system));
        assert_eq!(solutions(&restricted, system.ports.len()), expected, "seed {seed}\n{system:?}");
        constraining
            .set(constraining.get() + usize::from((1..1 << (2 * system.ports.len())).contains(&expected.len())));
    });
    assert!(constraining.get() > 80, "only {} systems had some solutions but not all", constraining.get());
}

#[test]
fn the_fast_solver_keeps_exactly_the_least_solutions() {
    for_seeds(200, |seed, rng| assert!(!compare(seed, &[random::system(rng, LARGE)], Budget::UNLIMITED, true)));
}

#[test]
fn a_recursive_group_is_the_limit_of_unrolling() {
    for_seeds(300, |seed, rng| assert!(!compare(seed, &random::group(rng, RECURSIVE), Budget::UNLIMITED, true)));
}

#[test]
fn widening_only_strengthens_and_is_always_reported() {
    let widened = Cell::new(0);
    for_seeds(300, |seed, rng| {
        let group = if rng.bool() { random::group(rng, RECURSIVE) } else { vec![random::system(rng, LARGE)] };
        let budget = random::tight_budget(rng);
        widened.set(widened.get() + usize::from(compare(seed, &group, budget, true)));
    });
    assert!(widened.get() > 60, "only {} groups were widened", widened.get());
}

/// Asserts that marking the ports so loses no consequence, and that it does change some schemes.
fn assert_only_strengthens(mark: impl Fn(&mut Rng, &mut [Port])) {
    let differing = Cell::new(0);
    for_seeds(300, |seed, rng| {
        let mut group = if rng.bool() { random::group(rng, RECURSIVE) } else { vec![random::system(rng, LARGE)] };
        let schemes =
            |group: &[System]| Vec::from_iter(solve(group, Budget::UNLIMITED).into_iter().map(|solved| solved.scheme));
        let plain = schemes(&group);
        group.iter_mut().for_each(|system| mark(rng, &mut system.ports));
        compare(seed, &group, Budget::UNLIMITED, false);
        differing.set(differing.get() + usize::from(schemes(&group) != plain));
    });
    assert!(differing.get() > 10, "the marks changed only {} groups", differing.get());
}

#[test]
fn inhabited_ports_only_strengthen() {
    assert_only_strengthens(|rng, ports| ports.iter_mut().for_each(|port| port.inhabited = rng.bool()));
}

/// A scheme may rely on a `single` port holding one constructor, so it answers for each call apart.
#[test]
fn single_ports_are_exact_for_one_value() {
    let differing = Cell::new(0);
    for_seeds(400, |seed, rng| {
        let mut group = [random::system(rng, LARGE)];
        let plain = solve(&group, Budget::UNLIMITED);
        group[0].ports.iter_mut().for_each(|port| port.single = port.polarity == Polarity::Input && rng.u8(..4) > 0);
        let solved = solve(&group, Budget::UNLIMITED);
        for (inputs, exact) in meaning::call_by_call(&group).remove(0) {
            let found = meaning::of_scheme(&solved, 0, &inputs);
            let is_one_call = group[0].ports.iter().zip(&inputs).all(|(port, set)| !port.single || set.len() == 1);
            let is_right = if is_one_call { found == exact } else { found.includes(&exact) };
            assert!(is_right, "seed {seed}, {inputs:?}: {found:?}, not {exact:?}\n{group:?}\n{solved:?}");
        }
        differing.set(differing.get() + usize::from(plain[0].scheme != solved[0].scheme));
    });
    assert!(differing.get() > 10, "single ports changed only {} schemes", differing.get());
}

#[test]
fn minor_ports_only_strengthen() {
    assert_only_strengthens(|rng, ports| ports.iter_mut().for_each(|port| port.own_sort_only = rng.bool()));
}

#[test]
fn containers_only_strengthen() {
    assert_only_strengthens(random::add_containers);
}

#[test]
fn every_kind_of_port_at_once_covers_each_call_under_any_budget() {
    for_seeds(400, |seed, rng| {
        let mut group = if rng.bool() { random::group(rng, RECURSIVE) } else { vec![random::system(rng, LARGE)] };
        for system in &mut group {
            random::add_containers(rng, &mut system.ports);
            for port in &mut system.ports {
                (port.inhabited, port.own_sort_only) = (rng.bool(), rng.bool());
                port.single = port.polarity == Polarity::Input && rng.bool();
            }
        }
        let solved = solve(&group, if rng.bool() { Budget::DEFAULT } else { random::tight_budget(rng) });
        for (member, outcomes) in meaning::call_by_call(&group).iter().enumerate() {
            for (inputs, exact) in outcomes {
                let found = meaning::of_scheme(&solved, member, inputs);
                assert!(found.includes(exact), "seed {seed}, member {member}, {inputs:?}\n{group:?}\n{solved:?}");
            }
        }
    });
}

#[test]
fn evaluate_gives_the_least_solution() {
    for_seeds(500, |seed, rng| {
        let group = [random::system(rng, LARGE)];
        let inputs: Vec<Mask> =
            group[0].ports.iter().map(|port| port.universe.iter().filter(|_| rng.bool()).collect()).collect();
        let (values, _) = meaning::of_system(&group, 0, &inputs, &Vec::new());
        let solution = evaluate(&group[0], &inputs);
        assert!((0..).map(Var).zip(&values).all(|(var, &value)| solution.value(var) == value), "seed {seed}");
        for condition in (0..=group[0].tests.len() as u32).map(Condition) {
            assert_eq!(solution.holds(condition), meaning::holds(&group[0], &values, condition), "seed {seed}");
        }
    });
}
