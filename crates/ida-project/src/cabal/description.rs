//! The files that describe a cabal project, read just enough to know when they have changed and what they list.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use ida_cache::Hasher;

use super::imports::Imports;
use super::package::Package;
use crate::context::Context;
use crate::error::Error;
use crate::fields::{self, Field};
use crate::files;

pub(crate) const PROJECT_FILE: &str = "cabal.project";

pub(super) const REPOSITORY: &str = "source-repository-package";

#[derive(Default)]
pub struct Description {
    /// The folder of the project file, or of the only package.
    pub folder: PathBuf,
    /// The cabal project file.
    pub file: Option<PathBuf>,
    /// The project file, its companions and its imports, each with its text.
    pub files: Vec<(PathBuf, String)>,
    /// What those say to cabal, as one text without imports.
    pub text: String,
    pub packages: Vec<Package>,
    /// The packages that are listed as `.tar.gz` files.
    pub archives: Vec<PathBuf>,
    /// Whether cabal, left to itself, would miss the packages or take another project file from a folder above.
    pub needs_project_file: bool,
    pub has_remote_imports: bool,
    /// The imported addresses of which cabal has kept no copy.
    pub unfetched_imports: Vec<String>,
}

impl Description {
    /// The project that `root` is, or is a package of.
    pub fn find(root: &Path) -> Result<Option<Self>, Error> {
        if root.join(PROJECT_FILE).is_file() {
            return Self::read(&root.join(PROJECT_FILE)).map(Some);
        }
        let own = Package::all_in(root);
        if own.is_empty() {
            return Ok(None);
        }
        let above = root.ancestors().map(|folder| folder.join(PROJECT_FILE)).find(|file| file.is_file());
        let lists_this = |project: &Self| project.packages.iter().any(|package| package.folder == root);
        if let Some(project) = above.as_ref().and_then(|file| Self::read(file).ok()).filter(lists_this) {
            return Ok(Some(project));
        }
        let alone = Self::of_files(root, companions(&root.join(PROJECT_FILE)))?;
        Ok(Some(Self { packages: own, needs_project_file: above.is_some(), ..alone }))
    }

    /// Packages that no cabal project file lists.
    pub fn of_packages(folder: &Path, packages: Vec<Package>, files: Vec<(PathBuf, String)>) -> Self {
        Self { folder: folder.to_owned(), files, packages, ..Self::default() }
    }

    pub fn with_own_project_file(self) -> Self {
        Self { needs_project_file: true, ..self }
    }

    /// `file` is absolute.
    pub fn read(file: &Path) -> Result<Self, Error> {
        let folder = file.parent().unwrap_or(file);
        let mut project = Self::of_files(folder, [file.to_owned()].into_iter().chain(companions(file)))?;
        let lists = fields::parse(&project.text).into_iter().filter(is_package_list);
        for path in lists.flat_map(|field| fields::words(&field.value)).flat_map(|pattern| expand(folder, &pattern)) {
            if path.is_dir() {
                project.packages.extend(Package::all_in(&path));
            } else if files::text(&path).ends_with(".tar.gz") && path.is_file() {
                project.archives.push(path);
            } else {
                project.packages.extend(Package::read(&path));
            }
        }
        project.packages.sort_by(|a, b| a.file.cmp(&b.file));
        project.packages.dedup_by(|a, b| a.file == b.file);
        Ok(Self { file: Some(file.to_owned()), ..project })
    }

    /// A later file overrides an earlier.
    fn of_files(folder: &Path, paths: impl Iterator<Item = PathBuf>) -> Result<Self, Error> {
        let mut imports = Imports::default();
        let text = paths.map(|path| imports.expand(folder, &path)).collect::<Result<_, _>>()?;
        let Imports { files, has_remote: has_remote_imports, unfetched: unfetched_imports, .. } = imports;
        Ok(Self { folder: folder.to_owned(), files, text, has_remote_imports, unfetched_imports, ..Self::default() })
    }

    /// The last value that the project's files give a setting.
    pub fn setting(&self, name: &str) -> Option<String> {
        fields::words(fields::value(&fields::parse(&self.text), name)?).pop()
    }

    /// Whether a package is one of those that the folder `root` stands for.
    pub fn covers(&self, root: &Path, package: &Package) -> bool {
        let is_package = || self.packages.iter().any(|package| package.folder == root);
        self.folder.starts_with(root) || package.folder == root || package.folder.starts_with(root) && !is_package()
    }

    /// The packages whose components are exported when there are no targets, by index.
    pub fn wanted(&self, context: &Context<'_>) -> BTreeSet<usize> {
        let is_wanted =
            |package: &Package| self.covers(&context.root, package) && !context.is_excluded(&package.folder);
        (0..self.packages.len()).filter(|&index| is_wanted(&self.packages[index])).collect()
    }

    /// Whether a cabal target may mean a part of this package.
    pub fn is_named_by(&self, root: &Path, target: &str, index: usize) -> bool {
        let package = &self.packages[index];
        let components = package.components();
        let is_name =
            |word: &str| word == package.name || components.iter().any(|it| it.ends_with(&format!(":{word}")));
        let first = target.split(':').next().unwrap_or_default();
        if self.packages.iter().any(|other| other.name == first) {
            return first == package.name;
        }
        let path = files::normalise(&root.join(target));
        let owner = self.packages.iter().filter(|other| path.exists() && path.starts_with(&other.folder));
        target.split(':').any(|word| word == "all" || is_name(word))
            || owner.map(|other| &other.folder).max() == Some(&package.folder)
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
        let all = fields::parse(&self.text).into_iter();
        all.filter(|field| field.name == "constraints").any(|field| is_pin(&field.value))
    }
}

pub(super) fn is_pin(constraint: &str) -> bool {
    constraint.contains(['=', '<', '>'])
}

fn is_package_list(field: &Field) -> bool {
    field.name == "packages" || field.name == "optional-packages"
}

fn companions(project_file: &Path) -> impl Iterator<Item = PathBuf> {
    let paths = [".freeze", ".local"].map(|ending| PathBuf::from(files::text(project_file) + ending));
    paths.into_iter().filter(|path| path.is_file())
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
