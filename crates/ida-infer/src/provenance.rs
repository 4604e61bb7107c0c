//! Where constraints came from. It is written down beside them, and has no effect on them.
//!
//! Constraints leave out what makes no difference to a verdict: a slot that may hold anything gets no variable, and a
//! branch that may always be taken gets no condition. A trace has to tell of just those, so they are recorded here as
//! [`Origin`]s and [`Choice`]s.

use ida_constraints::{Condition, Mask, Sort, Var};
use ida_layout::FieldId;
use ida_syntax::{Name, Span};
use index_vec::IndexVec;

index_vec::define_index_type! { pub struct NoteId = u32; }
index_vec::define_index_type! { pub struct OriginId = u32; }
index_vec::define_index_type! { pub struct ChoiceId = u32; }
index_vec::define_index_type! { pub struct UseId = u32; }

/// Why a flow exists, and the expression that made it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Note {
    pub reason: Reason,
    pub span: Option<Span>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Reason {
    /// Subtyping. From the set of all constructors, it is a cast.
    #[default]
    Plain,
    /// This field has no slot.
    Untracked(FieldId),
    Built,
    /// The type of this extern.
    Extern(Name),
    /// The scheme of this use.
    Use(UseId),
}

/// A copy of a scheme.
pub struct Use {
    pub name: Name,
    pub span: Option<Span>,
    pub is_model: bool,
    /// What stands for each variable of the scheme.
    pub variables: Vec<Var>,
}

/// A slot that was found to hold anything.
#[derive(Clone, Copy)]
pub struct Origin {
    pub note: NoteId,
    pub sort: Sort,
    pub constructors: u32,
}

/// A branch that may always be taken.
pub enum Choice {
    /// Its pattern takes these constructors, of a value that may be anything.
    Constructors(OriginId, Mask),
    /// A literal or a `Bool` decides it.
    Test,
    /// A lazy binding is used in each of these. `None` is a use with no choice before it.
    AnyOf(Vec<Option<ChoiceId>>),
}

/// What a goal is for, beside its failure.
#[derive(Clone, Copy)]
pub struct GoalNote {
    pub choice: Option<ChoiceId>,
    /// The use whose obligation it is.
    pub using: Option<UseId>,
}

#[derive(Default)]
pub struct Provenance {
    /// The note of whatever is added next.
    pub current: Note,
    pub notes: IndexVec<NoteId, Note>,
    /// By flow.
    pub flows: Vec<NoteId>,
    /// By goal.
    pub goals: Vec<GoalNote>,
    pub origins: IndexVec<OriginId, Origin>,
    pub choices: IndexVec<ChoiceId, Choice>,
    /// The flows that say that something is used, each with the last choice on the way to that use.
    pub chosen_flows: Vec<(usize, ChoiceId)>,
    pub uses: IndexVec<UseId, Use>,
    /// The conditions that an `if` or a boolean guard made.
    pub tests: Vec<Condition>,
}

impl Provenance {
    #[inline]
    pub fn current_note(&mut self) -> NoteId {
        if self.notes.last() == Some(&self.current) { self.notes.last_idx() } else { self.notes.push(self.current) }
    }
}
