//! What a declared refinement does to a type.
//!
//! Each refined slot gets a second variable, and only the allowed constructors flow between the two. So on the far side
//! the refinement is *known*. That is sound because the near side is *checked*: it is a failure for a forbidden
//! constructor to arrive there. The caller makes the site, or leaves it out for what is assumed or checked elsewhere.
//!
//! ```text
//! -- ida: title :: [a]{nonempty} -> a          at a use, `[a]⟨X⟩ -> a` becomes `[a]⟨Y⟩ -> a`
//! Y ∩ {:} ⊆ X          [] ∈ Y ? ⊥
//! ```

use ida_constraints::Mask;
use ida_interface::{Contract, Refinement};
use ida_layout::{FieldId, SlotId};
use ida_types::Variance;

use crate::builder::{Breach, Builder, When};
use crate::refined::{Form, Set, Ty, Tys};

/// A type that stands in front of another.
pub struct Monitored {
    pub ty: Ty,
    /// When a forbidden constructor is on its way into the old type.
    pub entering: Vec<When>,
    /// When one is on its way out of it.
    pub leaving: Vec<When>,
}

/// The steps of a path to a function's result and to its parameter.
const RESULT: u32 = 0;
const PARAMETER: u32 = 1;

impl Builder<'_> {
    /// For the type of a function: as its users see it if `direction` is covariant, and as its body does if not.
    pub(crate) fn monitor_function(&mut self, ty: Ty, contract: &Contract, direction: Variance) -> Monitored {
        let foralls = self.leading_foralls(ty);
        let placed =
            contract.refinements.iter().map(|refinement| ([&foralls[..], &refinement.path].concat(), refinement));
        self.monitor(ty, placed, direction, contract.is_waived)
    }

    /// Likewise for a function whose parameters are the fields of a constructor with this invariant.
    pub(crate) fn monitor_fields(&mut self, ty: Ty, invariant: &Contract, direction: Variance) -> Monitored {
        let foralls = self.leading_foralls(ty);
        let placed = invariant.refinements.iter().filter_map(|refinement| {
            let (&field, inside) = refinement.path.split_first()?;
            let to_field = std::iter::repeat_n(RESULT, field.min(u16::MAX.into()) as usize).chain([PARAMETER]);
            Some((foralls.iter().copied().chain(to_field).chain(inside.iter().copied()).collect(), refinement))
        });
        self.monitor(ty, placed, direction.flipped(), invariant.is_waived)
    }

    /// The type of a field with what its constructor's invariant says. Values come out of the field where `direction`
    /// is positive. What may break the invariant is noted in [`Builder::breaches`].
    pub(crate) fn with_invariant(&mut self, ty: Ty, field: FieldId, direction: Variance) -> Ty {
        let Some(contracts) = self.contracts else { return ty };
        let Some(id) = contracts.invariant(field.tycon, field.constructor) else { return ty };
        let placed = contracts.all[id]
            .refinements
            .iter()
            .filter_map(|refinement| Some((refinement.path.strip_prefix(&[field.index as u32])?.to_vec(), refinement)));
        let monitored = self.monitor(ty, placed, direction, contracts.all[id].is_waived);
        self.breaches.extend(monitored.entering.into_iter().map(|when| Breach { contract: id, when }));
        monitored.ty
    }

    fn leading_foralls(&self, ty: Ty) -> Vec<u32> {
        let body = |&ty: &Ty| matches!(self.types.form(ty), Form::Forall(_)).then(|| self.types.arguments(ty)[0]);
        std::iter::successors(Some(ty), body).skip(1).map(|_| 0).collect()
    }

    fn monitor<'r>(
        &mut self,
        ty: Ty,
        placed: impl Iterator<Item = (Vec<u32>, &'r Refinement)>,
        direction: Variance,
        is_waived: bool,
    ) -> Monitored {
        let mut monitored = Monitored { ty, entering: Vec::new(), leaving: Vec::new() };
        for (path, refinement) in placed {
            let declared = match (refinement.gives, refinement.needs) {
                (true, false) => Variance::COVARIANT,
                (false, true) => Variance::CONTRAVARIANT,
                _ => Variance::INVARIANT,
            };
            let flow = direction.then(declared);
            let Some((whole, old, new, universe)) =
                self.split_slot(monitored.ty, &path, SlotId::new(refinement.slot as usize))
            else {
                // The type is unknown there, so nothing is known and anything may arrive.
                monitored.entering.extend(flow.is_negative().then(|| self.now()));
                continue;
            };
            let allowed = if is_waived { universe } else { universe - refinement.forbidden };
            if flow.is_positive() {
                self.flow(old, allowed, new);
                monitored.leaving.push(self.test(old, refinement.forbidden));
            }
            if flow.is_negative() {
                self.flow(new, allowed, old);
                monitored.entering.push(self.test(new, refinement.forbidden));
            }
            monitored.ty = whole;
        }
        monitored
    }

    /// The type with a fresh variable in the slot at the end of a path, and that slot's old set, new set and universe.
    fn split_slot(&mut self, ty: Ty, path: &[u32], slot: SlotId) -> Option<(Ty, Set, Set, Mask)> {
        let Some((&step, rest)) = path.split_first() else {
            let Form::Con(tycon) = self.types.form(ty) else { return None };
            let slots = &self.layouts.get(tycon).slots;
            let new = self.fresh(slots.get(slot.index())?);
            let old = self.types.set(ty, slot);
            return Some((
                self.types.with_set(ty, slots.len(), slot, new),
                old,
                Set::Var(new),
                slots[slot.index()].universe,
            ));
        };
        let mut arguments = Tys::from_slice(self.types.arguments(ty));
        let index = arguments.len().checked_sub(step as usize + 1)?;
        let (part, old, new, universe) = self.split_slot(arguments[index], rest, slot)?;
        arguments[index] = part;
        Some((self.types.with_arguments(ty, &arguments), old, new, universe))
    }
}
