//! The layouts of all datatypes, each made when it is first asked for.

use std::cell::OnceCell;

use ida_constraints::Mask;
use ida_interface::Precision;
use ida_limits::{Limits, SlotLimits};
use ida_syntax::limits::with_stack;
use ida_types::{Head, Tycon, Underlying, Variance, World};

use crate::group::{self, Context};
use crate::layout::Layout;
use crate::slot::Slot;

/// A layout depends on the declarations alone, so every module arrives at the same one.
pub struct Layouts<'a> {
    pub world: World<'a>,
    pub precision: Precision,
    limits: SlotLimits,
    /// By group, in the order of its members.
    groups: Vec<OnceCell<Vec<Layout>>>,
    /// Each datatype's position in its group.
    positions: Vec<usize>,
    /// Makes the layouts of the project's datatypes wrong, for the oracle.
    #[cfg(feature = "seeded-faults")]
    damage: Option<fn(&mut Layout)>,
}

impl<'a> Layouts<'a> {
    pub fn new(world: World<'a>, precision: Precision) -> Layouts<'a> {
        Layouts::with_limits(world, precision, Limits::DEFAULT.slots)
    }

    /// The limits are for the project's datatypes. Those of other packages keep the layouts that the models have.
    pub fn with_limits(world: World<'a>, precision: Precision, limits: SlotLimits) -> Layouts<'a> {
        let mut positions = vec![0; world.tycons().len()];
        for group in world.groups() {
            group.members.iter().enumerate().for_each(|(index, member)| positions[member.0 as usize] = index);
        }
        let groups = world.groups().iter().map(|_| OnceCell::new()).collect();
        Layouts {
            world,
            precision,
            limits,
            groups,
            positions,
            #[cfg(feature = "seeded-faults")]
            damage: None,
        }
    }

    #[cfg(feature = "seeded-faults")]
    pub fn damaged(self, damage: Option<fn(&mut Layout)>) -> Layouts<'a> {
        Layouts { damage, ..self }
    }

    #[inline]
    pub fn get(&self, tycon: Tycon) -> &Layout {
        let group = self.groups[self.world.group(tycon)].get_or_init(|| with_stack(|| self.lay_out_group_of(tycon)));
        &group[self.positions[tycon.0 as usize]]
    }

    /// Whether a refinement of this type speaks of ghost constructors.
    pub fn has_view(&self, tycon: Tycon) -> bool {
        self.get(tycon).view.is_some()
    }

    /// The slots of a type from left to right, each with its variance in the whole.
    pub fn slots_of(&self, ty: Underlying) -> Vec<Slot> {
        let mut slots = Vec::new();
        self.world.walk(ty, Variance::COVARIANT, &mut |head, _, variance| {
            if let Head::Con(tycon) = head {
                let placed = |slot: &Slot| Slot { variance: variance.then(slot.variance), ..*slot };
                slots.extend(self.get(tycon).slots.iter().map(placed));
            }
        });
        slots
    }

    fn lay_out_group_of(&self, tycon: Tycon) -> Vec<Layout> {
        if tycon == Tycon::DELAYED {
            return vec![Layout { slots: vec![Slot::of_demand(tycon, Mask::single(0))], ..Layout::default() }];
        }
        let context = Context {
            world: &self.world,
            precision: self.precision,
            limits: if self.world.is_own(tycon) { self.limits } else { Limits::DEFAULT.slots },
            positions: &self.positions,
            earlier: &|earlier| self.get(earlier),
        };
        #[cfg(feature = "seeded-faults")]
        if let Some(damage) = self.damage.filter(|_| self.world.is_own(tycon)) {
            let mut layouts = group::lay_out(context, self.world.group(tycon));
            layouts.iter_mut().for_each(damage);
            return layouts;
        }
        group::lay_out(context, self.world.group(tycon))
    }
}
