//! Writes types. A large type that occurs twice is abbreviated, or the text could be exponential in the module.

use super::Printer;
use crate::limits::with_stack;
use crate::{ARROW, Argument, Expr, INT, Module, Name, Type, TypeId, VOID};

/// A type with more nodes than this is worth a name.
const SMALL: u32 = 12;

pub(super) struct Abbreviations {
    /// The `type` items so far.
    pub declarations: String,
    /// By [`TypeId`].
    states: Vec<State>,
    count: u32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Inline,
    Wanted,
    Declared(u32),
}

impl Abbreviations {
    pub fn new(module: &Module) -> Self {
        let types = &module.signature.types;
        let mut uses = vec![0u32; types.len()];
        for_each_used_type(module, |ty| uses[ty.0 as usize] += 1);
        for (index, &ty) in types.iter().enumerate().rev() {
            if uses[index] > 0 {
                children(ty).for_each(|child| uses[child] += 1);
            }
        }
        let mut sizes: Vec<u32> = Vec::with_capacity(types.len());
        for &ty in types {
            sizes.push(children(ty).fold(1, |size, child| size.saturating_add(sizes[child])));
        }
        let state = |(&size, &uses)| if size > SMALL && uses > 1 { State::Wanted } else { State::Inline };
        Abbreviations { declarations: String::new(), states: sizes.iter().zip(&uses).map(state).collect(), count: 0 }
    }

    fn is_inline(&self, ty: TypeId) -> bool {
        self.states[ty.0 as usize] == State::Inline
    }
}

impl Printer<'_> {
    pub(super) fn ty(&mut self, ty: TypeId) -> &mut Self {
        if self.types.states[ty.0 as usize] == State::Wanted {
            let outer = std::mem::take(&mut self.text);
            self.written_out(ty);
            let definition = std::mem::replace(&mut self.text, outer);
            self.types.declarations += &format!("type %{} = {definition};\n", self.types.count);
            self.types.states[ty.0 as usize] = State::Declared(self.types.count);
            self.types.count += 1;
        }
        match self.types.states[ty.0 as usize] {
            State::Declared(number) => self.put("%").number(number),
            _ => self.written_out(ty),
        }
    }

    pub(super) fn atomic_type(&mut self, ty: TypeId) -> &mut Self {
        let is_compound = self.types.is_inline(ty) && children(self.module.signature.ty(ty)).next().is_some();
        if is_compound { self.put("(").ty(ty).put(")") } else { self.ty(ty) }
    }

    pub(super) fn type_name(&mut self, name: Name) -> &mut Self {
        match self.own(name) {
            Some(own) if own.starts_with(char::is_uppercase) && ![INT, VOID, ARROW].contains(&own) => self.word(own),
            _ => self.name(name),
        }
    }

    /// A type before an argument or an arrow.
    fn operand(&mut self, ty: TypeId) -> &mut Self {
        if matches!(self.module.signature.ty(ty), Type::App(..)) { self.ty(ty) } else { self.atomic_type(ty) }
    }

    fn written_out(&mut self, ty: TypeId) -> &mut Self {
        with_stack(|| match self.module.signature.ty(ty) {
            Type::Any => self.put("?"),
            Type::Var(name) => self.name(name),
            Type::Con(name) => self.type_name(name),
            Type::App(head, argument) => self.operand(head).put(" ").atomic_type(argument),
            Type::Fun(domain, result) => self.operand(domain).put(" -> ").ty(result),
            Type::Forall(variable, mut body) => {
                self.put("forall ").name(variable);
                while let Type::Forall(next, rest) = self.module.signature.ty(body)
                    && self.types.is_inline(body)
                {
                    self.put(" ").name(next);
                    body = rest;
                }
                self.put(". ").ty(body)
            }
        })
    }
}

fn children(ty: Type) -> impl Iterator<Item = usize> {
    let children = match ty {
        Type::Any | Type::Var(_) | Type::Con(_) => [None, None],
        Type::App(left, right) | Type::Fun(left, right) => [Some(left), Some(right)],
        Type::Forall(_, body) => [Some(body), None],
    };
    children.into_iter().flatten().map(|child| child.0 as usize)
}

fn for_each_used_type(module: &Module, mut visit: impl FnMut(TypeId)) {
    let constructors = module.signature.datatypes.iter().flat_map(|datatype| &datatype.constructors);
    constructors.flat_map(|constructor| &constructor.fields).for_each(|field| visit(field.ty));
    module.externs.iter().for_each(|external| visit(external.ty));
    module.definitions.iter().for_each(|definition| visit(definition.ty));
    for expression in &module.expressions {
        match expression {
            Expr::Local(_) | Expr::Global { .. } | Expr::TypeLambda { .. } => {}
            Expr::Literal { ty, .. }
            | Expr::Lambda { ty, .. }
            | Expr::Cast { ty, .. }
            | Expr::Fail { ty, .. }
            | Expr::Unreachable { ty } => visit(*ty),
            Expr::Case(case) => visit(case.ty),
            Expr::Let { bindings, .. } => bindings.iter().for_each(|binding| visit(binding.ty)),
            Expr::Apply { arguments, .. } => {
                for argument in arguments {
                    if let Argument::Type(ty) = argument {
                        visit(*ty);
                    }
                }
            }
        }
    }
}
