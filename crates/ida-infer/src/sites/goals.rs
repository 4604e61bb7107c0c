//! The failures that one definition can reach, and a goal for each way to one.

use ida_constraints::Scheme;
use ida_syntax::{Expr, ExprId, Module, Name, Rule, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::failing::failing_head;
use super::surroundings::Surroundings;
use crate::batch::DefinitionId;
use crate::builder::{Builder, When};
use crate::globals::Globals;
use crate::provenance::UseId;

index_vec::define_index_type! {
    /// The id of a goal.
    pub struct FailureId = u32;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Failure {
    Site(Visit),
    /// The obligation with this index, of a global's scheme.
    Obligation(Name, u32),
    /// Likewise, of a member of the same recursive group. Only the solver finds these.
    Recursive(DefinitionId, u32),
}

/// One visit to a site. Copies of local functions, and the desugarer, can make several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Visit {
    pub span: Span,
    /// Its index among the sites that the module declares.
    pub declared: Option<u32>,
    pub callee: Option<Name>,
    /// Last, so that sorting puts a site's `error-fallback` visits before its `error-call` ones.
    pub rule: Rule,
}

pub struct Sites<'a> {
    module: &'a Module,
    definition_span: Option<Span>,
    /// The `error` in a definition that does nothing else. It is not a site.
    exempt: Option<ExprId>,
    failures: IndexVec<FailureId, Failure>,
    ids: FxHashMap<Failure, FailureId>,
}

impl<'a> Sites<'a> {
    pub fn new(globals: Globals<'a>, id: DefinitionId) -> Sites<'a> {
        let (_, definition) = globals.batch.definitions[id];
        let exempt = globals.inferred[id].always_fails.then(|| failing_head(globals, definition.body)).flatten();
        let (failures, ids) = Default::default();
        Sites { module: globals.module, definition_span: definition.span, exempt, failures, ids }
    }

    pub fn into_failures(self) -> IndexVec<FailureId, Failure> {
        self.failures
    }

    /// A `fail` of the site with this index.
    pub fn declared(&mut self, builder: &mut Builder<'_>, index: u32) {
        let site = &self.module.sites[index as usize];
        let visit = Visit { span: site.span, declared: Some(index), callee: None, rule: site.rule };
        self.goal(builder, builder.now(), Failure::Site(visit), None);
    }

    /// The obligations of a scheme that is used here.
    pub fn obligations(&mut self, builder: &mut Builder<'_>, callee: Name, scheme: &Scheme, using: UseId) {
        for (index, guard) in (0..).zip(&scheme.obligations) {
            let when = builder.guard(guard, using);
            self.goal(builder, when, Failure::Obligation(callee, index), Some(using));
        }
    }

    /// A mention of a function that always fails.
    pub fn failing_call(&mut self, builder: &mut Builder<'_>, mention: ExprId, surroundings: Surroundings) {
        if self.exempt != Some(mention) {
            self.call(builder, mention, surroundings.rule(), builder.now(), None);
        }
    }

    /// A mention of a function that fails `when`. `using` is the use of its model.
    pub fn call(&mut self, builder: &mut Builder<'_>, mention: ExprId, rule: Rule, when: When, using: Option<UseId>) {
        let &Expr::Global { name, span } = self.module.expression(mention) else { unreachable!("a mention is a name") };
        let start = Span { file: 0, line: 1, column: 1, end_line: 1, end_column: 1 };
        let span = span.or(self.definition_span).unwrap_or(start);
        self.goal(builder, when, Failure::Site(Visit { span, declared: None, callee: Some(name), rule }), using);
    }

    fn goal(&mut self, builder: &mut Builder<'_>, when: When, failure: Failure, using: Option<UseId>) {
        let id = *self.ids.entry(failure).or_insert_with(|| self.failures.push(failure));
        builder.goal(when, id.raw(), using);
    }
}
