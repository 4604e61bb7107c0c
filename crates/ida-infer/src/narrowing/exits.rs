//! Early exits: what is known in the rest of a `do` block, after a statement that returns only on some outcome.
//!
//! `throwError e >> rest` never runs `rest`, in any monad that keeps the laws. `error "…" >> rest` does in a lazy one, such
//! as `State`, so an undefined action counts as an exit only where the monad is known to be strict.

use ida_constraints::Mask;
use ida_interface::{Manner, Premise, Role};
use ida_models::{Action, Idiom, Strictness, names};
use ida_syntax::{Case, Expr, ExprId, Pattern};
use ida_types::Tycon;

use super::facts::{Fact, Knowledge};
use super::paths::{Path, Term};
use super::state::Narrowing;
use crate::batch::Global;
use crate::syntax::{Operands, alternative_masks, operands};

/// What is known once an action has returned. `None` if it never does.
pub(super) type Returned = Option<Knowledge>;

/// How an action is being read.
pub(super) struct Reading {
    /// Its monad is strict.
    pub is_strict: bool,
    /// How many more expressions may be looked at.
    pub fuel: u32,
}

impl Narrowing<'_> {
    /// What is known inside `next`, if it is the rest of a `do` block: the function is `>>` and has its first action.
    pub fn after_statement(
        &mut self,
        known: Knowledge,
        function: ExprId,
        given: &[ExprId],
        next: ExprId,
    ) -> Option<Knowledge> {
        given.first()?;
        self.relied_on.clear();
        let (Role::Sequence { is_strict }, &[first]) = self.role(function, given)? else { return None };
        let known =
            self.returned(known, first, &mut Reading { is_strict, fuel: self.limits.action_size }).unwrap_or(known);
        Some(self.with_result(known, first, next).unwrap_or(known))
    }

    /// Notes whether a local binding is an action that never returns.
    pub fn note_action(&mut self, path: Path, value: ExprId) {
        let mut body = value;
        while let Expr::Lambda { body: inner, .. } | Expr::TypeLambda { body: inner, .. } =
            self.globals.module.expression(body)
        {
            body = *inner;
        }
        // Most bindings are a `case` or a `let`, which are dear to read and hardly ever exits.
        let is_call = matches!(self.globals.module.expression(body), Expr::Apply { .. } | Expr::Global { .. });
        self.relied_on.clear();
        if is_call && self.has_shapes() && self.is_exit(value, true) {
            let needs_strictness = !self.is_exit(value, false);
            let relied_on = self.take_relied_on();
            self.exits.insert(path, (needs_strictness, relied_on));
        }
    }

    pub(super) fn returned(&mut self, known: Knowledge, action: ExprId, reading: &mut Reading) -> Returned {
        let Some(fuel) = reading.fuel.checked_sub(1) else { return Some(known) };
        reading.fuel = fuel;
        let (mark, module) = (self.mark(), self.globals.module);
        let returned = match module.expression(action) {
            // A function stands for its result, as the continuation of `>>=` and a helper with parameters do.
            &Expr::Lambda { parameter, body, .. } => {
                let path = self.unknown();
                self.bind(parameter, path);
                self.returned(known, body, reading)
            }
            &Expr::TypeLambda { body, .. } => self.returned(known, body, reading),
            Expr::Let { recursive, bindings, body } => {
                for binding in bindings {
                    let path = if *recursive { self.unknown() } else { self.name(binding.value) };
                    self.bind(binding.name, path);
                }
                self.returned(known, *body, reading)
            }
            Expr::Case(case) if self.role(action, &[]).is_none() => self.returned_from_case(known, case, reading),
            Expr::Fail { .. } | Expr::Unreachable { .. } if reading.is_strict => None,
            Expr::Apply { function, arguments } => {
                self.returned_from_call(known, *function, &operands(arguments).collect::<Operands>(), reading)
            }
            _ => self.returned_from_call(known, action, &[], reading),
        };
        self.unbind(mark);
        returned
    }

    /// The part that a function plays with these operands, and those of them that are not dictionaries.
    pub(super) fn role<'o>(&mut self, function: ExprId, operands: &'o [ExprId]) -> Option<(Role, &'o [ExprId])> {
        let module = self.globals.module;
        match module.expression(function) {
            _ if !self.has_shapes() => None,
            &Expr::Global { name, .. } => {
                let (role, inherits) = match self.globals.get(name)? {
                    Global::Extern(_) => as_role(ida_models::action(module.name(name))?),
                    _ => (self.globals.manner(name)?.role?, false),
                };
                let (dictionaries, operands) = operands.split_at_checked(self.globals.arity(name)?.dictionaries)?;
                let dictionaries: Vec<Path> = dictionaries.iter().map(|&dictionary| self.name(dictionary)).collect();
                let role =
                    if inherits { Role::Sequence { is_strict: self.is_any_strict(&dictionaries) } } else { role };
                self.trusts_all(name, &dictionaries).then_some((role, operands))
            }
            Expr::Case(case) => {
                let (class, action) = self.passed_action(case)?;
                let (dictionary, (role, _)) = (self.name(case.scrutinee), as_role(action));
                let is_checked = matches!(role, Role::Sequence { .. }) || self.globals.layouts.has_view(class);
                (is_checked && self.trusts(Some(class), dictionary)).then_some((role, operands))
            }
            _ => None,
        }
    }

    fn is_exit(&mut self, action: ExprId, is_strict: bool) -> bool {
        self.returned(Knowledge::NOTHING, action, &mut Reading { is_strict, fuel: self.limits.action_size }).is_none()
    }

    fn returned_from_call(
        &mut self,
        known: Knowledge,
        function: ExprId,
        operands: &[ExprId],
        reading: &mut Reading,
    ) -> Returned {
        match self.role(function, operands) {
            Some((Role::Exit, _)) => None,
            Some((Role::Guard, &[test])) => Some(self.after_test(known, test, names::TRUE)),
            Some((Role::Sequence { is_strict }, &[first, second])) => {
                reading.is_strict |= is_strict;
                let known = self.returned(known, first, reading)?;
                self.returned(known, second, reading)
            }
            Some((role @ (Role::Lift | Role::LiftIo), &[inner])) => {
                let is_strict = std::mem::replace(&mut reading.is_strict, role == Role::LiftIo);
                let returned = self.returned(known, inner, reading);
                reading.is_strict = is_strict;
                returned
            }
            _ => match *self.globals.module.expression(function) {
                Expr::Local(name) => {
                    let exit = self.local(name).and_then(|path| self.exits.get(&path));
                    let Some((_, relied_on)) =
                        exit.filter(|&&(needs_strictness, _)| reading.is_strict || !needs_strictness)
                    else {
                        return Some(known);
                    };
                    self.relied_on.extend(relied_on);
                    None
                }
                Expr::Global { name, .. } => self.returned_from_global(known, name, operands, reading),
                _ => Some(known),
            },
        }
    }

    fn returned_from_global(
        &mut self,
        known: Knowledge,
        name: ida_syntax::Name,
        operands: &[ExprId],
        reading: &mut Reading,
    ) -> Returned {
        match (self.globals.get(name), self.globals.idiom(name), operands) {
            _ if self.globals.always_fails(name) => (!reading.is_strict).then_some(known),
            (_, Some(Idiom::When(outcome)), &[_, test, action]) => {
                let is_exit = self.returned(known, action, reading).is_none();
                Some(if is_exit { self.after_test(known, test, 1 - outcome) } else { known })
            }
            // `Nothing`, `[]` and `Left` are the first constructors of their types.
            (Some(Global::Constructor(tycon, 0)), ..) if names::MAY_EXIT.contains(&self.globals.world.name(tycon)) => {
                None
            }
            _ => match self.globals.manner(name) {
                Some(manner) if reading.is_strict || !manner.needs_strictness => {
                    self.returned_from_helper(known, name, manner, operands)
                }
                _ => Some(known),
            },
        }
    }

    /// One of the project's own functions.
    fn returned_from_helper(
        &mut self,
        known: Knowledge,
        name: ida_syntax::Name,
        manner: &Manner,
        operands: &[ExprId],
    ) -> Returned {
        if !manner.never_returns && manner.returns_only_if.is_empty() {
            return Some(known);
        }
        let count = self.globals.arity(name).map_or(0, |arity| arity.dictionaries);
        let dictionaries: Vec<Path> = operands.iter().take(count).map(|&dictionary| self.name(dictionary)).collect();
        if !self.trusts_all(name, &dictionaries) {
            return Some(known);
        }
        let assume = |known, &Premise { parameter, constructors }: &Premise| {
            let (Some(&operand), Some(tycon)) = (
                operands.get(parameter as usize),
                self.globals.type_of(name).and_then(|ty| self.globals.parameter(ty, parameter as usize)),
            ) else {
                return known;
            };
            let path = self.name(operand);
            self.assume(known, Fact { path, tycon, mask: constructors }, self.limits.depth)
        };
        (!manner.never_returns).then(|| manner.returns_only_if.iter().fold(known, assume))
    }

    /// `if bad then exit else pure ()`, and its like with patterns.
    fn returned_from_case(&mut self, known: Knowledge, case: &Case, reading: &mut Reading) -> Returned {
        let mut returning = Vec::new();
        for (index, alternative) in case.alternatives.iter().enumerate() {
            let mark = self.mark();
            let fields = if let Pattern::Constructor { fields, .. } = &alternative.pattern { &fields[..] } else { &[] };
            for name in fields.iter().map(|&(_, name)| name).chain(case.binder) {
                let path = self.unknown();
                self.bind(name, path);
            }
            returning.extend(self.returned(known, alternative.body, reading).map(|inside| (index, inside)));
            self.unbind(mark);
        }
        // With no alternative at all it is undefined.
        if returning.is_empty() && (reading.is_strict || !case.alternatives.is_empty()) {
            return None;
        }
        let patterns = alternative_masks(self.globals.module, self.globals.world, case);
        let telling = patterns
            .filter(|(tycon, _)| returning.len() < case.alternatives.len() && !self.globals.layouts.has_view(*tycon));
        let Some((tycon, masks)) = telling else { return Some(known) };
        let path = self.name(case.scrutinee);
        let mask = returning.iter().fold(Mask::EMPTY, |mask, &(index, _)| mask | masks[index]);
        let inside = if let [(_, inside)] = returning[..] { inside } else { known };
        Some(self.after_match(inside, case.scrutinee, path, tycon, mask))
    }

    /// The class of a method and the part that it plays, if a `case` takes one from a dictionary.
    fn passed_action(&self, case: &Case) -> Option<(Tycon, Action)> {
        let [alternative] = &case.alternatives[..] else { return None };
        let (constructor, index) = crate::syntax::selected(self.globals.module, alternative)?;
        let (tycon, _) = self.globals.world.constructor(self.globals.module.name(constructor))?;
        let (class, method) = self.method_name(ida_layout::FieldId { tycon, constructor: 0, index: index as usize })?;
        Some((tycon, ida_models::passed_action(class, method)?))
    }

    /// Whether the monad under a transformer is strict.
    fn is_any_strict(&self, dictionaries: &[Path]) -> bool {
        dictionaries.iter().any(|&dictionary| {
            let (instance, context) = match self.paths.term(dictionary) {
                Term::Call(instance, context) => (*instance, &context[..]),
                _ => (dictionary, &[][..]),
            };
            let Term::Global(name) = *self.paths.term(instance) else { return false };
            let text = self.globals.module.name(name);
            match ida_models::strictness(text).filter(|_| ida_syntax::unqualified(text).starts_with("$fMonad")) {
                Some(Strictness::AsInner) => self.is_any_strict(context),
                strictness => strictness == Some(Strictness::Strict),
            }
        })
    }
}

/// The role, and whether it is strict just if the monad under it is.
fn as_role(action: Action) -> (Role, bool) {
    match action {
        Action::Sequence(strictness) => {
            (Role::Sequence { is_strict: strictness == Strictness::Strict }, strictness == Strictness::AsInner)
        }
        Action::Exit => (Role::Exit, false),
        Action::Lift => (Role::Lift, false),
        Action::LiftIo => (Role::LiftIo, false),
        Action::Guard => (Role::Guard, false),
    }
}
