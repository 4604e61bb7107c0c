//! Early exits: what is known in the rest of a `do` block, after a statement that returns only on some outcome.

use ida_models::{Idiom, names};
use ida_syntax::{Expr, ExprId};

use super::facts::Knowledge;
use super::state::Narrowing;
use crate::batch::Global;

impl Narrowing<'_> {
    /// What is known once an action, of a monad that [`Idiom::Sequence`] covers, has returned.
    pub fn after_action(&mut self, known: Knowledge, action: ExprId) -> Knowledge {
        match self.globals.idiom_call(action).as_ref().map(|(idiom, operands)| (*idiom, &operands[..])) {
            Some((Idiom::Guard, &[test])) => self.after_test(known, test, names::TRUE),
            Some((Idiom::When(outcome), &[_, test, action])) if self.aborts(action) => {
                self.after_test(known, test, 1 - outcome)
            }
            _ => known,
        }
    }

    /// Whether such an action surely never returns.
    fn aborts(&self, mut action: ExprId) -> bool {
        loop {
            action = match (self.globals.module.expression(action), self.globals.idiom_call(action)) {
                (_, Some((Idiom::Abort, _))) => return true,
                (_, Some((Idiom::Sequence, operands))) if operands.len() == 2 => operands[1],
                (Expr::Lambda { body, .. } | Expr::Let { body, .. } | Expr::Apply { function: body, .. }, _) => *body,
                (&Expr::Global { name, .. }, _) => {
                    return match self.globals.get(name) {
                        // `Nothing`, `[]` and `Left` are the first constructors of their types.
                        Some(Global::Constructor(_, index)) => index == 0,
                        _ => self.globals.always_fails(name),
                    };
                }
                _ => return false,
            };
        }
    }
}
