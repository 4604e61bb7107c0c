//! One module from declared inputs to a declared output, for build systems that do their own scheduling.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ida_interface::Precision;

use crate::Error;
use crate::analysis::{self, InterfaceFile};
use crate::session::{Session, threads};
use crate::unit::{Text, Unit, check_distinct, imports_of};

#[derive(Clone, Debug, Default)]
pub struct Task {
    /// Each `.core` file with the interface file to write: one, or all those of an import cycle.
    pub units: Vec<(PathBuf, PathBuf)>,
    /// Interface files, in any order. Those of modules that are not imported are ignored.
    pub imports: Vec<PathBuf>,
    pub precision: Precision,
}

/// Writes the same bytes as a build would, and reads and writes nothing but the task's files.
pub fn analyse(task: &Task) -> Result<(), Error> {
    check_outputs(task)?;
    threads(Some(1))?.install(|| {
        let session = Session::new(task.precision, false);
        let mut units = Vec::new();
        for (input, output) in &task.units {
            units.push((Arc::new(Unit::parse(Text::read(input, input.display().to_string())?, &session)?), output));
        }
        units.sort_by(|(a, _), (b, _)| a.name().cmp(b.name()));
        let (group, outputs): (Vec<_>, Vec<_>) = units.into_iter().unzip();
        check_distinct(&group)?;
        let imports = read_imports(task, &group)?;
        let summaries: Vec<_> = imports.iter().map(|import| &import.interface.summary).collect();
        let files = analysis::analyse(&group, &summaries, &session)?;
        outputs.into_iter().zip(files).try_for_each(|(output, (bytes, _))| write(output, &bytes))
    })
}

/// The interfaces of exactly the group's imports, sorted by name.
fn read_imports(task: &Task, group: &[Arc<Unit>]) -> Result<Vec<InterfaceFile>, Error> {
    let mut given: BTreeMap<String, (&Path, InterfaceFile)> = BTreeMap::new();
    for path in &task.imports {
        let file = InterfaceFile::read(path)?;
        let (name, hash) = (file.interface.summary.module.clone(), file.summary_hash);
        if let Some((other, _)) = given.insert(name.clone(), (path, file)).filter(|(_, it)| it.summary_hash != hash) {
            let cause = format!("{} and {} are different interfaces of `{name}`", other.display(), path.display());
            return Err(Error::new(cause, "pass only one of them"));
        }
    }
    let take = |name: &str| match given.remove(name) {
        Some((_, file)) if file.interface.summary.precision == task.precision => Ok(file),
        Some((path, _)) => Err(Error::new(
            format!("{} was written with another --precision", path.display()),
            "analyse every module with the same one",
        )),
        None => Err(Error::new(
            format!("module `{name}` is imported, but no --import gives its interface"),
            "pass its interface file with --import; for an import cycle, pass all its .core files, with one -o each",
        )),
    };
    imports_of(group).into_iter().map(take).collect()
}

/// Refuses to write over a `.core` file, an import or another output.
fn check_outputs(task: &Task) -> Result<(), Error> {
    let identity = |path: &PathBuf| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let inputs = task.units.iter().map(|(input, _)| input).chain(&task.imports);
    let mut taken: Vec<_> = inputs.map(identity).collect();
    for (_, output) in &task.units {
        if taken.contains(&identity(output)) || output.extension().is_some_and(|extension| extension == "core") {
            let cause = format!("the output {} would replace Core, an import or another output", output.display());
            return Err(Error::new(cause, "give each module a file of its own, such as Module.idai"));
        }
        taken.push(identity(output));
    }
    Ok(())
}

fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    // A device, a pipe or a link is written through, since renaming would replace it.
    let result = match path.symlink_metadata() {
        Ok(metadata) if !metadata.is_file() => std::fs::write(path, bytes),
        _ => (path.parent().map_or(Ok(()), std::fs::create_dir_all))
            .and_then(|()| ida_cache::write_atomically(path, bytes)),
    };
    result.map_err(|error| {
        Error::new(format!("cannot write {}: {}", path.display(), error.kind()), "check its folder and the free space")
    })
}
