//! Slots: which sets of constructors a refinement of each datatype consists of.
//!
//! The paper has one slot for each datatype of the slice. Shapes add a slot for the outermost constructor and, as
//! far as a budget allows, separate slots for each field. A position that gets no slot is *untracked*: it may hold
//! anything. A layout depends on the declarations alone, so every module arrives at the same one.

use std::cell::OnceCell;

use ida_constraints::{Mask, Sort};
use ida_interface::Precision;
use ida_models::names;
use ida_syntax::limits::with_stack;
use ida_syntax::{DatatypeKind, module_of};
use ida_types::{Head, Tycon, Underlying, Variance, World};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::demand::Demand;

/// In a field's slots: the position is untracked.
pub const UNTRACKED: u32 = u32::MAX;
/// Fields get slots of their own until a layout is this long.
const SEPARATE_SLOTS: usize = 24;
/// A recursive datatype of one constructor, as in `data Expr = Expr Span Kind`, is a wrapper. This many of its fields
/// get a *face*: a slot for their constructor at the top of a value.
const FACES: usize = 2;
/// No layout has more slots in common with its group.
const MOST_SLOTS: usize = 64;
/// A datatype with more invariant slots than this is a program's whole mutable state, or refers to it. Everything
/// that touches it would share those slots, at a high cost and for little gain, so it gets none for other datatypes.
const INVARIANT_SLOTS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// The outermost constructor of a value.
    Outer,
    /// The constructors below it, or at any depth when there is no outer slot.
    Inner,
    /// Which fields are read, or whether a delayed computation is run. It flows against the values.
    Demand,
}

#[derive(Clone, Copy, Debug)]
pub struct Slot {
    pub tycon: Tycon,
    pub role: Role,
    pub variance: Variance,
    pub universe: Mask,
    /// The datatype, constructor and field that it belongs to, when it has just one.
    pub field: Option<(Tycon, u32, u32)>,
}

#[derive(Default)]
pub struct Layout {
    pub slots: Vec<Slot>,
    /// The slot that a `case` inspects.
    pub top: Option<usize>,
    /// No deeper position shares `top`, so it can be narrowed.
    pub separate_top: bool,
    /// The fields whose outermost constructors can be narrowed likewise.
    pub parts: Vec<Part>,
    pub demand: Option<(usize, Demand)>,
    /// For each constructor and field, the slots of its type from left to right, as indices into `slots`.
    pub fields: Vec<Vec<Vec<u32>>>,
    /// For each slot and then each parameter, the constructors with a field that mentions it.
    pub carriers: Vec<Mask>,
    /// For each slot, another slot and the constructors there without which it is idle. The paper's system only.
    pub guards: Vec<Option<(usize, Mask)>>,
}

/// A field whose outermost constructor has a slot to itself.
#[derive(Clone, Copy)]
pub struct Part {
    /// The constructor and field. `None` for that of a newtype, which is the value itself.
    pub field: Option<(usize, u32)>,
    pub tycon: Tycon,
    pub slot: usize,
}

pub struct Layouts<'a> {
    pub world: World<'a>,
    pub precision: Precision,
    /// By group, in the order of its members.
    groups: Vec<OnceCell<Vec<Layout>>>,
    /// Each datatype's position in its group.
    positions: Vec<usize>,
}

impl Layout {
    /// The slots that each stand for one constructor of one value.
    pub fn outer_slots(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().map(|part| part.slot).chain(self.top.filter(|_| self.separate_top))
    }
}

impl Slot {
    pub fn sort(&self) -> Sort {
        Sort(self.tycon.0 * 2 + u32::from(self.role == Role::Demand))
    }
}

/// The datatype whose constructors a variable of this sort holds, unless it is a demand.
pub fn sort_tycon(sort: Sort) -> Option<Tycon> {
    sort.0.is_multiple_of(2).then_some(Tycon(sort.0 / 2))
}

/// The sort of the variables that say whether a delayed computation is run.
pub fn delayed_sort() -> Sort {
    demand_slot(Tycon::DELAYED, Mask::EMPTY).sort()
}

/// A mention of a datatype in a field.
struct Occurrence {
    field: (Tycon, u32, u32),
    tycon: Tycon,
    variance: Variance,
    /// It is the field's own type, not one inside it.
    is_head: bool,
    is_string: bool,
    separate: bool,
}

impl<'a> Layouts<'a> {
    pub fn new(world: World<'a>, precision: Precision) -> Layouts<'a> {
        let mut positions = vec![0; world.tycons().len()];
        for group in world.groups() {
            group.members.iter().enumerate().for_each(|(index, member)| positions[member.0 as usize] = index);
        }
        Layouts { groups: world.groups().iter().map(|_| OnceCell::new()).collect(), world, precision, positions }
    }

    #[inline]
    pub fn get(&self, tycon: Tycon) -> &Layout {
        let group = self.world.group(tycon);
        &self.groups[group].get_or_init(|| with_stack(|| self.lay_out(group)))[self.position(tycon)]
    }

    /// The slots of a type from left to right, each with its variance in the whole.
    pub fn slots_of(&self, ty: Underlying) -> Vec<Slot> {
        let mut slots = Vec::new();
        self.world.walk(ty, Variance::COVARIANT, &mut |head, _, variance| {
            if let Head::Con(tycon) = head {
                slots.extend(
                    self.get(tycon).slots.iter().map(|it| Slot { variance: variance.then(it.variance), ..*it }),
                );
            }
        });
        slots
    }

    /// Whether a refinement says which constructors of this datatype occur.
    pub fn is_refined(&self, tycon: Tycon) -> bool {
        self.world.kind(tycon) == Some(DatatypeKind::Data)
            && self.world.constructors(tycon).len() > 1
            && (self.world.is_own(tycon)
                || self.precision == Precision::Shapes
                    && !module_of(self.world.name(tycon)).is_some_and(names::is_abstract))
    }

    fn lay_out(&self, group: usize) -> Vec<Layout> {
        let members = &self.world.groups()[group].members;
        if members[..] == [Tycon::DELAYED] {
            let slots = vec![demand_slot(Tycon::DELAYED, Mask::single(0))];
            return vec![Layout { slots, ..Layout::default() }];
        }
        let layouts = self.lay_out_with(group, true);
        let invariant = layouts[0].slots.iter().filter(|slot| slot.variance == Variance::INVARIANT).count();
        if invariant > INVARIANT_SLOTS { self.lay_out_with(group, false) } else { layouts }
    }

    fn lay_out_with(&self, group: usize, invariant_slots: bool) -> Vec<Layout> {
        let members = &self.world.groups()[group].members;
        let shapes = self.precision == Precision::Shapes;
        let recursive = self.world.groups()[group].recursive;
        let mut common = Common::default();
        let mut layouts: Vec<Layout> = Vec::new();
        let mut inner = Vec::new();
        for &member in members {
            let refined = self.is_refined(member);
            let slot =
                (refined && (recursive || !shapes)).then(|| common.push(self.constructor_slot(member, Role::Inner)));
            inner.push(slot.unwrap_or(UNTRACKED));
            let demand = Demand::of(self, member).and_then(|demand| {
                let index = common.push(demand_slot(member, demand.universe()));
                (index != UNTRACKED).then_some((index as usize, demand))
            });
            let constructors = self.world.constructors(member).iter();
            let fields = constructors.map(|constructor| vec![Vec::new(); constructor.fields.len()]).collect();
            layouts.push(Layout { separate_top: refined && shapes, demand, fields, ..Layout::default() });
        }

        let mut occurrences = self.occurrences(members);
        if shapes {
            self.choose_separate(&mut occurrences, group, common.slots.len());
        }
        let is_inside = |it: &Occurrence| self.world.group(it.tycon) == group;
        // A group that takes its own members as arguments is invariant in every slot.
        let is_tangled = occurrences
            .iter()
            .any(|it| is_inside(it) && is_trackable(it.variance) && it.variance != Variance::COVARIANT);
        let admits = |variance| invariant_slots || !is_tangled && variance != Variance::INVARIANT;
        let outside = occurrences.iter().map(|it| (!is_inside(it)).then(|| self.place(it, &mut common, admits)));
        let outside: Vec<Option<Vec<u32>>> = outside.collect();
        if is_tangled {
            common.slots.iter_mut().for_each(|slot| slot.variance = Variance::INVARIANT);
        }
        // The slots that each member has to itself, and those that stand for them below the top of a value.
        let mut own: Vec<Vec<Slot>> = vec![Vec::new(); members.len()];
        let mut below: Vec<Vec<u32>> = vec![Vec::new(); members.len()];
        let mut faces = vec![None; occurrences.len()];
        for (index, (occurrence, placed)) in occurrences.iter().zip(&outside).enumerate() {
            let (owner, constructor, field) = occurrence.field;
            if !shapes || is_tangled || !occurrence.is_head || !self.is_refined(occurrence.tycon) {
                continue;
            }
            let member = self.position(owner);
            let shared = match placed {
                Some(slots) => slots.last().copied().unwrap_or(UNTRACKED),
                None => inner[self.position(occurrence.tycon)],
            };
            let is_wrapper = recursive && self.world.constructors(owner).len() == 1 && self.world.is_own(owner);
            let slot = if is_wrapper && self.world.is_own(occurrence.tycon) && own[member].len() < FACES {
                let slot = self.constructor_slot(occurrence.tycon, Role::Outer);
                own[member].push(Slot { field: Some(occurrence.field), ..slot });
                below[member].push(shared);
                *faces[index].insert((common.slots.len() + own[member].len() - 1) as u32)
            } else if !recursive && occurrence.separate && shared != UNTRACKED {
                shared
            } else {
                continue;
            };
            let is_newtype = self.world.kind(owner) == Some(DatatypeKind::Newtype);
            let field = (!is_newtype).then_some((constructor as usize, field));
            layouts[member].parts.push(Part { field, tycon: occurrence.tycon, slot: slot as usize });
        }
        for (member, layout) in layouts.iter().enumerate() {
            below[member].extend(layout.separate_top.then_some(inner[member]));
        }
        for ((occurrence, slots), face) in occurrences.iter().zip(outside).zip(faces) {
            let mut slots = slots.unwrap_or_else(|| {
                let slots =
                    (0..common.slots.len() as u32).chain(below[self.position(occurrence.tycon)].iter().copied());
                slots.map(|slot| if is_trackable(occurrence.variance) { slot } else { UNTRACKED }).collect()
            });
            if let (Some(top), Some(face)) = (slots.last_mut(), face) {
                *top = face;
            }
            let (owner, constructor, field) = occurrence.field;
            layouts[self.position(owner)].fields[constructor as usize][field as usize].extend(slots);
        }

        for (((layout, &member), inner), own) in layouts.iter_mut().zip(members).zip(inner).zip(own) {
            layout.slots = [&common.slots[..], &own].concat();
            if layout.separate_top {
                layout.top = Some(layout.slots.len());
                layout.slots.push(self.constructor_slot(member, Role::Outer));
            } else {
                layout.top = (inner != UNTRACKED).then_some(inner as usize);
            }
            layout.carriers = self.carriers(layout, member);
            if !shapes {
                layout.guards = self.paper_guards(layout, member, &occurrences);
            }
        }
        layouts
    }

    fn position(&self, tycon: Tycon) -> usize {
        self.positions[tycon.0 as usize]
    }

    fn constructor_slot(&self, tycon: Tycon, role: Role) -> Slot {
        let universe = Mask::first(self.world.constructors(tycon).len());
        Slot { tycon, role, variance: Variance::COVARIANT, universe, field: None }
    }

    fn occurrences(&self, members: &[Tycon]) -> Vec<Occurrence> {
        let mut found = Vec::new();
        for &member in members {
            for (constructor, declaration) in (0..).zip(self.world.constructors(member)) {
                for (index, field) in (0..).zip(&declaration.fields) {
                    let ty = Underlying { signature: self.world.home(member), id: field.ty };
                    let mut is_first = true;
                    self.world.walk(ty, Variance::COVARIANT, &mut |head, arguments, variance| {
                        let is_head = std::mem::replace(&mut is_first, false);
                        let Head::Con(tycon) = head else { return };
                        let is_char =
                            |&it| matches!(self.world.view(it).0, Head::Con(it) if self.world.name(it) == names::CHAR);
                        let is_string = self.world.name(tycon) == names::LIST && arguments.first().is_some_and(is_char);
                        found.push(Occurrence {
                            field: (member, constructor, index),
                            tycon,
                            variance,
                            is_head,
                            is_string,
                            separate: false,
                        });
                    });
                }
            }
        }
        found
    }

    /// Spends what the shared slots leave of the budget: on other packages' types, then the project's, then strings.
    fn choose_separate(&self, occurrences: &mut [Occurrence], group: usize, used: usize) {
        let wanted = |it: &&mut Occurrence| {
            self.world.group(it.tycon) != group && self.world.is_own(it.field.0) && is_trackable(it.variance)
        };
        let mut candidates: Vec<&mut Occurrence> = occurrences.iter_mut().filter(wanted).collect();
        let size = |occurrence: &Occurrence| self.get(occurrence.tycon).slots.len();
        let mut left = SEPARATE_SLOTS.saturating_sub(used);
        if candidates.iter().map(|it| size(it)).sum::<usize>() > left {
            let slots = candidates.iter().flat_map(|it| &self.get(it.tycon).slots);
            let shared: FxHashSet<Sort> = slots.filter(|slot| self.world.is_own(slot.tycon)).map(Slot::sort).collect();
            left = left.saturating_sub(shared.len()).max(SEPARATE_SLOTS / 3);
            candidates.sort_by_key(|it| (it.is_string, self.world.is_own(it.tycon)));
        }
        for occurrence in candidates {
            if let Some(rest) = left.checked_sub(size(occurrence)) {
                (occurrence.separate, left) = (true, rest);
            }
        }
    }

    /// The slots for a mention of a datatype from outside the group.
    fn place(&self, occurrence: &Occurrence, common: &mut Common, admits: impl Fn(Variance) -> bool) -> Vec<u32> {
        let tracked = self.world.is_own(occurrence.field.0) && is_trackable(occurrence.variance);
        let placed = self.get(occurrence.tycon).slots.iter().map(|slot| {
            let variance = occurrence.variance.then(slot.variance);
            if !admits(variance) {
                UNTRACKED
            } else if occurrence.separate {
                common.push(Slot { variance, field: slot.field.or(Some(occurrence.field)), ..*slot })
            } else if tracked && self.world.is_own(slot.tycon) {
                let role = if slot.role == Role::Demand { Role::Demand } else { Role::Inner };
                common.share(Slot { variance, role, field: None, ..*slot })
            } else {
                UNTRACKED
            }
        });
        placed.collect()
    }

    fn carriers(&self, layout: &Layout, member: Tycon) -> Vec<Mask> {
        let mut carriers = vec![Mask::EMPTY; layout.slots.len()];
        for (constructor, fields) in layout.fields.iter().enumerate() {
            let slots = fields.iter().flatten().filter(|&&slot| slot != UNTRACKED);
            slots.for_each(|&slot| carriers[slot as usize] |= Mask::single(constructor));
        }
        for &parameter in self.world.datatype(member).map_or(&[][..], |datatype| &datatype.parameters) {
            let mentions =
                |&constructor: &usize| self.world.variance_in(member, constructor, parameter) != Variance::PHANTOM;
            carriers.push((0..layout.fields.len()).filter(mentions).collect());
        }
        carriers
    }

    /// Rule ISData: a slot that only some constructors lead to matters only when one of them is present.
    fn paper_guards(&self, layout: &Layout, member: Tycon, occurrences: &[Occurrence]) -> Vec<Option<(usize, Mask)>> {
        let Some(top) = layout.top.filter(|&top| layout.slots[top].variance == Variance::COVARIANT) else {
            return Vec::new();
        };
        let mut masks = vec![Mask::EMPTY; layout.slots.len()];
        for occurrence in occurrences.iter().filter(|it| it.field.0 == member && it.tycon != member) {
            let (_, constructor, field) = occurrence.field;
            let slots = layout.fields[constructor as usize][field as usize].iter().filter(|&&slot| slot != UNTRACKED);
            slots.for_each(|&slot| masks[slot as usize] |= Mask::single(constructor as usize));
        }
        let guarded = |index: usize| index != top && layout.slots[index].variance == Variance::COVARIANT;
        masks
            .into_iter()
            .enumerate()
            .map(|(index, mask)| (guarded(index) && !mask.is_empty()).then_some((top, mask)))
            .collect()
    }
}

/// The slots that all members of a group have.
#[derive(Default)]
struct Common {
    slots: Vec<Slot>,
    shared: FxHashMap<(Sort, Variance), u32>,
}

impl Common {
    fn push(&mut self, slot: Slot) -> u32 {
        if self.slots.len() >= MOST_SLOTS {
            return UNTRACKED;
        }
        self.slots.push(slot);
        self.slots.len() as u32 - 1
    }

    fn share(&mut self, slot: Slot) -> u32 {
        let key = (slot.sort(), slot.variance);
        self.shared.get(&key).copied().unwrap_or_else(|| {
            let index = self.push(slot);
            self.shared.insert(key, index);
            index
        })
    }
}

fn demand_slot(tycon: Tycon, universe: Mask) -> Slot {
    Slot { tycon, role: Role::Demand, variance: Variance::CONTRAVARIANT, universe, field: None }
}

fn is_trackable(variance: Variance) -> bool {
    variance != Variance::PHANTOM && variance != Variance::EXPOSED
}
