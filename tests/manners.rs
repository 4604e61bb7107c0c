//! Help, completions, colour, verbosity and pipes.

use crate::support::Project;

#[test]
fn help_has_examples_and_exit_statuses() {
    let run = Project::empty().ida(&["--help"]);
    run.assert_status(0);
    assert!(run.stdout.contains("Examples:") && run.stdout.contains("Exit status:"), "{run}");
}
