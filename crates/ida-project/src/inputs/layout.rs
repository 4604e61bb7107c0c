//! The files that make a project what it is, before any build tool is asked.

use std::path::Path;

use super::Selection;
use crate::cabal::configuration::Configuration;
use crate::cabal::description::{Description, PROJECT_FILE};
use crate::cabal::package::HPACK_FILE;
use crate::context::Context;
use crate::project::Layout;

impl Layout {
    /// Makes inputs of the files that were read to find the project.
    pub fn note_inputs(&self, context: &Context<'_>) {
        let paths = match self.description() {
            Some(description) => {
                let own = description.packages.iter().flat_map(|it| [it.file.clone(), it.folder.join(HPACK_FILE)]);
                let shared = description.files.iter().map(|(path, _)| path).chain(&description.archives).cloned();
                own.chain(shared).chain(Configuration::find().file).collect()
            }
            None => self.loose_files(&context.root),
        };
        for path in &paths {
            context.places.inputs.note(path);
        }
    }

    /// Makes inputs of the places in which a new file would change the project. No key needs them, as every run finds
    /// the project anew, but whoever waits for a change does.
    pub fn note_openings(&self, context: &Context<'_>) {
        let inputs = &context.places.inputs;
        if let Some(description) = self.description() {
            let depth = |folder: &Path| folder.strip_prefix(&description.folder).map_or(0, |it| it.iter().count());
            let deepest = description.packages.iter().map(|package| depth(&package.folder)).max().unwrap_or(0);
            inputs.list(&description.folder, Selection::Descriptions(deepest.max(1) + 1));
            for folder in context.root.ancestors() {
                inputs.note(&folder.join(PROJECT_FILE));
            }
        } else if context.request.path.is_dir() {
            inputs.list(&context.root, Selection::Sources);
        }
    }

    /// Looks at all that the build tool may be about to read.
    pub fn foresee(&self, context: &Context<'_>) {
        match self.description() {
            Some(description) => description.packages.iter().for_each(|it| context.places.inputs.foresee(&it.folder)),
            None => context.places.inputs.foresee(&context.root),
        }
    }

    pub(crate) fn description(&self) -> Option<&Description> {
        match self {
            Self::Folder(_) => None,
            Self::Cabal(description) => Some(description),
            Self::Stack(stack, _) => Some(&stack.description),
        }
    }

    fn loose_files(&self, root: &Path) -> Vec<std::path::PathBuf> {
        let Self::Folder(folder) = self else { return Vec::new() };
        folder.paths().iter().map(|path| root.join(path)).collect()
    }
}
