//! Rebuilds the flow behind a finding.
//!
//! Schemes hold no provenance. So the definitions on the way to a site are solved again as `frames`. This file finds
//! the choice that leads to the site in one of them, and `search` follows the constructor from there to its origin.

use ida_constraints::{Condition, Mask, Sort, Var};
use ida_infer::parts::{Explanation, Failure, Visit};
use ida_interface::Site;
use ida_layout::{delayed_sort, sort_tycon};
use ida_syntax::Rule;
use ida_types::Tycon;
use ida_verdict::{Cause, Verdict};
use rustc_hash::FxHashSet;

use crate::api::{Finding, Step};
use crate::frames::{Frame, Frames};
use crate::graph::{ObligationId, SiteId};
use crate::search::{Quarry, rank, search, step};

/// How many ways to a site are examined for constructors.
const WAYS: usize = 8;
/// The work that one search may take, and that all may before searches are cut short.
const SEARCH: usize = 100_000;
const ALL_SEARCHES: usize = 20_000_000;
const SHORT_SEARCH: usize = 1_000;

/// The last choice on the way to a site.
enum Decision {
    Constructors(Var, Tycon, Mask),
    /// A field or method is used.
    Demand(Var, Mask),
    Other(Cause),
}

pub(crate) struct Tracer<'a, 'u> {
    frames: Frames<'a, 'u>,
    work: usize,
}

impl<'a, 'u> Tracer<'a, 'u> {
    pub fn new(frames: Frames<'a, 'u>) -> Self {
        Tracer { frames, work: 0 }
    }

    /// Fills in a finding's constructors, cause and trace.
    pub fn explain(&mut self, finding: &mut Finding) {
        self.frames.make_room();
        let graph = self.frames.graph;
        let (_, nodes) = graph.verdict(SiteId { member: finding.member, index: finding.site });
        let others = nodes
            .iter()
            .flat_map(|&node| graph.obligations[node].parents.iter().skip(1).map(move |&it| (node, Some(it))));
        let mut best: Option<(Cause, Vec<Step>)> = None;
        let mut searched = FxHashSet::default();
        for (node, parent) in nodes.iter().map(|&node| (node, None)).chain(others).take(WAYS) {
            let Some((frame, decisions)) = self.way(node, parent, finding) else { continue };
            for decision in decisions {
                let (var, mask, name) = match decision {
                    Decision::Constructors(var, tycon, mask) => {
                        let world = &self.frames.frames[frame].code.batch.layouts.world;
                        let names = || mask.iter().map(|index| ida_wording::constructor(world, tycon, index));
                        finding.constructors.extend(names().map(str::to_owned));
                        (var, mask, names().next())
                    }
                    Decision::Demand(var, mask) => (var, mask, None),
                    Decision::Other(cause) => {
                        best = best.or_else(|| Some((cause, self.mention(node).into_iter().collect())));
                        continue;
                    }
                };
                let is_settled = best.as_ref().is_some_and(|it| it.0 == Cause::Built);
                if let Some(index) = mask.iter().next().filter(|&it| !is_settled && searched.insert((frame, var, it))) {
                    let limit = if self.work < ALL_SEARCHES { SEARCH } else { SHORT_SEARCH };
                    let (cause, steps, work) = search(&mut self.frames, (frame, var), Quarry { index, name }, limit);
                    self.work += work;
                    let cause = if self.frames.frames[frame].is_doubtful { Cause::Widening } else { cause };
                    best = best.into_iter().chain([(cause, steps)]).min_by_key(|it| rank(it.0));
                }
            }
        }
        finding.constructors.sort_unstable();
        finding.constructors.dedup();
        let (cause, trace) = best.unwrap_or((Cause::Widening, Vec::new()));
        finding.trace = trace;
        if finding.verdict == Verdict::Unproven {
            finding.cause = Some(cause);
        }
    }

    /// A frame in which an obligation reaches the finding's site, and what decides that there.
    fn way(
        &mut self,
        node: ObligationId,
        parent: Option<ObligationId>,
        finding: &Finding,
    ) -> Option<(usize, Vec<Decision>)> {
        let graph = self.frames.graph;
        let site = &graph.members[finding.member].interface.details.sites[finding.site];
        if site.rule == Rule::MissingMethod {
            return self.way_to_method(node, parent);
        }
        let mut frame = match parent {
            None => self.frames.frame_of(node)?,
            Some(parent) => self.frames.frame_of(parent).and_then(|caller| self.frames.frame_from(caller, node))?,
        };
        let mut conditions = self.conditions(frame, site);
        if conditions.is_empty() {
            frame = self.frames.doubt(graph.obligations[node].definition, None)?;
            conditions = self.conditions(frame, site);
        }
        Some((frame, self.decisions(frame, conditions, site)))
    }

    /// A missing method fails whenever it is used: by name, or as a field of its dictionary.
    fn way_to_method(&mut self, node: ObligationId, parent: Option<ObligationId>) -> Option<(usize, Vec<Decision>)> {
        let Some(parent) = parent.or(self.frames.graph.obligations[node].parents.first().copied()) else {
            return Some((self.frames.frame_of(node)?, vec![Decision::Other(Cause::Client)]));
        };
        let frame = self.frames.frame_of(parent)?;
        let Frame { code, solution, .. } = &self.frames.frames[frame];
        let system = &code.body.system;
        let test = self.frames.use_of(frame, node).and_then(|(_, condition)| system.test_of(condition));
        let decision = match test.map(|it| (it.literal, system.sorts[it.literal.var.0 as usize])) {
            Some((it, sort)) if sort != Sort::REACHED && sort_tycon(sort).is_none() => {
                Decision::Demand(it.var, solution.value(it.var) & it.mask)
            }
            _ => Decision::Other(Cause::Built),
        };
        Some((frame, vec![decision]))
    }

    /// The nearest use of a definition that makes this obligation of it hold.
    fn mention(&mut self, node: ObligationId) -> Option<Step> {
        let graph = self.frames.graph;
        let owner = graph.obligations[node].definition;
        let definition = graph.definition(owner);
        let Some(&parent) = graph.obligations[node].parents.first() else {
            return step(owner, definition.span, format!("`{}` is run from outside the project", definition.display));
        };
        let frame = self.frames.frame_of(parent)?;
        let (using, _) = self.frames.use_of(frame, node)?;
        let Frame { owner: user, ref code, .. } = self.frames.frames[frame];
        let message = format!("`{}` is used here", definition.display);
        step(user, code.body.uses[using].span, message)
    }

    /// The conditions that hold in a frame and reach a site.
    fn conditions(&self, frame: usize, site: &Site) -> Vec<Condition> {
        let Frame { code, solution, .. } = &self.frames.frames[frame];
        let Explanation { system, goals, .. } = &code.body;
        let is_site = |found: Visit| {
            found.span == site.span
                && found.callee.is_some() == site.callee.is_some()
                && found
                    .declared
                    .is_none_or(|index| code.batch.modules[0].sites[index as usize].missing == site.missing)
        };
        let goals = system
            .goals
            .iter()
            .zip(goals)
            .filter(|(_, (failure, _))| matches!(*failure, Failure::Site(found) if is_site(found)));
        goals.map(|(goal, _)| goal.condition).filter(|&it| solution.holds(it)).collect()
    }

    /// The last choice on the way to each of these conditions.
    fn decisions(&self, frame: usize, mut pending: Vec<Condition>, site: &Site) -> Vec<Decision> {
        let Frame { code, solution, .. } = &self.frames.frames[frame];
        let Explanation { system, uses, tests, .. } = &code.body;
        // Only its model's guards say why a partial function fails; other conditions just lead to the call.
        let is_relevant = |var: Var| {
            site.rule != Rule::PartialCall
                || uses.iter().any(|it| it.span == Some(site.span) && it.variables.contains(&var))
        };
        let origins = |var: Var| self.frames.frames[frame].origins(var);
        let (mut decisions, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(condition) = pending.pop() {
            let Some(test) = system.test_of(condition).filter(|_| !tests.contains(&condition)) else {
                decisions.push(Decision::Other(if site.rule == Rule::PartialCall {
                    Cause::Unmodelled
                } else {
                    Cause::Arithmetic
                }));
                continue;
            };
            let (var, sort) = (test.literal.var, system.sorts[test.literal.var.0 as usize]);
            let mask = solution.value(var) & test.literal.mask;
            match sort_tycon(sort) {
                _ if !seen.insert(condition) => {}
                _ if sort == Sort::REACHED => pending.extend(origins(var)),
                _ if !is_relevant(var) => decisions.push(Decision::Other(Cause::Unmodelled)),
                // With a discriminator, the test before this one is the field's being read.
                Some(_) if site.rule == Rule::MissingField => pending.push(test.parent),
                Some(tycon) => decisions.push(Decision::Constructors(var, tycon, mask)),
                // A pattern synonym's matcher runs its continuation under a guard, and that is what decides.
                None if sort == delayed_sort() && !origins(var).is_empty() => pending.extend(origins(var)),
                None => decisions.push(Decision::Demand(var, mask)),
            }
        }
        decisions
    }
}
