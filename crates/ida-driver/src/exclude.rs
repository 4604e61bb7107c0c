//! The paths that the user excludes, and walks over a project's files.

use std::path::{Path, PathBuf};

use glob::{MatchOptions, Pattern};
use walkdir::{DirEntry, WalkDir};

use crate::Error;

/// Files, folders or globs, relative to the root.
pub(crate) struct Exclusions(Vec<(String, Pattern)>);

impl Exclusions {
    pub fn new(patterns: &[String]) -> Result<Exclusions, Error> {
        let compile = |written: &String| {
            let text = written.trim_start_matches("./").trim_matches('/');
            let pattern = Pattern::new(text).map_err(|error| {
                let cause = format!("the excluded path `{written}` is not a valid glob: {}", error.msg);
                Error::new(cause, "write a file, a folder, or a glob such as `src/**/Generated*.hs`")
            })?;
            Ok((text.to_owned(), pattern))
        };
        patterns.iter().map(compile).collect::<Result<_, _>>().map(Exclusions)
    }

    /// Whether a pattern matches the file or a folder above it.
    pub fn contains(&self, file: &str) -> bool {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        self.0.iter().any(|(text, pattern)| {
            let mut paths = file.match_indices('/').map(|(end, _)| &file[..end]).chain([file]);
            paths.any(|path| path == text || pattern.matches_with(path, options))
        })
    }

    /// The same exclusions without globs.
    pub fn paths(&self, root: &Path) -> Vec<PathBuf> {
        let mut paths: Vec<PathBuf> = self.0.iter().map(|(text, _)| text.into()).collect();
        if self.0.iter().any(|(text, _)| text.contains(['*', '?', '['])) {
            let files = walk(root).flatten().filter(|entry| entry.file_type().is_file());
            let files = files.map(|entry| relative(entry.path(), root));
            paths.extend(files.filter(|file| self.contains(file)).map(PathBuf::from));
        }
        paths
    }
}

/// Everything under a folder in a fixed order, but for hidden files, build products and caches.
pub(crate) fn walk(folder: &Path) -> impl Iterator<Item = walkdir::Result<DirEntry>> + use<> {
    let is_skipped = |entry: &DirEntry| {
        let name = entry.file_name().to_string_lossy();
        name.starts_with('.') || name == "dist-newstyle" || ida_cache::is_cache_folder(entry.path())
    };
    let walk = WalkDir::new(folder).follow_links(true).sort_by_file_name();
    // A dangling link is an error before its name is looked at, and Emacs's lock on an edited file is one.
    let is_hidden = |error: &walkdir::Error| {
        let name = error.path().and_then(Path::file_name).filter(|_| error.depth() > 0);
        name.is_some_and(|name| name.to_string_lossy().starts_with('.'))
    };
    let entries = walk.into_iter().filter_entry(move |entry| entry.depth() == 0 || !is_skipped(entry));
    entries.filter(move |entry| !entry.as_ref().is_err_and(is_hidden))
}

/// A path below the root, as reports write it.
pub(crate) fn relative(path: &Path, root: &Path) -> String {
    let parts: Vec<_> = path.strip_prefix(root).unwrap_or(path).iter().map(|part| part.to_string_lossy()).collect();
    parts.join("/")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_covers_whole_path_segments() {
        let exclusions = Exclusions::new(&["./vendor/".into(), "src/*.hs".into(), "**/Gen*.hs".into()]).unwrap();
        for file in ["vendor/A.hs", "vendor/deep/B.hs", "src/C.hs", "Gen.hs", "lib/x/GenLexer.hs"] {
            assert!(exclusions.contains(file), "{file}");
        }
        for file in ["vendored/A.hs", "lib/vendor/A.hs", "src/deep/C.hs", "lib/Regen.hs"] {
            assert!(!exclusions.contains(file), "{file}");
        }
    }
}
