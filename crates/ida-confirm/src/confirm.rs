//! One run of `ida confirm`: plan the project, compile it, and share the time among its programs and libraries.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use ida_project::compiler::{self, Compiler};
use ida_project::context::Context;
use ida_project::files::Places;
use ida_project::plan::Plan;
use ida_project::project::{self, Layout};
use ida_project::{Error, Event, files};

use crate::blame::callees;
use crate::compile::{Workshop, turn_off_optimisation};
use crate::folder::Folder;
use crate::harness::Harness;
use crate::hunt::Hunt;
use crate::inputs::{Seed, read_seeds};
use crate::paste::Tool;
use crate::request::{Outcome, Progress, Request};
use crate::server::Launcher;
use crate::subject::{self, Entry};

/// A program gets this many times a library's share of the time.
const PROGRAM_SHARE: u32 = 3;

/// Watched even if no site calls them, to tell a library's own `panic` from a crash that ida has missed.
const FAILING: [&str; 4] = ["error", "errorWithoutStackTrace", "undefined", "throw"];

pub fn confirm(request: &Request<'_>, progress: &(dyn Fn(Progress<'_>) + Sync)) -> Result<Outcome, Error> {
    let seeds = read_seeds(&request.seeds)?;
    let (mut layout, context) = Layout::open(&request.project, request.store)?;
    layout.settle(&context, true).transpose()?;
    let compiler = Compiler::probe(&compiler::locate(&request.project, layout.compiler())?, &context.root)?;
    if !compiler.dynamic {
        let remedy = "name one with --ghc PATH; ghcup and most systems provide them";
        return Err(Error::new("`ida confirm` needs a dynamically linked GHC", remedy));
    }
    let waiting = || progress(Progress::Step("waiting for another search of this project"));
    let folder = Folder::open(&context, compiler.stamp, waiting)?;
    // GHC compiles everything again if the folders in its flags have other names.
    let context =
        Context::new(&request.project, request.store, context.root.clone(), Places::new(&layout.top(&context.root)));
    context.places.build.get_or_init(|| files::text(folder.path.join("build")));
    files::make_folder(context.build_folder()?)?;
    let mut plan = layout.plan(&context, &compiler, &mut |event| match event {
        Event::Status(step) => progress(Progress::Step(step)),
        Event::Detail(detail) => progress(Progress::Detail(detail)),
    })?;
    turn_off_optimisation(&mut plan);
    project::add_requested_flags(&context, &mut plan);
    folder.forget_changed(&context.root, request.modules)?;

    let building =
        || progress(Progress::Step(&format!("building the harness for GHC {}, which happens once", compiler.version)));
    let harness = Harness::install(&context, &compiler, folder.path.join("harness"), building)?;
    // The list only grows, since any change to it makes GHC compile everything again.
    let mut names: BTreeSet<String> = folder.recall("callees.json");
    names.extend(request.sites.iter().flat_map(callees).chain(FAILING).map(str::to_owned));
    folder.remember("callees.json", &names)?;
    let jobs = match request.project.jobs {
        0 => std::thread::available_parallelism().map_or(1, usize::from),
        jobs => jobs.min(256),
    };
    let (context, compiler, harness, plan) = (&context, &compiler, &harness, &plan);
    let workshop = Workshop { context, compiler, plan, harness, folder: &folder.path, callees: &names, jobs, progress };
    search_all(request, &workshop, &layout, &seeds)
}

fn search_all(
    request: &Request<'_>,
    workshop: &Workshop<'_>,
    layout: &Layout,
    seeds: &[Seed],
) -> Result<Outcome, Error> {
    let mut failures = Vec::new();
    let subjects = subject::build_all(workshop, request.arguments.is_none() && seeds.is_empty(), &mut failures);
    (workshop.progress)(Progress::Starting);
    let mut hunts = Vec::new();
    for subject in &subjects {
        let (program, environment, folder) =
            (subject.program.clone(), layout.data_folders(), workshop.folder.join("runs"));
        let launcher = Launcher { sandbox: request.sandbox, program, environment, folder };
        Hunt::new(request, workshop, subject, launcher)
            .map_or_else(|error| failures.push(error), |hunt| hunts.push(hunt));
    }
    if hunts.is_empty() {
        let remedy = "a search needs a `main`, or an exported pure function whose arguments a client can build";
        return Err(failures
            .into_iter()
            .next()
            .unwrap_or_else(|| Error::new("the project has nothing to run", remedy)));
    }
    let mut outcome = Outcome { notes: failures.iter().map(Error::to_string).collect(), ..Outcome::default() };
    // With no finding anywhere, the search can only test the proofs, and all get their share.
    let is_all_safe = hunts.iter().all(|hunt| hunt.open_sites(&outcome).is_empty());
    let mut left = request.time;
    for (index, hunt) in hunts.iter().enumerate().take_while(|_| !request.stop.load(Ordering::Relaxed)) {
        let share = |hunt: &Hunt<'_>| match hunt.subject.entry {
            _ if !is_all_safe && hunt.open_sites(&outcome).is_empty() => 0,
            Entry::Main(_) => PROGRAM_SHARE,
            Entry::Calls(..) => 1,
        };
        let time = (left * share(hunt)).checked_div(hunts[index..].iter().map(share).sum()).unwrap_or(Duration::ZERO);
        let start = Instant::now();
        hunt.run(seeds, &tool(request, workshop, layout, hunt), time, &mut outcome)?;
        left -= start.elapsed().min(time);
    }
    Ok(outcome)
}

fn tool(request: &Request<'_>, workshop: &Workshop<'_>, layout: &Layout, hunt: &Hunt<'_>) -> Tool {
    let (Plan { units, .. }, root) = (workshop.plan, &workshop.context.root);
    let target = units[hunt.subject.unit].component.clone();
    let options = |option| {
        Vec::from_iter(layout.unusual_project_file().map(|file| format!("{option}={}", files::relative(root, file))))
    };
    match layout {
        Layout::Cabal(_) => {
            let data = layout.data_folders().into_iter().map(|(name, folder)| (name, files::relative(root, &folder)));
            Tool::Cabal { options: options("--project-file"), target, data: data.collect() }
        }
        Layout::Stack(..) => Tool::Stack { options: options("--stack-yaml"), target },
        Layout::Folder(_) => {
            let sources = &hunt.ticks.sources;
            let folder = |source: &crate::ticks::Source| {
                let stem = source.module.rsplit('/').next()?.replace('.', "/");
                Some(source.file.rsplit_once('.')?.0.strip_suffix(&stem)?.strip_suffix('/')?.to_owned())
            };
            let folders: BTreeSet<_> =
                sources.iter().filter(|source| source.module != "Main").filter_map(folder).collect();
            let flags =
                folders.iter().map(|folder| format!("-i{folder}")).chain(request.project.ghc_flags.iter().cloned());
            let all = || BTreeSet::from_iter(sources.iter().map(|source| source.file.clone())).into_iter().collect();
            Tool::Ghc { flags: flags.collect(), files: hunt.main_file().map_or_else(all, |file| vec![file.to_owned()]) }
        }
    }
}
