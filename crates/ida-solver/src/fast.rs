//! The fast solver: restricts the systems of one recursive group to their interfaces.
//!
//! Rather than saturate, it asks of each variable what flows into it from the inputs, and under which guards on the
//! inputs (`network`). What failures an output is the scheme.
//!
//! Recursion is polyvariant. Each member starts with the empty scheme, and whenever it gains a constraint, that
//! constraint is instantiated at every recursive call. This ends because a scheme over a fixed interface can only grow
//! so far, and its limit is what unrolling the calls for ever would give.

use std::collections::{BTreeSet, VecDeque};

use ida_constraints::{Body, Call, Constraint, Mask, Scheme, System, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::facts::{Fact, Facts};
use crate::guards::{GuardId, Guards};
use crate::network::{Exhaustion, Network};
use crate::wiring::TOP;

/// Limits on exactness. Past one, the solver widens: it drops guard literals, which only strengthens constraints.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Literals in one guard.
    pub literals: u8,
    /// Guarded facts about one variable.
    pub facts: usize,
    /// Obligations of one scheme.
    pub obligations: usize,
    /// Steps for one system, on top of those for its size.
    pub base_steps: u64,
    pub steps_per_constraint: u64,
}

impl Budget {
    pub const DEFAULT: Budget =
        Budget { literals: 16, facts: 128, obligations: 1024, base_steps: 30_000, steps_per_constraint: 40 };
    pub const UNLIMITED: Budget = Budget {
        literals: u8::MAX,
        facts: usize::MAX,
        obligations: usize::MAX,
        base_steps: u64::MAX,
        steps_per_constraint: 0,
    };
}

#[derive(Clone, Debug)]
pub struct Solved {
    pub scheme: Scheme,
    /// For each obligation of the scheme, what is reached when its guard holds. Sorted.
    pub failures: Vec<Vec<Failure>>,
    pub widened: bool,
    pub steps: u64,
}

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
        let frugal = Budget { literals: budget.literals.div_ceil(2), facts: budget.facts.div_ceil(5), ..budget };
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
        let mut published: FxHashSet<(usize, Var, Fact)> = FxHashSet::default();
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
                .filter(|&(port, fact)| published.insert((member, port, fact)))
                .collect();
            for &(caller, call) in &self.callers[member] {
                let network = &mut self.networks[caller];
                for &(port, fact) in &news {
                    let condition = network.add_guard(TOP, fact.guard, &call.variables, &mut self.guards);
                    let actual = |port: u32| network.names.variable(call.variables[port as usize]);
                    let (source, target) = (fact.input().map_or(TOP, actual), actual(port.0));
                    network.add_edge(condition, source, fact.mask, target, &mut self.guards);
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
                system.goals.iter().map(|it| (it.id, network.names.condition(it.condition))).collect();
            goals.sort_unstable();
            goals.dedup();
            for ways in goals.chunk_by(|a, b| a.0 == b.0) {
                let (network, mut disjuncts) = (&self.networks[member], Facts::default());
                for fact in ways.iter().flat_map(|&(_, condition)| network.facts(condition).iter()) {
                    disjuncts.insert(fact, &mut self.guards, &network.ports);
                }
                self.reach(member, &disjuncts, Failure::Goal(ways[0].0), Mask::single(count));
                count += usize::from(disjuncts.len() > 0);
            }
        }
        let mut ways: FxHashMap<(usize, usize), Vec<(usize, Facts)>> = FxHashMap::default();
        while let Some((member, index)) = self.unpublished.pop_front() {
            let Obligation { guard, goals, ref mut queued, .. } = self.obligations[member].list[index];
            *queued = false;
            for (caller, disjuncts) in ways.entry((member, index)).or_insert_with(|| self.ways_to(member, guard)) {
                self.reach(*caller, disjuncts, Failure::Obligation { member, index }, goals);
            }
        }
    }

    /// For each caller of a member, the guards under which one of its calls makes a guard of that member hold.
    fn ways_to(&mut self, member: usize, guard: GuardId) -> Vec<(usize, Facts)> {
        let ways = self.callers[member].chunk_by(|a, b| a.0 == b.0).map(|calls| {
            let (network, mut disjuncts) = (&mut self.networks[calls[0].0], Facts::default());
            for (_, call) in calls {
                let reached = network.names.condition(call.condition);
                let condition = network.add_guard(reached, guard, &call.variables, &mut self.guards);
                for fact in network.facts(condition).iter() {
                    disjuncts.insert(fact, &mut self.guards, &network.ports);
                }
            }
            (calls[0].0, disjuncts)
        });
        ways.collect()
    }

    /// Records that each disjunct leads to `reach` and so to `goals`, unless weaker guards already lead to them all.
    fn reach(&mut self, member: usize, disjuncts: &Facts, reach: Failure, goals: Mask) {
        for Fact { guard, .. } in disjuncts.iter() {
            if let Failure::Obligation { .. } = reach {
                let weaker = self.obligations[member].list.iter().filter(|it| self.guards.implies(guard, it.guard));
                if weaker.fold(goals, |left, it| left - (it.goals - Mask::single(UNNUMBERED))).is_empty() {
                    continue;
                }
            }
            let index = self.admit(member, guard);
            let obligation = &mut self.obligations[member].list[index];
            obligation.failures.insert(reach);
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
                let weaker = obligations.list.iter().map(|it| it.guard).filter(|&it| self.guards.implies(guard, it));
                let closest = weaker.filter(|&it| it != GuardId::TRUE).max_by_key(|&it| self.guards.len(it));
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
            let mut list: Vec<_> =
                list.into_iter().enumerate().map(|(found, it)| (guards.export(it.guard), found, it.failures)).collect();
            list.sort_unstable();
            let mut position = vec![0; list.len()];
            list.iter().enumerate().for_each(|(index, item)| position[item.1] = index);
            positions.push(position);
            sorted.push(list);
        }
        let renumber = |failures: BTreeSet<Failure>| {
            let renumbered = failures.into_iter().map(|reach| match reach {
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
            let constraints = outputs(network).map(|(target, fact)| {
                let source = fact.input().map(Var);
                let mask = fact.mask & network.ports[target.0 as usize].universe;
                Constraint { body: Body { target, source, mask }, guard: guards.export(fact.guard) }
            });
            let mut constraints: Vec<Constraint> = constraints.filter(|it| !it.body.mask.is_empty()).collect();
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
fn outputs(network: &Network) -> impl Iterator<Item = (Var, Fact)> {
    let ports = (0..).map(Var).zip(&network.ports).filter(|(_, port)| port.polarity.is_output());
    ports.flat_map(|(var, _)| {
        network.facts(network.names.variable(var)).iter().filter(move |it| it.source != var.0).map(move |it| (var, it))
    })
}
