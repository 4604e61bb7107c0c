//! Generated Haskell is run by GHC, and every crash must be reported. `cargo xtask generate-haskell` tries more.

use std::collections::BTreeSet;

use ida_oracle::haskell::{Batch, ExporterFault, Tools, production_names, shrink, with_faulty_exporter};

use crate::support::{IDA, command, ghc, repository};

const TRIALS: usize = 200;

fn tools() -> Tools {
    let ida = command(IDA);
    let environment = ida.get_envs().filter_map(|(name, value)| Some((name.to_owned(), value?.to_owned()))).collect();
    Tools { ida: IDA.into(), ghc: ghc(), environment }
}

fn assert_no_miss(seed: u64) {
    let (tools, batch) = (tools(), Batch::generate(seed, TRIALS));
    let judgement = tools.judge(&batch).unwrap_or_else(|error| panic!("{error}"));
    if let Some(miss) = judgement.misses.first() {
        let (small, account) = shrink(&tools, &batch, miss).unwrap();
        panic!("{} are missed. One has {:?}: {account}", judgement.misses.len(), small.trials[0].features());
    }
    let tally = judgement.tally;
    assert!(tally.crashing > 45 && tally.proved > 20, "too few bite: {tally:?}");
}

#[test]
fn a_program_has_no_missed_crash() {
    assert_no_miss(0);
}

#[test]
fn a_library_has_no_missed_crash() {
    assert_no_miss(1);
}

#[test]
fn ten_batches_use_every_production() {
    let used: BTreeSet<String> =
        (0..10).flat_map(|seed| Batch::generate(seed, TRIALS).productions().collect::<Vec<_>>()).collect();
    let unused: Vec<String> = production_names().into_iter().filter(|name| !used.contains(name)).collect();
    assert_eq!(unused, [""; 0]);
}

#[test]
fn each_fault_in_the_exporter_is_caught() {
    let scratch = tempfile::tempdir().unwrap();
    let tools = with_faulty_exporter(&tools(), &repository("crates/ida-ghc/exporter"), scratch.path()).unwrap();
    let is_unnoticed = |fault: &ExporterFault| {
        let batch = fault.batch();
        let sound = tools.judge(&batch).unwrap_or_else(|error| panic!("{error}"));
        assert!(sound.misses.is_empty(), "{} is not what is wrong: {:?}", fault.name, sound.misses);
        let faulty = fault.seeded_in(&tools).judge_again(&batch, &sound).unwrap_or_else(|error| panic!("{error}"));
        faulty.misses.is_empty()
    };
    let unnoticed: Vec<&str> = ExporterFault::ALL.into_iter().filter(is_unnoticed).map(|fault| fault.name).collect();
    assert_eq!(unnoticed, [""; 0]);
}
