//! Narrowing: naming the value of an expression, and using what is known of it (`assume`) where it appears again.

use ida_constraints::Mask;
use ida_layout::{Layout, Part};
use ida_models::{Idiom, names};
use ida_syntax::{Argument, Case, Effect, Expr, ExprId, Literal, Name, Pattern};
use smallvec::SmallVec;

use super::{Binding, Generator};
use crate::paths::{Facts, Path, Shape};
use crate::refined::{Form, Ty};
use crate::unit::Global;

/// The most expressions that one path is made from.
pub(super) const PATH_SIZE: u32 = 48;
/// How deep a test is taken apart.
pub(super) const DEPTH: u32 = 10;
/// A longer string may have been cut short, so that equal texts are not equal values.
const WHOLE_TEXT: usize = 16;

/// What narrowing knows of a local function, which has no scheme.
#[derive(Clone)]
pub(super) struct Function {
    pub parameters: SmallVec<[Path; 2]>,
    /// Its result, or what it inspects if its body is `case`.
    pub result: Path,
    pub case: Option<ExprId>,
}

impl Generator<'_> {
    /// The type of the value at `path`, cut down to the constructors that it and its parts can have here.
    pub(super) fn narrow(&mut self, path: Path, mut ty: Ty) -> Ty {
        let Form::Con(tycon) = self.builder.types.form(ty) else { return ty };
        let (layout, facts) = (self.unit.layouts.get(tycon), self.place.facts);
        if let Some(top) = layout.top.filter(|_| layout.separate_top) {
            let known = self.known_constructors(facts, path, tycon).or_else(|| self.idiom_constructors(path));
            ty = self.narrow_slot(ty, layout, top, known);
        }
        if !self.paths.is_tested(path) {
            return ty;
        }
        for &part in &layout.parts {
            let inside = self.part_path(path, part);
            ty = self.narrow_slot(ty, layout, part.slot, self.paths.lookup(facts, inside, part.tycon));
        }
        if let (&[element], names::LIST) = (self.builder.types.arguments(ty), self.unit.layouts.world.name(tycon)) {
            let inside = self.paths.intern(Shape::Element(path));
            let narrowed = self.narrow(inside, element);
            if narrowed != element {
                ty = self.builder.types.with_arguments(ty, &[narrowed]);
            }
        }
        ty
    }

    fn narrow_slot(&mut self, ty: Ty, layout: &Layout, slot: usize, known: Option<Mask>) -> Ty {
        let Some(mask) = known else { return ty };
        let narrowed = self.builder.fresh(&layout.slots[slot]);
        self.builder.flow(self.builder.types.set(ty, slot), mask, Some(narrowed));
        self.builder.types.with_set(ty, layout.slots.len(), slot, narrowed)
    }

    pub(super) fn part_path(&mut self, whole: Path, part: Part) -> Path {
        part.field.map_or(whole, |(constructor, index)| self.paths.field(whole, constructor, index))
    }

    pub(super) fn narrow_expression(&mut self, id: ExprId, ty: Ty) -> Ty {
        let Form::Con(tycon) = self.builder.types.form(ty) else { return ty };
        let is_countable = || matches!(self.idiom_of(id), Some((Idiom::Range | Idiom::Replicate, _)));
        let is_narrowable = self.unit.layouts.get(tycon).outer_slots().next().is_some();
        if !is_narrowable || self.place.facts == Facts::default() && !is_countable() {
            return ty;
        }
        self.path(id, &mut { PATH_SIZE }).map_or(ty, |path| self.narrow(path, ty))
    }

    pub(super) fn path_or_root(&mut self, id: ExprId) -> Path {
        self.path(id, &mut { PATH_SIZE }).unwrap_or_else(|| self.paths.root())
    }

    /// Types are left out: by parametricity, only dictionaries can make them matter, and those are arguments.
    fn path(&mut self, id: ExprId, fuel: &mut u32) -> Option<Path> {
        *fuel = fuel.checked_sub(1)?;
        let shape = match self.module.expression(id) {
            Expr::Local(name) => return Some(self.locals.get(name)?.path),
            &Expr::Cast { value, .. } => return self.path(value, fuel),
            &Expr::Literal { value, .. } => match value {
                Literal::Text(text) if self.module.name(text).len() > WHOLE_TEXT => return None,
                Literal::Unknown => return None,
                _ => Shape::Literal(value),
            },
            &Expr::Global { name, .. } => match self.unit.global(self.module_index, name)? {
                Global::Constructor(tycon, index) => Shape::Constructed(tycon, index, SmallVec::new()),
                Global::Extern { effect: Effect::Unsafe | Effect::Impure, .. } => return None,
                _ if self.callee(name).is_some_and(|callee| !callee.exposed.is_empty()) => return None,
                _ => Shape::Global(name),
            },
            Expr::Apply { function, arguments } => {
                let head = self.path(*function, fuel)?;
                let values =
                    arguments.iter().filter_map(|it| if let Argument::Value(id) = it { Some(*id) } else { None });
                let paths: SmallVec<[Path; 2]> =
                    values.map(|value| self.path(value, fuel).unwrap_or_else(|| self.paths.root())).collect();
                return Some(self.call_path(head, &paths, DEPTH));
            }
            Expr::Case(case) if self.is_selector(case) => {
                let parent = self.path(case.scrutinee, fuel)?;
                let mut path = None;
                for alternative in &case.alternatives {
                    let Some((name, index)) = self.selected(&alternative.pattern, alternative.body) else { continue };
                    let (_, constructor) = self.unit.layouts.world.constructor(self.module.name(name))?;
                    let field = self.paths.field(parent, constructor, index);
                    path = Some(path.map_or(field, |other| self.paths.intern(Shape::Either(other, field))));
                }
                return path;
            }
            Expr::Let { recursive: false, bindings, body } => {
                let mark = self.shadowed.len();
                for binding in bindings {
                    let value = self.path(binding.value, fuel).unwrap_or_else(|| self.paths.root());
                    self.bind(binding.name, value, Binding::Value(Ty::ANY));
                }
                let path = self.path(*body, fuel);
                self.unbind(mark);
                return path;
            }
            Expr::Lambda { .. } | Expr::TypeLambda { .. } => return Some(self.function_path(id, fuel)),
            _ => return None,
        };
        Some(self.paths.intern(shape))
    }

    /// Names a local function. Its body is named at once, while its free variables are in scope.
    fn function_path(&mut self, mut body: ExprId, fuel: &mut u32) -> Path {
        let (path, mark, mut parameters) = (self.paths.root(), self.shadowed.len(), SmallVec::new());
        loop {
            body = match *self.module.expression(body) {
                Expr::TypeLambda { body, .. } => body,
                Expr::Lambda { parameter, body, .. } => {
                    let root = self.paths.root();
                    parameters.push(root);
                    self.bind(parameter, root, Binding::Value(Ty::ANY));
                    body
                }
                _ => break,
            };
        }
        let (result, case) = match self.module.expression(body) {
            Expr::Case(case) if !self.is_selector(case) => (self.path(case.scrutinee, fuel), Some(body)),
            _ => (self.path(body, fuel), None),
        };
        self.unbind(mark);
        if let Some(result) = result {
            self.functions.insert(path, Function { parameters, result, case });
        }
        path
    }

    /// A path in the body of the function at `owner`, for one call of it.
    pub(super) fn called(&mut self, path: Path, owner: Path, bindings: &[(Path, Path)], fuel: &mut u32) -> Path {
        if let Some(&(_, argument)) = bindings.iter().find(|binding| binding.0 == path) {
            return argument;
        }
        if path < owner {
            return path;
        }
        let Some(left) = fuel.checked_sub(1) else { return self.paths.root() };
        *fuel = left;
        match self.paths.shape(path).clone() {
            Shape::Global(_) | Shape::Literal(_) => path,
            Shape::Call(function, arguments) => {
                let function = self.called(function, owner, bindings, fuel);
                let arguments: Vec<Path> = arguments.iter().map(|&it| self.called(it, owner, bindings, fuel)).collect();
                self.call_path(function, &arguments, DEPTH)
            }
            Shape::Constructed(tycon, index, fields) => {
                let fields = fields.iter().map(|&it| self.called(it, owner, bindings, fuel)).collect();
                self.paths.intern(Shape::Constructed(tycon, index, fields))
            }
            Shape::Field(whole, constructor, index) => {
                let whole = self.called(whole, owner, bindings, fuel);
                self.paths.field(whole, constructor, index)
            }
            // It may depend on the parameters, and so is another value in each call.
            _ => self.paths.root(),
        }
    }

    pub(super) fn call_path(&mut self, function: Path, arguments: &[Path], depth: u32) -> Path {
        let joined = |earlier: &[Path]| earlier.iter().chain(arguments).copied().collect();
        let shape = match self.paths.shape(function) {
            _ if arguments.is_empty() => return function,
            Shape::Constructed(tycon, index, earlier) => Shape::Constructed(*tycon, *index, joined(earlier)),
            Shape::Call(function, earlier) => Shape::Call(*function, joined(earlier)),
            _ => Shape::Call(function, joined(&[])),
        };
        self.idiom_path(&shape, depth).unwrap_or_else(|| self.paths.intern(shape))
    }

    /// Whether a `case` only picks out a field, as a record selector does.
    pub(super) fn is_selector(&self, case: &Case) -> bool {
        let mut returning = case.alternatives.iter().filter(|it| !self.is_failure(it.body)).peekable();
        returning.peek().is_some() && returning.all(|it| self.selected(&it.pattern, it.body).is_some())
    }

    fn selected(&self, pattern: &Pattern, body: ExprId) -> Option<(Name, u32)> {
        let (Pattern::Constructor { name, fields, .. }, Expr::Local(result)) = (pattern, self.module.expression(body))
        else {
            return None;
        };
        fields.iter().rfind(|field| field.1 == *result).map(|field| (*name, field.0))
    }
}
