//! No site that a run reaches is `safe`, and a broken rule would be noticed.

use ida_infer::Fault;
use ida_oracle::{Defect, Program, SourceModule, Tally, Trial, generate, judge, shrink};

fn verdict(program: &Program, trial: Trial) -> Result<Tally, Defect> {
    judge(&program.parse().map_err(Defect::Malformed)?, trial)
}

#[test]
fn generated_programs_have_no_missed_crash() {
    let mut tally = Tally::default();
    for seed in 0..2_000 {
        let (program, trial) = (generate(seed), Trial { seed, fault: None });
        tally += verdict(&program, trial).unwrap_or_else(|defect| {
            let (small, defect) = shrink(&program, trial, &defect);
            panic!("seed {seed}: {defect}\n{small}")
        });
    }
    assert!(tally.crashing > 1_600 && tally.proved > 1_600 && tally.libraries > 200, "too few bite: {tally:?}");
}

/// Each program in `tests/programs` crashes in a way that is easy to miss. A file may hold several modules.
#[test]
fn written_programs_have_no_missed_crash() {
    let mut defects = Vec::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs")).unwrap() {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        let module = |text| SourceModule { name: path.display().to_string(), text: format!("core 1;{text}") };
        let program = Program { modules: text.split("core 1;").skip(1).map(module).collect() };
        ida_types::check(&program.parse().unwrap().iter().collect::<Vec<_>>(), &[]).unwrap();
        match verdict(&program, Trial::default()) {
            Ok(tally) => assert_eq!(tally.crashing, 1, "{} does not crash", path.display()),
            Err(defect) => defects.push(format!("{}: {defect}", path.display())),
        }
    }
    assert!(defects.is_empty(), "{defects:#?}");
}

/// The first program that notices the fault.
fn witness(fault: Fault) -> (Program, Trial, Defect) {
    let found = (0..5_000).find_map(|seed| {
        let (program, trial) = (generate(seed), Trial { seed, fault: Some(fault) });
        verdict(&program, trial).err().map(|defect| (program, trial, defect))
    });
    found.unwrap_or_else(|| panic!("no program notices {fault:?}"))
}

#[test]
fn each_broken_rule_is_caught() {
    for fault in [Fault::CovariantReferences, Fault::CovariantArguments, Fault::SilentCasts, Fault::ForgetfulJoins] {
        let (program, trial, defect) = witness(fault);
        assert!(matches!(defect, Defect::Missed { .. }), "{fault:?}: {defect}");
        assert!(verdict(&program, Trial { fault: None, ..trial }).is_ok(), "{fault:?} is not what is wrong");
    }
}

#[test]
fn shrinking_keeps_the_defect_and_little_else() {
    let (program, trial, defect) = witness(Fault::CovariantArguments);
    let (small, _) = shrink(&program, trial, &defect);
    assert!(matches!(verdict(&small, trial), Err(Defect::Missed { .. })), "{small}");
    let expressions: usize = small.parse().unwrap().iter().map(|module| module.expressions.len()).sum();
    assert!(expressions < 30, "{small}");
}
