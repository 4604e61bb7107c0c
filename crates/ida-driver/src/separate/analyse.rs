//! The second step: from Core, and the interfaces of its imports, to interface files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ida_interface::{EXTENSION, Interface, Precision};

use super::{core_file, files};
use crate::Error;
use crate::analysis::{self, InterfaceFile};
use crate::session::{ANALYSIS_VERSION, Session, threads};
use crate::unit::{Unit, check_distinct, groups, imports_of};

#[derive(Clone, Debug, Default)]
pub struct Task {
    /// Each `.core` file with the interface file to write, or a folder of them with the folder to write.
    pub units: Vec<(PathBuf, PathBuf)>,
    /// Interface files and folders of them, in any order. Those of modules that are not imported are ignored.
    pub imports: Vec<PathBuf>,
    /// A folder for copies of the interface files that hold only what importers see.
    pub summaries: Option<PathBuf>,
    /// The project's own packs.
    pub packs: Vec<PathBuf>,
    pub precision: Precision,
}

/// By the module's name.
type Known<'a> = BTreeMap<String, (&'a Path, InterfaceFile)>;

/// Writes the same bytes as a build would, and reads and writes nothing but the task's files.
pub fn analyse(task: &Task) -> Result<(), Error> {
    let imports = files::expand(&task.imports, &[EXTENSION])?;
    let mut pairs = Vec::new();
    for (input, output) in &task.units {
        for file in files::expand(std::slice::from_ref(input), &[core_file::EXTENSION])? {
            let output = if input.is_dir() { in_folder(output, &file) } else { output.clone() };
            pairs.push((file, output));
        }
    }
    check_outputs(task, &pairs, &imports)?;
    let results = threads(Some(1))?.install(|| analyse_files(&pairs, &imports, task))?;

    if let Some(folder) = &task.summaries {
        let shorten =
            |((input, _), (_, file)): (&(PathBuf, _), &(_, _))| Ok((in_folder(folder, input), summary(file)?));
        let summaries = pairs.iter().zip(&results).map(shorten).collect::<Result<Vec<_>, Error>>()?;
        files::update_folder(folder, EXTENSION, &summaries)?;
    }
    let mut written: Vec<_> = pairs.into_iter().zip(results).map(|((_, output), (bytes, _))| (output, bytes)).collect();
    for (_, folder) in task.units.iter().filter(|(input, _)| input.is_dir()) {
        let inside: Vec<_> = written.extract_if(.., |(path, _)| path.parent() == Some(folder)).collect();
        files::update_folder(folder, EXTENSION, &inside)?;
    }
    written.iter().try_for_each(|(path, bytes)| files::write(path, bytes))
}

fn in_folder(folder: &Path, core: &Path) -> PathBuf {
    folder.join(core.with_extension(EXTENSION).file_name().unwrap_or_default())
}

/// The results are in the order of `pairs`.
fn analyse_files(
    pairs: &[(PathBuf, PathBuf)],
    imports: &[PathBuf],
    Task { packs, precision, .. }: &Task,
) -> Result<Vec<(Vec<u8>, InterfaceFile)>, Error> {
    let packs = packs.iter().map(|file| crate::packs::read(file)).collect::<Result<_, _>>()?;
    let (precision, session) = (*precision, Session { packs, ..Session::new(*precision, false) });
    let read = |path: &Path| Unit::parse(core_file::read(path, path.display().to_string())?.0, &session).map(Arc::new);
    let given = pairs.iter().map(|(input, _)| read(input)).collect::<Result<Vec<_>, _>>()?;
    let mut units = given.clone();
    units.sort_by(|a, b| a.name().cmp(b.name()));
    check_distinct(&units)?;
    let (known, mut done) = (read_imports(imports)?, BTreeMap::<String, (Vec<u8>, InterfaceFile)>::new());
    for group in groups(&units) {
        let import =
            |name: &str| done.get(name).map_or_else(|| import(&known, name, precision), |(_, file)| Ok(file.clone()));
        let imports = imports_of(&group).into_iter().map(import).collect::<Result<Vec<_>, _>>()?;
        let names = group.iter().map(|unit| unit.name().to_owned());
        done.extend(names.zip(analysis::analyse(&group, &imports, &session)?));
    }
    Ok(given.iter().filter_map(|unit| done.remove(unit.name())).collect())
}

fn read_imports(paths: &[PathBuf]) -> Result<Known<'_>, Error> {
    let mut known = Known::new();
    for path in paths {
        let file = InterfaceFile::read(path)?;
        let (name, hash) = (file.interface.summary.module.clone(), file.summary_hash);
        if let Some((other, _)) = known.insert(name.clone(), (path, file)).filter(|(_, old)| old.summary_hash != hash) {
            let cause = format!("{} and {} are different interfaces of `{name}`", other.display(), path.display());
            return Err(Error::new(cause, "pass only one of them"));
        }
    }
    Ok(known)
}

fn import(known: &Known<'_>, name: &str, precision: Precision) -> Result<InterfaceFile, Error> {
    match known.get(name) {
        Some((_, file)) if file.interface.summary.precision == precision => Ok(file.clone()),
        Some((path, _)) => Err(Error::new(
            format!("{} was written with another --precision", path.display()),
            "analyse every module with the same one",
        )),
        None => Err(Error::new(
            format!("module `{name}` is imported, but no --import gives its interface"),
            "pass its interface file with --import; for an import cycle, pass all its .core files, with one -o each",
        )),
    }
}

/// An interface file without details, and so without positions: most edits leave it as it was.
fn summary(file: &InterfaceFile) -> Result<Vec<u8>, Error> {
    let mut interface = Interface { summary: file.interface.summary.clone(), ..Interface::default() };
    interface.details.private.precision = interface.summary.precision;
    ida_interface::encode(&interface, &ANALYSIS_VERSION)
        .map_err(|problem| Error::internal("writing a summary", problem))
}

/// Refuses to write over a `.core` file, an import or another output.
fn check_outputs(task: &Task, pairs: &[(PathBuf, PathBuf)], imports: &[PathBuf]) -> Result<(), Error> {
    let identity = |path: &PathBuf| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let mut taken: Vec<_> = pairs.iter().map(|(input, _)| input).chain(imports).map(identity).collect();
    // A folder is emptied of other interface files, so it must be the only thing that is written there.
    let folders = task.units.iter().filter(|(input, _)| input.is_dir()).map(|(_, output)| output);
    let single = task.units.iter().filter(|(input, _)| !input.is_dir()).map(|(_, output)| output);
    let shared = imports.iter().chain(single).filter_map(|file| identity(file)?.parent().map(Path::to_owned));
    taken.extend(shared.map(Some));
    for output in pairs.iter().map(|(_, output)| output).chain(folders).chain(&task.summaries) {
        let is_core = files::has_extension(output, core_file::EXTENSION) && !output.is_dir();
        if taken.contains(&identity(output)) || is_core {
            let cause = format!("the output {} would replace Core, an import or another output", output.display());
            return Err(Error::new(
                cause,
                "give each module a file of its own, such as Module.idai, or each folder a folder",
            ));
        }
        taken.push(identity(output));
    }
    Ok(())
}
