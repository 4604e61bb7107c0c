//! Slots, and the sorts of the variables that fill them.

use ida_constraints::{Mask, Sort};
use ida_types::{Tycon, Variance};

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub tycon: Tycon,
    pub role: Role,
    pub variance: Variance,
    /// Every constructor that it could hold.
    pub universe: Mask,
    /// The field that it belongs to, when it has just one.
    pub field: Option<FieldId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The outermost constructor of a value.
    Outer,
    /// The constructors below it, or at any depth when there is no outer slot.
    Inner,
    /// Which fields are read, or whether a delayed computation is run. It flows against the values.
    Demand,
}

/// A slot's position in its layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotId(u32);

/// One field of one constructor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FieldId {
    pub tycon: Tycon,
    pub constructor: usize,
    pub index: usize,
}

impl Slot {
    pub fn sort(&self) -> Sort {
        Sort(self.tycon.0 * 2 + u32::from(self.role == Role::Demand))
    }

    pub(crate) fn of_constructors(tycon: Tycon, role: Role, count: usize) -> Slot {
        Slot { tycon, role, variance: Variance::COVARIANT, universe: Mask::first(count), field: None }
    }

    pub(crate) fn of_demand(tycon: Tycon, universe: Mask) -> Slot {
        Slot { tycon, role: Role::Demand, variance: Variance::CONTRAVARIANT, universe, field: None }
    }
}

impl SlotId {
    pub const FIRST: SlotId = SlotId(0);

    pub fn new(index: usize) -> SlotId {
        SlotId(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The datatype whose constructors a variable of this sort holds, unless it is a demand.
pub fn sort_tycon(sort: Sort) -> Option<Tycon> {
    sort.0.is_multiple_of(2).then_some(Tycon(sort.0 / 2))
}

/// The sort of the variables that say whether a delayed computation is run.
pub fn delayed_sort() -> Sort {
    Slot::of_demand(Tycon::DELAYED, Mask::EMPTY).sort()
}
