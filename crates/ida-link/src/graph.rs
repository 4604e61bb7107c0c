//! The obligations of all definitions, each with an edge to its failures, and the verdicts that spread along those.

use std::collections::VecDeque;

use ida_constraints::Guard;
use ida_infer::Error;
use ida_interface::{Definition, Failure, Site, Value};
use ida_layout::Layouts;
use ida_types::Underlying;
use ida_verdict::Verdict;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::api::Member;

/// How many ways into an obligation are kept for its findings.
const PARENTS: usize = 6;

/// A member of the program, and an index into its definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DefinitionId {
    pub member: usize,
    pub index: usize,
}

/// A member of the program, and an index into its sites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SiteId {
    pub member: usize,
    pub index: usize,
}

index_vec::define_index_type! {
    /// The obligations of one definition have consecutive numbers, in the order of its scheme.
    pub(crate) struct ObligationId = u32;
}

pub(crate) struct Obligation {
    pub definition: DefinitionId,
    /// Its position in the definition's scheme.
    pub index: usize,
    /// `Safe` until a root leads to it.
    pub verdict: Verdict,
    /// The first few obligations that lead to it with that verdict, nearest a root first. A root has none.
    pub parents: Vec<ObligationId>,
    /// Where following the first parent ends.
    pub root: ObligationId,
}

pub(crate) struct Graph<'a> {
    pub members: &'a [Member<'a>],
    /// Over the signatures of each member's [`Member::summaries`] in turn.
    pub layouts: &'a Layouts<'a>,
    pub obligations: IndexVec<ObligationId, Obligation>,
    by_name: FxHashMap<&'a str, DefinitionId>,
    /// By member and definition.
    first_obligations: Vec<Vec<ObligationId>>,
    /// By member and site: the obligations that have it as a failure.
    leading_to: Vec<Vec<Vec<ObligationId>>>,
}

impl<'a> Graph<'a> {
    pub fn new(members: &'a [Member<'a>], layouts: &'a Layouts<'a>) -> Result<Graph<'a>, Error> {
        let (obligations, by_name, first_obligations, leading_to) = Default::default();
        let mut graph = Graph { members, layouts, obligations, by_name, first_obligations, leading_to };
        for (member, Member { interface, .. }) in members.iter().enumerate() {
            graph.first_obligations.push(Vec::new());
            graph.leading_to.push(vec![Vec::new(); interface.details.sites.len()]);
            for index in 0..interface.details.definitions.len() {
                graph.add(DefinitionId { member, index })?;
            }
        }
        Ok(graph)
    }

    fn add(&mut self, definition: DefinitionId) -> Result<(), Error> {
        let Definition { name, obligations, .. } = self.definition(definition);
        self.by_name.insert(name, definition);
        self.first_obligations[definition.member].push(self.obligations.next_idx());
        for (index, failures) in obligations.iter().enumerate() {
            let id = self.obligations.next_idx();
            let unreached = Obligation { definition, index, verdict: Verdict::Safe, parents: Vec::new(), root: id };
            self.obligations.push(unreached);
            for failure in failures {
                let &Failure::Site(site) = failure else { continue };
                match self.leading_to[definition.member].get_mut(site as usize) {
                    Some(leading) => leading.push(id),
                    None => return Err(self.mismatch(definition)),
                }
            }
        }
        Ok(())
    }

    /// Gives the verdict to all that the roots lead to and that has none yet, breadth first.
    pub fn spread(&mut self, mut roots: Vec<ObligationId>, verdict: Verdict) -> Result<(), Error> {
        roots.retain(|&root| self.obligations[root].verdict == Verdict::Safe);
        roots.sort_unstable();
        roots.dedup();
        roots.iter().for_each(|&root| self.obligations[root].verdict = verdict);
        let mut queue = VecDeque::from(roots);
        while let Some(parent) = queue.pop_front() {
            let Obligation { definition: caller, index, root, .. } = self.obligations[parent];
            for failure in &self.definition(caller).obligations[index] {
                let Failure::Obligation { definition: callee, index } = failure else { continue };
                let found = self.find(callee).and_then(|callee| self.obligation(callee, *index as usize));
                let id = found.ok_or_else(|| self.mismatch(caller))?;
                let child = &mut self.obligations[id];
                if child.verdict == Verdict::Safe {
                    (child.verdict, child.root, child.parents) = (verdict, root, vec![parent]);
                    queue.push_back(id);
                } else if child.verdict == verdict && (1..PARENTS).contains(&child.parents.len()) {
                    child.parents.push(parent);
                }
            }
        }
        Ok(())
    }

    /// A site's verdict, and the obligations that give it that one.
    pub fn verdict(&self, site: SiteId) -> (Verdict, Vec<ObligationId>) {
        let leading = self.leading_to[site.member][site.index].iter().copied();
        let verdict = leading.clone().map(|id| self.obligations[id].verdict).max().unwrap_or(Verdict::Safe);
        (verdict, leading.filter(|&id| self.obligations[id].verdict == verdict).collect())
    }

    /// The project's definition of this qualified name.
    pub fn find(&self, name: &str) -> Option<DefinitionId> {
        self.by_name.get(name).copied()
    }

    pub fn definition(&self, id: DefinitionId) -> &'a Definition {
        &self.members[id.member].interface.details.definitions[id.index]
    }

    /// A definition's scheme and type.
    pub fn value(&self, id: DefinitionId) -> Option<(&'a Value, Underlying)> {
        let summaries = self.members[id.member].summaries();
        (summaries.len() * id.member..).zip(summaries).find_map(|(signature, summary)| {
            let value = summary.value(&self.definition(id).name)?;
            Some((value, Underlying { signature: signature as u32, id: value.ty }))
        })
    }

    pub fn obligation(&self, definition: DefinitionId, index: usize) -> Option<ObligationId> {
        let exists = index < self.definition(definition).obligations.len();
        exists.then(|| self.first_obligations[definition.member][definition.index] + index)
    }

    pub fn obligations_of(&self, definition: DefinitionId) -> impl Iterator<Item = ObligationId> {
        (0..).map_while(move |index| self.obligation(definition, index))
    }

    pub fn guard(&self, id: ObligationId) -> Option<&'a Guard> {
        let Obligation { definition, index, .. } = self.obligations[id];
        self.value(definition)?.0.scheme.obligations.get(index)
    }

    /// Whether an obligation holds whatever its definition is given.
    pub fn always_holds(&self, id: ObligationId) -> bool {
        self.guard(id).is_none_or(Vec::is_empty)
    }

    pub fn sites(&self) -> impl Iterator<Item = SiteId> {
        let counts = self.leading_to.iter().map(Vec::len).enumerate();
        counts.flat_map(|(member, count)| (0..count).map(move |index| SiteId { member, index }))
    }

    pub fn site(&self, id: SiteId) -> &'a Site {
        &self.members[id.member].interface.details.sites[id.index]
    }

    /// The error for an interface that does not fit the others.
    pub fn mismatch(&self, definition: DefinitionId) -> Error {
        Error::Mismatch {
            module: self.members[definition.member].interface.summary.module.clone(),
            name: self.definition(definition).name.clone(),
        }
    }
}
