//! Small forms: local variables, strings, numerals, casts and delayed computations.

use ida_constraints::Mask;
use ida_layout::SlotId;
use ida_models::{View, names};
use ida_syntax::{ExprId, Literal, Name, TypeId};
use ida_types::{Head, Tycon};

use crate::environment::Binding;
use crate::generator::Generator;
use crate::provenance::Reason;
use crate::refine::Sets;
use crate::refined::{Form, Ty, Tys};

/// The one bit of a delayed computation's slot.
fn run() -> Mask {
    Mask::single(0)
}

impl Generator<'_> {
    pub fn local(&mut self, name: Name) -> Ty {
        let (Some(binding), Some(path)) = (self.environment.values.get(name), self.narrowing.local(name)) else {
            return Ty::ANY;
        };
        let ty = match binding {
            Binding::Value(ty) => ty,
            Binding::Field(ty, read) => {
                self.read(read);
                ty
            }
            Binding::Lazy(id, index) => self.force(id, index),
        };
        self.narrowed(path, ty)
    }

    /// The type of a literal that is a list of characters: its first cells are known.
    pub fn string(&mut self, value: Literal, ty: TypeId) -> Option<Ty> {
        let world = self.globals.world;
        let (Literal::Text(text), Head::Con(list)) = (value, world.view(self.globals.underlying(ty)).0) else {
            return None;
        };
        if world.name(list) != names::LIST || self.globals.layouts.get(list).slots.len() != 2 {
            return None;
        }
        let (nil, cons) = (Mask::single(names::NIL), Mask::single(names::CONS));
        let (outer, inner) = match self.globals.module.name(text).chars().take(2).count() {
            0 => (nil, Mask::EMPTY),
            1 => (cons, nil),
            _ => (cons, nil | cons),
        };
        let ty = self.fresh(ty);
        self.builder.because(Reason::Built, |builder| {
            builder.insert(inner, builder.types.set(ty, SlotId::FIRST));
            builder.insert(outer, builder.top(ty));
            Tys::from_slice(builder.types.arguments(ty)).into_iter().for_each(|element| builder.fill(element));
        });
        Some(ty)
    }

    /// The type of a literal integer: its sign is known.
    pub fn numeral(&mut self, value: Literal, ty: TypeId) -> Option<Ty> {
        let (Literal::Integer(value), Head::Con(tycon)) =
            (value, self.globals.world.view(self.globals.underlying(ty)).0)
        else {
            return None;
        };
        let ty = (self.globals.layouts.get(tycon).view == Some(View::Sign)).then(|| self.fresh(ty))?;
        let sign = Mask::single((value.clamp(-1, 2) + 1) as usize);
        self.builder.because(Reason::Built, |builder| builder.insert(sign, builder.top(ty)));
        Some(ty)
    }

    /// A cast is subtyping, which unfolds newtypes as far as it needs.
    pub fn cast(&mut self, id: ExprId, value: ExprId, ty: TypeId) -> Ty {
        let (actual, target) = (self.infer(value), self.fresh(ty));
        self.builder.subtype(actual, target);
        self.narrowed_expression(id, target)
    }

    /// The type of a function from `Void`. It has a slot that says whether it is run, and its body counts only then.
    pub fn delayed(&mut self, parameter: Name, ty: TypeId, body: ExprId, expected: Option<Ty>) -> Option<Ty> {
        let is_called_anyhow = expected.is_some_and(|expected| self.builder.types.as_arrow(expected).is_some());
        if is_called_anyhow || !self.globals.world.is_void(self.globals.underlying(ty)) {
            return None;
        }
        let head = self.builder.datatype(Tycon::DELAYED, &[], Sets::Fresh);
        let is_run = self.builder.test(self.builder.types.set(head, SlotId::FIRST), run());
        let result = self.scoped(|generator| {
            let path = generator.narrowing.unknown();
            generator.bind(parameter, path, Binding::Value(Ty::ANY));
            generator.under(is_run, |generator| generator.infer(body))
        });
        Some(self.builder.types.apply(head, &[result]))
    }

    /// The parameter and result of something that is called and has no arrow type: it is delayed, or unknown.
    pub fn call_other(&mut self, function: Ty) -> (Ty, Ty) {
        if let (Form::Con(Tycon::DELAYED), &[result]) =
            (self.builder.types.form(function), self.builder.types.arguments(function))
        {
            self.builder.insert(run(), self.builder.types.set(function, SlotId::FIRST));
            return (Ty::ANY, result);
        }
        self.builder.escape(function);
        (Ty::ANY, Ty::ANY)
    }
}
