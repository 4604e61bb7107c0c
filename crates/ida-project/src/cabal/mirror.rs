//! Shows a package to its build tool with another description or a `configure` script, without touching the user's folder.
//!
//! A mirror is a folder of links in the build folder. Its path ends in the package's own, so that
//! [`Places::portable`](crate::files::Places::portable) can turn whatever mentions it back.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::package::Package;
use crate::context::Context;
use crate::error::Error;
use crate::files::{self, MIRRORS};
use crate::process::{Invocation, find_program, is_executable};

pub(crate) struct Mirror(PathBuf);

/// Gives the path of a `.cabal` file that holds `text` and stands among the package's files.
pub(crate) fn create(context: &Context<'_>, package: &Package, text: &str) -> Result<PathBuf, Error> {
    let mirror = Mirror::empty(context)?;
    if package.lacks_configure() {
        make_configure(package, &mirror.image(&package.folder))?;
    }
    mirror.fill(&[(&package.file, text)], &[])?;
    Ok(mirror.image(&package.file))
}

/// A mirror with these texts at these paths, and without the entries beside them that have a `hidden` name.
pub(crate) fn of_files(context: &Context<'_>, texts: &[(&PathBuf, &str)], hidden: &[&OsStr]) -> Result<Mirror, Error> {
    let mirror = Mirror::empty(context)?;
    mirror.fill(texts, hidden).map(|()| mirror)
}

impl Mirror {
    pub fn image(&self, path: &Path) -> PathBuf {
        self.0.join(path.strip_prefix("/").unwrap_or(path))
    }

    fn empty(context: &Context<'_>) -> Result<Self, Error> {
        let all = context.build_folder()?.join(MIRRORS);
        // Each has a tree of its own, or one would be written through the links of another.
        Ok(Self(all.join(files::list(&all).len().to_string())))
    }

    /// Every text is written before any link is made, so that none is written through a link.
    fn fill(&self, texts: &[(&PathBuf, &str)], hidden: &[&OsStr]) -> Result<(), Error> {
        let mut folders = BTreeSet::new();
        for (file, text) in texts {
            files::write(self.image(file), text)?;
            let climbs = text.split_whitespace().map(|word| word.matches("..").count()).max().unwrap_or(0);
            folders.extend(file.ancestors().skip(1).take(climbs + 1));
        }
        // So too the folders on the way from one of these down to a text.
        let between = texts.iter().flat_map(|(file, _)| file.ancestors().skip(1));
        let between: Vec<_> = between.filter(|folder| folders.iter().any(|top| folder.starts_with(top))).collect();
        folders.extend(between);
        for entry in folders.into_iter().flat_map(files::list) {
            let link = self.image(&entry);
            if link.symlink_metadata().is_err() && !hidden.contains(&entry.file_name().unwrap_or_default()) {
                std::os::unix::fs::symlink(&entry, &link).map_err(|error| files::unwritable(&link, &error))?;
            }
        }
        Ok(())
    }
}

/// autoreconf writes anywhere below the package, so it is given copies and not links.
fn make_configure(package: &Package, image: &Path) -> Result<(), Error> {
    let cause = format!("the package {} has no configure script", package.name);
    let remedy = format!("install autoconf, or run `autoreconf -i` in {}", package.folder.display());
    let program = find_program("autoreconf").ok_or_else(|| Error::new(&cause, remedy))?;
    for file in files::walk(&package.folder).into_iter().flatten() {
        let copy = image.join(files::relative(&package.folder, &file));
        let write = if is_executable(&file) { files::write_program } else { files::write };
        write(copy, std::fs::read(&file).unwrap_or_default())?;
    }
    let failed = || Error::new(format!("{cause}, and `autoreconf -i` could not make one"), "correct the error above");
    let mut invocation = Invocation::new(program, image).args(["-i"]);
    // aclocal comes with automake, and few Haskell packages use a macro that it would have to find.
    if find_program("aclocal").is_none() {
        invocation = invocation.env("ACLOCAL", "true");
    }
    invocation.run()?.or_fail(failed).map(drop)
}
