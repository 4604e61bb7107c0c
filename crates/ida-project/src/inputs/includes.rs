//! Every place in which the C preprocessor may look for a file, whether or not one is there.
//!
//! All branches of a conditional are followed, and every folder is taken for every name. That finds too much, which
//! does no harm, and it finds the places where a new header would be read instead of today's.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;

use super::{Files, Input};
use crate::files::{self, BUILD};

/// A header below one of these is an input itself, but what it includes is not followed.
const SYSTEM: [&str; 4] = ["/usr/", "/nix/", "/opt/homebrew/", "/Library/"];

#[derive(Debug, PartialEq, Eq)]
enum Include<'a> {
    Named(&'a str),
    /// A macro gives the name.
    Computed,
}

/// What preprocessing `sources` may read, with `folders` on the include path. All paths are portable.
pub fn looked_for(files: &Files<'_>, sources: Vec<String>, folders: &[String]) -> BTreeSet<Input> {
    let (mut pending, mut read, mut inputs) = (sources, HashSet::new(), BTreeSet::new());
    let is_system = |path: &str| SYSTEM.iter().any(|prefix| path.starts_with(prefix));
    while let Some(file) = pending.pop() {
        // A file has many names, and a cycle of includes could make up new ones for ever.
        let mut is_new = || Path::new(&files.places.real(&file)).canonicalize().is_ok_and(|real| read.insert(real));
        let is_followed = files.digest(&file).is_some() && !is_system(&file) && is_new();
        let Some(text) = is_followed.then(|| files.text(&file)).flatten() else { continue };
        let beside = files::join(&files::text(Path::new(&file).with_file_name("")), "");
        for include in includes(&text) {
            for folder in folders.iter().chain([&beside]) {
                if let Include::Named(name) = include {
                    let path = files::join(folder, name);
                    pending.extend(inputs.insert(Input::File(path.clone())).then_some(path));
                } else if !is_system(folder) && !folder.starts_with(BUILD) {
                    inputs.insert(Input::Assets(folder.clone()));
                }
            }
        }
    }
    inputs
}

/// Finds `#include`, hsc2hs's `#{include` and `__has_include`.
fn includes(text: &str) -> impl Iterator<Item = Include<'_>> {
    text.match_indices("include").filter_map(|(at, word)| {
        let (before, after) = (&text[..at], &text[at + word.len()..]);
        let lead = before.trim_end_matches([' ', '\t', '{']).strip_suffix('#');
        let starts_line = lead.is_some_and(|it| it.rsplit('\n').next().is_some_and(|line| line.trim().is_empty()));
        let is_test = before.ends_with("__has_");
        let operand = after.trim_start_matches("_next").trim_start_matches([' ', '\t', '(']);
        match operand.chars().next().filter(|_| lead.is_some() || is_test)? {
            '"' | '<' => Some(Include::Named(operand[1..].split(['"', '>', '\n']).next()?)),
            first => (starts_line && (first.is_alphabetic() || first == '_')).then_some(Include::Computed),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_way_of_naming_a_header_is_found() {
        let text = "#include \"a.h\"\n  # include <b/c.h>\n#{include \"d.h\"}\n#if __has_include(<e.h>)\n\
                    #include NAME\n-- we include \"no.h\", and #include is a word\nincludes = 1";
        let named = ["a.h", "b/c.h", "d.h", "e.h"].map(Include::Named);
        assert_eq!(
            includes(text).collect::<Vec<_>>(),
            named.into_iter().chain([Include::Computed]).collect::<Vec<_>>()
        );
    }

    #[test]
    fn headers_that_include_each_other_are_followed_once() {
        let folder = tempfile::tempdir().unwrap();
        files::write(folder.path().join("src/A.hs"), "#include \"a.h\"").unwrap();
        files::write(folder.path().join("inc/a.h"), "#include \"../inc/a.h\"").unwrap();
        let (places, generated) = (files::Places::new(folder.path()), Default::default());
        let found = looked_for(&Files::new(&places, &generated), vec!["<top>/src/A.hs".into()], &["<top>/inc".into()]);
        let expected = ["<top>/inc/../inc/a.h", "<top>/inc/a.h", "<top>/src/a.h"];
        assert_eq!(found, expected.map(|path| Input::File(path.into())).into());
    }
}
