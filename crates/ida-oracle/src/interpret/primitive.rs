//! What the catalogue cannot write in Core: recovering from failures, mutable cells, strings and arbitrary values.

use std::rc::Rc;

use fastrand::Rng;
use ida_syntax::{DatatypeKind, Name, Signature, Type, TypeId};

use super::primitive_name::Primitive;
use super::{Evaluated, Machine, Scope, State, Stop, Thunk, Value};
use crate::catalogue::CATALOGUE;

fn data<'a>(constructor: &str, fields: &[Thunk]) -> Value<'a> {
    Value::Data(CATALOGUE.full(constructor).trim_matches('`'), fields.into())
}

fn boolean<'a>(truth: bool) -> Value<'a> {
    data(if truth { "True" } else { "False" }, &[])
}

impl<'a> Machine<'a> {
    pub(super) fn primitive(&mut self, primitive: Primitive, arguments: Rc<[Thunk]>) -> Evaluated<'a> {
        match (primitive, &*arguments) {
            (Primitive::Attempt, &[probe]) => {
                let kept = self.fuel / 2;
                self.fuel -= kept;
                _ = self.force(probe);
                self.fuel += kept;
                Ok(Value::Int(0))
            }
            (Primitive::RecoverFrom, &[first, second]) => match self.force(first) {
                Err(Stop::Failed | Stop::Thrown(_)) => self.force(second),
                result => result,
            },
            (Primitive::Raise, &[exception]) => Err(Stop::Thrown(exception)),
            (Primitive::Handle, &[value, handler]) => match self.force(value) {
                Err(Stop::Thrown(exception)) => self.force(handler).and_then(|handler| self.apply(handler, exception)),
                result => result,
            },
            (Primitive::Allocate, &[contents]) => {
                self.cells.push(contents);
                Ok(Value::Reference(self.cells.len() - 1))
            }
            (Primitive::Load, &[reference]) => self.cell(reference).map(|cell| data("Just", &[self.cells[cell]])),
            (Primitive::Store, &[reference, contents]) => {
                let cell = self.cell(reference)?;
                self.cells[cell] = contents;
                Ok(data("Empty", &[]))
            }
            (Primitive::EqualInt, &[left, right]) => Ok(boolean(self.number(left)? == self.number(right)?)),
            (Primitive::LessInt, &[left, right]) => Ok(boolean(self.number(left)? < self.number(right)?)),
            (Primitive::AddInt, &[left, right]) => Ok(Value::Int(self.number(left)?.wrapping_add(self.number(right)?))),
            _ => Ok(Value::Primitive(primitive, arguments)),
        }
    }

    pub(super) fn string(&mut self, text: &str) -> Value<'a> {
        text.chars().rev().fold(data("Nil", &[]), |rest, character| {
            data("Cons", &[self.ready(Value::Int(character as i64)), self.ready(rest)])
        })
    }

    pub(super) fn is_string(&mut self, mut value: Value<'a>, text: &str) -> Result<bool, Stop> {
        for character in text.chars() {
            let Value::Data(_, fields) = value else { return Ok(false) };
            let &[first, rest] = &*fields else { return Ok(false) };
            if !matches!(self.force(first)?, Value::Int(code) if code == character as i64) {
                return Ok(false);
            }
            value = self.force(rest)?;
        }
        Ok(matches!(value, Value::Data(_, fields) if fields.is_empty()))
    }

    /// Some value of a type. Where the type does not say what its values are like, it is a small number.
    pub(super) fn arbitrary(&mut self, signature: &'a Signature, ty: TypeId, scope: Scope, seed: u64) -> Evaluated<'a> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Unfinished)?;
        let mut rng = Rng::with_seed(seed);
        let (mut head, mut arguments) = (ty, Vec::new());
        while let Type::App(function, argument) = signature.ty(head) {
            arguments.insert(0, self.thunk(State::Arbitrary(signature, argument, scope, rng.u64(..))));
            head = function;
        }
        match signature.ty(head) {
            Type::Fun(_, result) => Ok(Value::Constant(self.thunk(State::Arbitrary(signature, result, scope, seed)))),
            Type::Var(name) => self.lookup(scope, name).map_or(Err(Stop::Unfinished), |thunk| self.force(thunk)),
            Type::Con(name) => self.arbitrary_data(signature.name(name), &arguments, &mut rng),
            _ => Ok(Value::Int(0)),
        }
    }

    fn arbitrary_data(&mut self, name: &str, arguments: &[Thunk], rng: &mut Rng) -> Evaluated<'a> {
        let declared = self.modules.iter().enumerate().find_map(|(index, module)| {
            let is_it = |candidate: Name| module.name(candidate) == name;
            Some((index, &module.signature, module.signature.datatypes.iter().find(|it| is_it(it.name))?))
        });
        let Some((module, signature, datatype)) = declared.filter(|it| !it.2.constructors.is_empty()) else {
            return Ok(Value::Int(rng.i64(0..3)));
        };
        let mut scope = Scope::of(module);
        datatype.parameters.iter().zip(arguments).for_each(|(&name, &thunk)| self.bind(&mut scope, name, thunk));
        let constructor = &datatype.constructors[rng.usize(..datatype.constructors.len())];
        let states = constructor.fields.iter().map(|field| State::Arbitrary(signature, field.ty, scope, rng.u64(..)));
        let fields: Rc<[Thunk]> = states.map(|state| self.thunk(state)).collect();
        match (datatype.kind, &*fields) {
            (DatatypeKind::Newtype, &[only]) => self.force(only),
            _ => self.construct(signature.name(constructor.name), constructor, fields),
        }
    }

    fn number(&mut self, thunk: Thunk) -> Result<i64, Stop> {
        match self.force(thunk)? {
            Value::Int(number) => Ok(number),
            _ => self.stuck("arithmetic meets something that is no number"),
        }
    }

    fn cell(&mut self, reference: Thunk) -> Result<usize, Stop> {
        match self.force(reference)? {
            Value::Reference(cell) => Ok(cell),
            _ => self.stuck("something that is no reference is read or written"),
        }
    }
}
