//! Follows one constructor backwards through frames, out to callers and into callees, to where it is made.

use std::collections::VecDeque;

use ida_constraints::Var;
use ida_infer::parts::{Reason, Use, UseId};
use ida_layout::FieldId;
use ida_syntax::Span;
use ida_verdict::Cause;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::api::Step;
use crate::frames::{Caller, Frame, Frames};
use crate::graph::DefinitionId;

/// How many frames of one definition a search enters for one of its results. Recursion needs more than one.
const ENTRIES: usize = 4;
/// How many variables are visited nearest first. After them a search goes deepest first, where origins are surest.
const BREADTH: usize = 300;
/// A visit to a variable costs as much as solving this many constraints of a new frame.
const VISIT: usize = 20;

/// What is looked for.
#[derive(Clone, Copy)]
pub(crate) struct Quarry<'a> {
    pub index: usize,
    /// The constructor's name, or `None` for the demand that a field is used.
    pub name: Option<&'a str>,
}

/// A variable of a frame, the state that the search came from, and what happens between the two.
struct State {
    frame: usize,
    var: Var,
    next: Option<usize>,
    step: Option<Step>,
}

struct Search<'s, 'a, 'u> {
    frames: &'s mut Frames<'a, 'u>,
    quarry: Quarry<'s>,
    states: Vec<State>,
    queue: VecDeque<usize>,
    seen: FxHashSet<(usize, Var)>,
    entered: FxHashMap<(DefinitionId, Var), Vec<usize>>,
    /// The state being expanded.
    current: usize,
    /// The most telling origin so far, and the state that it feeds.
    best: Option<(Cause, Option<Step>, usize)>,
}

/// The cause and the steps by which the quarry gets into a variable, and the work that it took.
///
/// Past `limit` it stops once it has any origin, and past four times that regardless.
pub(crate) fn search(
    frames: &mut Frames<'_, '_>,
    (frame, var): (usize, Var),
    quarry: Quarry<'_>,
    limit: usize,
) -> (Cause, Vec<Step>, usize) {
    let (before, mut visits) = (frames.work, 0);
    let mut search = Search {
        frames,
        quarry,
        states: vec![State { frame, var, next: None, step: None }],
        queue: VecDeque::from([0]),
        seen: FxHashSet::from_iter([(frame, var)]),
        entered: FxHashMap::default(),
        current: 0,
        best: None,
    };
    let mut work = 0;
    while let Some(current) = if visits < BREADTH { search.queue.pop_front() } else { search.queue.pop_back() } {
        search.current = current;
        search.follow_flows();
        search.follow_caller();
        visits += 1;
        work = search.frames.work - before + visits * VISIT;
        if work > 4 * limit || search.best.as_ref().is_some_and(|it| it.0 == Cause::Built || work > limit) {
            break;
        }
    }
    let Search { states, best, .. } = search;
    let (cause, origin, last) = best.unwrap_or((Cause::Widening, None, states.len() - 1));
    let way = std::iter::successors(Some(last), |&it| states[it].next).filter_map(|it| states[it].step.clone());
    let mut steps: Vec<Step> = origin.into_iter().chain(way).collect();
    steps.dedup_by(|later, earlier| (later.member, later.span) == (earlier.member, earlier.span));
    (cause, steps, work)
}

impl Search<'_, '_, '_> {
    /// Where in its own frame the quarry can have been just before the current state.
    fn follow_flows(&mut self) {
        let State { frame, var, .. } = self.states[self.current];
        let (owner, code) = (self.frames.frames[frame].owner, self.frames.frames[frame].code.clone());
        let (system, provenance) = (&code.body.system, &code.body);
        for position in code.arrivals(var) {
            let (flow, note) = (system.flows[position], provenance.notes[position]);
            let carries = flow.mask.contains(self.quarry.index) && flow.source.is_none_or(|it| self.holds(frame, it));
            if !carries || !self.frames.frames[frame].solution.holds(flow.condition) {
                continue;
            }
            let (cause, message) = match (note.reason, flow.source) {
                (Reason::Use(using), source) => {
                    self.follow_use(using, &provenance.uses[using], source);
                    continue;
                }
                (_, Some(source)) => {
                    self.go(frame, source, None);
                    continue;
                }
                (Reason::Extern(name), None) => {
                    let name = ida_syntax::written_name(code.batch.modules[0].name(name));
                    let gives = format!("ida has no model of `{name}`, so it may give");
                    (Cause::Unmodelled, self.given(&gives, &format!("`{name}` may use it")))
                }
                (Reason::Untracked(FieldId { tycon, constructor, index }), None) => {
                    let world = &code.batch.layouts.world;
                    let field = ida_wording::field(world, tycon, constructor, index);
                    let field = format!("ida does not follow {field}");
                    let cause = if world.is_own(tycon) { Cause::Cast } else { Cause::Unmodelled };
                    (cause, self.given(&format!("{field}, so it may be"), &format!("{field}, so it may be used")))
                }
                (reason, None) => match (self.quarry.name, reason) {
                    (None, _) => (Cause::Built, "it is used here".to_owned()),
                    (Some(name), Reason::Built) => (Cause::Built, format!("`{name}` is built here")),
                    (Some(name), _) => (
                        Cause::Cast,
                        format!("a value here goes through a cast or an untracked field, so it may be `{name}`"),
                    ),
                },
            };
            self.found(cause, step(owner, note.span, message));
        }
    }

    /// A flow that the scheme of a use gives.
    fn follow_use(&mut self, using: UseId, instance: &Use, source: Option<Var>) {
        let State { frame, var, .. } = self.states[self.current];
        let Frame { owner, ref code, .. } = self.frames.frames[frame];
        let (graph, qualified) = (self.frames.graph, code.batch.modules[0].name(instance.name));
        let callee = graph.find(qualified);
        let name = callee.map_or_else(|| ida_syntax::written_name(qualified), |it| &graph.definition(it).display);
        let at_use = |message| step(owner, instance.span, message);
        // A function's calls of itself would only repeat its name.
        let between = |message| at_use(message).filter(|_| callee != Some(owner));
        if let Some(source) = source {
            self.go(frame, source, between(format!("it passes through `{name}`")));
        } else if instance.is_model {
            let message = self.given(&format!("`{name}` can give"), &format!("`{name}` may use it"));
            self.found(Cause::Library, at_use(message));
        } else if let Some(port) = instance.variables.iter().position(|&it| it == var).map(|it| Var(it as u32)) {
            let Some(inner) = self.frames.descend(frame, using).filter(|&it| self.holds(it, port)) else {
                let message = format!("ida's summary of `{name}` is too coarse to exclude it");
                return self.found(Cause::Widening, at_use(message));
            };
            let frames = &self.frames.frames;
            let earlier = self.entered.entry((frames[inner].owner, port)).or_default();
            if earlier.len() < ENTRIES && !earlier.iter().any(|&it| frames[it].is_like(&frames[inner])) {
                earlier.push(inner);
                self.go(inner, port, between(format!("it comes out of `{name}`")));
            }
        }
    }

    /// Where the quarry came from, if the current state is an input.
    fn follow_caller(&mut self) {
        let State { frame, var: port, .. } = self.states[self.current];
        let Frame { owner, caller, ref code, .. } = self.frames.frames[frame];
        if !code.body.system.ports.get(port.0 as usize).is_some_and(|port| port.polarity.is_input()) {
            return;
        }
        let definition = self.frames.graph.definition(owner);
        let name = &definition.display;
        match caller {
            Caller::Use(caller, using) => {
                let outer = &self.frames.frames[caller];
                let instance = &outer.code.body.uses[using];
                if let Some(&var) = instance.variables.get(port.0 as usize).filter(|&&it| self.holds(caller, it)) {
                    let verb = if self.quarry.name.is_some() { "it is passed to" } else { "the value comes from" };
                    let step = step(outer.owner, instance.span, format!("{verb} `{name}`"));
                    self.go(caller, var, step.filter(|_| outer.owner != owner));
                }
            }
            Caller::Assumed(cause) => {
                let caller = format!("a caller of `{name}` may");
                let message = self.given(&format!("{caller} pass"), &format!("{caller} use it"));
                self.found(cause, step(owner, definition.span, message));
            }
        }
    }

    fn holds(&self, frame: usize, var: Var) -> bool {
        self.frames.frames[frame].solution.value(var).contains(self.quarry.index)
    }

    fn go(&mut self, frame: usize, var: Var, step: Option<Step>) {
        if self.seen.insert((frame, var)) {
            self.queue.push_back(self.states.len());
            self.states.push(State { frame, var, next: Some(self.current), step });
        }
    }

    fn found(&mut self, cause: Cause, step: Option<Step>) {
        if self.best.as_ref().is_none_or(|best| rank(cause) < rank(best.0)) {
            self.best = Some((cause, step, self.current));
        }
    }

    fn given(&self, before_constructor: &str, for_demand: &str) -> String {
        self.quarry.name.map_or_else(|| for_demand.to_owned(), |name| format!("{before_constructor} `{name}`"))
    }
}

pub(crate) fn step(owner: DefinitionId, span: Option<Span>, message: String) -> Option<Step> {
    span.map(|span| Step { kind: Default::default(), message, member: owner.member, span })
}

/// The most telling causes come first. A client is the last resort among those that have an origin.
pub(crate) fn rank(cause: Cause) -> (Cause, bool) {
    if cause == Cause::Client { (Cause::Cast, true) } else { (cause, false) }
}
