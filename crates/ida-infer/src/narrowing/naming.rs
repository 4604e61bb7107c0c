//! The path of an expression.
//!
//! Types are left out: by parametricity, only dictionaries can make them matter, and those are arguments. A function that
//! is not parametric, or not pure, has no path.

use ida_layout::FieldId;
use ida_limits::Limit;
use ida_models::{Idiom, Keys, List, Number};
use ida_syntax::limits::with_stack;
use ida_syntax::{Case, DatatypeKind, Effect, Expr, ExprId, Literal, Name};

use super::facts::Knowledge;
use super::paths::{Path, PathList, Term};
use super::state::{LocalFunction, Narrowing};
use crate::batch::{External, Global};
use crate::syntax::{is_selector, operands, selected};

/// Core has only the first 40 characters of a string (`docs/haskell.md`), so two long strings with equal texts may be
/// different values. A shorter text is whole.
const CUT_TEXT: usize = 40;

/// How many more expressions one path may be made from.
type Fuel = u32;

impl Narrowing<'_> {
    pub fn name(&mut self, id: ExprId) -> Path {
        self.name_within(id, &mut { self.limits.path_size })
    }

    /// The path of an expression, unless it is plain that nothing is known of it.
    pub fn name_if_telling(&mut self, known: Knowledge, id: ExprId) -> Option<Path> {
        let is_computed = || {
            matches!(
                self.globals.idiom_call(id),
                Some((Idiom::List(_) | Idiom::Keys(_) | Idiom::Number(_) | Idiom::Project(..), _))
            )
        };
        (known != Knowledge::NOTHING || is_computed()).then(|| self.try_name(id, &mut { self.limits.path_size }))?
    }

    /// The path of a call. `depth` bounds how far idioms are unfolded.
    pub(super) fn call(&mut self, function: Path, arguments: &[Path], depth: u32) -> Path {
        let after = |earlier: &[Path]| earlier.iter().chain(arguments).copied().collect();
        let term = match self.paths.term(function) {
            _ if arguments.is_empty() => return function,
            &Term::Constructed(tycon, ..) if self.globals.world.name(tycon) == ida_models::names::INT => {
                return arguments[0];
            }
            Term::Constructed(tycon, index, earlier) => Term::Constructed(*tycon, *index, after(earlier)),
            Term::Call(function, earlier) => Term::Call(*function, after(earlier)),
            _ => Term::Call(function, after(&[])),
        };
        let unfolded =
            if let Term::Call(function, arguments) = &term { self.unfold(*function, arguments, depth) } else { None };
        unfolded.unwrap_or_else(|| self.paths.intern(term))
    }

    /// A path in the body of the local function `owner`, for the call of it with these parameters and arguments.
    pub(super) fn substitute(&mut self, path: Path, owner: Path, bindings: &[(Path, Path)], fuel: &mut Fuel) -> Path {
        if let Some(&(_, argument)) = bindings.iter().find(|&&(parameter, _)| parameter == path) {
            return argument;
        }
        // What was named before the function cannot mention its parameters.
        if path < owner {
            return path;
        }
        if self.spend(fuel).is_none() {
            return self.unknown();
        }
        let mut substitute_all = |narrowing: &mut Self, paths: &[Path]| -> PathList {
            paths.iter().map(|&path| narrowing.substitute(path, owner, bindings, fuel)).collect()
        };
        match self.paths.term(path).clone() {
            Term::Global(_) | Term::Literal(_) => path,
            Term::Call(function, arguments) => {
                let (function, arguments) = (substitute_all(self, &[function])[0], substitute_all(self, &arguments));
                self.call(function, &arguments, self.limits.depth)
            }
            Term::Constructed(tycon, index, fields) => {
                let fields = substitute_all(self, &fields);
                self.paths.intern(Term::Constructed(tycon, index, fields))
            }
            Term::Field(whole, constructor, index) => {
                let whole = substitute_all(self, &[whole])[0];
                self.paths.field(whole, constructor, index)
            }
            Term::Operation(operation, kind, left, right) => {
                let operands = substitute_all(self, &[left, right]);
                self.paths.operation(operation, kind, operands[0], operands[1])
            }
            Term::Length(container) => {
                let container = substitute_all(self, &[container])[0];
                self.length(container)
            }
            Term::Bounds(array) => {
                let array = substitute_all(self, &[array])[0];
                self.bounds(array)
            }
            Term::Method(field, dictionary) => {
                let dictionary = substitute_all(self, &[dictionary])[0];
                self.field(dictionary, field)
            }
            // It may depend on the parameters, and so is another value in each call.
            _ => self.unknown(),
        }
    }

    fn name_within(&mut self, id: ExprId, fuel: &mut Fuel) -> Path {
        with_stack(|| self.try_name(id, fuel)).unwrap_or_else(|| self.unknown())
    }

    fn try_name(&mut self, id: ExprId, fuel: &mut Fuel) -> Option<Path> {
        self.spend(fuel)?;
        let module = self.globals.module;
        match module.expression(id) {
            &Expr::Local(name) => self.local(name),
            &Expr::Cast { value, .. } => self.try_name(value, fuel),
            &Expr::Literal { value, .. } => match value {
                Literal::Text(text) if module.name(text).chars().count() >= CUT_TEXT => None,
                Literal::Unknown => None,
                _ => Some(self.paths.intern(Term::Literal(value))),
            },
            &Expr::Global { name, .. } => self.name_global(name),
            Expr::Apply { function, arguments } => {
                let function = self.try_name(*function, fuel)?;
                let arguments: PathList = operands(arguments).map(|operand| self.name_within(operand, fuel)).collect();
                Some(self.call(function, &arguments, self.limits.depth))
            }
            Expr::Case(case) if is_selector(module, case) => self.name_selection(case, fuel),
            Expr::Let { recursive: false, bindings, body } => {
                let mark = self.mark();
                for binding in bindings {
                    let value = self.name_within(binding.value, fuel);
                    self.bind(binding.name, value);
                }
                let path = self.try_name(*body, fuel);
                self.unbind(mark);
                path
            }
            Expr::Lambda { .. } | Expr::TypeLambda { .. } => Some(self.name_function(id, fuel)),
            _ => None,
        }
    }

    fn name_global(&mut self, name: Name) -> Option<Path> {
        let term = match self.globals.get(name)? {
            Global::Constructor(tycon, index) => Term::Constructed(tycon, index, PathList::new()),
            Global::Extern(External { effect: Effect::Unsafe | Effect::Impure, .. }) => return None,
            _ if self.globals.callee(name).is_some_and(|callee| !callee.exposed.is_empty()) => return None,
            Global::Extern(External { idiom: Some(Idiom::Number(Number::Constant(value))), .. }) => {
                Term::Literal(Literal::Integer(value))
            }
            Global::Own(_) => return Some(self.name_constant(name)),
            _ => Term::Global(name),
        };
        Some(self.paths.intern(term))
    }

    /// A constant of this module, such as a number or a table, is what it is defined as. Inside that it is just a name.
    fn name_constant(&mut self, name: Name) -> Path {
        if let Some(&path) = self.constants.get(&name) {
            return path;
        }
        let global = self.paths.intern(Term::Global(name));
        self.constants.insert(name, global);
        let body = self.globals.body(name).filter(|&body| self.has_shapes() && self.is_data(body));
        // Each constant that it mentions has fuel of its own, so their number is bounded too.
        let path = body.filter(|_| self.constants.len() <= self.limits.table as usize);
        let path =
            path.and_then(|body| with_stack(|| self.try_name(body, &mut { self.limits.table }))).unwrap_or(global);
        self.constants.insert(name, path);
        path
    }

    fn is_data(&self, id: ExprId) -> bool {
        let head = if let Expr::Apply { function, .. } = self.globals.module.expression(id) { *function } else { id };
        match *self.globals.module.expression(head) {
            Expr::Literal { .. } => true,
            Expr::Global { name, .. } => match self.globals.get(name) {
                Some(Global::Constructor(tycon, _)) => self.globals.world.kind(tycon) == Some(DatatypeKind::Data),
                _ => matches!(
                    self.globals.idiom(name),
                    Some(
                        Idiom::Number(_)
                            | Idiom::Pack
                            | Idiom::List(List::Range(_) | List::Append | List::Length | List::Replicate)
                            | Idiom::Keys(Keys::FromList { .. } | Keys::Array(_))
                    )
                ),
            },
            _ => false,
        }
    }

    /// A function of this module, read as a local one is.
    pub(super) fn as_local_function(&mut self, name: Name) -> Option<Path> {
        if !self.predicates.contains_key(&name) {
            let function = self.name_function(self.globals.body(name)?, &mut { self.limits.path_size });
            self.predicates.insert(name, function);
        }
        self.predicates.get(&name).copied()
    }

    /// Binds the parameters of a function to new paths, and gives those and its body.
    pub(super) fn bind_parameters(&mut self, mut body: ExprId) -> (PathList, ExprId) {
        let mut parameters = PathList::new();
        loop {
            body = match *self.globals.module.expression(body) {
                Expr::TypeLambda { body, .. } => body,
                Expr::Lambda { parameter, body, .. } => {
                    let path = self.unknown();
                    parameters.push(path);
                    self.bind(parameter, path);
                    body
                }
                _ => return (parameters, body),
            };
        }
    }

    fn name_selection(&mut self, case: &Case, fuel: &mut Fuel) -> Option<Path> {
        let (module, parent) = (self.globals.module, self.try_name(case.scrutinee, fuel)?);
        let mut path = None;
        for (name, index) in case.alternatives.iter().filter_map(|alternative| selected(module, alternative)) {
            let (tycon, constructor) = self.globals.world.constructor(module.name(name))?;
            let field = self.field(parent, FieldId { tycon, constructor, index: index as usize });
            path = Some(path.map_or(field, |other| self.paths.intern(Term::Either(other, field))));
        }
        path
    }

    /// Names a local function. Its body is named at once, while its free variables are in scope.
    fn name_function(&mut self, body: ExprId, fuel: &mut Fuel) -> Path {
        let (module, function, mark) = (self.globals.module, self.unknown(), self.mark());
        let (parameters, body) = self.bind_parameters(body);
        let (result, case) = match module.expression(body) {
            Expr::Case(case) if !is_selector(module, case) => (self.try_name(case.scrutinee, fuel), Some(body)),
            _ => (self.try_name(body, fuel), None),
        };
        self.unbind(mark);
        self.functions.extend(result.map(|result| (function, LocalFunction { parameters, result, case })));
        function
    }

    fn spend(&mut self, fuel: &mut Fuel) -> Option<()> {
        if *fuel == 0 {
            self.reached.insert(Limit::PathSize);
        }
        *fuel = fuel.checked_sub(1)?;
        Some(())
    }
}
