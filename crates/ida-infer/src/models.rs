//! The models of `base`: Core that stands for some of its functions, analysed like any other module.

use std::sync::OnceLock;

use ida_interface::{Precision, Summary};
use ida_layout::Layouts;
use ida_types::Underlying;

use crate::Options;
use crate::unit::{Callee, Unit};

/// The models' schemes. The paper's system does not refine the types that they are about, and so has none.
///
/// If the embedded text were broken there would be no models, which is sound, and which the tests would notice.
pub fn summary(precision: Precision) -> Option<&'static Summary> {
    static SUMMARY: OnceLock<Option<Summary>> = OnceLock::new();
    let analyse = || {
        let module = ida_syntax::parse(ida_models::BASE).ok()?;
        let unit = Unit::new(&[&module], &[], None, precision).ok()?;
        Some(crate::modules::analyse(&unit, Options { precision, fault: None }).pop()?.summary)
    };
    (precision == Precision::Shapes).then(|| SUMMARY.get_or_init(analyse).as_ref())?
}

/// Whether a model can stand for an extern of this type.
pub fn fits(layouts: &Layouts<'_>, model: &Callee<'_>, ty: Underlying) -> bool {
    layouts.world.equivalent(model.ty, ty) && model.fits(layouts)
}
