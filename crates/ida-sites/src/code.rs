//! One definition, with what its names refer to.

use std::cell::OnceCell;

use ida_interface::Conduct;
use ida_syntax::limits::with_stack;
use ida_syntax::{Definition, Expr, ExprId, Module, Name, Pattern};
use ida_types::{Underlying, World};
use rustc_hash::FxHashMap;

pub struct Code<'a> {
    pub(crate) module: &'a Module,
    pub(crate) definition: &'a Definition,
    pub(crate) ty: Underlying,
    pub(crate) world: &'a World<'a>,
    globals: &'a dyn Fn(Name) -> Option<Mention<'a>>,
    binders: OnceCell<FxHashMap<ExprId, Binder>>,
}

/// What is known of a definition or an extern.
#[derive(Clone, Copy)]
pub struct Mention<'a> {
    pub ty: Underlying,
    pub conduct: &'a Conduct,
    /// It neither forges nor inspects values of its type variables.
    pub is_parametric: bool,
}

/// What a local variable is, if not a field or the parameter of an inner function.
#[derive(Clone, Copy)]
pub(crate) enum Binder {
    /// One of the definition's own, counted from 0.
    Parameter(u32),
    /// It is bound to this expression.
    Let(ExprId),
}

impl<'a> Code<'a> {
    /// `ty` is the definition's type. `globals` gives `None` for a constructor.
    pub fn new(
        module: &'a Module,
        definition: &'a Definition,
        ty: Underlying,
        world: &'a World<'a>,
        globals: &'a dyn Fn(Name) -> Option<Mention<'a>>,
    ) -> Code<'a> {
        Code { module, definition, ty, world, globals, binders: OnceCell::new() }
    }

    pub(crate) fn at(&self, id: ExprId) -> &'a Expr {
        self.module.expression(id)
    }

    /// What is known of an expression that is a global name.
    pub(crate) fn mention(&self, id: ExprId) -> Option<Mention<'a>> {
        if let &Expr::Global { name, .. } = self.at(id) { (self.globals)(name) } else { None }
    }

    /// The qualified name that an expression is, or applies.
    pub(crate) fn head_name(&self, id: ExprId) -> Option<&'a str> {
        match self.at(id) {
            Expr::Apply { function, .. } => self.head_name(*function),
            &Expr::Global { name, .. } => Some(self.module.name(name)),
            _ => None,
        }
    }

    /// All of the body, parents first.
    pub(crate) fn expressions(&self) -> impl Iterator<Item = ExprId> {
        let mut stack = vec![self.definition.body];
        std::iter::from_fn(move || {
            let id = stack.pop()?;
            self.at(id).for_each_child(|child| stack.push(child));
            Some(id)
        })
    }

    pub(crate) fn mentions(&self) -> impl Iterator<Item = Mention<'a>> {
        self.expressions().filter_map(|id| self.mention(id))
    }

    /// The names of the definition's type variables and parameters, and the body below them.
    pub(crate) fn lambdas(&self) -> (Vec<Name>, Vec<Name>, ExprId) {
        let (mut variables, mut parameters, mut id) = (Vec::new(), Vec::new(), self.definition.body);
        loop {
            let (names, name, body) = match *self.at(id) {
                Expr::TypeLambda { parameter, body } => (&mut variables, parameter, body),
                Expr::Lambda { parameter, body, .. } => (&mut parameters, parameter, body),
                _ => return (variables, parameters, id),
            };
            names.push(name);
            id = body;
        }
    }

    /// Of an expression that is a local variable.
    pub(crate) fn binder(&self, id: ExprId) -> Option<Binder> {
        let resolve = || {
            let (_, parameters, body) = self.lambdas();
            let scope = parameters.into_iter().zip((0..).map(Binder::Parameter)).collect();
            let mut resolver = Resolver { module: self.module, scope, found: FxHashMap::default() };
            resolver.resolve(body);
            resolver.found
        };
        self.binders.get_or_init(resolve).get(&id).copied()
    }
}

struct Resolver<'a> {
    module: &'a Module,
    scope: FxHashMap<Name, Binder>,
    found: FxHashMap<ExprId, Binder>,
}

impl Resolver<'_> {
    fn resolve(&mut self, id: ExprId) {
        with_stack(|| match self.module.expression(id) {
            Expr::Local(name) => self.found.extend(self.scope.get(name).map(|&binder| (id, binder))),
            &Expr::Lambda { parameter, body, .. } => self.within([(parameter, None)], |this| this.resolve(body)),
            Expr::Let { recursive, bindings, body } => {
                let values = |this: &mut Self| bindings.iter().for_each(|binding| this.resolve(binding.value));
                if !recursive {
                    values(self);
                }
                self.within(bindings.iter().map(|binding| (binding.name, Some(Binder::Let(binding.value)))), |this| {
                    if *recursive {
                        values(this);
                    }
                    this.resolve(*body);
                });
            }
            Expr::Case(case) => {
                self.resolve(case.scrutinee);
                for alternative in &case.alternatives {
                    let fields = match &alternative.pattern {
                        Pattern::Constructor { fields, .. } => &fields[..],
                        _ => &[],
                    };
                    let names = case.binder.into_iter().chain(fields.iter().map(|&(_, name)| name));
                    self.within(names.map(|name| (name, None)), |this| this.resolve(alternative.body));
                }
            }
            other => other.for_each_child(|child| self.resolve(child)),
        })
    }

    fn within(&mut self, names: impl IntoIterator<Item = (Name, Option<Binder>)>, inside: impl FnOnce(&mut Self)) {
        let shadowed: Vec<_> = names.into_iter().map(|(name, binder)| (name, self.set(name, binder))).collect();
        inside(self);
        for (name, outer) in shadowed.into_iter().rev() {
            self.set(name, outer);
        }
    }

    fn set(&mut self, name: Name, binder: Option<Binder>) -> Option<Binder> {
        match binder {
            Some(binder) => self.scope.insert(name, binder),
            None => self.scope.remove(&name),
        }
    }
}
