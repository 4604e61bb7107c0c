//! Where a value comes from, read from the Core alone: through variables, parameters and other packages' functions.
//!
//! This is for values of which constraints say nothing, such as a divisor. It does not go into the project's own
//! functions, since nearly everything that those give depends on the input somehow.

use std::collections::VecDeque;

use ida_syntax::{Expr, ExprId, module_of, without_unit, written_name};
use ida_verdict::{Cause, StepKind};
use rustc_hash::FxHashSet;

use super::decision::Open;
use super::frames::{Caller, FrameId, Frames};
use super::story::Story;
use super::syntax::{Binder, values};
use crate::api::Step;

/// How many expressions one search looks at.
const FUEL: usize = 4_000;

/// The functions that read the program's input, each row for the modules whose names start as given.
const INPUTS: [(&[&str], &[&str]); 5] = [
    (
        &["System.Environment", "System.Posix.Env", "GHC.Internal.System.Environment", "RIO.Process"],
        &["getArgs", "getEnv", "lookupEnv", "getEnvironment", "getProgName", "getEnvDefault"],
    ),
    (
        &["System.IO", "GHC.IO", "GHC.Internal.IO", "GHC.Internal.System.IO", "Data.Text", "Data.ByteString", "RIO"],
        &[
            "getChar",
            "getLine",
            "getContents",
            "getContents'",
            "interact",
            "readFile",
            "readFile'",
            "readLn",
            "hGetChar",
            "hGetLine",
            "hGetContents",
            "hGetContents'",
            "hGet",
            "hGetSome",
            "readFileUtf8",
        ],
    ),
    (&["System.Directory"], &["listDirectory", "getDirectoryContents"]),
    (&["System.Process", "System.Console.Haskeline"], &["readProcess", "readProcessWithExitCode", "getInputLine"]),
    (&["Network"], &["recv", "recvFrom", "getContents", "httpLbs", "responseBody"]),
];

/// By its qualified name.
pub(super) fn is_input(function: &str) -> bool {
    let (module, name) = (module_of(function).map_or("", without_unit), written_name(function));
    INPUTS.iter().any(|(modules, names)| names.contains(&name) && modules.iter().any(|start| module.starts_with(start)))
}

/// A mention of a function that gives the value, and the steps from there.
pub(super) struct Source<'u> {
    pub name: &'u str,
    frame: FrameId,
    mention: ExprId,
    steps: Vec<Step>,
}

#[derive(Default)]
pub(super) struct Sources<'u> {
    pub nearest: Option<Source<'u>>,
    pub input: Option<Source<'u>>,
}

impl Source<'_> {
    /// The steps, after a first one at the mention.
    pub fn told(self, frames: &Frames<'_, '_, '_>, kind: StepKind, message: String) -> Vec<Step> {
        let span = frames[self.frame].code.syntax().global(self.mention).and_then(|(_, span)| span);
        frames.step(self.frame, kind, span, message).into_iter().chain(self.steps).collect()
    }

    pub fn into_input(self, frames: &Frames<'_, '_, '_>) -> Story {
        let mut story = Story::new(Cause::Input);
        story.evidence.root = Some(format!("`{}`", self.name));
        let message = format!("`{}` reads the program's input", self.name);
        story.steps = self.told(frames, StepKind::Origin, message);
        story
    }
}

/// The story of a decision that no constructor makes.
pub(super) fn story(frames: &mut Frames<'_, '_, '_>, frame: FrameId, open: &Open) -> Story {
    let Sources { nearest, input } = search(frames, frame, &open.values);
    let nearest = nearest.or_else(|| search(frames, frame, &open.others).nearest);
    let mut story = Story::new(open.cause);
    let message = |name: &str, is_here| match &open.datatype {
        Some(datatype) => format!("`{name}` gives it, and ida does not follow the constructors of `{datatype}`"),
        None if open.is_test && is_here => format!("the outcome of `{name}` decides it, which ida cannot tell"),
        None => format!("the value comes from `{name}`, and ida cannot tell what it is"),
    };
    let test = nearest.map(|source| {
        let (name, is_here) = (source.name, source.steps.is_empty());
        story.evidence.root = Some(format!("`{name}`"));
        (is_here, source.told(frames, StepKind::Test, message(name, is_here)))
    });
    match (input, test) {
        (Some(input), test) if open.cause == Cause::Arithmetic => {
            story = input.into_input(frames);
            // The test is worth a step of its own where it is not just on the way from the input.
            let (is_here, steps) = test.unwrap_or_default();
            story.steps.extend(steps.into_iter().filter(|_| is_here && open.is_test));
        }
        (_, test) => story.steps = test.unwrap_or_default().1,
    }
    story.steps.extend(open.step.clone());
    let code = frames[frame].code.clone();
    let is_in_guard = |source: &Source<'_>| {
        source.frame == frame
            && open.guard.is_some_and(|guard| code.syntax().within(guard).any(|id| id == source.mention))
    };
    if let Some(guard) = search(frames, frame, open.guard.as_slice()).nearest.filter(is_in_guard) {
        let message = format!("`{}` is tested first, but ida cannot tell whether that is enough", guard.name);
        story.steps.extend(guard.told(frames, StepKind::Test, message));
    }
    story.evidence.fails_on = open.fails_on.map(str::to_owned);
    story
}

/// Searches breadth first from some expressions of a frame.
pub(super) fn search<'u>(frames: &mut Frames<'_, '_, 'u>, frame: FrameId, expressions: &[ExprId]) -> Sources<'u> {
    let mut pending: VecDeque<(FrameId, ExprId, Vec<Step>)> =
        expressions.iter().map(|&expression| (frame, expression, Vec::new())).collect();
    let (mut sources, mut seen, mut fuel) = (Sources::default(), FxHashSet::default(), FUEL);
    while let Some((frame, id, mut steps)) = pending.pop_front().filter(|_| fuel > 0 && sources.input.is_none()) {
        fuel -= 1;
        let code = frames[frame].code.clone();
        let syntax = code.syntax();
        if !seen.insert((frame, id)) || syntax.is_dictionary(id) {
            continue;
        }
        let mut holder = frame;
        let parts: Vec<ExprId> = match code.module.expression(id) {
            &Expr::Global { name, .. } => {
                let qualified = code.module.name(name);
                let (name, own) = frames.global(frame, name);
                let source = || Source { name, frame, mention: id, steps: steps.clone() };
                if !syntax.is_plumbing(id) && !is_silent(name) && code.world().constructor(qualified).is_none() {
                    sources.nearest.get_or_insert_with(source);
                }
                sources.input = is_input(qualified).then(source);
                if own.is_some() { Vec::new() } else { syntax.operands(id) }
            }
            Expr::Apply { function, .. } if syntax.global(*function).is_some() => vec![*function],
            // A method of a dictionary that was passed in, or a local function.
            Expr::Apply { function, arguments } => match code.module.expression(*function) {
                Expr::Local(_) => vec![*function],
                _ => values(arguments).collect(),
            },
            &Expr::Local(name) => match (syntax.binder(id, name, &mut fuel), frames[frame].caller) {
                (Some(Binder::Values(values)), _) => values,
                (Some(Binder::Parameter(index)), Caller::Use(caller, using)) => {
                    let outer = frames[caller].code.clone();
                    let instance = &outer.explanation.uses[using];
                    let message = format!("it is passed to `{}`", frames.definition(frame).display);
                    steps.splice(..0, frames.step(caller, StepKind::Passed, instance.span, message));
                    holder = caller;
                    let mention = outer.syntax().mention(instance.name, instance.span);
                    mention.map_or_else(Vec::new, |mention| outer.syntax().argument(mention, index))
                }
                _ => Vec::new(),
            },
            Expr::Case(case) => case.alternatives.iter().map(|alternative| alternative.body).collect(),
            &(Expr::Lambda { body, .. }
            | Expr::TypeLambda { body, .. }
            | Expr::Let { body, .. }
            | Expr::Cast { value: body, .. }) => vec![body],
            Expr::Literal { .. } | Expr::Fail { .. } | Expr::Unreachable { .. } => Vec::new(),
        };
        pending.extend(parts.into_iter().map(|part| (holder, part, steps.clone())));
    }
    sources
}

/// Functions that only pass a value on, or that GHC wrote, so that naming them would tell nothing.
fn is_silent(name: &str) -> bool {
    let passing = ["return", "pure", "fmap", "<$>", ">>=", ">>", "*>", "<*", "<?>", "pack", "unpack"];
    let logical = ["not", "&&", "||"];
    let written_by_ghc = ["fromInteger", "fromIntegral", "fromString", "eqString"];
    passing.contains(&name) || logical.contains(&name) || written_by_ghc.contains(&name) || name.ends_with('#')
}
