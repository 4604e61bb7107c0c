//! Internal to ida, with no stable API: finds Haskell projects and exports their Core through GHC.
//!
//! A run has three steps, each of which is skipped when a cache holds its result: learn what the compiler is
//! (`compiler`), learn the project's units and their flags (`project`, `plan`), and check each unit (`schedule`,
//! `session`, `manifest`). This crate knows nothing of refinements.

mod api;
mod cabal;
mod compiler;
mod context;
mod doctor;
mod exporter;
mod fields;
mod files;
mod flags;
mod folder;
mod grammar;
mod header;
mod manifest;
mod packages;
mod plain;
mod plan;
mod process;
mod project;
mod protocol;
mod schedule;
mod session;
mod spans;
mod stack;
mod workshop;

use std::time::{Duration, Instant};

use ida_cache::Store;

pub use api::{Error, Event, Fact, Health, Module, Project, Request, Role, Timings};
pub use doctor::doctor;
pub use plain::{PlainRun, with_plain_ghc};
pub use project::project_root;
pub use spans::GENERATED_PREFIX;

use compiler::Compiler;
use context::{Context, Recalled};
use files::{Files, Places};
use packages::Installed;
use plan::Plan;
use project::Layout;
use schedule::Schedule;

const PLAN: &str = "plan";

/// Exports every module of a project, starting GHC only for what `store` does not hold.
pub fn export(request: &Request, store: &Store, on_event: &mut dyn FnMut(Event<'_>)) -> Result<Project, Error> {
    let (mut layout, context) = open(request, store)?;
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
                let value = timed(&mut timings.configure, || layout.plan(&context, &known, on_event))?;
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
    let (mut layout, context) = open(request, store).ok()?;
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

fn open<'a>(request: &'a Request, store: &'a Store) -> Result<(Layout, Context<'a>), Error> {
    let root = project_root(&request.path)?;
    let layout = Layout::detect(request, &root)?;
    let places = Places::new(&layout.top(&root));
    Ok((layout, Context::new(request, store, root, places)))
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
