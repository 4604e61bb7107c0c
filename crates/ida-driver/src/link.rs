//! The link step, which judges every site of the whole program, and its cache entry.

use ida_cache::{Section, Store};
use ida_link::{Cause, Finding, Member, Program, Requirement, Step, Verdict, Visibility};
use ida_syntax::{Rule, Span, unqualified};
use rkyv::util::AlignedVec;
use rkyv::{Archive, Deserialize, Serialize, rancor};

use crate::error::guard;
use crate::schedule::Built;
use crate::session::{Session, kind};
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
    let core = |index: usize| modules.get(index)?.unit.module(session).ok();
    let doing = || "linking the modules".to_owned();
    let findings = guard(doing, || {
        let program = Program { members: &members, entries: &entries, rules: &rules, core: Some(&core) };
        let findings = ida_link::link(program, session.options).map_err(|error| {
            Error::new(error.to_string(), "check the module's `import` and `export` items and the modules they name")
        })?;
        assert!(findings.iter().all(|finding| is_in_range(finding, modules)), "a finding refers to no site");
        Ok(findings)
    })?;
    let stored: Vec<StoredFinding> = findings.into_iter().map(StoredFinding::from).collect();
    if let Ok(bytes) = rkyv::to_bytes::<rancor::Failure>(&stored) {
        store.put_record(kind::LINK, key, &bytes);
    }
    Ok(stored.into_iter().map(Finding::from).collect())
}

/// The qualified names of the definitions that the user calls `Module.name`, sorted.
fn resolve_entries(modules: &[Built], entries: &[String]) -> Result<Vec<String>, Error> {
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
    let stored = rkyv::from_bytes::<Vec<StoredFinding>, rancor::Failure>(&aligned).ok()?;
    Some(stored.into_iter().map(Finding::from).collect())
}

#[derive(Archive, Serialize, Deserialize)]
struct StoredFinding {
    member: usize,
    site: usize,
    #[rkyv(with = StoredVerdict)]
    verdict: Verdict,
    constructors: Vec<String>,
    #[rkyv(with = rkyv::with::Map<StoredCause>)]
    cause: Option<Cause>,
    trace: Vec<(String, usize, Span)>,
    requirements: Vec<(String, String)>,
    reason: Option<String>,
}

/// Gives an enumeration of `ida-link`, which knows no files, a stored form. A missing variant does not compile.
macro_rules! stored_enum {
    ($stored:ident = $remote:ident { $($variant:ident),* }) => {
        #[derive(Archive, Serialize, Deserialize)]
        #[rkyv(remote = $remote)]
        enum $stored { $($variant),* }

        impl From<$stored> for $remote {
            fn from(stored: $stored) -> $remote {
                match stored { $($stored::$variant => $remote::$variant),* }
            }
        }
    };
}

stored_enum!(StoredVerdict = Verdict { Safe, Requires, Unproven });
stored_enum!(StoredCause = Cause { Built, Library, Client, Unmodelled, Cast, Widening, Arithmetic });

impl From<Finding> for StoredFinding {
    fn from(Finding { member, site, verdict, constructors, cause, trace, requirements, reason }: Finding) -> Self {
        let trace = trace.into_iter().map(|Step { message, member, span }| (message, member, span)).collect();
        let requirements = requirements.into_iter().map(|it| (it.function, it.precondition)).collect();
        StoredFinding { member, site, verdict, constructors, cause, trace, requirements, reason }
    }
}

impl From<StoredFinding> for Finding {
    fn from(stored: StoredFinding) -> Finding {
        let StoredFinding { member, site, verdict, constructors, cause, trace, requirements, reason } = stored;
        let trace = trace.into_iter().map(|(message, member, span)| Step { message, member, span }).collect();
        let requirement = |(function, precondition)| Requirement { function, precondition };
        let requirements = requirements.into_iter().map(requirement).collect();
        Finding { member, site, verdict, constructors, cause, trace, requirements, reason }
    }
}
