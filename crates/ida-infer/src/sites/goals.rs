//! The failures that one definition can reach, and a goal for each way to one.

use ida_constraints::Scheme;
use ida_sites::Fallbacks;
use ida_syntax::{Expr, ExprId, Lineage, Name, Rule, Span};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::conduct::ask;
use crate::batch::{DefinitionId, Global};
use crate::builder::{Builder, When};
use crate::contracts::ContractId;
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
    pub contract: Option<(ContractId, Party)>,
    /// Late, so that sorting puts a site's `error-fallback` visits before its `error-call` ones.
    pub rule: Rule,
    pub lineage: Lineage,
}

/// Who may break a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Party {
    /// It calls the function, or builds the constructor.
    User,
    /// The function itself.
    Provider,
}

pub struct Sites<'a> {
    /// No goal is added for now.
    pub is_muted: bool,
    globals: Globals<'a>,
    definition: DefinitionId,
    /// Worked out at the first call that fails, as most definitions have none.
    fallbacks: Option<Fallbacks>,
    /// A name that nothing defines.
    unknown: Option<Name>,
    failures: IndexVec<FailureId, Failure>,
    ids: FxHashMap<Failure, FailureId>,
}

impl<'a> Sites<'a> {
    pub fn new(globals: Globals<'a>, definition: DefinitionId) -> Sites<'a> {
        let (failures, ids) = Default::default();
        Sites { is_muted: false, globals, definition, fallbacks: None, unknown: None, failures, ids }
    }

    /// The failures, and what could not be understood.
    pub fn finish(self) -> (IndexVec<FailureId, Failure>, Option<String>) {
        (self.failures, self.unknown.map(|name| format!("nothing defines `{}`", self.globals.module.name(name))))
    }

    /// A `fail` of the site with this index.
    pub fn declared(&mut self, builder: &mut Builder<'_>, index: u32) {
        let site = &self.globals.module.sites[index as usize];
        let visit = Visit {
            span: site.span,
            declared: Some(index),
            callee: None,
            contract: None,
            rule: site.rule,
            lineage: site.lineage,
        };
        self.goal(builder, builder.now(), Failure::Site(visit), None);
    }

    /// The obligations of a scheme that is used here.
    pub fn obligations(&mut self, builder: &mut Builder<'_>, callee: Name, scheme: &Scheme, using: UseId) {
        for (index, guard) in (0..).zip(&scheme.obligations) {
            let when = builder.guard(guard, using);
            self.goal(builder, when, Failure::Obligation(callee, index), Some(using));
        }
    }

    /// A mention of a function that always fails. In a definition that does too, the uses of that are the sites.
    pub fn failing_call(&mut self, builder: &mut Builder<'_>, mention: ExprId) {
        let Sites { globals, definition, .. } = *self;
        if globals.inferred[definition].conduct.always_fails() {
            return;
        }
        let rule = self.fallbacks.get_or_insert_with(|| ask(globals, definition, false, Fallbacks::new)).of(mention);
        let mut visit = self.visit(mention, rule);
        if globals.module.is_generated(visit.span)
            && let Some(span) = visit.callee.and_then(|callee| self.written_place(callee))
        {
            visit = Visit { span, rule: Rule::ErrorCall, lineage: Lineage::Added, ..visit };
        }
        self.goal(builder, builder.now(), Failure::Site(visit), None);
    }

    /// A mention of a function that fails `when`. `using` is the use of its model.
    pub fn call(
        &mut self,
        builder: &mut Builder<'_>,
        mention: ExprId,
        rule: (Rule, Lineage),
        when: When,
        using: Option<UseId>,
    ) {
        self.goal(builder, when, Failure::Site(self.visit(mention, rule)), using);
    }

    /// A mention of a name that nothing defines. It may stand for code with any failure.
    pub fn unknown_name(&mut self, builder: &mut Builder<'_>, mention: ExprId) {
        let visit = self.visit(mention, (Rule::PartialCall, Lineage::Added));
        self.unknown = visit.callee;
        self.goal(builder, builder.now(), Failure::Site(visit), None);
    }

    fn visit(&self, mention: ExprId, (rule, lineage): (Rule, Lineage)) -> Visit {
        let callee =
            if let &Expr::Global { name, .. } = self.globals.module.expression(mention) { Some(name) } else { None };
        Visit { span: self.span_of(mention), declared: None, callee, contract: None, rule, lineage }
    }

    /// A contract that is broken `when`.
    pub fn contract(&mut self, builder: &mut Builder<'_>, contract: (ContractId, Party), span: Span, when: When) {
        let (rule, lineage) = (Rule::Contract, Lineage::Added);
        let visit = Visit { span, declared: None, callee: None, contract: Some(contract), rule, lineage };
        self.goal(builder, when, Failure::Site(visit), None);
    }

    pub fn span_of(&self, mention: ExprId) -> Span {
        match *self.globals.module.expression(mention) {
            Expr::Global { span: Some(span), .. } => span,
            _ => self.span_of_definition(),
        }
    }

    pub fn span_of_definition(&self) -> Span {
        self.globals.batch.definitions[self.definition].1.span.unwrap_or(start_of(0))
    }

    /// Where to report that generated code calls one of the project's functions, as a parser calls `parseError`: at the
    /// function if it is in this module, and otherwise at the top of the grammar.
    fn written_place(&self, callee: Name) -> Option<Span> {
        let (batch, module) = (self.globals.batch, self.globals.module);
        let defined = match self.globals.get(callee)? {
            Global::Own(id) if batch.definitions[id].0 == batch.definitions[self.definition].0 => {
                batch.definitions[id].1.span
            }
            Global::Own(_) | Global::Imported(_) => None,
            Global::Extern(_) | Global::Constructor(..) => return None,
        };
        defined.or_else(|| (0..module.sources.len() as u32).map(start_of).rfind(|&span| !module.is_generated(span)))
    }

    fn goal(&mut self, builder: &mut Builder<'_>, when: When, failure: Failure, using: Option<UseId>) {
        if self.is_muted {
            return;
        }
        let id = *self.ids.entry(failure).or_insert_with(|| self.failures.push(failure));
        builder.goal(when, id.raw(), using);
    }
}

fn start_of(file: u32) -> Span {
    Span { file, line: 1, column: 1, end_line: 1, end_column: 1 }
}
