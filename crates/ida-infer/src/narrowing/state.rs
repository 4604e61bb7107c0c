//! Narrowing's state, and the questions that need no reasoning.

use ida_constraints::Mask;
use ida_layout::{FieldId, Part};
use ida_limits::{Limit, LimitSet, NarrowingLimits};
use ida_models::{Idiom, View, names};
use ida_syntax::{ExprId, Literal, Name};
use ida_types::Tycon;
use rustc_hash::FxHashMap;

use super::facts::{Fact, Facts, Knowledge};
use super::paths::{Path, PathList, Paths, Term};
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

impl<'a> Narrowing<'a> {
    pub fn new(globals: Globals<'a>) -> Narrowing<'a> {
        let limits = globals.limits.narrowing;
        let (paths, functions, reached) = Default::default();
        Narrowing {
            globals,
            limits,
            paths,
            facts: Facts::new(limits.memory),
            locals: Scoped::new(),
            functions,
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
        self.paths.field(parent, field.constructor, field.index)
    }

    pub fn part(&mut self, whole: Path, part: Part) -> Path {
        part.field.map_or(whole, |field| self.field(whole, field))
    }

    pub fn elements(&mut self, list: Path) -> Path {
        self.paths.intern(Term::Elements(list))
    }

    /// Whether facts could say anything of a value or its parts.
    pub fn is_tested(&self, path: Path) -> bool {
        self.facts.is_tested(path)
    }

    /// The constructors that a value has been found to have, by being evaluated.
    pub fn tested(&self, known: Knowledge, path: Path, tycon: Tycon) -> Option<Mask> {
        self.facts.lookup(known, path, self.subject(tycon))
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
            Term::Literal(Literal::Text(text)) if self.globals.world.name(tycon) == names::LIST => {
                Some(Mask::single(if self.globals.module.name(text).is_empty() { names::NIL } else { names::CONS }))
            }
            _ => self.tested(known, path, tycon),
        }
    }

    pub(super) fn learn(&mut self, known: Knowledge, fact: Fact) -> Knowledge {
        let tycon = self.subject(fact.tycon);
        self.facts.learn(&self.paths, known, Fact { tycon, ..fact })
    }

    /// Every constructor that a fact about a value of this type could name.
    pub(super) fn universe(&self, tycon: Tycon) -> Mask {
        let layout = self.globals.layouts.get(tycon);
        let real = || Mask::first(if tycon == EMPTINESS { 2 } else { self.globals.world.constructors(tycon).len() });
        layout.top.map_or_else(real, |top| layout.slot(top).universe)
    }

    fn subject(&self, tycon: Tycon) -> Tycon {
        let is_container = Some(tycon) == self.list || self.globals.layouts.get(tycon).view == Some(View::Emptiness);
        if is_container { EMPTINESS } else { tycon }
    }

    pub(super) fn idiom(&self, function: Path) -> Option<Idiom> {
        if let Term::Global(name) = *self.paths.term(function) { self.globals.idiom(name) } else { None }
    }

    /// The idiom that a value is a call of, and its arguments.
    pub(super) fn idiom_call(&self, path: Path) -> Option<(Idiom, PathList)> {
        let Term::Call(function, arguments) = self.paths.term(path) else { return None };
        Some((self.idiom(*function)?, arguments.clone()))
    }
}
