//! The names of the primitives.

use ida_syntax::unqualified;

#[derive(Clone, Copy)]
pub(super) enum Primitive {
    /// Evaluates its argument with half the fuel that is left, and gives 0 whatever happens.
    Attempt,
    /// Its first argument or, if that fails, its second.
    RecoverFrom,
    Raise,
    Handle,
    Allocate,
    /// Gives the contents in a `Just`, so as not to evaluate them.
    Load,
    Store,
    EqualInt,
    LessInt,
    AddInt,
}

impl Primitive {
    pub fn named(name: &str) -> Option<Primitive> {
        Some(match unqualified(name) {
            "attempt" => Primitive::Attempt,
            "recoverFrom" => Primitive::RecoverFrom,
            "raise" => Primitive::Raise,
            "handle" => Primitive::Handle,
            "allocate" => Primitive::Allocate,
            "load" => Primitive::Load,
            "store" => Primitive::Store,
            "equalInt" => Primitive::EqualInt,
            "lessInt" => Primitive::LessInt,
            "addInt" => Primitive::AddInt,
            _ => return None,
        })
    }
}
