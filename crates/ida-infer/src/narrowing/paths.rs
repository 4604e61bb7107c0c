//! Names for values. Expressions with one path have one value.

use ida_layout::FieldId;
use ida_models::{Kind, Operation};
use ida_syntax::{Literal, Name};
use ida_types::Tycon;
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

index_vec::define_index_type! {
    /// Paths are ordered by age.
    pub struct Path = u32;
}

pub type PathList = SmallVec<[Path; 2]>;

/// What a path is made of.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A value that is not known to equal any other.
    Unknown,
    /// Likewise, but it is what is left of this list after some cells.
    Suffix(Path),
    Global(Name),
    Literal(Literal),
    Call(Path, PathList),
    Constructed(Tycon, usize, PathList),
    /// A value, its constructor and one of its fields.
    Field(Path, usize, usize),
    /// Whichever of two fields of different constructors exists.
    Either(Path, Path),
    /// A method or superclass, of a dictionary of another package's class.
    Method(FieldId, Path),
    Operation(Operation, Kind, Path, Path),
    /// How many elements a container has.
    Length(Path),
    /// The pair of an array's first and last index.
    Bounds(Path),
    /// The list of the first halves of a list of pairs.
    FirstHalves(Path),

    // No expression has one of the paths below. They are there for facts to be about.
    /// Each element of a list.
    Elements(Path),
    /// The first number less the second, without wrapping.
    Difference(Path, Path),
    /// Which literal a string is.
    Spelling(Path),
    /// That a container has this key.
    Has(Path, Path),
    /// That a search, of a list with this instance, has found this key in a container.
    Found(Option<Path>, Path, Path),
}

#[derive(Default)]
pub struct Paths {
    terms: IndexVec<Path, Term>,
    by_term: FxHashMap<Term, Path>,
}

impl Paths {
    pub fn unknown(&mut self) -> Path {
        self.terms.push(Term::Unknown)
    }

    pub fn suffix(&mut self, list: Path) -> Path {
        self.terms.push(Term::Suffix(list))
    }

    pub fn intern(&mut self, term: Term) -> Path {
        *self.by_term.entry(term).or_insert_with_key(|term| self.terms.push(term.clone()))
    }

    /// The path of a term, if it has been given one.
    pub fn find(&self, term: &Term) -> Option<Path> {
        self.by_term.get(term).copied()
    }

    pub fn term(&self, path: Path) -> &Term {
        &self.terms[path]
    }

    pub fn numeral(&mut self, value: i64) -> Path {
        self.intern(Term::Literal(Literal::Integer(value)))
    }

    pub fn operation(&mut self, operation: Operation, kind: Kind, left: Path, right: Path) -> Path {
        self.intern(Term::Operation(operation, kind, left, right))
    }

    pub fn field(&mut self, parent: Path, constructor: usize, index: usize) -> Path {
        match self.term(parent) {
            Term::Constructed(_, built, fields) if *built == constructor && index < fields.len() => fields[index],
            _ => self.intern(Term::Field(parent, constructor, index)),
        }
    }
}
