//! What ida's findings tell a search: the ticks on the way to each site, and the words that stand near them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use fastrand::Rng;
use ida_report::{Location, Site};

use crate::blame::unqualified;
use crate::literals::{self, Literal};
use crate::ticks::{Span, Ticks};

/// How many lines around a step count as near, where no definition encloses it.
const NEAR: u32 = 3;
/// The same, at most, within a long definition.
const FARTHEST: u32 = 25;

/// A site that has no witness yet.
pub(crate) struct Target {
    pub site: usize,
    /// The ticks of the trace's steps, and of the expressions around the site. An input that reaches more is closer.
    pub waypoints: Vec<u32>,
    pub hints: Hints,
}

/// What a mutation should try more often than chance would have it.
#[derive(Default)]
pub(crate) struct Hints {
    pub literals: Vec<String>,
    /// The constructors that make the site fail, and the functions that lead to it.
    pub names: BTreeSet<String>,
}

/// The literals of a program's sources.
pub(crate) struct Dictionary {
    by_file: BTreeMap<String, Vec<Literal>>,
    /// Each once.
    pub all: Vec<String>,
}

impl Dictionary {
    pub fn read(root: &Path, ticks: &Ticks) -> Self {
        let read =
            |file: &String| literals::of_source(&ida_project::files::read_text(root.join(file)).unwrap_or_default());
        let by_file: BTreeMap<_, _> =
            ticks.sources.iter().map(|source| (source.file.clone(), read(&source.file))).collect();
        let all: BTreeSet<_> = by_file.values().flatten().map(|literal| literal.text.clone()).collect();
        Self { by_file, all: all.into_iter().collect() }
    }

    /// The literals beside some ticks. Code that an input is the first to reach is likely to test for them next.
    pub fn beside(&self, reached: &[u32], ticks: &Ticks) -> Hints {
        let lines: BTreeSet<(&str, u32)> = reached.iter().filter_map(|&tick| ticks.line(tick)).collect();
        let around = |&(file, line): &(&str, u32)| {
            let all = self.by_file.get(file).map_or(&[][..], Vec::as_slice);
            let first = all.partition_point(|literal| literal.line + NEAR < line);
            all[first..].iter().take_while(move |literal| literal.line <= line + NEAR).map(|literal| &literal.text)
        };
        let literals: BTreeSet<&String> = lines.iter().flat_map(around).collect();
        Hints { literals: literals.into_iter().cloned().collect(), ..Hints::default() }
    }

    fn near(&self, location: &Location, ticks: &Ticks) -> impl Iterator<Item = &String> {
        let definition = ticks.around(location).last().map_or(Span::default(), |(_, span)| span);
        let first =
            definition.start.0.clamp(location.line.saturating_sub(FARTHEST), location.line).saturating_sub(NEAR);
        let last = definition.end.0.clamp(location.line, location.line + FARTHEST) + NEAR;
        let all = self.by_file.get(&location.file).into_iter().flatten();
        all.filter(move |literal| (first..=last).contains(&literal.line)).map(|literal| &literal.text)
    }
}

impl Target {
    pub fn new(index: usize, site: &Site, ticks: &Ticks, dictionary: &Dictionary) -> Self {
        let steps = || site.trace.iter().map(|step| &step.location);
        let on_the_way = steps().filter_map(|location| ticks.around(location).next());
        let inside = ticks.in_file(&site.location.file).filter(|(_, span)| Span::of(&site.location).contains(*span));
        // A site that is one call is reached when its tick is. A match has many, and fails by reaching none of them.
        let entry = inside.last();
        let waypoints: BTreeSet<u32> =
            on_the_way.chain(ticks.around(&site.location)).chain(entry).map(|(tick, _)| tick).collect();
        let literals: BTreeSet<_> = steps().chain([&site.location]).flat_map(|at| dictionary.near(at, ticks)).collect();
        let functions = site.requirements.iter().map(|requirement| &requirement.function).chain([&site.definition]);
        let names = site.constructors.iter().chain(functions).map(|name| unqualified(name).to_owned()).collect();
        let hints = Hints { literals: literals.into_iter().cloned().collect(), names };
        Self { site: index, waypoints: waypoints.into_iter().collect(), hints }
    }

    /// One that only says which site is wanted.
    pub fn unguided(index: usize) -> Self {
        Self { site: index, waypoints: Vec::new(), hints: Hints::default() }
    }
}

impl Hints {
    /// One of the hinted literals half of the time, and otherwise any of the program's.
    pub fn literal<'a>(&'a self, all: &'a [String], rng: &mut Rng) -> &'a str {
        let pool = if rng.bool() && !self.literals.is_empty() { &self.literals } else { all };
        rng.choice(pool).map_or("a", String::as_str)
    }
}
