//! The frames of one trace. Each is a definition, solved for what one caller gives it.

use std::collections::BTreeSet;
use std::ops::Index;
use std::rc::Rc;

use ida_constraints::{Condition, Literal, Mask, Var};
use ida_infer::parts::{Failure, UseId};
use ida_interface::Definition;
use ida_solver::Solution;
use ida_syntax::{Name, Span, written_name};
use ida_verdict::{Cause, StepKind};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, Codebase};
use crate::api::Step;
use crate::graph::DefinitionId;
use crate::route::{Link, Way};

index_vec::define_index_type! { pub(super) struct FrameId = u32; }

#[derive(Clone)]
pub(super) struct Frame<'u> {
    pub definition: DefinitionId,
    pub code: Rc<Code<'u>>,
    pub solution: Rc<Solution>,
    pub caller: Caller,
    /// Its inputs were assumed because those of the real caller did not lead here. Only a dropped guard can have.
    pub is_doubtful: bool,
    /// For a frame of a way: how many tests that ida could not decide stand before this call, in its caller.
    pub open_tests: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Caller {
    Use(FrameId, UseId),
    /// The inputs are taken to be anything, for this reason.
    Assumed(Cause),
}

pub(super) struct Frames<'f, 'a, 'u> {
    pub codebase: &'f mut Codebase<'a, 'u>,
    /// In constraints solved.
    pub work: usize,
    frames: IndexVec<FrameId, Frame<'u>>,
    roots: FxHashMap<(Link, bool), Option<FrameId>>,
    callees: FxHashMap<(FrameId, UseId), Option<FrameId>>,
    /// The solutions whose cost has been counted.
    paid: FxHashSet<*const Solution>,
    /// The members whose interface or Core has been looked at.
    read: BTreeSet<usize>,
}

impl<'u> Index<FrameId> for Frames<'_, '_, 'u> {
    type Output = Frame<'u>;

    fn index(&self, id: FrameId) -> &Frame<'u> {
        &self.frames[id]
    }
}

impl<'f, 'a, 'u> Frames<'f, 'a, 'u> {
    pub fn new(codebase: &'f mut Codebase<'a, 'u>) -> Self {
        let (work, frames, roots, callees, paid, read) = Default::default();
        Frames { codebase, work, frames, roots, callees, paid, read }
    }

    pub fn member(&mut self, module: &str) -> Option<usize> {
        self.codebase.member(module).inspect(|&member| _ = self.read.insert(member))
    }

    /// The names of the modules that were read, sorted. The steps' members become indices into them.
    pub fn modules_read(&self, steps: &mut [Step]) -> Vec<String> {
        let name = |member: usize| &self.codebase.members[member].interface.summary.module;
        let mut names: Vec<String> = self.read.iter().map(|&member| name(member).clone()).collect();
        names.sort_unstable();
        steps.iter_mut().for_each(|step| step.member = names.partition_point(|other| other < name(step.member)));
        names
    }

    pub fn definition(&self, frame: FrameId) -> &'a Definition {
        self.codebase.definition(self[frame].definition)
    }

    /// What reports call a global of a frame's module, and its definition if that is the project's.
    pub fn global(&mut self, frame: FrameId, name: Name) -> (&'u str, Option<DefinitionId>) {
        let qualified = self[frame].code.module.name(name);
        let found = self.codebase.find(self[frame].definition.member, qualified);
        self.read.extend(found.map(|definition| definition.member));
        (found.map_or_else(|| written_name(qualified), |id| &self.codebase.definition(id).display), found)
    }

    pub fn step(&self, frame: FrameId, kind: StepKind, span: Option<Span>, message: String) -> Option<Step> {
        span.map(|span| Step { kind, message, member: self[frame].definition.member, span })
    }

    /// The step that says what made a frame's definition run.
    pub fn use_of(&self, frame: FrameId, kind: StepKind) -> Option<Step> {
        let Definition { display, span, .. } = self.definition(frame);
        match self[frame].caller {
            Caller::Use(caller, using) => {
                let span = self[caller].code.explanation.uses[using].span;
                self.step(caller, kind, span, format!("`{display}` is used here"))
            }
            Caller::Assumed(_) => self.step(frame, kind, *span, format!("`{display}` is run from outside the project")),
        }
    }

    /// The frame in which the first obligation of a way holds. `members` has those of the route's modules.
    pub fn along(&mut self, way: &Way, members: &[usize]) -> Option<FrameId> {
        let mut frame = None;
        for (position, &link) in way.links.iter().rev().enumerate() {
            let definition = DefinitionId { member: members[link.module as usize], index: link.definition as usize };
            frame = match frame {
                Some(caller) => self.called(caller, definition, link.obligation),
                None => self.root(link, definition, position == 0 && !way.is_cut),
            };
        }
        frame
    }

    /// The frame of the definition that a use in another frame is of.
    pub fn callee(&mut self, caller: FrameId, using: UseId) -> Option<FrameId> {
        if !self.callees.contains_key(&(caller, using)) {
            let Frame { code, solution, is_doubtful, .. } = self[caller].clone();
            let instance = &code.explanation.uses[using];
            let given =
                |port: Var, universe| instance.variables.get(port.index()).map_or(universe, |&var| solution.value(var));
            let (_, definition) = self.global(caller, instance.name);
            let frame = definition.and_then(|definition| self.push(definition, Caller::Use(caller, using), given));
            frame.into_iter().for_each(|frame| self.frames[frame].is_doubtful = is_doubtful);
            self.callees.insert((caller, using), frame);
        }
        self.callees[&(caller, using)]
    }

    /// A frame to stand in for one in which the flow has run out.
    pub fn doubt(&mut self, definition: DefinitionId, obligation: Option<u32>) -> Option<FrameId> {
        self.assume(definition, obligation, Cause::Widening).inspect(|&frame| self.frames[frame].is_doubtful = true)
    }

    /// A use in a frame that makes an obligation of a callee hold, and the condition under which it does.
    pub fn causing(&self, caller: FrameId, callee: DefinitionId, obligation: u32) -> Option<(UseId, Condition)> {
        let (Frame { code, solution, .. }, callee) = (&self[caller], &self.codebase.definition(callee).name);
        let mut goals = code.explanation.system.goals.iter().zip(&code.explanation.goals);
        goals.find_map(|(goal, &(failure, using))| {
            let is_meant = matches!(failure, Failure::Obligation(name, index)
                if index == obligation && solution.holds(goal.condition) && code.module.name(name) == callee);
            using.filter(|_| is_meant).map(|using| (using, goal.condition))
        })
    }

    fn root(&mut self, link: Link, definition: DefinitionId, is_root: bool) -> Option<FrameId> {
        if !self.roots.contains_key(&(link, is_root)) {
            let cause = match (is_root, self.codebase.definition(definition).widened) {
                (false, _) => Cause::Unknown,
                (true, true) => Cause::Widening,
                (true, false) => Cause::Client,
            };
            let frame = self.assume(definition, Some(link.obligation), cause);
            self.roots.insert((link, is_root), frame);
        }
        self.roots[&(link, is_root)]
    }

    fn called(&mut self, caller: FrameId, callee: DefinitionId, obligation: u32) -> Option<FrameId> {
        let Some((using, condition)) = self.causing(caller, callee, obligation) else {
            return self.doubt(callee, Some(obligation));
        };
        let frame = self.callee(caller, using)?;
        self.frames[frame].open_tests = self[caller].code.open_tests(condition).count() as u32;
        Some(frame)
    }

    /// A frame whose inputs are anything, or as little as makes the guard of an obligation hold.
    pub fn assume(&mut self, definition: DefinitionId, obligation: Option<u32>, cause: Cause) -> Option<FrameId> {
        let interface = self.codebase.members[definition.member].interface;
        let (_, value) = interface.value(&self.codebase.definition(definition).name)?;
        let guard = obligation.and_then(|index| value.scheme.obligations.get(index as usize));
        self.push(definition, Caller::Assumed(cause), |port, universe| {
            let masks =
                guard.into_iter().flatten().filter(|literal| literal.var == port).map(|&Literal { mask, .. }| mask);
            masks.reduce(|all, mask| all | mask).unwrap_or(universe)
        })
    }

    /// `given` has the constructors of an input, from all that it could have.
    fn push(&mut self, definition: DefinitionId, caller: Caller, given: impl Fn(Var, Mask) -> Mask) -> Option<FrameId> {
        let code = self.codebase.code(definition)?;
        let ports = code.explanation.system.interface();
        let inputs =
            ports.map(|(var, port)| if port.polarity.is_input() { given(var, port.universe) } else { Mask::EMPTY });
        let solution = self.codebase.solution(definition, &code, inputs.collect());
        if self.paid.insert(Rc::as_ptr(&solution)) {
            self.work += code.size();
        }
        Some(self.frames.push(Frame { definition, code, solution, caller, is_doubtful: false, open_tests: 0 }))
    }
}
