//! Values that meet code of which ida knows nothing.
//!
//! Whatever such code makes may be anything, and it may call a function that it gets with anything. A type variable has
//! no slots to say so in. It is *marked* instead, and every type that it is instantiated with is exposed in its place.

use ida_syntax::limits::with_stack;
use ida_types::Variance;

use crate::builder::Builder;
use crate::refined::{Form, Ty, TypeVar, Tys};

impl Builder<'_> {
    /// Values of this type reach unknown code.
    pub fn escape(&mut self, ty: Ty) {
        self.relate_to_unknown(ty, Variance::COVARIANT);
    }

    /// Values of this type come from unknown code.
    pub fn fill(&mut self, ty: Ty) {
        self.relate_to_unknown(ty, Variance::CONTRAVARIANT);
    }

    /// Unknown code both makes and receives values of this type.
    pub fn expose(&mut self, ty: Ty) {
        self.relate_to_unknown(ty, Variance::INVARIANT);
    }

    /// Relates a type to `?`: where values flow into it they may be anything, and its type variables are marked.
    pub(crate) fn relate_to_unknown(&mut self, ty: Ty, variance: Variance) {
        if variance == Variance::PHANTOM || self.types.is_inert(ty) {
            return;
        }
        let form = self.types.form(ty);
        match form {
            Form::Var(variable) => {
                self.exposure.marked.insert(variable);
            }
            Form::Con(tycon) => {
                if self.layouts.world.is_own(tycon) && variance.is_positive() {
                    self.exposure.escaped.insert(tycon);
                }
                for (id, slot) in self.layouts.get(tycon).numbered_slots() {
                    if variance.then(slot.variance).is_negative() {
                        self.insert(slot.universe, self.types.set(ty, id));
                    }
                }
            }
            Form::Any | Form::Forall(_) => {}
        }
        for (index, argument) in Tys::from_slice(self.types.arguments(ty)).into_iter().enumerate() {
            with_stack(|| self.relate_to_unknown(argument, variance.then(self.argument_variance(form, index))));
        }
    }

    /// Applies a polymorphic value to a type.
    pub(crate) fn instantiate(&mut self, ty: Ty, argument: Ty) -> Ty {
        let Form::Forall(variable) = self.types.form(ty) else {
            self.escape(ty);
            return Ty::ANY;
        };
        if !self.types.is_inert(argument) {
            self.exposure.instances.push((variable, argument));
        }
        self.types.substitute(self.types.arguments(ty)[0], variable, argument)
    }

    /// Opens a `forall` that a value must be built for. Gives the new variable and the body.
    pub(crate) fn skolemise(&mut self, ty: Ty, variable: TypeVar) -> (Ty, Ty) {
        let skolem = self.types.fresh_variable();
        let (fresh, bound) = (self.types.variable(skolem), self.types.variable(variable));
        self.exposure.instances.push((skolem, bound));
        (fresh, self.types.substitute(self.types.arguments(ty)[0], variable, fresh))
    }

    /// Exposes every instance of a marked type variable, which may mark more.
    pub(crate) fn expose_marked_instances(&mut self) {
        let mut handled = 0;
        while self.exposure.marked.len() > handled {
            handled = self.exposure.marked.len();
            for (variable, instance) in std::mem::take(&mut self.exposure.instances) {
                if self.exposure.marked.contains(&variable) {
                    self.expose(instance);
                } else {
                    self.exposure.instances.push((variable, instance));
                }
            }
        }
    }

    /// The positions of the marked variables among some types.
    pub(crate) fn marked_among(&self, binders: &[Ty]) -> Vec<u32> {
        let is_marked = |ty| matches!(self.types.form(ty), Form::Var(bound) if self.exposure.marked.contains(&bound));
        (0..).zip(binders).filter(|&(_, &binder)| is_marked(binder)).map(|(position, _)| position).collect()
    }
}
