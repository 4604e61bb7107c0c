//! The fast solver: restricts the systems of one recursive group to their interfaces.
//!
//! Recursion is polyvariant. Each member starts with the empty scheme, and whenever it gains a constraint, that
//! constraint is instantiated at every recursive call. This ends because a scheme over a fixed interface can only grow
//! so far, and its limit is what unrolling the calls for ever would give.

use std::collections::{BTreeSet, VecDeque};

use ida_constraints::{Body, Call, Constraint, Mask, Scheme, System, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bounds::{LowerBound, LowerBounds};
use crate::guards::{GuardId, Guards};
use crate::network::{Exhaustion, Network};
use crate::wiring::NodeId;
use ida_limits::Budget;

#[derive(Clone, Debug)]
pub struct Solved {
    pub scheme: Scheme,
    /// For each obligation of the scheme, what its guard leads to. Sorted.
    pub failures: Vec<Vec<Failure>>,
    pub widened: bool,
    pub steps: u64,
}

/// What an obligation leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    /// A goal of the same system, by its id.
    Goal(u32),
    /// An obligation of a member of the group.
    Obligation { member: usize, index: usize },
}

/// Restricts each system of a recursive group to its interface.
///
/// Running out of steps costs every later guard. So a group that does is solved again with fewer and shorter guards,
/// which loses less.
pub fn solve(group: &[System], budget: Budget) -> Vec<Solved> {
    let mut solver = start(group, budget, Exhaustion::Stop);
    let spent: Vec<u64> = solver.networks.iter().map(|network| network.steps).collect();
    if solver.networks.iter().any(Network::has_stopped) {
        let frugal = Budget { literals: budget.literals.div_ceil(2), bounds: budget.bounds.div_ceil(5), ..budget };
        solver = start(group, frugal, Exhaustion::Widen);
        solver.solve_obligations(group);
        solver.networks.iter_mut().zip(spent).for_each(|(network, spent)| network.steps += spent);
    } else {
        solver.solve_obligations(group);
    }
    solver.finish()
}

/// Solves a group's flows.
fn start(group: &[System], budget: Budget, exhaustion: Exhaustion) -> Solver<'_> {
    let mut guards = Guards::new(budget.literals.into());
    let networks = group.iter().map(|system| Network::new(system, budget, exhaustion, &mut guards)).collect();
    let mut callers = vec![Vec::new(); group.len()];
    for (caller, system) in group.iter().enumerate() {
        for call in &system.calls {
            callers[call.callee].push((caller, call));
        }
    }
    let obligations = vec![Obligations::default(); group.len()];
    let mut solver = Solver { budget, guards, networks, callers, obligations, unpublished: VecDeque::new() };
    solver.solve_flows();
    solver
}

struct Solver<'a> {
    budget: Budget,
    guards: Guards,
    networks: Vec<Network>,
    /// By member: its calls, each with the member that makes it.
    callers: Vec<Vec<(usize, &'a Call)>>,
    obligations: Vec<Obligations>,
    /// Obligations that their member's callers have not been told of.
    unpublished: VecDeque<(usize, usize)>,
}

#[derive(Clone, Default)]
struct Obligations {
    list: Vec<Obligation>,
    indices: FxHashMap<GuardId, usize>,
}

#[derive(Clone)]
struct Obligation {
    guard: GuardId,
    failures: BTreeSet<Failure>,
    /// The group's goals that it leads to in the end.
    goals: Mask,
    queued: bool,
}

/// The bit for all goals that have none of their own. Nothing is concluded from it.
const UNNUMBERED: usize = Mask::CAPACITY - 1;

impl Solver<'_> {
    fn solve_flows(&mut self) {
        let mut published: FxHashSet<(usize, Var, LowerBound)> = FxHashSet::default();
        let mut queue: VecDeque<usize> = (0..self.networks.len()).collect();
        let mut queued = vec![true; self.networks.len()];
        while let Some(member) = queue.pop_front() {
            queued[member] = false;
            self.networks[member].propagate(&mut self.guards);
            if self.networks[member].has_stopped() {
                return;
            }
            if self.callers[member].is_empty() {
                continue;
            }
            let news: Vec<_> = outputs(&self.networks[member])
                .filter(|&(port, bound)| published.insert((member, port, bound)))
                .collect();
            for &(caller, call) in &self.callers[member] {
                let network = &mut self.networks[caller];
                for &(port, bound) in &news {
                    let condition = network.add_guard(NodeId::TOP, bound.guard, &call.variables, &mut self.guards);
                    let actual = |port: Var| network.names.variable(call.variables[port.index()]);
                    let (source, target) = (bound.input().map_or(NodeId::TOP, actual), actual(port));
                    network.add_edge(condition, source, bound.mask, target, &mut self.guards);
                }
                if !news.is_empty() && !std::mem::replace(&mut queued[caller], true) {
                    queue.push_back(caller);
                }
            }
        }
    }

    /// Goals affect no flow, so they are collected once the flows are final.
    ///
    /// An obligation passes to its member's callers when it is new or leads to new goals. Goals are numbered through
    /// the group as far as a mask has room, and the rest share [`UNNUMBERED`].
    fn solve_obligations(&mut self, group: &[System]) {
        let mut count = 0;
        for (member, system) in group.iter().enumerate() {
            let network = &self.networks[member];
            let mut goals: Vec<_> =
                system.goals.iter().map(|goal| (goal.id, network.names.condition(goal.condition))).collect();
            goals.sort_unstable();
            goals.dedup();
            for ways in goals.chunk_by(|(left, _), (right, _)| left == right) {
                let (network, mut disjuncts) = (&self.networks[member], LowerBounds::default());
                for bound in ways.iter().flat_map(|&(_, condition)| network.bounds(condition).iter()) {
                    disjuncts.insert(bound, &mut self.guards, &network.ports);
                }
                self.oblige(member, &disjuncts, Failure::Goal(ways[0].0), Mask::single(count));
                count += usize::from(disjuncts.len() > 0);
            }
        }
        let mut ways: FxHashMap<(usize, usize), Vec<(usize, LowerBounds)>> = FxHashMap::default();
        while let Some((member, index)) = self.unpublished.pop_front() {
            let Obligation { guard, goals, ref mut queued, .. } = self.obligations[member].list[index];
            *queued = false;
            for (caller, disjuncts) in ways.entry((member, index)).or_insert_with(|| self.ways_to(member, guard)) {
                self.oblige(*caller, disjuncts, Failure::Obligation { member, index }, goals);
            }
        }
    }

    /// For each caller of a member, the guards under which one of its calls makes a guard of that member hold.
    fn ways_to(&mut self, member: usize, guard: GuardId) -> Vec<(usize, LowerBounds)> {
        let ways = self.callers[member].chunk_by(|(left, _), (right, _)| left == right).map(|calls| {
            let (network, mut disjuncts) = (&mut self.networks[calls[0].0], LowerBounds::default());
            for (_, call) in calls {
                let reached = network.names.condition(call.condition);
                let condition = network.add_guard(reached, guard, &call.variables, &mut self.guards);
                for bound in network.bounds(condition).iter() {
                    disjuncts.insert(bound, &mut self.guards, &network.ports);
                }
            }
            (calls[0].0, disjuncts)
        });
        ways.collect()
    }

    /// Records that each disjunct leads to `failure` and so to `goals`, unless weaker guards already lead to them all.
    fn oblige(&mut self, member: usize, disjuncts: &LowerBounds, failure: Failure, goals: Mask) {
        for LowerBound { guard, .. } in disjuncts.iter() {
            if let Failure::Obligation { .. } = failure {
                let weaker =
                    self.obligations[member].list.iter().filter(|other| self.guards.implies(guard, other.guard));
                if weaker.fold(goals, |left, other| left - (other.goals - Mask::single(UNNUMBERED))).is_empty() {
                    continue;
                }
            }
            let index = self.admit(member, guard);
            let obligation = &mut self.obligations[member].list[index];
            obligation.failures.insert(failure);
            if !goals.is_subset(obligation.goals) && !std::mem::replace(&mut obligation.queued, true) {
                self.unpublished.push_back((member, index));
            }
            obligation.goals |= goals;
        }
    }

    /// The obligation for a guard. A full scheme takes only guards of one literal, and at twice full only the empty one.
    fn admit(&mut self, member: usize, mut guard: GuardId) -> usize {
        let obligations = &mut self.obligations[member];
        while !obligations.indices.contains_key(&guard) {
            let limit = match obligations.list.len() / self.budget.obligations.max(1) {
                0 => usize::MAX,
                1 => 1,
                _ => 0,
            };
            if self.guards.len(guard) <= limit {
                obligations.indices.insert(guard, obligations.list.len());
                obligations.list.push(Obligation {
                    guard,
                    failures: BTreeSet::new(),
                    goals: Mask::EMPTY,
                    queued: false,
                });
            } else {
                self.networks[member].widened = true;
                let ports = &self.networks[member].ports;
                let weaker =
                    obligations.list.iter().map(|other| other.guard).filter(|&other| self.guards.implies(guard, other));
                let closest =
                    weaker.filter(|&other| other != GuardId::TRUE).max_by_key(|&other| self.guards.len(other));
                guard = closest.unwrap_or_else(|| self.guards.shorten(ports, guard, self.guards.len(guard).min(2) - 1));
            }
        }
        obligations.indices[&guard]
    }

    /// Sorts everything, so that a scheme does not depend on the order in which it was found.
    fn finish(self) -> Vec<Solved> {
        let Solver { guards, networks, obligations, .. } = self;
        let mut sorted = Vec::with_capacity(networks.len());
        let mut positions = Vec::with_capacity(networks.len());
        for Obligations { list, .. } in obligations {
            let mut list: Vec<_> = list
                .into_iter()
                .enumerate()
                .map(|(found, Obligation { guard, failures, .. })| (guards.export(guard), found, failures))
                .collect();
            list.sort_unstable();
            let mut position = vec![0; list.len()];
            list.iter().enumerate().for_each(|(index, &(_, found, _))| position[found] = index);
            positions.push(position);
            sorted.push(list);
        }
        let renumber = |failures: BTreeSet<Failure>| {
            let renumbered = failures.into_iter().map(|failure| match failure {
                Failure::Obligation { member, index } => {
                    Failure::Obligation { member, index: positions[member][index] }
                }
                goal => goal,
            });
            let mut failures: Vec<Failure> = renumbered.collect();
            failures.sort_unstable();
            failures
        };
        let solved = networks.iter().zip(sorted).map(|(network, list)| {
            let constraints = outputs(network).map(|(target, bound)| {
                let source = bound.input();
                let mask = bound.mask & network.ports[target.index()].universe;
                Constraint { body: Body { target, source, mask }, guard: guards.export(bound.guard) }
            });
            let mut constraints: Vec<Constraint> =
                constraints.filter(|constraint| !constraint.body.mask.is_empty()).collect();
            constraints.sort_unstable();
            let (obligations, failures) =
                list.into_iter().map(|(guard, _, failures)| (guard, renumber(failures))).unzip();
            let scheme = Scheme { variables: network.ports.len() as u32, constraints, obligations };
            Solved { scheme, failures, widened: network.widened, steps: network.steps }
        });
        solved.collect()
    }
}

/// What is known of each output, apart from its including itself.
fn outputs(network: &Network) -> impl Iterator<Item = (Var, LowerBound)> {
    let ports = (0..).map(Var).zip(&network.ports).filter(|(_, port)| port.polarity.is_output());
    ports.flat_map(|(var, _)| {
        network
            .bounds(network.names.variable(var))
            .iter()
            .filter(move |bound| bound.source != var)
            .map(move |bound| (var, bound))
    })
}
