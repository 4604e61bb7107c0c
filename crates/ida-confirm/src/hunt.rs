//! One program or library, from its kept witnesses through a search to new ones that have been replayed.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ida_project::Error;
use ida_report::{Verdict, Witness, WitnessInput};

use crate::blame::{Blame, Judge};
use crate::calls::space::Calls;
use crate::calls::spelling::{Exports, Spelling};
use crate::calls::table::Table;
use crate::calls::{driver, term::Term};
use crate::compile::{DRIVER, Workshop};
use crate::guide::{Dictionary, Target};
use crate::inputs::{Inputs, Seed};
use crate::kept::{self, Input, Kept};
use crate::paste::Tool;
use crate::request::{Outcome, Progress, Request, Tally};
use crate::search::{LONGEST_RUN, Search};
use crate::server::{Case, Exception, Launcher};
use crate::space::Space;
use crate::subject::{Entry, Subject};
use crate::ticks::Ticks;

pub(crate) struct Hunt<'a> {
    request: &'a Request<'a>,
    workshop: &'a Workshop<'a>,
    pub subject: &'a Subject,
    launcher: Launcher,
    pub ticks: Ticks,
}

/// A crash that has been replayed.
struct Found {
    blame: Blame,
    witness: Witness,
    input: Input,
}

impl<'a> Hunt<'a> {
    /// Starts the subject's server once, to learn its ticks.
    pub fn new(
        request: &'a Request<'a>,
        workshop: &'a Workshop<'a>,
        subject: &'a Subject,
        launcher: Launcher,
    ) -> Result<Self, Error> {
        let ticks = Ticks::read(workshop, subject.unit, &launcher.start(0)?.modules);
        Ok(Self { request, workshop, subject, launcher, ticks })
    }

    /// The findings in the subject's code that have no witness yet. A program cannot reach what only a client can.
    pub fn open_sites(&self, outcome: &Outcome) -> Vec<usize> {
        let least = if matches!(self.subject.entry, Entry::Main(_)) { Verdict::Unproven } else { Verdict::Requires };
        let is_open = |&index: &usize| {
            let site = &self.request.sites[index];
            site.verdict >= least
                && (self.request.is_reported)(site)
                && self.ticks.has_file(&site.location.file)
                && outcome.witnesses.iter().all(|(done, _)| *done != index)
        };
        (0..self.request.sites.len()).filter(is_open).collect()
    }

    pub fn run(&self, seeds: &[Seed], tool: &Tool, time: Duration, outcome: &mut Outcome) -> Result<(), Error> {
        let (request, name) = (self.request, &self.subject.name);
        let dictionary = Dictionary::read(&self.workshop.context.root, &self.ticks);
        let target = |index: usize| match request.is_guided {
            true => Target::new(index, &request.sites[index], &self.ticks, &dictionary),
            false => Target::unguided(index),
        };
        let targets: Vec<Target> = self.open_sites(outcome).into_iter().map(target).collect();
        let mut old = kept::read(request.store, name);
        let mut tally = Tally { subject: self.title().to_owned(), ticks: self.ticks.count(), ..Tally::default() };
        let (found, tried) = match &self.subject.entry {
            Entry::Main(_) => {
                let space = Inputs { seeds, arguments: request.arguments.as_deref(), dictionary: &dictionary.all };
                let restore = |kept: &Kept| match &kept.input {
                    Input::Program(case) => space.admits(case).then(|| case.clone()),
                    Input::Call(_) => None,
                };
                let crashes = self.search(
                    &space,
                    old.iter().filter_map(restore).collect(),
                    (&targets, &dictionary),
                    time,
                    &mut tally,
                )?;
                (self.replay_cases(crashes, tool)?, Vec::from_iter(old.iter().map(|kept| restore(kept).is_some())))
            }
            Entry::Calls(table, exports) => {
                let restore = |kept: &Kept| match &kept.input {
                    Input::Call(stored) => stored.restore(table),
                    Input::Program(_) => None,
                };
                let space = Calls { table, dictionary: &dictionary.all };
                let crashes = self.search(
                    &space,
                    old.iter().filter_map(restore).collect(),
                    (&targets, &dictionary),
                    time,
                    &mut tally,
                )?;
                (self.replay_calls(crashes, table, exports, tool)?, vec![true; old.len()])
            }
        };
        let id =
            |blame: &Blame| if let Blame::Site(index) = blame { Some(request.sites[*index].id.clone()) } else { None };
        let new: Vec<Kept> =
            found.iter().map(|found| Kept { site: id(&found.blame), input: found.input.clone() }).collect();
        let is_stopped = request.stop.load(std::sync::atomic::Ordering::Relaxed);
        for (kept, _) in old.iter_mut().zip(tried).filter(|(_, is_tried)| *is_tried && !is_stopped) {
            let crashes_still =
                |site: &String| new.iter().any(|it| it.site.as_ref() == Some(site) || it.input == kept.input);
            outcome.mended.extend(kept.site.take().filter(|site| !crashes_still(site)));
        }
        kept::write(request.store, name, old, new);
        if tally.runs > 0 && tally.ticks_reached == 0 && tally.ticks > 0 && !is_stopped {
            let remedy = "check that it ends within 5 s on an empty input, or give it --seeds or --arguments";
            outcome.notes.push(format!("no run of {} ended in the project's code\nhelp: {remedy}", tally.subject));
        }
        outcome.tallies.push(tally);
        for Found { blame, witness, .. } in found {
            match blame {
                Blame::Site(index) if outcome.witnesses.iter().any(|(done, _)| *done == index) => {}
                Blame::Site(index) => outcome.witnesses.push((index, witness)),
                Blame::NoSite(_) => outcome.unexplained.push(witness),
            }
        }
        Ok(())
    }

    /// The file that holds the program's `main`.
    pub fn main_file(&self) -> Option<&str> {
        let Entry::Main(module) = &self.subject.entry else { return None };
        let is_it = |name: &str| name.rsplit('/').next() == Some(module);
        self.ticks.sources.iter().find(|source| is_it(&source.module)).map(|source| source.file.as_str())
    }

    fn title(&self) -> &str {
        self.subject.name.split_once(':').map_or(self.main_file().unwrap_or(&self.subject.name), |(_, own)| own)
    }

    fn blame(&self, exception: &Exception) -> Option<Blame> {
        let (request, is_call) = (self.request, matches!(self.subject.entry, Entry::Calls(..)));
        let is_excluded =
            |file: &str| request.modules.iter().any(|it| it.excluded && it.files.iter().any(|own| own == file));
        let blame = Judge { sites: request.sites, ticks: &self.ticks, is_excluded: &is_excluded }.blame(exception)?;
        let is_wanted = match blame {
            Blame::Site(index) => (request.is_reported)(&request.sites[index]),
            // A client that selects a missing field, or calls the library's own `panic`, has a site in its own code.
            Blame::NoSite(_) if is_call => exception.kind != "RecSelError" && !self.is_own_error(exception),
            Blame::NoSite(_) => true,
        };
        is_wanted.then_some(blame)
    }

    /// Whether it came straight out of the library's own call of `error`, which is no site where it always happens.
    fn is_own_error(&self, exception: &Exception) -> bool {
        let is_failing = |label: &String| {
            ["error", "errorWithoutStackTrace", "undefined", "throw"]
                .iter()
                .any(|name| label.ends_with(&format!(" {name}")))
        };
        exception.labels.first().is_some_and(is_failing)
    }

    fn search<S: Space>(
        &self,
        space: &S,
        first: Vec<S::Input>,
        (targets, dictionary): (&[Target], &Dictionary),
        time: Duration,
        tally: &mut Tally,
    ) -> Result<BTreeMap<Blame, S::Input>, Error> {
        let Request { most_runs, random_seed, stop, .. } = *self.request;
        let (launcher, ticks, jobs, progress) =
            (&self.launcher, self.ticks.count(), self.workshop.jobs, self.workshop.progress);
        let blame = |exception: &Exception| self.blame(exception);
        let beside = |reached: &[u32]| dictionary.beside(reached, &self.ticks);
        let search = Search {
            space,
            launcher,
            targets,
            blame: &blame,
            beside: &beside,
            ticks,
            time,
            most_runs,
            jobs,
            random_seed,
            stop,
        };
        search.run(first, tally, &|tally| progress(Progress::Searching(tally)))
    }

    /// What a crash prints in a new process, if it is still where it was.
    fn replay(&self, case: &Case, blame: &Blame) -> Result<Option<String>, Error> {
        let exception = self.launcher.start(0)?.run(case, LONGEST_RUN)?.exception;
        Ok(exception
            .filter(|exception| self.blame(exception).as_ref() == Some(blame))
            .map(|exception| exception.message))
    }

    fn replay_cases(&self, crashes: BTreeMap<Blame, Case>, tool: &Tool) -> Result<Vec<Found>, Error> {
        let mut found = Vec::new();
        for (blame, case) in crashes {
            let Some(message) = self.replay(&case, &blame)? else { continue };
            let Case { arguments, stdin, files } = case.clone();
            let input = WitnessInput::Program { component: self.title().to_owned(), arguments, stdin, files };
            found.push(Found {
                blame,
                witness: Witness { input, message, command: tool.run(&case) },
                input: Input::Program(case),
            });
        }
        Ok(found)
    }

    /// Compiles each call as a client's code. GHC thus checks its names and types, and chooses its instances anew.
    fn replay_calls(
        &self,
        crashes: BTreeMap<Blame, Term>,
        table: &Table,
        exports: &Exports,
        tool: &Tool,
    ) -> Result<Vec<Found>, Error> {
        if crashes.is_empty() {
            return Ok(Vec::new());
        }
        (self.workshop.progress)(Progress::Step("compiling the calls that crash, to replay them"));
        let variants = |term| [false, true].map(|with_types| Spelling::of(term, table, exports, with_types));
        let (name, program) = (format!("{DRIVER}Replay"), self.launcher.program.with_file_name("replay"));
        let link = |spellings: &[Spelling]| {
            self.workshop.link_driver(self.subject.unit, &driver::replayer(&name, spellings), &program)
        };
        let (mut found, mut done) = (Vec::new(), BTreeSet::new());
        for variant in 0..2 {
            let open: Vec<_> = crashes.iter().filter(|(blame, _)| !done.contains(blame)).collect();
            let spellings: Vec<Spelling> =
                open.iter().filter_map(|(_, term)| variants(term).into_iter().nth(variant)).collect();
            // A type that a client cannot name stops the compilation of all, which then go one by one.
            let size = if spellings.is_empty() || link(&spellings).is_ok() { spellings.len().max(1) } else { 1 };
            for (calls, spellings) in open.chunks(size).zip(spellings.chunks(size)) {
                if size < open.len() && link(spellings).is_err() || !program.exists() {
                    continue;
                }
                let launcher = Launcher { program: program.clone(), ..self.launcher.clone() };
                let replayer = Hunt::new(self.request, self.workshop, self.subject, launcher)?;
                for (index, (&(blame, term), Spelling { imports, expression })) in
                    calls.iter().zip(spellings).enumerate()
                {
                    let case = Case { arguments: vec![index.to_string()], ..Case::default() };
                    let Some(message) = replayer.replay(&case, blame)? else { continue };
                    let command = tool.evaluate(imports, expression);
                    let input = WitnessInput::Call { imports: imports.clone(), expression: expression.clone() };
                    found.push(Found {
                        blame: blame.clone(),
                        witness: Witness { input, message, command },
                        input: Input::Call(term.store(table)),
                    });
                    done.insert(blame);
                }
            }
        }
        Ok(found)
    }
}
