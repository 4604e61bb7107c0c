//! The layout of one datatype.

use ida_constraints::Mask;
use ida_limits::LimitSet;
use ida_models::View;
use ida_types::Tycon;

use crate::demand::Demand;
use crate::slot::{FieldId, Slot, SlotId};

#[derive(Default)]
pub struct Layout {
    /// Those that it has in common with its group, then its faces, then its outer slot.
    pub slots: Vec<Slot>,
    /// The slot of the outermost constructor.
    pub top: Option<SlotId>,
    /// No deeper position shares `top`, so it can be narrowed.
    pub separate_top: bool,
    /// `top` holds these ghost constructors, and not the real ones.
    pub view: Option<View>,
    /// The fields whose outermost constructors can be narrowed likewise.
    pub parts: Vec<Part>,
    pub demand: Option<(SlotId, Demand)>,
    /// For each constructor and field, the slot of this layout that stands for each slot of the field's type, from left
    /// to right. `None` is untracked.
    pub fields: Vec<Vec<Vec<Option<SlotId>>>>,
    /// For each slot and then each parameter, the constructors with a field that mentions it.
    pub holders: Vec<Mask>,
    /// For each slot, the guard of rule ISData: the constructors in `top` without which it is idle. Empty with shapes.
    pub guards: Vec<Option<Mask>>,
    /// The limits that made it shorter.
    pub limits: LimitSet,
}

/// A field whose outermost constructor has a slot to itself.
#[derive(Clone, Copy)]
pub struct Part {
    /// `None` for the field of a newtype, which is the value itself.
    pub field: Option<FieldId>,
    pub tycon: Tycon,
    pub slot: SlotId,
}

impl Layout {
    pub fn slot(&self, id: SlotId) -> &Slot {
        &self.slots[id.index()]
    }

    pub fn numbered_slots(&self) -> impl Iterator<Item = (SlotId, &Slot)> {
        self.slots.iter().enumerate().map(|(index, slot)| (SlotId::new(index), slot))
    }

    /// The slot that holds the outermost constructor and no other.
    pub fn outer(&self) -> Option<SlotId> {
        self.top.filter(|_| self.separate_top)
    }

    /// The slots that each stand for one constructor of one value.
    pub fn outer_slots(&self) -> impl Iterator<Item = SlotId> {
        self.parts.iter().map(|part| part.slot).chain(self.outer())
    }
}
