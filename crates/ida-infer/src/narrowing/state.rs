//! Narrowing's state, and the questions that need no reasoning.

use ida_constraints::Mask;
use ida_interface::Precision;
use ida_layout::{FieldId, Part};
use ida_limits::{Limit, LimitSet, NarrowingLimits};
use ida_models::{Idiom, Kind, View, names};
use ida_syntax::{DatatypeKind, ExprId, Literal, Name};
use ida_types::Tycon;
use rustc_hash::FxHashMap;

use super::facts::{Fact, Facts, Knowledge};
use super::paths::{Path, PathList, Paths, Term};
use super::values::Values;
use crate::globals::Globals;
use crate::scoped::{Mark, Scoped};

/// Facts about lists and about containers with a view are all kept under this, since they number their constructors alike.
pub(super) const EMPTINESS: Tycon = Tycon::VOID;

/// The paths and facts of one definition.
pub struct Narrowing<'a> {
    pub(super) globals: Globals<'a>,
    pub(super) limits: NarrowingLimits,
    pub(super) paths: Paths,
    pub(super) facts: Facts,
    pub(super) locals: Scoped<Path>,
    pub(super) functions: FxHashMap<Path, LocalFunction>,
    /// What each constant of the module stands for, and the local function that each of its predicates is read as.
    pub(super) constants: FxHashMap<Name, Path>,
    pub(super) predicates: FxHashMap<Name, Path>,
    /// By container.
    pub(super) lengths: FxHashMap<Path, Length>,
    /// What is known of the parameter of a lambda that is about to be inferred, by its body.
    pub(super) parameters: FxHashMap<ExprId, Parameter>,
    /// Likewise, the argument that a partial application will be given.
    pub(super) next_arguments: FxHashMap<ExprId, Path>,
    /// The local actions that never return: whether that is so only in a strict monad, and what it relies on.
    pub(super) exits: FxHashMap<Path, (bool, Vec<Path>)>,
    /// The passed dictionaries by whose laws the latest conclusions were reached.
    pub(super) relied_on: Vec<Path>,
    pub(super) reached: LimitSet,
    list: Option<Tycon>,
}

/// What is known of a local function, which has no scheme.
#[derive(Clone)]
pub(super) struct LocalFunction {
    pub parameters: PathList,
    /// Its result, or what it inspects if its body is `case`.
    pub result: Path,
    pub case: Option<ExprId>,
}

/// How the length of a container follows from what it is made of. Each path is that of a number.
#[derive(Clone, Copy)]
pub(super) enum Length {
    Equals(Path),
    AtMost(Path),
    /// It is the tail of a list of this length.
    Tail(Path),
    Endless,
    Unknown,
}

#[derive(Clone, Copy)]
pub enum Parameter {
    Exactly(Path),
    SuffixOf(Path),
}

impl Length {
    pub fn source(self) -> Option<Path> {
        match self {
            Length::Equals(source) | Length::AtMost(source) | Length::Tail(source) => Some(source),
            Length::Endless | Length::Unknown => None,
        }
    }
}

impl<'a> Narrowing<'a> {
    pub fn new(globals: Globals<'a>) -> Narrowing<'a> {
        let limits = globals.limits.narrowing;
        let (paths, functions, constants, predicates, reached) = Default::default();
        let (lengths, parameters, next_arguments, exits) = Default::default();
        Narrowing {
            globals,
            limits,
            paths,
            facts: Facts::new(limits),
            locals: Scoped::new(),
            functions,
            constants,
            predicates,
            lengths,
            parameters,
            next_arguments,
            exits,
            relied_on: Vec::new(),
            reached,
            list: globals.world.tycon(names::LIST),
        }
    }

    pub fn limits_reached(&self) -> LimitSet {
        let mut reached = self.reached;
        if self.facts.has_forgotten() {
            reached.insert(Limit::Memory);
        }
        reached
    }

    pub fn bind(&mut self, name: Name, path: Path) {
        self.locals.bind(name, path);
    }

    pub fn mark(&self) -> Mark {
        self.locals.mark()
    }

    pub fn unbind(&mut self, mark: Mark) {
        self.locals.unbind(mark);
    }

    pub fn local(&self, name: Name) -> Option<Path> {
        self.locals.get(name)
    }

    /// The path of a value of which nothing is known.
    pub fn unknown(&mut self) -> Path {
        self.paths.unknown()
    }

    pub fn field(&mut self, parent: Path, field: FieldId) -> Path {
        let world = self.globals.world;
        match world.kind(field.tycon) {
            _ if world.is_own(field.tycon) => self.paths.field(parent, field.constructor, field.index),
            Some(DatatypeKind::Class) => self.paths.intern(Term::Method(field, parent)),
            _ if self.is_box(field.tycon) => parent,
            _ if self.globals.layouts.has_view(field.tycon) => self.unknown(),
            _ => self.paths.field(parent, field.constructor, field.index),
        }
    }

    /// Whether a datatype only boxes a number, as `Int` does. The box and the number have one path.
    pub fn is_box(&self, tycon: Tycon) -> bool {
        self.globals.world.constructors(tycon).len() == 1 && Kind::of_type(self.globals.world.name(tycon)).is_some()
    }

    pub fn part(&mut self, whole: Path, part: Part) -> Path {
        part.field.map_or(whole, |field| self.field(whole, field))
    }

    pub fn elements(&mut self, list: Path) -> Path {
        self.paths.intern(Term::Elements(list))
    }

    /// Whether facts could say anything of a value or its parts.
    pub fn is_tested(&self, path: Path) -> bool {
        let is_field_tested = |&field: &Path| self.facts.is_tested(field);
        self.facts.is_tested(path)
            || matches!(self.paths.term(path), Term::Constructed(_, _, fields) if fields.iter().any(is_field_tested))
    }

    /// The constructors that a value has been found to have, by being evaluated.
    pub fn tested(&self, known: Knowledge, path: Path, tycon: Tycon) -> Option<Mask> {
        match self.globals.layouts.get(tycon).view {
            Some(View::Sign) => self.facts.values(known, path).map(Values::signs),
            _ => self.facts.lookup(known, path, self.subject(tycon)),
        }
    }

    /// What holds at every one of several points, each of which knows at least `base`.
    pub fn join(&mut self, base: Knowledge, points: &[Knowledge]) -> Knowledge {
        self.facts.join(&self.paths, base, points)
    }

    /// The constructors that a value is written with, or has been found to have.
    pub(super) fn evident(&self, known: Knowledge, path: Path, tycon: Tycon) -> Option<Mask> {
        match *self.paths.term(path) {
            Term::Constructed(built, index, _) if built == tycon && !self.globals.layouts.has_view(tycon) => {
                Some(Mask::single(index))
            }
            Term::Constructed(built, index, _) if tycon == EMPTINESS && self.is_list(built) => {
                Some(Mask::single(index))
            }
            Term::Literal(Literal::Integer(value)) if self.globals.layouts.get(tycon).view == Some(View::Sign) => {
                Some(Values::only(value.into()).signs())
            }
            Term::Call(function, ref arguments) if self.idiom(function) == Some(Idiom::Pack) => {
                self.tested(known, path, tycon).or_else(|| self.evident(known, arguments[0], EMPTINESS))
            }
            Term::Literal(Literal::Text(text)) if self.subject(tycon) == EMPTINESS => {
                Some(Mask::single(if self.globals.module.name(text).is_empty() { names::NIL } else { names::CONS }))
            }
            _ => self.tested(known, path, tycon),
        }
    }

    pub(super) fn learn(&mut self, known: Knowledge, fact: Fact) -> Knowledge {
        if self.globals.layouts.get(fact.tycon).view == Some(View::Sign) {
            return self.learn_values(known, fact.path, Values::of_signs(fact.mask));
        }
        let tycon = self.subject(fact.tycon);
        self.facts.learn(&self.paths, known, Fact { tycon, ..fact })
    }

    /// Every constructor that a fact about a value of this type could name.
    pub(super) fn universe(&self, tycon: Tycon) -> Mask {
        let layout = self.globals.layouts.get(tycon);
        let real = || Mask::first(if tycon == EMPTINESS { 2 } else { self.globals.world.constructors(tycon).len() });
        layout.top.map_or_else(real, |top| layout.slot(top).universe)
    }

    pub(super) fn subject(&self, tycon: Tycon) -> Tycon {
        let is_container = self.is_list(tycon) || self.globals.layouts.get(tycon).view == Some(View::Emptiness);
        if is_container { EMPTINESS } else { tycon }
    }

    pub(super) fn has_shapes(&self) -> bool {
        self.globals.layouts.precision == Precision::Shapes
    }

    pub(super) fn is_list(&self, tycon: Tycon) -> bool {
        Some(tycon) == self.list
    }

    /// The elements that a list is written with, and the rest of it unless that is `[]`.
    pub(super) fn spine(&self, mut list: Path) -> (Vec<Path>, Option<Path>) {
        let mut elements = Vec::new();
        while let Term::Constructed(tycon, constructor, fields) = self.paths.term(list)
            && self.is_list(*tycon)
            && elements.len() < self.limits.table as usize
        {
            match (*constructor, &fields[..]) {
                (names::NIL, _) => return (elements, None),
                (_, &[element, rest]) => {
                    elements.push(element);
                    list = rest;
                }
                _ => break,
            }
        }
        (elements, Some(list))
    }

    /// The integer type of a dictionary of `base`.
    pub(super) fn kind_of(&self, dictionary: Path) -> Option<Kind> {
        let Term::Global(name) = *self.paths.term(dictionary) else { return None };
        Kind::of_dictionary(self.globals.module.name(name))
    }

    /// The qualified name of a class of another package, and the name of one of its methods.
    pub(super) fn method_name(&self, field: FieldId) -> Option<(&'a str, &'a str)> {
        let world = self.globals.world;
        let is_foreign_class = world.kind(field.tycon) == Some(DatatypeKind::Class) && !world.is_own(field.tycon);
        let label = world.constructors(field.tycon).first()?.fields.get(field.index)?.label?;
        is_foreign_class.then(|| (world.name(field.tycon), world.signature(world.home(field.tycon)).name(label)))
    }

    pub(super) fn idiom(&self, function: Path) -> Option<Idiom> {
        match *self.paths.term(function) {
            Term::Global(name) => self.globals.idiom(name),
            Term::Method(field, _) => {
                self.method_name(field).and_then(|(class, name)| ida_models::passed_idiom(class, name))
            }
            _ => None,
        }
    }

    /// How many arguments an idiom takes. Each of those of passed dictionaries takes one.
    pub(super) fn parameters_of(&self, function: Path) -> Option<usize> {
        if let Term::Global(name) = *self.paths.term(function) { Some(self.globals.arity(name)?.all) } else { Some(1) }
    }

    /// The idiom that a value is a call of, and its arguments, if it has just as many as the idiom takes.
    pub(super) fn full_call(&self, path: Path) -> Option<(Idiom, PathList)> {
        let Term::Call(function, arguments) = self.paths.term(path) else { return None };
        let idiom = self.idiom(*function)?;
        (self.parameters_of(*function)? == arguments.len()).then(|| (idiom, arguments.clone()))
    }
}
