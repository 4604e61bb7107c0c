//! Propagates lower bounds from the inputs of one system to whatever its outputs and goals depend on.
//!
//! Variables and conditions are both nodes. A condition's lower bounds are the guards under which it holds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ida_constraints::{Literal, Mask, Port, Sort, System, Var};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use crate::bounds::{CONSTANT, LowerBound, LowerBounds};
use crate::guards::{GuardId, Guards};
use crate::lists::Lists;
use crate::wiring::{Inflow, Names, NodeId, TRUTH, Wired, Wiring, wire};
use ida_limits::Budget;

/// The coarseness at which guards have no literals left.
const COARSEST: u8 = 4;

index_vec::define_index_type! {
    struct EdgeId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

/// `condition ? source ∩ mask ⊆ target`.
#[derive(Clone, Copy)]
struct Edge {
    condition: NodeId,
    source: NodeId,
    mask: Mask,
    target: NodeId,
}

#[derive(Clone)]
struct Node {
    bounds: LowerBounds,
    sort: Sort,
    /// Sources come before their targets, cycles aside.
    rank: u32,
    /// How far its bounds are widened, from 0 to [`COARSEST`].
    coarseness: u8,
    queued: bool,
}

/// What a network does once its steps are spent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exhaustion {
    /// It stops short of the fixed point, and is of no use.
    Stop,
    /// It goes on, and no new bound gets a guard.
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
    /// Only steps on guarded bounds count against the limit, since widening can save no others.
    guarded_steps: u64,
    step_limit: u64,
    exhaustion: Exhaustion,
    nodes: IndexVec<NodeId, Node>,
    edges: IndexVec<EdgeId, Edge>,
    /// The edges of which each node is the condition, and the source.
    guarded_by: Lists<NodeId, EdgeId>,
    fed_by: Lists<NodeId, EdgeId>,
    /// The nodes that have new bounds, lowest rank first.
    queue: BinaryHeap<Reverse<(u32, NodeId)>>,
    scratch: [Vec<LowerBound>; 2],
    /// Guards without their literals on containers, by guard, source and whether all of those go.
    uncontained: FxHashMap<(GuardId, Var, bool), GuardId>,
}

impl Node {
    fn new(sort: Sort, rank: u32) -> Node {
        Node { bounds: LowerBounds::default(), sort, rank, coarseness: 0, queued: false }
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
            edges: IndexVec::with_capacity(edges.len()),
            guarded_by: Lists::new(nodes.len(), edges.len()),
            fed_by: Lists::new(nodes.len(), edges.len()),
            nodes: nodes.into_iter().map(|Wired { sort, rank }| Node::new(sort, rank)).collect(),
            queue: BinaryHeap::new(),
            scratch: Default::default(),
            uncontained: FxHashMap::default(),
        };
        let everything = LowerBound { guard: GuardId::TRUE, source: CONSTANT, mask: Mask::ALL };
        network.nodes[NodeId::TOP].bounds.insert(everything, guards, &[]);
        for &(Inflow { condition, source, mask }, target) in &edges {
            network.link(Edge { condition, source, mask, target });
        }
        for &(inflow, target) in &edges {
            if let Inflow { condition: NodeId::TOP, source: NodeId::TOP, mask } = inflow {
                network.insert(target, LowerBound { mask, ..everything }, guards);
            }
        }
        for (input, port) in system.interface().filter(|(_, port)| port.polarity.is_input()) {
            let node = network.names.variable(input);
            if node != NodeId::UNNEEDED {
                network.insert(node, LowerBound { guard: GuardId::TRUE, source: input, mask: port.universe }, guards);
            }
        }
        network
    }

    pub fn has_stopped(&self) -> bool {
        self.exhaustion == Exhaustion::Stop && self.guarded_steps > self.step_limit
    }

    pub fn bounds(&self, node: NodeId) -> &LowerBounds {
        &self.nodes[node].bounds
    }

    /// A new condition: `parent`, and a callee's guard with `variables` for the callee's interface.
    pub fn add_guard(&mut self, parent: NodeId, guard: GuardId, variables: &[Var], guards: &mut Guards) -> NodeId {
        let literals: Vec<Literal> = guards.literals(guard).collect();
        literals.into_iter().fold(parent, |condition, literal| {
            let source = self.names.variable(variables[literal.var.index()]);
            let target = self.nodes.push(Node::new(TRUTH, self.nodes[source].rank));
            self.guarded_by.add_key();
            self.fed_by.add_key();
            self.add_edge(condition, source, literal.mask, target, guards);
            target
        })
    }

    pub fn add_edge(&mut self, condition: NodeId, source: NodeId, mask: Mask, target: NodeId, guards: &mut Guards) {
        let edge = Edge { condition, source, mask, target };
        self.link(edge);
        let sources: Vec<LowerBound> = self.bounds(source).iter().collect();
        let conditions: Vec<LowerBound> = self.bounds(condition).iter().collect();
        self.fire(edge, &conditions, &sources, guards);
    }

    /// Runs to the fixed point.
    pub fn propagate(&mut self, guards: &mut Guards) {
        let [mut fresh, mut others] = std::mem::take(&mut self.scratch);
        while let Some(Reverse((_, node))) = self.queue.pop().filter(|_| !self.has_stopped()) {
            self.nodes[node].queued = false;
            self.nodes[node].bounds.take_fresh(&mut fresh);
            let mut cursor = self.guarded_by.cursor(node);
            while let Some(edge) = self.guarded_by.advance(&mut cursor).map(|id| self.edges[id]) {
                others.clear();
                others.extend(self.bounds(edge.source).iter());
                self.fire(edge, &fresh, &others, guards);
            }
            let mut cursor = self.fed_by.cursor(node);
            while let Some(edge) = self.fed_by.advance(&mut cursor).map(|id| self.edges[id]) {
                others.clear();
                others.extend(self.bounds(edge.condition).iter());
                self.fire(edge, &others, &fresh, guards);
            }
        }
        self.scratch = [fresh, others];
    }

    /// The top node never changes, so no edge waits on it.
    fn link(&mut self, edge: Edge) {
        let id = self.edges.push(edge);
        if edge.condition != NodeId::TOP {
            self.guarded_by.push(edge.condition, id);
        }
        if edge.source != NodeId::TOP {
            self.fed_by.push(edge.source, id);
        }
    }

    /// Passes each of `sources` along an edge, under the guard of each of `conditions`.
    fn fire(&mut self, edge: Edge, conditions: &[LowerBound], sources: &[LowerBound], guards: &mut Guards) {
        let is_test = self.nodes[edge.target].sort == TRUTH;
        // Once no new bound gets a guard, any one disjunct of the condition stands for them all.
        let unguarded = conditions.first().map(|&bound| LowerBound { guard: GuardId::TRUE, ..bound });
        let is_spent = self.guarded_steps > self.step_limit;
        self.widened |= is_spent;
        let conditions = if is_spent { unguarded.as_slice() } else { conditions };
        for source in sources {
            let mut bound = LowerBound { mask: source.mask & edge.mask, ..*source };
            if bound.mask.is_empty() {
                continue;
            }
            if is_test && !conditions.is_empty() {
                if bound.source != CONSTANT {
                    let literal = guards.literal(&self.ports, bound.source, bound.mask);
                    bound.guard = self.and(bound.guard, literal, guards);
                    if bound.guard == GuardId::FALSE {
                        continue;
                    }
                }
                (bound.source, bound.mask) = (CONSTANT, Mask::ALL);
            }
            for condition in conditions {
                let guard = self.and(condition.guard, bound.guard, guards);
                if guard != GuardId::FALSE {
                    self.insert(edge.target, LowerBound { guard, ..bound }, guards);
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

    fn insert(&mut self, target: NodeId, mut bound: LowerBound, guards: &mut Guards) {
        let cost = 1 + self.bounds(target).len() as u64 / 4;
        self.steps += cost;
        if bound.guard != GuardId::TRUE {
            self.guarded_steps += cost;
            let Node { sort, coarseness, .. } = self.nodes[target];
            bound = self.simplify(bound, sort, guards);
            if bound.mask.is_empty() {
                return;
            }
            bound = self.widen(bound, if self.guarded_steps > self.step_limit { COARSEST } else { coarseness }, guards);
        }
        if !self.nodes[target].bounds.insert(bound, guards, &self.ports) {
            return;
        }
        while bound.guard != GuardId::TRUE && self.bounds(target).has_more_guarded_than(self.budget.bounds) {
            let node = &mut self.nodes[target];
            node.coarseness += 1;
            let coarseness = node.coarseness;
            for bound in std::mem::take(&mut node.bounds).iter() {
                let bound = self.widen(bound, coarseness, guards);
                self.nodes[target].bounds.insert(bound, guards, &self.ports);
            }
        }
        let node = &mut self.nodes[target];
        if !(node.queued || self.guarded_by.is_empty(target) && self.fed_by.is_empty(target)) {
            node.queued = true;
            self.queue.push(Reverse((node.rank, target)));
        }
    }

    /// Drops the literals on containers, and then one more for each further degree.
    fn widen(&mut self, bound: LowerBound, coarseness: u8, guards: &mut Guards) -> LowerBound {
        if coarseness == 0 {
            return bound;
        }
        if coarseness >= COARSEST {
            self.widened |= bound.guard != GuardId::TRUE;
            return LowerBound { guard: GuardId::TRUE, ..bound };
        }
        let mut guard = self.without_containers(bound, true, guards);
        if coarseness > 1 && guards.len(guard) > usize::from(COARSEST - coarseness) {
            guard = guards.shorten(&self.ports, guard, usize::from(COARSEST - coarseness));
        }
        self.widened |= guard != bound.guard;
        LowerBound { guard, ..bound }
    }

    /// Drops what the ports say may always be dropped.
    fn simplify(&mut self, mut bound: LowerBound, sort: Sort, guards: &mut Guards) -> LowerBound {
        if sort != TRUTH && sort != Sort::REACHED {
            bound = self.absorb_guard(bound, sort, guards);
            bound.guard = guards
                .without(bound.guard, |port, _| self.ports[port.index()].own_sort_only && self.sort(port) != sort);
        }
        LowerBound { guard: self.without_containers(bound, false, guards), ..bound }
    }

    fn without_containers(&mut self, bound: LowerBound, all: bool, guards: &mut Guards) -> GuardId {
        let known = self.uncontained.entry((bound.guard, bound.source, all));
        *known.or_insert_with(|| guards.without_containers(&self.ports, bound.guard, bound.input(), all))
    }

    fn sort(&self, var: Var) -> Sort {
        self.sorts[var.index()]
    }

    /// Rewrites `k ∈ X ? k ∈ Y` as `X ∩ {k} ⊆ Y`, so that the branches of a traversal merge into one bound.
    fn absorb_guard(&self, mut bound: LowerBound, sort: Sort, guards: &mut Guards) -> LowerBound {
        if bound.source == CONSTANT {
            match guards
                .literals(bound.guard)
                .find(|literal| literal.mask == bound.mask && self.sort(literal.var) == sort)
            {
                Some(literal) if bound.mask.len() == 1 => bound.source = literal.var,
                _ => return bound,
            }
        }
        if self.ports[bound.source.index()].single {
            let own = guards.literals(bound.guard).find(|literal| literal.var == bound.source);
            bound.mask = own.map_or(bound.mask, |literal| literal.mask & bound.mask);
        }
        // The bound says nothing unless its source meets its mask, so a literal that follows from that is idle.
        bound.guard = guards.without(bound.guard, |port, mask| port == bound.source && bound.mask.is_subset(mask));
        bound
    }
}
