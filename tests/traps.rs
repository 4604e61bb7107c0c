//! `fixtures/traps` is one program with many crashes, each written to look safe to some rule of the analysis.

use crate::support::{Project, Run, command, ghc};

#[test]
fn every_trap_crashes_and_is_unproven() {
    let project = Project::fixture("traps");
    let source = project.read("Main.hs");
    let is_trap = |(line, _): &(&str, u64)| line.starts_with("  [ ") || line.starts_with("  , ");
    let traps: Vec<(&str, u64)> = source.lines().zip(1..).filter(is_trap).collect();

    let run =
        Run::of(command(ghc()).args(["-w", "-ignore-dot-ghci", "-e", "main", "Main.hs"]).current_dir(project.root()));
    let ends: Vec<&str> = run.assert_status(0).stdout.lines().collect();
    assert_eq!(ends.len(), traps.len());
    let duds: Vec<_> = traps.iter().zip(ends).filter(|(_, end)| *end != "crashes").collect();
    assert!(duds.is_empty(), "these do not crash at a site: {duds:#?}");

    let sites = project.build(&[]).assert_status(1).sites();
    let is_reported = |line: u64| {
        let mut on_line =
            sites.iter().filter(|site| site["location"]["file"] == "Main.hs" && site["location"]["line"] == line);
        on_line.any(|site| site["verdict"] == "unproven")
    };
    let missed: Vec<_> = traps.iter().filter(|(_, line)| !is_reported(*line)).collect();
    assert!(missed.is_empty(), "these crashes are missed: {missed:#?}");
}
