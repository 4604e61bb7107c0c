//! The local part of the paper's Γ: what each variable in scope stands for.

use ida_constraints::Var;
use ida_layout::FieldId;
use rustc_hash::FxHashMap;

use crate::local_bindings::LetId;
use crate::narrowing::Path;
use crate::refine::TypeScope;
use crate::refined::{Set, Ty};
use crate::scoped::Scoped;

pub struct Environment {
    pub values: Scoped<Binding>,
    pub types: TypeScope,
    /// For traces: the fields whose type is `?`, as those of other packages' datatypes often are.
    pub untyped_fields: FxHashMap<Path, FieldId>,
    /// The parameters that are dictionaries, each with the set that says whether it is lawful.
    pub dictionaries: FxHashMap<Path, Set>,
    /// The code is being inferred for the case that one of them is not.
    pub doubts_laws: bool,
}

#[derive(Clone, Copy)]
pub enum Binding {
    Value(Ty),
    /// A lazy field, which counts as read where the variable is used.
    Field(Ty, Read),
    /// The binding with this index in a `let`.
    Lazy(LetId, usize),
}

/// A lazy field that a pattern has bound.
#[derive(Clone, Copy)]
pub struct Read {
    pub field: FieldId,
    /// The value that it is a field of, and the variable in that one's demand slot.
    pub parent: Path,
    pub demand: Var,
}

impl Environment {
    pub fn new() -> Environment {
        Environment {
            values: Scoped::new(),
            types: TypeScope::new(),
            untyped_fields: FxHashMap::default(),
            dictionaries: FxHashMap::default(),
            doubts_laws: false,
        }
    }
}
