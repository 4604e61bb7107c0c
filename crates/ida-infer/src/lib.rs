//! Refinement inference: Core to constraints and schemes, one recursive group at a time.
//!
//! `docs/analysis.md` follows an example through. This crate knows nothing of files or threads. It is internal to
//! ida and has no stable API.

mod api;
mod builder;
mod generate;
mod models;
mod modules;
mod paths;
mod refined;
mod subtyping;
mod summarise;
mod unit;

pub use api::*;
use ida_interface::{Interface, Summary};
use ida_syntax::Module;

/// What the link step needs to build constraints of its own, and to infer a definition again for a trace.
pub mod parts {
    pub use crate::builder::{Builder, Feed, Reason};
    pub use crate::generate::{Aim, Body, Found, Use, generate};
    pub use crate::models::summary as models;
    pub use crate::refined::{Form, Ty, Tys};
    pub use crate::unit::{Known, Unit};
}

/// Analyses one module, or the modules of one import cycle, and gives their interfaces in the same order.
pub fn analyse(modules: &[&Module], imports: &[&Summary], options: Options) -> Result<Vec<Interface>, Error> {
    let needs_models = modules.iter().any(|module| !module.externs.is_empty());
    let models = needs_models.then(|| models::summary(options.precision)).flatten();
    Ok(modules::analyse(&unit::Unit::new(modules, imports, models, options.precision)?, options))
}
