//! Plans a stack project the way stack builds one: each package's `Setup.hs` is run against stack's compiler and
//! package databases, here with the stand-in compiler and in ida's build folder.

mod installation;
mod selection;
mod settings;
mod setup;

use std::collections::BTreeSet;

use crate::cabal::components::{self, Built};
use crate::cabal::package::{Package, is_library, is_test_or_benchmark};
use crate::cabal::stand_in::StandIn;
use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::plan::Plan;
use crate::request::Event;
pub use installation::Installation;
use selection::Selection;
pub use settings::Stack;
pub(crate) use settings::{PROJECT_FILE, WORK_FOLDER};
use setup::{Setup, missing_packages};

impl Stack {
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
