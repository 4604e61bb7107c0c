//! One build, from the project's path to its sites.

use std::path::{Path, PathBuf};
use std::time::{Instant, SystemTime};

use ida_cache::{Digest, Store};
use ida_ghc::{Event, Fact, Health, Role, Round, Selection};
use ida_link::Visibility;
use ida_report::{Location, Stale, StaleKind};
use rayon::ThreadPool;

use crate::assumptions::Assumptions;
use crate::core_folder::CoreProject;
use crate::exclude::Exclusions;
use crate::history::History;
use crate::reliance::{Inquiry, Reliances};
use crate::schedule::{Built, Scheduler};
use crate::session::{Session, kind, threads};
use crate::unit::Text;
use crate::{
    DEFAULT_CACHE_LIMIT, Error, Interfaces, ModuleReport, Outcome, Progress, Request, Statistics, Timings, format_size,
};

/// Analyses what the cache does not hold, and judges every site.
pub fn build(request: &Request, progress: &(dyn Fn(Progress<'_>) + Sync)) -> Result<Outcome, Error> {
    let (start, started) = (Instant::now(), SystemTime::now());
    let round = request.round.clone().unwrap_or_default();
    let core_project = CoreProject::find(&request.path)?;
    let root = root_of(core_project.as_ref(), &request.path)?;
    if core_project.is_some() && round.is_watched() {
        round.inputs.note_all(&root, Selection::Sources);
    }
    let open = if request.fresh { Store::open_fresh } else { Store::open };
    let store = round.store(open(request.cache_folder(&root)))?;
    let packs = request.packs.iter().inspect(|file| _ = round.inputs.note(file));
    let packs = packs.map(|file| crate::packs::read(file)).collect::<Result<_, _>>()?;
    request.contracts.iter().for_each(|file| _ = round.inputs.note(&root.join(file)));
    let build = Build {
        request,
        round: &round,
        progress,
        assumptions: Assumptions::read(&root, &request.contracts)?,
        exclusions: Exclusions::new(&request.exclude)?,
        session: Session { packs, ..Session::new(request.precision, request.check_exported_core) },
        history: History::load(&store, &root).unwrap_or_default(),
        pool: threads(request.jobs)?,
        root: &root,
        store: &store,
    };
    let result = build.run(core_project);
    let overflow = keep_within_limit(&store, request.cache_limit, started);
    let mut outcome = result?;
    outcome.notes.extend(cache_notes(&store).into_iter().chain(overflow));
    outcome.timings.total = start.elapsed();
    outcome.timings.add_usage();
    Ok(outcome)
}

/// The absolute folder that a project's paths, its `ida.toml` and its default cache are relative to.
pub fn project_root(path: &Path) -> Result<PathBuf, Error> {
    root_of(CoreProject::find(path)?.as_ref(), path)
}

/// Whether the project has test suites or benchmarks, asked for or not.
pub fn has_tests(request: &Request) -> bool {
    ida_ghc::has_tests(&ghc_request(request, Vec::new()))
}

/// What was found of the tools that a build would need.
pub fn doctor(request: &Request) -> Vec<Fact> {
    let mut facts = match CoreProject::find(&request.path) {
        Ok(Some(_)) => {
            let detail = "Core files, which need no GHC".to_owned();
            vec![Fact { subject: "project".to_owned(), health: Health::Good, detail }]
        }
        _ => ida_ghc::doctor(&ghc_request(request, Vec::new())),
    };
    facts.extend(project_root(&request.path).map(|root| cache_fact(&Store::open(request.cache_folder(&root)))));
    facts
}

struct Build<'a> {
    request: &'a Request,
    round: &'a Round,
    progress: &'a (dyn Fn(Progress<'_>) + Sync),
    root: &'a Path,
    store: &'a Store,
    assumptions: Assumptions,
    exclusions: Exclusions,
    session: Session,
    history: History,
    pool: ThreadPool,
}

impl Build<'_> {
    fn run(&self, core_project: Option<CoreProject>) -> Result<Outcome, Error> {
        let mut outcome =
            Outcome { root: self.root.to_owned(), cache_dir: self.store.folder().to_owned(), ..Outcome::default() };
        let scheduler = Scheduler::new(&self.session, self.store, &self.history, self.progress);
        let (modules, visibilities) = match core_project {
            _ if !self.request.linked.is_empty() => {
                self.pool.install(|| crate::separate::load(&self.request.linked, self.root, &self.session))?
            }
            Some(project) => self.analyse_core(&project, scheduler, &mut outcome.timings)?,
            None => self.analyse_haskell(scheduler, &mut outcome)?,
        };
        self.round.go_on()?;
        let start = Instant::now();
        let (request, session, store) = (self.request, &self.session, self.store);
        let (findings, ()) = self.pool.join(
            || crate::link::link(&modules, &visibilities, request, session, store),
            || self.history.replace(store, self.root, session, &modules),
        );
        let findings = findings?;
        let reliances = self.pool.install(|| self.reliances(&modules, &visibilities))?;
        outcome.stale = self.stale_assumptions(&reliances);
        outcome.sites = self
            .pool
            .install(|| crate::sites::sites(findings, &modules, |finding| reliances.of(finding), &self.exclusions));
        outcome.timings = Timings {
            parse: session.parse.total(),
            check: session.check.total(),
            analyse: session.analyse.total(),
            interfaces: session.interfaces.total(),
            link: start.elapsed(),
            ..outcome.timings
        };
        self.describe_modules(modules, &mut outcome);
        Ok(outcome)
    }

    fn reliances(&self, modules: &[Built], visibilities: &[Visibility]) -> Result<Reliances, Error> {
        let (session, store) = (&self.session, self.store);
        let scheduler = Scheduler::new(session, store, &self.history, &|_| {});
        let entries = crate::link::resolve_entries(modules, &self.request.entries)?;
        Inquiry { modules, visibilities, entries: &entries, scheduler: &scheduler, session, store }.run()
    }

    fn stale_assumptions(&self, reliances: &Reliances) -> Vec<Stale> {
        let is_met = |place: &Location| reliances.declarations.iter().any(|declared| declared.location == *place);
        let unmet = self.assumptions.places().filter(|(place, _)| !is_met(place));
        let unmet =
            unmet.map(|(place, name)| (place, format!("no module uses a function of another package called `{name}`")));
        let idle = reliances.idle().map(|idle| (&idle.location, format!("no proof relies on `{}`", idle.declaration)));
        let stale = |(location, why): (&Location, String)| Stale {
            kind: StaleKind::Assumption,
            message: format!("stale assumption: {why}"),
            location: location.clone(),
        };
        idle.chain(unmet).filter(|(place, _)| !self.exclusions.contains(&place.file)).map(stale).collect()
    }

    /// A module's Core as it is analysed.
    fn text_of(&self, module: &ida_ghc::Module) -> Text {
        let text = self.assumptions.add_to(Text::exported(module));
        if text.hash != module.hash {
            self.store.put_object(kind::CORE, text.core.as_bytes());
        }
        text
    }

    fn analyse_core(
        &self,
        project: &CoreProject,
        scheduler: Scheduler<'_>,
        timings: &mut Timings,
    ) -> Result<(Vec<Built>, Vec<Visibility>), Error> {
        let start = Instant::now();
        let units = self.pool.install(|| project.load(&self.exclusions, &self.session, self.store))?;
        timings.front_end = start.elapsed();
        let is_closed = units.iter().any(|unit| unit.outline.has_entry);
        let visibilities = vec![if is_closed { Visibility::Closed } else { Visibility::Exposed }; units.len()];
        scheduler.expect(units.len());
        self.pool.in_place_scope(|scope| units.into_iter().for_each(|unit| scheduler.add(scope, unit)));
        Ok((scheduler.finish(&self.pool)?, visibilities))
    }

    /// Analyses each module as GHC hands it over.
    fn analyse_haskell(
        &self,
        scheduler: Scheduler<'_>,
        outcome: &mut Outcome,
    ) -> Result<(Vec<Built>, Vec<Visibility>), Error> {
        let request = ghc_request(self.request, self.exclusions.paths(self.root));
        let start = Instant::now();
        let mut announced: Vec<(String, Digest, String)> = Vec::new();
        let identity = |module: &ida_ghc::Module| (module.name.clone(), module.hash, module.source.clone());
        let project = self.pool.in_place_scope(|scope| {
            let project = ida_ghc::export_in(self.round, &request, self.store, &mut |event| match event {
                Event::Status(step) => (self.progress)(Progress::Step(step)),
                Event::Detail(detail) => (self.progress)(Progress::Detail(detail)),
                Event::Planned(count) => (self.progress)(Progress::Planned(count)),
                Event::Module(module) => {
                    (self.progress)(Progress::Exported { module: ida_syntax::without_unit(&module.name) });
                    announced.push(identity(module));
                    scheduler.add_text(scope, self.text_of(module));
                }
            });
            outcome.timings.front_end = start.elapsed();
            project.inspect(|project| scheduler.expect(project.modules.len()))
        })?;
        announced.sort();
        if !announced.into_iter().eq(project.modules.iter().map(identity)) {
            // A source changed during the run, so some of that work was on Core that no longer counts.
            scheduler.restart();
            scheduler.expect(project.modules.len());
            let texts = project.modules.iter().map(|module| self.text_of(module));
            self.pool.in_place_scope(|scope| texts.for_each(|text| scheduler.add_text(scope, text)));
        }
        let modules = scheduler.finish(&self.pool)?;
        if !modules.iter().map(|built| built.unit.name()).eq(project.modules.iter().map(|module| &module.name)) {
            return Err(Error::internal("exporting the project", "the Core names other modules than GHC does"));
        }
        let visibilities = project.modules.iter().map(|module| match module.role {
            Role::Exposed => Visibility::Exposed,
            Role::Hidden => Visibility::Hidden,
            Role::Program => Visibility::Closed,
        });
        outcome.statistics.ghc_runs = project.ghc_runs as u64;
        outcome.timings.exporter_build = project.timings.exporter_build;
        outcome.timings.configure = project.timings.configure;
        outcome.timings.ghc = project.timings.ghc;
        outcome.notes = project.notes;
        outcome.skipped = project.skipped;
        Ok((modules, visibilities.collect()))
    }

    fn describe_modules(&self, mut modules: Vec<Built>, outcome: &mut Outcome) {
        modules.sort_by_cached_key(|built| (built.unit.short_name().to_owned(), built.unit.text.file.clone()));
        let (mut interfaces, mut units) = (Vec::new(), Vec::new());
        for Built { unit, file, status, .. } in modules {
            let (name, details) = (unit.short_name().to_owned(), &file.interface.details);
            let widened = details.definitions.iter().filter(|definition| definition.widened);
            outcome.widened.extend(widened.map(|definition| format!("{name}.{}", definition.display)));
            for limited in &details.limited {
                let costs = ida_limits::LimitSet(limited.limits).costs();
                outcome.limited.extend(costs.map(|cost| format!("{name}.{}: {cost}", limited.name)));
            }
            outcome.statistics.add(&details.statistics);
            let new_notes: Vec<_> =
                details.notes.iter().filter(|note| !outcome.notes.contains(note)).cloned().collect();
            outcome.notes.extend(new_notes);
            let is_unchecked =
                |(name, version): &&(String, String)| !crate::packs::is_checked(name, version, &self.session.packs);
            outcome
                .unchecked_packages
                .extend(details.packages.iter().filter(is_unchecked).map(|(name, _)| name.clone()));
            let own_file = &unit.text.file;
            let others = details.sources.iter().filter(|source| *source != own_file);
            let sources = [own_file].into_iter().chain(others).cloned().collect();
            outcome.modules.push(ModuleReport { name, sources, status, excluded: self.exclusions.contains(own_file) });
            interfaces.push(file.interface);
            units.push(unit);
        }
        outcome.unchecked_packages.sort();
        outcome.unchecked_packages.dedup();
        // Freeing the syntax trees takes a while, and the report need not wait for it.
        self.pool.spawn(move || drop(units));
        outcome.widened.sort();
        outcome.limited.sort();
        outcome.interfaces = Interfaces(interfaces);
    }
}

impl Statistics {
    pub(crate) fn add(&mut self, module: &ida_interface::Statistics) {
        self.definitions = self.definitions.saturating_add(module.definitions);
        self.refinement_variables = self.refinement_variables.saturating_add(module.refinement_variables);
        self.widened = self.widened.saturating_add(module.widened);
        self.solver_steps = self.solver_steps.saturating_add(module.solver_steps);
        self.most_constructors = self.most_constructors.max(module.most_constructors);
        self.largest_slice = self.largest_slice.max(module.largest_slice);
        self.largest_interface = self.largest_interface.max(module.largest_interface);
    }
}

impl Timings {
    fn add_usage(&mut self) {
        let Timings { own_cpu, children_cpu, peak_memory, children_peak_memory, .. } = crate::usage::usage();
        *self = Timings { own_cpu, children_cpu, peak_memory, children_peak_memory, ..*self };
    }
}

fn root_of(core_project: Option<&CoreProject>, path: &Path) -> Result<PathBuf, Error> {
    match core_project {
        Some(project) => Ok(project.root.clone()),
        None => Ok(ida_ghc::project_root(path)?),
    }
}

/// What the front end is asked for the project in `root`. A folder of Core has no front end.
pub fn front_end_request(request: &Request, root: &Path) -> Result<ida_ghc::Request, Error> {
    if CoreProject::find(&request.path)?.is_some() {
        return Err(Error::new("Core files cannot be run", "give a cabal or stack project, or Haskell sources"));
    }
    Ok(ghc_request(request, Exclusions::new(&request.exclude)?.paths(root)))
}

fn ghc_request(request: &Request, exclude: Vec<PathBuf>) -> ida_ghc::Request {
    ida_ghc::Request {
        path: request.path.clone(),
        project_file: request.ghc.project_file.clone(),
        ghc: request.ghc.program.clone(),
        ghc_flags: request.ghc.flags.clone(),
        targets: request.ghc.targets.clone(),
        tests: request.ghc.tests,
        jobs: request.jobs.unwrap_or(0),
        exclude,
    }
}

fn cache_fact(store: &Store) -> Fact {
    let (folder, entries) = (store.folder().display(), store.entries());
    let (health, detail) = if store.is_writable() {
        let size = format_size(entries.iter().map(|entry| entry.size).sum());
        (Health::Good, format!("{folder}, {size} in {} entries", entries.len()))
    } else {
        (Health::Warning, format!("{folder} cannot be written, so no work is kept; choose another with --cache-dir"))
    };
    Fact { subject: "cache".to_owned(), health, detail }
}

/// Evicts entries, and gives a note if it had to take some that this build used.
fn keep_within_limit(store: &Store, limit: Option<u64>, started: SystemTime) -> Option<String> {
    // Listing the cache is a good part of a run that changes nothing, but a limit that is given may be a new one.
    let limit = limit.or(store.has_grown().then_some(DEFAULT_CACHE_LIMIT))?;
    (store.trim(limit).newest? >= started).then(|| {
        let limit = format_size(limit);
        format!("the cache's limit of {limit} is too small for this project; raise it with --cache-limit")
    })
}

/// A wholly damaged cache gets a few lines, not one for each file.
fn cache_notes(store: &Store) -> Vec<String> {
    const MOST_SHOWN: usize = 5;
    let (bad, others): (Vec<_>, Vec<_>) =
        store.notes().into_iter().partition(|note| matches!(note, ida_cache::Note::BadEntry { .. }));
    let more = (bad.len() > MOST_SHOWN).then(|| format!("rebuilt {} more bad cache entries", bad.len() - MOST_SHOWN));
    let shown = bad.iter().take(MOST_SHOWN).map(ToString::to_string);
    shown.chain(more).chain(others.iter().map(ToString::to_string)).collect()
}
