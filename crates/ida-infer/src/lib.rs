//! Refinement inference for Core.

mod api;

pub use api::*;
use ida_interface::{Interface, Summary};
use ida_syntax::Module;

/// Analyses one module, or the modules of one import cycle, and gives their interfaces in the same order.
pub fn analyse(_modules: &[&Module], _imports: &[&Summary], _options: Options) -> Result<Vec<Interface>, Error> {
    unimplemented!()
}

/// Judges every site of a whole program.
pub fn link(_program: Program<'_>, _options: Options) -> Result<Vec<Finding>, Error> {
    unimplemented!()
}

/// Puts each scheme of a summary into words.
pub fn describe(_summary: &Summary) -> Vec<Description> {
    unimplemented!()
}
