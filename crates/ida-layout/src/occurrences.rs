//! The mentions of datatypes in the fields of others.

use ida_models::names;
use ida_types::{Head, Tycon, Underlying, Variance, World};

use crate::slot::FieldId;

#[derive(Clone, Copy)]
pub struct Occurrence {
    pub field: FieldId,
    pub tycon: Tycon,
    pub variance: Variance,
    /// It is the field's own type, not one inside it.
    pub is_head: bool,
    pub is_string: bool,
}

impl Occurrence {
    /// Nothing is stored at a phantom position, and anything can be forged at an exposed one.
    pub fn is_trackable(&self) -> bool {
        self.variance != Variance::PHANTOM && self.variance != Variance::EXPOSED
    }
}

/// The occurrences in a datatype's fields, from left to right.
pub fn of(world: &World<'_>, owner: Tycon) -> Vec<Occurrence> {
    let is_char = |&ty: &Underlying| matches!(world.view(ty).0, Head::Con(tycon) if world.name(tycon) == names::CHAR);
    let mut found = Vec::new();
    for (constructor, declaration) in world.constructors(owner).iter().enumerate() {
        for (index, field) in declaration.fields.iter().enumerate() {
            let ty = Underlying { signature: world.home(owner), id: field.ty };
            let field = FieldId { tycon: owner, constructor, index };
            let mut is_first = true;
            world.walk(ty, Variance::COVARIANT, &mut |head, arguments, variance| {
                let is_head = std::mem::replace(&mut is_first, false);
                if let Head::Con(tycon) = head {
                    let is_string = world.name(tycon) == names::LIST && arguments.first().is_some_and(is_char);
                    found.push(Occurrence { field, tycon, variance, is_head, is_string });
                }
            });
        }
    }
    found
}
