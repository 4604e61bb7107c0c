//! Adds names, types, externs and expressions to a Core module.

use ida_models::names;
use ida_syntax::{Argument, Effect, Expr, ExprId, Extern, Module, Name, Position, Type, TypeId};

pub struct Editor {
    pub module: Module,
}

impl Editor {
    pub fn new(mut module: Module) -> Editor {
        module.datatype_positions.resize(module.signature.datatypes.len(), Position::default());
        Editor { module }
    }

    pub fn name(&mut self, text: &str) -> Name {
        Name(intern(&mut self.module.signature.names, text.to_owned()))
    }

    pub fn ty(&mut self, ty: Type) -> TypeId {
        TypeId(intern(&mut self.module.signature.types, ty))
    }

    pub fn add(&mut self, expression: Expr) -> ExprId {
        self.module.expressions.push(expression);
        self.module.positions.push(Position::default());
        ExprId(self.module.expressions.len() as u32 - 1)
    }

    pub fn apply(&mut self, name: Name, arguments: Vec<Argument>) -> ExprId {
        let function = self.add(Expr::Global { name, span: None });
        if arguments.is_empty() { function } else { self.add(Expr::Apply { function, arguments }) }
    }

    /// Declares a total extern, once.
    pub fn external(&mut self, text: &str, ty: TypeId) -> Name {
        let name = self.name(text);
        intern(
            &mut self.module.externs,
            Extern {
                name,
                ty,
                effect: Effect::None,
                lineage: ida_syntax::Lineage::Kept,
                position: Position::default(),
            },
        );
        name
    }

    /// The extern that tells whether a value of a type with a view has an element.
    pub fn view(&mut self) -> Name {
        let (variable, truth) = (self.name("a0"), self.name(names::BOOL));
        let test = Type::Fun(self.ty(Type::Var(variable)), self.ty(Type::Con(truth)));
        let ty = Type::Forall(variable, self.ty(test));
        let ty = self.ty(ty);
        self.external("base/Models::view", ty)
    }

    /// An extern `forall variables from to. (from -> to) -> functor from -> functor to`, and those variables.
    pub fn map_over(&mut self, functor: TypeId) -> (Name, Vec<TypeId>) {
        let ends = ["from", "to"].map(|text| self.name(text));
        let [from, to] = ends.map(|name| self.ty(Type::Var(name)));
        let [function, before, after] =
            [Type::Fun(from, to), Type::App(functor, from), Type::App(functor, to)].map(|ty| self.ty(ty));
        let mapped = self.ty(Type::Fun(before, after));
        let body = self.ty(Type::Fun(function, mapped));
        let mut variables = Vec::new();
        self.variables(functor, &mut variables);
        let ty = variables.iter().chain(&ends).rfold(body, |body, &variable| self.ty(Type::Forall(variable, body)));
        let known = self.module.externs.iter().find(|external| external.ty == ty).map(|external| external.name);
        let text = format!("{}::map{}", self.module.name, self.module.externs.len());
        let name = known.unwrap_or_else(|| self.external(&text, ty));
        (name, variables.into_iter().map(|variable| self.ty(Type::Var(variable))).collect())
    }

    /// The name of a type's constructor.
    pub fn head(&self, ty: TypeId) -> Option<String> {
        match self.module.signature.ty(ty) {
            Type::App(function, _) => self.head(function),
            Type::Con(name) => Some(self.module.name(name).to_owned()),
            _ => None,
        }
    }

    pub fn arguments(&self, ty: TypeId) -> Vec<TypeId> {
        let Type::App(function, last) = self.module.signature.ty(ty) else { return Vec::new() };
        [self.arguments(function), vec![last]].concat()
    }

    pub fn constructors(&self, datatype: &str) -> Vec<Name> {
        let declared = self.module.signature.datatypes.iter().filter(|found| self.module.name(found.name) == datatype);
        declared.flat_map(|found| &found.constructors).map(|constructor| constructor.name).collect()
    }

    fn variables(&self, ty: TypeId, found: &mut Vec<Name>) {
        match self.module.signature.ty(ty) {
            Type::Var(name) => _ = intern(found, name),
            Type::App(left, right) | Type::Fun(left, right) => {
                self.variables(left, found);
                self.variables(right, found);
            }
            Type::Any | Type::Con(_) | Type::Forall(..) => {}
        }
    }
}

fn intern<T: PartialEq>(table: &mut Vec<T>, item: T) -> u32 {
    let index = table.iter().position(|found| *found == item).unwrap_or_else(|| {
        table.push(item);
        table.len() - 1
    });
    index as u32
}
