//! `ida doctor`: what was found and what is missing. It builds nothing and writes nothing.

use std::path::PathBuf;

use clap::builder::styling::{AnsiColor, Style};
use ida_driver::{Fact, Health, Request};
use ida_report::{counted, printable};

use crate::console::Console;
use crate::project::{ProjectArguments, Settings};
use crate::{Status, baseline, config, paths};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ida doctor\n  ida doctor --ghc ghc-9.6.6")]
pub struct Arguments {
    /// The project
    #[arg(default_value = ".")]
    path: PathBuf,
    #[command(flatten)]
    project: ProjectArguments,
}

/// Ends as `Broken` if `ida build` would.
pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Status> {
    let mut facts = vec![fact("ida", Ok(env!("CARGO_PKG_VERSION").to_owned()))];
    match arguments.project.settings(&arguments.path) {
        Ok(settings) => {
            facts.extend(ida_driver::doctor(&settings.request));
            facts.extend(own_facts(&settings));
        }
        Err(error) => {
            facts.extend(ida_driver::doctor(&Request::new(&arguments.path)));
            if ida_driver::project_root(&arguments.path).is_ok() {
                facts.push(fact("settings", Err(error)));
            }
        }
    }
    let width = facts.iter().map(|fact| fact.subject.chars().count()).max().unwrap_or(0);
    let lines: String = facts.iter().map(|fact| line(fact, width, console.is_coloured())).collect();
    console.print(&lines)?;
    Ok(if facts.iter().any(|fact| fact.health == Health::Bad) { Status::Broken } else { Status::Passed })
}

fn own_facts(settings: &Settings) -> Vec<Fact> {
    let file = settings.root.join(config::FILE_NAME);
    let source = if file.exists() { paths::for_reader(&file).display().to_string() } else { "the defaults".to_owned() };
    let rules = counted(settings.request.rules.len(), "rule");
    let baseline = settings.baseline.iter().map(|file| {
        let entries = baseline::read(file).map(|baseline| counted(baseline.entry_count(), "finding"));
        fact("baseline", entries.map(|entries| format!("{}, with {entries}", paths::for_reader(file).display())))
    });
    [fact("settings", Ok(format!("{source}, with {rules} on")))].into_iter().chain(baseline).collect()
}

fn fact(subject: &str, found: anyhow::Result<String>) -> Fact {
    let (health, detail) =
        found.map_or_else(|error| (Health::Bad, format!("{error:#}")), |found| (Health::Good, found));
    Fact { subject: subject.to_owned(), health, detail }
}

fn line(fact: &Fact, width: usize, coloured: bool) -> String {
    let (mark, colour) = match fact.health {
        Health::Good => ("ok", AnsiColor::Green),
        Health::Warning => ("warning", AnsiColor::Yellow),
        Health::Bad => ("problem", AnsiColor::Red),
    };
    let style = if coloured { colour.on_default().bold() } else { Style::new() };
    let details: Vec<_> = fact.detail.lines().map(printable).collect();
    let detail = details.join(&format!("\n{:1$}", "", width + 11));
    format!("{style}{mark:7}{style:#}  {:width$}  {detail}\n", fact.subject)
}
