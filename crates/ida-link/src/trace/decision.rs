//! The decision: the last test on the way to a site, and what it asks of which value.

use ida_constraints::{Condition, Literal, Mask, Sort, Test, Var};
use ida_infer::parts::{Failure, UseId, Visit};
use ida_interface::Site;
use ida_layout::{delayed_sort, sort_tycon};
use ida_models::names::LIST;
use ida_models::pack::Fact;
use ida_syntax::{Case, DatatypeKind, Effect, ExprId, Pattern, Rule, unqualified};
use ida_types::Tycon;
use ida_verdict::{Cause, StepKind};
use rustc_hash::FxHashSet;

use super::code::Code;
use super::frames::{Caller, Frame, FrameId, Frames};
use super::syntax::Enclosure;
use crate::api::Step;

/// A pattern that takes more constructors than this tells nothing of where a site is.
const FEW: usize = 3;

pub(super) enum Decision {
    /// The site fails when a variable has one of these constructors.
    Constructors {
        var: Var,
        tycon: Tycon,
        mask: Mask,
    },
    /// It fails when a field or method is used.
    Demand {
        var: Var,
        mask: Mask,
    },
    Open(Open),
}

/// A decision of which constraints say nothing.
pub(super) struct Open {
    pub cause: Cause,
    /// The expressions whose values decide.
    pub values: Vec<ExprId>,
    /// Those to tell of if nothing is found out about the first, as the map beside a key.
    pub others: Vec<ExprId>,
    /// A condition that is tested before a partial function is called.
    pub guard: Option<ExprId>,
    /// They are conditions, and not the values that fail.
    pub is_test: bool,
    /// For a match on a datatype without a slot: its name, and the constructors that fail.
    pub datatype: Option<String>,
    pub constructors: Vec<String>,
    pub fails_on: Option<&'static str>,
    pub step: Option<Step>,
}

pub(super) struct Decisions {
    /// The frame that their variables and expressions belong to.
    pub frame: FrameId,
    pub decisions: Vec<Decision>,
    /// The constructors of the pattern around the decision.
    pub leading: Vec<String>,
    /// As [`Evidence::lists`](ida_verdict::Evidence).
    pub lists: Vec<String>,
    /// How many tests that ida could not decide stand before the site, in its own definition.
    pub open_tests: u32,
}

/// One visit to the site that a run can make.
struct Arrival {
    condition: Condition,
    visit: Visit,
    using: Option<UseId>,
}

impl Decision {
    /// The names of the constructors that it fails on.
    pub fn constructors(&self, frame: &Frame<'_>, site: &Site) -> Vec<String> {
        match *self {
            Decision::Constructors { tycon, mask, .. } => names(frame, tycon, mask, &site.missing),
            Decision::Open(ref open) => open.constructors.clone(),
            Decision::Demand { .. } => Vec::new(),
        }
    }
}

impl Open {
    fn new(cause: Cause, values: Vec<ExprId>) -> Open {
        Open {
            cause,
            values,
            others: Vec::new(),
            guard: None,
            is_test: false,
            datatype: None,
            constructors: Vec::new(),
            fails_on: None,
            step: None,
        }
    }
}

/// `obligation` is the one of the frame's definition that leads to the site.
pub(super) fn find(frames: &mut Frames<'_, '_, '_>, mut frame: FrameId, obligation: u32, site: &Site) -> Decisions {
    if site.rule == Rule::MissingMethod {
        return missing_method(frames, frame, obligation);
    }
    if arrivals(&frames[frame], site).is_empty() {
        frame = frames.doubt(frames[frame].definition, None).unwrap_or(frame);
    }
    let arrivals = arrivals(&frames[frame], site);
    let Frame { code, .. } = frames[frame].clone();
    let open_tests = arrivals.iter().map(|arrival| code.open_tests(arrival.condition).count() as u32).min();
    let mut finder = Finder {
        frames,
        frame,
        site,
        decisions: Vec::new(),
        leading: Vec::new(),
        lists: Vec::new(),
        seen: FxHashSet::default(),
    };
    arrivals.iter().for_each(|arrival| finder.arrive(arrival));
    let Finder { mut decisions, mut leading, lists, .. } = finder;
    // Every list ends somewhere, so where another constructor is built tells more.
    decisions.sort_by_key(|decision| match *decision {
        Decision::Constructors { tycon, .. } => u8::from(code.world().name(tycon) == LIST),
        Decision::Demand { .. } => 0,
        Decision::Open(_) => 2,
    });
    leading.sort_unstable();
    leading.dedup();
    Decisions { frame, decisions, leading, lists, open_tests: open_tests.unwrap_or(0) }
}

/// A missing method fails whenever it is used: by name, or as a field of its dictionary.
fn missing_method(frames: &Frames<'_, '_, '_>, method: FrameId, obligation: u32) -> Decisions {
    let only = |frame, decision| Decisions {
        frame,
        decisions: vec![decision],
        leading: Vec::new(),
        lists: Vec::new(),
        open_tests: 0,
    };
    let Caller::Use(caller, _) = frames[method].caller else {
        return only(method, Decision::Open(Open::new(Cause::Client, Vec::new())));
    };
    let Frame { code, solution, .. } = &frames[caller];
    let system = &code.explanation.system;
    let causing = frames.causing(caller, frames[method].definition, obligation);
    match causing.and_then(|(_, condition)| system.test_of(condition)).map(|test| test.literal) {
        Some(Literal { var, mask }) if system.sort(var) != Sort::REACHED && sort_tycon(system.sort(var)).is_none() => {
            only(caller, Decision::Demand { var, mask: solution.value(var) & mask })
        }
        _ => only(method, Decision::Open(Open::new(Cause::Built, Vec::new()))),
    }
}

fn arrivals(Frame { code, solution, .. }: &Frame<'_>, site: &Site) -> Vec<Arrival> {
    let is_site = |visit: Visit| {
        visit.span == site.span
            && (visit.rule == Rule::Contract) == (site.rule == Rule::Contract)
            && (visit.callee.is_some() == site.callee.is_some() || site.rule == Rule::Contract)
            && visit.declared.is_none_or(|index| code.module.sites[index as usize].missing == site.missing)
    };
    let goals = code.explanation.system.goals.iter().zip(&code.explanation.goals);
    let arrivals = goals.filter_map(|(goal, &(failure, using))| match failure {
        Failure::Site(visit) if is_site(visit) && solution.holds(goal.condition) => {
            Some(Arrival { condition: goal.condition, visit, using })
        }
        _ => None,
    });
    arrivals.collect()
}

/// The names of the constructors in a mask. Its last bit stands for all the rest, of which `missing` may name some.
fn names(frame: &Frame<'_>, tycon: Tycon, mask: Mask, missing: &[String]) -> Vec<String> {
    let (world, last) = (frame.code.world(), Mask::CAPACITY - 1);
    let name = |index| ida_wording::constructor(world, tycon, index).to_owned();
    let mut rest: Vec<String> =
        (last..world.constructors(tycon).len()).filter(|_| mask.contains(last)).map(name).collect();
    let is_missing = |name: &String| {
        let mut words = missing.iter().flat_map(|pattern| pattern.split([' ', '(', ')', '[', ']', ',', ':']));
        words.any(|word| word == name)
    };
    if rest.iter().any(is_missing) && !missing.iter().any(|pattern| pattern == "...") {
        rest.retain(is_missing);
    }
    mask.iter().filter(|&index| index < last).map(name).chain(rest).collect()
}

struct Finder<'s, 'f, 'a, 'u> {
    frames: &'s mut Frames<'f, 'a, 'u>,
    frame: FrameId,
    site: &'s Site,
    decisions: Vec<Decision>,
    leading: Vec<String>,
    lists: Vec<String>,
    seen: FxHashSet<Condition>,
}

impl<'u> Finder<'_, '_, '_, 'u> {
    fn here(&self) -> &Frame<'u> {
        &self.frames[self.frame]
    }

    fn arrive(&mut self, arrival: &Arrival) {
        let code = self.frames[self.frame].code.clone();
        let (syntax, visit) = (code.syntax(), arrival.visit);
        let mention = visit.callee.and_then(|callee| syntax.mention(callee, Some(visit.span)));
        let is_partial = visit.callee.is_some_and(|callee| matches!(code.effect(callee), Effect::Partial(_)));
        let open = if is_partial {
            self.partial_call(arrival, mention)
        } else {
            let failures = visit.declared.map_or(mention.as_slice(), |index| syntax.failures(index));
            let enclosures = syntax.enclosures(failures);
            self.lists.extend(enclosures.iter().filter_map(|enclosure| match *enclosure {
                Enclosure::Alternative(case, index) => syntax.list_pattern(case, index),
                Enclosure::Operand(_) | Enclosure::Argument => None,
            }));
            self.failure(arrival.condition, &enclosures)
        };
        if let Some(open) = open {
            self.add_leading(arrival.condition);
            if !self.decisions.iter().any(|decision| matches!(decision, Decision::Open(_))) {
                self.decisions.push(Decision::Open(open));
            }
        }
    }

    /// Only its model's guards say why a partial function fails. Other conditions just lead to the call.
    fn partial_call(&mut self, arrival: &Arrival, mention: Option<ExprId>) -> Option<Open> {
        let code = self.frames[self.frame].code.clone();
        let variables = arrival.using.map_or(&[][..], |using| &code.explanation.uses[using].variables);
        if self.follow(arrival.condition, |var| variables.contains(&var), false) {
            return None;
        }
        let mut open = Open::new(Cause::Arithmetic, mention.map_or_else(Vec::new, |id| failing_operand(&code, id)));
        open.others = mention.map_or_else(Vec::new, |id| code.syntax().operands(id));
        open.guard = mention.and_then(|id| code.syntax().guard(id));
        if matches!(self.site.callee.as_deref(), Some("printf" | "hPrintf")) {
            let message = "ida does not check a format against the arguments".to_owned();
            open = Open::new(Cause::Unmodelled, Vec::new());
            open.step = self.frames.step(self.frame, StepKind::Origin, Some(self.site.span), message);
        }
        if self.site.rule == Rule::ErrorCall {
            // An assertion gives its last operand back, and the one before is its condition.
            let mut operands = std::mem::take(&mut open.others);
            operands.truncate(operands.len().saturating_sub(1).max(1));
            (open.values, open.is_test) = (operands, true);
        }
        if self.site.rule == Rule::PartialCall {
            let message = format!("ida has no model of `{}` at this type", self.site.callee.as_deref()?);
            open.step = self.frames.step(self.frame, StepKind::Origin, Some(self.site.span), message);
            open = Open { step: open.step, guard: open.guard, ..Open::new(Cause::Unmodelled, Vec::new()) };
        }
        Some(open)
    }

    /// For a match that fails, or a call that always does.
    fn failure(&mut self, condition: Condition, enclosures: &[Enclosure<'_>]) -> Option<Open> {
        let code = self.frames[self.frame].code.clone();
        let operand_of = enclosures.iter().find_map(|enclosure| match *enclosure {
            Enclosure::Operand(function) => Some(function).zip(code.syntax().global(function)),
            Enclosure::Alternative(..) | Enclosure::Argument => None,
        });
        let as_operand = operand_of.map(|(_, (name, span))| (self.frames.global(self.frame, name).0, span));
        if let Some((name @ ("findWithDefault" | "lookupDefault"), span)) = as_operand {
            let step =
                self.frames.step(self.frame, StepKind::Origin, span, format!("`{name}` gives it for a missing key"));
            return Some(Open { fails_on: Some("a missing key"), step, ..Open::new(Cause::Arithmetic, Vec::new()) });
        }
        let mut unrefined = enclosures.iter().map(|enclosure| self.unrefined(enclosure));
        if let Some(first @ Some(_)) = unrefined.next().filter(|_| unrefined.all(|open| open.is_some())) {
            return first;
        }
        // Under a plain call, a pattern further out only leads there.
        let is_led_to = self.site.rule == Rule::ErrorCall
            && self.is_pattern_outside_a_call(condition, operand_of.map(|(id, _)| id));
        if !is_led_to && self.follow(condition, |_| true, true) {
            return None;
        }
        let tested = enclosures.iter().filter_map(|enclosure| match *enclosure {
            Enclosure::Alternative(case, _) => Some(case.scrutinee).filter(|_| is_test(case)),
            Enclosure::Argument => None,
            Enclosure::Operand(function) => {
                let operands = code.syntax().operands(function);
                let condition = operands.into_iter().find(|&operand| !code.syntax().is_dictionary(operand));
                condition.filter(|_| matches!(as_operand, Some(("when" | "unless" | "&&" | "||", _))))
            }
        });
        let mut open = Open { is_test: true, ..Open::new(Cause::Arithmetic, tested.collect()) };
        match as_operand {
            _ if !open.values.is_empty() => {}
            Some((name, span)) => {
                let message = format!("it is an argument of `{name}`, and ida assumes that it is used");
                (open.cause, open.step) =
                    (Cause::Unmodelled, self.frames.step(self.frame, StepKind::Origin, span, message));
            }
            None if enclosures.iter().any(|enclosure| matches!(enclosure, Enclosure::Argument)) => {
                let message = "it is an argument, and ida assumes that it is used".to_owned();
                (open.cause, open.step) =
                    (Cause::Unmodelled, self.frames.step(self.frame, StepKind::Origin, Some(self.site.span), message));
            }
            None if condition == Condition::ALWAYS && enclosures.is_empty() => open.cause = Cause::Built,
            None => {}
        }
        Some(open)
    }

    /// Whether the nearest test is a constructor's, and is not about an operand of the function that is given the site.
    fn is_pattern_outside_a_call(&self, condition: Condition, function: Option<ExprId>) -> bool {
        let code = &self.here().code;
        let explanation = &code.explanation;
        let (Some(test), Some((name, span))) =
            (explanation.system.test_of(condition), function.and_then(|id| code.syntax().global(id)))
        else {
            return false;
        };
        let mut uses = explanation.uses.iter().filter(|instance| (instance.name, instance.span) == (name, span));
        sort_tycon(explanation.system.sort(test.literal.var)).is_some()
            && !explanation.tests.contains(&condition)
            && !uses.any(|instance| instance.variables.contains(&test.literal.var))
    }

    /// The decision of an alternative of a match whose datatype has no slot, and which so left no test.
    fn unrefined(&self, enclosure: &Enclosure<'_>) -> Option<Open> {
        let (&Enclosure::Alternative(case, index), code) = (enclosure, &self.here().code) else { return None };
        let constructor = |pattern: &Pattern| match pattern {
            Pattern::Constructor { name, .. } => code.world().constructor(code.module.name(*name)),
            Pattern::Literal(_) | Pattern::Default => None,
        };
        let matched: Vec<_> =
            case.alternatives.iter().filter_map(|alternative| constructor(&alternative.pattern)).collect();
        let &(tycon, _) =
            matched.first().filter(|&&(tycon, _)| !case.test && code.batch.layouts.get(tycon).top.is_none())?;
        let taken = constructor(&case.alternatives[index].pattern);
        let is_taken =
            |&index: &usize| taken.map_or(!matched.contains(&(tycon, index)), |taken| taken == (tycon, index));
        let name = |index| ida_wording::constructor(code.world(), tycon, index).to_owned();
        Some(Open {
            datatype: Some(unqualified(code.world().name(tycon)).to_owned()),
            constructors: (0..code.world().constructors(tycon).len()).filter(is_taken).map(name).collect(),
            ..Open::new(Cause::Unmodelled, vec![case.scrutinee])
        })
    }

    /// Adds the decisions that make a condition hold, and says whether constructors and demands account for all of it.
    fn follow(&mut self, condition: Condition, is_relevant: impl Fn(Var) -> bool, through_tests: bool) -> bool {
        let Frame { code, solution, .. } = self.frames[self.frame].clone();
        let (system, mut pending, mut is_closed) = (&code.explanation.system, vec![condition], true);
        while let Some(condition) = pending.pop() {
            let Some(Test { parent, literal: Literal { var, mask } }) = system.test_of(condition) else {
                is_closed = false;
                continue;
            };
            let (sort, mask) = (system.sort(var), solution.value(var) & mask);
            let is_view = |tycon| code.world().kind(tycon) != Some(DatatypeKind::Data);
            match sort_tycon(sort) {
                _ if !self.seen.insert(condition) => {}
                _ if code.explanation.tests.contains(&condition) => {
                    match self.here().predicate(var, mask).filter(|_| through_tests && sort != Sort::REACHED) {
                        Some(conditions) => pending.extend(conditions),
                        None => is_closed = false,
                    }
                }
                _ if sort == Sort::REACHED => pending.extend(self.here().origins(var)),
                tycon if !is_relevant(var) && !tycon.is_some_and(is_view) => is_closed = false,
                // With a discriminator, the test before this one is the field's being read.
                Some(_) if self.site.rule == Rule::MissingField => pending.push(parent),
                Some(tycon) => {
                    self.decisions.push(Decision::Constructors { var, tycon, mask });
                    self.add_leading(parent);
                }
                // A pattern synonym's matcher runs its continuation under a guard, and that is what decides.
                None if sort == delayed_sort() && !self.here().origins(var).is_empty() => {
                    pending.extend(self.here().origins(var))
                }
                None => self.decisions.push(Decision::Demand { var, mask }),
            }
        }
        is_closed
    }

    /// Notes the constructors of the nearest pattern, at one of the project's datatypes, that encloses a condition.
    fn add_leading(&mut self, condition: Condition) {
        let frame = &self.frames[self.frame];
        let system = &frame.code.explanation.system;
        let tests = frame.code.enclosing(condition).filter_map(|condition| system.test_of(condition));
        let mut patterns = tests.filter_map(|Test { literal: Literal { var, mask }, .. }| {
            let tycon = sort_tycon(system.sort(var)).filter(|_| system.sort(var) != Sort::REACHED)?;
            frame.code.world().is_own(tycon).then(|| names(frame, tycon, frame.solution.value(var) & mask, &[]))
        });
        self.leading.extend(patterns.find(|names| names.len() <= FEW).into_iter().flatten());
    }
}

/// Whether a condition or a literal chooses its alternative.
fn is_test(case: &Case) -> bool {
    case.test || case.alternatives.iter().any(|alternative| matches!(alternative.pattern, Pattern::Literal(_)))
}

/// Where the operand comes from on which a partial function may fail: the one that its pack names, or else the last.
fn failing_operand(code: &Code<'_>, mention: ExprId) -> Vec<ExprId> {
    let syntax = code.syntax();
    let meaning = syntax.global(mention).and_then(|(name, _)| ida_models::meaning(code.module.name(name)));
    let named = meaning.and_then(|meaning| {
        let position = meaning.facts.iter().find_map(|fact| match *fact {
            Fact::Needs(position, _)
            | Fact::NeedsIndex { index: position, .. }
            | Fact::NeedsKey { key: position, .. } => Some(position),
            _ => None,
        })?;
        let mut operands = syntax.operands(mention);
        operands.retain(|&operand| !syntax.is_dictionary(operand));
        operands.get(operands.len().saturating_sub(meaning.arity) + position).copied()
    });
    named.map_or_else(|| syntax.last_operand(mention), |operand| vec![operand])
}
