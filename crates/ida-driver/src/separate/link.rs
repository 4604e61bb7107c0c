//! The last step's inputs: interface files, each with the Core that it was made from.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ida_cache::Digest;
use ida_ghc::Role;
use ida_link::Visibility;

use super::{core_file, files};
use crate::analysis::{InterfaceFile, made_from};
use crate::built::Built;
use crate::exclude::relative;
use crate::session::Session;
use crate::unit::{Unit, check_distinct, groups, imports_of};
use crate::{Error, ModuleStatus, Request};

/// Makes a request one for the report on these interface files, `.core` files, and folders of them.
pub fn prepare_link(request: &mut Request, paths: &[PathBuf]) -> Result<(), Error> {
    request.linked = files::expand(paths, &[ida_interface::EXTENSION, core_file::EXTENSION])?;
    request.linked.sort();
    request.linked.dedup();
    let first = request.linked.iter().find(|path| !is_core(path)).ok_or_else(|| {
        Error::new("no interface file is given", "write them with `ida analyse`, and give them with their .core files")
    })?;
    request.precision = InterfaceFile::read(first)?.interface.summary.precision;
    Ok(())
}

/// The modules, sorted by name, as a build would have them. Refuses any set that no build could have made.
pub(crate) fn load(paths: &[PathBuf], root: &Path, session: &Session) -> Result<(Vec<Built>, Vec<Visibility>), Error> {
    let interfaces = read_interfaces(paths, session)?;
    let (mut units, mut roles) = (Vec::new(), BTreeMap::new());
    let mut add = |path: &Path| {
        let name = relative(&path.canonicalize().unwrap_or_else(|_| path.to_owned()), root);
        let (text, role) = core_file::read(path, name)?;
        let unit = Arc::new(Unit::parse(text, session)?);
        roles.insert(unit.name().to_owned(), role);
        Ok::<_, Error>(unit)
    };
    for path in paths.iter().filter(|path| is_core(path)) {
        units.push(add(path)?);
    }
    for (name, (path, _)) in &interfaces {
        let beside = path.with_extension(core_file::EXTENSION);
        if units.iter().all(|unit| unit.name() != name) && beside.is_file() {
            units.push(add(&beside)?);
        }
    }
    units.sort_by(|a, b| a.name().cmp(b.name()));
    units.dedup_by(|a, b| a.text.hash == b.text.hash);
    check_distinct(&units)?;
    check_complete(&units, &interfaces)?;
    groups(&units).iter().try_for_each(|group| check_current(group, &interfaces, session))?;

    let is_closed = units.iter().any(|unit| unit.outline.has_entry);
    let visibility = |unit: &Arc<Unit>| match roles[unit.name()] {
        Some(Role::Exposed) => Visibility::Exposed,
        Some(Role::Hidden) => Visibility::Hidden,
        None if !is_closed => Visibility::Exposed,
        Some(Role::Program) | None => Visibility::Closed,
    };
    let visibilities = units.iter().map(visibility).collect();
    let built = |(unit, (_, file))| Built { unit, key: Digest::default(), file, status: ModuleStatus::Cached };
    Ok((units.into_iter().zip(interfaces.into_values()).map(built).collect(), visibilities))
}

/// By the module's name.
type Interfaces<'a> = BTreeMap<String, (&'a Path, InterfaceFile)>;

fn is_core(path: &Path) -> bool {
    files::has_extension(path, core_file::EXTENSION)
}

fn read_interfaces<'a>(paths: &'a [PathBuf], session: &Session) -> Result<Interfaces<'a>, Error> {
    let mut interfaces = Interfaces::new();
    for path in paths.iter().filter(|path| !is_core(path)) {
        let file = InterfaceFile::read(path)?;
        if file.interface.summary.precision != session.options.precision {
            let cause = format!("{} was written with another --precision than the others", path.display());
            return Err(Error::new(cause, "analyse every module with the same one"));
        }
        let (name, hash) = (file.interface.summary.module.clone(), file.hash);
        if let Some((other, _)) = interfaces.insert(name.clone(), (path, file)).filter(|(_, old)| old.hash != hash) {
            let cause = format!("{} and {} are different interfaces of `{name}`", other.display(), path.display());
            return Err(Error::new(cause, "give only one, and no summary; give each program a --name of its own"));
        }
    }
    Ok(interfaces)
}

/// Every module has both its files, and so has all that it imports.
fn check_complete(units: &[Arc<Unit>], interfaces: &Interfaces<'_>) -> Result<(), Error> {
    let mut errors = Vec::new();
    for (name, (path, _)) in interfaces {
        if units.binary_search_by_key(&name.as_str(), |unit| unit.name()).is_err() {
            let cause = format!("no .core file is given for {}, or lies beside it", path.display());
            errors.push(Error::new(cause, "give the Core of every module too; traces are made from it"));
        }
    }
    for unit in units {
        let needed = unit.outline.imports.iter().map(String::as_str).chain([unit.name()]);
        for name in needed.filter(|name| !interfaces.contains_key(*name)) {
            let cause = format!("no interface file is given for module `{name}`");
            errors
                .push(Error::new(cause, "give those of all the program's modules, and of the libraries that it uses"));
        }
    }
    Error::gather(errors)
}

/// An interface that is older than its Core, or than an import, would give a verdict on another program.
fn check_current(group: &[Arc<Unit>], interfaces: &Interfaces<'_>, session: &Session) -> Result<(), Error> {
    let imports = imports_of(group).into_iter().map(|name| &interfaces[name].1);
    let expected = made_from(group, imports, session);
    match group
        .iter()
        .map(|unit| &interfaces[unit.name()])
        .find(|(_, file)| file.interface.details.made_from != expected)
    {
        None => Ok(()),
        Some((path, _)) => Err(Error::new(
            format!(
                "{} was not made from the Core, imports and packs that are given, or is only a summary",
                path.display()
            ),
            "run `ida analyse` for it again, with a --pack for each that ida.toml lists, and link what that writes with -o",
        )),
    }
}
