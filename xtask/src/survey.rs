//! How many sites ida proves in real projects, and a random sample of the rest.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use ida_syntax::Rule;

use crate::corpus::{self, Binary, Site};

#[derive(clap::Args)]
pub struct Arguments {
    #[arg(value_name = "IDA")]
    ida: PathBuf,
    /// The projects. Nothing is written into them
    #[arg(value_name = "FOLDER", required = true)]
    projects: Vec<PathBuf>,
    /// Keep the reports here as NAME.json, and reuse those that are there
    #[arg(long, value_name = "DIR")]
    saved: Option<PathBuf>,
    /// Put the tables between the markers in this Markdown file
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
    /// Also print so many unproven sites, drawn at random, with their traces
    #[arg(long, value_name = "N", default_value_t = 0)]
    sample: usize,
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// More arguments for `ida build`
    #[arg(last = true)]
    build: Vec<String>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let binary = Binary { path: &arguments.ida, arguments: &arguments.build, saved: arguments.saved.as_deref() };
    let mut projects = Vec::new();
    for project in &arguments.projects {
        let name = corpus::name(project)?;
        eprintln!("surveying {name}");
        let report = binary.run(project)?.report;
        report.skipped.iter().for_each(|why| eprintln!("{name} is incomplete: {why}"));
        projects.push((name, report.sites));
    }
    let text = tables(&projects);
    print!("{text}");
    if let Some(file) = &arguments.write {
        let page = fs::read_to_string(file).with_context(|| format!("could not read {}", file.display()))?;
        fs::write(file, crate::bench::insert(&page, &text)?)?;
    }
    print_sample(&projects, arguments.sample, arguments.seed);
    Ok(())
}

fn tables(projects: &[(String, Vec<Site>)]) -> String {
    let all = || projects.iter().flat_map(|(_, sites)| sites);
    let header = |first: &str| {
        format!(
            "| {first} | Proved | Required of clients | Unproven | Share proved | In unused code |\n| --- {}|\n",
            "| ---: ".repeat(5)
        )
    };
    let mut text = header("Project");
    text.extend(projects.iter().map(|(name, sites)| row(name, sites)));
    text += &row("**All**", all());

    let mut by_rule: BTreeMap<Option<Rule>, Vec<&Site>> = BTreeMap::new();
    all().for_each(|site| by_rule.entry(Rule::from_name(&site.rule)).or_default().push(site));
    text += &format!("\n{}", header("Rule"));
    text.extend(by_rule.into_values().map(|sites| row(&format!("`{}`", sites[0].rule), sites)));
    text
}

/// The share leaves out the sites that are safe only because nothing uses them.
fn row<'a>(name: &str, sites: impl IntoIterator<Item = &'a Site>) -> String {
    let [mut proved, mut requires, mut unproven, mut unused] = [0; 4];
    for site in sites {
        *match site.verdict.as_str() {
            "safe" if site.unused => &mut unused,
            "safe" => &mut proved,
            "requires" => &mut requires,
            _ => &mut unproven,
        } += 1;
    }
    let share = match proved + requires + unproven {
        0 => String::new(),
        used => format!("{:.0}%", 100.0 * f64::from(proved) / f64::from(used)),
    };
    format!("| {name} | {proved} | {requires} | {unproven} | {share} | {unused} |\n")
}

fn print_sample(projects: &[(String, Vec<Site>)], count: usize, seed: u64) {
    let sites = projects.iter().flat_map(|(name, sites)| sites.iter().map(move |site| (name, site)));
    let mut findings: Vec<_> = sites.filter(|(_, site)| site.verdict == "unproven").collect();
    fastrand::Rng::with_seed(seed).shuffle(&mut findings);
    for (number, (name, site)) in (1..=count).zip(findings) {
        let (location, cause) = (&site.location, site.cause.as_deref().unwrap_or_default());
        println!("\n{number}. {name}/{}:{} [{}, {cause}] {}", location.file, location.line, site.rule, site.message);
        for step in &site.trace {
            println!("     {}:{}: {}", step.location.file, step.location.line, step.message);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unused_code_is_left_out_of_the_share() {
        let site = |verdict: &str, unused| Site { verdict: verdict.into(), unused, ..Site::default() };
        let sites = [site("safe", false), site("safe", true), site("requires", false), site("unproven", false)];
        assert_eq!(row("p", &sites), "| p | 1 | 1 | 1 | 33% | 1 |\n");
    }
}
