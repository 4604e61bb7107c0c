//! Tests whose meaning no scheme can state: `&&`, `all`, and `elem` on a datatype.

use ida_constraints::Mask;
use ida_limits::Limit;
use ida_models::{Idiom, List, names};
use ida_types::Tycon;

use super::facts::{Fact, Knowledge};
use super::paths::{Path, Term};
use super::state::{EMPTINESS, Narrowing};

impl Narrowing<'_> {
    /// What else follows from a fact, if it is about a call of an idiom that tells.
    pub(super) fn assume_idiom(&mut self, known: Knowledge, fact: Fact, depth: u32) -> Option<Knowledge> {
        let is = |outcome: usize| fact.mask == Mask::single(outcome);
        let (idiom, arguments) = self.full_call(fact.path)?;
        match (idiom, &arguments[..]) {
            (Idiom::View, &[path]) => Some(self.assume(known, Fact { path, tycon: EMPTINESS, mask: fact.mask }, depth)),
            (Idiom::Conditional(going_on), &[left, right]) if is(1 - going_on) => {
                let by_left = self.assume(known, Fact { path: left, ..fact }, depth);
                let past_left = self.assume(known, Fact { path: left, mask: Mask::single(going_on), ..fact }, depth);
                let by_right = self.assume(past_left, Fact { path: right, ..fact }, depth);
                Some(self.join(known, &[by_left, by_right]))
            }
            (Idiom::List(List::Every(outcome)), &[predicate, list]) if is(outcome) => {
                Some(self.assume_every(known, predicate, list, fact, depth))
            }
            (Idiom::List(List::EveryElement(outcome)), &[results]) if is(outcome) => {
                let (idiom, arguments) = self.full_call(results)?;
                let (Idiom::List(List::Map), &[predicate, list]) = (idiom, &arguments[..]) else { return None };
                Some(self.assume_every(known, predicate, list, fact, depth))
            }
            (Idiom::List(List::Member(found)), &[dictionary, value, list]) if is(found) => {
                self.assume_member(known, dictionary, value, list, fact.tycon, depth)
            }
            _ => None,
        }
    }

    /// The predicate gives `result` for every element. The list may be empty, so only what follows for those is kept.
    fn assume_every(&mut self, known: Knowledge, predicate: Path, list: Path, result: Fact, depth: u32) -> Knowledge {
        let element = self.unknown();
        let path = self.call(predicate, &[element], depth);
        let tested = self.assume(known, Fact { path, ..result }, depth);
        let elements = self.elements(list);
        self.facts.copy(&self.paths, known, [tested, known], element, elements)
    }

    /// The instance's own `==` has said that the value equals one of the elements of a list literal.
    fn assume_member(
        &mut self,
        known: Knowledge,
        dictionary: Path,
        value: Path,
        mut list: Path,
        boolean: Tycon,
        depth: u32,
    ) -> Option<Knowledge> {
        let (instance, context) = match self.paths.term(dictionary) {
            Term::Call(instance, context) => (*instance, context.to_vec()),
            _ => (dictionary, Vec::new()),
        };
        let Term::Global(instance) = *self.paths.term(instance) else { return None };
        let equals = self.globals.scheme_of(self.globals.batch.method(self.globals.module.name(instance), "==")?)?;
        let mut ways = Vec::new();
        while ways.len() <= self.limits.members {
            let Term::Constructed(_, _, fields) = self.paths.term(list) else { return None };
            let &[element, rest] = &fields[..] else { return Some(self.join(known, &ways)) };
            let arguments = [&context[..], &[value, element]].concat();
            let allowed = self.allowed_for_result(known, equals, &arguments, boolean, Mask::single(names::TRUE))?;
            ways.push(self.assume_all(known, allowed, depth));
            list = rest;
        }
        self.reached.insert(Limit::Members);
        None
    }
}
