//! Turns findings, which refer to modules and sources by index, into sites with paths and unique ids.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use ida_interface::Interface;
use ida_link::Finding;
use ida_report::{Location, Reliance, Severity, Site, Spelling, Step, StepKind};
use ida_syntax::Span;
use rayon::prelude::*;

use crate::exclude::Exclusions;
use crate::schedule::Built;

/// The sites to report, sorted by location.
pub(crate) fn sites(
    findings: Vec<Finding>,
    modules: &[Built],
    relies_on: impl Fn(&Finding) -> Vec<Reliance> + Sync,
    exclusions: &Exclusions,
) -> Vec<Site> {
    let ambiguous = ambiguous_names(modules);
    let resolve = |finding: Finding| {
        let built = &modules[finding.member];
        let relies_on = relies_on(&finding);
        let mut site = Site { relies_on, ..site(finding, modules, ambiguous.contains(built.unit.short_name())) };
        // A flow that starts in generated code still needs its start.
        if let Some(origin) =
            site.trace.first_mut().filter(|step| step.kind == StepKind::Origin && is_generated(&step.location))
        {
            origin.message = format!("in generated code, {}", origin.message.replace(" here", ""));
            let shown = site.trace.iter().map(|step| &step.location).find(|&location| !is_generated(location));
            site.trace[0].location = shown.unwrap_or(&site.location).clone();
        }
        site.trace.retain(|step| !is_generated(&step.location));
        let is_excluded = exclusions.contains(&site.location.file) || exclusions.contains(&built.unit.text.file);
        // Other proofs rest on a contract, so no breach of one may go unseen.
        (!is_excluded && !is_generated(&site.location) || site.rule == ida_syntax::Rule::Contract).then_some(site)
    };
    let mut sites: Vec<Site> = findings.into_par_iter().filter_map(resolve).collect();
    // A file that is part of several components has its sites in each. The worst verdict stands for all.
    sites.par_sort_by(|a, b| (&a.location, &a.id, Reverse(a.verdict)).cmp(&(&b.location, &b.id, Reverse(b.verdict))));
    sites.dedup_by(|later, first| (&later.location, &later.id) == (&first.location, &first.id));
    separate_ids(&mut sites);
    sites
}

/// `own_file` is the source of a module that names none.
pub(crate) fn location(span: Span, interface: &Interface, own_file: &str) -> Location {
    let file = interface.details.sources.get(span.file as usize).map_or(own_file, String::as_str).to_owned();
    Location { file, line: span.line, column: span.column, end_line: span.end_line, end_column: span.end_column }
}

/// In a `Paths_` module or the machinery of alex or happy: in no file that the user could read or mend.
fn is_generated(location: &Location) -> bool {
    location.file.starts_with(ida_syntax::GENERATED_PREFIX)
}

fn site(finding: Finding, modules: &[Built], is_ambiguous: bool) -> Site {
    let locate = |built: &Built, span| location(span, &built.file.interface, &built.unit.text.file);
    let built = &modules[finding.member];
    let details = &built.file.interface.details;
    let site = &details.sites[finding.site];
    let step = |step: ida_link::Step| Step {
        kind: step.kind,
        location: locate(&modules[step.member], step.span),
        message: step.message,
    };
    Site {
        id: if is_ambiguous { format!("{}:{}", built.unit.text.file, site.id) } else { site.id.clone() },
        rule: site.rule,
        lineage: site.lineage,
        verdict: finding.verdict,
        severity: Severity::None,
        suppression: None,
        relies_on: Vec::new(),
        module: built.unit.short_name().to_owned(),
        definition: details.definitions[site.definition as usize].display.clone(),
        location: locate(built, site.span),
        missing: site.missing.clone(),
        callee: site.callee.clone(),
        constructors: finding.constructors,
        cause: finding.cause,
        trace: finding.trace.into_iter().map(step).collect(),
        requirements: finding.requirements,
        reason: finding.reason,
        evidence: finding.evidence,
        unused: finding.unused,
        witness: None,
        spelling: Spelling::default(),
    }
}

/// The module names that more than one file has.
fn ambiguous_names(modules: &[Built]) -> HashSet<&str> {
    let mut files: HashMap<&str, &str> = HashMap::new();
    let names = modules.iter().map(|built| (built.unit.short_name(), built.unit.text.file.as_str()));
    names.filter(|&(name, file)| *files.entry(name).or_insert(file) != file).map(|(name, _)| name).collect()
}

/// Two components can see different code in one file, through CPP, and so give two sites one id.
fn separate_ids(sites: &mut [Site]) {
    let mut counts: HashMap<&str, usize> = HashMap::with_capacity(sites.len());
    let occurrences: Vec<usize> =
        sites.iter().map(|site| *counts.entry(&site.id).and_modify(|count| *count += 1).or_insert(1)).collect();
    for (site, occurrence) in sites.iter_mut().zip(occurrences).filter(|(_, occurrence)| *occurrence > 1) {
        site.id = format!("{}~{occurrence}", site.id);
    }
}
