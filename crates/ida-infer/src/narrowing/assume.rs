//! What a test tells about the values in it.

use ida_constraints::Mask;
use ida_limits::Limit;
use ida_models::{View, names};
use ida_syntax::{Expr, ExprId};
use ida_types::Tycon;

use super::facts::{Fact, Knowledge};
use super::paths::{Path, PathList, Term};
use super::state::{EMPTINESS, Narrowing};

impl Narrowing<'_> {
    /// The constructors that a value can have, if anything limits them.
    pub fn constructors(&mut self, known: Knowledge, path: Path, tycon: Tycon) -> Option<Mask> {
        self.constructors_within(known, path, tycon, self.limits.depth)
    }

    /// What would be known if a value had this constructor. Its consequences are found when they are asked for.
    pub fn supposing(&mut self, known: Knowledge, path: Path, tycon: Tycon, constructor: usize) -> Knowledge {
        if self.subject(tycon) == EMPTINESS {
            self.facts.note_measured(path);
        }
        self.learn(known, Fact { path, tycon, mask: Mask::single(constructor) })
    }

    /// The path of a call, and those of its operands.
    pub fn name_call(&mut self, function: ExprId, operands: &[ExprId]) -> (Path, PathList) {
        let (function, arguments) =
            (self.name(function), operands.iter().map(|&id| self.name(id)).collect::<PathList>());
        (self.call(function, &arguments, self.limits.depth), arguments)
    }

    pub fn is_positive(&mut self, known: Knowledge, number: ExprId) -> bool {
        let number = self.name(number);
        self.values(known, number).hull().is_some_and(|(least, _)| least > 0)
    }

    fn constructors_within(&mut self, known: Knowledge, path: Path, tycon: Tycon, depth: u32) -> Option<Mask> {
        match self.globals.layouts.get(tycon).view {
            Some(View::Sign) => {
                return Some(self.values(known, path).signs()).filter(|&signs| signs != self.universe(tycon));
            }
            Some(View::Laws) => return self.is_plainly_lawful(tycon, path).then(|| Mask::single(View::LAWFUL)),
            _ => {}
        }
        if let Some(mask) = self.evident(known, path, tycon) {
            return Some(mask);
        }
        if self.subject(tycon) == EMPTINESS {
            return self.emptiness_by_length(known, path).or_else(|| self.emptiness_by_predicate(known, path));
        }
        let Term::Call(function, arguments) = self.paths.term(path).clone() else { return None };
        let outcomes = match self.local_result(function, &arguments) {
            Some(result) => self.constructors_within(known, result, tycon, depth.checked_sub(1)?),
            None => (self.comparison_outcomes(known, path)).or_else(|| self.search_outcomes(known, path)),
        };
        outcomes.filter(|&mask| mask != self.universe(tycon))
    }

    /// What is known once an expression, with this path, has been evaluated to one of some constructors.
    pub fn after_match(&mut self, known: Knowledge, id: ExprId, path: Path, tycon: Tycon, mask: Mask) -> Knowledge {
        if !self.has_shapes() {
            return known;
        }
        let mut known = self.assume(known, Fact { path, tycon, mask }, self.limits.depth);
        if self.is_list(tycon) && mask == Mask::single(names::CONS) {
            known = self.assume_first(known, path);
        }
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
        let known = self.assume_comparison(known, fact);
        let known = self.assume_search(known, fact);
        if let Some(known) = self.assume_idiom(known, fact, depth) {
            return known;
        }
        let (mut allowed, mut local) = (Vec::new(), Some(function));
        if let Term::Global(name) = *self.paths.term(function) {
            let callee = self.globals.callee(name);
            allowed.extend(
                callee
                    .and_then(|callee| self.allowed_for_result(known, callee, &arguments, fact.tycon, fact.mask))
                    .into_iter()
                    .flatten(),
            );
            // A scheme says nothing of characters, or of how two arguments are related.
            let is_predicate = self.globals.world.name(fact.tycon) == names::BOOL;
            local = is_predicate.then(|| self.as_local_function(name)).flatten();
        }
        allowed.extend(local.and_then(|local| self.allowed_by_local(local, &arguments, fact)));
        self.assume_all(known, allowed, depth)
    }

    /// An argument that limits a result must have been evaluated, or the result could not depend on it.
    pub(super) fn assume_all(&mut self, known: Knowledge, mut allowed: Vec<Fact>, depth: u32) -> Knowledge {
        allowed.retain(|fact| !self.universe(fact.tycon).is_subset(fact.mask));
        allowed.into_iter().fold(known, |known, fact| self.assume(known, fact, depth))
    }
}
