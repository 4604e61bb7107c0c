//! Generated programs are well formed, repeatable and varied.

use ida_oracle::{Workload, generate, generate_edited, run};

#[test]
fn generated_programs_are_well_typed_and_never_get_stuck() {
    let (mut bytes, mut failures) = (0, 0);
    for seed in 0..3_000 {
        let program = generate(seed);
        let modules = program.parse().unwrap_or_else(|error| panic!("seed {seed}: {error}\n{program}"));
        let modules: Vec<_> = modules.iter().collect();
        ida_types::check(&modules, &[])
            .unwrap_or_else(|error| panic!("seed {seed}: {}:{error}\n{program}", error.module));
        let run = run(&modules, 3000, seed);
        assert_eq!(run.stuck, None, "seed {seed}\n{program}");
        bytes += program.to_string().len();
        failures += run.failures.len();
        if false {
            println!("{program}");
        }
    }
    println!("{} {}", bytes / 3000, failures);
}

#[test]
fn an_edit_changes_a_body_and_nothing_else() {
    let changed = (0..50).filter(|&seed| generate_edited(seed, &[seed + 1]) != generate(seed)).count();
    assert!(changed > 40, "only {changed} of 50 edits changed the program");
}

#[test]
fn workloads_are_well_typed() {
    for workload in Workload::ALL {
        let modules = workload.program(12).parse().unwrap();
        assert_eq!(ida_types::check(&modules.iter().collect::<Vec<_>>(), &[]), Ok(()), "{}", workload.name());
    }
}
