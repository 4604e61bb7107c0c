//! Plans a cabal project: has cabal solve it, then "build" it with a stand-in compiler that records its arguments.
//!
//! cabal itself thus applies flags and conditionals, runs `configure`, `Setup.hs` and the preprocessors, and writes
//! `Paths_` modules and macros, all in ida's build folder and without compiling the project.

pub(crate) mod components;
mod concessions;
pub(crate) mod configuration;
pub(crate) mod description;
mod imports;
mod inputs;
mod items;
pub(crate) mod mirror;
pub(crate) mod package;
mod solve;
pub(crate) mod stand_in;
pub(crate) mod tool;

use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::plan::Plan;
use crate::request::Event;
use description::Description;
use tool::Cabal;

pub(crate) fn plan(
    context: &Context<'_>,
    compiler: &Compiler,
    description: &Description,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Plan, Error> {
    on_event(Event::Status("asking cabal for the project's flags"));
    let cabal = Cabal::new(context, compiler, description)?;
    let solution = solve::solve(&cabal, description, on_event)?;
    cabal.stand_in.really_build(&solution.tools)?;
    let remedy = "correct the error above, so that `cabal build` would get as far as compiling";
    let failed = || Error::new("cabal could not prepare the project", remedy);
    // With `--offline`, newer cabals refuse a repository's package even though its archive is on disk. The dry run has
    // shown that nothing needs to be fetched, and cabal has no way to the network in any case.
    let offline = solution.built.iter().all(|item| !item.is_dependency).then(|| "--offline".to_owned());
    let build = cabal
        .build(&[solution.options.clone(), Vec::from_iter(offline), solution.targets.clone()].concat(), on_event)?;
    build.or_fail(failed).map_err(|error| cabal.tidy(error))?;
    let mut plan = components::plan(context, description, &cabal.stand_in, &solution.built)?;
    plan.notes.extend(solution.notes);
    let unfetched = |address| {
        format!("cabal has not fetched {address}, so its pins were ignored; `cabal build --dry-run all` fetches it")
    };
    plan.notes.extend(description.unfetched_imports.iter().map(unfetched));
    plan.skipped.extend(solution.skipped);
    Ok(plan)
}
