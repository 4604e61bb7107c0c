//! Runs the driver, and puts what it finds into a report.

use ida_driver::{self as driver, Outcome};
use ida_report::{self as report, Report, Severity, Sources, Verdict};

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
    let mut outcome = driver::build(&settings.request, &|progress| meter.show(progress))?;
    drop(meter);
    log(&outcome, console);

    let statistics = outcome.statistics;
    let mut report = Report {
        sites: std::mem::take(&mut outcome.sites).into_iter().map(|found| site(found, settings)).collect(),
        modules: outcome.modules.iter().map(module).collect(),
        stale: Vec::new(),
        skipped: outcome.skipped.clone(),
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
    sources.realign(&mut report);
    report::apply_comments(&mut report, &sources)?;
    Ok(Checked { report, sources, outcome })
}

pub fn location(driver::Location { file, line, column, end_line, end_column }: driver::Location) -> report::Location {
    report::Location { file, line, column, end_line, end_column }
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

fn site(site: driver::Site, settings: &Settings) -> report::Site {
    let verdict = match site.verdict {
        driver::Verdict::Safe => Verdict::Safe,
        driver::Verdict::Requires => Verdict::Requires,
        driver::Verdict::Unproven => Verdict::Unproven,
    };
    let severity = match (verdict, settings.levels[&site.rule]) {
        (Verdict::Safe, _) | (_, Level::Off) => Severity::None,
        (Verdict::Requires, _) if !settings.fail_on_requires => Severity::Note,
        (_, Level::Warn) => Severity::Warning,
        (_, Level::Error) => Severity::Error,
    };
    let step = |step: driver::Step| report::Step { message: step.message, location: location(step.location) };
    let requirement = |driver::Requirement { function, precondition }| report::Requirement { function, precondition };
    report::Site {
        id: site.id,
        rule: site.rule,
        verdict,
        severity,
        suppression: None,
        module: site.module,
        definition: site.definition,
        location: location(site.location),
        missing: site.missing,
        callee: site.callee,
        constructors: site.constructors,
        cause: site.cause.map(cause),
        trace: site.trace.into_iter().map(step).collect(),
        requirements: site.requirements.into_iter().map(requirement).collect(),
        reason: site.reason,
    }
}

fn cause(cause: driver::Cause) -> report::Cause {
    match cause {
        driver::Cause::Built => report::Cause::Built,
        driver::Cause::Library => report::Cause::Library,
        driver::Cause::Client => report::Cause::Client,
        driver::Cause::Unmodelled => report::Cause::Unmodelled,
        driver::Cause::Cast => report::Cause::Cast,
        driver::Cause::Widening => report::Cause::Widening,
        driver::Cause::Arithmetic => report::Cause::Arithmetic,
    }
}
