//! Which cabal or stack project file the user has named, if any.

use std::env;
use std::path::{Path, PathBuf};

use crate::cabal::package::HPACK_FILE;
use crate::error::Error;
use crate::files::{self, has_extension};
use crate::request::Request;

/// Each holds an absolute path.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum ProjectFile {
    Cabal(PathBuf),
    Stack(PathBuf),
}

impl ProjectFile {
    /// The file that the request gives as its path, or else as its project file.
    pub fn requested(request: &Request, root: &Path) -> Result<Option<Self>, Error> {
        if request.path.is_file() && is_project_file(&request.path) {
            return Ok(request.path.file_name().map(|name| Self::of(root.join(name))));
        }
        request.project_file.as_ref().map(|name| find(name, root, "the project file").map(Self::of)).transpose()
    }

    fn of(file: PathBuf) -> Self {
        if has_extension(&file, &["yaml", "yml"]) { Self::Stack(file) } else { Self::Cabal(file) }
    }
}

/// The file that `STACK_YAML` names.
pub(crate) fn of_stack_variable(root: &Path) -> Result<Option<PathBuf>, Error> {
    let name = env::var_os("STACK_YAML").filter(|name| !name.is_empty());
    name.map(|name| find(name.as_ref(), root, "the file that STACK_YAML names,")).transpose()
}

/// True of `cabal.project`, `release.project`, `cabal.project.ci` and `stack-9.6.yaml`.
pub(crate) fn is_project_file(path: &Path) -> bool {
    let name = files::text(path.file_name().unwrap_or_default());
    name != HPACK_FILE && has_extension(path, &["yaml", "yml"]) || name.split('.').skip(1).any(|part| part == "project")
}

/// Looks in the current folder and then, as cabal does, from the project's folder upwards. A link keeps its own name
/// and folder, since the file's companions and relative paths go by those.
fn find(name: &Path, root: &Path, title: &str) -> Result<PathBuf, Error> {
    let mut candidates = [Path::new(".")].into_iter().chain(root.ancestors()).map(|folder| folder.join(name));
    let absolute = |file: PathBuf| Some(file.parent()?.canonicalize().ok()?.join(file.file_name()?));
    candidates.find(|file| file.is_file()).and_then(absolute).ok_or_else(|| {
        let remedy = "give its path from the current folder or from the project's";
        Error::new(format!("{title} {} was not found", name.display()), remedy)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn project_files_are_told_from_sources_and_package_descriptions() {
        for name in ["cabal.project", "release.project", "ci/cabal.project.9.6", "stack-9.6.yaml", "stack.yml"] {
            assert!(is_project_file(name.as_ref()), "{name}");
        }
        for name in ["package.yaml", "project.cabal", "project.hs", "my.project/Main.hs"] {
            assert!(!is_project_file(name.as_ref()), "{name}");
        }
    }
}
