//! The link step: from the obligations that hold at the program's edge, down to the sites that they reach.
//!
//! Every obligation already says what it reaches, so a verdict is reachability in that graph. The only constraints
//! solved here are those of the outside world (`outside`).
//!
//! This crate is internal to ida and has no stable API.

mod api;
mod frames;
mod outside;
mod search;
mod trace;

use std::collections::VecDeque;

use ida_constraints::Guard;
use ida_infer::{Error, Options};
use ida_interface::{Definition, Target, Value};
use ida_layout::Layouts;
use ida_syntax::without_unit;
use ida_types::{Underlying, World};
use ida_wording::Words;
use rustc_hash::FxHashMap;

pub use crate::api::*;

/// Judges every site of a whole program.
pub fn link(program: Program<'_>, options: Options) -> Result<Vec<Finding>, Error> {
    let summaries = program.members.iter().flat_map(|it| [&it.interface.summary, &it.interface.details.private]);
    let layouts = Layouts::new(World::new(summaries.map(|it| &it.signature).collect()), options.precision);
    let mut graph = Graph::new(program.members, &layouts)?;
    graph.spread(outside::own_roots(&graph, program.entries)?, Verdict::Unproven)?;
    graph.spread(outside::client_roots(&graph)?, Verdict::Requires)?;

    let cores = frames::Cores::new(program.members.len());
    let units = frames::Units::new(program.members.len());
    let mut tracer = program.core.map(|loader| trace::Tracer::new(frames::Frames::new(&graph, loader, &cores, &units)));
    let mut findings = Vec::new();
    for (member, it) in program.members.iter().enumerate() {
        for (site, details) in it.interface.details.sites.iter().enumerate() {
            if program.rules.contains(&details.rule) {
                let mut finding = graph.finding(member, site);
                if let Some(tracer) = tracer.as_mut().filter(|_| finding.verdict != Verdict::Safe) {
                    tracer.explain(&mut finding);
                }
                findings.push(finding);
            }
        }
    }
    Ok(findings)
}

/// A definition: a member of the program, and an index into its definitions.
type Owner = (usize, usize);

/// The obligations of all definitions.
struct Graph<'a> {
    members: &'a [Member<'a>],
    /// Over each member's public and private signatures in turn.
    layouts: &'a Layouts<'a>,
    /// With the number of its first node.
    by_name: FxHashMap<&'a str, (Owner, usize)>,
    nodes: Vec<Node>,
    /// By member and site: the nodes that reach it directly, whether or not they are reached themselves.
    guards: Vec<Vec<Vec<usize>>>,
}

struct Node {
    owner: Owner,
    index: usize,
    /// `Safe` until it is reached.
    verdict: Verdict,
    /// The first few nodes that reach it with that verdict, nearest the outside first. A root has none.
    parents: Vec<usize>,
    root: usize,
}

/// How many ways into an obligation are kept for its findings.
const PARENTS: usize = 6;

impl<'a> Graph<'a> {
    fn new(members: &'a [Member<'a>], layouts: &'a Layouts<'a>) -> Result<Graph<'a>, Error> {
        let mut graph =
            Graph { members, layouts, by_name: FxHashMap::default(), nodes: Vec::new(), guards: Vec::new() };
        for (member, it) in members.iter().enumerate() {
            let details = &it.interface.details;
            let mut guards = vec![Vec::new(); details.sites.len()];
            for (position, definition) in details.definitions.iter().enumerate() {
                let owner = (member, position);
                graph.by_name.insert(&definition.name, (owner, graph.nodes.len()));
                for (index, targets) in definition.obligations.iter().enumerate() {
                    let node = graph.nodes.len();
                    for target in targets {
                        if let Target::Site(site) = target {
                            guards.get_mut(*site as usize).ok_or_else(|| graph.mismatch(owner))?.push(node);
                        }
                    }
                    graph.nodes.push(Node { owner, index, verdict: Verdict::Safe, parents: Vec::new(), root: node });
                }
            }
            graph.guards.push(guards);
        }
        Ok(graph)
    }

    fn definition(&self, (member, index): Owner) -> &'a Definition {
        &self.members[member].interface.details.definitions[index]
    }

    /// A definition's scheme and type.
    fn value(&self, owner: Owner) -> Option<(&'a Value, Underlying)> {
        let interface = self.members[owner.0].interface;
        let (summary, value) = interface.value(&self.definition(owner).name)?;
        let signature = 2 * owner.0 as u32 + u32::from(!std::ptr::eq(summary, &interface.summary));
        Some((value, Underlying { signature, id: value.ty }))
    }

    fn guard(&self, node: usize) -> Option<&'a Guard> {
        self.value(self.nodes[node].owner)?.0.scheme.obligations.get(self.nodes[node].index)
    }

    fn mismatch(&self, owner: Owner) -> Error {
        Error::Mismatch {
            module: self.members[owner.0].interface.summary.module.clone(),
            name: self.definition(owner).name.clone(),
        }
    }

    /// Gives the verdict to every node that the roots reach and that has none yet.
    fn spread(&mut self, mut roots: Vec<usize>, verdict: Verdict) -> Result<(), Error> {
        roots.retain(|&root| self.nodes[root].verdict == Verdict::Safe);
        roots.sort_unstable();
        roots.dedup();
        roots.iter().for_each(|&root| self.nodes[root].verdict = verdict);
        let mut queue = VecDeque::from(roots);
        while let Some(parent) = queue.pop_front() {
            let Node { owner, index, root, .. } = self.nodes[parent];
            for target in &self.definition(owner).obligations[index] {
                let Target::Obligation { definition, index } = target else { continue };
                let found = self.by_name.get(definition.as_str());
                let found = found.filter(|it| (*index as usize) < self.definition(it.0).obligations.len());
                let child = found.ok_or_else(|| self.mismatch(owner))?.1 + *index as usize;
                let node = &mut self.nodes[child];
                if node.verdict == Verdict::Safe {
                    (node.verdict, node.root, node.parents) = (verdict, root, vec![parent]);
                    queue.push_back(child);
                } else if node.verdict == verdict && (1..PARENTS).contains(&node.parents.len()) {
                    node.parents.push(parent);
                }
            }
        }
        Ok(())
    }

    /// The nodes that give a site its verdict.
    fn reaching(&self, member: usize, site: usize) -> (Verdict, Vec<usize>) {
        let nodes = &self.guards[member][site];
        let verdict = nodes.iter().map(|&node| self.nodes[node].verdict).max().unwrap_or(Verdict::Safe);
        (verdict, nodes.iter().copied().filter(|&node| self.nodes[node].verdict == verdict).collect())
    }

    fn finding(&self, member: usize, site: usize) -> Finding {
        let (verdict, nodes) = self.reaching(member, site);
        let mut finding = Finding {
            member,
            site,
            verdict,
            constructors: Vec::new(),
            cause: None,
            trace: Vec::new(),
            requirements: Vec::new(),
            reason: None,
        };
        match verdict {
            Verdict::Safe => finding.reason = Some(self.reason(member, site, &nodes)),
            Verdict::Requires => {
                (finding.cause, finding.requirements) = (Some(Cause::Client), self.requirements(&nodes))
            }
            Verdict::Unproven => finding.cause = Some(Cause::Unmodelled),
        }
        finding
    }

    /// In words, what a definition needs so that none of these obligations of it holds.
    fn precondition(&self, owner: Owner, nodes: impl Iterator<Item = usize>) -> String {
        let guards: Vec<Guard> =
            nodes.filter(|&node| self.nodes[node].owner == owner).filter_map(|it| self.guard(it).cloned()).collect();
        self.value(owner)
            .map_or_else(String::new, |(_, ty)| Words::new(self.layouts, ty).requirements(&guards).join(" and "))
    }

    fn requirements(&self, nodes: &[usize]) -> Vec<Requirement> {
        let sources = nodes.iter().flat_map(|node| std::iter::once(node).chain(&self.nodes[*node].parents));
        let mut roots: Vec<usize> = sources.map(|&node| self.nodes[node].root).collect();
        roots.sort_unstable();
        roots.dedup();
        let by_function = roots.chunk_by(|&a, &b| self.nodes[a].owner == self.nodes[b].owner).map(|roots| {
            let owner = self.nodes[roots[0]].owner;
            let module = without_unit(&self.members[owner.0].interface.summary.module);
            let function = format!("{module}.{}", self.definition(owner).display);
            Requirement { function, precondition: self.precondition(owner, roots.iter().copied()) }
        });
        by_function.collect()
    }

    fn reason(&self, member: usize, site: usize, nodes: &[usize]) -> String {
        let owner = (member, self.members[member].interface.details.sites[site].definition as usize);
        let name = &self.definition(owner).display;
        if nodes.is_empty() {
            format!("nothing that `{name}` could be given reaches it")
        } else if nodes.iter().any(|&node| self.guard(node).is_none_or(Vec::is_empty)) {
            format!("no use of `{name}` is ever reached")
        } else {
            format!(
                "`{name}` {}, and every use that can be reached meets that",
                self.precondition(owner, nodes.iter().copied())
            )
        }
    }
}
