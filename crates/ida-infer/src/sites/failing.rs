//! Definitions that do nothing but fail. Their uses are the sites, as those of `error` are.

use ida_models::Idiom;
use ida_syntax::{Effect, Expr, ExprId};

use crate::batch::{DefinitionId, Global};
use crate::globals::Globals;
use crate::syntax::operands;

pub fn always_fails(globals: Globals<'_>, definition: DefinitionId) -> bool {
    let (_, definition) = globals.batch.definitions[definition];
    // Nothing in the project calls an entry, so its failure must be a site of its own.
    !globals.module.entries.contains(&definition.name) && failing_head(globals, definition.body).is_some()
}

/// In an expression that only ever calls `error` or another like it, the mention of that function.
pub fn failing_head(globals: Globals<'_>, mut id: ExprId) -> Option<ExprId> {
    loop {
        id = match globals.module.expression(id) {
            Expr::Lambda { body, .. }
            | Expr::TypeLambda { body, .. }
            | Expr::Let { body, .. }
            | Expr::Cast { value: body, .. } => *body,
            Expr::Case(case) if case.alternatives.is_empty() => case.scrutinee,
            Expr::Apply { function, arguments } => match globals.module.expression(*function) {
                &Expr::Global { name, .. } if globals.idiom(name) == Some(Idiom::Compose) => {
                    operands(arguments).next()?
                }
                _ => *function,
            },
            &Expr::Global { name, .. } => {
                let fails = match globals.get(name)? {
                    Global::Extern(external) => external.effect == Effect::Fails,
                    Global::Imported(callee) => callee.always_fails,
                    Global::Own(definition) => globals.inferred[definition].always_fails,
                    Global::Constructor(..) => false,
                };
                return fails.then_some(id);
            }
            _ => return None,
        };
    }
}
