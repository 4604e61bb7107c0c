//! Origins: where a search ends, and the words for that.

use ida_constraints::Mask;
use ida_layout::FieldId;
use ida_syntax::{Name, Span, unqualified};
use ida_verdict::{Cause, StepKind};

use super::frames::{FrameId, Frames};
use super::sources;
use super::story::Story;

pub(super) struct Origin {
    pub cause: Cause,
    pub start: Start,
    pub frame: FrameId,
    pub span: Option<Span>,
    /// What starts here, of all that is sought.
    pub mask: Mask,
}

#[derive(Clone, Copy)]
pub(super) enum Start {
    /// A constructor or a literal. For a demand, the use of a field.
    Built,
    /// As `Built`, in a rule of a grammar whose value the parser keeps on its stack.
    Rule,
    /// The model of this function can give it.
    Model(Name),
    /// This function has no model.
    Extern(Name),
    /// This field has no slot.
    Field(FieldId),
    Cast,
    /// The scheme of this function can give it, though its code cannot.
    Coarse(Name),
    /// Whatever calls the frame's definition.
    Caller,
}

/// What a search follows, unless that is a demand.
pub(super) enum Value<'a> {
    Constructor(&'a str),
    /// A ghost constructor of a view, in words.
    Ghost(String),
}

impl Value<'_> {
    pub fn phrase(&self) -> String {
        match self {
            Value::Constructor(":") => "a longer list".to_owned(),
            Value::Constructor(name) => format!("`{name}`"),
            Value::Ghost(words) => words.clone(),
        }
    }
}

impl Origin {
    /// A story that has got no further than here. Without a value, it is of a demand.
    pub fn story(self, frames: &mut Frames<'_, '_, '_>, value: Option<&Value<'_>>) -> Story {
        let code = frames[self.frame].code.clone();
        let mut story = Story::new(self.cause);
        let root = match self.start {
            Start::Model(name) | Start::Extern(name) | Start::Coarse(name) => {
                let is_instance = unqualified(code.module.name(name)).starts_with("$f")
                    && !unqualified(code.module.name(name)).contains('.');
                format!("{}`{}`", if is_instance { "the instance " } else { "" }, frames.global(self.frame, name).0)
            }
            Start::Field(FieldId { tycon, constructor, index }) => {
                ida_wording::field(code.world(), tycon, constructor, index)
            }
            Start::Built | Start::Rule | Start::Cast | Start::Caller => {
                format!("`{}`", frames.definition(self.frame).display)
            }
        };
        if let Start::Field(FieldId { tycon, constructor, .. }) = self.start {
            let label = root.strip_prefix('`').map(|label| label.trim_end_matches('`'));
            let names = label.into_iter().chain([ida_wording::constructor(code.world(), tycon, constructor)]);
            story.evidence.origin_names = names.map(str::to_owned).collect();
        }
        if let (Start::Model(name), Cause::Input) = (self.start, self.cause) {
            let operands = code.syntax().mention(name, self.span).map(|id| code.syntax().last_operand(id));
            let input = sources::search(frames, self.frame, &operands.unwrap_or_default()).input;
            story = input.map_or(story, |input| input.into_input(frames));
        }
        let message = match value {
            Some(&Value::Constructor(sought)) => {
                let written = self.written(frames, sought);
                story.evidence.is_about_length = sought == ":";
                story.evidence.followed = Some(written.unwrap_or(sought).to_owned());
                if written == Some("[]") && code.syntax().is_list_literal(self.span) {
                    story.evidence.is_about_length = true;
                    "the list is built here, and has no more elements than these".to_owned()
                } else {
                    self.gives(&root, &Value::Constructor(written.unwrap_or(sought)), written.is_some())
                }
            }
            Some(ghost) => self.gives(&root, ghost, false),
            None => self.uses(&root),
        };
        let kind = if story.steps.is_empty() { StepKind::Origin } else { StepKind::Passed };
        story.steps.extend(frames.step(self.frame, kind, self.span, message));
        if !matches!(self.start, Start::Cast) {
            story.evidence.root.get_or_insert(root);
        }
        story
    }

    /// The constructor that is mentioned at the span. Past a mask's last bit that can be another than was sought.
    fn written<'u>(&self, frames: &Frames<'_, '_, 'u>, constructor: &str) -> Option<&'u str> {
        let code = &frames[self.frame].code;
        let last = Mask::CAPACITY - 1;
        let mut names = code.syntax().globals_at(self.span).map(|(name, _)| code.module.name(name));
        let is_meant = |name: &&str| {
            let is_past = |(_, index)| index >= last && self.mask.iter().next() == Some(last);
            unqualified(name) == constructor || code.world().constructor(name).is_some_and(is_past)
        };
        names.find(is_meant).map(unqualified).filter(|_| matches!(self.start, Start::Built))
    }

    fn gives(&self, root: &str, value: &Value<'_>, is_written: bool) -> String {
        let constructor = if let Value::Constructor(name) = value { *name } else { "" };
        let value = value.phrase();
        let is_lookup = constructor == "Nothing" && ["`lookup`", "`!?`"].contains(&root);
        match (self.start, self.cause) {
            (Start::Built, _) if constructor == ":" && is_written => "the list is built here".to_owned(),
            // Literals have no span of their own.
            (Start::Built, _) if !is_written && matches!(constructor, "" | ":" | "[]") => {
                format!("{value} comes from a literal near here")
            }
            (Start::Built, _) => format!("{value} is built here"),
            (Start::Rule, _) => format!("{value} is built here, and the parser passes it on as this rule's value"),
            (Start::Extern(_), Cause::Input) => format!("{root} reads the program's input, which can be {value}"),
            (Start::Model(_) | Start::Extern(_), _) if is_lookup => format!("{root} gives {value} for a missing key"),
            (Start::Model(_), _) => format!("{root} can give {value}"),
            (Start::Extern(_), Cause::Cast) => format!("{root} is a cast, so it may give {value}"),
            (Start::Extern(_), _) => format!("ida has no model of {root}, so it may give {value}"),
            (Start::Field(_), _) => format!("ida does not follow {root}, so it may be {value}"),
            (Start::Cast, _) => format!("a value here goes through a cast or an unknown type, so it may be {value}"),
            (Start::Coarse(_), _) => format!("ida's summary of {root} is too coarse to exclude {value}"),
            (Start::Caller, _) => format!("a caller of {root} may pass {value}"),
        }
    }

    fn uses(&self, root: &str) -> String {
        match self.start {
            Start::Built | Start::Rule | Start::Cast => "it is used here".to_owned(),
            Start::Model(_) | Start::Extern(_) => format!("{root} may use it"),
            Start::Field(_) => format!("ida does not follow {root}, so it may be used"),
            Start::Coarse(_) => format!("ida's summary of {root} is too coarse to exclude its use"),
            Start::Caller => format!("a caller of {root} may use it"),
        }
    }
}
