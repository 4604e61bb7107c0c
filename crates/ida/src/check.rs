//! Runs the driver, and puts what it finds into a report.

use ida_driver::{self as driver, Outcome};
use ida_report::{self as report, Report, Severity, Site, Sources, Verdict};

use crate::config::Level;
use crate::console::Console;
use crate::progress::Meter;
use crate::project::Settings;

/// A finished analysis, with its allow comments applied.
pub struct Checked {
    pub report: Report,
    pub sources: Sources,
    /// Without its sites, which are in the report.
    pub outcome: Outcome,
}

pub fn check(settings: &Settings, console: &Console) -> anyhow::Result<Checked> {
    let meter = Meter::start(console);
    let outcome = driver::build(&settings.request, &|progress| meter.show(progress))?;
    drop(meter);
    log(&outcome, console);
    report_on(outcome, settings)
}

/// The same for a caller that has no terminal.
pub fn check_quietly(settings: &Settings, progress: &(dyn Fn(driver::Progress<'_>) + Sync)) -> anyhow::Result<Checked> {
    report_on(driver::build(&settings.request, progress)?, settings)
}

fn report_on(mut outcome: Outcome, settings: &Settings) -> anyhow::Result<Checked> {
    let statistics = outcome.statistics;
    let mut report = Report {
        sites: std::mem::take(&mut outcome.sites).into_iter().map(|site| with_severity(site, settings)).collect(),
        modules: outcome.modules.iter().map(module).collect(),
        stale: std::mem::take(&mut outcome.stale),
        skipped: outcome.skipped.clone(),
        unchecked_packages: outcome.unchecked_packages.clone(),
        unexplained: Vec::new(),
        stats: report::Statistics {
            definitions: statistics.definitions,
            refinement_variables: statistics.refinement_variables,
            largest_interface: statistics.largest_interface,
            widened: statistics.widened,
            ghc_runs: statistics.ghc_runs,
            most_constructors: statistics.most_constructors,
            largest_slice: statistics.largest_slice,
            solver_steps: statistics.solver_steps,
        },
        rules: settings.request.rules.clone(),
    };
    let sources = Sources::new(&outcome.root);
    for file in outcome.modules.iter().flat_map(|module| &module.sources) {
        if let Some(text) = settings.request.round.as_ref().and_then(|it| it.unsaved_text(&outcome.root.join(file))) {
            sources.insert(file, text.as_bytes());
        }
    }
    sources.realign(&mut report);
    report::respell(&mut report, &sources);
    report::apply_comments(&mut report, &sources)?;
    Ok(Checked { report, sources, outcome })
}

fn log(outcome: &Outcome, console: &Console) {
    outcome.notes.iter().for_each(|note| console.warn(note));
    let mut analysed = 0;
    for module in &outcome.modules {
        if let driver::ModuleStatus::Analysed(reason) = &module.status {
            console.detail(format_args!("analysed {} because {reason}", module.name));
            analysed += 1;
        }
    }
    outcome.widened.iter().for_each(|definition| console.detail(format_args!("widened {definition}")));
    outcome.limited.iter().for_each(|limited| console.detail(format_args!("limited {limited}")));
    console.detail(format_args!(
        "{} analysed and {} cached in {:.2?}, of which the front end took {:.2?}",
        report::counted(analysed, "module"),
        outcome.modules.len() - analysed,
        outcome.timings.total,
        outcome.timings.front_end,
    ));
}

fn module(module: &driver::ModuleReport) -> report::Module {
    let status = match module.status {
        driver::ModuleStatus::Cached => report::ModuleStatus::Cached,
        driver::ModuleStatus::Analysed(_) => report::ModuleStatus::Analysed,
    };
    report::Module { name: module.name.clone(), status, files: module.sources.clone(), excluded: module.excluded }
}

fn with_severity(site: Site, settings: &Settings) -> Site {
    let severity = match (site.verdict, settings.levels[&site.rule]) {
        (Verdict::Safe, _) | (_, Level::Off) => Severity::None,
        (Verdict::Requires, _) if !settings.fail_on_requires => Severity::Note,
        (_, Level::Warn) => Severity::Warning,
        (_, Level::Error) => Severity::Error,
    };
    Site { severity, ..site }
}
