//! `ida build`: judge every site, and report.

use std::path::PathBuf;

use ida_report::Style;

use crate::baseline::BaselineFile;
use crate::check::{Checked, check};
use crate::console::Console;
use crate::project::{ProjectArguments, Settings};
use crate::{Status, paths, watch};

const EXAMPLES: &str = "\
Examples:
  ida build                                      check the project in this folder
  ida build app/Main.hs -- -isrc                 check one program, with a flag for GHC
  ida build --target exe:server --watch          check one component on every save
  ida build --write-baseline ida-baseline.json   accept today's findings
  ida build --baseline ida-baseline.json         fail on new findings alone
  ida build --format html > report.html          make a page to look at";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A cabal or stack project, a folder of Haskell sources, one source file, or a folder of .core files
    #[arg(default_value = ".")]
    path: PathBuf,
    #[command(flatten)]
    report: ReportArguments,
    /// Check again whenever a file is saved
    #[arg(short, long, conflicts_with = "write_baseline")]
    watch: bool,
    #[command(flatten)]
    project: ProjectArguments,
}

/// What every command that judges a project does with the result.
#[derive(clap::Args)]
pub struct ReportArguments {
    /// The form of the report, which goes to standard output
    #[arg(long, value_enum, default_value_t = Format::Human)]
    format: Format,
    /// Show every finding in full, and not only the likeliest of the gravest kind
    #[arg(long)]
    all: bool,
    /// Do not fail on the findings that this file accepts
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Accept every present finding, by writing it to this file
    #[arg(long, value_name = "FILE")]
    write_baseline: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Findings with their source and flow
    Human,
    /// One line a finding, in GHC's file:line:column: form
    Short,
    /// Every site, for scripts
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
    /// One self-contained page
    Html,
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Status> {
    if !arguments.watch {
        return build(&arguments, &arguments.project.settings(&arguments.path)?, console);
    }
    // A mistake in `ida.toml` is one more thing to watch for, so only a wrong path ends the command.
    let settings = arguments.project.settings(&arguments.path);
    let root = settings.map(|settings| settings.root).or_else(|_| ida_driver::project_root(&arguments.path))?;
    watch::watch(&root, console, |round, is_first| {
        let settings = arguments.project.settings_in(&arguments.path, round, is_first)?;
        arguments.report.baseline.as_ref().or(settings.baseline.as_ref()).inspect(|file| _ = round.inputs.note(file));
        build(&arguments, &settings, console)
    })
}

/// How a report for this terminal is drawn, before a format's own choices.
pub fn style<'a>(checked: &'a Checked, prefix: &'a str, console: &Console) -> Style<'a> {
    let title = checked.outcome.root.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let (colour, quiet) = (console.is_coloured(), console.is_quiet());
    Style { sources: &checked.sources, prefix, title, explain_arguments: "", colour, notes: !quiet, all: false, quiet }
}

fn build(arguments: &Arguments, settings: &Settings, console: &Console) -> anyhow::Result<Status> {
    judge(&arguments.report, settings, &arguments.project.repeated(&arguments.path), console)
}

/// Checks the project, and reports. `explain_arguments` are those with which `ida explain` would see the same.
pub fn judge(
    arguments: &ReportArguments,
    settings: &Settings,
    explain_arguments: &str,
    console: &Console,
) -> anyhow::Result<Status> {
    judge_with(arguments, settings, explain_arguments, console, |_| Ok(()))
}

/// The same, with a chance to add to the report before it is printed.
pub fn judge_with(
    arguments: &ReportArguments,
    settings: &Settings,
    explain_arguments: &str,
    console: &Console,
    add: impl FnOnce(&mut Checked) -> anyhow::Result<()>,
) -> anyhow::Result<Status> {
    // Baselines are read first, so that a wrong name does not cost a whole analysis.
    let mut accepted = match (&arguments.write_baseline, arguments.baseline.as_ref().or(settings.baseline.as_ref())) {
        (Some(file), _) => Some(BaselineFile::read_to_replace(file, settings)?),
        (None, Some(file)) => Some(BaselineFile::read(file, settings)?),
        (None, None) => None,
    };
    let mut checked = check(settings, console)?;
    let Checked { report, sources, .. } = &mut checked;
    if let Some(accepted) = &mut accepted {
        if arguments.write_baseline.is_some() && report.skipped.is_empty() {
            console.status(accepted.accept(report, sources)?);
        }
        accepted.apply(report, sources).into_iter().for_each(|hint| console.warn(hint));
    }
    add(&mut checked)?;
    print(&checked, arguments, explain_arguments, accepted.is_some(), console)?;

    let report = &checked.report;
    report.skipped.iter().for_each(|why| console.error(why));
    if !report.skipped.is_empty() {
        console
            .warn("the report covers only the rest of the project; a skipped part may reach a site that it calls safe");
    }
    if let Some(file) = arguments.write_baseline.as_ref().filter(|_| !report.skipped.is_empty()) {
        console.warn(format_args!("{} was not written, since it would be incomplete", file.display()));
    }
    Ok(match (report.skipped.is_empty(), report.totals().failing) {
        (false, _) => Status::Broken,
        (true, 0) => Status::Passed,
        (true, _) => Status::Failed,
    })
}

fn print(
    checked: &Checked,
    arguments: &ReportArguments,
    explain_arguments: &str,
    has_baseline: bool,
    console: &Console,
) -> anyhow::Result<()> {
    let root = &checked.outcome.root;
    let (format, prefix) = match arguments.format {
        Format::Human => (ida_report::Format::Human, paths::prefix_from_here(root)),
        Format::Short => (ida_report::Format::Short, paths::prefix_from_here(root)),
        Format::Json => (ida_report::Format::Json, String::new()),
        Format::Sarif => (ida_report::Format::Sarif, paths::prefix_in_repository(root)),
        Format::Github => (ida_report::Format::Github, paths::prefix_in_repository(root)),
        Format::Html => (ida_report::Format::Html, String::new()),
    };
    let mut style = Style { explain_arguments, all: arguments.all, ..style(checked, &prefix, console) };
    // Whoever has a baseline wants to see what is new, which a library's many preconditions would bury.
    style.notes &= !has_baseline;
    console.print(&ida_report::render(&checked.report, format, &style))?;
    if !matches!(arguments.format, Format::Human | Format::Json) {
        checked.report.unchecked().into_iter().for_each(|sentence| console.status(format_args!("note: {sentence}")));
        console.status(checked.report.totals());
    }
    Ok(())
}
