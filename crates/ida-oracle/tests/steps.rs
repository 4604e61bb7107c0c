//! The solver's steps on programs that are large in one direction. Steps do not depend on the machine.
//!
//! Each limit is about twice what the solver takes, so it notices a change of complexity and not one of detail.

use ida_infer::{Member, Options, Verdict, Visibility};
use ida_oracle::{Workload, analyse_in_order, verdicts};

/// The steps for a workload, and whether all its sites are proved.
fn solved(workload: Workload, size: usize) -> (u64, bool) {
    let interfaces = analyse_in_order(&workload.program(size).parse().unwrap(), Options::default()).unwrap();
    let members =
        Vec::from_iter(interfaces.iter().map(|interface| Member { interface, visibility: Visibility::Closed }));
    let is_proved = verdicts(&members, Options::default()).unwrap().iter().all(|(_, it)| *it == Verdict::Safe);
    (interfaces.iter().map(|interface| interface.details.statistics.solver_steps).sum(), is_proved)
}

/// Asserts that `size` takes at most `limit` steps and is proved, and that it takes at most `growth` times the steps of
/// half the size.
fn assert_bounded(workload: Workload, size: usize, limit: u64, growth: f64) {
    let ((half, _), (whole, is_proved)) = (solved(workload, size / 2), solved(workload, size));
    assert!((1..=limit).contains(&whole), "{whole} steps");
    assert!(whole as f64 <= growth * half as f64, "{half} steps grow to {whole}");
    assert!(is_proved, "the steps were saved by giving up a proof");
}

const LINEAR: f64 = 2.2;
/// Where each of `size` things has an interface that grows with `size`, or is compared with all the others.
const QUADRATIC: f64 = 4.4;

#[test]
fn a_chain_of_calls_is_linear() {
    assert_bounded(Workload::Chain, 1_000, 80_000, LINEAR);
}

#[test]
fn independent_modules_are_linear() {
    assert_bounded(Workload::IndependentModules, 4, 64_000, LINEAR);
}

#[test]
fn one_recursive_group_is_linear() {
    assert_bounded(Workload::RecursiveGroup, 500, 300_000, LINEAR);
}

#[test]
fn a_wide_datatype_is_linear() {
    assert_bounded(Workload::WideDatatype, 200, 100_000, LINEAR);
}

#[test]
fn a_deep_slice_is_quadratic() {
    assert_bounded(Workload::DeepSlice, 50, 470_000, QUADRATIC);
}

#[test]
fn a_wide_interface_is_quadratic() {
    assert_bounded(Workload::WideInterface, 84, 140_000, QUADRATIC);
}
