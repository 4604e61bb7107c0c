//! The models of `base`: Core that stands for some of its functions, analysed like any other module.

use std::sync::OnceLock;

use ida_interface::{Precision, Summary};

use crate::batch::Batch;
use crate::options::Options;
use crate::summarise::interfaces;

/// The models' schemes. The paper's system does not refine the types that they are about, and so has none.
///
/// If the embedded text were broken there would be no models, which is sound, and which the tests would notice.
pub fn summary(precision: Precision) -> Option<&'static Summary> {
    static SUMMARY: OnceLock<Option<Summary>> = OnceLock::new();
    let analyse = || {
        let module = ida_syntax::parse(ida_models::BASE).ok()?;
        let batch = Batch::new(&[&module], &[], None, Options::new(precision)).ok()?;
        Some(interfaces(&batch).pop()?.summary)
    };
    (precision == Precision::Shapes).then(|| SUMMARY.get_or_init(analyse).as_ref())?
}
