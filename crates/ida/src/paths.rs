//! Paths as the readers of a report need them.

use std::path::{Path, PathBuf};

/// Relative to the current folder, if it is below that.
pub fn for_reader(path: &Path) -> PathBuf {
    current_folder().and_then(|folder| path.strip_prefix(folder).ok()).unwrap_or(path).to_owned()
}

/// What to put before a project's paths so that an editor started here finds them.
pub fn prefix_from_here(root: &Path) -> String {
    prefix(current_folder().as_deref(), root)
}

/// What to put before a project's paths so that a code host finds them: the project's place in its repository.
pub fn prefix_in_repository(root: &Path) -> String {
    match root.ancestors().find(|folder| folder.join(".git").exists()) {
        Some(repository) => prefix(Some(repository), root),
        None => prefix_from_here(root),
    }
}

/// A file in the form that reports use: relative to the project if it is inside it, and with `/`.
pub fn in_project(root: &Path, file: &Path) -> String {
    let file = file.canonicalize().unwrap_or_else(|_| file.to_owned());
    with_slashes(file.strip_prefix(root).unwrap_or(&file))
}

fn current_folder() -> Option<PathBuf> {
    Path::new(".").canonicalize().ok()
}

fn prefix(base: Option<&Path>, root: &Path) -> String {
    let below = base.and_then(|base| root.strip_prefix(base).ok()).filter(|below| !below.as_os_str().is_empty());
    below.map(|below| with_slashes(below) + "/").unwrap_or_default()
}

fn with_slashes(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
