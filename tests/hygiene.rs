//! Rules for the repository itself. `manual` follows the links of the documents.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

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
    let is_source = |path: &PathBuf| {
        path.extension().is_some_and(|extension| ["rs", "hs", "md"].iter().any(|known| extension == *known))
    };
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

/// A module's path from the root of its crate.
type ModulePath = Vec<String>;

/// The files of one crate, with their text.
type Crate = BTreeMap<ModulePath, String>;

fn crates() -> BTreeMap<PathBuf, Crate> {
    let mut crates: BTreeMap<PathBuf, Crate> = BTreeMap::new();
    for (path, text) in sources().into_iter().filter(|(path, _)| path.extension() == Some("rs".as_ref())) {
        let Some(root) = path.ancestors().find(|folder| folder.ends_with("src")) else { continue };
        let inside = path.strip_prefix(root).expect("it is an ancestor").with_extension("");
        let is_root = inside == Path::new("lib") || inside == Path::new("main");
        let module = inside.iter().filter(|_| !is_root).map(|part| part.to_string_lossy().into_owned()).collect();
        crates.entry(root.to_owned()).or_default().insert(module, text);
    }
    crates
}

/// The paths of a use tree, such as `a::{b, c::{d as e}}`.
fn expand(tree: &str) -> Vec<ModulePath> {
    let (mut paths, mut path, mut bases) = (Vec::new(), ModulePath::new(), vec![0]);
    for piece in tree.split_inclusive(['{', '}', ',']).chain([","]) {
        let names = piece.split(" as ").next().unwrap_or_default().split("::");
        let names = names.map(|name| name.trim_matches(|letter: char| !letter.is_alphanumeric() && letter != '_'));
        path.extend(names.filter(|name| !name.is_empty()).map(str::to_owned));
        if piece.ends_with('{') {
            bases.push(path.len());
        } else if piece.ends_with([',', '}']) {
            paths.extend((path.len() > bases[bases.len() - 1]).then(|| path.clone()));
            bases.pop_if(|_| piece.ends_with('}'));
            path.truncate(bases[bases.len() - 1]);
        }
    }
    paths
}

/// The paths in a file's `use` items, public ones or private, and for private also those that start with `crate`.
fn paths(module: &ModulePath, text: &str, public: bool) -> Vec<ModulePath> {
    let code = text.split("\n#[cfg(test)]\nmod tests {").next().unwrap_or_default();
    let code: String = code.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//")).collect();
    let starts: &[&str] = if public { &["pub use ", "pub(crate) use "] } else { &["\nuse "] };
    let items = starts.iter().flat_map(|start| code.split(start).skip(1)).filter_map(|rest| rest.split(';').next());
    let is_end = |letter: char| !letter.is_alphanumeric() && !"_:".contains(letter);
    let inline =
        code.match_indices("crate::").filter(|_| !public).filter_map(|(at, _)| code[at..].split(is_end).next());
    let inline = inline.filter(|path| !path.ends_with(':') && !code.contains(&format!("pub use {path}")));
    let absolute = |path: ModulePath| {
        path.into_iter().fold(module.clone(), |mut absolute, name| {
            match name.as_str() {
                "crate" => absolute.clear(),
                "super" => _ = absolute.pop(),
                "self" => {}
                _ => absolute.push(name),
            }
            absolute
        })
    };
    items.chain(inline).flat_map(expand).map(absolute).collect()
}

/// The file that defines what a path names, looking through `pub use`.
fn home<'a>(files: &'a Crate, path: &[String]) -> Option<&'a ModulePath> {
    let (file, text) = (0..=path.len()).rev().find_map(|length| files.get_key_value(&path[..length]))?;
    let Some(name) = path.get(file.len()) else { return Some(file) };
    let defines = |text: &str| {
        let keywords = ["struct", "enum", "fn", "const", "static", "type", "trait"];
        let words: Vec<&str> = text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').collect();
        words.windows(2).any(|pair| keywords.contains(&pair[0]) && pair[1] == name)
    };
    let passed_on = paths(file, text, true).into_iter().find_map(|export| match files.get_key_value(&export) {
        Some((whole, text)) => defines(text).then_some(whole),
        None => (export.last() == Some(name) && export != path).then(|| home(files, &export))?,
    });
    passed_on.or(defines(text).then_some(file))
}

/// The pairs of files that use each other's items. Declaring a module, or passing its items on, is no use of it.
fn mutual_imports(files: &Crate) -> Vec<String> {
    let mut imports = BTreeSet::new();
    for (module, text) in files {
        imports.extend(paths(module, text, false).iter().filter_map(|path| Some((module, home(files, path)?))));
    }
    let mutual = imports.iter().filter(|&&(from, to)| from < to && imports.contains(&(to, from)));
    let name = |module: &ModulePath| if module.is_empty() { "the root".to_owned() } else { module.join("::") };
    mutual.map(|(from, to)| format!("{} and {}", name(from), name(to))).collect()
}

#[test]
fn no_two_files_import_each_other() {
    let crates = crates();
    let faults = crates.iter().flat_map(|(root, files)| {
        mutual_imports(files).into_iter().map(move |pair| format!("{}: {pair}\n", root.display()))
    });
    let faults: String = faults.collect();
    assert!(faults.is_empty(), "move what these files share into a third:\n{faults}");
}

#[test]
fn mutual_imports_are_seen_through_the_root() {
    let files = [
        ("", "\nmod a;\nmod b;\nmod c;\npub use a::A;\npub use c::*;"),
        ("a", "\nuse crate::b::{self, B as Other};\npub struct A;"),
        ("b", "\nuse crate::{A, C};\npub struct B;"),
        ("c", "\npub struct C;"),
    ];
    let module = |name: &str| name.split_terminator("::").map(str::to_owned).collect();
    assert_eq!(mutual_imports(&files.map(|(name, text)| (module(name), text.to_owned())).into()), ["a and b"]);
}
