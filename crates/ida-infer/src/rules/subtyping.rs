//! Inference for subtype inequalities: ISBase, ISTyVar, ISArr and ISData. Below them are `forall`s and casts.
//!
//! The paper's types are all covariant or contravariant, but a reference is both. So the judgement here has a variance:
//! `left ⊑ right` if it is positive, and `right ⊑ left` if it is negative.

use ida_limits::Limit;
use ida_syntax::DatatypeKind;
use ida_syntax::limits::with_stack;
use ida_types::{Tycon, Variance};

use crate::builder::Builder;
use crate::refined::{Form, Ty, TypeVar, Tys};

/// How many more newtypes one comparison may unfold.
type Fuel = u32;

impl Builder<'_> {
    /// `⊢ actual ⊑ expected`: values of the first type flow to where the second is wanted.
    pub fn subtype(&mut self, actual: Ty, expected: Ty) {
        self.relate(actual, expected, Variance::COVARIANT, &mut { self.options.limits.inference.unfoldings });
    }

    /// Chooses the rule.
    fn relate(&mut self, left: Ty, right: Ty, variance: Variance, fuel: &mut Fuel) {
        let is_same = left == right && variance != Variance::EXPOSED && !self.types.contents(left).evidence;
        if variance == Variance::PHANTOM || is_same || self.are_base_types(left, right) {
            return;
        }
        let is_aligned = self.types.arguments(left).len() == self.types.arguments(right).len();
        with_stack(|| match (self.types.form(left), self.types.form(right)) {
            _ if variance == Variance::EXPOSED => {
                self.expose(left);
                self.expose(right);
            }
            (Form::Var(variable), Form::Var(other)) if variable == other && is_aligned => {
                self.relate_variables(left, right, fuel);
            }
            (Form::Con(Tycon::ARROW), Form::Con(Tycon::ARROW)) if is_aligned => {
                self.relate_arguments(left, right, variance, fuel);
            }
            (Form::Con(tycon), Form::Con(other)) if tycon == other && is_aligned => {
                self.relate_datatypes(tycon, left, right, variance, fuel);
            }
            (Form::Forall(variable), Form::Forall(other)) => {
                self.relate_foralls((left, variable), (right, other), variance, fuel);
            }
            _ => self.relate_across_cast(left, right, variance, fuel),
        });
    }

    /// ```text
    /// ISBase   ─────────────
    ///          ⊢ b ⊑ b ⟹ ∅
    /// ```
    ///
    /// Any type without set variables or type variables is as good as a base type.
    fn are_base_types(&self, left: Ty, right: Ty) -> bool {
        self.types.is_inert(left) && self.types.is_inert(right)
    }

    /// ```text
    /// ISTyVar  ─────────────
    ///          ⊢ α ⊑ α ⟹ ∅
    /// ```
    ///
    /// In Haskell a variable can have arguments, as in `m a`. It may stand for a reference, so they are invariant.
    fn relate_variables(&mut self, left: Ty, right: Ty, fuel: &mut Fuel) {
        for (left, right) in self.argument_pairs(left, right) {
            self.relate(left, right, Variance::INVARIANT, fuel);
        }
    }

    /// ```text
    ///          ⊢ T21 ⊑ T11 ⟹ C1        ⊢ T12 ⊑ T22 ⟹ C2
    /// ISArr    ─────────────────────────────────────────
    ///          ⊢ T11 → T12 ⊑ T21 → T22 ⟹ C1 ∪ C2
    /// ```
    ///
    /// The arrow's first argument is contravariant, and its second covariant. A datatype's arguments go the same way.
    fn relate_arguments(&mut self, left: Ty, right: Ty, variance: Variance, fuel: &mut Fuel) {
        let form = self.types.form(left);
        for (index, (left, right)) in self.argument_pairs(left, right).enumerate() {
            self.relate(left, right, variance.then(self.argument_variance(form, index)), fuel);
        }
    }

    /// ```text
    ///          for each field U of each constructor k of d:   ⊢ U⟨X⟩[TX/α] ⊑ U⟨Y⟩[TY/α] ⟹ C(k,U)
    /// ISData   ──────────────────────────────────────────────────────────────────────────────────
    ///          ⊢ d⟨X⟩ TX ⊑ d⟨Y⟩ TY ⟹ { X(d) ⊆ Y(d) } ∪ ⋃ (k ∈ X(d) ? C(k,U))
    /// ```
    ///
    /// The premises unfold `d` to a fixed point, in which each datatype of its slice gives one inclusion and each
    /// parameter one inequality. The layout and the variances are that fixed point, worked out once for each datatype.
    fn relate_datatypes(&mut self, tycon: Tycon, left: Ty, right: Ty, variance: Variance, fuel: &mut Fuel) {
        self.relate_slots(tycon, left, right, variance);
        self.relate_arguments(left, right, variance, fuel);
    }

    /// The inclusions of ISData. Only the paper's layouts have its guards `k ∈ X(d)`.
    pub fn relate_slots(&mut self, tycon: Tycon, left: Ty, right: Ty, variance: Variance) {
        let layout = self.layouts.get(tycon);
        for (id, slot) in layout.numbered_slots() {
            let variance = variance.then(slot.variance);
            for (flows, from, to) in [(variance.is_positive(), left, right), (variance.is_negative(), right, left)] {
                let (source, target) = (self.types.set(from, id), self.types.set(to, id));
                match layout.guards.get(id.index()) {
                    _ if !flows || source == target || target.var().is_none() => {}
                    Some(&Some(holders)) => {
                        let when = self.test(self.top(from), holders);
                        self.flow_when(when.condition, source, slot.universe, target);
                    }
                    _ => self.flow(source, slot.universe, target),
                }
            }
        }
    }

    fn argument_pairs(&self, left: Ty, right: Ty) -> impl Iterator<Item = (Ty, Ty)> + use<> {
        Tys::from_slice(self.types.arguments(left)).into_iter().zip(Tys::from_slice(self.types.arguments(right)))
    }
}

/// Beyond the paper.
impl Builder<'_> {
    /// Higher ranks: the bodies are related at one new variable.
    fn relate_foralls(&mut self, left: (Ty, TypeVar), right: (Ty, TypeVar), variance: Variance, fuel: &mut Fuel) {
        let ((left, left_variable), (right, right_variable)) = (left, right);
        let skolem = self.types.fresh_variable();
        let fresh = self.types.variable(skolem);
        let (left, right) = (self.instantiate(left, fresh), self.instantiate(right, fresh));
        for (receives, bound) in [(variance.is_positive(), right_variable), (variance.is_negative(), left_variable)] {
            let bound = self.types.variable(bound);
            self.exposure.instances.extend(receives.then_some((skolem, bound)));
        }
        self.relate(left, right, variance, fuel);
    }

    /// Types with different heads: unfold a newtype if there is one, and otherwise assume the worst.
    fn relate_across_cast(&mut self, left: Ty, right: Ty, variance: Variance, fuel: &mut Fuel) {
        let (left_newtype, right_newtype) = (self.newtype(left), self.newtype(right));
        // The newtype that is defined later may well contain the other.
        match left_newtype.max(right_newtype).filter(|_| left != Ty::ANY && right != Ty::ANY) {
            Some(_) if *fuel == 0 => self.limits_reached.insert(Limit::Unfoldings),
            Some((_, tycon)) => {
                *fuel -= 1;
                let (left, right) = if left_newtype >= right_newtype {
                    (self.unfold(left, tycon, variance), right)
                } else {
                    (left, self.unfold(right, tycon, variance.flipped()))
                };
                return self.relate(left, right, variance, fuel);
            }
            None => {}
        }
        #[cfg(feature = "seeded-faults")]
        if self.options.fault == Some(crate::options::Fault::SilentCasts) {
            return;
        }
        self.relate_to_unknown(left, variance);
        self.relate_to_unknown(right, variance.flipped());
    }

    /// A saturated newtype, after its place in the order of definition.
    fn newtype(&self, ty: Ty) -> Option<(usize, Tycon)> {
        let Form::Con(tycon) = self.types.form(ty) else { return None };
        let datatype = self.layouts.world.datatype(tycon)?;
        let unfolds = datatype.kind == DatatypeKind::Newtype
            && datatype.constructors.len() == 1
            && datatype.parameters.len() <= self.types.arguments(ty).len();
        unfolds.then(|| (self.layouts.world.group(tycon), tycon))
    }

    fn unfold(&mut self, ty: Ty, tycon: Tycon, variance: Variance) -> Ty {
        if variance.is_negative() {
            // A value is wrapped here, which matters if the newtype has a view.
            self.build(ty, 0);
        }
        let parameters = self.layouts.world.datatype(tycon).map_or(0, |datatype| datatype.parameters.len());
        let rest = Tys::from_slice(&self.types.arguments(ty)[parameters..]);
        let only = ida_layout::FieldId { tycon, constructor: 0, index: 0 };
        let field = self.field(ty, only, &[]);
        let field = self.with_invariant(field, only, variance);
        self.types.apply(field, &rest)
    }
}
