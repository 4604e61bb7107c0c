//! What a test tells about the values in it.

use ida_constraints::Mask;
use ida_interface::Precision;
use ida_limits::Limit;
use ida_models::names;
use ida_syntax::{Expr, ExprId};
use ida_types::Tycon;

use super::facts::{Fact, Knowledge};
use super::paths::{Path, Term};
use super::state::Narrowing;

impl Narrowing<'_> {
    /// The constructors that a value can have, if anything limits them.
    pub fn constructors(&mut self, known: Knowledge, path: Path, tycon: Tycon) -> Option<Mask> {
        self.evident(known, path, tycon).or_else(|| self.constructors_by_numbers(known, path))
    }

    /// What is known once an expression, with this path, has been evaluated to one of some constructors.
    pub fn after_match(&mut self, known: Knowledge, id: ExprId, path: Path, tycon: Tycon, mask: Mask) -> Knowledge {
        if self.globals.layouts.precision == Precision::Paper {
            return known;
        }
        let known = self.assume(known, Fact { path, tycon, mask }, self.limits.depth);
        let Expr::Case(inner) = self.globals.module.expression(id) else { return known };
        let Some((tycon, mask)) = self.allowed_by_case(inner, tycon, mask) else { return known };
        let path = self.name(inner.scrutinee);
        self.assume(known, Fact { path, tycon, mask }, self.limits.depth)
    }

    /// What is known once an expression has been evaluated to this `Bool`.
    pub fn after_test(&mut self, known: Knowledge, test: ExprId, outcome: usize) -> Knowledge {
        let Some(boolean) = self.globals.world.tycon(names::BOOL) else { return known };
        let path = self.name(test);
        self.after_match(known, test, path, boolean, Mask::single(outcome))
    }

    /// A value for which a predicate has given `True`, and what is then known.
    pub fn passing(&mut self, known: Knowledge, predicate: ExprId) -> Option<(Path, Knowledge)> {
        let (tycon, depth) = (self.globals.world.tycon(names::BOOL)?, self.limits.depth);
        let (function, value) = (self.name(predicate), self.unknown());
        let path = self.call(function, &[value], depth);
        Some((value, self.assume(known, Fact { path, tycon, mask: Mask::single(names::TRUE) }, depth)))
    }

    /// Learns a fact and, if it is about a call, what that says of the arguments, down to `depth`.
    pub(super) fn assume(&mut self, known: Knowledge, fact: Fact, depth: u32) -> Knowledge {
        let known = self.learn(known, fact);
        let Term::Call(function, arguments) = self.paths.term(fact.path).clone() else { return known };
        let Some(depth) = depth.checked_sub(1) else {
            self.reached.insert(Limit::Depth);
            return known;
        };
        if let Some(known) = self.assume_idiom(known, fact, depth) {
            return known;
        }
        let allowed = match *self.paths.term(function) {
            Term::Global(name) => self
                .globals
                .callee(name)
                .and_then(|callee| self.allowed_for_result(known, callee, &arguments, fact.tycon, fact.mask)),
            _ => self.allowed_by_local(function, &arguments, fact).map(|fact| vec![fact]),
        };
        self.assume_all(known, allowed.unwrap_or_default(), depth)
    }

    /// An argument that limits a result must have been evaluated, or the result could not depend on it.
    pub(super) fn assume_all(&mut self, known: Knowledge, mut allowed: Vec<Fact>, depth: u32) -> Knowledge {
        allowed.retain(|fact| !self.universe(fact.tycon).is_subset(fact.mask));
        allowed.into_iter().fold(known, |known, fact| self.assume(known, fact, depth))
    }
}
