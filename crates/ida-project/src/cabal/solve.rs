//! Finds a build plan that needs nothing but what is already installed.
//!
//! cabal solves a project as a whole, so one test suite or sibling package with a missing dependency would stop all
//! of it. When the whole fails, this makes concessions, and then tries it piece by piece.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::components::Built;
use super::concessions::{Concessions, unknown_packages};
use super::description::{Description, PROJECT_FILE};
use super::items::{self, Item, closure};
use super::mirror;
use super::package::{Package, is_test_or_benchmark};
use super::tool::Cabal;
use crate::error::Error;
use crate::files;
use crate::offline::REFUSAL;
use crate::request::Event;

pub(super) struct Solution {
    pub options: Vec<String>,
    pub targets: Vec<String>,
    pub built: Vec<Built>,
    /// The output folders of the components that must really be compiled, because the build runs them.
    pub tools: Vec<PathBuf>,
    pub notes: Vec<String>,
    pub skipped: Vec<String>,
}

/// One question for cabal's solver.
#[derive(Clone, Default)]
struct Attempt {
    /// Without it, the project file is used as it is.
    packages: Option<BTreeSet<usize>>,
    stanzas: Stanzas,
}

#[derive(Clone, Default, PartialEq)]
enum Stanzas {
    #[default]
    None,
    AsTheProjectSays,
    All,
    /// Packages, each with `tests` or `benchmarks`.
    Only(Vec<(usize, &'static str)>),
}

enum Obstacle {
    /// With the packages that cabal does not know.
    Unsolvable(BTreeSet<String>),
    NotBuilt(BTreeSet<String>),
    NotFetched,
    Other,
}

type Attempted = Result<Solution, (Obstacle, Error)>;

struct Solver<'a, 'b> {
    cabal: &'a Cabal<'a>,
    description: &'a Description,
    /// The packages whose components are exported when there are no targets.
    wanted: BTreeSet<usize>,
    attempts: usize,
    on_event: &'a mut (dyn FnMut(Event<'_>) + 'b),
}

pub(super) fn solve(
    cabal: &Cabal<'_>,
    description: &Description,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Solution, Error> {
    let context = cabal.context;
    if let Some(package) = description.packages.iter().find(|package| package.is_utf16()) {
        return Err(Error::new(format!("{} is in UTF-16", package.file.display()), "save it as UTF-8"));
    }
    let wanted = description.wanted(context);
    let mut solver = Solver { cabal, description, wanted, attempts: 0, on_event };
    let whole =
        Attempt { packages: description.needs_project_file.then(|| solver.wanted.clone()), ..Attempt::default() };
    let tests = context.request.tests;
    if tests && let Ok(solution) = solver.attempt(&Attempt { stanzas: Stanzas::All, ..whole.clone() }) {
        return Ok(solution);
    }
    let (attempt, solution) = match solver.attempt(&whole) {
        Ok(solution) => (whole, solution),
        Err((Obstacle::Unsolvable(_), error)) => solver.piece_by_piece(error)?,
        // A target may be a test suite, and the user's own builds may have chosen versions that suit the tests.
        Err((_, error)) => {
            let own = Attempt { stanzas: Stanzas::AsTheProjectSays, ..whole };
            solver.attempt(&own).map(|solution| (own, solution)).or_else(|_| solver.piece_by_piece(error))?
        }
    };
    Ok(if tests { solver.add_tests(attempt, solution) } else { solution })
}

impl Solver<'_, '_> {
    /// As many of the packages as can be solved together. With targets, just those that they name.
    fn piece_by_piece(&mut self, error: Error) -> Result<(Attempt, Solution), Error> {
        let (description, targets) = (self.description, &self.cabal.context.request.targets);
        let groups: Vec<BTreeSet<usize>> = if targets.is_empty() {
            self.wanted.iter().map(|&index| [index].into()).collect()
        } else {
            vec![
                (0..description.packages.len())
                    .filter(|&it| {
                        targets.iter().any(|target| description.is_named_by(&self.cabal.context.root, target, it))
                    })
                    .collect(),
            ]
        };
        let mut best: Option<(Attempt, Solution)> = None;
        let mut skipped = Vec::new();
        for group in groups.into_iter().filter(|group| !group.is_empty() && description.packages.len() > 1) {
            let kept = best.iter().flat_map(|(attempt, _)| attempt.packages.iter().flatten().copied());
            let packages = description.with_dependencies(kept.chain(group.iter().copied()), false);
            let attempt = Attempt { packages: Some(packages), stanzas: Stanzas::None };
            match self.attempt(&attempt) {
                Ok(solution) => best = Some((attempt, solution)),
                Err((_, error)) => skipped
                    .extend(group.iter().map(|&it| format!("package {}: {error}", description.packages[it].name))),
            }
        }
        let (attempt, mut solution) = best.ok_or(error)?;
        solution.skipped.extend(skipped);
        Ok((attempt, solution))
    }

    /// Adds each package's test suites, and its benchmarks, where their dependencies are there.
    fn add_tests(&mut self, attempt: Attempt, mut solution: Solution) -> Solution {
        let description = self.description;
        let packages = attempt.packages.unwrap_or_else(|| (0..description.packages.len()).collect());
        let mut skipped = std::mem::take(&mut solution.skipped);
        let mut enabled = Vec::new();
        for index in &self.wanted.clone() & &packages {
            let package = &description.packages[index];
            for (prefix, stanza) in [("test:", "tests"), ("bench:", "benchmarks")] {
                if package.components().iter().any(|component| component.starts_with(prefix)) {
                    let stanzas = [enabled.clone(), vec![(index, stanza)]].concat();
                    match self
                        .attempt(&Attempt { packages: Some(packages.clone()), stanzas: Stanzas::Only(stanzas.clone()) })
                    {
                        Ok(better) => (solution, enabled) = (better, stanzas),
                        Err((_, error)) => skipped.push(format!("the {stanza} of {}: {error}", package.name)),
                    }
                }
            }
        }
        skipped.append(&mut solution.skipped);
        Solution { skipped: BTreeSet::from_iter(skipped).into_iter().collect(), ..solution }
    }

    fn attempt(&mut self, attempt: &Attempt) -> Attempted {
        let (description, context) = (self.description, self.cabal.context);
        let mut concessions = Concessions::default();
        let mut trouble = None;
        // Each round but the last concedes one more of finitely many things.
        loop {
            let (options, own_file) = self.options(attempt, &concessions).map_err(|error| (Obstacle::Other, error))?;
            let (obstacle, error) = match self.ask(attempt, options, own_file) {
                Ok(solution) => {
                    let skipped = concessions.skipped(description, &self.wanted, context);
                    return Ok(Solution { notes: concessions.notes(), skipped, ..solution });
                }
                Err(failure) => failure,
            };
            let has_conceded = match &obstacle {
                Obstacle::Unsolvable(absent) => {
                    concessions.do_without(description, absent) || concessions.relax(description)
                }
                Obstacle::NotBuilt(absent) => !concessions.bounds && concessions.do_without(description, absent),
                Obstacle::NotFetched => !std::mem::replace(&mut concessions.remotes, true),
                Obstacle::Other => false,
            };
            // What still stands in the solver's way is the real trouble. Any other may come from the concessions.
            let failure = match trouble.take() {
                Some(earlier) if !matches!(obstacle, Obstacle::Unsolvable(_)) => earlier,
                _ => (obstacle, error),
            };
            if !has_conceded {
                return Err(failure);
            }
            trouble = concessions.changes_the_question().then_some(failure);
        }
    }

    /// cabal's options, and the project file that was written for it, if the user's will not do.
    fn options(
        &mut self,
        attempt: &Attempt,
        concessions: &Concessions,
    ) -> Result<(Vec<String>, Option<PathBuf>), Error> {
        let mut options: Vec<String> = match attempt.stanzas {
            Stanzas::None => vec!["--disable-tests".into(), "--disable-benchmarks".into()],
            Stanzas::All => vec!["--enable-tests".into(), "--enable-benchmarks".into()],
            Stanzas::AsTheProjectSays | Stanzas::Only(_) => Vec::new(),
        };
        options
            .extend(["--allow-newer", "--allow-older"].map(str::to_owned).into_iter().filter(|_| concessions.bounds));
        let all = &self.description.packages;
        let mut own_file = None;
        let needs_own_files =
            self.cabal.needs_own_project_file || concessions.changes_files() || all.iter().any(Package::needs_mirror);
        if let Some(packages) = &attempt.packages.clone().or_else(|| needs_own_files.then(|| (0..all.len()).collect()))
        {
            let file = |&index: &usize| match concessions.text_of(index, &all[index]) {
                Some(text) => mirror::create(self.cabal.context, &all[index], &text),
                None => Ok(all[index].file.clone()),
            };
            let listed = packages.iter().map(file).collect::<Result<Vec<_>, _>>()?;
            let mut text = concessions.project_file(self.description, &self.cabal.project_text, &listed);
            if let Stanzas::Only(enabled) = &attempt.stanzas {
                for &index in packages {
                    text += &format!("package {}\n", self.description.packages[index].name);
                    for stanza in ["tests", "benchmarks"] {
                        text += &format!(
                            "  {stanza}: {}\n",
                            if enabled.contains(&(index, stanza)) { "True" } else { "False" }
                        );
                    }
                }
            }
            self.attempts += 1;
            let file = self.cabal.context.build_folder()?.join(format!("project-{}", self.attempts)).join(PROJECT_FILE);
            files::write(&file, text)?;
            own_file = Some(file);
        }
        let file = own_file.as_ref().or(self.description.file.as_ref());
        options.extend(file.map(|file| format!("--project-file={}", file.display())));
        Ok((options, own_file))
    }

    fn ask(&mut self, attempt: &Attempt, options: Vec<String>, own_file: Option<PathBuf>) -> Attempted {
        let request = self.cabal.context.request;
        let other = |error| (Obstacle::Other, error);
        let asked = if request.targets.is_empty() { vec!["all".to_owned()] } else { request.targets.clone() };
        let arguments = [options.clone(), vec!["--offline".into(), "--dry-run".into()], asked].concat();
        // cabal reuses its last plan if it sees no change, and it does not see every change of options.
        let _ = std::fs::remove_dir_all(self.cabal.stand_in.dist.join("cache"));
        let finished = self.cabal.build(&arguments, self.on_event).map_err(other)?;
        let output = finished.output();
        if !finished.status.success() {
            let (obstacle, error) = explain(&output);
            return Err((obstacle, self.cabal.tidy(error.with_output(output))));
        }
        let items = items::read(&self.cabal.stand_in.dist.join("cache/plan.json")).map_err(other)?;

        let local = || items.iter().filter(|item| item.is_local());
        let with_tests = request.tests && attempt.stanzas != Stanzas::AsTheProjectSays;
        let is_wanted = |item: &&Item| {
            let in_package = |&index: &usize| self.description.packages[index].name == item.pkg_name;
            let is_listed = || self.description.packages.iter().any(|package| package.name == item.pkg_name);
            let is_test = item.component_name.as_deref().is_some_and(is_test_or_benchmark);
            !request.targets.is_empty()
                || (self.wanted.iter().any(in_package) || !is_listed()) && (with_tests || !is_test)
        };
        let chosen: Vec<_> = local().filter(is_wanted).collect();
        let needed = closure(&items, chosen.iter().map(|item| &item.id));
        let is_missing = |item: &&&Item| {
            let start = format!(" - {}-{} ", item.pkg_name, item.pkg_version);
            let mut due = output.lines().filter(|line| line.starts_with(&start));
            due.any(|line| !item.is_in_place() || line.contains("requires download"))
        };
        let missing: BTreeSet<_> = needed.iter().filter(is_missing).map(|item| item.pkg_name.as_str()).collect();
        if !missing.is_empty() {
            let names = missing.iter().copied().collect::<Vec<_>>().join(", ");
            let stanzas = if attempt.stanzas == Stanzas::None { "" } else { " --enable-tests --enable-benchmarks" };
            let remedy =
                format!("run `cabal build --only-dependencies{stanzas} all` first; ida installs nothing itself");
            return Err((
                Obstacle::NotBuilt(missing.into_iter().map(str::to_owned).collect()),
                Error::new(format!("these dependencies are not built yet: {names}"), remedy),
            ));
        }
        let mut targets = request.targets.clone();
        if targets.is_empty() {
            let components =
                chosen.iter().flat_map(|item| item.component_names().into_iter().map(move |name| (item, name)));
            let components = components.filter(|(_, name)| with_tests || !is_test_or_benchmark(name));
            targets.extend(components.map(|(item, name)| format!("{}:{name}", item.pkg_name)));
        }
        if targets.is_empty() {
            let remedy =
                "pass --tests if it has only test suites and benchmarks, or shorten the list of excluded paths";
            return Err(other(Error::new("the project has no library or executable to analyse", remedy)));
        }
        let run_by_the_build = needed.iter().filter(|item| item.is_in_place()).flat_map(|item| item.tools());
        let tools = closure(&items, run_by_the_build).into_iter().filter_map(|item| item.dist_dir.clone()).collect();
        let built = |item: &Item| {
            Some(Built {
                package: item.pkg_name.clone(),
                dist: item.dist_dir.clone()?,
                components: item.component_names(),
                is_dependency: !item.is_local(),
            })
        };
        let built: Vec<_> = items.iter().filter(|item| item.is_in_place()).filter_map(built).collect();
        if let Some(file) = own_file.filter(|_| self.cabal.builds_documentation) {
            // On the command line, this would reach the dependencies too, and so change their ids in the store.
            let off = built.iter().map(|item| format!("package {}\n  documentation: False\n", item.package));
            files::write(&file, files::read_text(&file).into_iter().chain(off).collect::<String>()).map_err(other)?;
        }
        Ok(Solution { options, targets, built, tools, notes: Vec::new(), skipped: Vec::new() })
    }
}

fn explain(output: &str) -> (Obstacle, Error) {
    let mentions = |texts: &[&str]| texts.iter().any(|text| output.contains(text));
    if mentions(&["Could not resolve dependencies"]) {
        let remedy = if mentions(&["pkg-config"]) {
            "install pkg-config and the system's development package of the library that is named above"
        } else {
            "install the missing dependency, as with `cabal update && cabal build --only-dependencies all`"
        };
        let error = Error::new("cabal could not find the project's dependencies", remedy);
        (Obstacle::Unsolvable(unknown_packages(output)), error)
    } else if mentions(&["Unsupported cabal-version", "Unsupported cabal format version"]) {
        let remedy = "put a newer cabal on the PATH (with ghcup, for one)";
        (Obstacle::Other, Error::new("the package's description is newer than this cabal", remedy))
    } else if mentions(&[REFUSAL]) || mentions(&["skipping sync of"]) && mentions(&["does not exist"]) {
        let remedy = "run `cabal build --only-dependencies all` first; ida fetches nothing itself";
        (Obstacle::NotFetched, Error::new("the project needs something from the network", remedy))
    } else if mentions(&[
        "Unknown target",
        "Unrecognised target",
        "Ambiguous target",
        "target matching",
        "Cannot build",
    ]) {
        let remedy = "name components as `cabal build` does, and pass --tests for test suites and benchmarks";
        (Obstacle::Other, Error::new("cabal cannot build the targets", remedy))
    } else {
        (Obstacle::Other, Error::new("cabal could not read the project", "correct the error above"))
    }
}
