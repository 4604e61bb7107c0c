//! The search of one program or library: on each core, run an input, keep it if it is new, and shrink it if it crashes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use fastrand::Rng;
use ida_project::Error;

use crate::blame::Blame;
use crate::corpus::Corpus;
use crate::guide::{Hints, Target};
use crate::request::Tally;
use crate::server::{Exception, Launcher, Run, Server};
use crate::space::{Space, shrink};

/// How long a seed, a kept witness or a replay may run.
pub(crate) const LONGEST_RUN: Duration = Duration::from_secs(5);
/// A mutation may run this many times as long as what it was made from, or for the shortest limit.
const SLOWDOWN: u32 = 5;
const SHORTEST_LIMIT: Duration = Duration::from_millis(150);
/// How much the runs that shrink one crash may cost.
const SHRINKING: Duration = Duration::from_secs(10);
/// How many runs are spent on shrinking an input that is kept.
const TRIMS: usize = 12;
const MUTATIONS_A_TURN: usize = 12;
/// How many crashes at no site are kept.
const MOST_UNEXPLAINED: usize = 10;

pub(crate) struct Search<'a, S: Space> {
    pub space: &'a S,
    pub launcher: &'a Launcher,
    pub targets: &'a [Target],
    /// `None` for an exception that is not wanted.
    pub blame: &'a (dyn Fn(&Exception) -> Option<Blame> + Sync),
    /// What stands beside some ticks in the source.
    pub beside: &'a (dyn Fn(&[u32]) -> Hints + Sync),
    pub ticks: usize,
    pub time: Duration,
    pub most_runs: u64,
    pub jobs: usize,
    pub random_seed: u64,
    pub stop: &'a AtomicBool,
}

struct Shared<I> {
    /// What is to be run as it is, before any mutation.
    queue: VecDeque<I>,
    corpus: Corpus<I>,
    /// The crashes that some worker has begun to shrink.
    claimed: BTreeSet<Blame>,
    crashes: BTreeMap<Blame, I>,
    /// The longest that a kept input has run.
    slowest: Duration,
    error: Option<Error>,
}

struct Worker<'a, S: Space> {
    search: &'a Search<'a, S>,
    shared: &'a Mutex<Shared<S::Input>>,
    runs: &'a AtomicU64,
    deadline: Instant,
    /// What its runs have cost.
    spent: Duration,
    server: Server,
}

impl<S: Space> Search<'_, S> {
    /// Tries all of `first` even if there is no time. Ends when time is up or every target has crashed.
    pub fn run(
        &self,
        first: Vec<S::Input>,
        tally: &mut Tally,
        show: &dyn Fn(&Tally),
    ) -> Result<BTreeMap<Blame, S::Input>, Error> {
        let (start, runs) = (Instant::now(), AtomicU64::new(0));
        let shared = Mutex::new(Shared {
            queue: self.space.starts().into(),
            corpus: Corpus::new(self.ticks, self.targets),
            claimed: BTreeSet::new(),
            crashes: BTreeMap::new(),
            slowest: Duration::ZERO,
            error: None,
        });
        let (first, deadline) = (Mutex::new(VecDeque::from(first)), start + self.time);
        let work = |number: usize| {
            let mut worker = Worker {
                search: self,
                shared: &shared,
                runs: &runs,
                deadline,
                spent: Duration::ZERO,
                server: self.launcher.start(number)?,
            };
            while let Some(input) = (!self.stop.load(Relaxed)).then(|| lock(&first).pop_front()).flatten() {
                worker.try_input(input, LONGEST_RUN)?;
            }
            worker.work(&mut Rng::with_seed(self.random_seed.wrapping_add(number as u64)))
        };
        std::thread::scope(|scope| {
            let (work, shared) = (&work, &shared);
            let spawn =
                |number| scope.spawn(move || work(number).unwrap_or_else(|error| lock(shared).error = Some(error)));
            let workers: Vec<_> = (0..self.jobs).map(spawn).collect();
            let mut is_over = false;
            while !is_over {
                std::thread::sleep(Duration::from_millis(50));
                is_over = workers.iter().all(|worker| worker.is_finished());
                let state = lock(shared);
                (tally.ticks_reached, tally.crashes) = (state.corpus.ticks_reached, state.crashes.len());
                drop(state);
                (tally.elapsed, tally.runs) = (start.elapsed(), runs.load(Relaxed));
                show(tally);
            }
        });
        let Shared { crashes, error, .. } = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        error.map_or(Ok(crashes), Err)
    }
}

impl<S: Space> Worker<'_, S> {
    fn work(&mut self, rng: &mut Rng) -> Result<(), Error> {
        let (search, no_hints) = (self.search, Hints::default());
        while !self.is_over() {
            let mut shared = lock(self.shared);
            let limit = (shared.slowest * SLOWDOWN).clamp(SHORTEST_LIMIT, LONGEST_RUN);
            if let Some(input) = shared.queue.pop_front() {
                drop(shared);
                let run = self.try_input(input.clone(), LONGEST_RUN)?;
                lock(self.shared).queue.extend(search.space.follow_up(&input, &run));
            } else if let Some(turn) = shared.corpus.next(rng) {
                drop(shared);
                let aimed = turn.target.map(|index| &search.targets[index].hints);
                let hints =
                    aimed.filter(|hints| !hints.literals.is_empty() || !hints.names.is_empty()).unwrap_or(&turn.hints);
                let before = self.spent;
                for _ in 0..MUTATIONS_A_TURN {
                    if !self.is_over() && self.spent - before < limit {
                        self.try_input(search.space.mutate(&turn.input, &turn.other, hints, rng), limit)?;
                    }
                }
                lock(self.shared).corpus.charge(&turn, self.spent - before);
            } else {
                // Every start has run out of time, so they are all there is to go on.
                drop(shared);
                let Some(input) = rng.choice(search.space.starts()) else { break };
                self.try_input(search.space.mutate(&input, &input, &no_hints, rng), LONGEST_RUN)?;
            }
        }
        Ok(())
    }

    fn is_over(&self) -> bool {
        let (shared, targets) = (lock(self.shared), self.search.targets);
        let is_done =
            !targets.is_empty() && targets.iter().all(|target| shared.claimed.contains(&Blame::Site(target.site)));
        is_done
            || shared.error.is_some()
            || self.search.stop.load(Relaxed)
            || Instant::now() >= self.deadline
            || self.runs.load(Relaxed) >= self.search.most_runs
    }

    fn try_input(&mut self, input: S::Input, limit: Duration) -> Result<Run, Error> {
        let search = self.search;
        let run = self.run(&input, limit)?;
        let blame = run.exception.as_ref().and_then(search.blame);
        if let Some(blame) = blame.filter(|blame| self.claim(blame)) {
            let (end, limit) = (self.spent + SHRINKING, (run.elapsed * SLOWDOWN).max(SHORTEST_LIMIT));
            let small = shrink(search.space, input.clone(), |candidate| {
                let may_go_on = self.spent < end && !search.stop.load(Relaxed);
                let run = may_go_on.then(|| self.run(candidate, limit).ok())??;
                Some(run.exception.as_ref().and_then(search.blame).as_ref() == Some(&blame))
            });
            lock(self.shared).crashes.insert(blame, small);
        }
        let mut shared = lock(self.shared);
        let before = shared.corpus.ticks_reached;
        let features = if run.is_late { None } else { shared.corpus.claim(&run, search.targets) };
        let is_further = shared.corpus.ticks_reached > before;
        drop(shared);
        let Some(features) = features else { return Ok(run) };
        let follow_up = search.space.follow_up(&input, &run);
        let (input, run) = self.trim(input, run, &features);
        let hints = (search.beside)(&Vec::from_iter(features.iter().map(|feature| feature / 8)));
        let neighbours = if is_further { search.space.neighbours(&input, &hints.literals) } else { Vec::new() };
        let mut shared = lock(self.shared);
        shared.queue.extend(follow_up.into_iter().chain(neighbours));
        shared.slowest = shared.slowest.max(run.elapsed);
        shared.corpus.add(input, hints, &run, search.targets);
        Ok(run)
    }

    /// Whether this is the first crash of its kind.
    fn claim(&self, blame: &Blame) -> bool {
        let mut shared = lock(self.shared);
        let unexplained = shared.claimed.iter().filter(|other| matches!(other, Blame::NoSite(_))).count();
        if let Some(target) = self.search.targets.iter().position(|target| Blame::Site(target.site) == *blame) {
            shared.corpus.finish_target(target);
        }
        (matches!(blame, Blame::Site(_)) || unexplained < MOST_UNEXPLAINED) && shared.claimed.insert(blame.clone())
    }

    /// A smaller input runs faster, and a mutation is likelier to hit the part that matters.
    fn trim(&mut self, input: S::Input, mut best: Run, features: &[u32]) -> (S::Input, Run) {
        let (space, limit, mut tries) = (self.search.space, (best.elapsed * 2).max(SHORTEST_LIMIT), 0..TRIMS);
        let small = shrink(space, input, |candidate| {
            let run = tries.next().filter(|_| !self.is_over()).and_then(|_| self.run(candidate, limit).ok())?;
            let is_as_good = !run.is_late && features.iter().all(|feature| run.features.binary_search(feature).is_ok());
            Some(is_as_good.then(|| best = run).is_some())
        });
        (small, best)
    }

    fn run(&mut self, input: &S::Input, limit: Duration) -> Result<Run, Error> {
        self.runs.fetch_add(1, Relaxed);
        let run = self.server.run(&self.search.space.case(input), limit)?;
        self.spent += if run.is_late { limit } else { run.elapsed };
        Ok(run)
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
