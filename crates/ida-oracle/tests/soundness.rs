//! No site that a run reaches is `safe`, and a seeded fault would be noticed.

use ida_oracle::{Defect, Fault, Program, SourceModule, Tally, Trial, generate, judge, shrink};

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
    assert!(tally.widened > 80 && tally.limited > 1_000, "too few meet the tiny limits: {tally:?}");
}

/// Each program in `tests/programs` crashes in a way that is easy to miss. A file may hold several modules.
fn written_programs() -> impl Iterator<Item = Program> {
    std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/programs")).unwrap().map(|entry| {
        let path = entry.unwrap().path();
        let text = std::fs::read_to_string(&path).unwrap();
        let module = |text| SourceModule { name: path.display().to_string(), text: format!("core 1;{text}") };
        Program { modules: text.split("core 1;").skip(1).map(module).collect() }
    })
}

#[test]
fn written_programs_have_no_missed_crash() {
    let mut defects = Vec::new();
    for program in written_programs() {
        let path = &program.modules[0].name;
        ida_types::check(&program.parse().unwrap().iter().collect::<Vec<_>>(), &[]).unwrap();
        match verdict(&program, Trial::default()) {
            Ok(tally) => assert_eq!(tally.crashing, 1, "{path} does not crash"),
            Err(defect) => defects.push(format!("{path}: {defect}")),
        }
    }
    assert!(defects.is_empty(), "{defects:#?}");
}

/// The first program that notices the fault.
fn witness(fault: Fault) -> (Program, Trial, Defect) {
    let generated = (0..5_000).map(|seed| (generate(seed), seed));
    let found = written_programs().map(|program| (program, 0)).chain(generated).find_map(|(program, seed)| {
        let trial = Trial { seed, fault: Some(fault) };
        verdict(&program, trial).err().map(|defect| (program, trial, defect))
    });
    found.unwrap_or_else(|| panic!("no program notices {fault:?}"))
}

#[test]
fn each_seeded_fault_is_caught() {
    for (_, fault) in Fault::ALL {
        let (program, trial, defect) = witness(fault);
        assert!(matches!(defect, Defect::Missed { .. }), "{fault:?}: {defect}");
        assert!(verdict(&program, Trial { fault: None, ..trial }).is_ok(), "{fault:?} is not what is wrong");
    }
}

#[test]
fn shrinking_keeps_the_defect_and_little_else() {
    let (program, trial, defect) = witness(Fault::Inference(ida_infer::Fault::CovariantArguments));
    let (small, _) = shrink(&program, trial, &defect);
    assert!(matches!(verdict(&small, trial), Err(Defect::Missed { .. })), "{small}");
    let expressions: usize = small.parse().unwrap().iter().map(|module| module.expressions.len()).sum();
    assert!(expressions < 30, "{small}");
}
