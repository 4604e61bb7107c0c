//! `ida link`: the report of `ida build`, from interface files and their Core.

use std::path::PathBuf;

use anyhow::Context;
use clap::ValueHint;
use ida_driver::Rule;

use crate::Status;
use crate::build::{ReportArguments, judge};
use crate::config::Level;
use crate::console::Console;
use crate::project::{ProjectArguments, rule_level};

const EXAMPLES: &str = "\
Examples:
  ida link *.idai                                  each with its .core file beside it
  ida link out/*.cores out/*.interfaces            the folders that ida export and ida analyse wrote";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The interface files and .core files of every module, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    report: ReportArguments,
    /// Set a rule's level to off, warn or error; may be repeated
    #[arg(long = "rule", value_name = "RULE=LEVEL", value_parser = rule_level)]
    rules: Vec<(Rule, Level)>,
    /// The folder with ida.toml, from which the sources are named
    #[arg(long, default_value = ".", value_name = "DIR", value_hint = ValueHint::DirPath)]
    root: PathBuf,
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Status> {
    let project = ProjectArguments::with_rules(arguments.rules);
    let mut settings = project.settings(&arguments.root)?;
    ida_driver::prepare_link(&mut settings.request, &arguments.files)?;
    // The build system does the caching.
    let cache = tempfile::tempdir().context("cannot make a temporary folder; set TMPDIR")?;
    (settings.request.cache_dir, settings.request.cache_limit) = (Some(cache.path().to_owned()), None);
    judge(&arguments.report, &settings, &project.repeated(&arguments.root), console)
}
