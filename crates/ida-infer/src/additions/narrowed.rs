//! Cuts the type of a value down to the constructors that narrowing says it can have here.

use ida_constraints::Mask;
use ida_layout::{Layout, SlotId};
use ida_models::{View, names};
use ida_syntax::ExprId;

use crate::generator::Generator;
use crate::narrowing::Path;
use crate::refined::{Form, Set, Ty};

impl Generator<'_> {
    pub(super) fn narrowed_expression(&mut self, id: ExprId, ty: Ty) -> Ty {
        let Form::Con(tycon) = self.builder.types.form(ty) else { return ty };
        let layout = self.globals.layouts.get(tycon);
        if layout.view == Some(View::Laws) {
            let instance = self.narrowing.name(id);
            return self.narrowed(instance, ty);
        }
        let is_narrowable = layout.outer_slots().next().is_some();
        let path = is_narrowable.then(|| self.narrowing.name_if_telling(self.here().known, id)).flatten();
        path.map_or(ty, |path| self.narrowed(path, ty))
    }

    /// The type of the value at `path`, with its outermost constructor, its parts and its elements narrowed.
    pub(super) fn narrowed(&mut self, path: Path, mut ty: Ty) -> Ty {
        let Form::Con(tycon) = self.builder.types.form(ty) else { return ty };
        let (layout, known) = (self.globals.layouts.get(tycon), self.here().known);
        if let Some(outer) = layout.outer() {
            let constructors = self.narrowing.constructors(known, path, tycon);
            ty = self.narrowed_slot(ty, layout, outer, constructors);
        }
        if !self.narrowing.is_tested(path) {
            return ty;
        }
        for &part in &layout.parts {
            let inside = self.narrowing.part(path, part);
            let constructors = self.narrowing.tested(known, inside, part.tycon);
            ty = self.narrowed_slot(ty, layout, part.slot, constructors);
        }
        if let (&[element], names::LIST) = (self.builder.types.arguments(ty), self.globals.world.name(tycon)) {
            let elements = self.narrowing.elements(path);
            let narrowed = self.narrowed(elements, element);
            if narrowed != element {
                ty = self.builder.types.with_arguments(ty, &[narrowed]);
            }
        }
        ty
    }

    fn narrowed_slot(&mut self, ty: Ty, layout: &Layout, slot: SlotId, constructors: Option<Mask>) -> Ty {
        let Some(mask) = constructors else { return ty };
        let narrowed = self.builder.fresh(layout.slot(slot));
        self.builder.flow(self.builder.types.set(ty, slot), mask, Set::Var(narrowed));
        self.builder.types.with_set(ty, layout.slots.len(), slot, narrowed)
    }
}
