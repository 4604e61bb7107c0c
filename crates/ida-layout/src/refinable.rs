//! Which datatypes are refined at all.

use ida_interface::Precision;
use ida_models::{View, names};
use ida_syntax::DatatypeKind;
use ida_types::{Tycon, World};

/// The ghost constructors that stand for a datatype's own. A project that defines the type sees the real ones.
pub fn view(world: &World<'_>, precision: Precision, tycon: Tycon) -> Option<View> {
    (precision == Precision::Shapes && !world.is_own(tycon)).then(|| ida_models::view(world.name(tycon)))?
}

/// Whether a refinement says which of this datatype's real constructors occur.
pub fn is_refined(world: &World<'_>, precision: Precision, tycon: Tycon) -> bool {
    let is_matched_on = || !names::is_abstract(world.name(tycon)) && view(world, precision, tycon).is_none();
    world.kind(tycon) == Some(DatatypeKind::Data)
        && world.constructors(tycon).len() > 1
        && (world.is_own(tycon) || precision == Precision::Shapes && is_matched_on())
}
