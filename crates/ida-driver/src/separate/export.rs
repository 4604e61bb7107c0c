//! The first step: from the Haskell of one library or program to a folder of Core.

use std::path::{Path, PathBuf};

use ida_ghc::ExportTask;
use ida_syntax::without_unit;

use super::core_file::{self, EXTENSION};
use super::files;
use crate::Error;

/// Writes a `.core` file for each module into `folder`, and for a library what its clients' exports need.
pub fn export(task: &ExportTask, folder: &Path, library_file: Option<&Path>) -> Result<(), Error> {
    for old in files::expand(&[folder.to_owned()], &[EXTENSION])?.iter().filter(|path| path.exists()) {
        if core_file::read(old, old.display().to_string())?.1.is_none() {
            let cause = format!("{} is not from `ida export`, and would be lost", old.display());
            return Err(Error::new(cause, "give each library and program an output folder of its own"));
        }
    }
    if let Some(file) = library_file {
        refuse_to_replace(file, task.component.sources.iter().chain(&task.imports).chain(&task.indirect))?;
    }
    let exported = ida_ghc::export_component(task)?;
    let file = |module: &ida_ghc::Module| {
        (folder.join(format!("{}.{EXTENSION}", without_unit(&module.name))), core_file::encode(module))
    };
    files::update_folder(folder, EXTENSION, &exported.modules.iter().map(file).collect::<Vec<_>>())?;
    library_file.zip(exported.library_file).map_or(Ok(()), |(file, bytes)| files::update(file, &bytes))
}

/// Builds the exporter with this GHC, or with the usual one.
pub fn write_exporter(ghc: Option<PathBuf>, file: &Path) -> Result<(), Error> {
    let request = ida_ghc::Request { path: ".".into(), ghc, ..ida_ghc::Request::default() };
    files::write(file, &ida_ghc::exporter_file(&request)?)
}

fn refuse_to_replace<'a>(output: &Path, mut inputs: impl Iterator<Item = &'a PathBuf>) -> Result<(), Error> {
    match output
        .canonicalize()
        .is_ok_and(|output| inputs.any(|input| input.canonicalize().is_ok_and(|it| it == output)))
    {
        true => Err(Error::new(format!("the output {} would replace an input", output.display()), "give another name")),
        false => Ok(()),
    }
}
