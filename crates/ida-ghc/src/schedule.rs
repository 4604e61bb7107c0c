//! Takes each unit from the cache or from GHC, running independent units side by side.

use std::collections::BTreeMap;
use std::sync::{Arc, mpsc};

use ida_cache::Digest;
use ida_project::context::Context;
use ida_project::files::{self, Files};
use ida_project::packages::Installed;
use ida_project::plan::{Kind, Plan, Unit};
use ida_project::{Error, spans};

use crate::api::{Event, Module, Project, Role, Timings};
use crate::manifest::{Entry, INTERFACE, Sources, State};
use crate::progress::Progress;
use crate::session::{self, Outcome, Session};
use crate::version;
use crate::workshop::Workshop;

pub(crate) struct Schedule<'a> {
    context: &'a Context<'a>,
    plan: &'a Plan,
    sources: Vec<Sources<'a>>,
    outcomes: Vec<Option<Result<Outcome, Error>>>,
    /// What each module was last announced as.
    announced: BTreeMap<String, (Digest, Role)>,
    ghc_runs: usize,
}

enum Report {
    Progress(usize, Progress),
    Done(usize, Result<Outcome, Error>),
}

impl<'a> Schedule<'a> {
    /// Takes from the cache every unit that is current, as are all below it.
    pub fn new(
        context: &'a Context<'a>,
        installed: &Installed<'_>,
        stamp: Digest,
        plan: &'a Plan,
        files: &'a Files<'a>,
    ) -> Self {
        let mut schedule =
            Self { context, plan, sources: Vec::new(), outcomes: Vec::new(), announced: BTreeMap::new(), ghc_runs: 0 };
        for (index, unit) in plan.units.iter().enumerate() {
            let folder = context.places.real(&unit.folder);
            let flags: Vec<_> = unit.flags.iter().map(|flag| context.places.real(flag)).collect();
            let below = unit.depends.iter().map(|&below| &plan.units[below]);
            let setting = version::key("setting")
                .add(stamp)
                .add(installed.fingerprint(&flags, folder.as_ref()))
                .add(&unit.name)
                .add(files::relative(&context.root, folder.as_ref()))
                .add_all(&unit.flags)
                .add_all(&unit.tools)
                .add_all(unit.foreign_sources.iter().flatten())
                .add(unit.registration.as_deref().unwrap_or_default())
                .add([u8::from(matches!(unit.kind, Kind::Loose { .. }))])
                .add_all(below.flat_map(|other| [&other.id, &other.name]))
                .finish();
            schedule.sources.push(Sources::new(unit, files, setting));
            let outcome = schedule.below(index).and_then(|below| schedule.recall(index, below));
            schedule.outcomes.push(outcome.map(Ok));
        }
        schedule
    }

    pub fn is_complete(&self) -> bool {
        self.outcomes.iter().all(Option::is_some)
    }

    /// Runs GHC on the other units.
    pub fn run(&mut self, workshop: &Workshop<'_>, on_event: &mut dyn FnMut(Event<'_>)) {
        self.restore_libraries(workshop);
        let mut waiting: Vec<_> = (0..self.outcomes.len()).filter(|&index| self.outcomes[index].is_none()).collect();
        on_event(Event::Planned(waiting.iter().map(|&index| self.plan.units[index].targets.len()).sum()));
        let jobs = match self.context.request.jobs {
            0 => std::thread::available_parallelism().map_or(1, usize::from),
            jobs => jobs,
        };
        let sources = std::mem::take(&mut self.sources);
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            let mut running = 0;
            loop {
                waiting.retain(|_| !workshop.round.is_stopped());
                let ready: Vec<_> = waiting.iter().filter_map(|&it| Some((it, self.below(it)?))).collect();
                let threads = (jobs / (running + ready.len()).max(1)).max(1);
                for (index, below) in ready.into_iter().take(jobs - running) {
                    waiting.retain(|&other| other != index);
                    running += 1;
                    let (sender, sources) = (sender.clone(), &sources[index]);
                    scope.spawn(move || {
                        let report = |progress| drop(sender.send(Report::Progress(index, progress)));
                        let session = || Session::new(workshop, index, sources, below, threads, &report).run();
                        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(session));
                        let crashed = |_| Err(Error::new("ida failed while it ran GHC", "please report this"));
                        let _ = sender.send(Report::Done(index, outcome.unwrap_or_else(crashed)));
                    });
                }
                if running == 0 {
                    break;
                }
                match receiver.recv().expect("a sender is held here") {
                    Report::Progress(_, Progress::Started) => self.ghc_runs += 1,
                    Report::Progress(_, Progress::Detail(text)) => on_event(Event::Detail(&text)),
                    Report::Progress(index, Progress::Exported(entry, core)) => {
                        let unit = &self.plan.units[index];
                        let module = self.module(unit, &entry, core, unit.kind == Kind::Loose { has_main: true });
                        self.announce(&module, on_event);
                    }
                    Report::Done(index, outcome) => {
                        running -= 1;
                        self.outcomes[index] = Some(outcome);
                    }
                }
            }
        });
    }

    /// A program that fails to compile is skipped if another succeeds. Any other failure is the run's.
    pub fn finish(mut self, on_event: &mut dyn FnMut(Event<'_>)) -> Result<Project, Error> {
        let outcomes = std::mem::take(&mut self.outcomes);
        let units = || self.plan.units.iter().zip(&outcomes);
        let done = || units().filter_map(|(unit, outcome)| Some((unit, outcome.as_ref()?.as_ref().ok()?)));
        let failures = || units().filter_map(|(_, outcome)| outcome.as_ref()?.as_ref().err());
        let has_main = done().any(|(_, outcome)| outcome.manifest.entries.iter().any(|entry| entry.defines_main));
        let has_library = done().any(|(unit, _)| matches!(unit.kind, Kind::Library(_)));
        let blocked = || units().filter(|(_, outcome)| outcome.is_none()).map(|(unit, _)| unit);
        let is_blocked = blocked().any(|unit| !matches!(unit.kind, Kind::Loose { .. }));
        if let Some(error) = failures().next().filter(|_| is_blocked || !has_main && !has_library) {
            // What was conceded to get this far may be why GHC fails.
            let notes: String = self.plan.notes.iter().map(|note| format!("\nnote: {note}")).collect();
            return Err(Error { remedy: error.remedy.clone() + &notes, ..error.clone() });
        }
        let mut modules = Vec::new();
        for (unit, outcome) in done() {
            let exported = outcome.manifest.entries.iter().filter_map(|it| Some((it, outcome.core.get(&it.core?)?)));
            modules.extend(exported.map(|(entry, core)| self.module(unit, entry, core.clone(), has_main)));
        }
        modules.sort_by(|a, b| a.name.cmp(&b.name));
        let mut skipped = self.plan.skipped.clone();
        skipped.extend(failures().map(Error::to_string));
        skipped.extend(blocked().map(|unit| format!("{} imports a module that does not compile", unit.component)));
        modules.iter().for_each(|module| self.announce(module, on_event));
        Ok(Project {
            root: self.context.root.clone(),
            modules,
            notes: self.plan.notes.clone(),
            skipped,
            ghc_runs: self.ghc_runs,
            timings: Timings::default(),
        })
    }

    /// `None` until every unit below is up to date.
    fn below(&self, index: usize) -> Option<State> {
        let state = |&below: &usize| Some(self.outcomes[below].as_ref()?.as_ref().ok()?.state);
        Some(State::of_all(self.plan.units[index].depends.iter().map(state).collect::<Option<Vec<_>>>()?))
    }

    fn recall(&self, index: usize, below: State) -> Option<Outcome> {
        let (store, sources) = (self.context.store, &self.sources[index]);
        sources.current(store, below).find_map(|manifest| {
            let digests = manifest.entries.iter().filter_map(|entry| entry.core);
            let core = digests.map(|it| Some((it, session::read_core(store, it)?))).collect::<Option<_>>()?;
            // The next edit will want the interfaces, so they must not be the first to be evicted.
            for entry in &manifest.entries {
                store.touch(ida_cache::Section::Objects, INTERFACE, entry.interface);
            }
            // And it should start from this manifest, whichever checkout made it.
            sources.record(store, &manifest, false);
            Some(Outcome { state: manifest.state(sources.setting), manifest, core })
        })
    }

    /// Puts back the interfaces of the cached units that GHC will import. One that has lost any is checked again.
    fn restore_libraries(&mut self, workshop: &Workshop<'_>) {
        let mut is_needed = vec![false; self.outcomes.len()];
        for index in (0..self.outcomes.len()).rev() {
            if let Some(Ok(outcome)) = self.outcomes[index].as_ref().filter(|_| is_needed[index]) {
                let output = workshop.interface_folder(index);
                let restore = |entry| session::restore_interface(self.context.store, entry, &output);
                if !outcome.manifest.entries.iter().all(restore) {
                    let _ = std::fs::remove_dir_all(&output);
                    self.outcomes[index] = None;
                }
            }
            if self.outcomes[index].is_none() {
                self.plan.units[index].depends.iter().for_each(|&below| is_needed[below] = true);
            }
        }
    }

    fn module(&self, unit: &Unit, entry: &Entry, core: Arc<str>, has_main: bool) -> Module {
        let role = match &unit.kind {
            Kind::Library(exposed) if exposed.contains(&entry.node.name) => Role::Exposed,
            Kind::Library(_) => Role::Hidden,
            Kind::Loose { .. } if !has_main => Role::Exposed,
            Kind::Loose { .. } | Kind::Program => Role::Program,
        };
        let file = self.plan.origins.get(&entry.file).unwrap_or(&entry.file);
        Module {
            name: unit.qualify(&entry.node.name),
            component: unit.component.clone(),
            role,
            source: spans::source_name(self.context, file),
            hash: entry.core.unwrap_or_default(),
            core,
        }
    }

    fn announce(&mut self, module: &Module, on_event: &mut dyn FnMut(Event<'_>)) {
        if self.announced.insert(module.name.clone(), (module.hash, module.role)) != Some((module.hash, module.role)) {
            on_event(Event::Module(module));
        }
    }
}
