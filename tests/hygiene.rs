//! Rules for the repository itself. `manual` follows the links of the documents.

use std::path::PathBuf;

use crate::support::repository;

const MOST_LINES: usize = 600;

/// The source files and documents, with their text.
fn sources() -> Vec<(PathBuf, String)> {
    let is_output = |entry: &walkdir::DirEntry| {
        let name = entry.file_name().to_string_lossy();
        entry.depth() > 0 && (name.starts_with('.') || name == "target" || name == "dist-newstyle")
    };
    let entries = walkdir::WalkDir::new(repository("")).into_iter().filter_entry(|entry| !is_output(entry));
    let paths = entries.map(|entry| entry.expect("the checkout can be read").into_path());
    let is_source =
        |path: &PathBuf| path.extension().is_some_and(|it| ["rs", "hs", "md"].iter().any(|known| it == *known));
    let read = |path: PathBuf| {
        let text = String::from_utf8_lossy(&std::fs::read(&path).expect("the file can be read")).into_owned();
        (path, text)
    };
    let sources: Vec<_> = paths.filter(is_source).map(read).collect();
    assert!(sources.iter().any(|(path, _)| path.ends_with("tests/hygiene.rs")));
    sources
}

#[test]
fn no_file_is_too_long_to_have_one_job() {
    let long: Vec<_> = sources().into_iter().filter(|(_, text)| text.lines().count() > MOST_LINES).collect();
    let paths: Vec<_> = long.iter().map(|(path, _)| path).collect();
    assert!(paths.is_empty(), "split these files of over {MOST_LINES} lines: {paths:?}");
}

#[test]
fn no_test_is_switched_off() {
    for (path, text) in sources() {
        let is_off = text.lines().any(|line| line.trim_start().starts_with("#[ignore"));
        assert!(!is_off, "{} ignores a test; fix it, or assert today's answer and say why", path.display());
    }
}
