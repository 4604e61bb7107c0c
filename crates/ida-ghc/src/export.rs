//! One run of the front end: what is taken from the caches, and what is done afresh.

use std::time::{Duration, Instant};

use ida_cache::{Digest, Hasher, Store};
use ida_project::compiler::{self, Compiler};
use ida_project::context::{self, Context, Recalled};
use ida_project::files::{Files, TOP};
use ida_project::inputs::Selection;
use ida_project::packages::Installed;
use ida_project::plan::{PLAN, Plan};
use ida_project::project::{self, Layout};
use ida_project::{Error, Request};

use crate::api::{Event, Project, Timings};
use crate::exporter;
use crate::resident::Round;
use crate::schedule::Schedule;
use crate::workshop::Workshop;

/// Exports every module of a project, starting GHC only for what `store` does not hold.
pub fn export(request: &Request, store: &Store, on_event: &mut dyn FnMut(Event<'_>)) -> Result<Project, Error> {
    export_in(&Round::default(), request, store, on_event)
}

/// The same as one of several runs.
pub fn export_in(
    round: &Round,
    request: &Request,
    store: &Store,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Project, Error> {
    let (layout, mut context) = Layout::open(request, store)?;
    context.places.inputs = round.inputs.clone();
    layout.note_inputs(&context);
    if round.is_watched() {
        layout.note_openings(&context);
    }
    let result = run(round, layout, &context, on_event);
    // What a step that failed has read is not known.
    if round.is_watched() && !round.is_stopped() && !result.as_ref().is_ok_and(|project| project.skipped.is_empty()) {
        round.inputs.note_all(context.places.real(TOP).as_ref(), Selection::Package);
    }
    result
}

fn run(
    round: &Round,
    mut layout: Layout,
    context: &Context<'_>,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Project, Error> {
    layout.settle(context, true).transpose()?;
    let program = compiler::locate(context.request, layout.compiler())?;
    round.inputs.note(&program);
    let mut compiler = Compiler::recall(context, &program);
    let mut timings = Timings::default();
    let mut must_plan = false;
    // What came from the project's cache is good for finding that nothing has changed. If something has, it is made
    // afresh, and is then trusted: so there are at most three rounds.
    loop {
        let known = match compiler.take() {
            Some(known) => known,
            None => Compiler::probe_and_remember(context, &program)?,
        };
        let installed = Installed::new(&known, &context.places);
        let key = layout.plan_key(context, &known, &installed);
        let recalled = key.filter(|_| !must_plan).and_then(|key| recall_plan(context, key));
        let is_new = recalled.is_none();
        let Recalled { value: mut plan, trusted } = match recalled {
            Some(recalled) => recalled,
            None if key.is_some() && !known.trusted => continue,
            None => {
                key.inspect(|_| layout.foresee(context));
                let value = timed(&mut timings.configure, || {
                    layout.plan(context, &known, &mut |event| on_event(event.into()))
                })?;
                key.filter(|_| round.inputs.are_steady()).inspect(|&key| context.remember(PLAN, key, &value));
                Recalled { value, trusted: true }
            }
        };
        project::add_requested_flags(context, &mut plan);
        let files = Files::new(&context.places, &plan.generated).with_unsaved(round.unsaved.as_deref());
        let mut schedule = Schedule::new(context, &installed, known.stamp, &plan, &files);
        if !schedule.is_complete() {
            if !known.trusted {
                continue;
            }
            let resident = round.resident.as_ref().map(|resident| (resident, identity(context, &known, &plan)));
            let is_furnished = trusted && resident.is_some_and(|(resident, plan)| resident.lend_folder(context, plan));
            if !is_furnished {
                if !trusted || !is_new && !plan.restore(context)? {
                    (compiler, must_plan) = (Some(known.clone()), true);
                    continue;
                }
                timed(&mut timings.exporter_build, || exporter::install(context, &known, on_event))?;
                resident.inspect(|(resident, plan)| resident.keep_folder(context, *plan));
            }
            let workshop = Workshop::new(context, &known, &plan)?.in_round(round)?;
            timed(&mut timings.ghc, || schedule.run(&workshop, on_event));
        }
        round.go_on()?;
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

/// All that decides what a build folder holds before GHC starts.
fn identity(context: &Context<'_>, compiler: &Compiler, plan: &Plan) -> Digest {
    let contents = context::to_json(&(&plan.units, &plan.generated, &compiler.program, &context.root));
    Hasher::new("build folder").add(compiler.stamp).add(context.places.real(TOP)).add(contents).finish()
}

fn recall_plan(context: &Context<'_>, key: Digest) -> Option<Recalled<Plan>> {
    context.recall(PLAN, key, |plan: &Plan| plan.is_current(context))
}

fn timed<T>(total: &mut Duration, work: impl FnOnce() -> T) -> T {
    let start = Instant::now();
    let result = work();
    *total += start.elapsed();
    result
}
