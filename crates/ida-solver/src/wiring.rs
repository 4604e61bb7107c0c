//! Cuts a system down to the nodes and edges that its outputs, goals and recursive calls depend on.
//!
//! Variables and conditions are both *items*, and the solver works on *nodes*, each of which stands for many items.
//! Variables that include each other become one node, a variable with one source is that source, and items that are
//! computed alike share a node. None of this loses anything.

use ida_constraints::{Condition, Mask, Sort, System, Var};
use index_vec::{IndexVec, define_index_type, index_vec};
use rustc_hash::FxHashMap;

use crate::leaders::leaders;
use crate::lists::Lists;

define_index_type! {
    pub(crate) struct NodeId = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

define_index_type! {
    /// [`Item::TOP`], then a system's variables, then its tests.
    struct Item = u32;
    DISABLE_MAX_INDEX_CHECK = true;
}

impl NodeId {
    /// Holds every constructor. It is also the condition that always holds.
    pub const TOP: NodeId = NodeId::from_raw_unchecked(0);
    /// Stays empty. It is also the condition that never holds.
    pub const BOTTOM: NodeId = NodeId::from_raw_unchecked(1);
    /// In place of the node of an item on which nothing of interest depends.
    pub const UNNEEDED: NodeId = NodeId::from_raw_unchecked(u32::MAX);
}

impl Item {
    /// The set of all constructors, and the condition that always holds.
    const TOP: Item = Item::from_raw_unchecked(0);

    fn of(var: Var) -> Item {
        Item::from_raw(var.0 + 1)
    }
}

/// The sort of conditions.
pub(crate) const TRUTH: Sort = Sort(u32::MAX);

/// `condition ? source ∩ mask` flows into a variable, or makes a condition hold. `T` is an item or a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Inflow<T> {
    pub condition: T,
    pub source: T,
    pub mask: Mask,
}

pub(crate) struct Wiring {
    pub names: Names,
    pub nodes: IndexVec<NodeId, Wired>,
    /// Each with its target.
    pub edges: Vec<(Inflow<NodeId>, NodeId)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Wired {
    pub sort: Sort,
    /// Sources rank before their targets, cycles aside.
    pub rank: u32,
}

/// The node of each variable and condition.
pub(crate) struct Names {
    variables: u32,
    nodes: IndexVec<Item, NodeId>,
}

impl Names {
    pub fn variable(&self, var: Var) -> NodeId {
        self.nodes[Item::of(var)]
    }

    pub fn condition(&self, condition: Condition) -> NodeId {
        self.nodes[self.item(condition)]
    }

    fn item(&self, condition: Condition) -> Item {
        if condition == Condition::ALWAYS { Item::TOP } else { Item::from_raw(self.variables + condition.0) }
    }
}

pub(crate) fn wire(system: &System) -> Wiring {
    let mut search = Search::new(system);
    let outputs = system.interface().filter(|(_, port)| port.polarity.is_output()).map(|(var, _)| var);
    let conditions =
        (system.goals.iter().map(|goal| goal.condition)).chain(system.calls.iter().map(|call| call.condition));
    let variables = outputs.chain(call_variables(system)).map(|var| search.leader(var));
    let wanted = variables.chain(conditions.map(|condition| search.wiring.names.item(condition)));
    search.run(wanted.map(Task::Enter).collect());
    let Search { mut wiring, leaders, .. } = search;
    for (var, &leader) in leaders.iter_enumerated() {
        wiring.names.nodes[Item::of(var)] = wiring.names.variable(leader);
    }
    wiring
}

fn call_variables(system: &System) -> impl Iterator<Item = Var> {
    system.calls.iter().flat_map(|call| call.variables.iter().copied())
}

/// A depth-first search against the flows, which makes an item's node once it has those of its sources.
struct Search<'a> {
    system: &'a System,
    wiring: Wiring,
    leaders: IndexVec<Var, Var>,
    /// By leader, the indices of the flows into it.
    flows: Lists<Var, u32>,
    /// By leader: it gets what no flow shows, as an input or from a recursive call, and so needs a node of its own.
    is_open: IndexVec<Var, bool>,
    is_seen: IndexVec<Item, bool>,
    /// The nodes that have just one inflow.
    shared: FxHashMap<(Inflow<NodeId>, Sort), NodeId>,
    last_rank: u32,
}

enum Task {
    Enter(Item),
    Finish(Item),
}

impl<'a> Search<'a> {
    fn new(system: &'a System) -> Search<'a> {
        let (variables, leaders) = (system.sorts.len(), leaders(system));
        let mut flows = Lists::new(variables, system.flows.len());
        for (index, flow) in (0..).zip(&system.flows) {
            flows.push(leaders[flow.target], index);
        }
        let mut is_open = index_vec![false; variables];
        let inputs = system.interface().filter(|(_, port)| port.polarity.is_input()).map(|(var, _)| var);
        for var in inputs.chain(call_variables(system)) {
            is_open[leaders[var]] = true;
        }
        let items = 1 + variables + system.tests.len();
        let (mut nodes, mut is_seen) = (index_vec![NodeId::UNNEEDED; items], index_vec![false; items]);
        (nodes[Item::TOP], is_seen[Item::TOP]) = (NodeId::TOP, true);
        let top_and_bottom = index_vec![Wired { sort: TRUTH, rank: 0 }; 2];
        let wiring =
            Wiring { names: Names { variables: system.variables(), nodes }, nodes: top_and_bottom, edges: Vec::new() };
        Search { system, wiring, leaders, flows, is_open, is_seen, shared: FxHashMap::default(), last_rank: 0 }
    }

    fn run(&mut self, mut stack: Vec<Task>) {
        let mut inflows = Vec::new();
        while let Some(task) = stack.pop() {
            match task {
                Task::Enter(item) if !self.is_seen[item] => {
                    self.is_seen[item] = true;
                    stack.push(Task::Finish(item));
                    self.for_each_needed_inflow(item, |Inflow { condition, source, .. }| {
                        let unseen = [condition, source].into_iter().filter(|&earlier| !self.is_seen[earlier]);
                        stack.extend(unseen.map(Task::Enter));
                    });
                }
                Task::Enter(_) => {}
                Task::Finish(item) => {
                    inflows.clear();
                    self.for_each_needed_inflow(item, |inflow| inflows.push(inflow));
                    self.finish(item, &inflows);
                }
            }
        }
    }

    fn leader(&self, var: Var) -> Item {
        Item::of(self.leaders[var])
    }

    /// `None` for a test.
    fn variable(&self, item: Item) -> Option<Var> {
        (item.raw() <= self.system.variables()).then(|| Var(item.raw() - 1))
    }

    fn sort(&self, item: Item) -> Sort {
        self.variable(item).map_or(TRUTH, |var| self.system.sort(var))
    }

    /// What flows into an item. Where one flow gives a variable every constructor outright, the others add nothing.
    #[inline]
    fn for_each_needed_inflow(&self, target: Item, mut visit: impl FnMut(Inflow<Item>)) {
        let system = self.system;
        let inflow = |condition, source: Option<Var>, mask| Inflow {
            condition: self.wiring.names.item(condition),
            source: source.map_or(Item::TOP, |var| self.leader(var)),
            mask,
        };
        let Some(var) = self.variable(target) else {
            let test = &system.tests[target.index() - 1 - system.sorts.len()];
            return visit(inflow(test.parent, Some(test.literal.var), test.literal.mask));
        };
        let flows = || self.flows.iter(var).map(|index| &system.flows[index as usize]);
        let mut outright = flows().filter(|flow| flow.condition == Condition::ALWAYS && flow.source.is_none());
        match outright.find(|flow| system.covers(flow.mask, var)) {
            Some(filling) => visit(inflow(Condition::ALWAYS, None, filling.mask)),
            None => flows().for_each(|flow| visit(inflow(flow.condition, flow.source, flow.mask))),
        }
    }

    /// Gives an item its node: one that exists if that is computed alike, or else a new one with its edges.
    fn finish(&mut self, item: Item, inflows: &[Inflow<Item>]) {
        let mut live: smallvec::SmallVec<[Inflow<NodeId>; 4]> = smallvec::SmallVec::new();
        for &Inflow { condition, source, mask } in inflows.iter().filter(|inflow| inflow.source != item) {
            let inflow = Inflow { condition: self.node(condition), source: self.node(source), mask };
            let is_dead = inflow.condition == NodeId::BOTTOM || inflow.source == NodeId::BOTTOM || mask.is_empty();
            if !is_dead && live.last() != Some(&inflow) {
                live.push(inflow);
            }
        }
        if let Some(node) = self.equal_node(item, &live) {
            self.wiring.names.nodes[item] = node;
            return;
        }
        let node = self.node(item);
        self.last_rank += 1;
        self.wiring.nodes[node].rank = self.last_rank;
        self.wiring.edges.extend(live.into_iter().map(|inflow| (inflow, node)));
    }

    /// An existing node that has the same value as an item with these inflows.
    fn equal_node(&mut self, item: Item, inflows: &[Inflow<NodeId>]) -> Option<NodeId> {
        let (var, sort) = (self.variable(item), self.sort(item));
        let is_on_a_cycle = self.wiring.names.nodes[item] != NodeId::UNNEEDED;
        if is_on_a_cycle || var.is_some_and(|var| self.is_open[var]) {
            return None;
        }
        let &[only] = inflows else { return inflows.is_empty().then_some(NodeId::BOTTOM) };
        let is_copy = only.condition == NodeId::TOP
            && self.wiring.nodes[only.source].sort == sort
            && var.is_some_and(|var| self.system.covers(only.mask, var));
        if is_copy {
            return Some(only.source);
        }
        let new = self.wiring.nodes.next_idx();
        Some(*self.shared.entry((only, sort)).or_insert(new)).filter(|&node| node != new)
    }

    /// An item that is asked for before it is finished is on a cycle, and gets a node of its own there and then.
    fn node(&mut self, item: Item) -> NodeId {
        if self.wiring.names.nodes[item] == NodeId::UNNEEDED {
            self.wiring.names.nodes[item] = self.wiring.nodes.push(Wired { sort: self.sort(item), rank: 0 });
        }
        self.wiring.names.nodes[item]
    }
}
