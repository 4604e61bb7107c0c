//! Global variables that no type shows.
//!
//! Each use of a definition gets its own copy of the scheme, which would be wrong for a constant that holds a mutable
//! reference: all uses share that. `unsafePerformIO` exposes the type that it is used at, which covers the usual global
//! variable. It does not cover one that is made behind a `forall`:
//!
//! ```text
//! instance Escapable IO where escape = unsafePerformIO     -- at a variable of the method
//! global allocate = escape allocate                        -- through a dictionary, so nothing is exposed
//! level = global (newIORef Quiet)
//! ```
//!
//! So such a use taints whatever mentions it, and a tainted constant is exposed as a whole.

use ida_interface::State;
use ida_syntax::{Argument, Effect, Expr, ExprId, unqualified};
use ida_types::{Head, Underlying, Variance, World};
use rustc_hash::FxHashSet;

use crate::code::Code;

pub(crate) fn state(code: &Code<'_>) -> State {
    let (own, ..) = code.lambdas();
    let (mut state, mut instantiated) = (State::None, FxHashSet::default());
    let state_of = |id: ExprId| code.mention(id).map_or(State::None, |mention| mention.conduct.state);
    for id in code.expressions() {
        match code.at(id) {
            Expr::Apply { function, arguments } if state_of(*function) == State::AtVariable => {
                for argument in arguments {
                    let &Argument::Type(id) = argument else { continue };
                    instantiated.insert(*function);
                    code.world.walk(Underlying { id, ..code.ty }, Variance::PHANTOM, &mut |head, _, _| {
                        if let Head::Var(variable) = head {
                            state = state.max(if own.contains(&variable) { State::AtVariable } else { State::Hidden });
                        }
                    });
                }
            }
            _ if state_of(id) == State::None || instantiated.contains(&id) => {}
            // `run = unsafePerformIO` has that function's variables for its own.
            _ if id == code.definition.body => return state_of(id),
            _ => return State::Hidden,
        }
    }
    state
}

pub(crate) fn of_extern(effect: Effect, ty: Underlying, world: &World<'_>) -> State {
    let gives_a_variable =
        || matches!(world.view(world.function(ty).result), (Head::Var(_), applied) if applied.is_empty());
    if effect == Effect::Impure && gives_a_variable() { State::AtVariable } else { State::None }
}

/// Whether the definition with this name and type may be a global variable. A dictionary only holds functions.
pub fn holds_state(state: State, name: &str, ty: Underlying, world: &World<'_>) -> bool {
    state == State::Hidden && !unqualified(name).starts_with("$f") && world.function(ty).parameters.is_empty()
}
