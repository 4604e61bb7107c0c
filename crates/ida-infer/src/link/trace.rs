//! Rebuilds the flow behind a finding.
//!
//! Schemes hold no provenance. So the definitions on the way to a site are generated again, this time with a note on
//! each flow, and solved for the inputs that their callers give them. A search backwards from the failing match then
//! follows the constructor through those *frames*, out to callers and into callees, to where it is made.

use std::cell::OnceCell;
use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use ida_constraints::{Condition, Mask, Sort, Var};
use ida_solver::{Solution, evaluate};
use ida_syntax::{Module, Rule, Span};
use ida_types::Tycon;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Owner};
use crate::builder::Reason;
use crate::generate::{Aim, Body, Found, generate};
use crate::layout::sort_tycon;
use crate::unit::{Known, Unit};
use crate::{Cause, CoreLoader, Finding, Step, Verdict, models, words};

/// How many ways to a site are examined for constructors.
const WAYS: usize = 8;
/// How many variables one search visits, and how many all may before searches are cut short.
const SEARCH: usize = 3_000;
const ALL_SEARCHES: usize = 2_000_000;
const SHORT_SEARCH: usize = 40;

/// One lazily made value for each member of the program.
pub(super) struct PerMember<T>(Vec<OnceCell<Option<T>>>);
pub(super) type Cores = PerMember<Arc<Module>>;
pub(super) type Units<'a> = PerMember<Loaded<'a>>;

impl<T> PerMember<T> {
    pub fn new(count: usize) -> PerMember<T> {
        PerMember(std::iter::repeat_with(OnceCell::new).take(count).collect())
    }
}

pub(super) struct Loaded<'a> {
    unit: Unit<'a>,
    known: Vec<Known>,
    by_name: FxHashMap<&'a str, usize>,
}

/// A definition's constraints with their provenance.
struct Code<'a> {
    unit: &'a Unit<'a>,
    body: Body,
    /// Each flow's target and index, sorted.
    arrivals: Vec<(Var, usize)>,
}

/// A definition solved for some inputs.
struct Frame<'a> {
    owner: Owner,
    code: Rc<Code<'a>>,
    solution: Solution,
    caller: Caller,
}

#[derive(Clone, Copy)]
enum Caller {
    /// A frame, and the index of the use in it.
    Use(usize, usize),
    /// The inputs are taken to be anything, for this reason.
    Assumed(Cause),
}

/// The last choice on the way to a site.
enum Decision {
    Constructors(Var, Tycon, Mask),
    /// A field or method is used.
    Demand(Var, Mask),
    Other(Cause),
}

/// A variable of a frame, the state that the search came from, and what happens between the two.
struct State {
    frame: usize,
    var: Var,
    next: Option<usize>,
    step: Option<Step>,
}

pub(super) struct Tracer<'a, 'u> {
    graph: &'u Graph<'a>,
    loader: CoreLoader<'a>,
    cores: &'a Cores,
    units: &'u Units<'a>,
    members: FxHashMap<&'a str, usize>,
    code: FxHashMap<Owner, Option<Rc<Code<'u>>>>,
    frames: Vec<Frame<'u>>,
    by_node: FxHashMap<usize, Option<usize>>,
    by_use: FxHashMap<(usize, usize), Option<usize>>,
    visited: usize,
}

impl<'a, 'u> Tracer<'a, 'u> {
    pub fn new(graph: &'u Graph<'a>, loader: CoreLoader<'a>, cores: &'a Cores, units: &'u Units<'a>) -> Self {
        let members =
            graph.members.iter().enumerate().map(|(index, it)| (it.interface.summary.module.as_str(), index)).collect();
        let (code, by_node, by_use) = Default::default();
        Tracer { graph, loader, cores, units, members, code, frames: Vec::new(), by_node, by_use, visited: 0 }
    }

    /// Fills in a finding's constructors, cause and trace.
    pub fn explain(&mut self, finding: &mut Finding) {
        let graph = self.graph;
        let (_, nodes) = graph.reaching(finding.member, finding.site);
        let others =
            nodes.iter().flat_map(|&node| graph.nodes[node].parents.iter().skip(1).map(move |&it| (node, Some(it))));
        let mut best: Option<(Cause, Vec<Step>)> = None;
        let mut searched = FxHashSet::default();
        for (node, parent) in nodes.iter().map(|&node| (node, None)).chain(others).take(WAYS) {
            let frame = match parent {
                None => self.frame_of(node),
                Some(parent) => self.frame_of(parent).and_then(|caller| self.frame_from(caller, node)),
            };
            let Some(mut frame) = frame else { continue };
            let mut decisions = self.decisions(frame, finding);
            if decisions.is_empty() {
                let Some(assumed) = self.assume(self.frames[frame].owner, None, Cause::Widening) else { continue };
                (frame, decisions) = (assumed, self.decisions(assumed, finding));
            }
            for decision in decisions {
                let (var, index, what) = match decision {
                    Decision::Constructors(var, tycon, mask) => {
                        let world = &self.frames[frame].code.unit.layouts.world;
                        let names: Vec<&str> =
                            mask.iter().map(|index| words::constructor(world, tycon, index)).collect();
                        finding.constructors.extend(names.iter().map(|&name| name.to_owned()));
                        (var, mask.iter().next(), names.first().map(|&name| name.to_owned()))
                    }
                    Decision::Demand(var, mask) => (var, mask.iter().next(), None),
                    Decision::Other(cause) => {
                        best = best.or(Some((cause, Vec::new())));
                        continue;
                    }
                };
                let is_settled = best.as_ref().is_some_and(|it| it.0 == Cause::Built);
                if let Some(index) = index.filter(|&index| !is_settled && searched.insert((frame, var, index))) {
                    let found = self.search(frame, var, index, what.as_deref());
                    best = best.into_iter().chain([found]).min_by_key(|it| it.0);
                }
            }
        }
        finding.constructors.sort_unstable();
        finding.constructors.dedup();
        let (cause, trace) = best.unwrap_or((Cause::Widening, Vec::new()));
        finding.trace = trace;
        if finding.verdict == Verdict::Unproven {
            finding.cause = Some(cause);
        }
    }

    fn loaded(&self, member: usize) -> Option<&'u Loaded<'a>> {
        let load = || {
            let module: &Module = self.cores.0[member].get_or_init(|| (self.loader)(member)).as_ref()?;
            let interface = self.graph.members[member].interface;
            let import = |name: &String| Some(&self.graph.members[*self.members.get(name.as_str())?].interface.summary);
            let imports: Vec<_> = module.imports.iter().filter_map(import).collect();
            let precision = interface.summary.precision;
            let unit = Unit::new(&[module], &imports, models::summary(precision), precision).ok()?;
            let known = |index| {
                let value = interface.value(unit.name(index))?.1;
                Some(Known {
                    scheme: value.scheme.clone(),
                    exposed: value.exposed.clone(),
                    always_fails: value.always_fails,
                    member: None,
                })
            };
            let known = (0..unit.definitions.len()).map(known).collect::<Option<_>>()?;
            let by_name = (0..unit.definitions.len()).map(|index| (unit.name(index), index)).collect();
            Some(Loaded { unit, known, by_name })
        };
        self.units.0[member].get_or_init(load).as_ref()
    }

    fn code(&mut self, owner: Owner) -> Option<Rc<Code<'u>>> {
        if !self.code.contains_key(&owner) {
            let code = self.loaded(owner.0).and_then(|Loaded { unit, known, by_name }| {
                let body = generate(unit, known, *by_name.get(self.graph.definition(owner).name.as_str())?, None, true);
                let mut arrivals: Vec<_> =
                    body.system.flows.iter().enumerate().map(|(index, flow)| (flow.target, index)).collect();
                arrivals.sort_unstable();
                Some(Rc::new(Code { unit, body, arrivals }))
            });
            self.code.insert(owner, code);
        }
        self.code[&owner].clone()
    }

    fn push_frame(
        &mut self,
        owner: Owner,
        caller: Caller,
        input: impl Fn(&Self, usize, Mask) -> Mask,
    ) -> Option<usize> {
        let code = self.code(owner)?;
        let ports = code.body.system.ports.iter().enumerate();
        let inputs: Vec<Mask> = ports
            .map(|(index, port)| if port.polarity.is_input() { input(self, index, port.universe) } else { Mask::EMPTY })
            .collect();
        self.frames.push(Frame { owner, solution: evaluate(&code.body.system, &inputs), code, caller });
        Some(self.frames.len() - 1)
    }

    /// A frame whose inputs are anything, or as little as makes the guard of `node` hold.
    fn assume(&mut self, owner: Owner, node: Option<usize>, cause: Cause) -> Option<usize> {
        let guard = node.and_then(|node| self.graph.guard(node)).map_or(&[][..], Vec::as_slice);
        self.push_frame(owner, Caller::Assumed(cause), |_, index, universe| {
            let masks = guard.iter().filter(|literal| literal.var.0 as usize == index).map(|literal| literal.mask);
            masks.reduce(|all, mask| all | mask).unwrap_or(universe)
        })
    }

    /// The frame of the definition that a use in another frame is of.
    fn descend(&mut self, caller: usize, using: usize) -> Option<usize> {
        if !self.by_use.contains_key(&(caller, using)) {
            let code = self.frames[caller].code.clone();
            let instance = &code.body.provenance.uses[using];
            let frame = self.graph.by_name.get(code.unit.modules[0].name(instance.name)).and_then(|&(owner, _)| {
                self.push_frame(owner, Caller::Use(caller, using), |this, index, universe| {
                    instance.variables.get(index).map_or(universe, |&var| this.frames[caller].solution.value(var))
                })
            });
            self.by_use.insert((caller, using), frame);
        }
        self.by_use[&(caller, using)]
    }

    /// A frame in which an obligation holds, by way of its first parent and so on up to one that needs no inputs.
    fn frame_of(&mut self, node: usize) -> Option<usize> {
        let graph = self.graph;
        let parent = |node: usize| {
            graph.nodes[node].parents.first().copied().filter(|_| graph.guard(node).is_some_and(|it| !it.is_empty()))
        };
        let way: Vec<usize> = std::iter::successors(Some(node), |&it| parent(it))
            .take_while(|it| !self.by_node.contains_key(it))
            .collect();
        for node in way.into_iter().rev() {
            let frame = match parent(node).and_then(|parent| self.by_node[&parent]) {
                Some(caller) => self.frame_from(caller, node),
                None => {
                    let is_open =
                        graph.nodes[node].parents.is_empty() && !graph.definition(graph.nodes[node].owner).widened;
                    self.assume(
                        graph.nodes[node].owner,
                        Some(node),
                        if is_open { Cause::Client } else { Cause::Widening },
                    )
                }
            };
            self.by_node.insert(node, frame);
        }
        self.by_node[&node]
    }

    fn frame_from(&mut self, caller: usize, node: usize) -> Option<usize> {
        let Frame { code, solution, .. } = &self.frames[caller];
        let (owner, wanted) = (self.graph.nodes[node].owner, self.graph.nodes[node].index);
        let using = code.body.system.goals.iter().find_map(|goal| match code.body.aims[goal.id as usize] {
            Aim::Obligation { name, index, using } if index as usize == wanted && solution.holds(goal.condition) => {
                (code.unit.modules[0].name(name) == self.graph.definition(owner).name).then_some(using)
            }
            _ => None,
        });
        match using {
            Some(using) => self.descend(caller, using),
            None => self.assume(owner, Some(node), Cause::Widening),
        }
    }

    /// What decides that the finding's site is reached in a frame. Empty if it is not.
    fn decisions(&self, frame: usize, finding: &Finding) -> Vec<Decision> {
        let site = &self.graph.members[finding.member].interface.details.sites[finding.site];
        let Frame { code, solution, .. } = &self.frames[frame];
        let Body { system, aims, provenance, .. } = &code.body;
        let is_site = |found: Found| {
            found.span == site.span
                && found.callee.is_some() == site.callee.is_some()
                && found.declared.is_none_or(|index| code.unit.modules[0].sites[index as usize].missing == site.missing)
        };
        let goals =
            system.goals.iter().filter(|goal| matches!(aims[goal.id as usize], Aim::Site(found) if is_site(found)));
        let mut pending: Vec<Condition> = goals.map(|goal| goal.condition).filter(|&it| solution.holds(it)).collect();
        // Only its model's guards say why a partial function fails; other conditions just lead to the call.
        let is_relevant = |var: Var| {
            site.rule != Rule::PartialCall
                || provenance.uses.iter().any(|it| it.span == Some(site.span) && it.variables.contains(&var))
        };
        let (mut decisions, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some(condition) = pending.pop() {
            let Some(test) = system.test_of(condition).filter(|_| !provenance.tests.contains(&condition)) else {
                decisions.push(Decision::Other(if site.rule == Rule::PartialCall {
                    Cause::Unmodelled
                } else {
                    Cause::Arithmetic
                }));
                continue;
            };
            let (var, sort) = (test.literal.var, system.sorts[test.literal.var.0 as usize]);
            let mask = solution.value(var) & test.literal.mask;
            match sort_tycon(sort) {
                _ if !seen.insert(condition) => {}
                _ if sort == Sort::REACHED => {
                    pending.extend(
                        code.arrivals(var).map(|it| system.flows[it].condition).filter(|&it| solution.holds(it)),
                    );
                }
                _ if !is_relevant(var) => decisions.push(Decision::Other(Cause::Unmodelled)),
                // With a discriminator, the test before this one is the field's being read.
                Some(_) if site.rule == Rule::MissingField => pending.push(test.parent),
                Some(tycon) => decisions.push(Decision::Constructors(var, tycon, mask)),
                None => decisions.push(Decision::Demand(var, mask)),
            }
        }
        decisions
    }

    /// Searches backwards for where a constructor, called `what`, or else a demand, enters a variable.
    fn search(&mut self, frame: usize, var: Var, index: usize, what: Option<&str>) -> (Cause, Vec<Step>) {
        let limit = if self.visited < ALL_SEARCHES { SEARCH } else { SHORT_SEARCH };
        let mut states = vec![State { frame, var, next: None, step: None }];
        let mut queue = VecDeque::from([0]);
        let mut seen = FxHashSet::from_iter([(frame, var)]);
        let mut entered = FxHashSet::default();
        let mut best: Option<(Cause, Option<Step>, usize)> = None;
        while let Some(current) =
            queue.pop_front().filter(|&it| it < limit && best.as_ref().is_none_or(|it| it.0 != Cause::Built))
        {
            self.visited += 1;
            let mut moves = Moves { what, onward: Vec::new(), origins: Vec::new() };
            self.expand(&states[current], index, &mut entered, &mut moves);
            best = best
                .into_iter()
                .chain(moves.origins.into_iter().map(|(cause, step)| (cause, step, current)))
                .min_by_key(|it| it.0);
            for (frame, var, step) in moves.onward.into_iter().filter(|it| seen.insert((it.0, it.1))) {
                queue.push_back(states.len());
                states.push(State { frame, var, next: Some(current), step });
            }
        }
        let (cause, origin, last) = best.unwrap_or((Cause::Widening, None, states.len() - 1));
        let way = std::iter::successors(Some(last), |&it| states[it].next).filter_map(|it| states[it].step.clone());
        let mut steps: Vec<Step> = origin.into_iter().chain(way).collect();
        steps.dedup_by(|later, earlier| (later.member, later.span) == (earlier.member, earlier.span));
        (cause, steps)
    }

    /// Where the constructor `index` can have been just before a state.
    fn expand(&mut self, state: &State, index: usize, entered: &mut FxHashSet<(Owner, Var)>, moves: &mut Moves<'_>) {
        let Frame { owner, caller, ref code, .. } = self.frames[state.frame];
        let code = code.clone();
        let (system, provenance) = (&code.body.system, &code.body.provenance);
        for position in code.arrivals(state.var) {
            let (flow, note, solution) =
                (system.flows[position], provenance.notes[position], &self.frames[state.frame].solution);
            let carries =
                flow.mask.contains(index) && flow.source.is_none_or(|source| solution.value(source).contains(index));
            if !carries || !solution.holds(flow.condition) {
                continue;
            }
            let step = |message: String| step(owner, note.span, message);
            match (note.reason, flow.source) {
                (Reason::Use(using), source) => {
                    let instance = &provenance.uses[using as usize];
                    let name = self.display(code.unit.modules[0].name(instance.name));
                    if let Some(source) = source {
                        moves.onward.push((state.frame, source, step(format!("it passes through `{name}`"))));
                    } else if instance.is_model {
                        moves.origins.push((
                            Cause::Library,
                            step(moves.given(&format!("`{name}` can give"), &format!("`{name}` may use it"))),
                        ));
                    } else if let Some(port) =
                        instance.variables.iter().position(|&it| it == state.var).map(|it| Var(it as u32))
                    {
                        let callee = self.descend(state.frame, using as usize);
                        match callee.filter(|&it| self.frames[it].solution.value(port).contains(index)) {
                            Some(callee) if entered.insert((self.frames[callee].owner, port)) => {
                                moves.onward.push((callee, port, step(format!("it comes out of `{name}`"))));
                            }
                            Some(_) => {}
                            None => moves.origins.push((
                                Cause::Widening,
                                step(format!("ida's summary of `{name}` is too coarse to exclude it")),
                            )),
                        }
                    }
                }
                (_, Some(source)) => moves.onward.push((state.frame, source, None)),
                (Reason::Extern(name), None) => {
                    let name = words::function(code.unit.modules[0].name(name));
                    let message = moves.given(
                        &format!("ida has no model of `{name}`, so it may give"),
                        &format!("`{name}` may use it"),
                    );
                    moves.origins.push((Cause::Unmodelled, step(message)));
                }
                (_, None) if moves.what.is_none() => {
                    moves.origins.push((Cause::Built, step("it is used here".to_owned())))
                }
                (Reason::Built, None) => {
                    moves
                        .origins
                        .push((Cause::Built, step(format!("`{}` is built here", moves.what.unwrap_or_default()))));
                }
                (Reason::Plain, None) => {
                    let message =
                        moves.given("a value here goes through a cast or an untracked field, so it may be", "");
                    moves.origins.push((Cause::Cast, step(message)));
                }
            }
        }
        if !system.ports.get(state.var.0 as usize).is_some_and(|port| port.polarity.is_input()) {
            return;
        }
        let definition = self.graph.definition(owner);
        let name = &definition.display;
        match caller {
            Caller::Use(caller, using) => {
                let Frame { owner, code, solution, .. } = &self.frames[caller];
                let instance = &code.body.provenance.uses[using];
                if let Some(&var) =
                    instance.variables.get(state.var.0 as usize).filter(|&&it| solution.value(it).contains(index))
                {
                    let message = if moves.what.is_some() {
                        format!("it is passed to `{name}`")
                    } else {
                        format!("the value comes from `{name}`")
                    };
                    moves.onward.push((caller, var, step(*owner, instance.span, message)));
                }
            }
            Caller::Assumed(cause) => {
                let message =
                    moves.given(&format!("a caller of `{name}` may pass"), &format!("a caller of `{name}` may use it"));
                moves.origins.push((cause, step(owner, definition.span, message)));
            }
        }
    }

    fn display(&self, name: &'u str) -> &'u str {
        self.graph
            .by_name
            .get(name)
            .map_or_else(|| words::function(name), |&(owner, _)| &self.graph.definition(owner).display)
    }
}

/// What one state of a search leads to.
struct Moves<'a> {
    /// The constructor being followed, or `None` for a demand.
    what: Option<&'a str>,
    onward: Vec<(usize, Var, Option<Step>)>,
    origins: Vec<(Cause, Option<Step>)>,
}

impl Moves<'_> {
    fn given(&self, before_constructor: &str, for_demand: &str) -> String {
        self.what.map_or_else(|| for_demand.to_owned(), |name| format!("{before_constructor} `{name}`"))
    }
}

impl Code<'_> {
    /// The indices of the flows into a variable.
    fn arrivals(&self, var: Var) -> impl Iterator<Item = usize> {
        let start = self.arrivals.partition_point(|it| it.0 < var);
        self.arrivals[start..].iter().take_while(move |it| it.0 == var).map(|it| it.1)
    }
}

fn step(owner: Owner, span: Option<Span>, message: String) -> Option<Step> {
    span.map(|span| Step { message, member: owner.0, span })
}
