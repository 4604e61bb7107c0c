//! The inputs that have reached something new, and which of them to mutate next.
//!
//! Time is shared fairly: of a few entries drawn at random, the one whose mutations have taken least of it is next. So
//! new and quick inputs come first. Half of the turns go to a target instead, and draw from the inputs nearest to it.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;

use crate::guide::{Hints, Target};
use crate::server::Run;

/// How many entries are drawn for a turn.
const DRAWN: usize = 4;

pub(crate) struct Corpus<I> {
    entries: Vec<Entry<I>>,
    /// For each tick, a bit for each order of magnitude that its count has had.
    seen: Vec<u8>,
    pub ticks_reached: usize,
    /// One for each target.
    approaches: Vec<Approach>,
}

struct Entry<I> {
    input: Arc<I>,
    hints: Arc<Hints>,
    spent: Duration,
}

#[derive(Default)]
struct Approach {
    /// The most waypoints that one input has reached.
    score: usize,
    /// The entries that reach as many.
    nearest: Vec<usize>,
    /// Since the score last rose.
    spent: Duration,
    is_done: bool,
}

/// What to mutate for a while.
pub(crate) struct Turn<I> {
    pub input: Arc<I>,
    /// The input's own.
    pub hints: Arc<Hints>,
    pub other: Arc<I>,
    pub target: Option<usize>,
    entry: usize,
}

impl<I> Corpus<I> {
    pub fn new(ticks: usize, targets: &[Target]) -> Self {
        let approaches = targets.iter().map(|_| Approach::default()).collect();
        Self { entries: Vec::new(), seen: vec![0; ticks], ticks_reached: 0, approaches }
    }

    /// Marks what a run has reached. If that is worth keeping, gives the features that make it so.
    pub fn claim(&mut self, run: &Run, targets: &[Target]) -> Option<Vec<u32>> {
        let mut new = Vec::new();
        for &feature in &run.features {
            let Some(seen) = self.seen.get_mut(feature as usize / 8) else { continue };
            if *seen & 1 << (feature % 8) == 0 {
                self.ticks_reached += usize::from(*seen == 0);
                *seen |= 1 << (feature % 8);
                new.push(feature);
            }
        }
        // Steps that no one input has reached together are progress too, though no tick is new.
        for (target, approach) in targets.iter().zip(&self.approaches).filter(|(_, approach)| !approach.is_done) {
            if score(target, run) > approach.score {
                new.extend(
                    run.features.iter().filter(|&feature| target.waypoints.binary_search(&(feature / 8)).is_ok()),
                );
            }
        }
        (!new.is_empty() || self.entries.is_empty()).then_some(new)
    }

    pub fn add(&mut self, input: I, hints: Hints, run: &Run, targets: &[Target]) {
        for (target, approach) in targets.iter().zip(&mut self.approaches) {
            let score = score(target, run);
            if score > approach.score {
                *approach = Approach { score, is_done: approach.is_done, ..Approach::default() };
            }
            approach.nearest.extend((score == approach.score && score > 0).then_some(self.entries.len()));
        }
        self.entries.push(Entry { input: Arc::new(input), hints: Arc::new(hints), spent: run.elapsed });
    }

    pub fn finish_target(&mut self, target: usize) {
        self.approaches[target].is_done = true;
    }

    pub fn next(&self, rng: &mut Rng) -> Option<Turn<I>> {
        let other = rng.choice(&self.entries)?.input.clone();
        let open: Vec<usize> = (0..self.approaches.len()).filter(|&index| !self.approaches[index].is_done).collect();
        let drawn = (0..if rng.bool() { DRAWN } else { 0 }).filter_map(|_| rng.choice(&open).copied());
        let target = drawn.min_by_key(|&index| self.approaches[index].spent);
        let nearest = target.map_or(&[][..], |index| &self.approaches[index].nearest);
        let draw = |_| rng.choice(nearest).copied().unwrap_or_else(|| rng.usize(..self.entries.len()));
        let entry = (0..DRAWN).map(draw).min_by_key(|&index| self.entries[index].spent)?;
        let Entry { input, hints, .. } = &self.entries[entry];
        Some(Turn { input: input.clone(), hints: hints.clone(), other, target, entry })
    }

    pub fn charge(&mut self, turn: &Turn<I>, time: Duration) {
        self.entries[turn.entry].spent += time;
        turn.target.into_iter().for_each(|index| self.approaches[index].spent += time);
    }
}

fn score(target: &Target, run: &Run) -> usize {
    target.waypoints.iter().filter(|&&tick| run.reaches(tick)).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn offer(corpus: &mut Corpus<&'static str>, targets: &[Target], name: &'static str, features: &[u32]) -> bool {
        let run = Run { features: features.into(), ..Run::default() };
        corpus.claim(&run, targets).map(|_| corpus.add(name, Hints::default(), &run, targets)).is_some()
    }

    #[test]
    fn an_input_is_kept_for_a_new_count_or_for_joining_the_steps_of_a_trace() {
        let targets = [Target { waypoints: vec![1, 2], ..Target::unguided(0) }];
        let mut corpus = Corpus::new(3, &targets);
        assert!(offer(&mut corpus, &targets, "first step", &[8]) && offer(&mut corpus, &targets, "second step", &[16]));
        assert!(!offer(&mut corpus, &targets, "again", &[8]) && offer(&mut corpus, &targets, "more often", &[9]));
        assert!(
            offer(&mut corpus, &targets, "both", &[8, 16]) && !offer(&mut corpus, &targets, "both again", &[8, 16])
        );
        let mut rng = Rng::with_seed(1);
        let aimed: Vec<_> =
            (0..50).filter_map(|_| corpus.next(&mut rng)).filter(|turn| turn.target.is_some()).collect();
        assert!(!aimed.is_empty() && aimed.iter().all(|turn| *turn.input == "both"));

        let mut blind = Corpus::new(3, &[]);
        assert!(offer(&mut blind, &[], "first step", &[8]) && offer(&mut blind, &[], "second step", &[16]));
        assert!(!offer(&mut blind, &[], "both", &[8, 16]));
    }
}
