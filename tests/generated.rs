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

fn assert_no_miss(batch: &Batch) {
    let tools = tools();
    let judgement = tools.judge(batch).unwrap_or_else(|error| panic!("{error}"));
    if let Some(miss) = judgement.misses.first() {
        let (small, account) = shrink(&tools, batch, miss).unwrap();
        panic!("{} are missed. One has {:?}: {account}", judgement.misses.len(), small.trials[0].features());
    }
    let tally = judgement.tally;
    assert!(tally.crashing > 45 && tally.proved > 15, "too few bite: {tally:?}");
}

#[test]
fn a_program_has_no_missed_crash() {
    assert_no_miss(&Batch::generate(0, TRIALS));
}

#[test]
fn a_library_has_no_missed_crash() {
    assert_no_miss(&Batch::generate(1, TRIALS));
}

fn guards() -> Batch {
    Batch::with_root(4, TRIALS, Some("all-inputs"))
}

#[test]
fn guards_on_numbers_and_keys_have_no_missed_crash() {
    assert_no_miss(&guards());
}

/// The idioms are the variants of the enums in `idioms.rs`, so a new one fails this test until the grammar uses it.
#[test]
fn those_guards_use_every_idiom() {
    let core = tools().core(&guards()).unwrap_or_else(|error| panic!("{error}"));
    let names = core.lines().filter(|line| line.starts_with("extern ")).flat_map(|line| line.split(' '));
    let idioms = names.filter_map(|name| ida_models::idiom(name.trim_matches('`')));
    // Models use the first, and the other two are methods of a passed `Foldable`, in `list-of-any`.
    let mut used = BTreeSet::from(["Idiom::View", "List::Null", "List::ToList"].map(str::to_owned));
    for idiom in idioms.map(|idiom| format!("{idiom:?}")) {
        let words: Vec<&str> = idiom.split(|character: char| !character.is_alphanumeric()).collect();
        used.extend([format!("Idiom::{}", words[0]), words[..words.len().min(2)].join("::")]);
    }
    let source = std::fs::read_to_string(repository("crates/ida-models/src/idioms.rs")).unwrap();
    let mut unused = Vec::new();
    for name in ["Idiom", "Number", "List", "Keys"] {
        let body = source.split(&format!("pub enum {name} {{")).nth(1).unwrap().split("\n}").next().unwrap();
        let variants = body.lines().filter_map(|line| line.strip_prefix("    ")?.split([',', '(', ' ']).next());
        let variants = variants.filter(|variant| variant.starts_with(char::is_uppercase));
        unused.extend(variants.map(|variant| format!("{name}::{variant}")).filter(|variant| !used.contains(variant)));
    }
    assert_eq!(unused, [""; 0]);
}

#[test]
fn sixty_batches_use_every_production() {
    let used: BTreeSet<String> =
        (0..60).flat_map(|seed| Batch::generate(seed, TRIALS).productions().collect::<Vec<_>>()).collect();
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
