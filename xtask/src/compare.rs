//! Judges a change by the findings that it adds and removes on real projects.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::corpus::{self, Binary, Location, Run, Site, Times};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_name = "OLD-IDA")]
    old: PathBuf,
    #[arg(value_name = "NEW-IDA")]
    new: PathBuf,
    /// The projects. Nothing is written into them
    #[arg(value_name = "FOLDER", required = true)]
    projects: Vec<PathBuf>,
    /// Keep the old binary's reports here as NAME.json, and reuse those that are there
    #[arg(long, value_name = "DIR")]
    saved: Option<PathBuf>,
    /// The same for the new binary
    #[arg(long, value_name = "DIR")]
    saved_new: Option<PathBuf>,
    /// Print both traces of each site whose trace or cause changed
    #[arg(long)]
    traces: bool,
    /// More arguments for `ida build`
    #[arg(last = true)]
    build: Vec<String>,
}

/// How the two reports differ at one site, the gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Verdict,
    Added,
    Removed,
    Rule,
    Cause,
    Trace,
}

struct Change<'a> {
    kind: Kind,
    old: Option<&'a Site>,
    new: Option<&'a Site>,
}

/// A line of the closing table. Each pair is old and new.
#[derive(Default)]
struct Row {
    verdicts: [[usize; 3]; 2],
    changes: [usize; 6],
    times: Option<[Times; 2]>,
}

/// Fails if a verdict changed, a site came or went, or a project could not be compared.
pub fn run(arguments: Arguments) -> Result<()> {
    let old = Binary { path: &arguments.old, arguments: &arguments.build, saved: arguments.saved.as_deref() };
    let new = Binary { path: &arguments.new, arguments: &arguments.build, saved: arguments.saved_new.as_deref() };
    let (mut rows, mut failed) = (Vec::new(), Vec::new());
    for project in &arguments.projects {
        let name = corpus::name(project)?;
        eprintln!("comparing {name}");
        match old.run(project).and_then(|before| Ok([before, new.run(project)?])) {
            Ok(runs) => rows.push((name.clone(), compare(&name, &runs, arguments.traces))),
            Err(error) => {
                eprintln!("{error:#}");
                failed.push(name);
            }
        }
    }
    let total = rows.iter().map(|(_, row)| row).fold(Row::default(), Row::plus);
    println!(
        "\n| Project | Safe | Requires | Unproven | Verdicts | Added | Removed | Rules | Causes | Traces | {TIMES} |"
    );
    println!("{}|", "| --- ".repeat(13));
    rows.iter().for_each(|(name, row)| println!("| {name} | {row} |"));
    println!("| all | {total} |");
    ensure!(failed.is_empty(), "could not compare {}", failed.join(", "));
    let count: usize = total.changes[..=Kind::Removed as usize].iter().sum();
    ensure!(count == 0, "sites that came, went or have another verdict: {count}");
    Ok(())
}

const TIMES: &str = "Own CPU, s | All CPU, s | Wall, s";

/// Prints the changes of one project.
fn compare(name: &str, runs: &[Run; 2], with_traces: bool) -> Row {
    let [old, new] = runs;
    let count = |run: &Run, verdict| run.report.sites.iter().filter(|site| site.verdict == verdict).count();
    let mut row = Row {
        verdicts: [old, new].map(|run| ["safe", "requires", "unproven"].map(|verdict| count(run, verdict))),
        times: old.times.zip(new.times).map(Into::into),
        ..Row::default()
    };
    for skipped in new.report.skipped.iter().filter(|skipped| !old.report.skipped.contains(skipped)) {
        println!("{name}: now skipped: {skipped}");
    }
    for change in changes(&old.report.sites, &new.report.sites) {
        row.changes[change.kind as usize] += 1;
        println!("{name}/{change}");
        if with_traces && change.kind >= Kind::Cause {
            for (mark, site) in [('-', change.old), ('+', change.new)] {
                for step in site.iter().flat_map(|site| &site.trace) {
                    println!("  {mark} {}:{}: {}", step.location.file, step.location.line, step.message);
                }
            }
        }
    }
    row
}

/// Sites are paired by place and callee, since a site's id changes with its rule.
fn changes<'a>(old: &'a [Site], new: &'a [Site]) -> Vec<Change<'a>> {
    let mut by_place: BTreeMap<(&Location, &Option<String>), [Vec<&Site>; 2]> = BTreeMap::new();
    for (side, sites) in [old, new].into_iter().enumerate() {
        sites.iter().for_each(|site| by_place.entry((&site.location, &site.callee)).or_default()[side].push(site));
    }
    let pairs = by_place.values().flat_map(|[old, new]| {
        (0..old.len().max(new.len())).map(|index| (old.get(index).copied(), new.get(index).copied()))
    });
    let mut changes: Vec<Change<'a>> =
        pairs.filter_map(|(old, new)| Some(Change { kind: difference(old, new)?, old, new })).collect();
    changes.sort_by_key(|change| change.kind);
    changes
}

fn difference(old: Option<&Site>, new: Option<&Site>) -> Option<Kind> {
    match (old, new) {
        (None, _) => Some(Kind::Added),
        (_, None) => Some(Kind::Removed),
        (Some(old), Some(new)) if old.verdict != new.verdict => Some(Kind::Verdict),
        (Some(old), Some(new)) if old.rule != new.rule => Some(Kind::Rule),
        (Some(old), Some(new)) if old.cause != new.cause => Some(Kind::Cause),
        (Some(old), Some(new)) => (old.trace != new.trace).then_some(Kind::Trace),
    }
}

impl fmt::Display for Change<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(site) = self.new.or(self.old) else { return Ok(()) };
        let old = self.old.unwrap_or(site);
        let cause = |site: &Site| site.cause.clone().unwrap_or_else(|| "none".to_owned());
        let what = match self.kind {
            Kind::Verdict => format!("verdict {} -> {}", old.verdict, site.verdict),
            Kind::Added => format!("added, {}", site.verdict),
            Kind::Removed => format!("removed, was {}", site.verdict),
            Kind::Rule => format!("rule was {}", old.rule),
            Kind::Cause => format!("cause {} -> {}", cause(old), cause(site)),
            Kind::Trace => format!("trace of {} -> {} steps", old.trace.len(), site.trace.len()),
        };
        let Location { file, line, column } = &site.location;
        write!(formatter, "{file}:{line}:{column} [{}] {what}", site.rule)
    }
}

impl Row {
    /// Times are summed over the projects that have them for both binaries.
    fn plus(mut self, other: &Row) -> Row {
        let counts = self.verdicts.as_flattened_mut().iter_mut().chain(&mut self.changes);
        counts.zip(other.verdicts.as_flattened().iter().chain(&other.changes)).for_each(|(sum, count)| *sum += count);
        let add = |left: Times, right: Times| Times {
            wall: left.wall + right.wall,
            all_cpu: left.all_cpu + right.all_cpu,
            own_cpu: left.own_cpu.zip(right.own_cpu).map(|(left, right)| left + right),
        };
        self.times = match (self.times, other.times) {
            (Some(sums), Some(times)) => Some([add(sums[0], times[0]), add(sums[1], times[1])]),
            (sums, times) => sums.or(times),
        };
        self
    }
}

impl fmt::Display for Row {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [old, new] = self.verdicts;
        let count = |(old, new): (usize, usize)| if old == new { old.to_string() } else { format!("{old} -> {new}") };
        let time = |pick: fn(Times) -> Option<f64>| match self.times.map(|times| times.map(pick)) {
            Some([Some(old), Some(new)]) => format!("{old:.2} -> {new:.2}"),
            _ => "-".to_owned(),
        };
        let mut cells: Vec<String> = old.into_iter().zip(new).map(count).collect();
        cells.extend(self.changes.map(|count| count.to_string()));
        cells.extend([time(|times| times.own_cpu), time(|times| Some(times.all_cpu)), time(|times| Some(times.wall))]);
        formatter.write_str(&cells.join(" | "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::corpus::Step;

    fn site(line: u32, rule: &str, verdict: &str, cause: &str) -> Site {
        let location = Location { file: "A.hs".into(), line, column: 1 };
        Site { rule: rule.into(), verdict: verdict.into(), cause: Some(cause.into()), location, ..Site::default() }
    }

    #[test]
    fn each_site_is_listed_once_under_its_gravest_change() {
        let unproven = |line| site(line, "error-call", "unproven", "built");
        let old: Vec<Site> = (1..=6).map(unproven).collect();
        let new = [
            unproven(1),
            Site { trace: vec![Step { message: "here".into(), location: Location::default() }], ..unproven(2) },
            site(3, "error-call", "unproven", "input"),
            site(4, "partial-key", "unproven", "input"),
            site(5, "partial-key", "requires", "client"),
            unproven(7),
        ];
        let lines: Vec<String> = changes(&old, &new).iter().map(ToString::to_string).collect();
        let expected = [
            "A.hs:5:1 [partial-key] verdict unproven -> requires",
            "A.hs:7:1 [error-call] added, unproven",
            "A.hs:6:1 [error-call] removed, was unproven",
            "A.hs:4:1 [partial-key] rule was error-call",
            "A.hs:3:1 [error-call] cause built -> input",
            "A.hs:2:1 [error-call] trace of 0 -> 1 steps",
        ];
        assert_eq!(lines, expected);
    }
}
