//! The solver's steps on programs that are large in one direction. Steps do not depend on the machine.
//!
//! Each limit is about twice what the solver takes, so it notices a change of complexity and not one of detail.

use ida_infer::Options;
use ida_link::{Member, Verdict, Visibility};
use ida_oracle::{Workload, analyse_in_order, verdicts};

/// The steps for a workload, and whether all its sites are proved.
fn solved(workload: Workload, size: usize) -> (u64, bool) {
    let interfaces = analyse_in_order(&workload.program(size).parse().unwrap(), Options::default()).unwrap();
    let members =
        Vec::from_iter(interfaces.iter().map(|interface| Member { interface, visibility: Visibility::Closed }));
    let is_proved = verdicts(&members, Options::default()).unwrap().iter().all(|(_, it)| *it == Verdict::Safe);
    (interfaces.iter().map(|interface| interface.details.statistics.solver_steps).sum(), is_proved)
}

/// Asserts that `size` takes at most `limit` steps, and at most `growth` times those of half the size. Says whether the
/// sites are proved, since giving up would save steps too.
#[must_use]
fn is_proved_within(workload: Workload, size: usize, limit: u64, growth: f64) -> bool {
    let ((half, _), (whole, is_proved)) = (solved(workload, size / 2), solved(workload, size));
    assert!((1..=limit).contains(&whole), "{whole} steps");
    assert!(whole as f64 <= growth * half as f64, "{half} steps grow to {whole}");
    is_proved
}

const LINEAR: f64 = 2.2;
const QUADRATIC: f64 = 4.4;
const CUBIC: f64 = 8.8;

#[test]
fn a_chain_of_calls_is_linear() {
    assert!(is_proved_within(Workload::Chain, 1_000, 70_000, LINEAR));
}

#[test]
fn independent_modules_are_linear() {
    assert!(is_proved_within(Workload::IndependentModules, 4, 56_000, LINEAR));
}

#[test]
fn one_recursive_group_is_linear() {
    assert!(is_proved_within(Workload::RecursiveGroup, 500, 38_000, LINEAR));
}

#[test]
fn a_wide_datatype_is_linear() {
    assert!(is_proved_within(Workload::WideDatatype, 200, 100_000, LINEAR));
}

/// The number of definitions, their interfaces and their guards all grow with the slice.
#[test]
fn a_deep_slice_is_at_most_cubic() {
    assert!(is_proved_within(Workload::DeepSlice, 50, 1_100_000, CUBIC));
}

/// A known loss: the sites are safe, but their guards have more literals than the budget allows, and are widened.
#[test]
fn a_wide_interface_is_at_most_quadratic_and_not_proved() {
    assert!(!is_proved_within(Workload::WideInterface, 84, 140_000, QUADRATIC));
}
