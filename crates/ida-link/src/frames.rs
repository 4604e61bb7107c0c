//! Frames: definitions that are generated again, with a note on each flow, and solved for what a caller gives them.

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use ida_constraints::{Condition, Mask, Var};
use ida_infer::Options;
use ida_infer::parts::{Batch, Explanation, Failure, Inferred, PerDefinition, UseId, explain, models};
use ida_solver::{Solution, evaluate};
use ida_syntax::Module;
use ida_verdict::Cause;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::CoreLoader;
use crate::graph::{DefinitionId, Graph, ObligationId};

/// About 50 MB of frames.
const ROOM: usize = 500_000;

/// One lazily made value for each member of the program.
pub(crate) struct PerMember<T>(Vec<OnceCell<Option<T>>>);
pub(crate) type Cores = PerMember<Arc<Module>>;
pub(crate) type Units<'a> = PerMember<Loaded<'a>>;

impl<T> PerMember<T> {
    pub fn new(count: usize) -> PerMember<T> {
        PerMember(std::iter::repeat_with(OnceCell::new).take(count).collect())
    }
}

pub(crate) struct Loaded<'a> {
    batch: Batch<'a>,
    inferred: PerDefinition<Inferred>,
}

/// A definition's constraints with their provenance.
pub(crate) struct Code<'a> {
    pub batch: &'a Batch<'a>,
    pub body: Explanation,
    /// By variable, the first flow into it; and by flow, the next.
    first: Vec<u32>,
    next: Vec<u32>,
}

/// A definition solved for some inputs.
pub(crate) struct Frame<'a> {
    pub owner: DefinitionId,
    pub code: Rc<Code<'a>>,
    pub solution: Solution,
    pub caller: Caller,
    /// Its inputs were assumed because those of the real caller did not lead here. Only a dropped guard can have.
    pub is_doubtful: bool,
}

#[derive(Clone, Copy)]
pub(crate) enum Caller {
    /// A frame, and the index of the use in it.
    Use(usize, UseId),
    /// The inputs are taken to be anything, for this reason.
    Assumed(Cause),
}

pub(crate) struct Frames<'a, 'u> {
    pub graph: &'u Graph<'a>,
    pub frames: Vec<Frame<'u>>,
    /// How many constraints all frames have.
    pub work: usize,
    /// How many constraints and solved variables are in memory, and how many were when a finding last ended.
    held: usize,
    held_before: usize,
    /// How many may be before all are forgotten.
    room: usize,
    options: Options,
    loader: CoreLoader<'a>,
    cores: &'a Cores,
    units: &'u Units<'a>,
    members: FxHashMap<&'a str, usize>,
    code: FxHashMap<DefinitionId, Option<Rc<Code<'u>>>>,
    by_node: FxHashMap<ObligationId, Option<usize>>,
    by_use: FxHashMap<(usize, UseId), Option<usize>>,
}

impl<'a, 'u> Frames<'a, 'u> {
    pub fn new(
        graph: &'u Graph<'a>,
        options: Options,
        loader: CoreLoader<'a>,
        cores: &'a Cores,
        units: &'u Units<'a>,
    ) -> Self {
        let members =
            graph.members.iter().enumerate().map(|(index, it)| (it.interface.summary.module.as_str(), index)).collect();
        let (code, by_node, by_use) = Default::default();
        Frames {
            graph,
            options,
            loader,
            cores,
            units,
            members,
            code,
            frames: Vec::new(),
            work: 0,
            held: 0,
            held_before: 0,
            room: ROOM,
            by_node,
            by_use,
        }
    }

    /// Called between findings. The room grows with what one finding needs, so that little is ever made twice.
    pub fn make_room(&mut self) {
        self.room = self.room.max(2 * (self.held - self.held_before));
        if self.held > self.room {
            (self.code, self.frames, self.by_node, self.by_use, self.held) = Default::default();
        }
        self.held_before = self.held;
    }

    fn loaded(&self, member: usize) -> Option<&'u Loaded<'a>> {
        let load = || {
            let module: &Module = self.cores.0[member].get_or_init(|| (self.loader)(member)).as_ref()?;
            let interface = self.graph.members[member].interface;
            let import = |name: &String| Some(&self.graph.members[*self.members.get(name.as_str())?].interface.summary);
            let imports: Vec<_> = module.imports.iter().filter_map(import).collect();
            let batch =
                Batch::new(&[module], &imports, &models(&[module], self.options.precision), self.options).ok()?;
            Some(Loaded { inferred: batch.recall(interface)?, batch })
        };
        self.units.0[member].get_or_init(load).as_ref()
    }

    fn code(&mut self, owner: DefinitionId) -> Option<Rc<Code<'u>>> {
        if !self.code.contains_key(&owner) {
            let code = self.loaded(owner.member).and_then(|Loaded { batch, inferred }| {
                let body = explain(batch, inferred, batch.find(&self.graph.definition(owner).name)?);
                let mut first = vec![u32::MAX; body.system.sorts.len()];
                let flows = body.system.flows.iter().enumerate().rev();
                let mut next: Vec<u32> = flows
                    .map(|(index, flow)| std::mem::replace(&mut first[flow.target.0 as usize], index as u32))
                    .collect();
                next.reverse();
                self.held += next.len() + body.system.tests.len();
                Some(Rc::new(Code { batch, body, first, next }))
            });
            self.code.insert(owner, code);
        }
        self.code[&owner].clone()
    }

    fn push_frame(
        &mut self,
        owner: DefinitionId,
        caller: Caller,
        input: impl Fn(&Self, usize, Mask) -> Mask,
    ) -> Option<usize> {
        let code = self.code(owner)?;
        let ports = code.body.system.ports.iter().enumerate();
        let inputs: Vec<Mask> = ports
            .map(|(index, port)| if port.polarity.is_input() { input(self, index, port.universe) } else { Mask::EMPTY })
            .collect();
        self.work += code.body.system.flows.len() + code.body.system.tests.len();
        self.held += code.body.system.sorts.len() / 2;
        let is_doubtful = matches!(caller, Caller::Use(caller, _) if self.frames[caller].is_doubtful);
        self.frames.push(Frame { owner, solution: evaluate(&code.body.system, &inputs), code, caller, is_doubtful });
        Some(self.frames.len() - 1)
    }

    /// A frame whose inputs are anything, or as little as makes the guard of `node` hold.
    fn assume(&mut self, owner: DefinitionId, node: Option<ObligationId>, cause: Cause) -> Option<usize> {
        let guard = node.and_then(|node| self.graph.guard(node)).map_or(&[][..], Vec::as_slice);
        self.push_frame(owner, Caller::Assumed(cause), |_, index, universe| {
            let masks = guard.iter().filter(|literal| literal.var.0 as usize == index).map(|literal| literal.mask);
            masks.reduce(|all, mask| all | mask).unwrap_or(universe)
        })
    }

    /// A frame to stand in for one in which the flow has run out.
    pub fn doubt(&mut self, owner: DefinitionId, node: Option<ObligationId>) -> Option<usize> {
        let frame = self.assume(owner, node, Cause::Widening)?;
        self.frames[frame].is_doubtful = true;
        Some(frame)
    }

    /// The frame of the definition that a use in another frame is of.
    pub fn descend(&mut self, caller: usize, using: UseId) -> Option<usize> {
        if !self.by_use.contains_key(&(caller, using)) {
            let code = self.frames[caller].code.clone();
            let instance = &code.body.uses[using];
            let frame = self.graph.find(code.batch.modules[0].name(instance.name)).and_then(|owner| {
                self.push_frame(owner, Caller::Use(caller, using), |this, index, universe| {
                    instance.variables.get(index).map_or(universe, |&var| this.frames[caller].solution.value(var))
                })
            });
            self.by_use.insert((caller, using), frame);
        }
        self.by_use[&(caller, using)]
    }

    /// A frame in which an obligation holds, by way of its first parent and so on up to a root.
    pub fn frame_of(&mut self, node: ObligationId) -> Option<usize> {
        let graph = self.graph;
        let parent = |node: ObligationId| graph.obligations[node].parents.first().copied();
        let way: Vec<ObligationId> = std::iter::successors(Some(node), |&it| parent(it))
            .take_while(|it| !self.by_node.contains_key(it))
            .collect();
        for node in way.into_iter().rev() {
            let frame = match parent(node).and_then(|parent| self.by_node[&parent]) {
                Some(caller) => self.frame_from(caller, node),
                None => {
                    let is_open = graph.obligations[node].parents.is_empty()
                        && !graph.definition(graph.obligations[node].definition).widened;
                    self.assume(
                        graph.obligations[node].definition,
                        Some(node),
                        if is_open { Cause::Client } else { Cause::Widening },
                    )
                }
            };
            self.by_node.insert(node, frame);
        }
        self.by_node[&node]
    }

    /// The frame in which an obligation holds because of a use in another frame.
    pub fn frame_from(&mut self, caller: usize, node: ObligationId) -> Option<usize> {
        match self.use_of(caller, node) {
            Some((using, _)) => self.descend(caller, using),
            None => self.doubt(self.graph.obligations[node].definition, Some(node)),
        }
    }

    /// A use in a frame that makes an obligation hold, and the condition under which it does.
    pub fn use_of(&self, caller: usize, node: ObligationId) -> Option<(UseId, Condition)> {
        let Frame { code, solution, .. } = &self.frames[caller];
        let (owner, wanted) = (self.graph.obligations[node].definition, self.graph.obligations[node].index);
        code.body.system.goals.iter().zip(&code.body.goals).find_map(|(goal, &meaning)| match meaning {
            (Failure::Obligation(name, index), Some(using))
                if index as usize == wanted && solution.holds(goal.condition) =>
            {
                let is_meant = code.batch.modules[0].name(name) == self.graph.definition(owner).name;
                is_meant.then_some((using, goal.condition))
            }
            _ => None,
        })
    }
}

impl Frame<'_> {
    /// The conditions that hold here and put something into a variable, directly or by way of others.
    pub fn origins(&self, var: Var) -> Vec<Condition> {
        let (mut origins, mut pending, mut seen) = (Vec::new(), vec![var], FxHashSet::from_iter([var]));
        while let Some(var) = pending.pop() {
            let flows = self.code.arrivals(var).map(|index| self.code.body.system.flows[index]);
            for flow in flows.filter(|flow| self.solution.holds(flow.condition)) {
                match flow.source {
                    Some(source) => pending.extend(seen.insert(source).then_some(source)),
                    None => origins.push(flow.condition),
                }
            }
        }
        origins
    }

    /// Whether two frames of one definition have the same inputs.
    pub fn is_like(&self, other: &Frame<'_>) -> bool {
        let mut ports = (0..self.code.body.system.ports.len() as u32).map(Var);
        ports.all(|port| self.solution.value(port) == other.solution.value(port))
    }
}

impl Code<'_> {
    /// The indices of the flows into a variable.
    pub fn arrivals(&self, var: Var) -> impl Iterator<Item = usize> {
        let flow = |index: u32| (index != u32::MAX).then_some(index as usize);
        std::iter::successors(flow(self.first[var.0 as usize]), move |&it| flow(self.next[it]))
    }
}
