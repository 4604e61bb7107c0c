//! A lazy interpreter for Core, which says which sites a run reaches.
//!
//! Types are erased, so a cast does nothing. Externs are the catalogue's definitions. Its `attempt` carries on after a
//! failure, so one run can reach many sites. Fuel bounds the run, and thunks live in one table that is freed at its end.

mod primitive;
mod primitive_name;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::LazyLock;

use ida_syntax::limits::with_stack;
use ida_syntax::{
    Argument, Case, Constructor, Effect, Expr, ExprId, Literal, Module, Name, Pattern, Signature, Span, TypeId,
};
use primitive_name::Primitive;
use rustc_hash::FxHashMap;

use crate::catalogue::CATALOGUE;

/// A `fail`, or a use of a function that failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// An index into the modules that were run.
    pub module: usize,
    pub span: Span,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// Each failure: where it was, then the uses of always-failing functions that led there. One of them is its site.
    pub failures: BTreeSet<Vec<Place>>,
    /// Why the run could not go on, as when a cast lies. A well-formed program has no such reason.
    pub stuck: Option<String>,
}

/// Evaluates every entry, for at most `fuel` steps each. `seed` decides what each `lit _` is.
pub fn run(modules: &[&Module], fuel: u32, seed: u64) -> Run {
    let mut machine = Machine::new(modules, seed);
    for (index, module) in modules.iter().enumerate() {
        for &entry in &module.entries {
            machine.fuel = fuel;
            _ = machine.global(entry, None, Scope::of(index));
        }
    }
    machine.run
}

/// Through how many definitions a failure is looked for.
const WRAPPERS: u32 = 8;
/// Stands for the catalogue where a module's index could stand.
const PACKAGE: usize = usize::MAX;
const NONE: u32 = u32::MAX;

static PACKAGE_GLOBALS: LazyLock<Globals<'static>> = LazyLock::new(|| globals([(PACKAGE, &CATALOGUE.module)]));

type Globals<'a> = FxHashMap<&'a str, Global<'a>>;

#[derive(Clone, Copy)]
enum Global<'a> {
    Definition { module: usize, body: ExprId },
    Constructor(&'a str, &'a Constructor),
}

#[derive(Clone, Copy)]
struct Thunk(u32);

#[derive(Clone, Copy)]
struct Scope {
    module: usize,
    /// The innermost of a list in [`Machine::variables`].
    variables: u32,
    /// The innermost of a list in [`Machine::callers`].
    callers: u32,
}

#[derive(Clone)]
enum Value<'a> {
    Int(i64),
    Data(&'a str, Rc<[Thunk]>),
    Closure(Name, ExprId, Scope),
    /// With the arguments so far.
    Constructor(&'a str, &'a Constructor, Rc<[Thunk]>),
    Primitive(Primitive, Rc<[Thunk]>),
    /// A function that ignores its argument.
    Constant(Thunk),
    /// An index into [`Machine::cells`].
    Reference(usize),
}

#[derive(Clone)]
enum State<'a> {
    Delayed(ExprId, Scope),
    /// Some value of a type of this signature. The scope gives its variables such thunks, and the seed decides which.
    Arbitrary(&'a Signature, TypeId, Scope, u64),
    Running,
    Done(Result<Value<'a>, Stop>),
}

#[derive(Clone, Copy)]
enum Stop {
    Failed,
    Thrown(Thunk),
    /// It loops or ran out of fuel, so nothing is known.
    Unfinished,
}

type Evaluated<'a> = Result<Value<'a>, Stop>;

struct Machine<'a> {
    modules: &'a [&'a Module],
    globals: Globals<'a>,
    /// The one thunk of each of the program's definitions, by its module and body.
    shared: FxHashMap<(usize, ExprId), Thunk>,
    /// The answers of [`Machine::may_always_fail`] for definitions, without which recursion would make it exponential.
    failing: RefCell<FxHashMap<(usize, ExprId, u32), bool>>,
    thunks: Vec<State<'a>>,
    variables: Vec<(Name, Thunk, u32)>,
    callers: Vec<(Place, u32)>,
    cells: Vec<Thunk>,
    fuel: u32,
    seed: u64,
    run: Run,
}

impl Scope {
    fn of(module: usize) -> Scope {
        Scope { module, variables: NONE, callers: NONE }
    }
}

fn globals<'a>(modules: impl IntoIterator<Item = (usize, &'a Module)>) -> Globals<'a> {
    let mut globals = Globals::default();
    for (index, module) in modules {
        for definition in &module.definitions {
            globals.insert(module.name(definition.name), Global::Definition { module: index, body: definition.body });
        }
        for constructor in module.signature.datatypes.iter().flat_map(|datatype| &datatype.constructors) {
            let name = module.name(constructor.name);
            globals.entry(name).or_insert(Global::Constructor(name, constructor));
        }
    }
    globals
}

impl<'a> Machine<'a> {
    fn new(modules: &'a [&'a Module], seed: u64) -> Self {
        Machine {
            modules,
            globals: globals(modules.iter().copied().enumerate()),
            shared: FxHashMap::default(),
            failing: RefCell::default(),
            thunks: Vec::new(),
            variables: Vec::new(),
            callers: Vec::new(),
            cells: Vec::new(),
            fuel: 0,
            seed,
            run: Run::default(),
        }
    }

    fn module(&self, index: usize) -> &'a Module {
        self.modules.get(index).copied().unwrap_or(&CATALOGUE.module)
    }

    fn stuck<T>(&mut self, reason: impl Into<String>) -> Result<T, Stop> {
        self.run.stuck.get_or_insert(reason.into());
        Err(Stop::Unfinished)
    }

    fn thunk(&mut self, state: State<'a>) -> Thunk {
        self.thunks.push(state);
        Thunk(self.thunks.len() as u32 - 1)
    }

    fn ready(&mut self, value: Value<'a>) -> Thunk {
        self.thunk(State::Done(Ok(value)))
    }

    fn bind(&mut self, scope: &mut Scope, name: Name, thunk: Thunk) {
        self.variables.push((name, thunk, scope.variables));
        scope.variables = self.variables.len() as u32 - 1;
    }

    fn lookup(&self, scope: Scope, name: Name) -> Option<Thunk> {
        let at = |index: u32| self.variables.get(index as usize);
        std::iter::successors(at(scope.variables), |entry| at(entry.2))
            .find(|entry| entry.0 == name)
            .map(|entry| entry.1)
    }

    fn force(&mut self, thunk: Thunk) -> Evaluated<'a> {
        let state = std::mem::replace(&mut self.thunks[thunk.0 as usize], State::Running);
        let result = match &state {
            &State::Delayed(expression, scope) => self.evaluate(expression, scope),
            &State::Arbitrary(signature, ty, scope, seed) => self.arbitrary(signature, ty, scope, seed),
            State::Running => Err(Stop::Unfinished),
            State::Done(result) => result.clone(),
        };
        let is_unfinished = matches!(result, Err(Stop::Unfinished));
        self.thunks[thunk.0 as usize] = if is_unfinished { state } else { State::Done(result.clone()) };
        result
    }

    fn evaluate(&mut self, id: ExprId, mut scope: Scope) -> Evaluated<'a> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Unfinished)?;
        let module = self.module(scope.module);
        with_stack(|| match *module.expression(id) {
            Expr::Local(name) => match self.lookup(scope, name) {
                Some(thunk) => self.force(thunk),
                None => self.stuck(format!("`{}` is not bound", module.name(name))),
            },
            Expr::Global { name, span } => self.global(name, span, scope),
            Expr::Literal { value: Literal::Integer(number), .. } => Ok(Value::Int(number)),
            Expr::Literal { value: Literal::Text(text), .. } => Ok(self.string(module.name(text))),
            Expr::Literal { value: Literal::Unknown, ty } => {
                self.arbitrary(&module.signature, ty, Scope::of(scope.module), self.seed ^ u64::from(id.0))
            }
            Expr::Apply { function, ref arguments } => {
                let mut value = self.evaluate(function, scope)?;
                for &argument in arguments {
                    if let Argument::Value(argument) = argument {
                        let argument = self.thunk(State::Delayed(argument, scope));
                        value = self.apply(value, argument)?;
                    }
                }
                Ok(value)
            }
            Expr::Lambda { parameter, body, .. } => Ok(Value::Closure(parameter, body, scope)),
            Expr::TypeLambda { body, .. } | Expr::Cast { value: body, .. } => self.evaluate(body, scope),
            Expr::Let { recursive, ref bindings, body } => {
                let (outer, first) = (scope, self.thunks.len() as u32);
                (first..).zip(bindings).for_each(|(thunk, binding)| self.bind(&mut scope, binding.name, Thunk(thunk)));
                let seen = if recursive { scope } else { outer };
                self.thunks.extend(bindings.iter().map(|binding| State::Delayed(binding.value, seen)));
                self.evaluate(body, scope)
            }
            Expr::Case(ref case) => self.case(case, scope),
            Expr::Fail { site, .. } => {
                let callers = self.called_from(scope, Some(module.sites[site as usize].span));
                let at = |index: u32| self.callers.get(index as usize);
                let places = std::iter::successors(at(callers), |entry| at(entry.1)).map(|entry| entry.0).collect();
                self.run.failures.insert(places);
                Err(Stop::Failed)
            }
            Expr::Unreachable { .. } => Err(Stop::Unfinished),
        })
    }

    /// The scope's callers and, if it is in the program, this place.
    fn called_from(&mut self, scope: Scope, span: Option<Span>) -> u32 {
        let Some(span) = span.filter(|_| scope.module != PACKAGE) else { return scope.callers };
        self.callers.push((Place { module: scope.module, span }, scope.callers));
        self.callers.len() as u32 - 1
    }

    fn find(&self, name: &str) -> Option<Global<'a>> {
        self.globals.get(name).or_else(|| PACKAGE_GLOBALS.get(name)).copied()
    }

    fn global(&mut self, name: Name, span: Option<Span>, scope: Scope) -> Evaluated<'a> {
        let name = self.module(scope.module).name(name);
        match self.find(name) {
            Some(Global::Constructor(name, constructor)) => self.construct(name, constructor, Rc::new([])),
            Some(Global::Definition { module, body })
                if module == PACKAGE || self.may_always_fail(module, body, WRAPPERS) =>
            {
                let callers = self.called_from(scope, span);
                self.evaluate(body, Scope { callers, ..Scope::of(module) })
            }
            Some(Global::Definition { module, body }) => {
                let fresh = Thunk(self.thunks.len() as u32);
                let thunk = *self.shared.entry((module, body)).or_insert_with(|| {
                    self.thunks.push(State::Delayed(body, Scope::of(module)));
                    fresh
                });
                self.force(thunk)
            }
            None => match Primitive::named(name) {
                Some(primitive) => Ok(Value::Primitive(primitive, Rc::new([]))),
                None => self.stuck(format!("`{name}` has no definition")),
            },
        }
    }

    /// Whether a definition's uses may be the sites of its failures, so that it must be evaluated anew for each. That
    /// makes no difference to a function. A constant may if it can end in `error`, through at most `depth` others.
    fn may_always_fail(&self, index: usize, id: ExprId, depth: u32) -> bool {
        let module = self.module(index);
        let may = |id| self.may_always_fail(index, id, depth);
        match module.expression(id) {
            Expr::Lambda { body, .. } | Expr::TypeLambda { body, .. } => depth == WRAPPERS || may(*body),
            Expr::Let { bindings, body, .. } => may(*body) || bindings.iter().any(|binding| may(binding.value)),
            Expr::Cast { value: body, .. } | Expr::Apply { function: body, .. } => may(*body),
            Expr::Case(case) => may(case.scrutinee) || case.alternatives.iter().any(|branch| may(branch.body)),
            &Expr::Global { name, .. } => match self.globals.get(module.name(name)) {
                Some(&Global::Definition { module, body }) => {
                    let known = self.failing.borrow().get(&(module, body, depth)).copied();
                    let answer = known.unwrap_or_else(|| depth > 0 && self.may_always_fail(module, body, depth - 1));
                    self.failing.borrow_mut().insert((module, body, depth), answer);
                    answer
                }
                Some(Global::Constructor(..)) => false,
                None => module.externs.iter().any(|it| it.name == name && it.effect == Effect::Fails),
            },
            _ => false,
        }
    }

    fn apply(&mut self, function: Value<'a>, argument: Thunk) -> Evaluated<'a> {
        let extended = |earlier: &[Thunk]| earlier.iter().copied().chain([argument]).collect();
        match function {
            Value::Closure(parameter, body, mut scope) => {
                self.bind(&mut scope, parameter, argument);
                self.evaluate(body, scope)
            }
            Value::Constructor(name, constructor, earlier) => self.construct(name, constructor, extended(&earlier)),
            Value::Primitive(primitive, earlier) => self.primitive(primitive, extended(&earlier)),
            Value::Constant(result) => self.force(result),
            Value::Int(_) | Value::Data(..) | Value::Reference(_) => {
                self.stuck("a value that is no function is called")
            }
        }
    }

    fn construct(&mut self, name: &'a str, constructor: &'a Constructor, fields: Rc<[Thunk]>) -> Evaluated<'a> {
        if fields.len() < constructor.fields.len() {
            return Ok(Value::Constructor(name, constructor, fields));
        }
        for (_, &field) in constructor.fields.iter().zip(fields.iter()).filter(|(declared, _)| declared.strict) {
            self.force(field)?;
        }
        Ok(Value::Data(name, fields))
    }

    fn case(&mut self, case: &'a Case, mut scope: Scope) -> Evaluated<'a> {
        let (module, value) = (self.module(scope.module), self.evaluate(case.scrutinee, scope)?);
        if let Some(binder) = case.binder {
            let thunk = self.ready(value.clone());
            self.bind(&mut scope, binder, thunk);
        }
        for alternative in &case.alternatives {
            let matches = match (&alternative.pattern, &value) {
                (Pattern::Default, _) => true,
                (Pattern::Literal(Literal::Integer(wanted)), Value::Int(number)) => wanted == number,
                (Pattern::Literal(Literal::Unknown), Value::Int(number)) => number % 2 == 1,
                (Pattern::Literal(Literal::Text(text)), _) => self.is_string(value.clone(), module.name(*text))?,
                (Pattern::Constructor { name, fields, .. }, Value::Data(built, values)) => {
                    let matches = module.name(*name) == *built;
                    for &(index, variable) in fields.iter().filter(|_| matches) {
                        self.bind(&mut scope, variable, values[index as usize]);
                    }
                    matches
                }
                _ => return self.stuck("a pattern meets a value of another type"),
            };
            if matches {
                return self.evaluate(alternative.body, scope);
            }
        }
        self.stuck("no alternative matches")
    }
}
