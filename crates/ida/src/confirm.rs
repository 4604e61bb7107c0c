//! `ida confirm`: the report of `ida build`, with an input that crashes for each finding that the search can reach.

use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::Duration;

use anyhow::{anyhow, bail};
use clap::ValueHint;
use ida_confirm::{Outcome, Progress, Request, Sandbox, Tally};
use ida_driver::{Rule, Store};
use ida_report::{Site, Verdict, counted};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::Status;
use crate::build::{ReportArguments, judge_with};
use crate::check::Checked;
use crate::console::Console;
use crate::progress::Meter;
use crate::project::{ProjectArguments, Settings};

const EXAMPLES: &str = "\
This command RUNS the project's programs and functions on generated input. They are confined: they can write only to a
scratch folder, and cannot use the network or start other programs.

Examples:
  ida confirm                                          search for a minute
  ida confirm --seconds 600 --seeds test/inputs        start from sample inputs
  ida confirm --seeds test/inputs --arguments '-v @@'  with these arguments; @@ is a file that holds the input

Exit status:
  0  no crash was found, which proves nothing
  1  a crash was found
  2  ida could not search";

const DEFAULT_SECONDS: u64 = 60;
/// Without a terminal, progress is a line this often.
const SECONDS_A_LINE: u64 = 10;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A cabal or stack project, a folder of Haskell sources, or one source file
    #[arg(default_value = ".")]
    path: PathBuf,
    /// How long to search, not counting compilation [default: 60]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(..=31_536_000))]
    seconds: Option<u64>,
    /// End the search of each program or library after about this many runs
    #[arg(long, value_name = "N")]
    runs: Option<u64>,
    /// A folder of sample inputs for the programs; may be repeated
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    seeds: Vec<PathBuf>,
    /// The programs' arguments, quoted as for a shell. @@ stands for a file that holds the input.
    #[arg(long, value_name = "WORDS", allow_hyphen_values = true)]
    arguments: Option<String>,
    /// Where the system cannot confine the project's code, run it anyway, with all of your rights
    #[arg(long)]
    unconfined: bool,
    /// Do not use the findings' traces, to measure what they add
    #[arg(long)]
    unguided: bool,
    /// Makes the search's random choices
    #[arg(long, value_name = "N", default_value_t = 0)]
    random_seed: u64,
    #[command(flatten)]
    report: ReportArguments,
    #[command(flatten)]
    project: ProjectArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Status> {
    let settings = arguments.project.settings(&arguments.path)?;
    let unbalanced = || anyhow!("--arguments has a quote that is not closed\nhelp: write the words as for a shell");
    let words = arguments.arguments.as_deref().map(|text| shlex::split(text).ok_or_else(unbalanced)).transpose()?;
    if let Some(path) = arguments.seeds.iter().find(|path| !path.exists()) {
        bail!("there is no {}\nhelp: give --seeds a folder of sample inputs", path.display());
    }
    let sandbox = sandbox(arguments.unconfined, console)?;
    let mut status = Status::Passed;
    let add_witnesses = |checked: &mut Checked| {
        status = search(&arguments, words, sandbox, &settings, checked, console)?;
        Ok(())
    };
    let explain_arguments = arguments.project.repeated(&arguments.path);
    let of_build = judge_with(&arguments.report, &settings, &explain_arguments, console, add_witnesses)?;
    Ok(if status == Status::Passed && of_build == Status::Broken { of_build } else { status })
}

fn sandbox(may_be_unconfined: bool, console: &Console) -> anyhow::Result<Sandbox> {
    match Sandbox::new() {
        Ok(sandbox) => {
            console.status("ida confirm runs the project's code on generated input, confined to a scratch folder");
            Ok(sandbox)
        }
        Err(lack) if may_be_unconfined => {
            console.warn(format_args!("{lack}, so the project's code runs on generated input with all of your rights"));
            Ok(Sandbox::unconfined())
        }
        Err(lack) => bail!(
            "`ida confirm` runs the project's code on generated input, and cannot confine it: {lack}\n\
             help: in a container or a machine that you can throw away, pass --unconfined"
        ),
    }
}

fn search(
    arguments: &Arguments,
    words: Option<Vec<String>>,
    sandbox: Sandbox,
    settings: &Settings,
    checked: &mut Checked,
    console: &Console,
) -> anyhow::Result<Status> {
    if arguments.seconds.is_none() && checked.report.sites.iter().all(|site| site.verdict == Verdict::Safe) {
        console.status("there is no finding to confirm; with --seconds, the search tests the proofs");
        return Ok(Status::Passed);
    }
    // A crash at a site of a rule that is off must not be taken for one that ida has missed.
    let mut all_rules = settings.request.clone();
    (all_rules.rules, all_rules.fresh) = (Rule::ALL.into(), false);
    let sites = ida_driver::build(&all_rules, &|_| ())?.sites;
    let open = if settings.request.fresh { Store::open_fresh } else { Store::open };
    let stop = Arc::new(AtomicBool::new(false));
    let request = Request {
        project: ida_driver::front_end_request(&settings.request, &settings.root)?,
        store: &open(&checked.outcome.cache_dir),
        sites: &sites,
        is_reported: &|site| settings.request.rules.contains(&site.rule),
        modules: &checked.report.modules,
        sandbox,
        time: Duration::from_secs(arguments.seconds.unwrap_or(DEFAULT_SECONDS)),
        most_runs: arguments.runs.unwrap_or(u64::MAX),
        seeds: arguments.seeds.clone(),
        arguments: words,
        is_guided: !arguments.unguided,
        random_seed: arguments.random_seed,
        stop: &stop,
    };
    let (meter, lines) = (Meter::start(console), AtomicU64::new(0));
    let outcome = ida_confirm::confirm(&request, &|progress| show(progress, &meter, &lines, &stop))?;
    drop(meter);

    tell(&outcome, &sites, console);
    let is_found = !outcome.witnesses.is_empty() || !outcome.unexplained.is_empty();
    for (index, witness) in outcome.witnesses {
        let listed = checked.report.sites.iter_mut().find(|site| site.id == sites[index].id);
        listed.into_iter().for_each(|site| site.witness = Some(witness.clone()));
    }
    checked.report.unexplained = outcome.unexplained;
    Ok(match stop.load(Ordering::Relaxed) {
        _ if is_found => Status::Failed,
        true => (console.error("the search was interrupted"), Status::Broken).1,
        false if outcome.notes.is_empty() => Status::Passed,
        false => Status::Broken,
    })
}

fn show(progress: Progress<'_>, meter: &Meter<'_>, lines: &AtomicU64, stop: &Arc<AtomicBool>) {
    match progress {
        Progress::Step(step) => meter.show(ida_driver::Progress::Step(step)),
        Progress::Detail(detail) => meter.show(ida_driver::Progress::Detail(detail)),
        // The first signal ends the search and keeps what it has found. A second, or a failure here, just ends ida.
        Progress::Starting => {
            for signal in [SIGINT, SIGTERM] {
                let _ = signal_hook::flag::register_conditional_default(signal, stop.clone());
                let _ = signal_hook::flag::register(signal, stop.clone());
            }
        }
        Progress::Searching(tally) => {
            let due = tally.elapsed.as_secs() / SECONDS_A_LINE;
            if lines.swap(due, Ordering::Relaxed) < due || std::io::stderr().is_terminal() {
                meter.show(ida_driver::Progress::Step(&format!("searching {}", describe(tally))));
            }
        }
    }
}

fn describe(Tally { subject, elapsed, runs, ticks_reached, ticks, crashes }: &Tally) -> String {
    let (runs, seconds) = (counted(*runs as usize, "run"), elapsed.as_secs());
    format!(
        "{subject}: {runs} in {seconds} s, {ticks_reached} of {ticks} expressions reached, crashes at {}",
        counted(*crashes, "place")
    )
}

fn tell(outcome: &Outcome, sites: &[Site], console: &Console) {
    outcome
        .tallies
        .iter()
        .filter(|tally| tally.runs > 0)
        .for_each(|tally| console.status(format_args!("searched {}", describe(tally))));
    outcome.notes.iter().for_each(|note| console.error(format_args!("a part was not searched: {note}")));
    outcome.mended.iter().for_each(|id| console.status(format_args!("the kept witness of {id} no longer crashes")));
    let is_safe = |index: usize| sites[index].verdict == Verdict::Safe;
    let at_safe_sites = outcome.witnesses.iter().filter(|(index, _)| is_safe(*index)).map(|(index, witness)| {
        (format!("{}:{}, which ida called safe", sites[*index].location.file, sites[*index].location.line), witness)
    });
    let at_no_site = outcome.unexplained.iter().map(|witness| ("no site that ida lists".to_owned(), witness));
    for (place, witness) in at_safe_sites.chain(at_no_site) {
        console.error(format_args!(
            "a crash at {place}\n{}\nhelp: this is a fault in ida, or one of its assumptions is false here; please report it",
            witness.lines().join("\n")
        ));
    }
    let confirmed = outcome.witnesses.iter().filter(|(index, _)| !is_safe(*index)).count();
    match confirmed {
        0 if outcome.witnesses.is_empty() && outcome.unexplained.is_empty() => {
            console.status("no crash was found; that does not prove that there is none");
        }
        _ => console.status(format_args!(
            "{} confirmed; the search proves nothing about the others",
            counted(confirmed, "finding")
        )),
    }
}
