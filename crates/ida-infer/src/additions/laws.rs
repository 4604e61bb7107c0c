//! Conclusions that rest on the laws of a passed dictionary.
//!
//! `if null xs then 0 else maximum xs` is safe at every lawful `Foldable`, but a project can write one whose `null` lies.
//! So such a dictionary has a slot that says whether it may be unlawful, and under that condition nothing is concluded.

use ida_constraints::Mask;
use ida_models::View;
use ida_syntax::{Expr, ExprId};

use super::idioms::Given;
use crate::builder::When;
use crate::generator::{Generator, Point};
use crate::narrowing::Path;
use crate::refined::{Form, Set, Ty};

impl Generator<'_> {
    /// Remembers the slot of a parameter, if it is such a dictionary.
    pub fn note_dictionary(&mut self, path: Path, ty: Ty) {
        if matches!(self.builder.types.form(ty), Form::Con(class) if self.globals.layouts.get(class).view == Some(View::Laws))
        {
            self.environment.dictionaries.extend(self.builder.top(ty).map(|set| (path, set)));
        }
    }

    /// When one of these dictionaries is unlawful. `None` if that cannot be told.
    pub(super) fn when_unlawful(&mut self, dictionaries: &[Path]) -> Option<When> {
        let sets: Option<Vec<Set>> =
            dictionaries.iter().map(|path| self.environment.dictionaries.get(path).copied()).collect();
        let ways: Vec<When> =
            sets?.into_iter().map(|set| self.builder.test(set, Mask::single(View::UNLAWFUL))).collect();
        Some(self.builder.any_of(&ways))
    }

    /// The point of the rest of a `do` block, of which `hopeful` knows more than is known here. If that relies on some
    /// dictionaries, the rest is first inferred as it would run with unlawful ones.
    pub(super) fn rest_of_block(&mut self, hopeful: Point, rest: ExprId, function: Ty) -> Point {
        let (here, relied_on) = (self.here(), self.narrowing.take_relied_on());
        if relied_on.is_empty() || hopeful.known == here.known {
            return hopeful;
        }
        // The second copy relies on nothing, or each guard would double the work.
        let Some(when) = (!self.environment.doubts_laws).then(|| self.when_unlawful(&relied_on)).flatten() else {
            return here;
        };
        let prepared = self.narrowing.set_parameters_aside();
        self.environment.doubts_laws = true;
        self.at(Point { when, ..here }, |generator| generator.application(function, rest));
        self.environment.doubts_laws = false;
        self.narrowing.restore_parameters(prepared);
        hopeful
    }

    /// The type of `toList xs` or `length xs` at a passed `Foldable`, where a test has found `xs` inhabited.
    pub(super) fn measured_by_law(&mut self, function: ExprId, given: &[Given], ty: Ty) -> Option<Ty> {
        let (Expr::Case(_), [container], Form::Con(tycon)) =
            (self.globals.module.expression(function), given, self.builder.types.form(ty))
        else {
            return None;
        };
        let layout = self.globals.layouts.get(tycon);
        let outer = layout.outer().filter(|_| !self.environment.dictionaries.is_empty())?;
        let dictionary = self.narrowing.measures_inhabited(self.known(), function, container.operand)?;
        let unlawful = self.when_unlawful(&[dictionary])?;
        let (old, new, universe) =
            (self.builder.types.set(ty, outer), self.builder.fresh(layout.slot(outer)), layout.slot(outer).universe);
        // What is left is a list's `(:)`, or a number's `One` and `More`.
        let inhabited = universe - Mask::first(if layout.view == Some(View::Sign) { 2 } else { 1 });
        self.builder.flow(old, inhabited, Set::Var(new));
        self.builder.flow_when(unlawful.condition, old, universe, Set::Var(new));
        Some(self.builder.types.with_set(ty, layout.slots.len(), outer, new))
    }
}
