//! Where in a type each variable of its scheme stands, and the phrases that all sentences share.

use ida_constraints::{Mask, Port};
use ida_layout::{Layouts, Role, Slot, ports};
use ida_models::names::{LIST, NIL};
use ida_syntax::DatatypeKind;
use ida_syntax::limits::with_stack;
use ida_types::{Head, Tycon, Underlying};

use crate::names::{alternatives, constructor, field, ghosts};

/// The slots of one type, and where in it each stands.
pub struct Words<'a> {
    pub(crate) layouts: &'a Layouts<'a>,
    /// By variable.
    pub(crate) slots: Vec<(Slot, Position)>,
    pub(crate) ports: Vec<Port>,
    /// Not counting dictionaries.
    pub(crate) arguments: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Position {
    pub part: Part,
    /// If the slot is inside a function that the part is or holds, on which side of it.
    pub side: Option<Side>,
    /// The slot is about the constructors of the part or side itself, not those of something that it holds.
    pub direct: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Dictionary,
    /// Counted from 1.
    Argument(usize),
    Result,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Given,
    Returned,
}

/// Some constructors of the slot with this index.
#[derive(Clone, Copy)]
pub(crate) struct Selection {
    pub index: usize,
    pub mask: Mask,
    /// It is about every depth of the value, not just the slot's own.
    pub anywhere: bool,
}

impl<'a> Words<'a> {
    pub fn new(layouts: &'a Layouts<'a>, whole: Underlying) -> Words<'a> {
        let (world, mut positions, mut arguments, mut ty) = (&layouts.world, Vec::new(), 0, whole);
        let mut add = |ty, part| locate(layouts, ty, Position { part, side: None, direct: true }, &mut positions);
        loop {
            let (head, parts) = world.view(ty);
            match (head, &parts[..]) {
                (Head::Forall(_), &[body]) => ty = body,
                (Head::Con(Tycon::ARROW), &[parameter, result]) => {
                    let is_class = |tycon| world.kind(tycon) == Some(DatatypeKind::Class);
                    if matches!(world.view(parameter).0, Head::Con(tycon) if is_class(tycon)) {
                        add(parameter, Part::Dictionary);
                    } else {
                        arguments += 1;
                        add(parameter, Part::Argument(arguments));
                    }
                    ty = result;
                }
                _ => break,
            }
        }
        add(ty, Part::Result);
        let slots = layouts.slots_of(whole).into_iter().zip(positions).collect();
        Words { layouts, slots, ports: ports::of(layouts, whole), arguments }
    }

    /// For the slots of a datatype itself, without those of its arguments.
    pub fn of_datatype(layouts: &'a Layouts<'a>, tycon: Tycon) -> Words<'a> {
        let position = |slot: &Slot| Position {
            part: Part::Result,
            side: None,
            direct: slot.tycon == tycon && slot.field.is_none(),
        };
        let slots = layouts.get(tycon).slots.iter().map(|slot| (*slot, position(slot))).collect();
        Words { layouts, slots, ports: Vec::new(), arguments: 0 }
    }

    /// The non-empty masks, with what an outer slot and its inner one have in common taken out as "anywhere".
    pub(crate) fn by_depth(&self, masks: &[Mask]) -> Vec<Selection> {
        let (mut masks, mut found) = (masks.to_vec(), Vec::new());
        for (outer, &(slot, position)) in self.slots.iter().enumerate() {
            let is_its_inner = |&(other, at): &(Slot, Position)| {
                (other.tycon, other.role, other.field, at) == (slot.tycon, Role::Inner, slot.field, position)
            };
            if slot.role == Role::Outer
                && let Some(inner) = self.slots[..outer].iter().rposition(is_its_inner)
                && masks[inner] != slot.universe
            {
                let common = masks[outer] & masks[inner];
                found.push(Selection { index: outer, mask: common, anywhere: true });
                (masks[outer], masks[inner]) = (masks[outer] - common, masks[inner] - common);
            }
        }
        for (index, (mask, (slot, _))) in masks.into_iter().zip(&self.slots).enumerate() {
            let anywhere = slot.role == Role::Inner && !self.layouts.get(slot.tycon).separate_top;
            found.push(Selection { index, mask, anywhere });
        }
        found.retain(|selection| !selection.mask.is_empty());
        found
    }

    /// "`Imp` below the top", "an empty list in `items`", and the like.
    pub(crate) fn contents(&self, Selection { index, mask, anywhere }: Selection) -> String {
        let (slot, position) = self.slots[index];
        let names = self.members(slot, mask);
        let within = |otherwise: &str| match slot.field {
            Some(id) => {
                format!(" in {}", field(&self.layouts.world, id.tycon, id.constructor, id.index))
            }
            None => otherwise.to_owned(),
        };
        match (slot.role, position.direct) {
            _ if anywhere => format!("{names}{}", within("")),
            (Role::Outer, true) if self.is_nil(slot, mask) => "an empty list".to_owned(),
            (Role::Outer, true) if self.is_list(slot) && mask.len() == 1 => "a non-empty list".to_owned(),
            (Role::Outer, false) if self.is_nil(slot, mask) => format!("an empty list{}", within(" inside")),
            (Role::Outer, true) if self.is_recursive(slot) => format!("{names} at the top"),
            (Role::Inner, true) => format!("{names} below the top"),
            _ => format!("{names}{}", within("")),
        }
    }

    /// The constructors of a mask, or for a demand its fields.
    pub(crate) fn members(&self, slot: Slot, mask: Mask) -> String {
        let world = &self.layouts.world;
        if let Some(words) = ghosts(world, slot.tycon, mask & slot.universe).filter(|_| slot.role != Role::Demand) {
            return words;
        }
        let member = |bit| match (slot.role, &self.layouts.get(slot.tycon).demand) {
            (Role::Demand, Some((_, demand))) => {
                let (owner, index) = demand.field_of(bit);
                field(world, slot.tycon, owner, index)
            }
            _ => format!("`{}`", constructor(world, slot.tycon, bit)),
        };
        let mut members: Vec<String> = (mask & slot.universe).iter().map(member).collect();
        members.dedup();
        alternatives(&members)
    }

    pub(crate) fn subject(&self, part: Part) -> String {
        match part {
            Part::Dictionary => "an instance".to_owned(),
            Part::Argument(_) if self.arguments == 1 => "an argument".to_owned(),
            Part::Argument(number) => format!("argument {number}"),
            Part::Result => "its result".to_owned(),
        }
    }

    pub(crate) fn is_list(&self, slot: Slot) -> bool {
        self.layouts.world.name(slot.tycon) == LIST
    }

    pub(crate) fn is_nil(&self, slot: Slot, mask: Mask) -> bool {
        self.is_list(slot) && mask == Mask::single(NIL)
    }

    pub(crate) fn is_recursive(&self, slot: Slot) -> bool {
        let world = &self.layouts.world;
        world.groups()[world.group(slot.tycon)].recursive && !self.layouts.has_view(slot.tycon)
    }
}

/// Adds the position of each slot of a type, from left to right.
fn locate(layouts: &Layouts<'_>, ty: Underlying, here: Position, positions: &mut Vec<Position>) {
    let (head, parts) = layouts.world.view(ty);
    if let Head::Con(tycon) = head {
        let is_own = |slot: &Slot| slot.tycon == tycon && slot.field.is_none();
        let slots = layouts.get(tycon).slots.iter();
        positions.extend(slots.map(|slot| Position { direct: here.direct && is_own(slot), ..here }));
    }
    for (index, part) in parts.into_iter().enumerate() {
        let inside = match (head, index, here.side) {
            (Head::Forall(_), ..) => here,
            (Head::Con(Tycon::ARROW), 0, None | Some(Side::Returned)) => {
                Position { side: Some(Side::Given), direct: true, ..here }
            }
            (Head::Con(Tycon::ARROW), _, None | Some(Side::Returned)) => {
                Position { side: Some(Side::Returned), direct: true, ..here }
            }
            _ => Position { direct: false, ..here },
        };
        with_stack(|| locate(layouts, part, inside, positions));
    }
}
