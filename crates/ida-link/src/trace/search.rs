//! Follows constructors backwards through frames, out to callers and into callees, to where one of them starts.

use std::collections::VecDeque;
use std::rc::Rc;

use ida_constraints::{Condition, Mask, Var};
use ida_infer::parts::{Note, Reason, UseId};
use ida_layout::{FieldId, sort_tycon};
use ida_models::names;
use ida_solver::Solution;
use ida_syntax::{Effect, Name, Span, module_of, unqualified};
use ida_types::Tycon;
use ida_verdict::{Cause, StepKind, Suggestion, Verdict};
use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::code::Code;
use super::frames::{Caller, Frame, FrameId, Frames};
use super::grammars;
use super::origin::{Origin, Start, Value};
use super::sources::{self, is_input};
use super::story::{Story, preference};
use crate::api::Step;
use crate::graph::DefinitionId;

/// The work after which a search stops once it has any origin. It stops at four times that regardless.
const WORK: usize = 100_000;
/// Likewise for the search of a callee, for where it builds again what it was given.
const CALLEE_WORK: usize = 10_000;
/// How many of the callees that a constructor passes through are searched, the nearest to the site first.
const CALLEES: usize = 3;
/// How many frames of one definition a search enters for one of its results. Recursion needs more than one.
const ENTRIES: usize = 4;
/// At how many places on a path a contract is suggested.
const DECLARATIONS: usize = 4;
/// How many variables are visited nearest first. After them a search goes deepest first, where origins are surest.
const BREADTH: usize = 300;
/// A visit to a variable costs as much as solving this many constraints of a new frame.
const VISIT: usize = 20;

/// Some members of a variable: constructors of a datatype, or without one the demands that fields are used.
#[derive(Clone, Copy)]
pub(super) struct Sought {
    pub var: Var,
    pub mask: Mask,
    pub tycon: Option<Tycon>,
}

index_vec::define_index_type! { struct StateId = u32; }

/// Something sought is in a variable of a frame, and goes from there to the state that the search came from.
#[derive(Clone, Copy)]
struct State {
    frame: FrameId,
    var: Var,
    mask: Mask,
    next: Option<StateId>,
    by: Move,
}

/// How a value gets from one state to the next.
#[derive(Clone, Copy)]
enum Move {
    /// Within the frame, under this condition.
    Flow(Condition),
    /// Through a use whose scheme passes it on.
    Through(UseId),
    /// Out of this frame, as its result.
    Return,
    /// Into the frame of this use, as an argument.
    Call(UseId),
}

struct Search<'s, 'f, 'a, 'u> {
    frames: &'s mut Frames<'f, 'a, 'u>,
    /// The frame that it does not leave for a caller.
    bound: Option<FrameId>,
    /// An origin with this cause, or a more telling one, ends it.
    enough: Cause,
    states: IndexVec<StateId, State>,
    queue: VecDeque<StateId>,
    seen: FxHashMap<(FrameId, Var), Mask>,
    entered: FxHashMap<(DefinitionId, Var), Vec<Rc<Solution>>>,
    /// The most telling origin so far, and the state that it feeds.
    best: Option<(Origin, StateId)>,
}

/// How something sought gets into its variable.
pub(super) fn story(frames: &mut Frames<'_, '_, '_>, frame: FrameId, sought: Sought, verdict: Verdict) -> Story {
    let enough = if verdict == Verdict::Requires { Cause::Client } else { Cause::Built };
    let mut search = Search::new(frames, frame, sought, None, enough);
    let is_exhausted = search.run(WORK);
    let Search { frames, states, best, .. } = search;
    let last = best.as_ref().map_or(states.last_idx(), |&(_, state)| state);
    let path: Vec<State> = std::iter::successors(Some(last), |&id| states[id].next).map(|id| states[id]).collect();

    // Where nothing is left to search and nothing was found, only a dropped guard can have put it there.
    let lost = || Story::new(if is_exhausted { Cause::Widening } else { Cause::Unknown });
    let mask = best.as_ref().map_or(path[0].mask, |(origin, _)| origin.mask);
    let followed = Sought { mask: mask.iter().take(1).collect(), ..sought };
    let world = frames[frame].code.world();
    let value = sought.tycon.zip(mask.iter().next()).map(|(tycon, index)| {
        let ghost = ida_wording::ghosts(world, tycon, followed.mask);
        ghost.map_or(Value::Constructor(ida_wording::constructor(world, tycon, index)), Value::Ghost)
    });
    let phrase = value.as_ref().map(Value::phrase).unwrap_or_default();
    let mut story = best.map_or_else(lost, |(origin, _)| origin.story(frames, value.as_ref()));
    story.evidence.fails_on = sought.tycon.and_then(|tycon| ida_wording::ghosts(world, tycon, sought.mask));

    let (mut steps, mut callees, mut tests) = (Vec::new(), CALLEES, FxHashSet::default());
    for (state, next) in path.iter().zip(&path[1..]).rev() {
        if let Move::Flow(condition) = state.by {
            tests.extend(frames[state.frame].code.open_tests(condition).map(|test| (state.frame, test)));
        }
        steps.extend(told(frames, *state, *next, (followed, &phrase), &mut callees).into_iter().rev().flatten());
    }
    story.steps.extend(steps.into_iter().rev());
    story.evidence.open_tests = tests.len() as u32;
    // The user builds a value where a pattern synonym is used, not where it is declared.
    if let Some(synonym) = frames.definition(path[0].frame).display.strip_prefix("pattern ")
        && story.cause == Cause::Built
        && story.steps.len() > 1
    {
        story.steps.remove(0);
        (story.steps[0].kind, story.steps[0].message) = (StepKind::Origin, format!("`{synonym}` builds {phrase} here"));
        (story.evidence.root, story.evidence.origin_names) = (Some(format!("`{synonym}`")), vec![synonym.to_owned()]);
    }
    story.evidence.declarations = declarations(frames, &path);
    story
}

/// Contracts that would stop a value where its path enters or leaves a function, the nearest to its origin first.
fn declarations(frames: &Frames<'_, '_, '_>, path: &[State]) -> Vec<Suggestion> {
    let ports = path.iter().zip(&path[1..]).filter_map(|(state, next)| match state.by {
        Move::Return => Some(state),
        Move::Call(_) => Some(next),
        Move::Flow(_) | Move::Through(_) => None,
    });
    let suggestions = ports.take(DECLARATIONS).filter_map(|state| {
        let code = &frames[state.frame].code;
        let module = module_of(&frames.definition(state.frame).name)?.to_owned();
        Some(Suggestion { module, declaration: code.forbidding(state.var, state.mask)? })
    });
    suggestions.collect()
}

/// The steps of one move. `callees` is how many may still be searched.
fn told(
    frames: &mut Frames<'_, '_, '_>,
    state: State,
    next: State,
    (followed, phrase): (Sought, &str),
    callees: &mut usize,
) -> [Option<Step>; 2] {
    let (frame, using) = match (state.by, frames[state.frame].caller) {
        (Move::Through(using) | Move::Call(using), _) => (state.frame, using),
        (Move::Return, Caller::Use(caller, using)) => (caller, using),
        (Move::Flow(_) | Move::Return, _) => return [None, None],
    };
    let code = frames[frame].code.clone();
    let instance = &code.explanation.uses[using];
    let (name, callee) = frames.global(frame, instance.name);
    let mut rebuilt = None;
    if let (Move::Through(_), Some(_), Some(_), 1..) = (state.by, callee, followed.tycon, *callees) {
        *callees -= 1;
        let port = instance.variables.iter().position(|&var| var == next.var).map(|index| Var(index as u32));
        rebuilt = port.and_then(|var| rebuilding(frames, (frame, using), Sought { var, ..followed }, phrase));
    }
    let message = match (state.by, followed.tycon) {
        (Move::Through(_), _) if rebuilt.is_none() && code.lifts(instance, state.var, next.var) => {
            format!("`{name}` takes it out of its argument")
        }
        (Move::Through(_), _) if rebuilt.is_none() => format!("it passes through `{name}`"),
        (Move::Call(_), Some(_)) => format!("it is passed to `{name}`"),
        (Move::Call(_), None) => format!("the value comes from `{name}`"),
        _ => format!("it comes out of `{name}`"),
    };
    // A function's calls of itself would only repeat its name, and a dictionary is nothing that the user wrote.
    let is_dictionary = |name: &str| name.starts_with("$f") || name.starts_with("instance ");
    let is_idle = callee == Some(frames[frame].definition)
        || is_dictionary(name)
        || is_dictionary(&frames.definition(frame).display)
        || name.starts_with("happy")
        || ["$", "."].contains(&name);
    [rebuilt, frames.step(frame, StepKind::Passed, instance.span, message).filter(|_| !is_idle)]
}

/// Where a callee whose scheme passes a constructor on builds it anew, as `lower (Twice k) = Twice (lower k)` does.
fn rebuilding(
    frames: &mut Frames<'_, '_, '_>,
    (caller, using): (FrameId, UseId),
    sought: Sought,
    phrase: &str,
) -> Option<Step> {
    let callee = frames.callee(caller, using)?;
    let mut search = Search::new(frames, callee, sought, Some(callee), Cause::Built);
    search.run(CALLEE_WORK);
    let (origin, _) = search.best.filter(|(origin, _)| matches!(origin.start, Start::Built))?;
    let message = format!("`{}` is given {phrase}, and builds it again here", frames.definition(origin.frame).display);
    frames.step(origin.frame, StepKind::Rebuilt, origin.span, message)
}

fn untracked(code: &Code<'_>, field: FieldId) -> (Cause, Start) {
    (if code.world().is_own(field.tycon) { Cause::Cast } else { Cause::Unmodelled }, Start::Field(field))
}

/// The field of another package's record that the function at `span` is given. Such a field often has no known type.
fn selected_field(code: &Code<'_>, span: Option<Span>) -> Option<FieldId> {
    let syntax = code.syntax();
    let mut operands = syntax.globals_at(span).flat_map(|(_, function)| syntax.operands(function));
    let (name, index) = operands.find_map(|operand| syntax.selection(operand))?;
    let (tycon, constructor) = code.world().constructor(code.module.name(name))?;
    (!code.world().is_own(tycon)).then_some(FieldId { tycon, constructor, index })
}

/// Whether a library function makes the `[]` at the end of a list its whole result, as `drop` and `filter` can.
fn is_shortening(code: &Code<'_>, using: UseId, (from, to): (Var, Var), mask: Mask) -> bool {
    let instance = &code.explanation.uses[using];
    let is_list = |tycon| code.world().name(tycon) == names::LIST;
    instance.is_model
        && mask == Mask::single(names::NIL)
        && sort_tycon(code.explanation.system.sort(to)).is_some_and(is_list)
        && code.lifts(instance, from, to)
}

impl<'s, 'f, 'a, 'u> Search<'s, 'f, 'a, 'u> {
    fn new(
        frames: &'s mut Frames<'f, 'a, 'u>,
        frame: FrameId,
        Sought { var, mask, .. }: Sought,
        bound: Option<FrameId>,
        enough: Cause,
    ) -> Self {
        let (mut states, entered) = (IndexVec::new(), FxHashMap::default());
        let first = states.push(State { frame, var, mask, next: None, by: Move::Flow(Condition::ALWAYS) });
        let seen = FxHashMap::from_iter([((frame, var), mask)]);
        Search { frames, bound, enough, states, queue: VecDeque::from([first]), seen, entered, best: None }
    }

    /// Says whether it ran out of places to look, and not out of its budget.
    fn run(&mut self, limit: usize) -> bool {
        let (before, mut visits) = (self.frames.work, 0);
        while let Some(state) = if visits < BREADTH { self.queue.pop_front() } else { self.queue.pop_back() } {
            self.follow_flows(state);
            self.follow_caller(state);
            visits += 1;
            self.frames.work += VISIT;
            let work = self.frames.work - before;
            let is_enough =
                |(origin, _): &(Origin, _)| work > limit || preference(origin.cause) <= preference(self.enough);
            if work > 4 * limit || self.best.as_ref().is_some_and(is_enough) {
                return false;
            }
        }
        true
    }

    /// Where in its own frame something sought can have been just before a state.
    fn follow_flows(&mut self, state: StateId) {
        let State { frame, var, mask, .. } = self.states[state];
        let Frame { code, solution, .. } = self.frames[frame].clone();
        for index in code.arrivals(var) {
            let (flow, Note { reason, span }) = (code.explanation.system.flows[index], code.explanation.notes[index]);
            let mask = mask & flow.mask & flow.source.map_or(Mask::ALL, |source| solution.value(source));
            if mask.is_empty() || !solution.holds(flow.condition) {
                continue;
            }
            let (cause, start) = match (reason, flow.source) {
                // That a list ends somewhere is no news. The function that can take all before its end away is.
                (Reason::Use(using), Some(source)) if is_shortening(&code, using, (source, var), mask) => {
                    self.follow_use(state, using, mask);
                    continue;
                }
                (Reason::Use(using), Some(source)) => {
                    self.go(State { frame, var: source, mask, next: Some(state), by: Move::Through(using) });
                    continue;
                }
                (_, Some(source)) => {
                    self.go(State { frame, var: source, mask, next: Some(state), by: Move::Flow(flow.condition) });
                    continue;
                }
                (Reason::Use(using), None) => {
                    self.follow_use(state, using, mask);
                    continue;
                }
                (Reason::Extern(name), None) => (self.cause_of_extern(frame, name), Start::Extern(name)),
                (Reason::Untracked(field), None) => untracked(&code, field),
                (Reason::Plain, None) if sort_tycon(code.explanation.system.sort(var)).is_some() => {
                    selected_field(&code, span).map_or((Cause::Cast, Start::Cast), |field| untracked(&code, field))
                }
                (Reason::Built | Reason::Plain, None) => (Cause::Built, Start::Built),
            };
            self.found(state, cause, start, span, mask);
        }
    }

    fn cause_of_extern(&self, frame: FrameId, name: Name) -> Cause {
        let code = &self.frames[frame].code;
        match (is_input(code.module.name(name)), code.effect(name) == Effect::Unsafe) {
            (true, _) => Cause::Input,
            (false, true) => Cause::Cast,
            (false, false) => Cause::Unmodelled,
        }
    }

    /// The scheme of a use gives some of what is sought, whatever it is given or under a guard.
    fn follow_use(&mut self, state: StateId, using: UseId, mask: Mask) {
        let State { frame, var, .. } = self.states[state];
        let code = self.frames[frame].code.clone();
        let instance = &code.explanation.uses[using];
        if instance.is_model {
            // What a library function makes of the program's input is still the input's doing.
            let operands = code.syntax().mention(instance.name, instance.span).map(|id| code.syntax().last_operand(id));
            let reads = self.bound.is_none()
                && sources::search(self.frames, frame, &operands.unwrap_or_default()).input.is_some();
            let cause = if reads || is_input(code.module.name(instance.name)) { Cause::Input } else { Cause::Library };
            return self.found(state, cause, Start::Model(instance.name), instance.span, mask);
        }
        if unqualified(code.module.name(instance.name)).starts_with("happyOut") {
            return self.found(state, Cause::Cast, Start::Cast, instance.span, mask);
        }
        let Some(port) = instance.variables.iter().position(|&other| other == var).map(|index| Var(index as u32))
        else {
            return;
        };
        let callee =
            self.frames.callee(frame, using).filter(|&callee| self.frames[callee].solution.value(port).meets(mask));
        let Some(callee) = callee else {
            return self.found(state, Cause::Widening, Start::Coarse(instance.name), instance.span, mask);
        };
        let Frame { definition, solution, .. } = &self.frames[callee];
        let (earlier, mask) = (self.entered.entry((*definition, port)).or_default(), mask & solution.value(port));
        let is_again = self.seen.contains_key(&(callee, port));
        if is_again || earlier.len() < ENTRIES && !earlier.iter().any(|other| Rc::ptr_eq(other, solution)) {
            earlier.extend((!is_again).then(|| solution.clone()));
            self.go(State { frame: callee, var: port, mask, next: Some(state), by: Move::Return });
        }
    }

    /// Where something sought came from, if a state's variable is an input.
    fn follow_caller(&mut self, state: StateId) {
        let State { frame, var: port, mask, .. } = self.states[state];
        let Frame { caller, ref code, .. } = self.frames[frame];
        let is_input = code.explanation.system.ports.get(port.index()).is_some_and(|port| port.polarity.is_input());
        match caller {
            _ if !is_input || self.bound == Some(frame) => {}
            Caller::Use(caller, using) => {
                let Frame { code, solution, .. } = &self.frames[caller];
                if let Some(&var) = code.explanation.uses[using].variables.get(port.index()) {
                    let mask = mask & solution.value(var);
                    self.go(State { frame: caller, var, mask, next: Some(state), by: Move::Call(using) });
                }
            }
            Caller::Assumed(cause) => self.found(state, cause, Start::Caller, self.frames.definition(frame).span, mask),
        }
    }

    fn go(&mut self, state: State) {
        let seen = self.seen.entry((state.frame, state.var)).or_default();
        let mask = state.mask - *seen;
        if !mask.is_empty() {
            *seen |= mask;
            self.queue.push_back(self.states.push(State { mask, ..state }));
        }
    }

    fn found(&mut self, state: StateId, cause: Cause, start: Start, span: Option<Span>, mask: Mask) {
        let State { frame, var, .. } = self.states[state];
        let sort = self.frames[frame].code.explanation.system.sort(var);
        let rule = (cause == Cause::Cast).then(|| grammars::builder(self.frames, (frame, span), (sort, mask)));
        let origin = match rule.flatten() {
            Some((frame, span, mask)) => Origin { cause: Cause::Built, start: Start::Rule, frame, span, mask },
            None => Origin { cause, start, frame, span, mask },
        };
        if self.best.as_ref().is_none_or(|(best, _)| preference(origin.cause) < preference(best.cause)) {
            self.best = Some((origin, state));
        }
    }
}
