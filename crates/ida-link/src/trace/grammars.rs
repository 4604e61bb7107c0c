//! A parser that happy made keeps each symbol's value on a stack, behind a cast, so no flow leads through it.
//!
//! What `happyOut4` takes off the stack, `happyIn4` put there. A trace can so go on in the rules that use the latter.

use ida_constraints::{Mask, Sort};
use ida_infer::parts::Reason;
use ida_syntax::{Span, unqualified};
use ida_verdict::Cause;

use super::frames::{FrameId, Frames};
use crate::graph::DefinitionId;

/// How many rules of one symbol are looked at.
const RULES: usize = 32;

/// If the parser's stack is read at `span`: a rule for the same symbol that builds one of these constructors, and where.
pub(super) fn builder(
    frames: &mut Frames<'_, '_, '_>,
    (frame, span): (FrameId, Option<Span>),
    (sort, mask): (Sort, Mask),
) -> Option<(FrameId, Option<Span>, Mask)> {
    if !frames.definition(frame).display.starts_with("happyReduction_") {
        return None;
    }
    let (code, member) = (frames[frame].code.clone(), frames[frame].definition.member);
    let mut mentioned = code.syntax().globals_at(span).map(|(name, _)| unqualified(code.module.name(name)));
    let packing = format!("happyIn{}", mentioned.find_map(|name| name.strip_prefix("happyOut"))?);
    let details = &frames.codebase.members[member].interface.details;
    let packing = details.mentioned.iter().position(|name| unqualified(name) == packing)? as u32;
    let rules = (0..details.definitions.len()).filter(|&index| details.definitions[index].mentions.contains(&packing));
    rules.take(RULES).find_map(|index| {
        let rule = frames.assume(DefinitionId { member, index }, None, Cause::Cast)?;
        let explanation = &frames[rule].code.explanation;
        let mut flows = explanation.system.flows.iter().zip(&explanation.notes);
        flows.find_map(|(flow, note)| {
            let builds = note.reason == Reason::Built && explanation.system.sort(flow.target) == sort;
            (builds && flow.mask.meets(mask)).then_some((rule, note.span, flow.mask & mask))
        })
    })
}
