//! Reads a site's verdict off the graph, with why it is safe or what it requires of clients.

use ida_constraints::Guard;
use ida_syntax::without_unit;
use ida_verdict::{Cause, Evidence, Requirement, Verdict};
use ida_wording::Words;
use rustc_hash::FxHashSet;

use crate::api::Finding;
use crate::graph::{DefinitionId, Graph, ObligationId, SiteId};

/// The finding for a site, without its trace.
pub(crate) fn judge(graph: &Graph<'_>, site: SiteId, used: &FxHashSet<DefinitionId>) -> Finding {
    let (verdict, obligations) = graph.verdict(site);
    let definition = DefinitionId { member: site.member, index: graph.site(site).definition as usize };
    // A site that no obligation leads to is safe however its definition is used.
    let unused = verdict == Verdict::Safe && !obligations.is_empty() && !used.contains(&definition);
    Finding {
        member: site.member,
        site: site.index,
        verdict,
        constructors: Vec::new(),
        cause: match verdict {
            Verdict::Safe => None,
            Verdict::Requires => Some(Cause::Client),
            Verdict::Unproven => Some(Cause::Unmodelled),
        },
        trace: Vec::new(),
        evidence: Evidence::default(),
        unused,
        requirements: if verdict == Verdict::Requires { requirements(graph, &obligations) } else { Vec::new() },
        reason: (verdict == Verdict::Safe).then(|| reason(graph, definition, &obligations, unused)),
    }
}

/// What each exported function requires so that it does not lead to these obligations.
fn requirements(graph: &Graph<'_>, obligations: &[ObligationId]) -> Vec<Requirement> {
    let ways = obligations.iter().flat_map(|id| std::iter::once(id).chain(&graph.obligations[*id].parents));
    let mut roots: Vec<ObligationId> = ways.map(|&id| graph.obligations[id].root).collect();
    roots.sort_unstable();
    roots.dedup();
    let definition_of = |id: ObligationId| graph.obligations[id].definition;
    let requirement = |roots: &[ObligationId]| {
        let export = definition_of(roots[0]);
        let module = without_unit(&graph.members[export.member].interface.summary.module);
        let function = format!("{module}.{}", graph.definition(export).display);
        Requirement { function, precondition: precondition(graph, export, roots) }
    };
    roots.chunk_by(|&left, &right| definition_of(left) == definition_of(right)).map(requirement).collect()
}

/// Why none of the obligations that lead to a site ever holds.
fn reason(graph: &Graph<'_>, definition: DefinitionId, obligations: &[ObligationId], unused: bool) -> String {
    let name = &graph.definition(definition).display;
    if unused {
        format!("nothing uses `{name}`, so its code has not been checked against any call")
    } else if obligations.is_empty() {
        format!("nothing that `{name}` could be given reaches it")
    } else if obligations.iter().any(|&id| graph.always_holds(id)) {
        format!("no use of `{name}` is ever reached")
    } else {
        let precondition = precondition(graph, definition, obligations);
        format!("`{name}` {precondition}, and every use that can be reached meets that")
    }
}

/// In words, what a definition needs so that none of its obligations among these holds.
fn precondition(graph: &Graph<'_>, definition: DefinitionId, obligations: &[ObligationId]) -> String {
    let own = obligations.iter().filter(|&&id| graph.obligations[id].definition == definition);
    let guards: Vec<Guard> = own.filter_map(|&id| graph.guard(id).cloned()).collect();
    let Some((_, ty)) = graph.value(definition) else { return String::new() };
    Words::new(graph.layouts, ty).requirements(&guards).join(" and ")
}
