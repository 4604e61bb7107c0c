//! Refinement inference: Core to constraints and schemes, one recursive group at a time, and from schemes to verdicts.
//!
//! `docs/analysis.md` follows an example through. This crate knows nothing of files or threads. It is internal to
//! ida and has no stable API.

mod api;
mod builder;
mod demand;
mod generate;
mod layout;
mod link;
mod models;
mod modules;
mod names;
mod paths;
mod ports;
mod refined;
mod subtyping;
mod summarise;
mod unit;
mod words;

pub use api::*;
use ida_interface::{Interface, Summary};
use ida_syntax::Module;
pub use link::link;
pub use words::describe;

/// Analyses one module, or the modules of one import cycle, and gives their interfaces in the same order.
pub fn analyse(modules: &[&Module], imports: &[&Summary], options: Options) -> Result<Vec<Interface>, Error> {
    let needs_models = modules.iter().any(|module| !module.externs.is_empty());
    let models = needs_models.then(|| models::summary(options.precision)).flatten();
    Ok(modules::analyse(&unit::Unit::new(modules, imports, models, options.precision)?, options))
}

/// Runs a recursive step, on more stack if little is left.
#[inline]
fn grow<T>(step: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 8 << 20, step)
}
