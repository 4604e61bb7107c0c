//! Parses expressions and patterns, and tells local variables from global names.

use super::{Kind, ParseError, Parsed, Parser, excerpt};
use crate::limits::{MAX_EXPRESSION_DEPTH, with_stack};
use crate::{Alternative, Argument, Binding, Case, Expr, ExprId, INT, Lineage, Literal, Name, Pattern, Position, Site};

const ATOM: &str = "a name, a number or `(EXPRESSION)`; a keyword used as a name goes in backquotes";
const LAMBDA: &str = "`\\@a (x : TYPE) -> EXPRESSION`";
const LET: &str = "`let x : TYPE = EXPRESSION in EXPRESSION`";
const REC: &str = "`rec { x : TYPE = EXPRESSION; y : TYPE = EXPRESSION } in EXPRESSION`";
const CASE: &str = "`case EXPRESSION : RESULT-TYPE of { PATTERN -> EXPRESSION; _ -> EXPRESSION }`";
const PATTERN: &str = "`CONSTRUCTOR @a x _ ->`, `CONSTRUCTOR {0 = x, 2 = y} ->`, a literal or `_ ->`";

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<ExprId> {
        let start = self.lexer.position;
        self.nested(|parser| match parser.lexer.kind {
            Kind::Backslash => {
                parser.lexer.advance()?;
                parser.lambda(start)
            }
            Kind::Let => parser.let_in(start),
            Kind::Rec => parser.rec(start),
            Kind::Case | Kind::Test => parser.case(start),
            _ => parser.application(start),
        })
    }

    fn nested(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<ExprId>) -> Parsed<ExprId> {
        self.expression_depth += 1;
        if self.expression_depth > MAX_EXPRESSION_DEPTH {
            let cause = format!("this expression nests deeper than the limit of {MAX_EXPRESSION_DEPTH} levels");
            return Err(self.lexer.error(cause, "move a part of it into a definition of its own"));
        }
        let expression = with_stack(|| parse(self));
        self.expression_depth -= 1;
        expression
    }

    fn push(&mut self, position: Position, expression: Expr) -> ExprId {
        self.module.expressions.push(expression);
        self.module.positions.push(position);
        ExprId(self.module.expressions.len() as u32 - 1)
    }

    fn bind(&mut self, name: Name) {
        self.symbol(name).bindings += 1;
    }

    fn unbind(&mut self, name: Name) {
        self.symbol(name).bindings -= 1;
    }

    /// Reads a type variable and brings it into scope.
    fn bind_type(&mut self, form: &str) -> Parsed<Name> {
        let position = self.lexer.position;
        let name = self.type_variable(form)?;
        if std::mem::replace(&mut self.symbol(name).bound_type, true) {
            let cause = format!("the type variable `{}` shadows another that is in scope", excerpt(self.text(name)));
            return Err(ParseError::at(position, cause, "rename one of them"));
        }
        Ok(name)
    }

    /// One parameter and all that follows it.
    fn lambda(&mut self, start: Position) -> Parsed<ExprId> {
        let lambda = if self.eat(Kind::At)? {
            let parameter = self.bind_type(LAMBDA)?;
            let body = self.lambda_body()?;
            self.symbol(parameter).bound_type = false;
            Expr::TypeLambda { parameter, body }
        } else {
            self.expect(Kind::Open, "a parameter", LAMBDA)?;
            let parameter = self.variable(LAMBDA)?;
            self.expect(Kind::Colon, "`:`", LAMBDA)?;
            let ty = self.used_type()?;
            self.expect(Kind::Close, "`)`", LAMBDA)?;
            self.bind(parameter);
            let body = self.lambda_body()?;
            self.unbind(parameter);
            Expr::Lambda { parameter, ty, body }
        };
        Ok(self.push(start, lambda))
    }

    fn lambda_body(&mut self) -> Parsed<ExprId> {
        if matches!(self.lexer.kind, Kind::At | Kind::Open) {
            return self.nested(|parser| parser.lambda(parser.lexer.position));
        }
        self.expect(Kind::Arrow, "`->` or a parameter", LAMBDA)?;
        self.expression()
    }

    /// What follows the name in a binding.
    fn binding(&mut self, name: Name, form: &str) -> Parsed<Binding> {
        self.expect(Kind::Colon, "`:`", form)?;
        let ty = self.used_type()?;
        self.expect(Kind::Equals, "`=`", form)?;
        Ok(Binding { name, ty, value: self.expression()? })
    }

    fn let_in(&mut self, start: Position) -> Parsed<ExprId> {
        self.lexer.advance()?;
        let name = self.variable(LET)?;
        let binding = self.binding(name, LET)?;
        self.expect(Kind::In, "`in`", LET)?;
        self.bind(name);
        let body = self.expression()?;
        self.unbind(name);
        Ok(self.push(start, Expr::Let { recursive: false, bindings: vec![binding], body }))
    }

    fn rec(&mut self, start: Position) -> Parsed<ExprId> {
        self.lexer.advance()?;
        self.expect(Kind::OpenBrace, "`{`", REC)?;
        let first = ExprId(self.module.expressions.len() as u32);
        let mut bindings = Vec::new();
        self.open_recs += 1;
        loop {
            let name = self.variable(REC)?;
            self.bind(name);
            if let Some(uses) = self.unclaimed.get_mut(&name) {
                while let Some(earlier) = uses.pop_if(|earlier| *earlier >= first) {
                    self.module.expressions[earlier.0 as usize] = Expr::Local(name);
                }
            }
            bindings.push(self.binding(name, REC)?);
            if !self.eat(Kind::Semicolon)? {
                break;
            }
        }
        self.open_recs -= 1;
        self.expect(Kind::CloseBrace, "`;` or `}`", REC)?;
        self.expect(Kind::In, "`in`", REC)?;
        let body = self.expression()?;
        bindings.iter().for_each(|binding| self.unbind(binding.name));
        Ok(self.push(start, Expr::Let { recursive: true, bindings, body }))
    }

    fn case(&mut self, start: Position) -> Parsed<ExprId> {
        let test = self.at(Kind::Test);
        self.lexer.advance()?;
        let scrutinee = self.expression()?;
        let binder = if self.eat(Kind::As)? { Some(self.variable(CASE)?) } else { None };
        self.expect(Kind::Colon, "`:` and the type of the result", CASE)?;
        let ty = self.used_type()?;
        self.expect(Kind::Of, "`of`", CASE)?;
        self.expect(Kind::OpenBrace, "`{`", CASE)?;
        binder.into_iter().for_each(|binder| self.bind(binder));
        let mut alternatives: Vec<Alternative> = Vec::new();
        let mut more = !self.at(Kind::CloseBrace);
        while more {
            if alternatives.last().is_some_and(|last| last.pattern == Pattern::Default) {
                return Err(self.unexpected("`}` after the alternative for `_`", "that alternative last, with no `;`"));
            }
            alternatives.push(self.alternative()?);
            more = self.eat(Kind::Semicolon)?;
        }
        self.expect(Kind::CloseBrace, "`;` or `}`", CASE)?;
        binder.into_iter().for_each(|binder| self.unbind(binder));
        Ok(self.push(start, Expr::Case(Box::new(Case { scrutinee, binder, test, ty, alternatives }))))
    }

    fn alternative(&mut self) -> Parsed<Alternative> {
        let pattern = self.pattern()?;
        self.expect(Kind::Arrow, "`->`", PATTERN)?;
        let body = self.expression()?;
        if let Pattern::Constructor { existentials, fields, .. } = &pattern {
            existentials.iter().for_each(|&name| self.symbol(name).bound_type = false);
            fields.iter().for_each(|&(_, name)| self.unbind(name));
        }
        Ok(Alternative { pattern, body })
    }

    /// Reads a pattern and brings its variables into scope.
    fn pattern(&mut self) -> Parsed<Pattern> {
        if self.eat(Kind::Underscore)? {
            return Ok(Pattern::Default);
        }
        if self.eat(Kind::Lit)? || matches!(self.lexer.kind, Kind::Number | Kind::String) {
            return Ok(Pattern::Literal(self.literal()?));
        }
        if !self.at_name() {
            return Err(self.unexpected("a pattern", PATTERN));
        }
        let name = self.global(PATTERN)?;
        let (mut existentials, mut fields) = (Vec::new(), Vec::new());
        while self.eat(Kind::At)? {
            existentials.push(self.bind_type(PATTERN)?);
        }
        if self.eat(Kind::OpenBrace)? {
            let mut more = !self.at(Kind::CloseBrace);
            while more {
                let index = self.index(PATTERN)?;
                self.expect(Kind::Equals, "`=`", PATTERN)?;
                fields.push((index, self.variable(PATTERN)?));
                more = self.eat(Kind::Comma)?;
            }
            self.expect(Kind::CloseBrace, "`,` or `}`", PATTERN)?;
        } else {
            for index in 0.. {
                if self.at_name() {
                    fields.push((index, self.variable(PATTERN)?));
                } else if !self.eat(Kind::Underscore)? {
                    break;
                }
            }
        }
        fields.iter().for_each(|&(_, name)| self.bind(name));
        Ok(Pattern::Constructor { name, existentials, fields })
    }

    fn literal(&mut self) -> Parsed<Literal> {
        let literal = match self.lexer.kind {
            // Nothing depends on a number's value, so one that does not fit may be any.
            Kind::Number => self.lexer.raw().parse().map_or(Literal::Unknown, Literal::Integer),
            Kind::String => Literal::Text(self.intern(&self.lexer.value())),
            Kind::Underscore => Literal::Unknown,
            _ => return Err(self.unexpected("a number, a string or `_`", "`lit LITERAL TYPE`")),
        };
        self.lexer.advance()?;
        Ok(literal)
    }

    fn at_argument(&self) -> bool {
        self.at_name() || matches!(self.lexer.kind, Kind::Number | Kind::Open | Kind::At)
    }

    fn application(&mut self, start: Position) -> Parsed<ExprId> {
        let mut function = self.head(start)?;
        if !self.at_argument() {
            return Ok(function);
        }
        let mut arguments = Vec::new();
        // The head is the newest expression, so `(f x) y` can take over `f x` without leaving it behind.
        let nested = self.module.expressions.pop_if(|head| matches!(head, Expr::Apply { .. }));
        let is_chosen = nested.is_some() && self.module.chosen.pop_if(|chosen| *chosen == function).is_some();
        if let Some(Expr::Apply { function: inner, arguments: earlier }) = nested {
            self.module.positions.pop();
            (function, arguments) = (inner, earlier);
        }
        while self.at_argument() {
            let is_type = self.eat(Kind::At)?;
            arguments.push(if is_type {
                Argument::Type(self.used_atomic_type()?)
            } else {
                Argument::Value(self.atom()?)
            });
        }
        let whole = self.push(start, Expr::Apply { function, arguments });
        self.module.chosen.extend(is_chosen.then_some(whole));
        Ok(whole)
    }

    fn head(&mut self, start: Position) -> Parsed<ExprId> {
        let head = if self.eat(Kind::Lit)? {
            Expr::Literal { value: self.literal()?, ty: self.used_atomic_type()? }
        } else if self.eat(Kind::Cast)? {
            Expr::Cast { ty: self.used_atomic_type()?, value: self.atom()? }
        } else if self.eat(Kind::Fail)? {
            self.fail(start)?
        } else if self.eat(Kind::Unreachable)? {
            Expr::Unreachable { ty: self.used_atomic_type()? }
        } else {
            return self.atom();
        };
        Ok(self.push(start, head))
    }

    fn fail(&mut self, start: Position) -> Parsed<Expr> {
        if self.at(Kind::Number) {
            let number = self.index("`fail SITE TYPE`")?;
            let site = *self.sites.get(&number).ok_or_else(|| {
                let remedy = format!("put `site {number} RULE SPAN;` before its first use, or write `fail RULE TYPE`");
                ParseError::at(start, format!("site {number} is not declared"), remedy)
            })?;
            return Ok(Expr::Fail { site, ty: self.used_atomic_type()? });
        }
        let rule = self.rule()?;
        let ty = self.used_atomic_type()?;
        // When spans refer to other files, the definition's is the nearest that can be said.
        let span = self.definition_span.filter(|_| !self.own_source).unwrap_or_else(|| self.span_from(start));
        self.module.sites.push(Site { rule, lineage: Lineage::Kept, span, missing: Vec::new() });
        Ok(Expr::Fail { site: self.module.sites.len() as u32 - 1, ty })
    }

    fn atom(&mut self) -> Parsed<ExprId> {
        let start = self.lexer.position;
        match self.lexer.kind {
            Kind::Name | Kind::Quoted => self.occurrence(start),
            Kind::Number => {
                let int = self.intern(INT);
                let literal = Expr::Literal { value: self.literal()?, ty: self.named_type(int)? };
                Ok(self.push(start, literal))
            }
            Kind::Open => {
                self.lexer.advance()?;
                let is_chosen = self.eat(Kind::Bar)?;
                let expression = self.expression()?;
                self.expect(Kind::Close, "`)`", "`(EXPRESSION)`")?;
                // It is the newest expression, so the list stays sorted.
                if is_chosen && self.module.chosen.last() != Some(&expression) {
                    self.module.chosen.push(expression);
                }
                Ok(expression)
            }
            _ => Err(self.unexpected("an expression", ATOM)),
        }
    }

    fn occurrence(&mut self, start: Position) -> Parsed<ExprId> {
        let spelling = self.take()?;
        let span = self.span()?;
        if self.symbol(spelling).bindings > 0 {
            return Ok(self.push(start, Expr::Local(spelling)));
        }
        let name = self.qualify(spelling);
        let span = span.or_else(|| self.own_source.then(|| self.span_from(start)));
        let global = self.push(start, Expr::Global { name, span });
        if self.open_recs > 0 && name != spelling {
            self.unclaimed.entry(spelling).or_default().push(global);
        }
        Ok(global)
    }
}
