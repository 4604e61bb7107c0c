//! The link step, which judges every site of the whole program, and its cache entry.

use ida_cache::{Section, Store};
use ida_link::{Finding, Member, Program, Visibility};
use ida_syntax::{Rule, unqualified};
use rkyv::rancor;
use rkyv::util::AlignedVec;

use crate::error::guard;
use crate::schedule::Built;
use crate::session::{Session, kind};
use crate::traces::Tracing;
use crate::{Error, Request};

/// A finding's `member` is an index into `modules`.
pub(crate) fn link(
    modules: &[Built],
    visibilities: &[Visibility],
    request: &Request,
    session: &Session,
    store: &Store,
) -> Result<Vec<Finding>, Error> {
    let rules: Vec<Rule> = Rule::ALL.into_iter().filter(|rule| request.rules.contains(rule)).collect();
    let entries = resolve_entries(modules, &request.entries)?;
    // Traces are rebuilt from the Core, so its hash counts beside the interface's.
    let key = (session.key(kind::LINK))
        .add_all(rules.iter().map(|rule| rule.name()))
        .add_all(&entries)
        .add_all(modules.iter().flat_map(|built| [built.unit.text.hash, built.file.hash]))
        .add_all(visibilities.iter().map(|visibility| [*visibility as u8]))
        .finish();
    if let Some(bytes) = store.record(kind::LINK, key) {
        match decode(&bytes).filter(|findings| findings.iter().all(|finding| is_in_range(finding, modules))) {
            Some(findings) => return Ok(findings),
            None => store.reject(Section::Records, kind::LINK, key, "it does not fit the program"),
        }
    }
    let members: Vec<Member<'_>> = (modules.iter().zip(visibilities))
        .map(|(built, &visibility)| Member { interface: &built.file.interface, visibility })
        .collect();
    let doing = || "linking the modules".to_owned();
    let findings = guard(doing, || {
        let program = Program { members: &members, entries: &entries, rules: &rules, core: None };
        let (mut findings, routes) = ida_link::verdicts(program, session.options).map_err(|error| {
            Error::new(error.to_string(), "check the module's `import` and `export` items and the modules they name")
        })?;
        Tracing { modules, members: &members, session, store }.attach(&mut findings, &routes);
        assert!(findings.iter().all(|finding| is_in_range(finding, modules)), "a finding refers to no site");
        Ok(findings)
    })?;
    if let Ok(bytes) = rkyv::to_bytes::<rancor::Failure>(&findings) {
        store.put_record(kind::LINK, key, &bytes);
    }
    Ok(findings)
}

/// The qualified names of the definitions that the user calls `Module.name`, sorted.
pub(crate) fn resolve_entries(modules: &[Built], entries: &[String]) -> Result<Vec<String>, Error> {
    let mut resolved = Vec::new();
    for entry in entries {
        let before = resolved.len();
        let mut nearest: Option<(usize, String)> = None;
        for built in modules {
            let after_module = entry.strip_prefix(built.unit.short_name());
            let Some(name) = after_module.and_then(|rest| rest.strip_prefix('.')) else { continue };
            let name = name.strip_prefix('(').and_then(|operator| operator.strip_suffix(')')).unwrap_or(name);
            for definition in &built.file.interface.details.definitions {
                if unqualified(&definition.name) == name || definition.display == name {
                    resolved.push(definition.name.clone());
                }
                let distance = strsim::osa_distance(name, &definition.display);
                if nearest.as_ref().is_none_or(|(least, _)| distance < *least) {
                    nearest = Some((distance, format!("{}.{}", built.unit.short_name(), definition.display)));
                }
            }
        }
        if resolved.len() == before {
            let remedy = match nearest {
                Some((_, name)) => format!("the nearest name is `{name}`"),
                None => "write it as `Module.function`, with a module that ida analyses".to_owned(),
            };
            return Err(Error::new(format!("the entry point `{entry}` is not a definition of the project"), remedy));
        }
    }
    resolved.sort();
    resolved.dedup();
    Ok(resolved)
}

fn is_in_range(finding: &Finding, modules: &[Built]) -> bool {
    modules.get(finding.member).is_some_and(|built| finding.site < built.file.interface.details.sites.len())
        && finding.trace.iter().all(|step| step.member < modules.len())
}

fn decode(bytes: &[u8]) -> Option<Vec<Finding>> {
    let mut aligned = AlignedVec::<16>::with_capacity(bytes.len());
    aligned.extend_from_slice(bytes);
    rkyv::from_bytes::<Vec<Finding>, rancor::Failure>(&aligned).ok()
}
