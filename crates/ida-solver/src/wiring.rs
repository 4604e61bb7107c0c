//! Cuts a system down to the nodes and edges that its outputs, goals and recursive calls depend on.
//!
//! Most variables of a definition only pass a value on. So variables that include each other become one node, a
//! variable with one source is that source, and nodes that are computed alike are shared. None of this loses anything.

use ida_constraints::{Condition, Mask, Sort, System, Var};
use rustc_hash::FxHashMap;

/// The node that holds every constructor. It is also the condition that always holds.
pub(crate) const TOP: u32 = 0;
/// The node that stays empty. It is also the condition that never holds.
pub(crate) const BOTTOM: u32 = 1;
pub(crate) const NONE: u32 = u32::MAX;
/// The sort of conditions.
pub(crate) const TRUTH: Sort = Sort(u32::MAX);

/// `condition ? source ∩ mask` flows into a node, or makes it hold if it is a condition.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Inflow {
    pub condition: u32,
    pub source: u32,
    pub mask: Mask,
}

pub(crate) struct Wiring {
    pub names: Names,
    /// Each node's sort and rank. Sources rank before their targets, cycles aside.
    pub nodes: Vec<(Sort, u32)>,
    /// Each with its target.
    pub edges: Vec<(Inflow, u32)>,
}

/// The node of each variable and condition: [`NONE`] if nothing of interest depends on it.
pub(crate) struct Names {
    variables: u32,
    /// By item: [`TOP`], then the variables, then the tests.
    nodes: Vec<u32>,
}

impl Names {
    pub fn variable(&self, var: Var) -> u32 {
        self.nodes[item(var)]
    }

    pub fn condition(&self, condition: Condition) -> u32 {
        self.nodes[self.item(condition)]
    }

    fn item(&self, condition: Condition) -> usize {
        if condition == Condition::ALWAYS { 0 } else { (self.variables + condition.0) as usize }
    }
}

fn item(var: Var) -> usize {
    var.0 as usize + 1
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Unseen,
    Open,
    Done,
}

struct Search<'a> {
    system: &'a System,
    wiring: Wiring,
    /// By item: the one that stands for it.
    leaders: Vec<u32>,
    /// By leader, the first flow into it; and by flow, the next.
    first: Vec<u32>,
    next: Vec<u32>,
    /// By leader: facts come into it that no flow shows, from an input or a recursive call.
    fed: Vec<bool>,
    progress: Vec<Progress>,
    shared: FxHashMap<(Inflow, Sort), u32>,
    finished: u32,
}

pub(crate) fn wire(system: &System) -> Wiring {
    let (variables, items) = (system.sorts.len() + 1, system.sorts.len() + system.tests.len() + 1);
    let leaders = leaders(system);
    let mut first = vec![NONE; variables];
    let flows = (0..).zip(&system.flows);
    let next =
        flows.map(|(index, it)| std::mem::replace(&mut first[leaders[item(it.target)] as usize], index)).collect();
    let ports = || (0..).map(Var).zip(&system.ports);
    let arguments = || system.calls.iter().flat_map(|call| call.variables.iter().copied());
    let mut fed = vec![false; variables];
    for var in ports().filter(|it| it.1.polarity.is_input()).map(|it| it.0).chain(arguments()) {
        fed[leaders[item(var)] as usize] = true;
    }
    let names = Names { variables: system.variables(), nodes: vec![NONE; items] };
    let conditions = system.goals.iter().map(|it| it.condition).chain(system.calls.iter().map(|it| it.condition));
    let outputs = ports().filter(|it| it.1.polarity.is_output()).map(|it| it.0);
    let roots: Vec<usize> = outputs.chain(arguments()).map(item).chain(conditions.map(|it| names.item(it))).collect();

    let wiring = Wiring { names, nodes: vec![(TRUTH, 0); 2], edges: Vec::new() };
    let progress = vec![Progress::Unseen; items];
    let mut search =
        Search { system, wiring, leaders, first, next, fed, progress, shared: FxHashMap::default(), finished: 0 };
    (search.wiring.names.nodes[0], search.progress[0]) = (TOP, Progress::Done);
    search.run(&roots);
    let nodes = &mut search.wiring.names.nodes;
    (0..variables).for_each(|item| nodes[item] = nodes[search.leaders[item] as usize]);
    search.wiring
}

impl Search<'_> {
    /// Goes backwards from the roots, and makes each item's node once it has those of its sources.
    fn run(&mut self, roots: &[usize]) {
        let mut stack: Vec<(u32, bool)> = roots.iter().map(|&root| (self.leader(root), false)).collect();
        let mut inflows = Vec::new();
        while let Some((item, is_ready)) = stack.pop() {
            let item = item as usize;
            if is_ready {
                self.gather(item, &mut inflows);
                self.finish(item, &mut inflows);
            } else if self.progress[item] == Progress::Unseen {
                self.progress[item] = Progress::Open;
                stack.push((item as u32, true));
                if self.is_full(item) {
                    continue;
                }
                self.for_each_inflow(item, |inflow| {
                    let sources = [inflow.condition, inflow.source].into_iter();
                    let unseen = sources.filter(|&it| self.progress[it as usize] == Progress::Unseen);
                    stack.extend(unseen.map(|it| (it, false)));
                });
            }
        }
    }

    fn leader(&self, item: usize) -> u32 {
        self.leaders.get(item).copied().unwrap_or(item as u32)
    }

    fn variable(&self, item: usize) -> Option<Var> {
        (item < self.leaders.len()).then(|| Var(item as u32 - 1))
    }

    fn sort(&self, item: usize) -> Sort {
        self.variable(item).map_or(TRUTH, |var| self.system.sorts[var.0 as usize])
    }

    /// What flows into an item, in terms of items.
    #[inline]
    fn for_each_inflow(&self, target: usize, mut visit: impl FnMut(Inflow)) {
        let mut visit = |condition, source: Option<Var>, mask| {
            let source = source.map_or(0, |var| self.leader(item(var)));
            visit(Inflow { condition: self.wiring.names.item(condition) as u32, source, mask });
        };
        let Some(&(mut index)) = self.first.get(target) else {
            let test = &self.system.tests[target - self.first.len()];
            return visit(test.parent, Some(test.literal.var), test.literal.mask);
        };
        while index != NONE {
            let flow = &self.system.flows[index as usize];
            visit(flow.condition, flow.source, flow.mask);
            index = self.next[index as usize];
        }
    }

    /// Whether a variable is given every constructor outright, so that its other sources add nothing.
    fn is_full(&self, item: usize) -> bool {
        let mut is_full = false;
        if let Some(var) = self.variable(item) {
            self.for_each_inflow(item, |it| {
                is_full |= it.condition | it.source == 0 && self.system.covers(it.mask, var)
            });
        }
        is_full
    }

    /// What flows into an item, in terms of nodes.
    fn gather(&mut self, item: usize, inflows: &mut Vec<Inflow>) {
        inflows.clear();
        self.for_each_inflow(item, |inflow| inflows.push(inflow));
        let var = self.variable(item);
        let system = self.system;
        let is_whole = |it: &Inflow| var.is_some_and(|var| system.covers(it.mask, var));
        if let Some(&full) = inflows.iter().find(|it| it.condition | it.source == 0 && is_whole(it)) {
            *inflows = vec![full];
        }
        inflows.retain_mut(|inflow| {
            if inflow.source as usize == item {
                return false;
            }
            (inflow.condition, inflow.source) =
                (self.node(inflow.condition as usize), self.node(inflow.source as usize));
            inflow.condition != BOTTOM && inflow.source != BOTTOM && !inflow.mask.is_empty()
        });
        inflows.dedup();
    }

    /// An item that is still open is on a cycle, and so gets a node of its own.
    fn node(&mut self, item: usize) -> u32 {
        if self.wiring.names.nodes[item] == NONE {
            self.wiring.names.nodes[item] = self.wiring.nodes.len() as u32;
            self.wiring.nodes.push((self.sort(item), 0));
        }
        self.wiring.names.nodes[item]
    }

    fn finish(&mut self, item: usize, inflows: &mut Vec<Inflow>) {
        self.progress[item] = Progress::Done;
        let is_free = self.wiring.names.nodes[item] == NONE && !self.fed.get(item).is_some_and(|&fed| fed);
        let (sort, new) = (self.sort(item), self.wiring.nodes.len() as u32);
        let same = match (is_free, &inflows[..]) {
            (true, []) => BOTTOM,
            (true, &[Inflow { condition: TOP, source, mask }])
                if self.wiring.nodes[source as usize].0 == sort
                    && self.variable(item).is_some_and(|var| self.system.covers(mask, var)) =>
            {
                source
            }
            (true, &[only]) => *self.shared.entry((only, sort)).or_insert(new),
            _ => new,
        };
        if same != new {
            self.wiring.names.nodes[item] = same;
            return;
        }
        let node = self.node(item);
        self.finished += 1;
        self.wiring.nodes[node as usize].1 = self.finished;
        self.wiring.edges.extend(inflows.drain(..).map(|inflow| (inflow, node)));
    }
}

/// For [`TOP`] and each variable, the item that stands for all those that it includes and is included in.
///
/// This is the path-based search for strong components, over unguarded inclusions, with a stack of its own.
fn leaders(system: &System) -> Vec<u32> {
    let count = system.sorts.len() + 1;
    let mut first = vec![NONE; count];
    // Each inclusion's source, and the next one with the same target.
    let mut inclusions: Vec<(u32, u32)> = Vec::with_capacity(system.flows.len());
    for flow in system.flows.iter().filter(|flow| flow.condition == Condition::ALWAYS) {
        let is_alike = |source: &Var| system.sorts[source.0 as usize] == system.sorts[flow.target.0 as usize];
        if let Some(source) = flow.source.filter(|it| is_alike(it) && system.covers(flow.mask, flow.target)) {
            let next = std::mem::replace(&mut first[item(flow.target)], inclusions.len() as u32);
            inclusions.push((item(source) as u32, next));
        }
    }
    let (mut leaders, mut depths) = (vec![NONE; count], vec![NONE; count]);
    let (mut path, mut open, mut bounds) = (Vec::<u32>::new(), Vec::<u32>::new(), Vec::<u32>::new());
    for start in 0..count {
        if first[start] == NONE && depths[start] == NONE {
            (leaders[start], depths[start]) = (start as u32, 0);
        }
        path.extend((depths[start] == NONE).then_some(start as u32));
        while let Some(&item) = path.last() {
            let item = item as usize;
            if depths[item] == NONE {
                depths[item] = open.len() as u32;
                bounds.push(depths[item]);
                open.push(item as u32);
            }
            if let Some(&(source, next)) = inclusions.get(first[item] as usize) {
                first[item] = next;
                let depth = depths[source as usize];
                if depth == NONE {
                    path.push(source);
                } else if leaders[source as usize] == NONE {
                    while bounds.pop_if(|bound| *bound > depth).is_some() {}
                }
            } else {
                path.pop();
                if bounds.pop_if(|bound| *bound == depths[item]).is_some() {
                    open.drain(depths[item] as usize..).for_each(|member| leaders[member as usize] = item as u32);
                }
            }
        }
    }
    leaders
}
