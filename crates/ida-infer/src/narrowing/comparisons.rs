//! Tests on numbers, characters and strings: what each outcome shows, and which outcomes are still possible.
//!
//! A string is compared only with literals, so it is treated as a number too: each literal is the number of its name.

use ida_constraints::Mask;
use ida_models::{Idiom, Keys, List, Number, names};
use ida_syntax::{Case, Literal, Name, Pattern};

use super::facts::{Fact, Knowledge};
use super::lengths::emptiness;
use super::paths::{Path, Term};
use super::state::{EMPTINESS, Narrowing};
use super::values::{FAR, Values};

/// The number of the empty string.
const NO_TEXT: i128 = -1;

/// A test that asks whether a value is one of some.
struct Membership {
    subject: Subject,
    values: Values,
    /// What it gives if so.
    outcome: usize,
}

#[derive(Clone, Copy)]
enum Subject {
    Number(Path),
    Text(Path),
}

impl Narrowing<'_> {
    /// What is known in an alternative of a `case` on numerals, and the signs that lead there. `None` if nothing does.
    pub fn after_literal(
        &mut self,
        known: Knowledge,
        case: &Case,
        index: usize,
        path: Path,
    ) -> Option<(Knowledge, Mask)> {
        let numeral = |pattern: &Pattern| match *pattern {
            Pattern::Literal(Literal::Integer(value)) => Some((value.into(), value.into())),
            _ => None,
        };
        let taken: Values = case.alternatives[..index].iter().filter_map(|earlier| numeral(&earlier.pattern)).collect();
        let own = numeral(&case.alternatives[index].pattern).map(|own| Values::from_iter([own]));
        if !self.has_shapes() || own.is_none() && taken.is_empty() {
            return Some((known, Mask::ALL));
        }
        let allowed = own.unwrap_or_else(|| taken.complement());
        self.values(known, path)
            .meets(&allowed)
            .then(|| (self.learn_values(known, path, allowed.clone()), allowed.signs()))
    }

    /// What else follows from a fact, if it is about such a test.
    pub(super) fn assume_comparison(&mut self, known: Knowledge, fact: Fact) -> Knowledge {
        match self.full_call(fact.path).as_ref().map(|(idiom, arguments)| (*idiom, &arguments[..])) {
            Some((Idiom::Number(Number::Compare(kind, outcomes)), &[left, right])) => {
                // The range of the type is what later shows that `left + 1` does not wrap.
                let known = [left, right].iter().fold(known, |known, &operand| self.learn_kind(known, operand, kind));
                self.learn_difference(known, left, right, orders(outcomes, fact.mask))
            }
            Some((Idiom::Keys(Keys::InRange(Some(_))), &[bounds, index])) if !fact.mask.contains(names::FALSE) => {
                let (first, last) = (self.paths.field(bounds, 0, 0), self.paths.field(bounds, 0, 1));
                self.learn_between(known, first, index, last)
            }
            _ => match self.membership(fact.path) {
                Some(Membership { subject, values, outcome }) if fact.mask.len() == 1 => {
                    let values = if fact.mask.contains(outcome) { values } else { values.complement() };
                    match subject {
                        Subject::Number(number) => self.learn_values(known, number, values),
                        Subject::Text(text) => self.learn_texts(known, text, values),
                    }
                }
                _ => known,
            },
        }
    }

    /// The outcomes that such a test can still have.
    pub(super) fn comparison_outcomes(&mut self, known: Knowledge, test: Path) -> Option<Mask> {
        if let (Idiom::Number(Number::Compare(_, outcomes)), arguments) = self.full_call(test)?
            && let [left, right] = arguments[..]
        {
            let difference = self.compare(known, left, right);
            let is_possible = |&outcome: &usize| difference.meets(&orders(outcomes, Mask::single(outcome)));
            return Some(outcomes.into_iter().filter(is_possible).collect());
        }
        let Membership { subject, values, outcome } = self.membership(test)?;
        let possible = match subject {
            Subject::Number(number) => self.values(known, number),
            Subject::Text(text) => self.texts(known, text),
        };
        let outcomes = [(outcome, possible.meets(&values)), (1 - outcome, !possible.is_subset(&values))];
        Some(outcomes.into_iter().filter(|&(_, is_possible)| is_possible).map(|(outcome, _)| outcome).collect())
    }

    /// `first ≤ middle ≤ last`.
    pub(super) fn learn_between(&mut self, known: Knowledge, first: Path, middle: Path, last: Path) -> Knowledge {
        let known = self.learn_difference(known, middle, first, Values::between(0, FAR));
        self.learn_difference(known, last, middle, Values::between(0, FAR))
    }

    /// `left - right` is one of these.
    pub(super) fn learn_difference(&mut self, known: Knowledge, left: Path, right: Path, values: Values) -> Knowledge {
        match (self.numeral(left), self.numeral(right)) {
            (_, Some(constant)) => self.learn_values(known, left, values.shifted(constant)),
            (Some(constant), None) => self.learn_values(known, right, values.negated().shifted(constant)),
            (None, None) => {
                let (difference, values) = match left < right {
                    true => (Term::Difference(left, right), values),
                    false => (Term::Difference(right, left), values.negated()),
                };
                let difference = self.paths.intern(difference);
                let known = self.facts.learn_values(&self.paths, known, difference, values);
                [left, right].iter().fold(known, |known, &number| self.learn_emptiness(known, number))
            }
        }
    }

    pub(super) fn learn_values(&mut self, known: Knowledge, number: Path, values: Values) -> Knowledge {
        if self.numeral(number).is_some() {
            return known;
        }
        let known = self.facts.learn_values(&self.paths, known, number, values);
        self.learn_emptiness(known, number)
    }

    pub(super) fn learn_kind(&mut self, known: Knowledge, number: Path, kind: ida_models::Kind) -> Knowledge {
        match self.paths.term(number) {
            Term::Literal(_) | Term::Operation(..) | Term::Length(_) => known,
            _ => self.facts.learn_values(&self.paths, known, number, Values::of_kind(kind)),
        }
    }

    /// The string is one of these. Patterns take a short string apart, so that is said of its first cells too.
    pub(super) fn learn_texts(&mut self, known: Knowledge, text: Path, values: Values) -> Knowledge {
        let identity = self.paths.intern(Term::Spelling(text));
        let is_inhabited = !values.contains(NO_TEXT);
        let mut known = self.facts.learn_values(&self.paths, known, identity, values);
        if is_inhabited {
            let fact = Fact { path: text, tycon: EMPTINESS, mask: Mask::single(names::CONS) };
            known = self.assume(known, fact, self.limits.depth - 1);
        }
        let Some(members) = self.texts(known, text).members(self.limits.members) else { return known };
        let module = self.globals.module;
        let spelt = |&member: &i128| if member == NO_TEXT { "" } else { module.name(Name(member as u32)) };
        let spellings: Vec<&str> = members.iter().map(spelt).collect();
        let lengths = spellings.iter().map(|text| text.len() as i128).map(|length| (length, length)).collect();
        let firsts = spellings.iter().filter_map(|text| text.bytes().next()).map(|first| (first.into(), first.into()));
        let (first, length) = (self.paths.field(text, names::CONS, 0), self.length(text));
        let known = if members.contains(&NO_TEXT) { known } else { self.learn_values(known, first, firsts.collect()) };
        self.learn_values(known, length, lengths)
    }

    /// The literals that a string can be.
    pub(super) fn texts(&mut self, known: Knowledge, text: Path) -> Values {
        let tested = || self.facts.values(known, self.paths.find(&Term::Spelling(text))?).cloned();
        self.spelling(text).map(Values::only).or_else(tested).unwrap_or_else(Values::all)
    }

    /// The number of a string literal. Only in ASCII are different literals surely different texts.
    pub(super) fn spelling(&self, path: Path) -> Option<i128> {
        match (self.paths.term(path), self.full_call(path)) {
            (&Term::Literal(Literal::Text(name)), _) => {
                let text = self.globals.module.name(name);
                text.is_ascii().then_some(if text.is_empty() { NO_TEXT } else { name.0.into() })
            }
            (&Term::Constructed(tycon, names::NIL, _), _) if self.is_list(tycon) => Some(NO_TEXT),
            (_, Some((Idiom::Pack, arguments))) => self.spelling(*arguments.first()?),
            _ => None,
        }
    }

    /// The numbers or characters in a list that is written out.
    pub(super) fn listed_values(&self, list: Path) -> Option<Values> {
        if let Term::Literal(Literal::Text(text)) = *self.paths.term(list) {
            return Some(
                self.globals
                    .module
                    .name(text)
                    .chars()
                    .map(|character| (character as i128, character as i128))
                    .collect(),
            );
        }
        match self.full_call(list).as_ref().map(|(idiom, arguments)| (*idiom, &arguments[..])) {
            Some((Idiom::List(List::Range(_)), &[first, last])) => {
                Some(Values::between(self.numeral(first)?, self.numeral(last)?))
            }
            Some((Idiom::List(List::Append), &[first, second])) => {
                Some(self.listed_values(first)?.union(&self.listed_values(second)?))
            }
            _ => self.listed(list, |element| self.numeral(element)),
        }
    }

    /// The number of each element of a list literal.
    pub(super) fn listed(&self, list: Path, number: impl Fn(Path) -> Option<i128>) -> Option<Values> {
        let (elements, None) = self.spine(list) else { return None };
        elements.into_iter().map(|element| number(element).map(|value| (value, value))).collect()
    }

    /// The values of `left - right`, with the holes that a constant on one side allows.
    fn compare(&mut self, known: Knowledge, left: Path, right: Path) -> Values {
        match (self.numeral(left), self.numeral(right)) {
            (_, Some(constant)) => self.values(known, left).shifted(-constant),
            (Some(constant), None) => self.values(known, right).negated().shifted(constant),
            (None, None) => self.difference(known, left, right),
        }
    }

    fn membership(&mut self, test: Path) -> Option<Membership> {
        let (idiom, arguments) = self.full_call(test)?;
        let (subject, values, outcome) = match (idiom, &arguments[..]) {
            (Idiom::Number(Number::Class(ranges)), &[character]) => {
                (Subject::Number(character), Values::of_characters(ranges), names::TRUE)
            }
            (Idiom::SameText(outcome), &[ref dictionaries @ .., left, right]) if self.are_lawful(dictionaries) => {
                let (text, literal) = [(left, right), (right, left)]
                    .into_iter()
                    .find_map(|(text, other)| Some((text, self.spelling(other)?)))?;
                (Subject::Text(text), Values::only(literal), outcome)
            }
            (Idiom::List(List::Member(outcome)), &[dictionary, value, list]) if self.are_lawful(&[dictionary]) => {
                match self.kind_of(dictionary) {
                    Some(_) => (Subject::Number(value), self.listed_values(list)?, outcome),
                    None => {
                        let texts = self.listed(list, |element| self.spelling(element))?;
                        (
                            Subject::Text(value),
                            Some(texts).filter(|texts| texts.meets(&Values::between(0, FAR)))?,
                            outcome,
                        )
                    }
                }
            }
            _ => return None,
        };
        Some(Membership { subject, values, outcome })
    }

    /// Says of each container whose length is in a number whether it is empty, so that its type can be narrowed.
    fn learn_emptiness(&mut self, mut known: Knowledge, number: Path) -> Knowledge {
        for container in self.containers_in(number) {
            self.facts.note_measured(container);
            let length = self.length(container);
            let mask = emptiness(&self.values(known, length));
            if mask.len() == 1 && self.tested(known, container, EMPTINESS).is_none() {
                known = self.assume(known, Fact { path: container, tycon: EMPTINESS, mask }, self.limits.depth - 1);
            }
        }
        known
    }
}

/// The differences for which a comparison with these outcomes gives one that is `wanted`.
fn orders(outcomes: [usize; 3], wanted: Mask) -> Values {
    let orders = [(-FAR, -1), (0, 0), (1, FAR)].into_iter().zip(outcomes);
    orders.filter(|&(_, outcome)| wanted.contains(outcome)).map(|(order, _)| order).collect()
}
