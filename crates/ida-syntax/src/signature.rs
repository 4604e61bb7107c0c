//! The type-level half of a module: names, types and datatype declarations.
//!
//! It holds no positions, so that a module's summary can carry one too.

use rkyv::{Archive, Deserialize, Serialize};

/// The built-in type of bare numerals.
pub const INT: &str = "Int";
/// The built-in type of the token that runs a delayed computation.
pub const VOID: &str = "Void";
/// The built-in function arrow as a constructor, for when it has fewer than two arguments.
pub const ARROW: &str = "Fn";

/// An index into [`Signature::names`]. Equal texts have equal indices.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(pub u32);

/// An index into [`Signature::types`].
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TypeId(pub u32);

/// The tables that give [`Name`]s and [`TypeId`]s their meaning.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq, Eq)]
pub struct Signature {
    /// A global name is always qualified, as `Module::name` or `unit/Module::name`.
    pub names: Vec<String>,
    /// A type refers only to types before it.
    pub types: Vec<Type>,
    pub datatypes: Vec<Datatype>,
}

#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// `?`: a type about which nothing is known. It fits every other.
    Any,
    Var(Name),
    /// A declared type, or one of [`INT`], [`VOID`] and [`ARROW`].
    Con(Name),
    App(TypeId, TypeId),
    Fun(TypeId, TypeId),
    Forall(Name, TypeId),
}

#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Datatype {
    pub name: Name,
    pub kind: DatatypeKind,
    /// Declared outside the project. Each module that needs such a type repeats its declaration.
    pub foreign: bool,
    pub parameters: Vec<Name>,
    pub constructors: Vec<Constructor>,
}

#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub enum DatatypeKind {
    Data,
    /// A class dictionary: one constructor, whose fields are the superclasses and methods.
    Class,
    /// One constructor with one field. Terms never mention the constructor; they cast.
    Newtype,
    /// No constructors, and invariant in every argument, however many it is given.
    Opaque,
    /// Like `Opaque`, and it lets code forge or inspect values of its arguments: a type family, an
    /// equality, a run-time type representation.
    Evidence,
}

#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Constructor {
    pub name: Name,
    pub existentials: Vec<Name>,
    pub fields: Vec<Field>,
}

#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    /// The unqualified name of a record field or method. It serves messages only.
    pub label: Option<Name>,
    /// Evaluated when the constructor is.
    pub strict: bool,
    pub ty: TypeId,
}

impl Signature {
    pub fn name(&self, name: Name) -> &str {
        &self.names[name.0 as usize]
    }

    pub fn ty(&self, ty: TypeId) -> Type {
        self.types[ty.0 as usize]
    }
}

/// The module part of a qualified name, unit included.
pub fn module_of(name: &str) -> Option<&str> {
    name.split_once("::").map(|(module, _)| module)
}

/// A name without its module.
pub fn unqualified(name: &str) -> &str {
    name.split_once("::").map_or(name, |(_, rest)| rest)
}

/// A module's name without its unit.
pub fn without_unit(module: &str) -> &str {
    module.rsplit_once('/').map_or(module, |(_, rest)| rest)
}

/// A function's name as its user wrote it: without its module, and without its instance if it is a method.
pub fn written_name(name: &str) -> &str {
    let name = unqualified(name);
    let name = name.strip_prefix("$dm").or(name.strip_prefix("$own.")).unwrap_or(name);
    name.strip_prefix("$f").map_or(name, |instance| instance.split_once('.').map_or(instance, |(_, method)| method))
}
