//! Traces: how does the failing value get to a site?
//!
//! Schemes hold no positions, so the definitions on the way are inferred again, this time with a note on each
//! constraint (`code`). A *frame* is one such definition, solved for what one caller gives it (`frames`).
//!
//! 1. Make the frames along a way of the [`Route`], from its root down to the site's definition.
//! 2. In the last, find the *decision*: the test nearest to the site that lets a run get there (`decision`).
//! 3. If a constructor decides, follow it backwards, through callers and callees, to its *origin* (`search`, `origin`).
//! 4. If none does, constraints have no more to say. Follow the tested value through the Core instead (`syntax`,
//!    `sources`), which also shows whether it is the program's input.
//!
//! In the crate's example, site 2 has the way `corner` 0, `tile` 0. The frame of `tile` puts `Circle` into the `X` of
//! its use of `corner`, so the frame of `corner` has `X = {Circle}`. There the site's condition is
//! `X ∩ {Circle, Square} ≠ ∅`, so `Circle` decides. `X` is an input, so the search leaves for the caller ("it is passed
//! to `corner`"), and one flow later finds the note of a constructor ("`Circle` is built here").
//!
//! Each trace has a budget of its own, and counts a frame's cost whether or not an earlier trace has paid it.

mod code;
mod conditions;
mod decision;
mod frames;
mod grammars;
mod origin;
mod search;
mod sources;
mod story;
mod syntax;

use ida_infer::Options;
use ida_interface::Site;
use ida_verdict::{Cause, StepKind, Verdict};
use rustc_hash::FxHashSet;

use self::code::{Codebase, Loaded};
use self::decision::{Decision, Decisions};
use self::frames::{FrameId, Frames};
use self::search::Sought;
use self::story::{Story, preference};
use crate::api::{CoreLoader, Member, Trace};
use crate::route::Route;

/// The work after which a finding that has some story gets no further search.
const FINDING_WORK: usize = 400_000;

/// The trace of each route, in order.
pub fn traces(
    members: &[Member<'_>],
    core: CoreLoader<'_>,
    options: Options,
    routes: impl IntoIterator<Item = Route>,
) -> Vec<Trace> {
    let (cores, batches) = (Loaded::new(members.len()), Loaded::new(members.len()));
    let mut codebase = Codebase::new(members, core, options, &cores, &batches);
    let trace = |route: Route| {
        codebase.make_room();
        Tracer { frames: Frames::new(&mut codebase), constructors: Vec::new(), lists: Vec::new(), best: None }
            .trace(&route)
    };
    routes.into_iter().map(trace).collect()
}

struct Tracer<'f, 'a, 'u> {
    frames: Frames<'f, 'a, 'u>,
    /// Those that may reach the site and make it fail.
    constructors: Vec<String>,
    lists: Vec<String>,
    best: Option<Story>,
}

impl Tracer<'_, '_, '_> {
    fn trace(mut self, route: &Route) -> Trace {
        let members: Option<Vec<usize>> = route.modules.iter().map(|name| self.frames.member(name)).collect();
        if let Some(members) = members
            && let Some(site) =
                self.frames.codebase.members[members[0]].interface.details.sites.get(route.site as usize)
        {
            let mut seen = FxHashSet::default();
            for way in &route.ways {
                if let Some(frame) = self.frames.along(way, &members).filter(|&frame| seen.insert(frame)) {
                    self.examine(frame, way.links[0].obligation, site, route.verdict);
                }
            }
        }
        self.constructors.sort_unstable();
        self.constructors.dedup();
        let story = self.best.unwrap_or_else(|| Story::new(Cause::Unknown));
        let Story { cause, mut steps, mut evidence } = story;
        self.lists.sort_unstable();
        self.lists.dedup();
        evidence.lists = self.lists;
        steps.dedup_by(|later, earlier| (later.member, later.span) == (earlier.member, earlier.span));
        let read = self.frames.modules_read(&mut steps);
        Trace { read, cause, constructors: self.constructors, steps, evidence }
    }

    /// Adds what one frame of the site's definition has to tell.
    fn examine(&mut self, frame: FrameId, obligation: u32, site: &Site, verdict: Verdict) {
        let Decisions { frame, decisions, leading, lists, open_tests } =
            decision::find(&mut self.frames, frame, obligation, site);
        self.lists.extend(lists);
        for decision in decisions {
            self.constructors.extend(decision.constructors(&self.frames[frame], site));
            if self.is_settled(verdict) {
                continue;
            }
            let is_doubtful = self.frames[frame].is_doubtful && !matches!(decision, Decision::Open(_));
            let mut story = match decision {
                Decision::Constructors { var, tycon, mask } => {
                    search::story(&mut self.frames, frame, Sought { var, mask, tycon: Some(tycon) }, verdict)
                }
                Decision::Demand { var, mask } => {
                    search::story(&mut self.frames, frame, Sought { var, mask, tycon: None }, verdict)
                }
                Decision::Open(open) => sources::story(&mut self.frames, frame, &open),
            };
            story.evidence.leading = leading.clone();
            if is_doubtful {
                story.cause = Cause::Widening;
            }
            story.evidence.open_tests += open_tests + self.frames[frame].open_tests;
            if story.steps.is_empty() {
                story.steps.extend(self.frames.use_of(frame, StepKind::Passed));
            }
            if self.best.as_ref().is_none_or(|best| preference(story.cause) < preference(best.cause)) {
                self.best = Some(story);
            }
        }
    }

    /// Whether another search could not tell much more, or would cost too much.
    fn is_settled(&self, verdict: Verdict) -> bool {
        self.best.as_ref().is_some_and(|best| {
            verdict == Verdict::Requires || best.cause <= Cause::Built || self.frames.work > FINDING_WORK
        })
    }
}
