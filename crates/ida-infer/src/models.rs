//! The models of other packages: Core that stands for some of their functions, analysed like any other module.

use std::sync::{LazyLock, OnceLock};

use ida_interface::{Interface, Precision, Summary};
use ida_models::{BuiltIn, built_in};
use ida_syntax::Module;

use crate::batch::Batch;
use crate::options::Options;
use crate::summarise::interfaces;

/// Gives the summary of a package's models, as [`analyse_models`] made it when ida was built.
pub type PreparedModels = fn(&str) -> Option<Summary>;

static PREPARED: OnceLock<PreparedModels> = OnceLock::new();

/// Spares this process the analysis of models. Without it, a pack is analysed when it is first needed.
pub fn use_prepared_models(prepared: PreparedModels) {
    PREPARED.get_or_init(|| prepared);
}

/// `None` if the pack has no models, or if their text is broken, which stops ida's build.
pub fn analyse_models(pack: &BuiltIn) -> Option<Interface> {
    let module = ida_syntax::parse(pack.models?).ok()?;
    let batch = Batch::new(&[&module], &[], &[], Options::new(Precision::Shapes)).ok()?;
    interfaces(&batch).pop()
}

/// The models of base, and of the other packages that these modules use. The paper's system does not refine the types
/// that they are about, and so has none.
pub fn summaries(modules: &[&Module], precision: Precision) -> Vec<&'static Summary> {
    static SUMMARIES: LazyLock<Vec<OnceLock<Option<Summary>>>> =
        LazyLock::new(|| built_in().iter().map(|_| OnceLock::new()).collect());
    let is_used = |pack: &BuiltIn| {
        let mut names = modules.iter().flat_map(|module| module.externs.iter().map(|found| module.name(found.name)));
        names.any(|name| pack.package == "base" || ida_models::package_of(name) == Some(pack.package))
    };
    let load = |pack: &BuiltIn| match PREPARED.get() {
        Some(prepared) => prepared(pack.package),
        None => Some(analyse_models(pack)?.summary),
    };
    let packs = built_in().iter().zip(&*SUMMARIES);
    let wanted = packs.filter(|(pack, _)| precision == Precision::Shapes && pack.models.is_some() && is_used(pack));
    wanted.filter_map(|(pack, summary)| summary.get_or_init(|| load(pack)).as_ref()).collect()
}
