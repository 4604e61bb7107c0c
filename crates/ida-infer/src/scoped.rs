//! A map from local variables, in which inner bindings shadow outer ones.

use ida_syntax::Name;
use rustc_hash::FxHashMap;

pub struct Scoped<T> {
    current: FxHashMap<Name, T>,
    /// What each binding replaced, oldest first.
    shadowed: Vec<(Name, Option<T>)>,
}

/// A moment to come back to.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl<T: Copy> Scoped<T> {
    pub fn new() -> Scoped<T> {
        Scoped { current: FxHashMap::default(), shadowed: Vec::new() }
    }

    pub fn get(&self, name: Name) -> Option<T> {
        self.current.get(&name).copied()
    }

    pub fn bind(&mut self, name: Name, value: T) {
        self.shadowed.push((name, self.current.insert(name, value)));
    }

    pub fn mark(&self) -> Mark {
        Mark(self.shadowed.len())
    }

    /// Undoes the bindings made since the mark.
    pub fn unbind(&mut self, mark: Mark) {
        for (name, outer) in self.shadowed.drain(mark.0..).rev() {
            match outer {
                Some(value) => self.current.insert(name, value),
                None => self.current.remove(&name),
            };
        }
    }
}
