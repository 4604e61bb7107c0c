//! A cabal project file with its `import`s written out in place.

use std::path::{Path, PathBuf};

use crate::error::Error;
use crate::fields;
use crate::files::{self, read_text};

/// Below the project's folder: where cabal keeps what it has fetched for the user's own builds.
pub(super) const FETCHED: &str = "dist-newstyle/src";

#[derive(Default)]
pub(super) struct Imports {
    /// Every file that was read, with its text.
    pub files: Vec<(PathBuf, String)>,
    /// Whether an import is an address, which cabal would fetch on every run.
    pub has_remote: bool,
    /// The addresses of which cabal has kept no copy.
    pub unfetched: Vec<String>,
    /// The files that are being expanded.
    open: Vec<PathBuf>,
}

impl Imports {
    /// The file's text, with that of each import in its place and under its conditions.
    pub fn expand(&mut self, folder: &Path, file: &Path) -> Result<String, Error> {
        let text = read_text(file).ok_or_else(|| {
            let importer = self.open.last().map(|importer| format!(", which {} imports", importer.display()));
            let cause = format!("could not read {}{}", file.display(), importer.unwrap_or_default());
            Error::new(cause, "check that it exists and is readable")
        })?;
        self.files.push((file.to_owned(), text.clone()));
        self.open.push(file.canonicalize().unwrap_or_else(|_| file.to_owned()));
        let mut lines: Vec<String> = text.trim_start_matches('\u{feff}').lines().map(str::to_owned).collect();
        for field in fields::parse(&text).iter().rev().filter(|field| field.name == "import") {
            let imported = match self.locate(folder, file, &field.value) {
                Some(imported) if imported.canonicalize().is_ok_and(|real| self.open.contains(&real)) => {
                    return Err(Error::new(format!("{} imports itself", imported.display()), "remove the import"));
                }
                Some(imported) => self.expand(folder, &imported)?,
                None => String::new(),
            };
            let indent = fields::indent(&lines[field.lines.start]).to_owned();
            lines.splice(field.lines.clone(), imported.lines().map(|line| format!("{indent}{line}")));
        }
        self.open.pop();
        Ok(lines.join("\n") + "\n")
    }

    fn locate(&mut self, folder: &Path, importer: &Path, name: &str) -> Option<PathBuf> {
        if name.contains("://") {
            self.has_remote = true;
            let copy = Some(folder.join(FETCHED).join(name.replace('/', "_"))).filter(|copy| copy.is_file());
            self.unfetched.extend(copy.is_none().then(|| name.to_owned()));
            return copy;
        }
        // Before 3.12, cabal looked from the project's folder.
        let [beside, from_top] = [importer.with_file_name(name), folder.join(name)].map(|path| files::normalise(&path));
        Some(if !beside.exists() && from_top.exists() { from_top } else { beside })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_import_keeps_its_place_and_its_condition() {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path();
        files::write(root.join("a"), "x: 1\nif os(linux)\n  import: more/b\nimport: http://example.test/pins\nx: 3")
            .unwrap();
        files::write(root.join("more/b"), "import: c\n").unwrap();
        files::write(root.join("more/c"), "package p\n  x: 2\n").unwrap();
        let mut imports = Imports::default();
        assert_eq!(imports.expand(root, &root.join("a")).unwrap(), "x: 1\nif os(linux)\n  package p\n    x: 2\nx: 3\n");
        assert_eq!(imports.unfetched, ["http://example.test/pins"]);

        files::write(root.join("more/c"), "import: ../a\n").unwrap();
        assert!(Imports::default().expand(root, &root.join("a")).unwrap_err().cause.ends_with("imports itself"));
    }
}
