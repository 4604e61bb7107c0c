//! Generates an expression of a wanted type: the choice of form, binders, and the forms that build a value.
//!
//! Nothing is ever undone. Where no value of a type can be had, a `fail` stands in, and is one more site.

use std::hash::BuildHasher;
use std::rc::Rc;

use ida_syntax::{DatatypeKind, INT, VOID};
use rustc_hash::FxBuildHasher;

use super::ty::{Constructor, Datatype, Node, Substitution, Ty, Variable};
use super::{Generator, Size, Term, choose, choose_late};
use crate::catalogue::CATALOGUE;

/// Below this size, only a variable or a `fail` will do.
const SMALLEST: Size = -4;

impl Generator<'_> {
    /// The body of a definition, which mostly starts with all its parameters.
    pub(super) fn definition(&mut self, ty: &Ty, size: Size) -> String {
        match ty.node() {
            Node::Fun(..) | Node::Forall(..) if self.chance(90) => self.lambda(ty, size),
            _ => self.expression(ty, size),
        }
    }

    pub(super) fn expression(&mut self, ty: &Ty, size: Size) -> String {
        for _ in 0..if size > 0 { 4 } else { 0 } {
            let expression = match self.rng.u8(..40) {
                0..10 => self.examine_something(ty, size),
                10..18 => self.call(ty, size),
                18..22 => self.test(ty, size),
                22..24 => Some(self.let_in(ty, size)),
                24 | 25 => self.join_point(ty, size),
                26 if size > 2 => Some(self.rec(ty, size)),
                27..30 => self.variable(ty),
                30..36 if ty.head_name() == "IO" => Some(self.statement(ty, size)),
                30..36 if ty.head_name() == "Maybe" && self.has("early exits") => self.early_exit(ty, size),
                30..33 if ty.is(INT) => self.observe_something(),
                36 | 37 => self.update(ty, size),
                38 => self.tagged_record(ty, size),
                _ => self.build(ty, size),
            };
            if let Some(expression) = expression {
                return expression;
            }
        }
        self.leaf(ty, size.min(0))
    }

    fn leaf(&mut self, ty: &Ty, size: Size) -> String {
        let mut leaf = if self.chance(75) || size < 0 { self.variable(ty) } else { None };
        if size > SMALLEST {
            leaf = leaf.or_else(|| if ty.is(INT) && size == 0 { self.observe_something() } else { None });
            leaf = leaf.or_else(|| self.build(ty, size)).or_else(|| self.variable(ty)).or_else(|| self.call(ty, size));
            leaf = leaf.or_else(|| if size >= -1 { self.examine_something(ty, size) } else { None });
        }
        leaf.unwrap_or_else(|| format!("(fail refutable-binding {ty})"))
    }

    fn variable(&mut self, ty: &Ty) -> Option<String> {
        if self.recent.as_ref().is_some_and(|recent| recent.ty == *ty) && self.rng.bool() {
            return self.recent.as_ref().map(|recent| recent.text.to_string());
        }
        let fitting: Vec<&Term> = self.definitions.iter().chain(&self.scope.locals).filter(|it| it.ty == *ty).collect();
        let term = choose_late(&mut self.rng, &fitting)?.clone();
        let text = term.text.to_string();
        self.recent = Some(term);
        Some(text)
    }

    /// A new variable, not yet in scope. Now and then it hides another of the same type.
    pub(super) fn fresh(&mut self, ty: &Ty) -> Term {
        self.names += 1;
        let hidden = self.scope.locals.iter().rfind(|local| local.ty == *ty && local.text.starts_with('v'));
        let hidden = hidden.map(|local| local.text.to_string()).filter(|_| self.rng.u8(..20) == 0);
        Term { text: hidden.unwrap_or_else(|| format!("v{}", self.names)).into(), ty: ty.clone() }
    }

    /// A new variable whose name no other has.
    pub(super) fn unique(&mut self, ty: &Ty) -> Term {
        self.names += 1;
        Term { text: format!("v{}", self.names).into(), ty: ty.clone() }
    }

    /// Brings a new type variable into scope in place of a bound one.
    pub(super) fn open(&mut self, bound: Variable) -> Ty {
        self.names += 1;
        let variable = Ty::var(Variable { letter: bound.letter, number: self.names });
        self.scope.type_variables.push(variable.clone());
        variable
    }

    /// Generates with the recursive bindings in scope.
    pub(super) fn guarded(&mut self, ty: &Ty, size: Size) -> String {
        self.scoped(|generator| {
            if generator.chance(60) {
                generator.scope.locals.extend(choose(&mut generator.rng, &generator.scope.recursive));
            }
            generator.expression(ty, size)
        })
    }

    fn lambda(&mut self, ty: &Ty, size: Size) -> String {
        self.scoped(|generator| match ty.node() {
            Node::Fun(domain, result) => {
                let parameter = generator.fresh(domain);
                generator.scope.locals.push(parameter.clone());
                format!("(\\({} : {domain}) -> {})", parameter.text, generator.definition(result, size))
            }
            Node::Forall(bound, body) => {
                let variable = generator.open(*bound);
                format!(
                    "(\\@{variable} -> {})",
                    generator.definition(&body.substitute(&[(*bound, variable.clone())]), size)
                )
            }
            _ => generator.expression(ty, size),
        })
    }

    /// `let` a value, and go on with it in scope.
    pub(super) fn bind(&mut self, value: &Term, body: impl FnOnce(&mut Self) -> String) -> String {
        let variable = self.fresh(&value.ty);
        self.scoped(|generator| {
            generator.scope.locals.push(variable.clone());
            format!("(let {} : {} = {} in {})", variable.text, value.ty, value.text, body(generator))
        })
    }

    fn let_in(&mut self, ty: &Ty, size: Size) -> String {
        let bound = match self.rng.u8(..8) {
            0 => self.polymorphic_type(),
            1 => self.some_type().to(ty),
            2 => self.some_type().to(&self.stock.ty("Bool")),
            3 => self.some_type().to(&self.some_type()),
            _ => self.some_type(),
        };
        let value = Term { text: self.definition(&bound, size / 2).into(), ty: bound };
        self.bind(&value, |generator| generator.using_newest(ty, size / 2))
    }

    /// An expression that is likely to use the newest variable, so that its binding is not dead code.
    fn using_newest(&mut self, ty: &Ty, size: Size) -> String {
        self.recent = self.scope.locals.last().cloned();
        let examined =
            self.recent.clone().filter(|_| self.chance(70)).and_then(|newest| self.examine(newest, ty, size));
        examined.unwrap_or_else(|| self.expression(ty, size))
    }

    /// What the desugarer makes of clauses that fall through: two matches on one value, the second shared by several
    /// branches of the first.
    fn join_point(&mut self, ty: &Ty, size: Size) -> Option<String> {
        let subject = self.subject().filter(|subject| self.datatype(&subject.ty).is_some())?;
        let rest = self.examine(subject.clone(), ty, size / 3 + 1)?;
        let (value, argument) = match self.rng.bool() {
            true => {
                (Term { text: format!("(\\(_ : Void) -> {rest})").into(), ty: Ty::con(VOID).to(ty) }, " (lit _ Void)")
            }
            false => (Term { text: rest.into(), ty: ty.clone() }, ""),
        };
        Some(self.bind(&value, |generator| {
            let name = &generator.scope.locals[generator.scope.locals.len() - 1].text;
            let outer = generator.jump.replace(Term { text: format!("({name}{argument})").into(), ty: ty.clone() });
            let first = generator.examine(subject, ty, size / 2).unwrap_or_else(|| generator.expression(ty, size / 2));
            generator.jump = outer;
            first
        }))
    }

    fn rec(&mut self, ty: &Ty, size: Size) -> String {
        let mut bindings = Vec::new();
        for _ in 0..1 + usize::from(self.chance(30)) {
            let bound = if self.rng.bool() { self.some_type().to(ty) } else { self.definition_type() };
            bindings.push(self.unique(&bound));
        }
        let values: Vec<String> = self.scoped(|generator| {
            generator.scope.recursive.extend(bindings.iter().cloned());
            let value =
                |Term { text, ty }: &Term| format!("{text} : {ty} = {}", generator.definition(ty, size / 2 + 1));
            bindings.iter().map(value).collect()
        });
        self.scoped(|generator| {
            generator.scope.locals.extend(bindings);
            format!("(rec {{ {} }} in {})", values.join("; "), generator.using_newest(ty, size / 2))
        })
    }

    /// A statement of a `do` block in `IO`, mostly on a reference, and the rest of the block.
    pub(super) fn statement(&mut self, ty: &Ty, size: Size) -> String {
        let references: Vec<&Term> =
            self.definitions.iter().chain(&self.scope.locals).filter(|it| it.ty.head_name() == "Ref").collect();
        let reference = choose(&mut self.rng, &references).cloned();
        let [new, read, write] = ["newRef", "readRef", "writeRef"].map(|name| CATALOGUE.full(name));
        let (action, result) = match (self.rng.u8(..8), reference) {
            (0..3, Some(Term { text, ty })) => {
                let contents = &ty.arguments()[0];
                (format!("({write} @{contents} {text} {})", self.expression(contents, 0)), self.stock.ty("Unit"))
            }
            (3..6, Some(Term { text, ty })) => {
                (format!("({read} @{} {text})", ty.arguments()[0]), ty.arguments().remove(0))
            }
            (7, _) | (6, Some(_)) => {
                let result = if self.rng.bool() { self.stock.ty("Unit") } else { self.some_type() };
                (self.expression(&ty.head().of(&result), size / 3), result)
            }
            _ => {
                let contents = self.some_type();
                (format!("({new} @{contents} {})", self.expression(&contents, 0)), self.stock.ty("Ref").of(&contents))
            }
        };
        self.sequence(&action, &result, &ty.arguments()[0], |generator| match size > 1 && generator.chance(70) {
            true => generator.statement(ty, size - 1),
            false => generator.expression(ty, size - 1),
        })
    }

    /// Runs an action, and goes on with its result in scope.
    pub(super) fn sequence(
        &mut self,
        action: &str,
        result: &Ty,
        last: &Ty,
        rest: impl FnOnce(&mut Self) -> String,
    ) -> String {
        let variable = self.fresh(result);
        let rest = self.scoped(|generator| {
            generator.scope.locals.push(variable.clone());
            rest(generator)
        });
        format!(
            "({} @{result} @{last} {action} (\\({} : {result}) -> {rest}))",
            CATALOGUE.full("bindIO"),
            variable.text
        )
    }

    /// The declaration of a type's head, unless its constructors are hidden here.
    pub(super) fn datatype(&self, ty: &Ty) -> Option<Rc<Datatype>> {
        let own = self.datatypes.iter().find(|datatype| datatype.head == *ty.head());
        let datatype = own.or_else(|| self.stock.datatypes.get(ty.head_name()))?;
        (!datatype.constructors.is_empty() && !self.hidden.contains(&datatype.head)).then(|| datatype.clone())
    }

    /// The type that a cast can turn this one into and back.
    pub(super) fn representation(&self, ty: &Ty) -> Option<Ty> {
        if matches!(ty.head_name(), "Unknown" | "Forged" | "Family") {
            return ty.arguments().pop();
        }
        if let Some((_, other)) = self.scope.equalities.iter().find(|(variable, _)| variable == ty) {
            return Some(other.clone());
        }
        let datatype = self.datatype(ty).filter(|datatype| datatype.kind == DatatypeKind::Newtype)?;
        let substitution: Substitution = datatype.parameters.iter().copied().zip(ty.arguments()).collect();
        Some(datatype.constructors[0].fields[0].ty.substitute(&substitution))
    }

    /// `outer` is whichever of the two types has the other as its representation.
    pub(super) fn cast(&mut self, value: &str, outer: &Ty, from: &Ty, to: &Ty) -> String {
        match outer.head_name() {
            "Unknown" if self.rng.bool() => value.to_owned(),
            "Forged" => format!("({} @{from} @{to} {value})", CATALOGUE.full("unsafeCoerce")),
            _ => format!("(cast {to} {value})"),
        }
    }

    /// An expression whose outermost form makes a value of the type.
    fn build(&mut self, ty: &Ty, size: Size) -> Option<String> {
        if let Some(inner) = self.representation(ty) {
            let value = self.definition(&inner, size - 1);
            return Some(self.cast(&value, ty, &inner, ty));
        }
        Some(match (ty.node(), ty.head_name(), &ty.arguments()[..]) {
            (Node::Fun(..) | Node::Forall(..), ..) => self.lambda(ty, size - i32::from(size != 0)),
            (_, INT, _) if self.chance(85) => self.rng.u8(..3).to_string(),
            (_, "Char", _) => format!("(lit {} {ty})", self.rng.u8(b'a'..=b'b')),
            (_, INT | VOID, _) => format!("(lit _ {ty})"),
            (_, "Equal", [left, right]) if left == right => format!("(lit _ {ty})"),
            (_, "Rep", [of]) if of.is_closed() => format!("(lit {} {ty})", FxBuildHasher.hash_one(of) >> 16),
            (_, "List", [element]) if element.is("Char") && self.chance(70) => {
                format!("(lit \"{}\" {ty})", &"ab"[..self.rng.usize(..=2)])
            }
            (_, "IO", [result]) => {
                format!("({} @{result} {})", CATALOGUE.full("pureIO"), self.expression(result, size - 1))
            }
            _ if self.chance(3) && self.is_plain(ty, 3) => format!("(lit _ {ty})"),
            _ => return self.construct(ty, size),
        })
    }

    /// Made of nothing but ordinary constructors that may be mentioned here, so that any value will do.
    fn is_plain(&self, ty: &Ty, depth: u32) -> bool {
        self.datatype(ty).is_some_and(|datatype| {
            let mut fields = datatype.constructors.iter().flat_map(|constructor| &constructor.fields);
            let is_parameter = |ty: &Ty| matches!(ty.node(), Node::Var(it) if datatype.parameters.contains(it));
            let is_own = |field: &Ty| *field.head() == datatype.head && field.arguments().iter().all(is_parameter);
            depth > 0
                && datatype.kind == DatatypeKind::Data
                && ty.arguments().iter().all(|argument| self.is_plain(argument, depth - 1))
                && fields
                    .all(|field| is_parameter(&field.ty) || is_own(&field.ty) || self.is_plain(&field.ty, depth - 1))
        })
    }

    fn construct(&mut self, ty: &Ty, size: Size) -> Option<String> {
        let datatype = self.datatype(ty)?;
        let count = datatype.constructors.len();
        let first = if size < -1 { 0 } else { self.rng.usize(..count) };
        let (constructor, substitution) = (0..count).find_map(|offset| {
            let constructor = &datatype.constructors[(first + offset) % count];
            let mut substitution: Substitution = datatype.parameters.iter().copied().zip(ty.arguments()).collect();
            substitution.extend(constructor.existentials.iter().map(|&it| (it, self.some_type_for(it))));
            self.can_construct(constructor, &substitution, 2).then_some((constructor, substitution))
        })?;
        let mut text = format!("({}", constructor.written);
        substitution.iter().for_each(|(_, argument)| text += &format!(" @{argument}"));
        let share = (size - 1) / if size > 0 { constructor.fields.len().max(1) as Size } else { 1 };
        for field in &constructor.fields {
            let ty = field.ty.substitute(&substitution);
            text += " ";
            text += &match self.chance(if count == 1 { 12 } else { 3 }) {
                true if datatype.kind == DatatypeKind::Class => format!("(fail missing-method {ty})"),
                true => format!("(fail missing-field {ty})"),
                false => self.guarded(&ty, share),
            };
        }
        Some(text + ")")
    }

    fn can_construct(&self, constructor: &Constructor, substitution: &Substitution, depth: u32) -> bool {
        constructor.fields.iter().all(|field| self.is_likely_inhabited(&field.ty.substitute(substitution), depth))
    }

    /// A guess at whether a value of the type can be had here without a `fail`.
    pub(super) fn is_likely_inhabited(&self, ty: &Ty, depth: u32) -> bool {
        let gives = |mut have: &Ty| loop {
            match have.node() {
                _ if have == ty => return true,
                Node::Fun(_, result) => have = result,
                _ => return false,
            }
        };
        if depth == 0 || self.scope.locals.iter().chain(&self.definitions).any(|term| gives(&term.ty)) {
            return true;
        }
        match (ty.head().node(), ty.head_name(), &ty.arguments()[..]) {
            (Node::Var(_), _, []) => self.representation(ty).is_some(),
            (_, "Equal", [left, right]) => left == right,
            (_, "Rep", [of]) => of.is_closed(),
            (_, "Ref", _) => self.has("hidden state"),
            (Node::Con(_), _, arguments) => self.datatype(ty).map_or(!self.hidden.contains(ty.head()), |datatype| {
                let substitution = datatype.parameters.iter().copied().zip(arguments.iter().cloned()).collect();
                let can_use =
                    |it: &Constructor| !it.existentials.is_empty() || self.can_construct(it, &substitution, depth - 1);
                datatype.constructors.iter().any(can_use)
            }),
            _ => true,
        }
    }
}
