//! Parses types, and measures them as they would be with every abbreviation written out.

use super::{Kind, ParseError, Parsed, Parser, excerpt};
use crate::limits::{MAX_TOTAL_TYPE_SIZE, MAX_TYPE_DEPTH, MAX_TYPE_SIZE, with_stack};
use crate::{ARROW, INT, Name, Type, TypeId, VOID};

const TYPE: &str = "a type's name, a type variable, `%N`, `?` or `(TYPE)`";
const FORALL: &str = "`forall a b. TYPE`";

#[derive(Clone, Copy)]
pub(super) struct Measure {
    size: u32,
    depth: u32,
}

impl Parser<'_> {
    /// A type in a declaration or a term.
    pub(super) fn used_type(&mut self) -> Parsed<TypeId> {
        let ty = self.ty()?;
        self.count(ty)
    }

    /// An atomic type in a declaration or a term.
    pub(super) fn used_atomic_type(&mut self) -> Parsed<TypeId> {
        let ty = self.atomic_type()?;
        self.count(ty)
    }

    pub(super) fn ty(&mut self) -> Parsed<TypeId> {
        self.type_depth += 1;
        if self.type_depth > 2 * MAX_TYPE_DEPTH {
            return Err(self.type_too_deep());
        }
        let ty = with_stack(|| if self.eat(Kind::Forall)? { self.forall() } else { self.function_type() });
        self.type_depth -= 1;
        ty
    }

    pub(super) fn at_atomic_type(&self) -> bool {
        self.at_name() || matches!(self.lexer.kind, Kind::Abbreviation | Kind::Question | Kind::Open)
    }

    /// The name at a binder of a type.
    pub(super) fn type_variable(&mut self, form: &str) -> Parsed<Name> {
        let position = self.lexer.position;
        let name = self.variable(form)?;
        if self.text(name).starts_with(char::is_uppercase) {
            let cause = format!("the type variable `{}` starts with a capital", excerpt(self.text(name)));
            return Err(ParseError::at(position, cause, "start it with a small letter"));
        }
        Ok(name)
    }

    /// The number of the `%N` that is the current token.
    pub(super) fn abbreviation_number(&self) -> Parsed<u32> {
        let digits = &self.lexer.raw()[1..];
        digits.parse().map_err(|_| self.lexer.error("this abbreviation's number is too large", "number them from 0"))
    }

    pub(super) fn named_type(&mut self, name: Name) -> Parsed<TypeId> {
        if let Some(ty) = self.symbol(name).ty {
            return Ok(ty);
        }
        let ty = if self.symbol(name).qualified || [INT, VOID, ARROW].contains(&self.text(name)) {
            Type::Con(name)
        } else if self.text(name).starts_with(char::is_uppercase) {
            Type::Con(self.qualify(name))
        } else {
            Type::Var(name)
        };
        let ty = self.make(ty)?;
        self.symbol(name).ty = Some(ty);
        Ok(ty)
    }

    fn forall(&mut self) -> Parsed<TypeId> {
        let mut variables = vec![self.type_variable(FORALL)?];
        while self.at_name() || self.at(Kind::Underscore) {
            variables.push(self.type_variable(FORALL)?);
        }
        self.expect(Kind::Dot, "`.`", FORALL)?;
        let body = self.ty()?;
        variables.into_iter().rev().try_fold(body, |body, variable| self.make(Type::Forall(variable, body)))
    }

    fn function_type(&mut self) -> Parsed<TypeId> {
        let mut ty = self.atomic_type()?;
        while self.at_atomic_type() {
            let argument = self.atomic_type()?;
            let signature = self.builder.signature();
            let is_arrow = |head| matches!(signature.ty(head), Type::Con(name) if signature.name(name) == ARROW);
            ty = match signature.ty(ty) {
                Type::App(head, domain) if is_arrow(head) => self.make(Type::Fun(domain, argument))?,
                _ => self.make(Type::App(ty, argument))?,
            };
        }
        if self.eat(Kind::Arrow)? {
            let result = self.ty()?;
            ty = self.make(Type::Fun(ty, result))?;
        }
        Ok(ty)
    }

    fn atomic_type(&mut self) -> Parsed<TypeId> {
        let ty = match self.lexer.kind {
            Kind::Name | Kind::Quoted => {
                let name = self.intern(&self.lexer.value());
                self.named_type(name)?
            }
            Kind::Abbreviation => {
                let number = self.abbreviation_number()?;
                *self.abbreviations.get(&number).ok_or_else(|| {
                    let remedy = format!("put `type %{number} = TYPE;` before its first use");
                    self.lexer.error(format!("the abbreviation `%{number}` is not defined"), remedy)
                })?
            }
            Kind::Question => self.make(Type::Any)?,
            Kind::Open => {
                self.lexer.advance()?;
                let ty = self.ty()?;
                if !self.at(Kind::Close) {
                    return Err(self.unexpected("`)`", "`(TYPE)`"));
                }
                ty
            }
            _ => return Err(self.unexpected("a type", TYPE)),
        };
        self.lexer.advance()?;
        Ok(ty)
    }

    pub(super) fn make(&mut self, ty: Type) -> Parsed<TypeId> {
        let id = self.builder.ty(ty);
        if (id.0 as usize) < self.measures.len() {
            return Ok(id);
        }
        let of = |child: TypeId| self.measures[child.0 as usize];
        let none = Measure { size: 0, depth: 0 };
        let (left, right) = match ty {
            Type::Any | Type::Var(_) | Type::Con(_) => (none, none),
            Type::App(left, right) | Type::Fun(left, right) => (of(left), of(right)),
            Type::Forall(_, body) => (of(body), none),
        };
        let measure = Measure { size: 1 + left.size + right.size, depth: 1 + left.depth.max(right.depth) };
        if measure.depth > MAX_TYPE_DEPTH {
            return Err(self.type_too_deep());
        }
        if measure.size > MAX_TYPE_SIZE {
            let cause = format!("written out in full, this type has more than the limit of {MAX_TYPE_SIZE} parts");
            return Err(ParseError::at(self.lexer.previous_end, cause, "name a part of it with a `newtype`"));
        }
        self.measures.push(measure);
        Ok(id)
    }

    fn count(&mut self, ty: TypeId) -> Parsed<TypeId> {
        self.total_type_size += u64::from(self.measures[ty.0 as usize].size);
        if self.total_type_size > MAX_TOTAL_TYPE_SIZE {
            let cause = format!(
                "written out in full, the module's types have more than the limit of {MAX_TOTAL_TYPE_SIZE} parts"
            );
            return Err(ParseError::at(self.lexer.previous_end, cause, "split the module"));
        }
        Ok(ty)
    }

    fn type_too_deep(&self) -> Box<ParseError> {
        let cause = format!("this type nests deeper than the limit of {MAX_TYPE_DEPTH} levels");
        self.lexer.error(cause, "name a part of it with a `newtype`")
    }
}
