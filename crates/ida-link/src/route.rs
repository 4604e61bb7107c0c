//! Routes: all that a trace takes from the graph of obligations.
//!
//! A trace depends on its route and on the modules that it reads, and on nothing else. So it can be kept until one of
//! those changes, and traces can be made in any order, on any thread.

use ida_verdict::Verdict;
use index_vec::IndexVec;
use rkyv::{Archive, Serialize, rancor};
use rustc_hash::FxHashMap;

use crate::api::{Finding, Step, Trace};
use crate::graph::{Graph, Obligation, ObligationId, SiteId};

/// How many ways to a site are examined.
const WAYS: usize = 8;
/// How many callers a way goes back.
const CALLERS: usize = 1000;

/// The ways by which the outside world gets to one site. It names modules, and holds no index of a member.
#[derive(Archive, Serialize, Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// The site's own comes first.
    pub(crate) modules: Vec<String>,
    pub(crate) site: u32,
    pub(crate) verdict: Verdict,
    pub(crate) ways: Vec<Way>,
}

#[derive(Archive, Serialize, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Way {
    /// An obligation that has the site as a failure, then one that has that as a failure, and so on to a root.
    pub links: Vec<Link>,
    /// It stops short of the root.
    pub is_cut: bool,
}

#[derive(Archive, Serialize, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Link {
    /// An index into [`Route::modules`].
    pub module: u32,
    pub definition: u32,
    pub obligation: u32,
}

/// What is kept of a judged program to give each finding its route.
pub struct Routes {
    /// By member.
    modules: Vec<String>,
    members: FxHashMap<String, usize>,
    obligations: IndexVec<ObligationId, Obligation>,
    /// For each site that is not safe, the obligations that give it its verdict.
    deciding: FxHashMap<SiteId, Vec<ObligationId>>,
}

impl Route {
    /// Equal exactly for equal routes.
    pub fn key(&self) -> Vec<u8> {
        rkyv::to_bytes::<rancor::Failure>(self).expect("a route is small").to_vec()
    }
}

impl Routes {
    pub(crate) fn new(graph: Graph<'_>) -> Routes {
        let verdicts = graph.sites().map(|site| (site, graph.verdict(site)));
        let deciding = verdicts.filter(|(_, (verdict, _))| *verdict != Verdict::Safe);
        let modules: Vec<String> = graph.members.iter().map(|member| member.interface.summary.module.clone()).collect();
        Routes {
            deciding: deciding.map(|(site, (_, obligations))| (site, obligations)).collect(),
            members: modules.iter().cloned().zip(0..).collect(),
            modules,
            obligations: graph.obligations,
        }
    }

    /// `None` for a safe site, which needs no trace.
    pub fn of(&self, finding: &Finding) -> Option<Route> {
        let deciding = self.deciding.get(&SiteId { member: finding.member, index: finding.site })?;
        let parents = |id: ObligationId| self.obligations[id].parents.iter().copied();
        let nearest = deciding.iter().map(|&id| (id, parents(id).next()));
        let others = deciding.iter().flat_map(|&id| parents(id).skip(1).map(move |parent| (id, Some(parent))));

        let mut positions = FxHashMap::from_iter([(finding.member, 0)]);
        let mut modules = vec![self.modules[finding.member].clone()];
        let mut link = |id: ObligationId| {
            let Obligation { definition, index, .. } = self.obligations[id];
            let module = *positions.entry(definition.member).or_insert_with(|| {
                modules.push(self.modules[definition.member].clone());
                modules.len() as u32 - 1
            });
            Link { module, definition: definition.index as u32, obligation: index as u32 }
        };
        let ways = nearest.chain(others).take(WAYS).map(|(id, parent)| {
            let mut callers = std::iter::successors(parent, |&caller| parents(caller).next());
            let links = std::iter::once(id).chain(callers.by_ref().take(CALLERS)).map(&mut link).collect();
            Way { links, is_cut: callers.next().is_some() }
        });
        let ways = ways.collect();
        Some(Route { modules, site: finding.site as u32, verdict: finding.verdict, ways })
    }

    /// Gives a finding the trace of its route.
    pub fn attach(&self, finding: &mut Finding, Trace { read, cause, constructors, steps, evidence }: Trace) {
        let place = |step: Step| Some(Step { member: *self.members.get(read.get(step.member)?)?, ..step });
        finding.trace = steps.into_iter().filter_map(place).collect();
        (finding.constructors, finding.evidence) = (constructors, evidence);
        if finding.verdict == Verdict::Unproven {
            finding.cause = Some(cause);
        }
    }
}
