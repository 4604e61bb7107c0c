//! Propagates facts from the inputs of one system to whatever its outputs and goals depend on.
//!
//! Variables and conditions are both nodes. A condition's facts are the disjuncts of its guard.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ida_constraints::{Condition, Literal, Mask, Port, Sort, System, Var};

use crate::Budget;
use crate::facts::{CONSTANT, Fact, Facts};
use crate::guards::{GuardId, Guards};

/// The node that holds every constructor. It is also the condition that always holds.
pub(crate) const TOP: u32 = 0;
/// The coarseness at which guards have no literals left.
const COARSEST: u8 = 4;
const NONE: u32 = u32::MAX;
/// The sort of conditions.
const TRUTH: Sort = Sort(u32::MAX);

#[derive(Clone, Copy)]
struct Edge {
    condition: u32,
    source: u32,
    target: u32,
    mask: Mask,
    /// The next edges with the same condition and the same source.
    next: [u32; 2],
}

#[derive(Clone)]
struct Node {
    facts: Facts,
    sort: Sort,
    /// The first edges that it is the condition and the source of.
    first: [u32; 2],
    /// Sources come before their targets, cycles aside. [`NONE`] when nothing of interest depends on the node.
    rank: u32,
    /// How far its facts are widened, from 0 to [`COARSEST`].
    coarseness: u8,
    queued: bool,
}

pub(crate) struct Network {
    pub ports: Vec<Port>,
    pub steps: u64,
    pub widened: bool,
    variables: u32,
    budget: Budget,
    step_limit: u64,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    scratch: [Vec<Fact>; 2],
}

impl Network {
    pub fn new(system: &System, budget: Budget, guards: &mut Guards) -> Network {
        let size = (system.flows.len() + system.tests.len() + system.calls.len()) as u64;
        let mut network = Network {
            ports: system.ports.clone(),
            steps: 0,
            widened: false,
            variables: system.variables(),
            budget,
            step_limit: budget.base_steps.saturating_add(budget.steps_per_constraint.saturating_mul(size)),
            nodes: Vec::with_capacity(1 + system.sorts.len() + system.tests.len()),
            edges: Vec::with_capacity(size as usize),
            queue: BinaryHeap::new(),
            scratch: Default::default(),
        };
        let sorts =
            std::iter::once(TRUTH).chain(system.sorts.iter().copied()).chain(system.tests.iter().map(|_| TRUTH));
        for sort in sorts {
            network.push_node(sort, NONE);
        }
        let everything = Fact { guard: GuardId::TRUE, source: CONSTANT, mask: Mask::ALL };
        network.nodes[TOP as usize].facts.insert(everything, guards, &[]);

        for flow in &system.flows {
            let (condition, source) = (network.condition(flow.condition), flow.source.map_or(TOP, variable));
            network.edges.push(Edge {
                condition,
                source,
                target: variable(flow.target),
                mask: flow.mask,
                next: [NONE; 2],
            });
        }
        for (index, test) in (1..).zip(&system.tests) {
            let (condition, target) = (network.condition(test.parent), network.condition(Condition(index)));
            let Literal { var, mask } = test.literal;
            network.edges.push(Edge { condition, source: variable(var), target, mask, next: [NONE; 2] });
        }
        network.rank(system);
        let relevant: Vec<usize> =
            (0..network.edges.len()).filter(|&it| network.is_relevant(network.edges[it].target)).collect();
        relevant.iter().for_each(|&index| network.link(index));
        for index in relevant {
            if let Edge { condition: TOP, source: TOP, target, mask, .. } = network.edges[index] {
                network.insert(target, Fact { mask, ..everything }, guards);
            }
        }
        for (index, port) in (0..).zip(&system.ports) {
            if port.polarity.is_input() && network.is_relevant(variable(Var(index))) {
                network.insert(
                    variable(Var(index)),
                    Fact { guard: GuardId::TRUE, source: index, mask: port.universe },
                    guards,
                );
            }
        }
        network
    }

    pub fn condition(&self, condition: Condition) -> u32 {
        if condition == Condition::ALWAYS { TOP } else { self.variables + condition.0 }
    }

    pub fn facts(&self, node: u32) -> &Facts {
        &self.nodes[node as usize].facts
    }

    pub fn is_relevant(&self, node: u32) -> bool {
        self.nodes[node as usize].rank != NONE
    }

    /// A new condition: `parent`, and a callee's guard with `variables` for the callee's interface.
    pub fn add_guard(&mut self, parent: u32, guard: GuardId, variables: &[Var], guards: &mut Guards) -> u32 {
        let literals: Vec<Literal> = guards.literals(guard).collect();
        literals.into_iter().fold(parent, |condition, literal| {
            let source = variable(variables[literal.var.0 as usize]);
            let target = self.push_node(TRUTH, self.nodes[source as usize].rank);
            self.add_edge(condition, source, literal.mask, target, guards);
            target
        })
    }

    pub fn add_edge(&mut self, condition: u32, source: u32, mask: Mask, target: u32, guards: &mut Guards) {
        let edge = Edge { condition, source, target, mask, next: [NONE; 2] };
        self.edges.push(edge);
        self.link(self.edges.len() - 1);
        let sources: Vec<Fact> = self.facts(source).iter().collect();
        let conditions: Vec<Fact> = self.facts(condition).iter().collect();
        self.fire(edge, &conditions, &sources, guards);
    }

    /// Runs to the fixed point.
    pub fn propagate(&mut self, guards: &mut Guards) {
        let [mut fresh, mut others] = std::mem::take(&mut self.scratch);
        while let Some(Reverse((_, index))) = self.queue.pop() {
            let node = &mut self.nodes[index as usize];
            node.queued = false;
            node.facts.take_fresh(&mut fresh);
            for (side, mut next) in node.first.into_iter().enumerate() {
                while next != NONE {
                    let edge = self.edges[next as usize];
                    others.clear();
                    if side == 0 {
                        others.extend(self.facts(edge.source).iter());
                        self.fire(edge, &fresh, &others, guards);
                    } else {
                        others.extend(self.facts(edge.condition).iter());
                        self.fire(edge, &others, &fresh, guards);
                    }
                    next = edge.next[side];
                }
            }
        }
        self.scratch = [fresh, others];
    }

    fn push_node(&mut self, sort: Sort, rank: u32) -> u32 {
        self.nodes.push(Node { facts: Facts::default(), sort, first: [NONE; 2], rank, coarseness: 0, queued: false });
        self.nodes.len() as u32 - 1
    }

    fn link(&mut self, index: usize) {
        let edge = &mut self.edges[index];
        for (side, node) in [edge.condition, edge.source].into_iter().enumerate() {
            if node != TOP {
                edge.next[side] = std::mem::replace(&mut self.nodes[node as usize].first[side], index as u32);
            }
        }
    }

    /// Numbers the nodes in post-order of a search backwards from the outputs, goals and recursive calls.
    fn rank(&mut self, system: &System) {
        let mut first = vec![NONE; self.nodes.len()];
        let next: Vec<u32> = (0..)
            .zip(&self.edges)
            .map(|(index, edge)| std::mem::replace(&mut first[edge.target as usize], index))
            .collect();
        let outputs = (0..).zip(&system.ports).filter(|(_, port)| port.polarity.is_output());
        let mut stack: Vec<(u32, bool)> = outputs.map(|(index, _)| (variable(Var(index)), false)).collect();
        stack.extend(system.goals.iter().map(|goal| (self.condition(goal.condition), false)));
        for call in &system.calls {
            stack.push((self.condition(call.condition), false));
            stack.extend(call.variables.iter().map(|&var| (variable(var), false)));
        }
        let mut count = 0;
        while let Some((node, finished)) = stack.pop() {
            if finished {
                count += 1;
                self.nodes[node as usize].rank = count;
            } else if !self.is_relevant(node) {
                self.nodes[node as usize].rank = 0;
                stack.push((node, true));
                let mut index = first[node as usize];
                while index != NONE {
                    let edge = &self.edges[index as usize];
                    stack.extend(
                        [edge.condition, edge.source].into_iter().filter(|&it| it != TOP).map(|it| (it, false)),
                    );
                    index = next[index as usize];
                }
            }
        }
    }

    fn fire(&mut self, edge: Edge, conditions: &[Fact], sources: &[Fact], guards: &mut Guards) {
        let is_test = self.nodes[edge.target as usize].sort == TRUTH;
        for source in sources {
            let mut fact = Fact { mask: source.mask & edge.mask, ..*source };
            if fact.mask.is_empty() {
                continue;
            }
            if is_test && !conditions.is_empty() {
                if fact.source != CONSTANT {
                    let literal = guards.literal(&self.ports, fact.source, fact.mask);
                    fact.guard = self.and(fact.guard, literal, guards);
                    if fact.guard == GuardId::FALSE {
                        continue;
                    }
                }
                (fact.source, fact.mask) = (CONSTANT, Mask::ALL);
            }
            for condition in conditions {
                let guard = self.and(condition.guard, fact.guard, guards);
                if guard != GuardId::FALSE {
                    self.insert(edge.target, Fact { guard, ..fact }, guards);
                }
            }
        }
    }

    #[inline]
    fn and(&mut self, outer: GuardId, inner: GuardId, guards: &mut Guards) -> GuardId {
        if outer == GuardId::TRUE {
            return inner;
        }
        let (guard, cut) = guards.and(outer, inner, self.budget.literals.into());
        self.widened |= cut;
        guard
    }

    fn insert(&mut self, target: u32, mut fact: Fact, guards: &mut Guards) {
        self.steps += 1;
        if fact.guard != GuardId::TRUE {
            let Node { sort, coarseness, .. } = self.nodes[target as usize];
            fact = self.simplify(fact, sort, guards);
            if fact.mask.is_empty() {
                return;
            }
            fact = self.widen(fact, if self.steps > self.step_limit { COARSEST } else { coarseness }, guards);
        }
        let node = &mut self.nodes[target as usize];
        self.steps += node.facts.len() as u64 / 4;
        if !node.facts.insert(fact, guards, &self.ports) {
            return;
        }
        while self.facts(target).len() > self.budget.facts && self.facts(target).guarded() > self.budget.facts {
            let node = &mut self.nodes[target as usize];
            node.coarseness += 1;
            let coarseness = node.coarseness;
            for fact in std::mem::take(&mut node.facts).iter() {
                let fact = self.widen(fact, coarseness, guards);
                self.nodes[target as usize].facts.insert(fact, guards, &self.ports);
            }
        }
        let node = &mut self.nodes[target as usize];
        if !node.queued && node.first != [NONE; 2] {
            node.queued = true;
            self.queue.push(Reverse((node.rank, target)));
        }
    }

    /// Drops the literals on containers, and then one more for each further degree.
    fn widen(&mut self, fact: Fact, coarseness: u8, guards: &mut Guards) -> Fact {
        if coarseness == 0 {
            return fact;
        }
        let mut guard = guards.without_containers(&self.ports, fact.guard, fact.input(), true);
        if coarseness > 1 && guards.len(guard) > usize::from(COARSEST - coarseness) {
            guard = guards.shorten(&self.ports, guard, usize::from(COARSEST - coarseness));
        }
        self.widened |= guard != fact.guard;
        Fact { guard, ..fact }
    }

    /// Drops what the ports say may always be dropped.
    fn simplify(&self, mut fact: Fact, sort: Sort, guards: &mut Guards) -> Fact {
        if sort != TRUTH && sort != Sort::REACHED {
            fact = self.absorb_guard(fact, sort, guards);
            fact.guard =
                guards.without(fact.guard, |port, _| self.ports[port as usize].minor && self.sort(Var(port)) != sort);
        }
        Fact { guard: guards.without_containers(&self.ports, fact.guard, fact.input(), false), ..fact }
    }

    fn sort(&self, var: Var) -> Sort {
        self.nodes[variable(var) as usize].sort
    }

    /// Rewrites `k ∈ X ? k ∈ Y` as `X ∩ {k} ⊆ Y`, so that the branches of a traversal merge into one fact.
    fn absorb_guard(&self, mut fact: Fact, sort: Sort, guards: &mut Guards) -> Fact {
        if fact.source == CONSTANT {
            match guards.literals(fact.guard).find(|it| it.mask == fact.mask && self.sort(it.var) == sort) {
                Some(literal) if fact.mask.len() == 1 => fact.source = literal.var.0,
                _ => return fact,
            }
        }
        if self.ports[fact.source as usize].single {
            let own = guards.literals(fact.guard).find(|literal| literal.var.0 == fact.source);
            fact.mask = own.map_or(fact.mask, |literal| literal.mask & fact.mask);
        }
        // The fact says nothing unless its source meets its mask, so a literal that follows from that is idle.
        fact.guard = guards.without(fact.guard, |port, mask| port == fact.source && fact.mask.is_subset(mask));
        fact
    }
}

/// The node of a variable.
pub(crate) fn variable(var: Var) -> u32 {
    var.0 + 1
}
