//! Runs the models of base against the real functions.

use crate::support::{Run, command, ghc, repository};

#[test]
fn every_model_agrees_with_its_real_function() {
    let folder = repository("crates/ida-models/models");
    let run =
        Run::of(command(ghc()).args(["-w", "-ignore-dot-ghci", "-e", "main", "Check/Main.hs"]).current_dir(&folder));
    run.assert_status(0);
    let embedded = std::fs::read_to_string(folder.join("base.core")).expect("base.core is checked in");
    let names = embedded.lines().filter_map(|line| line.strip_prefix("def ")?.split(' ').next());
    let is_dictionary = |name: &str| name.split_once("::$f").is_some_and(|(_, instance)| !instance.contains('.'));
    let count = names.filter(|name| !is_dictionary(name)).count();
    assert_eq!(run.stdout.trim_end(), format!("{count} models agree"));
}
