//! Which instances keep the laws of their classes.
//!
//! Standard instances do, and so do those derived from them. Of a dictionary that is a parameter narrowing cannot tell. It
//! may still reason by its laws, but then says that it has *relied* on it, and inference makes the conclusion depend on the
//! dictionary's [`View::Laws`] slot.

use ida_constraints::Mask;
use ida_layout::FieldId;
use ida_models::{Idiom, List, View, names};
use ida_syntax::{ExprId, Name};
use ida_types::Tycon;

use super::facts::Knowledge;
use super::paths::{Path, Term};
use super::state::Narrowing;

impl Narrowing<'_> {
    /// The dictionaries that have been relied on since this was last called.
    pub fn take_relied_on(&mut self) -> Vec<Path> {
        std::mem::take(&mut self.relied_on)
    }

    /// If a call is `toList` or `length` of a passed `Foldable`, of a container that is inhabited by the laws: the dictionary.
    pub fn measures_inhabited(&mut self, known: Knowledge, function: ExprId, operand: ExprId) -> Option<Path> {
        let method = self.name(function);
        let Idiom::List(List::ToList | List::Length) = self.idiom(method)? else { return None };
        let container = self.name(operand);
        self.inhabited_by_law(known, method, container)
    }

    /// The dictionary of `Foldable`, given as itself or by a method, if its `null` or `length` has found a container inhabited.
    pub fn inhabited_by_law(&mut self, known: Knowledge, instance: Path, container: Path) -> Option<Path> {
        let (world, class) = (self.globals.world, self.globals.world.tycon(names::FOLDABLE)?);
        let dictionary = match *self.paths.term(instance) {
            Term::Method(field, dictionary) if field.tycon == class => dictionary,
            _ => instance,
        };
        let result_of = |narrowing: &Self, wanted: List| {
            let fields = (0..world.constructors(class).first()?.fields.len()).map(|index| FieldId {
                tycon: class,
                constructor: 0,
                index,
            });
            let mut methods = fields.filter_map(|field| narrowing.paths.find(&Term::Method(field, dictionary)));
            let method = methods.find(|&method| narrowing.idiom(method) == Some(Idiom::List(wanted)))?;
            narrowing.paths.find(&Term::Call(method, [container].into_iter().collect()))
        };
        let is_false = |null| {
            world.tycon(names::BOOL).and_then(|boolean| self.tested(known, null, boolean))
                == Some(Mask::single(names::FALSE))
        };
        // A lawful length is not negative, so it is enough that it is not 0.
        let is_inhabited = result_of(self, List::Null).is_some_and(is_false)
            || result_of(self, List::Length).is_some_and(|length| !self.values(known, length).contains(0));
        is_inhabited.then_some(dictionary)
    }

    /// Whether these instances keep the laws of `Eq`, `Ord` and `Ix`. One that is a parameter may not.
    pub(super) fn are_lawful(&self, dictionaries: &[Path]) -> bool {
        dictionaries.iter().all(|&dictionary| match self.paths.term(dictionary) {
            &Term::Global(name) => self.globals.is_lawful(name) || self.globals.module.name(name).starts_with("array/"),
            Term::Call(instance, context) => self.are_lawful(&[*instance]) && self.are_lawful(context),
            &Term::Method(_, subclass) => self.are_lawful(&[subclass]),
            _ => false,
        })
    }

    /// Whether a dictionary of a class with a slot for that is lawful, whatever the parameters are.
    pub(super) fn is_plainly_lawful(&mut self, class: Tycon, dictionary: Path) -> bool {
        let before = self.relied_on.len();
        let is_lawful = self.trusts(Some(class), dictionary) && self.relied_on.len() == before;
        self.relied_on.truncate(before);
        is_lawful
    }

    /// Whether the dictionaries that a function is given keep the laws of monads, if those relied on do.
    pub(super) fn trusts_all(&mut self, function: Name, dictionaries: &[Path]) -> bool {
        let ty = self.globals.type_of(function);
        (0..dictionaries.len())
            .all(|index| self.trusts(ty.and_then(|ty| self.globals.parameter(ty, index)), dictionaries[index]))
    }

    /// A parameter of a class without the slot, such as `Monad`, is not relied on. An exit comes from another class, whose
    /// laws cover the one monad of its type, or from a transformer such as `ExceptT`, whose exits no inner monad can undo.
    pub(super) fn trusts(&mut self, class: Option<Tycon>, dictionary: Path) -> bool {
        let has_slot = |class: Tycon| self.globals.layouts.get(class).view == Some(View::Laws);
        let is_needed = class.is_some_and(has_slot);
        match self.paths.term(dictionary).clone() {
            Term::Global(name) => {
                let instance = ida_syntax::unqualified(self.globals.module.name(name));
                let is_monadic = ["$fMonad", "$fApplicative"].iter().any(|class| instance.starts_with(class));
                !is_needed && !is_monadic || self.globals.is_lawful(name)
            }
            Term::Call(instance, context) => match *self.paths.term(instance) {
                Term::Global(name) => self.trusts(class, instance) && self.trusts_all(name, &context),
                _ => !is_needed,
            },
            Term::Method(field, subclass) if is_needed => {
                has_slot(field.tycon) && self.trusts(Some(field.tycon), subclass)
            }
            Term::Method(_, subclass) => self.trusts(None, subclass),
            Term::Constructed(..) => false,
            _ => {
                self.relied_on.extend(is_needed.then_some(dictionary));
                true
            }
        }
    }
}
