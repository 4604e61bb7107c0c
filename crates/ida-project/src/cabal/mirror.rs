//! Shows a package to its build tool with another description or a `configure` script, without touching the user's folder.
//!
//! A mirror is a folder of links in the build folder. Its path ends in the package's own, so that
//! [`Places::portable`](crate::files::Places::portable) can turn whatever mentions it back.

use std::path::{Path, PathBuf};

use super::package::Package;
use crate::context::Context;
use crate::error::Error;
use crate::files::{self, MIRRORS};
use crate::process::{Invocation, find_program, is_executable};

/// Gives the path of a `.cabal` file that holds `text` and stands among the package's files.
pub(crate) fn create(context: &Context<'_>, package: &Package, text: &str) -> Result<PathBuf, Error> {
    let all = context.build_folder()?.join(MIRRORS);
    // Each has a tree of its own, or one would be written through the links of another.
    let tree = all.join(files::list(&all).len().to_string());
    let image = |path: &Path| tree.join(path.strip_prefix("/").unwrap_or(path));
    if package.lacks_configure() {
        make_configure(package, &image(&package.folder))?;
    }
    files::write(image(&package.file), text)?;
    let climbs = text.split_whitespace().map(|word| word.matches("..").count()).max().unwrap_or(0);
    for entry in package.folder.ancestors().take(climbs + 1).flat_map(files::list) {
        let link = image(&entry);
        if !link.exists() {
            std::os::unix::fs::symlink(&entry, &link).map_err(|error| files::unwritable(&link, &error))?;
        }
    }
    Ok(image(&package.file))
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
