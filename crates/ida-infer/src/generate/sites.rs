//! Sites: the goals of a definition's constraints.

use ida_constraints::{Condition, Goal};
use ida_models::Idiom;
use ida_syntax::{Argument, Effect, Expr, ExprId, Name, Rule, Span};

use super::Generator;
use crate::unit::{Global, Known, Unit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aim {
    Site(Found),
    /// An obligation of a global's scheme. When tracing, `using` is the index of the use.
    Obligation {
        name: Name,
        index: u32,
        using: usize,
    },
}

/// One visit to a site. Copies of local functions, and the desugarer, can make several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Found {
    pub span: Span,
    /// Its index among the sites that the module declares.
    pub declared: Option<u32>,
    pub callee: Option<Name>,
    /// Last, so that sorting puts a site's `error-fallback` visits before its `error-call` ones.
    pub rule: Rule,
}

impl Generator<'_> {
    pub(super) fn aim(&mut self, condition: Condition, aim: Aim) {
        let id = *self.aim_ids.entry(aim).or_insert_with(|| {
            self.aims.push(aim);
            self.aims.len() as u32 - 1
        });
        self.builder.system.goals.push(Goal { condition, id });
    }

    pub(super) fn declared_site(&mut self, index: u32) {
        let site = &self.module.sites[index as usize];
        let found = Found { span: site.span, declared: Some(index), callee: None, rule: site.rule };
        self.aim(self.builder.scope.condition, Aim::Site(found));
    }

    pub(super) fn error_site(&mut self, id: ExprId, callee: Name) {
        if self.exempt != Some(id) {
            let rule = if self.place.in_pattern { Rule::ErrorFallback } else { Rule::ErrorCall };
            self.partial_site(id, callee, rule, self.builder.scope.condition);
        }
    }

    pub(super) fn partial_site(&mut self, id: ExprId, callee: Name, rule: Rule, condition: Condition) {
        let own = if let Expr::Global { span, .. } = self.module.expression(id) { *span } else { None };
        let start = Span { file: 0, line: 1, column: 1, end_line: 1, end_column: 1 };
        let span = own.or(self.definition_span).unwrap_or(start);
        self.aim(condition, Aim::Site(Found { span, declared: None, callee: Some(callee), rule }));
    }
}

/// In a definition that only ever calls `error` or another like itself, the mention of that function.
pub fn failing_head(unit: &Unit<'_>, known: &[Known], definition: usize) -> Option<ExprId> {
    let (module_index, definition) = unit.definitions[definition];
    let module = unit.modules[module_index];
    let mut id = definition.body;
    loop {
        id = match module.expression(id) {
            Expr::Lambda { body, .. }
            | Expr::TypeLambda { body, .. }
            | Expr::Let { body, .. }
            | Expr::Cast { value: body, .. } => *body,
            Expr::Case(case) if case.alternatives.is_empty() => case.scrutinee,
            Expr::Apply { function, arguments } => match module.expression(*function) {
                &Expr::Global { name, .. } if unit.idiom(module_index, name) == Some(Idiom::Compose) => {
                    arguments.iter().find_map(|it| if let Argument::Value(outer) = it { Some(*outer) } else { None })?
                }
                _ => *function,
            },
            &Expr::Global { name, .. } => {
                let fails = match unit.global(module_index, name)? {
                    Global::Extern { effect, .. } => effect == Effect::Fails,
                    Global::Imported(callee) => callee.always_fails,
                    Global::Own(index) => known[index].always_fails,
                    Global::Constructor(..) => false,
                };
                return fails.then_some(id);
            }
            _ => return None,
        };
    }
}
