//! The path of an expression.
//!
//! Types are left out: by parametricity, only dictionaries can make them matter, and those are arguments. A function that
//! is not parametric, or not pure, has no path.

use ida_limits::Limit;
use ida_models::Idiom;
use ida_syntax::{Case, Effect, Expr, ExprId, Literal, Name};

use super::facts::Knowledge;
use super::paths::{Path, PathList, Term};
use super::state::{LocalFunction, Narrowing};
use crate::batch::{External, Global};
use crate::syntax::{is_selector, operands, selected};

/// Core has only the first 40 characters of a string (`docs/haskell.md`), so two long strings with equal texts may be
/// different values. A text of at most this many bytes is surely whole.
const WHOLE_TEXT: usize = 16;

/// How many more expressions one path may be made from.
type Fuel = u32;

impl Narrowing<'_> {
    pub fn name(&mut self, id: ExprId) -> Path {
        self.name_within(id, &mut { self.limits.path_size })
    }

    /// The path of an expression, unless it is plain that nothing is known of it.
    pub fn name_if_telling(&mut self, known: Knowledge, id: ExprId) -> Option<Path> {
        let is_countable = || matches!(self.globals.idiom_call(id), Some((Idiom::Range | Idiom::Replicate, _)));
        (known != Knowledge::NOTHING || is_countable()).then(|| self.try_name(id, &mut { self.limits.path_size }))?
    }

    /// The path of a call. `depth` bounds how far idioms are unfolded.
    pub(super) fn call(&mut self, function: Path, arguments: &[Path], depth: u32) -> Path {
        let after = |earlier: &[Path]| earlier.iter().chain(arguments).copied().collect();
        let term = match self.paths.term(function) {
            _ if arguments.is_empty() => return function,
            Term::Constructed(tycon, index, earlier) => Term::Constructed(*tycon, *index, after(earlier)),
            Term::Call(function, earlier) => Term::Call(*function, after(earlier)),
            _ => Term::Call(function, after(&[])),
        };
        self.unfold_idiom(&term, depth).unwrap_or_else(|| self.paths.intern(term))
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
            // It may depend on the parameters, and so is another value in each call.
            _ => self.unknown(),
        }
    }

    fn name_within(&mut self, id: ExprId, fuel: &mut Fuel) -> Path {
        self.try_name(id, fuel).unwrap_or_else(|| self.unknown())
    }

    fn try_name(&mut self, id: ExprId, fuel: &mut Fuel) -> Option<Path> {
        self.spend(fuel)?;
        let module = self.globals.module;
        match module.expression(id) {
            &Expr::Local(name) => self.local(name),
            &Expr::Cast { value, .. } => self.try_name(value, fuel),
            &Expr::Literal { value, .. } => match value {
                Literal::Text(text) if module.name(text).len() > WHOLE_TEXT => None,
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
            _ => Term::Global(name),
        };
        Some(self.paths.intern(term))
    }

    fn name_selection(&mut self, case: &Case, fuel: &mut Fuel) -> Option<Path> {
        let (module, parent) = (self.globals.module, self.try_name(case.scrutinee, fuel)?);
        let mut path = None;
        for (name, index) in case.alternatives.iter().filter_map(|alternative| selected(module, alternative)) {
            let (_, constructor) = self.globals.world.constructor(module.name(name))?;
            let field = self.paths.field(parent, constructor, index as usize);
            path = Some(path.map_or(field, |other| self.paths.intern(Term::Either(other, field))));
        }
        path
    }

    /// Names a local function. Its body is named at once, while its free variables are in scope.
    fn name_function(&mut self, mut body: ExprId, fuel: &mut Fuel) -> Path {
        let (module, function, mark) = (self.globals.module, self.unknown(), self.mark());
        let mut parameters = PathList::new();
        loop {
            body = match *module.expression(body) {
                Expr::TypeLambda { body, .. } => body,
                Expr::Lambda { parameter, body, .. } => {
                    let path = self.unknown();
                    parameters.push(path);
                    self.bind(parameter, path);
                    body
                }
                _ => break,
            };
        }
        let (result, case) = match module.expression(body) {
            Expr::Case(case) if !is_selector(module, case) => (self.try_name(case.scrutinee, fuel), Some(body)),
            _ => (self.try_name(body, fuel), None),
        };
        self.unbind(mark);
        self.functions.extend(result.map(|result| (function, LocalFunction { parameters, result, case })));
        function
    }

    /// A plainer name for the value of a call.
    fn unfold_idiom(&mut self, term: &Term, depth: u32) -> Option<Path> {
        let Term::Call(function, arguments) = term else { return None };
        match (self.idiom(*function)?, &arguments[..]) {
            (Idiom::Project(constructor, index), &[parent]) => Some(self.paths.field(parent, constructor, index)),
            (Idiom::Compose, &[outer, inner, argument]) if depth > 0 => {
                let middle = self.call(inner, &[argument], depth - 1);
                Some(self.call(outer, &[middle], depth - 1))
            }
            (Idiom::Map, &[each, list]) if depth > 0 => {
                let Term::Constructed(tycon, index, fields) = self.paths.term(list).clone() else { return None };
                let &[first, rest] = &fields[..] else { return Some(list) };
                let fields = [self.call(each, &[first], 0), self.call(*function, &[each, rest], depth - 1)];
                Some(self.paths.intern(Term::Constructed(tycon, index, fields.into())))
            }
            _ => None,
        }
    }

    fn spend(&mut self, fuel: &mut Fuel) -> Option<()> {
        if *fuel == 0 {
            self.reached.insert(Limit::PathSize);
        }
        *fuel = fuel.checked_sub(1)?;
        Some(())
    }
}
