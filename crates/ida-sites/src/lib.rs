//! Which calls are sites, and of which rule. Inference then says whether they are reached.
//!
//! A `fail` in Core is a site as it stands. A call takes more thought:
//!
//! ```text
//! panic message = withFrozenCallStack (error message)      -- no site here
//! value (Number n) = n
//! value _          = panic "not a number"                  -- an error-fallback
//! half n = if odd n then panic "odd" else n `div` 2        -- an error-call
//! ```
//!
//! | Question | Module |
//! | --- | --- |
//! | Does a definition do nothing but fail, so that its uses are the sites? | `failing` |
//! | Is such a use the fallback of a match? | `fallback` |
//! | When is an argument used, so that a failing default counts only then? | `needs` |
//! | May a constant hold mutable state, so that its uses cannot be refined apart? | `state` |
//!
//! All are answered from the syntax of one definition and the [`Conduct`] of what it mentions. This crate knows nothing
//! of refinements. It is internal to ida and has no stable API.

mod code;
mod failing;
mod failures;
mod fallback;
mod needs;
mod state;
pub mod syntax;

pub use code::{Code, Mention};
pub use fallback::Fallbacks;
use ida_interface::{Conduct, Failing};
use ida_syntax::{Effect, Extern, Lineage, Module};
use ida_types::{Underlying, World};
pub use state::holds_state;

/// The conduct of a definition, given what is known so far of those that it mentions.
pub fn conduct(code: &Code<'_>) -> Conduct {
    Conduct { failing: failing::failing(code), state: state::state(code), needs: needs::needs(code), ..Conduct::PLAIN }
}

/// The conduct of a function of another package, which this module declares at this type.
pub fn extern_conduct(module: &Module, declaration: &Extern, ty: Underlying, world: &World<'_>) -> Conduct {
    let failing = match (declaration.effect, declaration.lineage) {
        (Effect::Fails, Lineage::Kept) => Failing::Plainly,
        (Effect::Fails, _) => Failing::Indirectly,
        _ => Failing::No,
    };
    let needs = needs::of_extern(module.name(declaration.name), ty, world);
    Conduct { failing, state: state::of_extern(declaration.effect, ty, world), needs, ..Conduct::PLAIN }
}
