//! The rule of a call that always fails.
//!
//! It is an `error-fallback` if the nearest choice above it is made by a pattern, and an `error-call` if that is an `if`
//! or another test, or there is none. A local binding stands wherever it is used, so it is a fallback if any of its
//! uses is.

use ida_interface::Failing;
use ida_models::{Idiom, idiom};
use ida_syntax::{Case, Expr, ExprId, Lineage, Rule};
use rustc_hash::FxHashMap;

use crate::code::{Binder, Code};
use crate::failures::Failures;
use crate::syntax::{alternative_masks, operands};

/// The rule and lineage of each mention, in one definition, of a function that always fails.
pub struct Fallbacks(FxHashMap<ExprId, (Rule, Lineage)>);

/// What makes the nearest choice above an expression.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct Choice {
    pattern: bool,
    /// A `case` on constructors, the only pattern that the first release of ida saw.
    constructors: bool,
}

impl Fallbacks {
    pub fn new(code: &Code<'_>) -> Fallbacks {
        let choices = choices(code);
        let classify = |id: ExprId| {
            let failing = code.mention(id)?.conduct.failing;
            let choice = choices.get(&id).copied().unwrap_or_default();
            let lineage = match failing {
                Failing::No => return None,
                Failing::Indirectly => Lineage::Added,
                Failing::Plainly if choice.pattern && !choice.constructors => Lineage::Moved,
                Failing::Plainly => Lineage::Kept,
            };
            Some((id, (if choice.pattern { Rule::ErrorFallback } else { Rule::ErrorCall }, lineage)))
        };
        Fallbacks(code.expressions().filter_map(classify).collect())
    }

    pub(crate) fn any(&self) -> bool {
        self.0.values().any(|&(rule, _)| rule == Rule::ErrorFallback)
    }

    pub fn of(&self, mention: ExprId) -> (Rule, Lineage) {
        self.0.get(&mention).copied().unwrap_or((Rule::ErrorFallback, Lineage::Kept))
    }
}

/// Spreads choices down from the root, and from each use of a binding to its value. An expression is visited again only
/// when its choice gains a flag, so at most three times.
fn choices(code: &Code<'_>) -> FxHashMap<ExprId, Choice> {
    let mut failures = Failures::new(code, false);
    let mut known: FxHashMap<ExprId, Choice> = FxHashMap::default();
    let mut waiting = vec![(code.definition.body, Choice::default())];
    while let Some((id, above)) = waiting.pop() {
        let before = known.get(&id).copied();
        let choice = Choice {
            pattern: above.pattern || code.module.is_chosen(id) || before.is_some_and(|before| before.pattern),
            constructors: above.constructors || before.is_some_and(|before| before.constructors),
        };
        if known.insert(id, choice) == Some(choice) {
            continue;
        }
        match code.at(id) {
            Expr::Local(_) => {
                if let Some(Binder::Let(value)) = code.binder(id) {
                    waiting.push((value, choice));
                }
            }
            Expr::Let { bindings, body, .. } => {
                // One that nothing uses still has its sites.
                waiting.extend(bindings.iter().map(|binding| (binding.value, Choice::default())));
                waiting.push((*body, choice));
            }
            Expr::Case(case) => {
                let inside = match choice_of(code, case) {
                    // A test that only picks the message decides nothing.
                    Some(made) if case.test && failures.fails(id) => Choice { pattern: choice.pattern, ..made },
                    made => made.unwrap_or(choice),
                };
                waiting.push((case.scrutinee, choice));
                waiting.extend(case.alternatives.iter().map(|alternative| (alternative.body, inside)));
            }
            Expr::Apply { function, arguments } => {
                // `&&`, `||`, `when` and `unless` are tests too.
                let after_test = match code.head_name(*function).and_then(idiom) {
                    Some(Idiom::Conditional(_)) => Some(1),
                    Some(Idiom::When(_)) => Some(2),
                    _ => None,
                };
                let inside = |position| if Some(position) == after_test { Choice::default() } else { choice };
                waiting.extend(operands(arguments).enumerate().map(|(position, operand)| (operand, inside(position))));
                waiting.push((*function, choice));
            }
            other => other.for_each_child(|child| waiting.push((child, choice))),
        }
    }
    known
}

/// `None` if the `case` only evaluates its scrutinee, or takes apart a type with one constructor.
fn choice_of(code: &Code<'_>, case: &Case) -> Option<Choice> {
    let tycon = alternative_masks(code.module, code.world, case).map(|(tycon, _)| tycon);
    let ways = tycon.map_or(case.alternatives.len(), |tycon| code.world.constructors(tycon).len());
    (ways > 1).then_some(Choice { pattern: !case.test, constructors: !case.test && tycon.is_some() })
}
