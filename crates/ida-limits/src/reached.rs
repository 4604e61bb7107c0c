//! Which limits a datatype or a definition has reached. The solver says for itself that it has widened.

use std::ops::BitOrAssign;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Constructors,
    SeparateSlots,
    Faces,
    CommonSlots,
    InvariantSlots,
    Unfoldings,
    Copies,
    FailureSearch,
    PathSize,
    Depth,
    Memory,
    Members,
    Numbers,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LimitSet(pub u32);

/// Each limit, and what it costs whatever reaches it.
const COSTS: [(Limit, &str); 13] = [
    (Limit::Constructors, "its last constructors are not told apart"),
    (Limit::SeparateSlots, "some fields have no slots of their own"),
    (Limit::Faces, "some fields have no slot for their outermost constructor"),
    (Limit::CommonSlots, "some of the datatypes in it have no slot"),
    (Limit::InvariantSlots, "what its references hold is not followed"),
    (Limit::Unfoldings, "a cast was not followed through all its newtypes"),
    (Limit::Copies, "the uses of a local function are not told apart"),
    (Limit::FailureSearch, "a large lazy field counts as read"),
    (Limit::PathSize, "a large expression is not recognised where it is repeated"),
    (Limit::Depth, "a deep test is not taken apart to its end"),
    (Limit::Memory, "the earliest of many nested tests are forgotten"),
    (Limit::Members, "a long list literal is not followed"),
    (Limit::Numbers, "not all the numbers that bear on one are related to it"),
];

impl LimitSet {
    pub fn insert(&mut self, limit: Limit) {
        self.0 |= 1 << limit as u32;
    }

    pub fn contains(self, limit: Limit) -> bool {
        self.0 & 1 << limit as u32 != 0
    }

    /// What each of them costs, as a clause.
    pub fn costs(self) -> impl Iterator<Item = &'static str> {
        COSTS.into_iter().filter(move |&(limit, _)| self.contains(limit)).map(|(_, cost)| cost)
    }
}

impl BitOrAssign for LimitSet {
    fn bitor_assign(&mut self, other: LimitSet) {
        self.0 |= other.0;
    }
}
