//! Plans a stack project the way stack builds one: each package's `Setup.hs` is run against stack's compiler and
//! package databases, here with the stand-in compiler and in ida's build folder.

mod installation;
mod selection;
mod setup;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use yaml_rust2::{Yaml, YamlLoader};

use crate::cabal::components::{self, Built};
use crate::cabal::description::Description;
use crate::cabal::package::{Package, is_library, is_test_or_benchmark};
use crate::cabal::stand_in::StandIn;
use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::files::{self, read_text};
use crate::plan::Plan;
use crate::request::Event;
pub use installation::Installation;
use selection::Selection;
use setup::{Setup, missing_packages};

pub(crate) const PROJECT_FILE: &str = "stack.yaml";
pub(crate) const WORK_FOLDER: &str = ".stack-work";

pub struct Stack {
    pub description: Description,
    /// `stack.yaml`, or what stands in its place.
    file: PathBuf,
    settings: Yaml,
}

impl Stack {
    /// `file` is absolute.
    pub fn read(file: &Path) -> Result<Self, Error> {
        let root = file.parent().unwrap_or(file);
        let invalid =
            |problem: String| Error::new(format!("could not read {}: {problem}", file.display()), "correct the file");
        let text = read_text(file).ok_or_else(|| invalid("it cannot be opened".into()))?;
        let documents =
            YamlLoader::load_from_str(text.trim_start_matches('\u{feff}')).map_err(|it| invalid(it.to_string()))?;
        let settings = documents.into_iter().next().unwrap_or(Yaml::Null);
        let folders =
            settings["packages"].as_vec().map_or(vec!["."], |it| it.iter().filter_map(Yaml::as_str).collect());
        let mut packages = Vec::new();
        for folder in folders {
            let found = Package::all_in(&root.join(folder));
            if found.is_empty() {
                let remedy = "if it has a package.yaml, run `stack build --dry-run` or `hpack` to generate one";
                return Err(Error::new(format!("the package in {folder} has no .cabal file"), remedy));
            }
            packages.extend(found.into_iter().map(Package::regenerated));
        }
        let mut texts = vec![(file.to_owned(), text)];
        let lock = PathBuf::from(files::text(file) + ".lock");
        texts.extend(read_text(&lock).map(|text| (lock, text)));
        Ok(Self { description: Description::of_packages(root, packages, texts), file: file.to_owned(), settings })
    }

    pub fn plan(
        &self,
        context: &Context<'_>,
        compiler: &Compiler,
        installation: &Installation,
        on_event: &mut dyn FnMut(Event<'_>),
    ) -> Result<Plan, Error> {
        on_event(Event::Status("configuring the stack project's packages"));
        let selection = Selection::new(&self.description, context)?;
        let stand_in = StandIn::create(context, compiler)?;
        let mut setup = Setup::new(self, context, compiler, installation, &stand_in, on_event)?;
        let (mut built, mut skipped, mut first_failure) = (Vec::new(), Vec::new(), None);
        for index in selection.packages(&self.description) {
            let package = &self.description.packages[index];
            let (dist, run) = (setup.dist(package), selection.run_of(index));
            stand_in.really_build(Vec::from_iter((!run.is_empty()).then(|| dist.clone())).as_slice())?;
            match build_what_can_be(&mut setup, package, selection.needed_of(index)) {
                Ok(left_out) => skipped.extend(left_out),
                Err(error) => {
                    skipped.push(format!("package {}: {error}", package.name));
                    first_failure.get_or_insert(error);
                    continue;
                }
            }
            for program in run.iter().filter_map(|component| component.strip_prefix("exe:")) {
                setup.tools.insert(0, dist.join("build").join(program));
            }
            let components = package.components().into_iter().collect();
            built.push(Built { package: package.name.clone(), dist, components, is_dependency: false });
        }
        if let Some(error) = first_failure.filter(|_| built.is_empty()) {
            return Err(error);
        }
        let mut plan = components::plan(context, &self.description, &stand_in, &built)?;
        plan.skipped.extend(skipped);
        if installation.compiler.is_none() {
            plan.notes.push("stack has not built this project, so GHC's own packages stand in for its snapshot".into());
        }
        Ok(plan)
    }

    /// Where stack keeps its work, relative to the project.
    fn work_folder(&self) -> PathBuf {
        let named = std::env::var("STACK_WORK").ok().filter(|name| !name.is_empty());
        self.settings["work-dir"].as_str().or(named.as_deref()).unwrap_or(WORK_FOLDER).into()
    }

    /// The folders that a setting lists.
    fn folders(&self, setting: &str) -> impl Iterator<Item = PathBuf> {
        let listed = self.settings[setting].as_vec().into_iter().flatten().filter_map(Yaml::as_str);
        listed.map(|folder| self.description.folder.join(folder))
    }

    /// The `flags` and `ghc-options` of stack.yaml, as options of `Setup.hs configure`. Every flag gets a value.
    fn options(&self, package: &Package) -> Vec<String> {
        let mut flags = package.flags();
        for (name, value) in self.settings["flags"][package.name.as_str()].as_hash().into_iter().flatten() {
            // stack reads YAML 1.1, which has more words for a truth value.
            let word = || value.as_str().map(|word| ["true", "yes", "on", "y"].contains(&&*word.to_lowercase()));
            flags.extend(name.as_str().map(str::to_lowercase).zip(value.as_bool().or_else(word)));
        }
        let flags = flags.iter().map(|(name, is_on)| format!("--flags={}{name}", if *is_on { "" } else { "-" }));
        let scopes = ["$everything", "*", "$locals", "$targets", &package.name];
        let ghc_options = scopes.into_iter().filter_map(|scope| self.settings["ghc-options"][scope].as_str());
        let folders = ["extra-include-dirs", "extra-lib-dirs"]
            .into_iter()
            .flat_map(|name| self.folders(name).map(move |folder| format!("--{name}={}", folder.display())));
        flags.chain(ghc_options.map(|options| format!("--ghc-options={options}"))).chain(folders).collect()
    }
}

/// Does without the programs that lack a dependency, and then without tests. Gives a message for each that it left out.
fn build_what_can_be(
    setup: &mut Setup<'_, '_>,
    package: &Package,
    mut components: BTreeSet<String>,
) -> Result<Vec<String>, Error> {
    let mut left_out = Vec::new();
    // Each round has fewer components than the last.
    while let Err(error) = setup.build(package, &components) {
        let (missing, before) = (missing_packages(&error.output), components.len());
        components.retain(|component| {
            let lacking = package.needs_of(component).intersection(&missing).next().cloned();
            let Some(name) = lacking.filter(|_| !is_library(component)) else { return true };
            let (owner, remedy) = (&package.name, &error.remedy);
            left_out
                .push(format!("{owner}:{component} needs the package {name}, which is not installed\nhelp: {remedy}"));
            false
        });
        if components.len() == before {
            components.retain(|component| !is_test_or_benchmark(component));
            left_out.push(format!("the tests and benchmarks of {}: {error}", package.name));
        }
        if components.len() == before || components.is_empty() {
            return Err(error);
        }
    }
    Ok(left_out)
}
