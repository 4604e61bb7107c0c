//! The results as Markdown.

use std::time::Duration;

use anyhow::{Context, Result};

use super::measure::{Cost, Figures};
use super::{Comparison, Results};

const START: &str = "<!-- figures: start -->\n";
const END: &str = "<!-- figures: end -->";

/// `None` for a project that it does not apply to.
type Ratio = fn(&Comparison) -> Option<f64>;

/// The tables that the task prints for developers, and leaves out of the manual.
const DETAILS: [&str; 3] = ["Wall time", "Sizes and findings", "Phases"];

/// Replaces what stands between the markers.
pub fn insert(page: &str, figures: &str) -> Result<String> {
    let parts = page.split_once(START).and_then(|(before, rest)| Some((before, rest.split_once(END)?.1)));
    let (before, after) = parts.with_context(|| format!("the page needs the lines {} and {END}", START.trim()))?;
    let sections = figures.split("\n### ").filter(|section| !DETAILS.iter().any(|title| section.starts_with(title)));
    let figures = sections.collect::<Vec<_>>().join("\n### ");
    Ok(format!("{before}{START}{figures}{END}{after}"))
}

pub(super) fn render(results: &Results) -> String {
    let mut text = format!("Measured on {}.\n", machine(results));
    text += &table("Targets", "Measure | Target | Measured | Met", targets(results));
    let cold = results.projects.iter().map(|project| (&project.name, &project.cold.0));
    let all = || cold.clone().chain(results.workloads.iter().map(|(name, figures)| (name, figures)));
    let ratios = "Project | GHC's CPU, s | ida's CPU, s | CPU ratio | Cold | Unchanged | Edited | GHC's peak, MB | ida's peak, MB";
    text += &table("Against GHC", ratios, results.projects.iter().map(ratio_row));
    let walls =
        "Project | Cold, ida | Cold, GHC | Unchanged, ida | Unchanged, GHC | Edited, ida | Edited, GHC | Finding flags";
    text += &table("Wall time in seconds", walls, results.projects.iter().map(wall_row));
    let sizes = "Program | Modules | N | K | V | D | I | Safe | Requires | Unproven | Widened";
    text += &table("Sizes and findings", sizes, all().map(size_row));
    let phases = "Program | GHC and export | Read Core | Check Core | Infer and solve | Interfaces | Link and trace | Solver steps | Peak, MB";
    text += &table("Phases of a cold run, in milliseconds", phases, all().map(phase_row));
    let chain = |it: &Figures| {
        vec![it.sizes[0].to_string(), seconds(it.cost.cpu), megabytes(it.cost.memory), it.solver_steps.to_string()]
    };
    text + &table(
        "Growth of a call chain",
        "Definitions | CPU, s | Peak, MB | Solver steps",
        results.chains.iter().map(chain),
    )
}

fn machine(results: &Results) -> String {
    let information = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = information.lines().find_map(|line| Some(line.strip_prefix("model name")?.split_once(": ")?.1));
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let machine = format!("{cores} cores ({}), {}", model.unwrap_or(std::env::consts::ARCH), std::env::consts::OS);
    if results.projects.is_empty() {
        return machine;
    }
    format!(
        "{machine}, {}. Building the exporter, once, took {:.1} s",
        results.compiler,
        results.exporter_build.as_secs_f64()
    )
}

fn targets(results: &Results) -> Vec<Vec<String>> {
    let mut rows = Vec::new();
    let mut add = |measure: &str, target: &str, measured: String, is_met: bool| {
        rows.push(vec![measure.into(), target.into(), measured, if is_met { "yes" } else { "no" }.into()]);
    };
    let of = |measure: Ratio| {
        let mut values: Vec<_> =
            results.projects.iter().filter_map(|it| Some((measure(it)?, it.name.clone()))).collect();
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (worst, name) = values.last()?.clone();
        let median = (values[values.len() / 2].0 + values[(values.len() - 1) / 2].0) / 2.0;
        Some((median, worst, format!("median {median:.2}, worst {worst:.2} ({name})")))
    };
    if let Some((median, ..)) = of(|it| Some(cpu_ratio(it))) {
        add("ida's own CPU ÷ GHC's, on the median project", "at most 0.10", format!("{median:.3}"), median <= 0.10);
    }
    let limits: [(&str, f64, Ratio); 5] = [
        ("The same, on any project that takes GHC over a second", 0.25, |it| {
            (it.cold.1.cpu.as_secs() >= 1).then(|| cpu_ratio(it))
        }),
        ("Whole cold run ÷ GHC's, wall time", 1.5, |it| Some(wall_ratio(&it.cold))),
        ("Nothing changed ÷ GHC's run with nothing changed", 0.2, |it| Some(wall_ratio(&it.unchanged))),
        ("One body edited ÷ GHC's incremental run", 1.5, |it| Some(wall_ratio(&it.edited))),
        ("ida's own peak memory ÷ GHC's", 1.0, |it| Some(it.cold.0.cost.memory as f64 / it.cold.1.memory as f64)),
    ];
    for (measure, limit, value) in limits {
        if let Some((_, worst, text)) = of(value) {
            add(measure, &format!("at most {limit}"), text, worst <= limit);
        }
    }
    let cpu: fn(Cost) -> f64 = |cost| cost.cpu.as_secs_f64();
    let growths = [("CPU", cpu), ("memory", |cost| cost.memory as f64)];
    for (name, value) in growths.into_iter().filter(|_| !results.chains.is_empty()) {
        let factors: Vec<_> = results.chains.windows(2).map(|pair| value(pair[1].cost) / value(pair[0].cost)).collect();
        let text = factors.iter().map(|factor| format!("{factor:.1}")).collect::<Vec<_>>().join(", then ");
        add(
            &format!("Growth of {name} with ten times the definitions"),
            "at most 12",
            text,
            factors.iter().all(|&it| it <= 12.0),
        );
    }
    if let Some(speedup) = results.threads.map(|[one, two]| one.div_duration_f64(two)) {
        add("Two threads against one, on independent modules", "at least 1.6", format!("{speedup:.2}"), speedup >= 1.6);
    }
    let total = |count: fn(&Figures) -> u64| results.projects.iter().map(|project| count(&project.cold.0)).sum::<u64>();
    let (widened, definitions) = (total(|it| it.widened), total(|it| it.sizes[0]));
    if definitions > 0 {
        let share = 100.0 * widened as f64 / definitions as f64;
        add("Definitions widened", "under 1%", format!("{share:.2}% ({widened} of {definitions})"), share < 1.0);
    }
    rows
}

fn ratio_row(project: &Comparison) -> Vec<String> {
    let (ida, ghc) = (project.cold.0.cost, project.cold.1);
    let mut row = vec![project.name.clone(), seconds(ghc.cpu), seconds(ida.cpu), format!("{:.3}", cpu_ratio(project))];
    row.extend([&project.cold, &project.unchanged, &project.edited].map(|pair| format!("{:.2}", wall_ratio(pair))));
    row.extend([ghc.memory, ida.memory].map(megabytes));
    row
}

fn wall_row(project: &Comparison) -> Vec<String> {
    let pairs = [&project.cold, &project.unchanged, &project.edited];
    let times = pairs.into_iter().flat_map(|(ida, ghc)| [ida.cost.wall, ghc.wall]).chain([project.configuring]);
    [project.name.clone()].into_iter().chain(times.map(seconds)).collect()
}

fn size_row((name, figures): (&String, &Figures)) -> Vec<String> {
    let verdicts = figures.verdicts.map(|count| count as u64);
    let counts = [figures.modules as u64].into_iter().chain(figures.sizes).chain(verdicts).chain([figures.widened]);
    [name.clone()].into_iter().chain(counts.map(|count| count.to_string())).collect()
}

fn phase_row((name, figures): (&String, &Figures)) -> Vec<String> {
    let phases = figures.phases.map(|time| time.as_millis().to_string());
    [name.clone()]
        .into_iter()
        .chain(phases)
        .chain([figures.solver_steps.to_string(), megabytes(figures.cost.memory)])
        .collect()
}

fn cpu_ratio(project: &Comparison) -> f64 {
    project.cold.0.cost.cpu.div_duration_f64(project.cold.1.cpu)
}

fn wall_ratio((ida, ghc): &(Figures, Cost)) -> f64 {
    ida.cost.wall.div_duration_f64(ghc.wall)
}

fn seconds(time: Duration) -> String {
    format!("{:.*}", if time.as_secs() == 0 { 3 } else { 2 }, time.as_secs_f64())
}

fn megabytes(bytes: u64) -> String {
    (bytes >> 20).to_string()
}

/// Nothing, if there are no rows.
fn table(title: &str, columns: &str, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let body: String = rows.into_iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    let rule = " --- |".repeat(columns.split('|').count());
    if body.is_empty() { body } else { format!("\n### {title}\n\n| {columns} |\n|{rule}\n{body}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn project(name: &str, ida_milliseconds: u64) -> Comparison {
        let cost = |milliseconds| Cost {
            wall: Duration::from_millis(milliseconds),
            cpu: Duration::from_millis(milliseconds),
            memory: 1,
        };
        let pair = || (Figures { cost: cost(ida_milliseconds), ..Figures::default() }, cost(1000));
        Comparison { name: name.into(), configuring: Duration::ZERO, cold: pair(), unchanged: pair(), edited: pair() }
    }

    #[test]
    fn one_slow_project_misses_a_limit_but_not_the_median() {
        let projects = vec![project("a", 50), project("slow", 300), project("b", 80)];
        let text = render(&Results { projects, ..Results::default() });
        assert!(text.contains("| at most 0.10 | 0.080 | yes |"), "{text}");
        assert!(text.contains("| at most 0.25 | median 0.08, worst 0.30 (slow) | no |"), "{text}");
    }

    #[test]
    fn only_the_figures_are_replaced() {
        assert_eq!(insert(&format!("a\n{START}old\n{END}\nb"), "new\n").unwrap(), format!("a\n{START}new\n{END}\nb"));
        assert!(insert("no markers", "").is_err());
    }
}
