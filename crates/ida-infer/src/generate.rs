//! Constraint generation for one definition: the paper's inference rules, over all of Core.
//!
//! This file has the state and the small rules. Applications, `case`, `let` and narrowing have a file each. A rule
//! that meets a type of the wrong form lets the value escape and goes on with `?`, so ill-typed Core is still sound.

mod apply;
mod assume;
mod case;
mod idioms;
mod lets;
mod narrow;
mod numbers;
mod sites;

use ida_constraints::{Condition, Mask, System, Var};
use ida_layout::ports;
use ida_models::names;
use ida_syntax::limits::with_stack;
use ida_syntax::{Expr, ExprId, Literal, Module, Name, Span, TypeId};
use ida_types::{Tycon, Underlying};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::sites::{Aim, Found, failing_head};
use crate::Fault;
use crate::builder::{Builder, Feed, Note, Reason, TypeScope};
use crate::paths::{Facts, Path, Paths};
use crate::refined::{Form, Ty, Tys};
use crate::unit::{Known, Unit};

/// The constraints of one definition.
pub struct Body {
    pub system: System,
    /// What each goal's id stands for.
    pub aims: Vec<Aim>,
    /// As in a summary.
    pub exposed: Vec<u32>,
    pub escaped: FxHashSet<Tycon>,
    /// Empty unless tracing.
    pub provenance: Provenance,
}

/// Where constraints came from. It is kept out of them, and made again only for a trace.
#[derive(Default)]
pub struct Provenance {
    /// By flow.
    pub notes: Vec<Note>,
    pub uses: Vec<Use>,
    /// The conditions that an `if`, a boolean guard or a literal pattern made.
    pub tests: FxHashSet<Condition>,
    /// Fields whose type is `?`, as those of other packages' datatypes often are.
    untyped: FxHashMap<Path, Reason>,
}

/// An instance of a scheme.
pub struct Use {
    pub name: Name,
    pub span: Option<Span>,
    pub is_model: bool,
    pub variables: Vec<Var>,
}

pub struct Generator<'a> {
    unit: &'a Unit<'a>,
    known: &'a [Known],
    module: &'a Module,
    module_index: usize,
    builder: Builder<'a>,
    type_scope: TypeScope,
    /// The variables in scope, by name.
    locals: FxHashMap<Name, Local>,
    shadowed: Vec<(Name, Option<Local>)>,
    lets: Vec<lets::Let<'a>>,
    /// How many more expressions may be inferred again, for polyvariance of local functions.
    copy_fuel: usize,
    paths: Paths,
    /// Local functions, by their paths.
    functions: FxHashMap<Path, narrow::Function>,
    place: Place,
    aims: Vec<Aim>,
    aim_ids: FxHashMap<Aim, u32>,
    /// The `error` in a definition that does nothing else. It is not a site.
    exempt: Option<ExprId>,
    definition_span: Option<Span>,
    /// It uses a value that can give it hidden state.
    impure: bool,
    provenance: Provenance,
}

#[derive(Clone, Copy)]
struct Local {
    path: Path,
    binding: Binding,
}

#[derive(Clone, Copy)]
enum Binding {
    Value(Ty),
    /// A lazy field, which counts as read where the variable is used.
    Field(Ty, case::Read),
    /// An index into [`Generator::lets`], and one into its bindings.
    Lazy(usize, usize),
}

/// What is known at a point in the program, beside the path condition.
#[derive(Clone, Copy, Default)]
struct Place {
    facts: Facts,
    /// The nearest choice above it was made by a constructor pattern.
    in_pattern: bool,
}

pub fn generate(unit: &Unit<'_>, known: &[Known], index: usize, fault: Option<Fault>, tracing: bool) -> Body {
    let (module_index, definition) = unit.definitions[index];
    let mut generator = Generator {
        unit,
        known,
        module: unit.modules[module_index],
        module_index,
        builder: Builder::new(&unit.layouts, fault, tracing),
        type_scope: TypeScope::new(),
        locals: FxHashMap::default(),
        shadowed: Vec::new(),
        lets: Vec::new(),
        copy_fuel: lets::COPY_FUEL,
        paths: Paths::default(),
        functions: FxHashMap::default(),
        place: Place::default(),
        aims: Vec::new(),
        aim_ids: FxHashMap::default(),
        exempt: known[index].always_fails.then(|| failing_head(unit, known, index)).flatten(),
        definition_span: definition.span,
        impure: false,
        provenance: Provenance::default(),
    };
    generator.builder.note.span = definition.span;
    let (ty, _, binders) = generator.builder.refine_applied(unit.ty(index), &[], Feed::Fresh);
    generator.check(definition.body, ty);

    let Generator { mut builder, aims, mut provenance, impure, .. } = generator;
    builder.note.span = definition.span;
    if impure {
        // Each use gets its own copy of the scheme, but hidden state would be shared by all.
        builder.expose(ty);
    }
    builder.expose_marked_instances();
    let is_marked = |binder: Ty| matches!(builder.types.form(binder), Form::Var(it) if builder.marked.contains(&it));
    let exposed = (0..).zip(binders).filter(|&(_, binder)| is_marked(binder)).map(|(index, _)| index).collect();
    builder.system.ports = ports::of(&unit.layouts, unit.ty(index));
    provenance.notes = builder.notes.unwrap_or_default();
    Body { system: builder.system, aims, exposed, escaped: builder.escaped, provenance }
}

impl Generator<'_> {
    fn infer(&mut self, id: ExprId) -> Ty {
        with_stack(|| self.expression(id, None))
    }

    /// Makes the expression's values flow into `expected`, which saves a copy of the type for each branch.
    fn check(&mut self, id: ExprId, expected: Ty) {
        let actual = with_stack(|| self.expression(id, Some(expected)));
        self.builder.subtype(actual, expected);
    }

    fn infer_or_check(&mut self, id: ExprId, expected: Option<Ty>) -> Ty {
        match expected {
            Some(expected) => {
                self.check(id, expected);
                expected
            }
            None => self.infer(id),
        }
    }

    /// The expression's type. A rule that can use `expected` does so and returns it.
    fn expression(&mut self, id: ExprId, expected: Option<Ty>) -> Ty {
        let expected = expected.filter(|&ty| ty != Ty::ANY);
        match self.module.expression(id) {
            &Expr::Local(name) => self.local(name),
            Expr::Global { .. } => self.application(id, id, &[]),
            Expr::Apply { function, arguments } => self.application(id, *function, arguments),
            &Expr::Literal { value, ty } => self.literal(value, ty),
            &Expr::Lambda { parameter, ty, body } => self.lambda(parameter, ty, body, expected),
            &Expr::TypeLambda { parameter, body } => self.type_lambda(parameter, body, expected),
            Expr::Let { recursive, bindings, body } => self.let_in(*recursive, bindings, *body, expected),
            Expr::Case(case) => self.case(id, case, expected),
            &Expr::Cast { value, ty } => {
                let (actual, target) = (self.infer(value), self.fresh(ty));
                self.builder.subtype(actual, target);
                self.narrow_expression(id, target)
            }
            &Expr::Fail { site, ty } => {
                self.declared_site(site);
                expected.unwrap_or_else(|| self.fresh(ty))
            }
            &Expr::Unreachable { ty } => expected.unwrap_or_else(|| self.fresh(ty)),
        }
    }

    fn local(&mut self, name: Name) -> Ty {
        let Some(&Local { path, binding }) = self.locals.get(&name) else { return Ty::ANY };
        let ty = match binding {
            Binding::Value(ty) => ty,
            Binding::Field(ty, read) => {
                self.read(read);
                ty
            }
            Binding::Lazy(group, index) => self.force(group, index),
        };
        self.narrow(path, ty)
    }

    fn literal(&mut self, value: Literal, ty: TypeId) -> Ty {
        let world = &self.unit.layouts.world;
        if let (Literal::Text(text), ida_types::Head::Con(list)) = (value, world.view(self.underlying(ty)).0)
            && world.name(list) == names::LIST
            && let [inner, outer] = self.unit.layouts.get(list).slots[..]
        {
            let ty = self.fresh(ty);
            let (top, rest) = match self.module.name(text).chars().take(2).count() {
                0 => (Mask::single(names::NIL), Mask::EMPTY),
                1 => (Mask::single(names::CONS), Mask::single(names::NIL)),
                _ => (Mask::single(names::CONS), inner.universe | outer.universe),
            };
            self.builder.because(Reason::Built, |builder| {
                builder.flow(None, rest, builder.types.set(ty, 0));
                builder.flow(None, top, builder.top(ty));
                Tys::from_slice(builder.types.arguments(ty)).into_iter().for_each(|element| builder.fill(element));
            });
            return ty;
        }
        let ty = self.refine(ty, Feed::Full);
        self.builder.fill(ty);
        ty
    }

    /// Rule IAbs.
    fn lambda(&mut self, parameter: Name, ty: TypeId, body: ExprId, expected: Option<Ty>) -> Ty {
        let (mark, path) = (self.shadowed.len(), self.paths.root());
        let types = &self.builder.types;
        let arrow = expected.filter(|&it| types.form(it) == Form::Con(Tycon::ARROW));
        let function = if let Some((arrow, &[from, to])) = arrow.map(|it| (it, types.arguments(it))) {
            self.bind(parameter, path, Binding::Value(from));
            self.check(body, to);
            arrow
        } else if self.unit.layouts.world.is_void(self.underlying(ty)) {
            self.bind(parameter, path, Binding::Value(Ty::ANY));
            let head = self.builder.datatype(Tycon::DELAYED, &[], Feed::Fresh);
            let called = self.builder.test(self.builder.types.set(head, 0), Mask::single(0));
            let result = self.under(called, self.place, |this| this.infer(body));
            self.builder.types.apply(head, &[result])
        } else {
            let from = self.fresh(ty);
            self.bind(parameter, path, Binding::Value(from));
            let to = self.infer(body);
            self.builder.types.arrow(from, to)
        };
        self.unbind(mark);
        function
    }

    fn type_lambda(&mut self, parameter: Name, body: ExprId, expected: Option<Ty>) -> Ty {
        let ty = if let Some((expected, Form::Forall(bound))) = expected.map(|it| (it, self.builder.types.form(it))) {
            let (skolem, inner) = self.builder.skolemise(expected, bound);
            self.type_scope.push((parameter, skolem));
            self.check(body, inner);
            expected
        } else {
            let variable = self.builder.types.fresh_variable();
            self.type_scope.push((parameter, self.builder.types.variable(variable)));
            let inner = self.infer(body);
            self.builder.types.forall(variable, inner)
        };
        self.type_scope.pop();
        ty
    }

    /// Runs `generate` under another path condition and with other knowledge.
    fn under<T>(&mut self, condition: Condition, place: Place, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.builder.scope, std::mem::replace(&mut self.place, place));
        if condition != self.builder.scope.condition {
            self.builder.enter(condition);
        }
        let result = generate(self);
        (self.builder.scope, self.place) = outer;
        result
    }

    fn bind(&mut self, name: Name, path: Path, binding: Binding) {
        self.shadowed.push((name, self.locals.insert(name, Local { path, binding })));
    }

    /// Undoes the bindings made since `shadowed` had this length.
    fn unbind(&mut self, mark: usize) {
        for (name, outer) in self.shadowed.drain(mark..).rev() {
            match outer {
                Some(local) => self.locals.insert(name, local),
                None => self.locals.remove(&name),
            };
        }
    }

    fn underlying(&self, id: TypeId) -> Underlying {
        Underlying { signature: self.module_index as u32, id }
    }

    fn fresh(&mut self, ty: TypeId) -> Ty {
        self.refine(ty, Feed::Fresh)
    }

    fn refine(&mut self, ty: TypeId, mut feed: Feed<'_>) -> Ty {
        self.builder.refine(self.underlying(ty), &mut self.type_scope, &mut feed, &mut Tys::new())
    }

    /// The number of expressions in one, if it is at most `limit`.
    fn size(&self, id: ExprId, limit: usize) -> Option<usize> {
        self.subexpressions(id).take(limit + 1).try_fold(0, |count, _| (count < limit).then_some(count + 1))
    }

    fn subexpressions(&self, id: ExprId) -> impl Iterator<Item = &Expr> {
        let mut stack: smallvec::SmallVec<[ExprId; 16]> = smallvec::smallvec![id];
        std::iter::from_fn(move || {
            let expression = self.module.expression(stack.pop()?);
            expression.for_each_child(|child| stack.push(child));
            Some(expression)
        })
    }
}
