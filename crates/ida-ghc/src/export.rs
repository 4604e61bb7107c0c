//! One run of the front end: what is taken from the caches, and what is done afresh.

use std::time::{Duration, Instant};

use ida_cache::Store;
use ida_project::compiler::{self, Compiler};
use ida_project::context::{Context, Recalled};
use ida_project::files::Files;
use ida_project::packages::Installed;
use ida_project::plan::{PLAN, Plan};
use ida_project::project::{self, Layout};
use ida_project::{Error, Request};

use crate::api::{Event, Project, Timings};
use crate::exporter;
use crate::schedule::Schedule;

/// Exports every module of a project, starting GHC only for what `store` does not hold.
pub fn export(request: &Request, store: &Store, on_event: &mut dyn FnMut(Event<'_>)) -> Result<Project, Error> {
    let (mut layout, context) = Layout::open(request, store)?;
    layout.settle(&context, true).transpose()?;
    let program = compiler::locate(request, layout.compiler())?;
    let mut compiler = Compiler::recall(&context, &program);
    let mut timings = Timings::default();
    let mut must_plan = false;
    // What came from the project's cache is good for finding that nothing has changed. If something has, it is made
    // afresh, and is then trusted: so there are at most three rounds.
    loop {
        let known = match compiler.take() {
            Some(known) => known,
            None => Compiler::probe_and_remember(&context, &program)?,
        };
        let installed = Installed::new(&known, &context.places);
        let key = layout.plan_key(&context, &known, &installed);
        let recalled = key.filter(|_| !must_plan).and_then(|key| recall_plan(&context, key));
        let is_new = recalled.is_none();
        let Recalled { value: mut plan, trusted } = match recalled {
            Some(recalled) => recalled,
            None if key.is_some() && !known.trusted => continue,
            None => {
                let value = timed(&mut timings.configure, || {
                    layout.plan(&context, &known, &mut |event| on_event(event.into()))
                })?;
                key.inspect(|&key| context.remember(PLAN, key, &value));
                Recalled { value, trusted: true }
            }
        };
        project::add_requested_flags(&context, &mut plan);
        let files = Files::new(&context.places, &plan.generated);
        let mut schedule = Schedule::new(&context, &installed, known.stamp, &plan, &files);
        if !schedule.is_complete() {
            if !known.trusted {
                continue;
            }
            if !trusted || !is_new && !plan.restore(&context)? {
                (compiler, must_plan) = (Some(known.clone()), true);
                continue;
            }
            timed(&mut timings.exporter_build, || exporter::install(&context, &known, on_event))?;
            timed(&mut timings.ghc, || schedule.run(&known, on_event))?;
        }
        let mut project = schedule.finish(on_event)?;
        project.notes.extend(context.user_cache_notes());
        return Ok(Project { timings, ..project });
    }
}

/// The project as [`export`] would give it, if the cache holds all of it. Starts no program.
pub fn cached(request: &Request, store: &Store) -> Option<Project> {
    let (mut layout, context) = Layout::open(request, store).ok()?;
    layout.settle(&context, false)?.ok()?;
    let compiler = Compiler::recall(&context, &compiler::locate(request, layout.compiler()).ok()?)?;
    let installed = Installed::new(&compiler, &context.places);
    let mut plan = match layout.plan_key(&context, &compiler, &installed) {
        Some(key) => recall_plan(&context, key)?.value,
        None => layout.plan(&context, &compiler, &mut |_| ()).ok()?,
    };
    project::add_requested_flags(&context, &mut plan);
    let files = Files::new(&context.places, &plan.generated);
    let schedule = Schedule::new(&context, &installed, compiler.stamp, &plan, &files);
    schedule.is_complete().then(|| schedule.finish(&mut |_| ()).ok()).flatten()
}

fn recall_plan(context: &Context<'_>, key: ida_cache::Digest) -> Option<Recalled<Plan>> {
    context.recall(PLAN, key, |plan: &Plan| plan.is_current(context))
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}
