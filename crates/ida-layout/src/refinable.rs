//! Which datatypes are refined at all.

use ida_interface::Precision;
use ida_models::names;
use ida_syntax::{DatatypeKind, module_of};
use ida_types::{Tycon, World};

/// Whether a refinement says which constructors of this datatype occur.
pub fn is_refined(world: &World<'_>, precision: Precision, tycon: Tycon) -> bool {
    let is_matched_on = || !module_of(world.name(tycon)).is_some_and(names::is_abstract);
    world.kind(tycon) == Some(DatatypeKind::Data)
        && world.constructors(tycon).len() > 1
        && (world.is_own(tycon) || precision == Precision::Shapes && is_matched_on())
}
