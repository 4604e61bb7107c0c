//! Subtyping between refined types, and the conservative treatment of types that do not line up.
//!
//! The paper's rule ISData unfolds a datatype to a fixed point. Layouts and variances are that fixed point, worked
//! out once for each datatype, so here the rule is one inclusion for each slot and one step for each argument.

use ida_constraints::Flow;
use ida_syntax::DatatypeKind;
use ida_syntax::limits::with_stack;
use ida_types::{Tycon, Variance};

use crate::Fault;
use crate::builder::Builder;
use crate::refined::{Form, Ty, TypeVar, Tys};

/// How many newtypes one comparison may unfold. Recursive newtypes could go on for ever.
const UNFOLDINGS: u32 = 256;

impl Builder<'_> {
    /// Values of type `actual` flow to where `expected` is wanted.
    pub fn subtype(&mut self, actual: Ty, expected: Ty) {
        self.relate(actual, expected, Variance::COVARIANT, &mut { UNFOLDINGS });
    }

    /// Values of this type reach code that ida knows nothing about.
    pub fn escape(&mut self, ty: Ty) {
        self.open(ty, Variance::COVARIANT);
    }

    /// Values of this type come from code that ida knows nothing about.
    pub fn fill(&mut self, ty: Ty) {
        self.open(ty, Variance::CONTRAVARIANT);
    }

    /// Unknown code both makes and receives values of this type.
    pub fn expose(&mut self, ty: Ty) {
        self.open(ty, Variance::INVARIANT);
    }

    /// Applies a polymorphic value to a type.
    pub fn instantiate(&mut self, ty: Ty, argument: Ty) -> Ty {
        let Form::Forall(variable) = self.types.form(ty) else {
            self.escape(ty);
            return Ty::ANY;
        };
        if !self.types.is_inert(argument) {
            self.instances.push((variable, argument));
        }
        self.types.substitute(self.types.arguments(ty)[0], variable, argument)
    }

    /// Opens a `forall` that a value must be built for. Gives the new variable and the body.
    pub fn skolemise(&mut self, ty: Ty, variable: TypeVar) -> (Ty, Ty) {
        let skolem = self.types.fresh_variable();
        let (fresh, bound) = (self.types.variable(skolem), self.types.variable(variable));
        self.instances.push((skolem, bound));
        (fresh, self.types.substitute(self.types.arguments(ty)[0], variable, fresh))
    }

    /// Exposes every instance of a marked type variable, which may mark more.
    pub fn expose_marked_instances(&mut self) {
        let mut known = 0;
        while self.marked.len() > known {
            known = self.marked.len();
            for (variable, instance) in std::mem::take(&mut self.instances) {
                if self.marked.contains(&variable) {
                    self.expose(instance);
                } else {
                    self.instances.push((variable, instance));
                }
            }
        }
    }

    fn relate(&mut self, left: Ty, right: Ty, variance: Variance, fuel: &mut u32) {
        if variance == Variance::PHANTOM
            || left == right && variance != Variance::EXPOSED && !self.types.contents(left).evidence
            || self.types.is_inert(left) && self.types.is_inert(right)
        {
            return;
        }
        let (lefts, rights) =
            (Tys::from_slice(self.types.arguments(left)), Tys::from_slice(self.types.arguments(right)));
        let aligned = lefts.len() == rights.len();
        with_stack(|| match (self.types.form(left), self.types.form(right)) {
            _ if variance == Variance::EXPOSED => {
                self.expose(left);
                self.expose(right);
            }
            (Form::Con(tycon), Form::Con(other)) if tycon == other && aligned => {
                self.relate_slots(tycon, left, right, variance);
                for (index, (left, right)) in lefts.into_iter().zip(rights).enumerate() {
                    self.relate(left, right, variance.then(self.variance(tycon, index)), fuel);
                }
            }
            (Form::Var(variable), Form::Var(other)) if variable == other && aligned => {
                for (left, right) in lefts.into_iter().zip(rights) {
                    self.relate(left, right, Variance::INVARIANT, fuel);
                }
            }
            (Form::Forall(variable), Form::Forall(other)) => {
                let skolem = self.types.fresh_variable();
                let fresh = self.types.variable(skolem);
                let (left, right) = (self.instantiate(left, fresh), self.instantiate(right, fresh));
                for (receives, bound) in [(variance.is_positive(), other), (variance.is_negative(), variable)] {
                    let bound = self.types.variable(bound);
                    self.instances.extend(receives.then_some((skolem, bound)));
                }
                self.relate(left, right, variance, fuel);
            }
            _ => self.reconcile(left, right, variance, fuel),
        });
    }

    /// Types with different heads: unfold a newtype if there is one, and otherwise assume the worst.
    fn reconcile(&mut self, left: Ty, right: Ty, variance: Variance, fuel: &mut u32) {
        let (left_rank, right_rank) = (self.newtype(left), self.newtype(right));
        // The newtype that is defined later may well contain the other.
        match left_rank.max(right_rank).filter(|_| *fuel > 0 && left != Ty::ANY && right != Ty::ANY) {
            Some((_, tycon)) => {
                *fuel -= 1;
                let (left, right) = if left_rank >= right_rank {
                    (self.unfold(left, tycon), right)
                } else {
                    (left, self.unfold(right, tycon))
                };
                self.relate(left, right, variance, fuel);
            }
            None if self.fault == Some(Fault::SilentCasts) => {}
            None => {
                self.open(left, variance);
                self.open(right, variance.flipped());
            }
        }
    }

    /// A saturated newtype, with its place in the order of definition.
    fn newtype(&self, ty: Ty) -> Option<(usize, Tycon)> {
        let Form::Con(tycon) = self.types.form(ty) else { return None };
        let datatype = self.layouts.world.datatype(tycon)?;
        let unfolds = datatype.kind == DatatypeKind::Newtype
            && datatype.constructors.len() == 1
            && datatype.parameters.len() <= self.types.arguments(ty).len();
        unfolds.then(|| (self.layouts.world.group(tycon), tycon))
    }

    fn unfold(&mut self, ty: Ty, tycon: Tycon) -> Ty {
        let parameters = self.layouts.world.datatype(tycon).map_or(0, |datatype| datatype.parameters.len());
        let rest = Tys::from_slice(&self.types.arguments(ty)[parameters..]);
        let field = self.field(ty, tycon, 0, 0, &[]);
        self.types.apply(field, &rest)
    }

    pub fn relate_slots(&mut self, tycon: Tycon, left: Ty, right: Ty, variance: Variance) {
        let layout = self.layouts.get(tycon);
        for (index, slot) in layout.slots.iter().enumerate() {
            let variance = variance.then(slot.variance);
            for (flows, from, to) in [(variance.is_positive(), left, right), (variance.is_negative(), right, left)] {
                let (source, Some(target), true) = (self.types.set(from, index), self.types.set(to, index), flows)
                else {
                    continue;
                };
                match layout.guards.get(index) {
                    Some(&Some((top, mask))) if source != Some(target) => {
                        let condition = self.test(self.types.set(from, top), mask);
                        self.push_flow(Flow { condition, source, mask: slot.universe, target });
                    }
                    _ => self.flow(source, slot.universe, Some(target)),
                }
            }
        }
    }

    /// Relates a type to `?`: where values flow into it they may be anything, and its type variables are marked.
    fn open(&mut self, ty: Ty, variance: Variance) {
        if variance == Variance::PHANTOM || self.types.is_inert(ty) {
            return;
        }
        let form = self.types.form(ty);
        match form {
            Form::Var(variable) => {
                self.marked.insert(variable);
            }
            Form::Con(tycon) => {
                if self.layouts.world.is_own(tycon) && variance.is_positive() {
                    self.escaped.insert(tycon);
                }
                for (index, slot) in self.layouts.get(tycon).slots.iter().enumerate() {
                    if variance.then(slot.variance).is_negative() {
                        self.flow(None, slot.universe, self.types.set(ty, index));
                    }
                }
            }
            Form::Any | Form::Forall(_) => {}
        }
        for (index, argument) in Tys::from_slice(self.types.arguments(ty)).into_iter().enumerate() {
            with_stack(|| self.open(argument, variance.then(self.argument_variance(form, index))));
        }
    }

    pub fn argument_variance(&self, form: Form, index: usize) -> Variance {
        match form {
            Form::Con(tycon) => self.variance(tycon, index),
            Form::Forall(_) => Variance::COVARIANT,
            Form::Var(_) | Form::Any => Variance::INVARIANT,
        }
    }

    fn variance(&self, tycon: Tycon, index: usize) -> Variance {
        let variance = self.layouts.world.variance(tycon, index);
        match self.fault {
            Some(Fault::CovariantReferences) if variance == Variance::INVARIANT => Variance::COVARIANT,
            Some(Fault::CovariantArguments) if tycon == Tycon::ARROW => Variance::COVARIANT,
            _ => variance,
        }
    }
}
