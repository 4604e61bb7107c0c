//! Checks that Core is well formed and gives each subterm a type.
//!
//! The analysis is sound only for well-typed Core. The checker shares no code with it, so that the two cannot agree on
//! a mistake. `?` fits every type, a cast is always allowed, and kinds are checked only as far as declared arities go.

mod declaration;
mod expression;
mod table;

use ida_syntax::{Datatype, DatatypeKind, Module, Name, Position, Signature, TypeId};
use rustc_hash::FxHashMap;
use table::{Source, Symbol, Table, Ty};

/// What an imported module provides: its datatypes, those that its values mention, and the values' types.
#[derive(Clone, Debug)]
pub struct Import<'a> {
    pub signature: &'a Signature,
    pub values: Vec<(Name, TypeId)>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}:{}: {cause}; {remedy}", position.line, position.column)]
pub struct CheckError {
    /// The name of the module at fault.
    pub module: String,
    /// In its Core text.
    pub position: Position,
    pub cause: String,
    pub remedy: String,
}

/// Checks one module, or the modules of one import cycle, and gives the first error.
pub fn check(modules: &[&Module], imports: &[Import<'_>]) -> Result<(), CheckError> {
    check_all(modules, imports).into_iter().next().map_or(Ok(()), Err)
}

/// Gives the first error of each declaration or, when those are all well formed, of each definition.
pub fn check_all(modules: &[&Module], imports: &[Import<'_>]) -> Vec<CheckError> {
    let mut checker = Checker::new(modules, imports);
    checker.declarations();
    for index in 0..if checker.errors.is_empty() { modules.len() } else { 0 } {
        checker.definitions(index);
    }
    checker.errors
}

struct Checker<'a> {
    /// Their signatures are the table's first sources, in the same order.
    modules: &'a [&'a Module],
    /// The module being checked.
    current: Source,
    table: Table<'a>,
    datatypes: FxHashMap<&'a str, Declared<'a>>,
    /// Definitions and constructors. Externs belong to the module that declares them, and are in `externs`.
    globals: FxHashMap<&'a str, Global<'a>>,
    externs: FxHashMap<(Source, Name), TypeId>,
    constructor_types: FxHashMap<(Source, &'a str), Ty>,
    /// The written types that were found well formed.
    arities: FxHashMap<(Source, TypeId), declaration::Arity>,
    /// By [`Name`]: the type of the innermost variable of that name.
    locals: Vec<Option<Ty>>,
    /// What the variables in scope hide, innermost last.
    shadowed: Vec<(Name, Option<Ty>)>,
    errors: Vec<CheckError>,
}

#[derive(Clone, Copy)]
struct Declared<'a> {
    source: Source,
    datatype: &'a Datatype,
}

#[derive(Clone, Copy)]
enum Global<'a> {
    Value { source: Source, ty: TypeId, private: bool },
    Constructor { of: Declared<'a>, index: usize },
}

/// An error that does not know its place yet.
struct Problem {
    cause: String,
    remedy: String,
    position: Option<Position>,
}

type Checked<T> = Result<T, Box<Problem>>;

#[cold]
fn problem<T>(cause: impl Into<String>, remedy: impl Into<String>) -> Checked<T> {
    Err(Box::new(Problem { cause: cause.into(), remedy: remedy.into(), position: None }))
}

/// Gives a problem a place, unless it has a more exact one.
fn at<T>(position: Option<&Position>, result: Checked<T>) -> Checked<T> {
    result.map_err(|mut problem| {
        problem.position = problem.position.or(position.copied());
        problem
    })
}

impl<'a> Checker<'a> {
    fn new(modules: &'a [&'a Module], imports: &'a [Import<'a>]) -> Self {
        let signatures = modules.iter().map(|module| &module.signature);
        let size = modules.iter().map(|module| module.expressions.len() + module.signature.types.len()).sum();
        let mut checker = Checker {
            modules,
            current: Source(0),
            table: Table::new(signatures.chain(imports.iter().map(|import| import.signature)), size),
            datatypes: FxHashMap::default(),
            globals: FxHashMap::default(),
            externs: FxHashMap::default(),
            constructor_types: FxHashMap::default(),
            arities: FxHashMap::default(),
            locals: Vec::new(),
            shadowed: Vec::new(),
            errors: Vec::new(),
        };
        for (index, Import { signature, values }) in imports.iter().enumerate() {
            let source = Source(modules.len() + index);
            for datatype in &signature.datatypes {
                if !checker.datatypes.contains_key(signature.name(datatype.name)) {
                    checker.add_datatype(Declared { source, datatype });
                }
            }
            let value = |&(name, ty)| (signature.name(name), Global::Value { source, ty, private: false });
            checker.globals.extend(values.iter().map(value));
        }
        checker
    }

    fn add_datatype(&mut self, of: Declared<'a>) {
        let signature = self.table.signature(of.source);
        self.datatypes.insert(signature.name(of.datatype.name), of);
        // Terms never mention a newtype's constructor, so its name stays free for a function that casts.
        if of.datatype.kind != DatatypeKind::Newtype {
            for (index, constructor) in of.datatype.constructors.iter().enumerate() {
                self.globals.insert(signature.name(constructor.name), Global::Constructor { of, index });
            }
        }
    }

    fn module(&self) -> &'a Module {
        self.modules[self.current.0]
    }

    fn text(&self, name: Name) -> &'a str {
        self.module().name(name)
    }

    fn symbol(&mut self, name: Name) -> Symbol {
        self.table.symbol(self.text(name))
    }

    /// Runs one check from the top level, and records its error.
    fn attempt(&mut self, position: Option<&Position>, check: impl FnOnce(&mut Self) -> Checked<()>) {
        if self.table.is_exhausted() {
            return;
        }
        let mut result = check(self);
        self.unbind(0);
        self.table.leave(0);
        if self.table.is_exhausted() {
            result = problem("the types here grow too large to check", "name parts of them with a `newtype`");
        }
        if let Err(problem) = at(position, result) {
            let Problem { cause, remedy, position } = *problem;
            let position = position.unwrap_or(Position { line: 1, column: 1 });
            self.errors.push(CheckError { module: self.module().name.clone(), position, cause, remedy });
        }
    }

    /// What to do about a name that is not found. `declare` applies if it belongs to this module.
    fn remedy_for_unknown(&self, name: &str, declare: &str) -> String {
        let module = self.module();
        match ida_syntax::module_of(name) {
            Some(owner) if module.imports.iter().any(|import| import == owner) => {
                format!("check its spelling, and that `{owner}` declares it and does not keep it private")
            }
            Some(owner) if owner != module.name => format!("add `import {owner};`, or {declare}"),
            _ => format!("check its spelling, or {declare}"),
        }
    }
}

/// A count with its noun.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
