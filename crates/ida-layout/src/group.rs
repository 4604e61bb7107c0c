//! Lays out one group of datatypes that are defined in terms of each other. The crate's head has an example.
//!
//! A value of one member can hold values of all the others, so their layouts start with the same *common* slots.

use ida_constraints::{Mask, Sort};
use ida_interface::Precision;
use ida_limits::{Limit, LimitSet, SlotLimits};
use ida_models::View;
use ida_syntax::DatatypeKind;
use ida_types::{Tycon, Variance, World};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::demand::Demand;
use crate::layout::{Layout, Part};
use crate::occurrences::{self, Occurrence};
use crate::refinable::{is_refined, view};
use crate::slot::{Role, Slot, SlotId};

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub world: &'a World<'a>,
    pub precision: Precision,
    pub limits: SlotLimits,
    /// Each datatype's position in its group.
    pub positions: &'a [usize],
    /// The layout of a datatype of an earlier group.
    pub earlier: &'a dyn Fn(Tycon) -> &'a Layout,
}

/// The layouts of a group's members, in their order.
pub fn lay_out(context: Context<'_>, group: usize) -> Vec<Layout> {
    let layouts = Draft::new(context, group, true).lay_out();
    let invariant = layouts[0].slots.iter().filter(|slot| slot.variance == Variance::INVARIANT).count();
    if invariant > context.limits.invariant { Draft::new(context, group, false).lay_out() } else { layouts }
}

struct Draft<'a> {
    context: Context<'a>,
    group: usize,
    is_recursive: bool,
    /// Occurrences of earlier datatypes may have invariant slots.
    allows_invariant: bool,
    members: Vec<Member>,
    placements: Vec<Placement>,
    common: Vec<Slot>,
    /// The common slots that occurrences share.
    shared: FxHashMap<(Sort, Variance), Option<SlotId>>,
    reached: LimitSet,
}

struct Member {
    tycon: Tycon,
    layout: Layout,
    inner: Option<SlotId>,
    faces: Vec<Face>,
}

struct Face {
    slot: Slot,
    /// The common slot that stands for it below the top of a value.
    below: Option<SlotId>,
}

/// An occurrence, and the slots that it has been given.
struct Placement {
    occurrence: Occurrence,
    /// It is of a member of this group.
    is_recursive: bool,
    is_separate: bool,
    /// One for each slot of its datatype.
    slots: Vec<Option<SlotId>>,
    face: Option<SlotId>,
}

impl<'a> Draft<'a> {
    fn new(context: Context<'a>, group: usize, allows_invariant: bool) -> Draft<'a> {
        let is_recursive = context.world.groups()[group].recursive;
        let (members, placements, common, shared, reached) = Default::default();
        Draft { context, group, is_recursive, allows_invariant, members, placements, common, shared, reached }
    }

    fn lay_out(mut self) -> Vec<Layout> {
        let has_shapes = self.context.precision == Precision::Shapes;
        self.context.world.groups()[self.group].members.iter().for_each(|&tycon| self.add_member(tycon));
        if has_shapes {
            self.choose_separate();
        }
        let is_tangled = self.is_tangled();
        self.place_earlier_datatypes(is_tangled);
        if is_tangled {
            self.common.iter_mut().for_each(|slot| slot.variance = Variance::INVARIANT);
        } else if has_shapes {
            (0..self.placements.len()).for_each(|placement| self.add_part(placement));
        }
        self.place_members();
        std::mem::take(&mut self.members).into_iter().map(|member| self.finish(member)).collect()
    }

    /// Gives a member its inner slot and its demand slot, and notes its occurrences.
    fn add_member(&mut self, tycon: Tycon) {
        let Context { world, precision, .. } = self.context;
        let (is_refined, has_shapes) = (is_refined(world, precision, tycon), precision == Precision::Shapes);
        let has_inner = is_refined && (self.is_recursive || !has_shapes);
        let inner = has_inner.then(|| self.add_common(self.constructor_slot(tycon, Role::Inner))).flatten();
        let demand = Demand::of(world, precision, tycon)
            .and_then(|demand| Some((self.add_common(Slot::of_demand(tycon, demand.universe()))?, demand)));
        let constructors = world.constructors(tycon).iter();
        let fields = constructors.map(|constructor| vec![Vec::new(); constructor.fields.len()]).collect();
        let view = view(world, precision, tycon);
        let separate_top = is_refined && has_shapes || view.is_some();
        let layout = Layout { separate_top, view, demand, fields, ..Layout::default() };
        self.members.push(Member { tycon, layout, inner, faces: Vec::new() });
        self.placements.extend(occurrences::of(world, tycon).into_iter().map(|occurrence| {
            let is_recursive = world.group(occurrence.tycon) == self.group;
            Placement { occurrence, is_recursive, is_separate: false, slots: Vec::new(), face: None }
        }));
    }

    /// Spends what the shared slots leave of the limit: on other packages' types, then the project's, then strings
    /// and containers.
    fn choose_separate(&mut self) {
        let Context { world, limits, earlier, .. } = self.context;
        let is_candidate = |Placement { occurrence, is_recursive, .. }: &Placement| {
            // Most records have numbers in them, and few of those can make anything fail.
            let is_number = || earlier(occurrence.tycon).view == Some(View::Sign);
            !is_recursive && world.is_own(occurrence.field.tycon) && occurrence.is_trackable() && !is_number()
        };
        let slots = |placement: &Placement| &earlier(placement.occurrence.tycon).slots;
        let mut candidates: Vec<&mut Placement> =
            self.placements.iter_mut().filter(|placement| is_candidate(placement)).collect();
        let mut room = limits.separate.saturating_sub(self.common.len());
        if candidates.iter().map(|placement| slots(placement).len()).sum::<usize>() > room {
            let wanted = candidates.iter().flat_map(|placement| slots(placement));
            let shared: FxHashSet<Sort> = wanted.filter(|slot| world.is_own(slot.tycon)).map(Slot::sort).collect();
            room = room.saturating_sub(shared.len()).max(limits.separate / 3);
            candidates.sort_by_key(|Placement { occurrence, .. }| {
                (earlier(occurrence.tycon).view.is_some(), occurrence.is_string, world.is_own(occurrence.tycon))
            });
        }
        for placement in candidates {
            match room.checked_sub(slots(placement).len()) {
                Some(rest) => (placement.is_separate, room) = (true, rest),
                None => self.reached.insert(Limit::SeparateSlots),
            }
        }
    }

    /// A group that takes its own members as arguments, or keeps them in references, is invariant in every slot.
    fn is_tangled(&self) -> bool {
        self.placements.iter().any(|Placement { occurrence, is_recursive, .. }| {
            *is_recursive && occurrence.is_trackable() && occurrence.variance != Variance::COVARIANT
        })
    }

    fn place_earlier_datatypes(&mut self, is_tangled: bool) {
        for index in 0..self.placements.len() {
            let Placement { occurrence, is_recursive: false, is_separate, .. } = self.placements[index] else {
                continue;
            };
            let slots = (self.context.earlier)(occurrence.tycon).slots.iter();
            self.placements[index].slots =
                slots.map(|slot| self.place_slot(occurrence, slot, is_separate, is_tangled)).collect();
        }
    }

    /// The common slot for one slot of an earlier datatype: a new one, a shared one, or none.
    fn place_slot(
        &mut self,
        occurrence: Occurrence,
        slot: &Slot,
        is_separate: bool,
        is_tangled: bool,
    ) -> Option<SlotId> {
        let world = self.context.world;
        let variance = occurrence.variance.then(slot.variance);
        if !self.allows_invariant && (is_tangled || variance == Variance::INVARIANT) {
            self.reached.insert(Limit::InvariantSlots);
            None
        } else if is_separate {
            self.add_common(Slot { variance, field: slot.field.or(Some(occurrence.field)), ..*slot })
        } else if world.is_own(occurrence.field.tycon) && occurrence.is_trackable() && world.is_own(slot.tycon) {
            let role = if slot.role == Role::Demand { Role::Demand } else { Role::Inner };
            self.share_common(Slot { variance, role, field: None, ..*slot })
        } else {
            None
        }
    }

    /// Makes a field a part, if its outermost constructor has a slot to itself or can be given a face.
    fn add_part(&mut self, index: usize) {
        let Context { world, precision, limits, .. } = self.context;
        let Placement { occurrence, is_recursive, is_separate, ref slots, .. } = self.placements[index];
        let Occurrence { field, tycon, .. } = occurrence;
        if !occurrence.is_head || !is_refined(world, precision, tycon) && view(world, precision, tycon).is_none() {
            return;
        }
        // A refined datatype's last slot is its outer one.
        let top = if is_recursive { self.members[self.position(tycon)].inner } else { slots.last().copied().flatten() };
        let owner = self.position(field.tycon);
        let is_wrapper = self.is_recursive && world.constructors(field.tycon).len() == 1 && world.is_own(field.tycon);
        let slot = if is_wrapper && world.is_own(tycon) {
            let faces = self.members[owner].faces.len();
            if faces >= limits.faces {
                return self.reached.insert(Limit::Faces);
            }
            let slot = Slot { field: Some(field), ..self.constructor_slot(tycon, Role::Outer) };
            self.members[owner].faces.push(Face { slot, below: top });
            *self.placements[index].face.insert(SlotId::new(self.common.len() + faces))
        } else if let Some(top) = top.filter(|_| is_separate && !self.is_recursive) {
            top
        } else {
            return;
        };
        let field = (world.kind(field.tycon) != Some(DatatypeKind::Newtype)).then_some(field);
        self.members[owner].layout.parts.push(Part { field, tycon, slot });
    }

    /// Places the occurrences of members, and writes all occurrences into their fields' tables.
    fn place_members(&mut self) {
        for index in 0..self.placements.len() {
            let Placement { occurrence, is_recursive, face, .. } = self.placements[index];
            let mut slots = std::mem::take(&mut self.placements[index].slots);
            if is_recursive {
                let member = &self.members[self.position(occurrence.tycon)];
                let common = (0..self.common.len()).map(|slot| Some(SlotId::new(slot)));
                let faces = member.faces.iter().map(|face| face.below);
                let all = common.chain(faces).chain(member.layout.separate_top.then_some(member.inner));
                slots = all.map(|slot| slot.filter(|_| occurrence.is_trackable())).collect();
            }
            if let (Some(top), Some(_)) = (slots.last_mut(), face) {
                *top = face;
            }
            let owner = self.position(occurrence.field.tycon);
            self.members[owner].layout.fields[occurrence.field.constructor][occurrence.field.index].extend(slots);
        }
    }

    fn finish(&self, Member { tycon, mut layout, inner, faces }: Member) -> Layout {
        layout.slots = self.common.iter().copied().chain(faces.iter().map(|face| face.slot)).collect();
        layout.top = inner;
        if layout.separate_top {
            layout.top = Some(SlotId::new(layout.slots.len()));
            layout.slots.push(self.constructor_slot(tycon, Role::Outer));
        }
        if layout.view.is_none() {
            layout.holders = self.holders(&layout, tycon);
        }
        if self.context.precision == Precision::Paper {
            layout.guards = self.guards(&layout, tycon);
        }
        layout.limits = self.reached;
        if layout.fields.len() > Mask::CAPACITY {
            layout.limits.insert(Limit::Constructors);
        }
        layout
    }

    fn holders(&self, layout: &Layout, tycon: Tycon) -> Vec<Mask> {
        let world = self.context.world;
        let mut holders = vec![Mask::EMPTY; layout.slots.len()];
        for (constructor, fields) in layout.fields.iter().enumerate() {
            fields.iter().flatten().flatten().for_each(|slot| holders[slot.index()] |= Mask::single(constructor));
        }
        for &parameter in world.datatype(tycon).map_or(&[][..], |datatype| &datatype.parameters) {
            let mentions = |&constructor: &usize| world.variance_in(tycon, constructor, parameter) != Variance::PHANTOM;
            holders.push((0..layout.fields.len()).filter(mentions).collect());
        }
        holders
    }

    /// A slot that only some constructors lead to matters only when one of them is present.
    fn guards(&self, layout: &Layout, tycon: Tycon) -> Vec<Option<Mask>> {
        let is_covariant = |slot: SlotId| layout.slot(slot).variance == Variance::COVARIANT;
        let Some(top) = layout.top.filter(|&top| is_covariant(top)) else { return Vec::new() };
        let mut guards: Vec<Option<Mask>> = vec![None; layout.slots.len()];
        for Placement { occurrence: Occurrence { field, tycon: mentioned, .. }, .. } in &self.placements {
            if field.tycon == tycon && *mentioned != tycon {
                let slots = layout.fields[field.constructor][field.index].iter().flatten();
                for slot in slots.filter(|&&slot| slot != top && is_covariant(slot)) {
                    *guards[slot.index()].get_or_insert_default() |= Mask::single(field.constructor);
                }
            }
        }
        guards
    }

    fn add_common(&mut self, slot: Slot) -> Option<SlotId> {
        if self.common.len() >= self.context.limits.common {
            self.reached.insert(Limit::CommonSlots);
            return None;
        }
        self.common.push(slot);
        Some(SlotId::new(self.common.len() - 1))
    }

    fn share_common(&mut self, slot: Slot) -> Option<SlotId> {
        let key = (slot.sort(), slot.variance);
        self.shared.get(&key).copied().unwrap_or_else(|| {
            let added = self.add_common(slot);
            self.shared.insert(key, added);
            added
        })
    }

    fn constructor_slot(&self, tycon: Tycon, role: Role) -> Slot {
        let Context { world, precision, .. } = self.context;
        let ghosts = view(world, precision, tycon).map(|view| view.constructors().len());
        Slot::of_constructors(tycon, role, ghosts.unwrap_or_else(|| world.constructors(tycon).len()))
    }

    fn position(&self, member: Tycon) -> usize {
        self.context.positions[member.0 as usize]
    }
}
