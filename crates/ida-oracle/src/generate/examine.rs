//! Generates the forms that take a value apart, and the sites in their branches.

use std::fmt::Write;

use ida_syntax::INT;

use super::ty::{Constructor, Datatype, Node, Substitution, Ty};
use super::{Generator, Size, Term, choose, choose_late};
use crate::catalogue::CATALOGUE;

/// How far into a value `main` looks.
const PROBE_DEPTH: Size = 3;

impl Generator<'_> {
    /// The body of `main`: it looks at what the definitions give, and goes on after each failure.
    pub(super) fn probes(&mut self) -> String {
        let mut subjects = self.definitions.clone();
        subjects.drain(..subjects.len().saturating_sub(3));
        subjects.extend(choose(&mut self.rng, &self.definitions).filter(|_| subjects.len() < 3));
        let mut probes: Vec<String> = subjects.iter().map(|subject| self.observe(subject, PROBE_DEPTH)).collect();
        if self.has("references") {
            let block = self.statement(&self.stock.ty("IO").of(&Ty::con(INT)), 5);
            probes.push(format!("({} {block})", CATALOGUE.full("execute")));
        }
        if probes.is_empty() || self.chance(25) {
            let ty = self.some_type();
            let subject = Term { text: self.expression(&ty, 6).into(), ty };
            probes.push(self.observe(&subject, PROBE_DEPTH));
        }
        all(probes)
    }

    pub(super) fn observe_something(&mut self) -> Option<String> {
        let subject = self.subject().filter(|subject| self.datatype(&subject.ty).is_some())?;
        Some(self.observe(&subject, 1))
    }

    /// A number, on the way to which each constructor found in the value reaches a site of its own.
    pub(super) fn observe(&mut self, subject: &Term, depth: Size) -> String {
        let int = Ty::con(INT);
        let observe_last = |generator: &mut Self| {
            let last = generator.scope.locals[generator.scope.locals.len() - 1].clone();
            generator.observe(&last, depth - 1)
        };
        if depth <= 0 {
            return format!("(case {} : Int of {{ _ -> 0 }})", subject.text);
        }
        if let Some(inner) = self.step(subject, depth - 1) {
            return self.observe(&inner, depth - i32::from(inner.ty.any(&|part| part.head() == subject.ty.head())));
        }
        if subject.ty.head_name() == "IO" {
            let pure =
                |generator: &mut Self| format!("({} @Int {})", CATALOGUE.full("pureIO"), observe_last(generator));
            let action = self.sequence(&subject.text, &subject.ty.arguments()[0], &int, pure);
            return format!("({} {action})", CATALOGUE.full("execute"));
        }
        let Some(datatype) = self.datatype(&subject.ty) else {
            // Only functions can do anything with it.
            return self.bind(subject, |generator| {
                let last = generator.scope.locals[generator.scope.locals.len() - 1].clone();
                generator.recent = Some(last.clone());
                let takes_it = |it: &&Term| matches!(it.ty.node(), Node::Fun(domain, _) if *domain == last.ty);
                let users: Vec<&Term> =
                    generator.scope.locals.iter().chain(&generator.definitions).filter(takes_it).collect();
                match choose(&mut generator.rng, &users).cloned() {
                    Some(user) => generator.observe(&user, depth - 1),
                    None => generator.observe(&last, 0),
                }
            });
        };
        let alternative = |constructor| {
            self.scoped(|generator| {
                let (pattern, mut fields) = generator.pattern(&datatype, constructor, &subject.ty);
                fields.retain(|_| depth > 1 && generator.chance(75));
                let own = (datatype.constructors.len() > 1).then(|| "(fail incomplete-match Int)".to_owned());
                let inner = fields.iter().take(2).map(|field| generator.observe(field, depth - 1));
                format!("{pattern} -> {}", all(own.into_iter().chain(inner).collect()))
            })
        };
        let alternatives: Vec<String> = datatype.constructors.iter().map(alternative).collect();
        format!("(case {} : Int of {{ {} }})", subject.text, alternatives.join("; "))
    }

    /// Calls a function or unwraps a value.
    fn step(&mut self, subject: &Term, size: Size) -> Option<Term> {
        if matches!(subject.ty.node(), Node::Fun(..) | Node::Forall(..)) {
            return Some(self.saturate(subject, size));
        }
        let inner = self.representation(&subject.ty)?;
        Some(Term { text: self.cast(&subject.text, &subject.ty, &subject.ty, &inner).into(), ty: inner })
    }

    pub(super) fn subject(&mut self) -> Option<Term> {
        let recent = self.recent.clone().filter(|_| self.chance(40));
        recent.or_else(|| choose_late(&mut self.rng, &self.scope.locals))
    }

    /// Takes apart something at hand, or the result of a call.
    pub(super) fn examine_something(&mut self, goal: &Ty, size: Size) -> Option<String> {
        let subject = match self.rng.u8(..10) {
            0 if size > 0 => choose(&mut self.rng, &self.definitions)?,
            1 if size > 0 => {
                let ty = self.some_type();
                Term { text: self.expression(&ty, size / 2).into(), ty }
            }
            2 | 3 => self.subject().and_then(|subject| self.projection(&subject))?,
            _ => self.subject()?,
        };
        self.examine(subject, goal, size)
    }

    /// Calls and unwraps a value until it can be matched on, or is what is wanted.
    pub(super) fn examine(&mut self, mut subject: Term, goal: &Ty, size: Size) -> Option<String> {
        for _ in 0..3 {
            let Some(inner) = self.step(&subject, (size - 1).min(2)) else { break };
            if inner.ty == *goal && self.chance(60) {
                return Some(inner.text.to_string());
            }
            subject = inner;
        }
        let has_choice = subject.ty.is(INT) || self.datatype(&subject.ty).is_some();
        (has_choice || self.chance(10)).then(|| self.case("case", subject, goal, size))
    }

    pub(super) fn case(&mut self, keyword: &str, subject: Term, goal: &Ty, size: Size) -> String {
        self.scoped(|generator| {
            let mut text = format!("({keyword} {}", subject.text);
            let is_known = generator.scope.locals.iter().any(|local| local.text == subject.text);
            if !is_known && subject.text.len() < 400 {
                generator.scope.locals.push(subject.clone());
            }
            if keyword == "case" && is_known {
                generator.recent = Some(subject.clone());
            }
            if generator.chance(15) {
                let binder = generator.fresh(&subject.ty);
                _ = write!(text, " as {}", binder.text);
                generator.scope.locals.push(binder);
            }
            let alternatives = generator.alternatives(&subject.ty, goal, size);
            format!("{text} : {goal} of {{ {} }})", alternatives.join("; "))
        })
    }

    fn alternatives(&mut self, ty: &Ty, goal: &Ty, size: Size) -> Vec<String> {
        let datatype = self.datatype(ty).filter(|_| self.representation(ty).is_none());
        let mut literals: Vec<&str> = Vec::new();
        if ty.is(INT) {
            literals.push(["0", "0", "1", "lit _"][self.rng.usize(..4)]);
            literals.extend(choose(&mut self.rng, &["1", "2"]).filter(|_| self.rng.bool()));
        } else if ty.head_name() == "List" && ty.arguments()[0].is("Char") && self.rng.bool() {
            literals.push(["\"\"", "\"a\""][self.rng.usize(..2)]);
        }
        let mut constructors: Vec<&Constructor> = datatype.iter().flat_map(|it| &it.constructors).collect();
        let count = constructors.len();
        self.rng.shuffle(&mut constructors);
        constructors.truncate(if !literals.is_empty() {
            0
        } else if count > 1 && self.chance(45) {
            self.rng.usize(1..count)
        } else {
            count
        });
        let has_default = constructors.len() < count || count == 0;
        let branches = (literals.len() + constructors.len() + usize::from(has_default)) as Size;
        let share = if size > 0 { size * 2 / (branches + 1) - i32::from(branches == 1) } else { size - 1 };
        let failing = (branches > 1 && self.chance(40)).then(|| self.rng.i32(0..branches));
        let mut alternatives = Vec::new();
        let mut add = |generator: &mut Self, pattern: &str| {
            let body = generator.branch(goal, share, failing == Some(alternatives.len() as Size));
            alternatives.push(format!("{pattern} -> {body}"));
        };
        literals.into_iter().for_each(|literal| add(self, literal));
        for (constructor, datatype) in constructors.into_iter().zip(datatype.iter().cycle()) {
            self.scoped(|generator| {
                let (pattern, _) = generator.pattern(datatype, constructor, ty);
                add(generator, &pattern);
            });
        }
        if has_default {
            add(self, "_");
        }
        alternatives
    }

    pub(super) fn branch(&mut self, goal: &Ty, size: Size, fails: bool) -> String {
        if let Some(jump) = self.jump.clone().filter(|jump| jump.ty == *goal && self.chance(65)) {
            return jump.text.to_string();
        }
        let recent = self.recent.clone();
        let branch = match self.rng.u8(..10) {
            0..4 if fails && self.has("always-failing functions") => match self.rng.bool() {
                true => format!("({} @{goal} 1)", CATALOGUE.full("panic")),
                false => format!("({} @{goal})", CATALOGUE.full("impossible")),
            },
            4 if fails => format!("({} @{goal} 1)", CATALOGUE.full("abort")),
            5..8 if fails => format!(
                "({} @{goal} (fail incomplete-match Int) {})",
                CATALOGUE.full("after"),
                self.guarded(goal, size)
            ),
            _ if fails => format!("(fail incomplete-match {goal})"),
            _ => self.guarded(goal, size),
        };
        self.recent = recent;
        branch
    }

    /// Brings a constructor's fields into scope, with what its evidence says.
    pub(super) fn pattern(&mut self, datatype: &Datatype, constructor: &Constructor, ty: &Ty) -> (String, Vec<Term>) {
        let mut text = constructor.written.clone();
        let mut substitution: Substitution = datatype.parameters.iter().copied().zip(ty.arguments()).collect();
        for &existential in &constructor.existentials {
            let variable = self.open(existential);
            _ = write!(text, " @{variable}");
            substitution.push((existential, variable));
        }
        let mut fields = Vec::new();
        for field in &constructor.fields {
            let ty = field.ty.substitute(&substitution);
            if let (true, "Equal", [left, right]) = (field.strict, ty.head_name(), &ty.arguments()[..])
                && matches!(left.node(), Node::Var(_))
                && right.is_closed()
            {
                self.scope.equalities.push((left.clone(), right.clone()));
            }
            if self.chance(10) {
                text += " _";
            } else {
                fields.push(self.unique(&ty));
                _ = write!(text, " {}", fields[fields.len() - 1].text);
            }
        }
        self.scope.locals.extend(fields.iter().cloned());
        (text, fields)
    }
}

/// Runs every probe, whether or not the others fail.
fn all(probes: Vec<String>) -> String {
    let both = |rest, probe| format!("({} {probe} {rest})", CATALOGUE.full("both"));
    probes.into_iter().rev().reduce(both).unwrap_or_else(|| "0".to_owned())
}
