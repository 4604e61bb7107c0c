//! Seeded random edits, kills and saves during a run, on cabal projects. Every answer is compared with fresh ones.
//!
//! Each site depends on one switch, so two fresh builds, with all switches off and all on, give each site of every
//! other state. A longer sequence also builds every 50th state afresh.
//!
//! `IDA_EDITS` adds that many edits to each sequence, and `IDA_SEED` chooses another.

mod switches;

use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;
use serde_json::Value;

use self::switches::Board;
use crate::support::{Run, text};
use crate::watching::Watch;

const FRESH_EVERY: usize = 50;
/// What a report says of a site whatever it says of the others.
const OWN_FIELDS: [&str; 8] = ["id", "verdict", "location", "message", "constructors", "cause", "trace", "reason"];

struct Sequence {
    board: Board,
    state: Vec<bool>,
    /// For each switch, its site in a fresh build: off, and on.
    fresh: [Vec<Value>; 2],
    random: Rng,
    /// How long the last build took, for choosing a moment within the next.
    pace: Duration,
    history: Vec<String>,
}

#[test]
fn no_edit_to_a_preprocessed_project_leaves_a_stale_answer() {
    Sequence::new(Board::preprocessed()).play();
}

#[test]
fn no_edit_to_a_spliced_project_leaves_a_stale_answer() {
    Sequence::new(Board::spliced()).play();
}

fn number(variable: &str) -> Option<usize> {
    std::env::var(variable).ok().map(|value| value.parse().unwrap_or_else(|_| panic!("{variable} must be a number")))
}

impl Sequence {
    fn new(board: Board) -> Sequence {
        let (state, random) =
            (vec![false; board.switches.len()], Rng::with_seed(number("IDA_SEED").unwrap_or(1) as u64));
        let mut sequence =
            Sequence { board, state, fresh: Default::default(), random, pace: Duration::ZERO, history: Vec::new() };
        for (is_on, verdict) in [(true, "unproven"), (false, "safe")] {
            (0..sequence.state.len()).for_each(|index| sequence.board.set(index, is_on, 0));
            let sites = sequence.sites(&sequence.board.project.build(&["--fresh"]).json());
            assert!(sites.iter().all(|site| site["verdict"] == verdict), "{sites:#?}");
            sequence.fresh[usize::from(is_on)] = sites;
        }
        sequence
    }

    /// Throws each switch once, and then any, in stretches that are in turn built by hand and watched.
    fn play(&mut self) {
        let mut order: Vec<usize> = (0..self.state.len()).collect();
        self.random.shuffle(&mut order);
        let stretch = if number("IDA_EDITS").is_some() { FRESH_EVERY } else { order.len().div_ceil(2) };
        order.extend((0..number("IDA_EDITS").unwrap_or(0)).map(|_| self.choose()).collect::<Vec<_>>());
        for (number, indices) in order.chunks(stretch).enumerate() {
            let watch = (number % 2 == 1).then(|| Watch::start(&self.board.project, &[]));
            watch.iter().for_each(|watch| self.await_answer(watch));
            for &index in indices {
                match &watch {
                    Some(watch) => self.edit_watched(index, watch),
                    None => self.edit_and_build(index),
                }
            }
            drop(watch);
            let cached = self.build();
            if stretch == FRESH_EVERY {
                assert_eq!(cached.sites(), self.board.project.build(&["--fresh"]).sites(), "{:?}", self.history);
                println!(
                    "{} edits and no stale answer",
                    self.history.iter().filter(|it| it.starts_with("set")).count()
                );
            }
        }
    }

    fn edit_and_build(&mut self, index: usize) {
        self.throw(index);
        match self.random.usize(..6) {
            0 => {
                let mut run = self.start_and_pause();
                self.history.push("kill".to_owned());
                run.kill().and_then(|()| run.wait()).expect("ida can be killed");
            }
            // Stale results show when the file is saved again as it was, or as it has become.
            1 | 2 => {
                let padding = self.random.usize(..500);
                self.set(index, self.state[index], padding);
                let mut run = self.start_and_pause();
                self.throw(index);
                let status = run.wait().expect("ida ends");
                assert!(status.code().is_some_and(|code| code <= 2), "{status} after {:?}", self.history);
                if self.random.bool() {
                    self.build();
                }
                self.set(index, !self.state[index], padding);
            }
            _ => {}
        }
        self.build();
    }

    fn edit_watched(&mut self, index: usize, watch: &Watch) {
        if self.random.usize(..5) == 0 {
            let (file, good) = ("app/Main.hs", self.board.project.read("app/Main.hs"));
            self.history.push("break".to_owned());
            self.board.save(file, &format!("{good}broken = 'x' 'x' :: Int\n"));
            std::thread::sleep(self.pace.mul_f64(self.random.f64()));
            self.board.save(file, &good);
        }
        self.throw(index);
        self.await_answer(watch);
    }

    /// Those that need cabal come up less often.
    fn choose(&mut self) -> usize {
        loop {
            let index = self.random.usize(..self.state.len());
            if !self.board.switches[index].is_slow || self.random.usize(..10) == 0 {
                return index;
            }
        }
    }

    /// A third of the time the file is then exactly as it has been before.
    fn throw(&mut self, index: usize) {
        let padding = if self.random.usize(..3) == 0 { 0 } else { self.random.usize(..500) };
        self.set(index, !self.state[index], padding);
    }

    fn set(&mut self, index: usize, is_on: bool, padding: usize) {
        self.history.push(format!("set {} {is_on} {padding}", self.board.switches[index].module));
        self.state[index] = is_on;
        self.board.set(index, is_on, padding);
    }

    fn start_and_pause(&mut self) -> Child {
        self.history.push("start".to_owned());
        let run = self.board.project.command(&["build"]).stdout(Stdio::null()).stderr(Stdio::null()).spawn();
        std::thread::sleep(self.pace.mul_f64(self.random.f64()));
        run.expect("ida starts")
    }

    fn build(&mut self) -> Run {
        self.history.push("build".to_owned());
        let start = Instant::now();
        let run = self.board.project.build(&[]);
        if run.json()["stats"]["ghc_runs"] != 0 {
            self.pace = start.elapsed();
        }
        for (site, expected) in self.sites(&run.json()).into_iter().zip(self.expected()) {
            assert!(site == expected, "{site}\nshould be\n{expected}\nafter {:?}\n{}", self.history, run.stderr);
        }
        run
    }

    fn await_answer(&self, watch: &Watch) {
        let is_right = |run: &Run| !run.stdout.is_empty() && self.sites(&run.json()) == self.expected();
        assert!(std::iter::from_fn(|| watch.try_next()).any(|run| is_right(&run)), "stale after {:?}", self.history);
    }

    fn expected(&self) -> Vec<Value> {
        self.state.iter().enumerate().map(|(index, &is_on)| self.fresh[usize::from(is_on)][index].clone()).collect()
    }

    /// Each switch's site. The two files that can be the program differ only in its own list, and count as one.
    fn sites(&self, report: &Value) -> Vec<Value> {
        let site_of = |module| {
            let mut sites = report["sites"].as_array().expect("a report has sites").iter();
            let site = sites.find(|site| text(&site["definition"]) == format!("firstOf{module}"));
            let site = site.map(|site| Value::from_iter(OWN_FIELDS.map(|field| (field, site[field].clone()))));
            let site = site.map(|site| site.to_string().replace("over/Main.hs", "app/Main.hs"));
            site.map_or(Value::Null, |site| serde_json::from_str(&site).expect("it is still JSON"))
        };
        self.board.switches.iter().map(|switch| site_of(switch.module)).collect()
    }
}
