//! The files that describe a cabal project, read just enough to know when they have changed and what they list.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ida_cache::Hasher;

use super::package::Package;
use crate::error::Error;
use crate::fields::{self, Field};
use crate::files::{self, has_extension, read_text};

pub(crate) const PROJECT_FILE: &str = "cabal.project";

pub(super) const REPOSITORY: &str = "source-repository-package";

pub struct Description {
    /// The folder of the project file, or of the only package.
    pub folder: PathBuf,
    /// The project file, its companions and its imports, each with its text.
    pub files: Vec<(PathBuf, String)>,
    pub packages: Vec<Package>,
    /// Whether cabal, left to itself, would miss the packages or take another project file from a folder above.
    pub needs_project_file: bool,
    pub has_repositories: bool,
}

impl Description {
    /// The project that `root` is, or is a package of.
    pub fn find(root: &Path) -> Result<Option<Self>, Error> {
        let own = Package::all_in(root);
        if root.join(PROJECT_FILE).is_file() {
            return Self::read(root).map(Some);
        }
        if own.is_empty() {
            return Ok(None);
        }
        let above = root.ancestors().find(|folder| folder.join(PROJECT_FILE).is_file());
        let lists_this = |project: &Self| project.packages.iter().any(|package| package.folder == root);
        if let Some(project) = above.and_then(|folder| Self::read(folder).ok()).filter(lists_this) {
            return Ok(Some(project));
        }
        let alone = Self::of_packages(root, own, companions(root));
        Ok(Some(if above.is_some() { alone.with_own_project_file() } else { alone }))
    }

    /// Packages that no project file lists.
    pub fn of_packages(folder: &Path, packages: Vec<Package>, files: Vec<(PathBuf, String)>) -> Self {
        Self { folder: folder.to_owned(), files, packages, needs_project_file: false, has_repositories: false }
    }

    pub fn with_own_project_file(self) -> Self {
        Self { needs_project_file: true, ..self }
    }

    fn read(folder: &Path) -> Result<Self, Error> {
        let mut project = Self::of_packages(folder, Vec::new(), Vec::new());
        let file = folder.join(PROJECT_FILE);
        let unreadable = || Error::new(format!("could not read {}", file.display()), "make it readable");
        project.files = [vec![(file.clone(), read_text(&file).ok_or_else(unreadable)?)], companions(folder)].concat();
        let mut next = 0;
        while let Some((file, text)) = project.files.get(next).cloned() {
            next += 1;
            project.has_repositories |= text.contains(REPOSITORY);
            for field in fields::parse(&text) {
                if field.name == "import" {
                    let imported = files::normalise(&file.with_file_name("").join(&field.value));
                    if project.files.iter().all(|(seen, _)| *seen != imported) {
                        project.files.extend(read_text(&imported).map(|text| (imported, text)));
                    }
                } else if is_package_list(&field) {
                    for path in fields::words(&field.value).iter().flat_map(|pattern| expand(folder, pattern)) {
                        project.packages.extend(if path.is_dir() {
                            Package::all_in(&path)
                        } else {
                            Package::read(&path).into_iter().collect()
                        });
                    }
                }
            }
        }
        project.packages.sort_by(|a, b| a.file.cmp(&b.file));
        project.packages.dedup_by(|a, b| a.file == b.file);
        Ok(project)
    }

    /// The last value that the project's files give a setting.
    pub fn setting(&self, name: &str) -> Option<String> {
        let mut by_precedence: Vec<_> = self.files.iter().collect();
        by_precedence.sort_by_key(|(file, _)| (!has_extension(file, &["local"]), !file.ends_with(PROJECT_FILE)));
        by_precedence.into_iter().find_map(|(_, text)| fields::words(fields::value(&fields::parse(text), name)?).pop())
    }

    pub fn compiler(&self) -> Option<PathBuf> {
        let name = self.setting("with-compiler")?;
        Some(if name.contains('/') { self.folder.join(name) } else { name.into() })
    }

    /// The deepest folder that holds the project file and every package.
    pub fn top(&self) -> PathBuf {
        let holds_all = |folder: &&Path| self.packages.iter().all(|package| package.folder.starts_with(folder));
        self.folder.ancestors().find(holds_all).unwrap_or(&self.folder).to_owned()
    }

    pub fn fingerprint(&self, hasher: &mut Hasher) {
        let packages = self.packages.iter().map(|package| (&package.file, &package.text));
        for (file, text) in self.files.iter().map(|(file, text)| (file, text)).chain(packages) {
            hasher.add(files::relative(&self.folder, file)).add(text);
        }
    }

    /// These packages and the project's others that they depend on, by index.
    pub fn with_dependencies(&self, packages: impl IntoIterator<Item = usize>, tests: bool) -> BTreeSet<usize> {
        let mut pending: Vec<_> = packages.into_iter().collect();
        let mut all = BTreeSet::new();
        while let Some(index) = pending.pop() {
            if all.insert(index) {
                let names = self.packages[index].dependencies(tests);
                pending.extend((0..self.packages.len()).filter(|&other| names.contains(&self.packages[other].name)));
            }
        }
        all
    }

    /// Whether the project's files constrain versions.
    pub fn has_pins(&self) -> bool {
        let all = self.files.iter().flat_map(|(_, text)| fields::parse(text));
        all.filter(|field| field.name == "constraints").any(|field| is_pin(&field.value))
    }
}

pub(super) fn is_pin(constraint: &str) -> bool {
    constraint.contains(['=', '<', '>'])
}

fn is_package_list(field: &Field) -> bool {
    field.name == "packages" || field.name == "optional-packages"
}

fn companions(folder: &Path) -> Vec<(PathBuf, String)> {
    let paths = ["freeze", "local"].map(|extension| folder.join(format!("{PROJECT_FILE}.{extension}")));
    paths.into_iter().filter_map(|path| read_text(&path).map(|text| (path, text))).collect()
}

/// The paths that match one of cabal's patterns, whose wildcards each stay within one name.
fn expand(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    if let Some((before, choices, after)) =
        pattern.split_once('{').and_then(|(a, b)| b.split_once('}').map(|(b, c)| (a, b, c)))
    {
        return choices.split(',').flat_map(|choice| expand(folder, &format!("{before}{choice}{after}"))).collect();
    }
    let mut paths = vec![folder.to_owned()];
    for part in Path::new(pattern).components().map(files::text) {
        paths = if part.contains('*') {
            let is_match = |path: &PathBuf| matches(&part, &files::text(path.file_name().unwrap_or_default()));
            paths.iter().flat_map(|path| files::list(path)).filter(is_match).collect()
        } else {
            paths.iter().map(|path| path.join(&part)).collect()
        };
    }
    paths
}

/// A wildcard does not match a leading dot.
fn matches(pattern: &str, name: &str) -> bool {
    let mut pieces = pattern.split('*');
    let (first, last) = (pieces.next().unwrap_or_default(), pieces.next_back().unwrap_or_default());
    let middle = name.strip_prefix(first).and_then(|rest| rest.strip_suffix(last));
    let rest = middle.and_then(|middle| pieces.try_fold(middle, |rest, piece| Some(rest.split_once(piece)?.1)));
    rest.is_some() && !(first.is_empty() && name.starts_with('.'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_project_lists_its_packages_by_pattern_and_by_import() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        for (file, text) in [
            (
                "cabal.project",
                "packages: libs/*/*.cabal\n  {app,none}/\nimport: more.project\nwith-compiler: ghc-9.6\n",
            ),
            ("cabal.project.local", "with-compiler: bin/ghc\n"),
            ("more.project", "optional-packages: \"with space\"\n"),
            ("libs/a/a.cabal", "name: a\nlibrary\n  build-depends: base\ntest-suite t\n  build-depends: spaced\n"),
            ("libs/.hidden/h.cabal", "name: h"),
            ("app/app.cabal", "name: app\nexecutable run\n  build-depends: base, a:{x,y} >= 1\n"),
            ("with space/spaced.cabal", "name: spaced"),
        ] {
            files::write(root.join(file), text).unwrap();
        }
        let project = Description::find(&root.join("app")).unwrap().unwrap();
        assert_eq!(project.packages.iter().map(|it| &*it.name).collect::<Vec<_>>(), ["app", "a", "spaced"]);
        assert_eq!(project.compiler(), Some(root.join("bin/ghc")));
        assert_eq!(project.with_dependencies([0], false), [0, 1].into());
        assert_eq!(project.with_dependencies([0], true), [0, 1, 2].into());
        assert_eq!(project.packages[1].components(), ["lib:a".into(), "test:t".into()].into());
    }
}
