//! Where narrowing meets the slots: a call of an idiom is worked out once for each constructor that its operands can have.
//!
//! Narrowing knows numbers only inside one definition, and a slot knows a sign across calls. In `replicate n x`, with `n`
//! a parameter, narrowing is asked four times, supposing each sign in turn. Its answers become the flows
//! `{Negative, Zero} ∩ N ≠ ∅ ? [] ∈ R` and `{One, More} ∩ N ≠ ∅ ? (:) ∈ R`. A partial function is asked likewise whether it
//! can fail, so that `div x n` gives the obligation `Zero ∈ N`.

use ida_constraints::Mask;
use ida_models::{Idiom, Keys, Kind, List, Number, Operation};
use ida_syntax::{ExprId, Name};
use ida_types::Tycon;

use super::idioms::Given;
use crate::builder::When;
use crate::generator::Generator;
use crate::narrowing::{Knowledge, Narrowing, PartialCall, Path};
use crate::refine::Sets;
use crate::refined::{Form, Set, Ty, Tys};
use crate::syntax::Operands;

/// An operand whose outermost constructor is in a variable.
#[derive(Clone, Copy)]
struct Split {
    path: Path,
    tycon: Tycon,
    set: Set,
    /// The constructors that narrowing has not ruled out.
    cases: Mask,
}

/// The constructors of the first and of the second operand that give some outcomes. `None` is whichever it has.
type Rectangle = [Option<Mask>; 2];

impl Generator<'_> {
    /// The type of the result of an idiom that has all its operands, cut down by what those can be.
    pub(super) fn computed(&mut self, function: ExprId, name: Name, given: &[Given], ty: Ty) -> Option<Ty> {
        let positions = deciding_operands(self.globals.idiom(name)?)?;
        let Form::Con(tycon) = self.builder.types.form(ty) else { return None };
        let layout = self.globals.layouts.get(tycon);
        let outer =
            layout.outer().filter(|_| self.globals.arity(name).is_some_and(|arity| arity.all == given.len()))?;
        let positions: Vec<usize> = positions.iter().filter_map(|back| given.len().checked_sub(back + 1)).collect();
        positions
            .iter()
            .find(|&&position| self.builder.top(given[position].actual).is_some_and(|set| set.var().is_some()))?;

        let (result, arguments) =
            self.narrowing.name_call(function, &given.iter().map(|given| given.operand).collect::<Operands>());
        if !is_worth_splitting(self.globals.idiom(name)?, arguments.iter().any(|&path| self.narrowing.is_numeral(path)))
        {
            return None;
        }
        let splits: Vec<Split> =
            positions.iter().filter_map(|&at| self.split(arguments[at], given[at].actual)).collect();
        let universe = layout.slot(outer).universe;
        let outcome =
            |narrowing: &mut Narrowing<'_>, known| narrowing.constructors(known, result, tycon).unwrap_or(universe);
        let ways = self.ways(&splits, outcome);
        if splits.is_empty() || ways == [([None, None], universe)] {
            return None;
        }
        let (old, new) = (self.builder.types.set(ty, outer), self.builder.fresh(layout.slot(outer)));
        for (rectangle, mask) in ways {
            let when = self.when_in(When::ALWAYS, &splits, rectangle);
            self.builder.because(crate::provenance::Reason::Built, |builder| {
                builder.flow_when(when.condition, old, mask, Set::Var(new))
            });
        }
        Some(self.builder.types.with_set(ty, layout.slots.len(), outer, new))
    }

    /// When a partial function can be given arguments that it fails on, and its type with a slot on each that it lacks.
    pub(super) fn when_needs_are_unmet(
        &mut self,
        id: ExprId,
        function: ExprId,
        name: Name,
        given: &[Given],
        ty: Ty,
    ) -> Option<(When, Ty)> {
        let count = self.globals.arity(name).filter(|arity| arity.all >= given.len())?.all;
        let positions = self.narrowing.deciding_arguments(name, count)?;
        let (missing, result) = self.missing_parameters(ty, count - given.len())?;
        let (_, mut arguments) =
            self.narrowing.name_call(function, &given.iter().map(|given| given.operand).collect::<Operands>());
        arguments.extend(self.narrowing.next_argument(id));
        arguments.resize_with(count, || self.narrowing.unknown());
        let types: Tys = given.iter().map(|given| given.actual).chain(missing.iter().copied()).collect();
        let splits: Vec<Split> =
            positions.iter().filter_map(|&at| self.split(arguments[at], types[at])).take(2).collect();

        let is_fold = ida_models::is_partial_fold(self.globals.module.name(name));
        let by_law = is_fold
            .then(|| self.narrowing.inhabited_by_law(self.known(), arguments[0], arguments[count - 1]))
            .flatten();
        if let Some(when) = by_law.and_then(|dictionary| self.when_unlawful(&[dictionary])) {
            return Some((when, ty));
        }

        let head = if let Form::Con(tycon) = self.builder.types.form(result) { Some(tycon) } else { None };
        let call = PartialCall { function: name, arguments, result: head };
        let fails = |narrowing: &mut Narrowing<'_>, known| {
            if narrowing.meets_needs(known, &call) { Mask::EMPTY } else { Mask::single(0) }
        };
        let known = self.known();
        let is_met = fails(&mut self.narrowing, known).is_empty();
        let ways = if is_met { Vec::new() } else { self.ways(&splits, fails) };
        let ways: Vec<When> =
            ways.into_iter().map(|(rectangle, _)| self.when_in(self.builder.now(), &splits, rectangle)).collect();
        let ty = missing.iter().rfold(result, |result, &parameter| self.builder.types.arrow(parameter, result));
        Some((self.builder.any_of(&ways), ty))
    }

    /// The next parameters of a function, and its result. A number gets a variable, to see what is passed there.
    fn missing_parameters(&mut self, mut ty: Ty, count: usize) -> Option<(Tys, Ty)> {
        let mut parameters = Tys::new();
        for _ in 0..count {
            let (mut parameter, result) = self.builder.types.as_arrow(ty)?;
            if let (Form::Con(tycon), Some(Set::All(_))) =
                (self.builder.types.form(parameter), self.builder.top(parameter))
                && self.globals.layouts.has_view(tycon)
            {
                let arguments = Tys::from_slice(self.builder.types.arguments(parameter));
                parameter = self.builder.datatype(tycon, &arguments, Sets::Fresh);
            }
            parameters.push(parameter);
            ty = result;
        }
        Some((parameters, ty))
    }

    fn split(&mut self, path: Path, ty: Ty) -> Option<Split> {
        let Form::Con(tycon) = self.builder.types.form(ty) else { return None };
        let layout = self.globals.layouts.get(tycon);
        let outer = layout.outer()?;
        let set = Some(self.builder.types.set(ty, outer)).filter(|set| set.var().is_some())?;
        let cases =
            self.narrowing.constructors(self.known(), path, tycon).unwrap_or(Mask::ALL) & layout.slot(outer).universe;
        (2..=self.globals.limits.narrowing.members).contains(&cases.len()).then_some(Split { path, tycon, set, cases })
    }

    /// Each rectangle of the table of outcomes, with the outcomes that it gives.
    ///
    /// An operand that is undefined has no constructor, yet the call may have a result, as `take 0 undefined` does. That is
    /// then the result for every constructor. So what all cases of an operand give must not wait for any of them.
    fn ways(
        &mut self,
        splits: &[Split],
        mut outcome: impl FnMut(&mut Narrowing<'_>, Knowledge) -> Mask,
    ) -> Vec<(Rectangle, Mask)> {
        let cases = |index: usize| splits.get(index).map_or(Mask::single(0), |split| split.cases);
        let suppose = |narrowing: &mut Narrowing<'_>, known, index: usize, case| {
            splits.get(index).map_or(known, |split| narrowing.supposing(known, split.path, split.tycon, case))
        };
        let (known, mut table) = (self.known(), Vec::new());
        for row in cases(0).iter() {
            let known = suppose(&mut self.narrowing, known, 0, row);
            for column in cases(1).iter() {
                let known = suppose(&mut self.narrowing, known, 1, column);
                table.push((row, column, outcome(&mut self.narrowing, known)));
            }
        }
        let mut ways: Vec<(Rectangle, Mask)> = Vec::new();
        for bit in table.iter().fold(Mask::EMPTY, |all, &(.., mask)| all | mask).iter() {
            let columns = |row: usize| -> Mask {
                table
                    .iter()
                    .filter(|&&(at, _, mask)| at == row && mask.contains(bit))
                    .map(|&(_, column, _)| column)
                    .collect()
            };
            let common = cases(0).iter().fold(cases(1), |common, row| common & columns(row));
            let alike = |wanted: Mask| cases(0).iter().filter(|&row| columns(row) == wanted).collect::<Mask>();
            let beyond = cases(0).iter().map(columns).filter(|&own| own != common).map(|own| (Some(alike(own)), own));
            for (rows, own) in beyond.chain((!common.is_empty()).then_some((None, common))) {
                let rectangle = [rows, (own != cases(1)).then_some(own)];
                match ways.iter_mut().find(|(other, _)| *other == rectangle) {
                    Some((_, mask)) => *mask |= Mask::single(bit),
                    None => ways.push((rectangle, Mask::single(bit))),
                }
            }
        }
        ways
    }

    fn when_in(&mut self, when: When, splits: &[Split], rectangle: Rectangle) -> When {
        let tests = splits.iter().zip(rectangle).filter_map(|(split, mask)| Some((split.set, mask?)));
        tests.fold(when, |when, (set, mask)| self.builder.test_when(when, Some(set), mask))
    }
}

/// The operands, counted back from the last, whose constructors can tell of an idiom's result.
fn deciding_operands(idiom: Idiom) -> Option<&'static [usize]> {
    Some(match idiom {
        Idiom::Number(Number::Compare(..) | Number::Binary(..)) | Idiom::List(List::Range(_) | List::Take) => &[1, 0],
        Idiom::Number(Number::With(..) | Number::Negate(_) | Number::FromIntegral) | Idiom::List(List::Length) => &[0],
        Idiom::List(List::Replicate) | Idiom::Keys(Keys::Search { key: 1, .. }) => &[1],
        Idiom::Keys(Keys::Search { key: 0, .. }) => &[0],
        _ => return None,
    })
}

/// Signs say little of how two unknown numbers compare, or of a sum that may wrap, and each flow costs the solver time.
fn is_worth_splitting(idiom: Idiom, has_numeral: bool) -> bool {
    match idiom {
        Idiom::Number(Number::Compare(..)) => has_numeral,
        Idiom::Number(Number::Binary(Operation::Add | Operation::Subtract | Operation::Multiply, kind)) => {
            has_numeral || kind == Kind::Integer
        }
        _ => true,
    }
}
