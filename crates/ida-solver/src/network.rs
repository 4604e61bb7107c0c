//! Propagates facts from the inputs of one system to whatever its outputs and goals depend on.
//!
//! Variables and conditions are both nodes. A condition's facts are the disjuncts of its guard.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ida_constraints::{Literal, Mask, Port, Sort, System, Var};
use rustc_hash::FxHashMap;

use crate::Budget;
use crate::facts::{CONSTANT, Fact, Facts};
use crate::guards::{GuardId, Guards};
use crate::wiring::{Inflow, NONE, Names, TOP, TRUTH, Wiring, wire};

/// The coarseness at which guards have no literals left.
const COARSEST: u8 = 4;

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
    /// Sources come before their targets, cycles aside.
    rank: u32,
    /// How far its facts are widened, from 0 to [`COARSEST`].
    coarseness: u8,
    queued: bool,
}

/// What a network does once its steps are spent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exhaustion {
    /// It stops short of the fixed point, and is of no use.
    Stop,
    /// It goes on, and no new fact gets a guard.
    Widen,
}

pub(crate) struct Network {
    pub ports: Vec<Port>,
    pub steps: u64,
    pub widened: bool,
    pub names: Names,
    /// Of the ports.
    sorts: Vec<Sort>,
    budget: Budget,
    /// Only steps on guarded facts count against the limit, since widening can save no others.
    guarded_steps: u64,
    step_limit: u64,
    exhaustion: Exhaustion,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    queue: BinaryHeap<Reverse<(u32, u32)>>,
    scratch: [Vec<Fact>; 2],
    /// Guards without their literals on containers, by guard, source and whether all of those go.
    uncontained: FxHashMap<(GuardId, u32, bool), GuardId>,
}

impl Edge {
    fn new(Inflow { condition, source, mask }: Inflow, target: u32) -> Edge {
        Edge { condition, source, target, mask, next: [NONE; 2] }
    }
}

impl Node {
    fn new(sort: Sort, rank: u32) -> Node {
        Node { facts: Facts::default(), sort, first: [NONE; 2], rank, coarseness: 0, queued: false }
    }
}

impl Network {
    pub fn new(system: &System, budget: Budget, exhaustion: Exhaustion, guards: &mut Guards) -> Network {
        let size = (system.flows.len() + system.tests.len() + system.calls.len()) as u64;
        let Wiring { names, nodes, edges } = wire(system);
        let mut network = Network {
            ports: system.ports.clone(),
            steps: 0,
            guarded_steps: 0,
            widened: false,
            names,
            sorts: system.sorts[..system.ports.len()].to_vec(),
            budget,
            exhaustion,
            step_limit: budget.base_steps.saturating_add(budget.steps_per_constraint.saturating_mul(size)),
            nodes: nodes.into_iter().map(|(sort, rank)| Node::new(sort, rank)).collect(),
            edges: edges.into_iter().map(|(inflow, target)| Edge::new(inflow, target)).collect(),
            queue: BinaryHeap::new(),
            scratch: Default::default(),
            uncontained: FxHashMap::default(),
        };
        let everything = Fact { guard: GuardId::TRUE, source: CONSTANT, mask: Mask::ALL };
        network.nodes[TOP as usize].facts.insert(everything, guards, &[]);
        (0..network.edges.len()).for_each(|index| network.link(index));
        for index in 0..network.edges.len() {
            if let Edge { condition: TOP, source: TOP, target, mask, .. } = network.edges[index] {
                network.insert(target, Fact { mask, ..everything }, guards);
            }
        }
        for (index, port) in (0..).zip(&system.ports).filter(|(_, port)| port.polarity.is_input()) {
            let node = network.names.variable(Var(index));
            if node != NONE {
                network.insert(node, Fact { guard: GuardId::TRUE, source: index, mask: port.universe }, guards);
            }
        }
        network
    }

    pub fn has_stopped(&self) -> bool {
        self.exhaustion == Exhaustion::Stop && self.guarded_steps > self.step_limit
    }

    pub fn facts(&self, node: u32) -> &Facts {
        &self.nodes[node as usize].facts
    }

    /// A new condition: `parent`, and a callee's guard with `variables` for the callee's interface.
    pub fn add_guard(&mut self, parent: u32, guard: GuardId, variables: &[Var], guards: &mut Guards) -> u32 {
        let literals: Vec<Literal> = guards.literals(guard).collect();
        literals.into_iter().fold(parent, |condition, literal| {
            let (source, target) = (self.names.variable(variables[literal.var.0 as usize]), self.nodes.len() as u32);
            self.nodes.push(Node::new(TRUTH, self.nodes[source as usize].rank));
            self.add_edge(condition, source, literal.mask, target, guards);
            target
        })
    }

    pub fn add_edge(&mut self, condition: u32, source: u32, mask: Mask, target: u32, guards: &mut Guards) {
        let edge = Edge::new(Inflow { condition, source, mask }, target);
        self.edges.push(edge);
        self.link(self.edges.len() - 1);
        let sources: Vec<Fact> = self.facts(source).iter().collect();
        let conditions: Vec<Fact> = self.facts(condition).iter().collect();
        self.fire(edge, &conditions, &sources, guards);
    }

    /// Runs to the fixed point.
    pub fn propagate(&mut self, guards: &mut Guards) {
        let [mut fresh, mut others] = std::mem::take(&mut self.scratch);
        while let Some(Reverse((_, index))) = self.queue.pop().filter(|_| !self.has_stopped()) {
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

    fn link(&mut self, index: usize) {
        let edge = &mut self.edges[index];
        for (side, node) in [edge.condition, edge.source].into_iter().enumerate() {
            if node != TOP {
                edge.next[side] = std::mem::replace(&mut self.nodes[node as usize].first[side], index as u32);
            }
        }
    }

    fn fire(&mut self, edge: Edge, conditions: &[Fact], sources: &[Fact], guards: &mut Guards) {
        let is_test = self.nodes[edge.target as usize].sort == TRUTH;
        // Once no new fact gets a guard, any one disjunct of the condition stands for them all.
        let unguarded = conditions.first().map(|&fact| Fact { guard: GuardId::TRUE, ..fact });
        let is_spent = self.guarded_steps > self.step_limit;
        self.widened |= is_spent;
        let conditions = if is_spent { unguarded.as_slice() } else { conditions };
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
        let (guard, cut) = guards.and(outer, inner);
        self.widened |= cut;
        guard
    }

    fn insert(&mut self, target: u32, mut fact: Fact, guards: &mut Guards) {
        let cost = 1 + self.facts(target).len() as u64 / 4;
        self.steps += cost;
        if fact.guard != GuardId::TRUE {
            self.guarded_steps += cost;
            let Node { sort, coarseness, .. } = self.nodes[target as usize];
            fact = self.simplify(fact, sort, guards);
            if fact.mask.is_empty() {
                return;
            }
            fact = self.widen(fact, if self.guarded_steps > self.step_limit { COARSEST } else { coarseness }, guards);
        }
        if !self.nodes[target as usize].facts.insert(fact, guards, &self.ports) {
            return;
        }
        while fact.guard != GuardId::TRUE && self.facts(target).has_more_guarded_than(self.budget.facts) {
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
        if coarseness >= COARSEST {
            self.widened |= fact.guard != GuardId::TRUE;
            return Fact { guard: GuardId::TRUE, ..fact };
        }
        let mut guard = self.without_containers(fact, true, guards);
        if coarseness > 1 && guards.len(guard) > usize::from(COARSEST - coarseness) {
            guard = guards.shorten(&self.ports, guard, usize::from(COARSEST - coarseness));
        }
        self.widened |= guard != fact.guard;
        Fact { guard, ..fact }
    }

    /// Drops what the ports say may always be dropped.
    fn simplify(&mut self, mut fact: Fact, sort: Sort, guards: &mut Guards) -> Fact {
        if sort != TRUTH && sort != Sort::REACHED {
            fact = self.absorb_guard(fact, sort, guards);
            fact.guard = guards
                .without(fact.guard, |port, _| self.ports[port as usize].own_sort_only && self.sort(Var(port)) != sort);
        }
        Fact { guard: self.without_containers(fact, false, guards), ..fact }
    }

    fn without_containers(&mut self, fact: Fact, all: bool, guards: &mut Guards) -> GuardId {
        let known = self.uncontained.entry((fact.guard, fact.source, all));
        *known.or_insert_with(|| guards.without_containers(&self.ports, fact.guard, fact.input(), all))
    }

    fn sort(&self, var: Var) -> Sort {
        self.sorts[var.0 as usize]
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
