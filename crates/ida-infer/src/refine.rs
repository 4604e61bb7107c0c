//! Refined types from underlying ones: the paper's `Fresh(T)`, and its `inj_X T` for the type of a field.

use ida_layout::{FieldId, Slot, SlotId};
use ida_syntax::Name;
use ida_syntax::limits::with_stack;
use ida_types::{Head, Tycon, Underlying, Variance};
use smallvec::SmallVec;

use crate::builder::Builder;
use crate::provenance::Reason;
use crate::refined::{Contents, Set, Ty, Tys};

/// Where the sets of a new type come from.
#[derive(Clone, Copy)]
pub enum Sets<'s> {
    Fresh,
    /// Each has every constructor.
    Full,
    /// They are those, in these slots, of the type that it is a field of.
    OfParent(Ty, &'s [Option<SlotId>]),
}

/// What a type's variables stand for, innermost last.
pub type TypeScope = Vec<(Name, Ty)>;

/// A polymorphic type that has been given some arguments.
pub struct Applied {
    pub ty: Ty,
    /// How many of the arguments it took.
    pub taken: usize,
    /// What stands for the variable of each `forall`, from left to right.
    pub binders: Tys,
}

impl Builder<'_> {
    /// Refines an underlying type, taking its sets from left to right.
    pub fn refine(&mut self, ty: Underlying, scope: &mut TypeScope, mut sets: Sets<'_>) -> Ty {
        self.refine_part(ty, scope, &mut sets, &mut Tys::new())
    }

    /// Refines a closed type, with `arguments` for its leading `forall`s.
    pub fn refine_applied(&mut self, mut ty: Underlying, arguments: &[Ty], mut sets: Sets<'_>) -> Applied {
        let mut scope = TypeScope::new();
        for &argument in arguments {
            let (Head::Forall(name), parts) = self.layouts.world.view(ty) else { break };
            scope.push((name, argument));
            ty = parts[0];
        }
        let mut binders = Tys::from_slice(&arguments[..scope.len()]);
        Applied { ty: self.refine_part(ty, &mut scope, &mut sets, &mut binders), taken: scope.len(), binders }
    }

    /// A datatype applied to arguments, with new sets.
    pub fn datatype(&mut self, tycon: Tycon, arguments: &[Ty], mut sets: Sets<'_>) -> Ty {
        let sets = self.take_sets(tycon, &mut sets);
        self.construct(tycon, &sets, arguments)
    }

    /// The type of a field of a value of type `parent`.
    pub fn field(&mut self, parent: Ty, id: FieldId, existentials: &[Ty]) -> Ty {
        let world = &self.layouts.world;
        let Some(datatype) = world.datatype(id.tycon) else { return Ty::ANY };
        let constructor = &datatype.constructors[id.constructor];
        let Some(field) = constructor.fields.get(id.index) else { return Ty::ANY };
        let parameters = datatype.parameters.iter().zip(self.types.arguments(parent));
        let variables = parameters.chain(constructor.existentials.iter().zip(existentials));
        let mut scope = variables.map(|(&name, &ty)| (name, ty)).collect();
        let sets = Sets::OfParent(parent, &self.layouts.get(id.tycon).fields[id.constructor][id.index]);
        let ty = Underlying { signature: world.home(id.tycon), id: field.ty };
        self.because(Reason::Untracked(id), |builder| builder.refine(ty, &mut scope, sets))
    }

    fn refine_part(&mut self, ty: Underlying, scope: &mut TypeScope, sets: &mut Sets<'_>, binders: &mut Tys) -> Ty {
        let (head, parts) = self.layouts.world.view(ty);
        let mut refine_parts = |builder: &mut Self, scope: &mut TypeScope, sets: &mut Sets<'_>, bound: Option<Ty>| {
            binders.extend(bound);
            parts.iter().map(|&part| with_stack(|| builder.refine_part(part, scope, sets, binders))).collect::<Tys>()
        };
        match head {
            Head::Con(tycon) => {
                let own = self.take_sets(tycon, sets);
                let arguments = refine_parts(self, scope, sets, None);
                self.construct(tycon, &own, &arguments)
            }
            Head::Forall(name) => {
                let variable = self.types.fresh_variable();
                let bound = self.types.variable(variable);
                scope.push((name, bound));
                let body = refine_parts(self, scope, sets, Some(bound))[0];
                scope.pop();
                self.types.forall(variable, body)
            }
            Head::Var(name) => {
                let arguments = refine_parts(self, scope, sets, None);
                let head = scope.iter().rfind(|&&(bound, _)| bound == name).map_or(Ty::ANY, |&(_, ty)| ty);
                self.types.apply(head, &arguments)
            }
            Head::Any => Ty::ANY,
        }
    }

    fn construct(&mut self, tycon: Tycon, sets: &[Set], arguments: &[Ty]) -> Ty {
        let world = &self.layouts.world;
        let own = Contents {
            type_variables: false,
            sets: sets.iter().any(|set| set.var().is_some()) || !sets.is_empty() && world.is_own(tycon),
            evidence: (0..arguments.len()).any(|index| world.variance(tycon, index) == Variance::EXPOSED),
        };
        self.types.constructed(tycon, own, sets, arguments)
    }

    fn take_sets(&mut self, tycon: Tycon, sets: &mut Sets<'_>) -> SmallVec<[Set; 8]> {
        self.layouts.get(tycon).slots.iter().map(|slot| self.take_set(slot, sets)).collect()
    }

    #[inline]
    fn take_set(&mut self, slot: &Slot, sets: &mut Sets<'_>) -> Set {
        match sets {
            Sets::Fresh => Set::Var(self.fresh(slot)),
            Sets::Full => self.anything(slot),
            Sets::OfParent(parent, slots) => match slots.split_off_first() {
                Some(&Some(shared)) => self.types.set(*parent, shared),
                _ => self.anything(slot),
            },
        }
    }
}
