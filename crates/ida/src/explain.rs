//! `ida explain`: why a verdict is what it is, or what a rule checks.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use ida_driver::Rule;
use ida_report::{Definition, Report, Site, nearest, rules};

use crate::baseline::BaselineFile;
use crate::check::{Checked, check};
use crate::console::Console;
use crate::project::ProjectArguments;
use crate::{Status, paths};

const EXAMPLES: &str = "\
Examples:
  ida explain src/Eval.hs:12     the sites on a line, each with its whole flow or its proof
  ida explain Eval.eval          what a definition requires and returns, and its sites
  ida explain incomplete-match   what a rule checks, with an example";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// FILE:LINE, a definition's name, a site's id, or a rule
    what: String,
    /// The project
    #[arg(default_value = ".")]
    path: PathBuf,
    #[command(flatten)]
    project: ProjectArguments,
}

pub fn run(arguments: Arguments, console: &Console) -> anyhow::Result<Status> {
    let what = arguments.what.as_str();
    if let Some(rule) = Rule::from_name(what) {
        console.print(&format!("{}\n\n{}", rule.name(), rules::plain_page(rule)))?;
        return Ok(Status::Passed);
    }
    // No Haskell name has this form, so there is no need to look at the project.
    if what.contains('-') && what.starts_with(char::is_lowercase) && what.chars().all(|c| c == '-' || c.is_alphabetic())
    {
        rules::parse(what).map_err(|problem| anyhow!(problem))?;
    }

    let mut settings = arguments.project.settings(&arguments.path)?;
    settings.request.rules = Rule::ALL.to_vec();
    let mut checked = check(&settings, console)?;
    if let Some(file) = settings.baseline.as_deref().filter(|file| file.exists()) {
        BaselineFile::read(file, &settings)?.apply(&mut checked.report, &checked.sources);
    }
    checked.report.skipped.iter().for_each(|why| console.error(why));

    let by_id: Vec<&Site> = checked.report.sites.iter().filter(|site| site.id == what).collect();
    let (definitions, sites) = match place(what) {
        _ if !by_id.is_empty() => (Vec::new(), by_id),
        Some((file, line)) => (Vec::new(), at_line(&checked.report, &settings.root, file, line)?),
        None => named(&checked, what)?,
    };
    let prefix = paths::prefix_from_here(&settings.root);
    console.print(&ida_report::explain(&definitions, &sites, &crate::build::style(&checked, &prefix, console)))?;
    Ok(if checked.report.skipped.is_empty() { Status::Passed } else { Status::Broken })
}

/// Reads `FILE:LINE`, and `FILE:LINE:COLUMN:` as pasted from a report.
fn place(text: &str) -> Option<(&str, u32)> {
    fn split(text: &str) -> Option<(&str, u32)> {
        let (rest, number) = text.rsplit_once(':')?;
        Some((rest, number.parse().ok()?))
    }
    let last = split(text.trim_end_matches(':'))?;
    Some(split(last.0).unwrap_or(last))
}

/// The sites that start on a line, or else those that reach over it.
fn at_line<'a>(report: &'a Report, root: &Path, file: &str, line: u32) -> anyhow::Result<Vec<&'a Site>> {
    let file = find_file(report, root, file)?;
    let in_file = || report.sites.iter().filter(|site| site.location.file == file);
    let mut sites: Vec<&Site> = in_file().filter(|site| site.location.line == line).collect();
    if sites.is_empty() {
        sites.extend(in_file().filter(|site| site.location.has_line(line)));
    }
    match in_file().map(|site| site.location.line).min_by_key(|start| start.abs_diff(line)) {
        _ if !sites.is_empty() => Ok(sites),
        Some(closest) => bail!("there is no site at {file}:{line}\nhelp: the nearest is at {file}:{closest}"),
        None if report.files().contains(file) => bail!("there is no site in {file}: nothing in it can fail"),
        None => bail!("{file} is excluded by ida.toml, so its sites are not reported"),
    }
}

/// A file may be named from the current folder, from the project's root, or by the end of its path.
fn find_file<'a>(report: &'a Report, root: &Path, name: &str) -> anyhow::Result<&'a str> {
    let mut files = report.files();
    files.extend(report.modules.iter().flat_map(|module| &module.files).map(String::as_str));
    let same_file = |path: &Path| {
        let real = path.canonicalize().ok()?;
        files.iter().copied().find(|file| root.join(file).canonicalize().is_ok_and(|other| other == real))
    };
    if let Some(file) = files.get(name).copied().or_else(|| same_file(Path::new(name))) {
        return Ok(file);
    }
    let ends_alike: Vec<&str> = files.iter().copied().filter(|file| Path::new(file).ends_with(name)).collect();
    match ends_alike.as_slice() {
        [file] => Ok(file),
        [] => bail!("{name} is not a source file of this project{}", suggestion(name, files.iter().copied())),
        several => bail!("{name} could be any of {}\nhelp: give more of its path", several.join(", ")),
    }
}

/// The definitions of a name with their sites, or else all the sites of a module or file.
fn named<'a>(checked: &'a Checked, name: &str) -> anyhow::Result<(Vec<Definition>, Vec<&'a Site>)> {
    let all = &checked.report.sites;
    let found = checked.outcome.definitions(name);
    let is_named = |site: &&Site| {
        site.definition == name
            || name.strip_prefix(&site.module).and_then(|rest| rest.strip_prefix('.')) == Some(&site.definition)
            || found.iter().any(|definition| definition.module == site.module && definition.name == site.definition)
    };
    let mut sites: Vec<&Site> = all.iter().filter(is_named).collect();
    if found.is_empty() && sites.is_empty() {
        sites.extend(all.iter().filter(|site| site.module == name || site.location.file == name));
        if sites.is_empty() && checked.report.modules.iter().any(|module| module.name == name) {
            bail!("there is no site in the module {name}");
        } else if sites.is_empty() {
            let qualified: Vec<String> =
                all.iter().map(|site| format!("{}.{}", site.module, site.definition)).collect();
            let known = all.iter().map(|site| &site.definition).chain(&qualified).map(String::as_str);
            let known = known.chain(Rule::ALL.map(Rule::name));
            bail!("the project has no top-level definition called `{name}`{}", suggestion(name, known));
        }
    }
    let definition = |found: ida_driver::Definition| Definition {
        name: format!("{}.{}", found.module, found.name),
        ty: found.description.ty,
        location: found.location,
        facts: found.description.facts,
        widened: found.widened,
    };
    Ok((found.into_iter().map(definition).collect(), sites))
}

fn suggestion<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    nearest(name, known).map(|nearest| format!("; did you mean `{nearest}`?")).unwrap_or_default()
}
