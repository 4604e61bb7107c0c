//! What narrowing knows of a definition beyond its scheme: whether it is a lawful instance, and what it does as an action.

use ida_constraints::Mask;
use rkyv::{Archive, Deserialize, Serialize};

#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq, Eq)]
pub struct Manner {
    /// It is derived code, and built on lawful instances alone.
    pub is_lawful: bool,
    /// That of the method that it is derived from.
    pub role: Option<Role>,
    /// With all its arguments, it is an action that never returns.
    pub never_returns: bool,
    /// Or one that returns only if all of these hold.
    pub returns_only_if: Vec<Premise>,
    /// The last two are so only in a strict monad.
    pub needs_strictness: bool,
}

impl Manner {
    pub const PLAIN: Manner = Manner {
        is_lawful: false,
        role: None,
        never_returns: false,
        returns_only_if: Vec::new(),
        needs_strictness: false,
    };
}

/// The part that a function plays in a `do` block.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// `>>` or `>>=`. A strict one also skips the rest after an action that is undefined.
    Sequence {
        is_strict: bool,
    },
    Exit,
    Lift,
    LiftIo,
    Guard,
}

/// A parameter, counted from 0 with the dictionaries, has one of these constructors at its top.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Premise {
    pub parameter: u32,
    pub constructors: Mask,
}
