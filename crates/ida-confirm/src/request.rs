//! What a search is asked to do, what it tells while it runs, and what it finds.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use ida_cache::Store;
use ida_report::{Module, Site, Witness};
use ida_sandbox::Sandbox;

pub struct Request<'a> {
    pub project: ida_project::Request,
    /// The project's cache, which keeps witnesses for the next search.
    pub store: &'a Store,
    /// The sites of every rule, with GHC's own positions.
    pub sites: &'a [Site],
    /// Whether the report lists a site. The search neither aims at the others nor tells of them.
    pub is_reported: &'a (dyn Fn(&Site) -> bool + Sync),
    pub modules: &'a [Module],
    pub sandbox: Sandbox,
    /// For all programs and libraries together.
    pub time: Duration,
    /// For each of them.
    pub most_runs: u64,
    /// Sample inputs.
    pub seeds: Vec<PathBuf>,
    /// A program's arguments, which are then not searched. `@@` stands for a file that holds the input.
    pub arguments: Option<Vec<String>>,
    /// Whether to use the findings' traces.
    pub is_guided: bool,
    pub random_seed: u64,
    /// Set from outside to end the search early.
    pub stop: &'a AtomicBool,
}

#[derive(Clone, Copy, Debug)]
pub enum Progress<'a> {
    /// A slow step starts, such as "compiling exe:calc".
    Step(&'a str),
    /// For `-v`.
    Detail(&'a str),
    /// Compiling is over, and the project's code is about to be run.
    Starting,
    /// Sent a few times a second.
    Searching(&'a Tally),
}

/// How far the search of one program or library has got.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub subject: String,
    pub elapsed: Duration,
    pub runs: u64,
    pub ticks_reached: usize,
    pub ticks: usize,
    pub crashes: usize,
}

#[derive(Debug, Default)]
pub struct Outcome {
    /// Each with the index of its site. That of a `safe` site shows a fault in ida or a false assumption.
    pub witnesses: Vec<(usize, Witness)>,
    /// Crashes of a kind that ida claims to know, at no site.
    pub unexplained: Vec<Witness>,
    /// The ids of the sites whose kept witnesses no longer crash.
    pub mended: Vec<String>,
    pub tallies: Vec<Tally>,
    /// Why some part was not searched.
    pub notes: Vec<String>,
}
