//! What a module's Core was made from, and whether that has held still.

use std::collections::BTreeSet;

use ida_project::files::{self, BUILD, has_extension};
use ida_project::inputs::{Input, includes};
use ida_project::plan::Unit;

use super::Session;
use crate::manifest::{Entry, with_importers};
use crate::protocol::{Checked, Found, Runs};

/// A source or a flag with one of these may make GHC run code that reads files.
const RUNS_CODE: [&str; 4] = ["TemplateHaskell", "QuasiQuotes", "-pgmF", "-fplugin"];

const C_SOURCES: [&str; 7] = ["c", "cc", "cpp", "cxx", "m", "s", "S"];

impl Session<'_> {
    /// Looks at what the modules that GHC is about to check may read, before they do.
    pub(super) fn foresee(&self) {
        let known: BTreeSet<_> = self.entries.values().map(|entry| &entry.file).collect();
        let targets = self.unit.targets.iter().filter_map(|target| self.sources.file_of(target));
        let due: Vec<_> = targets.filter(|file| !known.contains(file)).collect();
        let runs_code = |text: &String| RUNS_CODE.iter().any(|word| text.contains(word));
        let mut texts = due.iter().filter_map(|file| self.sources.files.text(file));
        if self.unit.flags.iter().any(runs_code) || texts.any(|text| runs_code(&text)) {
            let places = &self.workshop.context.places;
            places.inputs.foresee(places.real(&self.unit.folder).as_ref());
        }
        includes::looked_for(self.sources.files, due, &self.workshop.plan.include_folders(self.unit));
    }

    /// `file` is the module's own.
    pub(super) fn inputs_of(&self, file: &str, found: &Found, checked: &Checked) -> BTreeSet<Input> {
        let plan = self.workshop.plan;
        let reported = checked.inputs.iter().map(|path| self.portable(path));
        let own = [file.to_owned()].into_iter().chain(plan.origins.get(file).cloned());
        let mut inputs: BTreeSet<_> = own.chain(reported).map(Input::File).collect();
        if !checked.inputs.is_empty() {
            let mut folders = plan.include_folders(self.unit);
            folders.extend(found.include_folders.iter().map(|folder| self.portable(folder)));
            inputs.extend(includes::looked_for(self.sources.files, vec![file.to_owned()], &folders));
        }
        for program in &found.programs {
            if program.contains('/') {
                inputs.insert(Input::File(self.portable(program)));
            } else {
                inputs.extend(self.unit.tools.iter().map(|folder| Input::File(files::join(folder, program))));
                inputs.insert(Input::Program(program.clone()));
            }
        }
        // A preprocessor of the module's own choice may read anything, and so may a splice that calls `runIO`. Any
        // other splice can still call C, or `unsafePerformIO`.
        if found.filtered || checked.runs == Runs::Actions {
            inputs.extend(package_folders(self.unit).map(Input::Tree));
        } else if checked.runs == Runs::Splices {
            inputs.extend(package_folders(self.unit).map(Input::Assets));
        }
        if checked.runs >= Runs::Splices {
            inputs.extend(self.unit.depends.iter().flat_map(|&below| self.foreign_inputs(&plan.units[below])));
        }
        inputs
    }

    /// The modules whose entries may be untrue, because something changed while the run was under way.
    pub(super) fn unsteady(&self) -> BTreeSet<String> {
        let (inputs, files) = (&self.workshop.context.places.inputs, self.sources.files);
        if inputs.are_steady() {
            return BTreeSet::new();
        }
        // Code is generated from the sources of the units below as they are then, and any module may use any package.
        let is_all_in_doubt = self.code.is_some() || inputs.changes().keys().any(|it| it.ends_with("package.cache"));
        let is_in_doubt = |entry: &&Entry| {
            let imported = entry.imports.iter().flat_map(|module| self.sources.candidates(module)).map(Input::File);
            let mut all = entry.inputs.iter().map(|(input, _)| input.clone()).chain(imported);
            is_all_in_doubt || all.any(|input| !files.is_steady(&input))
        };
        let doubted = self.entries.values().filter(is_in_doubt).map(|entry| entry.node.name.clone());
        with_importers(self.entries.values(), doubted.collect())
    }

    /// A path as GHC gives it.
    pub(super) fn portable(&self, path: &str) -> String {
        files::join(&self.unit.folder, &self.workshop.portable(path))
    }

    /// What a library's C code is made from, which a splice may call.
    fn foreign_inputs(&self, library: &Unit) -> BTreeSet<Input> {
        let arguments = library.foreign_sources.iter().flatten().filter(|argument| !argument.starts_with('-'));
        let sources = arguments.filter(|argument| has_extension(argument.as_ref(), &C_SOURCES));
        let sources: Vec<_> = sources.map(|source| files::join(&library.folder, source)).collect();
        let mut inputs: BTreeSet<_> = sources.iter().cloned().map(Input::File).collect();
        inputs.extend((!library.foreign_sources.is_empty()).then(|| Input::Assets(library.folder.clone())));
        inputs.extend(includes::looked_for(self.sources.files, sources, &self.workshop.plan.include_folders(library)));
        inputs
    }
}

/// The package's folder, and any folder of its sources that lies outside that.
fn package_folders(unit: &Unit) -> impl Iterator<Item = String> {
    let is_outside =
        |folder: &String| !folder.starts_with(BUILD) && (!folder.starts_with(&unit.folder) || folder.contains("/.."));
    unit.search_path().into_iter().filter(is_outside).chain([unit.folder.clone()])
}
