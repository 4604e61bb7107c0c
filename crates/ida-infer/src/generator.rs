//! All that the rules for expressions work on. Each part has its own file, and keeps its own state.

use ida_limits::LimitSet;
use ida_syntax::{Name, TypeId};

use crate::batch::DefinitionId;
use crate::builder::{Builder, When};
use crate::environment::{Binding, Environment};
use crate::globals::Globals;
use crate::local_bindings::LocalBindings;
use crate::narrowing::{Knowledge, Narrowing, Path};
use crate::refine::Sets;
use crate::refined::Ty;
use crate::sites::Sites;

pub struct Generator<'a> {
    pub globals: Globals<'a>,
    pub environment: Environment,
    pub builder: Builder<'a>,
    pub narrowing: Narrowing<'a>,
    pub sites: Sites<'a>,
    pub local_bindings: LocalBindings<'a, Point>,
    /// The definition uses a value that can give it hidden state.
    pub is_impure: bool,
    known: Knowledge,
}

/// A point in the program: when it is reached, and what is known there.
#[derive(Clone, Copy)]
pub struct Point {
    pub when: When,
    pub known: Knowledge,
}

impl<'a> Generator<'a> {
    pub fn new(globals: Globals<'a>, definition: DefinitionId) -> Generator<'a> {
        let mut builder = Builder::new(globals.layouts, globals.batch.options);
        builder.contracts = Some(&globals.batch.contracts);
        builder.provenance.current.span = globals.batch.definitions[definition].1.span;
        let (batch, state) = (globals.batch, globals.inferred[definition].conduct.state);
        Generator {
            globals,
            environment: Environment::new(),
            builder,
            narrowing: Narrowing::new(globals),
            sites: Sites::new(globals, definition),
            local_bindings: LocalBindings::new(globals.limits.inference.copies),
            is_impure: ida_sites::holds_state(state, batch.name(definition), batch.ty(definition), globals.world),
            known: Knowledge::NOTHING,
        }
    }

    pub fn known(&self) -> Knowledge {
        self.known
    }

    pub fn here(&self) -> Point {
        Point { when: self.builder.now(), known: self.known }
    }

    /// Runs `generate` at another point.
    pub fn at<T>(&mut self, point: Point, generate: impl FnOnce(&mut Self) -> T) -> T {
        let (outer, branch) = (self.here(), self.builder.enter(point.when));
        self.known = point.known;
        let result = generate(self);
        self.known = outer.known;
        self.builder.leave(branch);
        result
    }

    /// Runs `generate` under another condition.
    pub fn under<T>(&mut self, when: When, generate: impl FnOnce(&mut Self) -> T) -> T {
        self.at(Point { when, ..self.here() }, generate)
    }

    /// Runs `generate`, and then undoes the bindings that it made.
    pub fn scoped<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let (values, types, paths) =
            (self.environment.values.mark(), self.environment.types.len(), self.narrowing.mark());
        let result = generate(self);
        self.environment.values.unbind(values);
        self.environment.types.truncate(types);
        self.narrowing.unbind(paths);
        result
    }

    pub fn bind(&mut self, name: Name, path: Path, binding: Binding) {
        self.environment.values.bind(name, binding);
        self.narrowing.bind(name, path);
    }

    /// The paper's `Fresh(T)`.
    pub fn fresh(&mut self, ty: TypeId) -> Ty {
        self.refine(ty, Sets::Fresh)
    }

    pub fn refine(&mut self, ty: TypeId, sets: Sets<'_>) -> Ty {
        self.builder.refine(self.globals.underlying(ty), &mut self.environment.types, sets)
    }

    pub fn limits_reached(&self) -> LimitSet {
        let mut reached = self.builder.limits_reached;
        reached |= self.local_bindings.limits_reached;
        reached |= self.narrowing.limits_reached();
        reached
    }
}
