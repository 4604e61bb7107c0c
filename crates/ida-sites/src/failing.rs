//! Functions that always fail, such as a project's `panic`.
//!
//! The `error` inside one is reached from every caller, so as a site it would say nothing. Each mention of the function
//! is a site in its place, since nothing runs a definition without mentioning it. A wrong "no" only puts the site where
//! it is less useful. A "yes" must be true: narrowing takes it that such an action never returns.
//!
//! | A definition always fails if | Example |
//! | --- | --- |
//! | Every way through its body ends in a failure | `at (Pos l c) m = error (show l ++ m)` |
//! | It calls a function that can get its result only from arguments which fail | `withFrozenCallStack (error m)` |
//! | Its type leaves it no way to return, and it mentions a failure | `bug :: String -> a` |
//! | It is an action with nothing to give, or that only prints, and ends in a failure | `putStrLn m >> error m` |

use ida_interface::Failing;
use ida_models::{Idiom, idiom};
use ida_syntax::Expr;
use ida_types::{Head, Underlying, World};

use crate::code::{Code, Mention};
use crate::failures::Failures;
use crate::fallback::Fallbacks;
use crate::syntax::operands;

pub(crate) fn failing(code: &Code<'_>) -> Failing {
    let (module, definition) = (code.module, code.definition);
    // No mention of an entry could be a site, and none in generated code is shown.
    if module.entries.contains(&definition.name) || definition.span.is_some_and(|span| module.is_generated(span)) {
        return Failing::No;
    }
    let mentions_failure = code.mentions().any(|mention| mention.conduct.always_fails());
    let result = free_result(code.world, code.ty);
    if mentions_failure && fails_plainly(code) {
        return Failing::Plainly;
    }
    let by_type = result == Some(Free::Value)
        && (mentions_failure || mentions_abort(code))
        && !code.mentions().any(|mention| forges(code.world, mention));
    let by_body = || Failures::new(code, result == Some(Free::Action)).fails(definition.body);
    // With a result of a fixed type it is no panic but a match, whose fallbacks say more than its uses would.
    let is_a_match = || result.is_none() && Fallbacks::new(code).any();
    if by_type || mentions_failure && by_body() && !is_a_match() { Failing::Indirectly } else { Failing::No }
}

fn fails_plainly(code: &Code<'_>) -> bool {
    let mut id = code.definition.body;
    loop {
        id = match code.at(id) {
            Expr::Lambda { body, .. }
            | Expr::TypeLambda { body, .. }
            | Expr::Let { body, .. }
            | Expr::Cast { value: body, .. } => *body,
            Expr::Case(case) if case.alternatives.is_empty() => case.scrutinee,
            Expr::Apply { function, arguments } if code.head_name(id).and_then(idiom) == Some(Idiom::Compose) => {
                operands(arguments).next().unwrap_or(*function)
            }
            Expr::Apply { function, .. } => *function,
            _ => return code.mention(id).is_some_and(|mention| mention.conduct.failing == Failing::Plainly),
        };
    }
}

/// A result whose type a function cannot know anything of, as none of its parameters mentions it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Free {
    /// `a`
    Value,
    /// `m a`
    Action,
}

fn free_result(world: &World<'_>, ty: Underlying) -> Option<Free> {
    let function = world.function(ty);
    let (kind, last) = match world.view(function.result).1.last() {
        Some(&argument) => (Free::Action, argument),
        None => (Free::Value, function.result),
    };
    let (Head::Var(variable), arguments) = world.view(last) else { return None };
    let is_given = function.parameters.iter().any(|&parameter| world.mentions(parameter, variable));
    (arguments.is_empty() && !is_given).then_some(kind)
}

/// Like `unsafeCoerce`, it returns although its type says that it cannot.
fn forges(world: &World<'_>, mention: Mention<'_>) -> bool {
    !mention.is_parametric && !mention.conduct.always_fails() && free_result(world, mention.ty).is_some()
}

fn mentions_abort(code: &Code<'_>) -> bool {
    code.expressions().any(|id| code.head_name(id).and_then(idiom) == Some(Idiom::Abort))
}
