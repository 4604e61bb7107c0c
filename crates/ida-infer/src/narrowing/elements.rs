//! What is known of a value because it is an element of a list: inside a callback, a comprehension or a pattern.

use ida_constraints::Mask;
use ida_models::{Callback, Idiom, Keys, List, Operation, names};
use ida_syntax::{Binding, Expr, ExprId, Pattern};
use rustc_hash::FxHashMap;

use super::facts::{Fact, Knowledge};
use super::paths::{Path, Term};
use super::state::{EMPTINESS, Narrowing, Parameter};
use super::values::{FAR, Values};
use crate::syntax::{binds, operands, subexpressions};

impl Narrowing<'_> {
    /// The path of the parameter of a lambda with this body.
    pub fn parameter(&mut self, body: ExprId) -> Path {
        match self.parameters.get(&body).copied() {
            Some(Parameter::Exactly(path)) => {
                self.parameters.remove(&body);
                path
            }
            Some(Parameter::SuffixOf(list)) => self.paths.suffix(list),
            None => self.unknown(),
        }
    }

    /// Takes away what is known of the parameters of lambdas, for a copy of them of which it is not.
    pub fn set_parameters_aside(&mut self) -> FxHashMap<ExprId, Parameter> {
        self.parameters.extract_if(|_, parameter| matches!(parameter, Parameter::Exactly(_))).collect()
    }

    pub fn restore_parameters(&mut self, parameters: FxHashMap<ExprId, Parameter>) {
        self.parameters.extend(parameters);
    }

    /// The argument that a partial application is called with, if it is a callback.
    pub fn next_argument(&mut self, id: ExprId) -> Option<Path> {
        self.next_arguments.remove(&id)
    }

    /// What is known inside the operand at `index`, if the function calls that only with elements of another.
    pub fn in_callback(
        &mut self,
        known: Knowledge,
        function: ExprId,
        operands: &[ExprId],
        index: usize,
    ) -> Option<Knowledge> {
        let module = self.globals.module;
        let (&Expr::Global { name, .. }, Expr::Lambda { .. } | Expr::Apply { .. }) =
            (module.expression(function), module.expression(operands[index]))
        else {
            return None;
        };
        let Callback { function, parameter, list } =
            ida_models::callback(module.name(name)).filter(|_| self.has_shapes())?;
        if index + function + 1 != operands.len() || self.globals.arity(name)?.all != operands.len() {
            return None;
        }
        let (list, element) = (self.name(operands[operands.len() - 1 - list]), self.unknown());
        self.pass(operands[index], parameter, element)?;
        Some(self.assume_element(known, list, element, self.limits.depth))
    }

    /// What is known in the continuation of an action whose result has a known length.
    pub(super) fn with_result(&mut self, known: Knowledge, action: ExprId, continuation: ExprId) -> Option<Knowledge> {
        let (Idiom::List(List::Traverse(_) | List::ReplicateM), _) = self.globals.idiom_call(action)? else {
            return None;
        };
        let action = self.name(action);
        let length = match self.full_call(action)? {
            (Idiom::List(List::Traverse(list)), arguments) => self.length(*arguments.iter().nth_back(list)?),
            (_, arguments) => self.clamped(*arguments.iter().nth_back(1)?),
        };
        let result = self.unknown();
        self.pass(continuation, 0, result)?;
        let own = self.length(result);
        Some(self.learn_difference(known, own, length, Values::only(0)))
    }

    /// Notes a recursive `let` that is a list comprehension: a function that walks down one list.
    pub fn note_comprehension(&mut self, bindings: &[Binding], body: ExprId) -> Option<()> {
        let module = self.globals.module;
        let &[Binding { name: walk, value, .. }] = bindings else { return None };
        let &Expr::Lambda { parameter, body: inside, .. } = module.expression(value) else { return None };
        let Expr::Case(case) = module.expression(inside) else { return None };
        let tail = case.alternatives.iter().find_map(|alternative| match &alternative.pattern {
            Pattern::Constructor { name, fields, .. } if module.name(*name) == names::CONS_NAME => {
                Some((fields.iter().find(|&&(index, _)| index == 1)?.1, alternative.body))
            }
            _ => None,
        });
        let (tail, step) = tail.filter(|_| module.expression(case.scrutinee) == &Expr::Local(parameter))?;
        let operand_of_walk = |expression: &Expr| match expression {
            Expr::Apply { function, arguments } if module.expression(*function) == &Expr::Local(walk) => {
                operands(arguments).next()
            }
            _ => None,
        };
        let mentions = |id| subexpressions(module, id).filter(|&expression| expression == &Expr::Local(walk)).count();
        let list = operand_of_walk(module.expression(body))?;
        crate::syntax::size(module, value, self.limits.table as usize)?;
        let is_tail = |id: &ExprId| module.expression(*id) == &Expr::Local(tail);
        let steps = subexpressions(module, step).filter_map(operand_of_walk).filter(is_tail).count();
        let is_shadowed = subexpressions(module, step).any(|expression| binds(expression, tail));
        if self.has_shapes() && !is_shadowed && mentions(value) == steps && mentions(body) == 1 {
            let list = self.name(list);
            self.parameters.insert(inside, Parameter::SuffixOf(list));
        }
        Some(())
    }

    /// What is known of the first element of a list that has been found to have one.
    pub(super) fn assume_first(&mut self, known: Knowledge, list: Path) -> Knowledge {
        let is_telling = matches!(self.paths.term(list), Term::Suffix(..) | Term::Call(..) | Term::Field(..));
        if !is_telling && !self.is_tested(list) {
            return known;
        }
        let first = self.paths.field(list, names::CONS, 0);
        let known = self.assume_element(known, list, first, self.limits.depth);
        match self.skipped_by(list) {
            Some((predicate, skips)) => self.assume_gives(known, predicate, first, 1 - skips, self.limits.depth),
            None => known,
        }
    }

    /// Whether the part of a list that a predicate takes, or that it leaves, surely has an element.
    pub(super) fn emptiness_by_predicate(&mut self, known: Knowledge, part: Path) -> Option<Mask> {
        let (call, half) =
            if let Term::Field(pair, 0, half) = *self.paths.term(part) { (pair, Some(half)) } else { (part, None) };
        let (idiom, arguments) = self.full_call(call)?;
        let &[predicate, list] = &arguments[..] else { return None };
        let (outcome, needs_first) = match (idiom, half) {
            (Idiom::List(List::TakeWhile), None) => (names::TRUE, true),
            (Idiom::List(List::Filter), None) => (names::TRUE, false),
            (Idiom::List(List::DropWhile), None) => (names::FALSE, false),
            (Idiom::List(List::Span(takes)), Some(0)) => (takes, true),
            (Idiom::List(List::Span(takes)), Some(_)) => (1 - takes, false),
            _ => return None,
        };
        let is_inhabited = self.evident(known, list, EMPTINESS) == Some(Mask::single(names::CONS));
        let mut witnesses = if needs_first { Vec::new() } else { self.known_keys(known, list) };
        witnesses.extend(is_inhabited.then(|| self.paths.field(list, names::CONS, 0)));
        let boolean = self.globals.world.tycon(names::BOOL)?;
        let passes = witnesses.into_iter().any(|witness| {
            let test = self.call(predicate, &[witness], self.limits.depth);
            self.constructors(known, test, boolean) == Some(Mask::single(outcome))
        });
        passes.then(|| Mask::single(names::CONS))
    }

    /// What holds of a value that is an element of a list.
    pub(super) fn assume_element(&mut self, mut known: Knowledge, list: Path, element: Path, depth: u32) -> Knowledge {
        let Some(depth) = depth.checked_sub(1) else { return known };
        if let Some(elements) = self.paths.find(&Term::Elements(list)) {
            known = self.facts.copy(&self.paths, known, [known, Knowledge::NOTHING], elements, element);
        }
        if let Some(values) = self.listed_values(list) {
            return self.learn_values(known, element, values);
        }
        match self.paths.term(list).clone() {
            Term::Suffix(whole) => self.assume_element(known, whole, element, depth),
            Term::Field(whole, names::CONS, 1) if self.tested(known, whole, EMPTINESS).is_some() => {
                self.assume_element(known, whole, element, depth)
            }
            Term::Field(pair, 0, half) => match self.full_call(pair) {
                Some((Idiom::List(List::Span(takes)), arguments)) if half == 0 => {
                    let known = self.assume_gives(known, arguments[0], element, takes, depth);
                    self.assume_element(known, arguments[1], element, depth)
                }
                Some((Idiom::List(List::Span(_) | List::SplitAt), arguments)) => {
                    self.assume_element(known, arguments[1], element, depth)
                }
                _ => known,
            },
            Term::Constructed(tycon, names::CONS, fields) if self.is_list(tycon) && fields.len() == 2 => {
                match self.listed(list, |listed| self.spelling(listed)) {
                    Some(texts) if texts.meets(&Values::between(0, FAR)) => self.learn_texts(known, element, texts),
                    _ if self.facts.is_counted(fields[0]) => {
                        let values = self.values(known, fields[0]);
                        let ways = [
                            self.learn_values(known, element, values),
                            self.assume_element(known, fields[1], element, depth),
                        ];
                        self.join(known, &ways)
                    }
                    _ => known,
                }
            }
            _ => self.assume_element_of_call(known, list, element, depth).unwrap_or(known),
        }
    }

    fn assume_element_of_call(&mut self, known: Knowledge, list: Path, element: Path, depth: u32) -> Option<Knowledge> {
        let (idiom, arguments) = self.full_call(list)?;
        Some(match (idiom, &arguments[..]) {
            (Idiom::List(List::Range(kind)), &[first, last]) => {
                let known = [element, last].iter().fold(known, |known, &number| self.learn_kind(known, number, kind));
                self.learn_between(known, first, element, last)
            }
            (Idiom::List(List::From(_)), &[first]) => {
                self.learn_difference(known, element, first, Values::between(0, FAR))
            }
            (Idiom::List(List::Filter | List::TakeWhile), &[predicate, source]) => {
                let known = self.assume_gives(known, predicate, element, names::TRUE, depth);
                self.assume_element(known, source, element, depth)
            }
            (Idiom::List(List::Take | List::Drop | List::DropWhile | List::Permute | List::Select), &[.., source]) => {
                self.assume_element(known, source, element, depth)
            }
            (Idiom::List(List::Zip), &[lefts, rights]) => {
                let (left, right) = (self.paths.field(element, 0, 0), self.paths.field(element, 0, 1));
                let sides = [(left, lefts, rights), (right, rights, lefts)];
                sides.into_iter().fold(known, |known, (half, own, other)| {
                    let known = self.assume_element(known, own, half, depth);
                    self.assume_position(known, half, own, other).unwrap_or(known)
                })
            }
            (Idiom::Keys(Keys::List), &[.., container]) => self.learn_key(known, container, element),
            (Idiom::Keys(Keys::Pairs), &[.., container]) => {
                let key = self.paths.field(element, 0, 0);
                self.learn_key(known, container, key)
            }
            (Idiom::Keys(Keys::Range), &[.., bounds]) => self.learn_key(known, bounds, element),
            _ => return None,
        })
    }

    /// In `zip [first ..] other`, a number is less than `first + length other`.
    fn assume_position(&mut self, known: Knowledge, number: Path, numbers: Path, other: Path) -> Option<Knowledge> {
        let (Idiom::List(List::From(_) | List::Range(_)), arguments) = self.full_call(numbers)? else { return None };
        let length = self.length(other);
        let end = self.paths.operation(Operation::Add, ida_models::Kind::Integer, length, arguments[0]);
        Some(self.learn_difference(known, end, number, Values::between(1, FAR)))
    }

    /// The predicate, and its outcome, of the elements that were dropped from before this list.
    fn skipped_by(&self, list: Path) -> Option<(Path, usize)> {
        let call = if let Term::Field(pair, 0, 1) = *self.paths.term(list) { pair } else { list };
        match self.full_call(call)? {
            (Idiom::List(List::DropWhile), arguments) if call == list => Some((arguments[0], names::TRUE)),
            (Idiom::List(List::Span(takes)), arguments) if call != list => Some((arguments[0], takes)),
            _ => None,
        }
    }

    fn assume_gives(
        &mut self,
        known: Knowledge,
        predicate: Path,
        value: Path,
        outcome: usize,
        depth: u32,
    ) -> Knowledge {
        let Some(tycon) = self.globals.world.tycon(names::BOOL) else { return known };
        let path = self.call(predicate, &[value], depth);
        self.assume(known, Fact { path, tycon, mask: Mask::single(outcome) }, depth)
    }

    /// Makes a path the parameter at `position` of a callback: a lambda, or a partial function that lacks one argument.
    fn pass(&mut self, callback: ExprId, position: usize, argument: Path) -> Option<()> {
        match (self.globals.module.expression(callback), position) {
            (&Expr::Lambda { body, .. }, 0) => drop(self.parameters.insert(body, Parameter::Exactly(argument))),
            (&Expr::Lambda { body, .. }, _) if matches!(self.globals.module.expression(body), Expr::Lambda { .. }) => {
                self.pass(body, position - 1, argument)?;
            }
            (&Expr::Apply { function, ref arguments }, 0)
                if self.lacks_one_to_fail(function, operands(arguments).count()) =>
            {
                self.next_arguments.insert(callback, argument);
            }
            _ => return None,
        }
        Some(())
    }

    fn lacks_one_to_fail(&self, function: ExprId, given: usize) -> bool {
        let &Expr::Global { name, .. } = self.globals.module.expression(function) else { return false };
        self.globals.is_partial(name) && self.globals.arity(name).is_some_and(|arity| arity.all == given + 1)
    }
}
