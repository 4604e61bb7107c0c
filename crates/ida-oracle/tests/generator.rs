//! Generated programs are well formed and repeatable.

use ida_oracle::{Program, Workload, generate, generate_edited};
use ida_syntax::{parse, print};

fn assert_well_typed(program: &Program) {
    let modules = program.parse().unwrap_or_else(|error| panic!("{error}\n{program}"));
    let checked = ida_types::check(&modules.iter().collect::<Vec<_>>(), &[]);
    checked.unwrap_or_else(|error| panic!("{}.core:{error}\n{program}", error.module));
}

#[test]
fn generated_programs_and_workloads_are_well_typed() {
    (0..1_000).for_each(|seed| assert_well_typed(&generate(seed)));
    Workload::ALL.iter().for_each(|workload| assert_well_typed(&workload.program(3)));
}

#[test]
fn printing_keeps_a_programs_meaning() {
    for seed in 0..200 {
        let modules = generate(seed).parse().unwrap();
        let again: Vec<_> = modules.iter().map(|module| parse(&print(module)).unwrap()).collect();
        assert!(modules.iter().zip(&again).all(|(first, second)| print(first) == print(second)), "seed {seed}");
        let [first, second] = [&modules, &again].map(|it| ida_oracle::run(&it.iter().collect::<Vec<_>>(), 1_000, seed));
        assert_eq!(first, second, "seed {seed}");
    }
}

#[test]
fn an_edit_changes_one_body() {
    let mut changed = 0;
    for seed in 0..100 {
        let (before, after) = (generate(seed), generate_edited(seed, &[seed + 1]));
        assert_eq!(before, generate(seed));
        assert_well_typed(&after);
        let [before, after] = [before, after].map(|program| program.to_string());
        let is_own = |line: &&str| line.contains("def main ") || line.contains("::f") && line.contains("def ");
        let bodies = |text: &'_ str| -> Vec<String> {
            text.lines()
                .zip(text.lines().skip(1))
                .filter(|(head, _)| is_own(head))
                .map(|(_, body)| body.to_owned())
                .collect()
        };
        let differing = bodies(&before).iter().zip(bodies(&after)).filter(|(old, new)| *old != new).count();
        assert!(differing <= 1, "seed {seed}");
        changed += differing;
    }
    assert!(changed > 80, "only {changed} of 100 edits changed anything");
}
