//! Shows a type as a Haskell programmer would write it. The result is for people and cannot be parsed back.

use crate::limits::with_stack;
use crate::{ARROW, DatatypeKind, Signature, Type, TypeId, unqualified};

/// What is left of a type after about this many bytes is shown as `...`.
const LONGEST: usize = 2_000;
const LIST: &str = "base/Data.List::List";
const UNIT: &str = "base/Data.Tuple::Unit";
const TUPLE: &str = "base/Data.Tuple::Tuple";
const CHAR: &str = "base/Data.Char::Char";

/// Names are unqualified, lists and tuples have their brackets, dictionaries are a context, and the outermost `forall`
/// is left implicit.
pub fn show_type(signature: &Signature, mut ty: TypeId) -> String {
    while let Type::Forall(_, body) = signature.ty(ty) {
        ty = body;
    }
    let mut shower = Shower { signature, text: String::new() };
    shower.ty(ty, Place::Anywhere);
    shower.text
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Anywhere,
    BeforeArrow,
    Argument,
}

struct Shower<'a> {
    signature: &'a Signature,
    text: String,
}

impl Shower<'_> {
    fn ty(&mut self, ty: TypeId, place: Place) {
        if self.text.len() > LONGEST {
            return self.text.push_str("...");
        }
        with_stack(|| match self.signature.ty(ty) {
            Type::Fun(domain, result) => self.bracketed(place > Place::Anywhere, |shower| shower.arrow(domain, result)),
            Type::Forall(..) => self.bracketed(place > Place::Anywhere, |shower| shower.forall(ty)),
            _ => self.application(ty, place),
        });
    }

    fn bracketed(&mut self, needed: bool, show: impl FnOnce(&mut Self)) {
        self.text.push_str(if needed { "(" } else { "" });
        show(self);
        self.text.push_str(if needed { ")" } else { "" });
    }

    fn separated(&mut self, types: &[TypeId], separator: &str, place: Place) {
        for (index, &ty) in types.iter().enumerate() {
            self.text.push_str(if index > 0 { separator } else { "" });
            self.ty(ty, place);
        }
    }

    fn forall(&mut self, mut ty: TypeId) {
        self.text.push_str("forall");
        while let Type::Forall(variable, body) = self.signature.ty(ty) {
            self.text.extend([" ", self.signature.name(variable)]);
            ty = body;
        }
        self.text.push_str(". ");
        self.ty(ty, Place::Anywhere);
    }

    fn arrow(&mut self, domain: TypeId, mut result: TypeId) {
        if self.is_class(domain) {
            let mut context = vec![domain];
            while let Type::Fun(next, rest) = self.signature.ty(result)
                && self.is_class(next)
            {
                context.push(next);
                result = rest;
            }
            self.bracketed(context.len() > 1, |shower| shower.separated(&context, ", ", Place::Anywhere));
            self.text.push_str(" => ");
        } else {
            self.ty(domain, Place::BeforeArrow);
            self.text.push_str(" -> ");
        }
        self.ty(result, Place::Anywhere);
    }

    fn spine(&self, mut ty: TypeId) -> (TypeId, Vec<TypeId>) {
        let mut arguments = Vec::new();
        while let Type::App(head, argument) = self.signature.ty(ty) {
            arguments.push(argument);
            ty = head;
        }
        arguments.reverse();
        (ty, arguments)
    }

    fn is(&self, ty: TypeId, name: &str) -> bool {
        matches!(self.signature.ty(ty), Type::Con(it) if self.signature.name(it) == name)
    }

    fn is_class(&self, ty: TypeId) -> bool {
        let Type::Con(name) = self.signature.ty(self.spine(ty).0) else { return false };
        self.signature.datatypes.iter().any(|datatype| datatype.name == name && datatype.kind == DatatypeKind::Class)
    }

    fn application(&mut self, ty: TypeId, place: Place) {
        let (head, arguments) = self.spine(ty);
        let name = match self.signature.ty(head) {
            Type::Any => "_",
            Type::Con(name) if self.signature.name(name) == ARROW => "(->)",
            Type::Con(name) | Type::Var(name) => unqualified(self.signature.name(name)),
            _ => "",
        };
        let is_tuple = self.is(head, &format!("{TUPLE}{}", arguments.len()))
            || name.len() == arguments.len() + 1 && name.trim_matches(['(', ')']).bytes().all(|byte| byte == b',');
        let is_operator = name.starts_with(|first: char| !first.is_alphanumeric() && !"_([$'\"".contains(first));
        match arguments[..] {
            [] if self.is(head, UNIT) => self.text.push_str("()"),
            [element] if self.is(head, LIST) && self.is(element, CHAR) => self.text.push_str("String"),
            [element] if name == "[]" || self.is(head, LIST) => {
                self.text.push('[');
                self.ty(element, Place::Anywhere);
                self.text.push(']');
            }
            [_, _, ..] if is_tuple => {
                self.bracketed(true, |shower| shower.separated(&arguments, ", ", Place::Anywhere));
            }
            [_, _] if is_operator => self.bracketed(place == Place::Argument, |shower| {
                shower.separated(&arguments, &format!(" {name} "), Place::Argument);
            }),
            _ => self.bracketed(place == Place::Argument && !arguments.is_empty(), |shower| {
                match shower.signature.ty(head) {
                    Type::Fun(..) | Type::Forall(..) => shower.ty(head, Place::Argument),
                    _ => shower.bracketed(is_operator, |shower| shower.text.push_str(name)),
                }
                shower.text.push_str(if arguments.is_empty() { "" } else { " " });
                shower.separated(&arguments, " ", Place::Argument);
            }),
        }
    }
}
