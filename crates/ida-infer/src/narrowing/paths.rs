//! Names for values. Expressions with one path have one value.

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
    Global(Name),
    Literal(Literal),
    Call(Path, PathList),
    Constructed(Tycon, usize, PathList),
    /// A value, its constructor and one of its fields.
    Field(Path, usize, usize),
    /// Whichever of two fields of different constructors exists.
    Either(Path, Path),
    /// Each element of a list.
    Elements(Path),
    /// Whether the first is less than, equal to or greater than the second, as values of one of some types.
    Order(u8, Path, Path),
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

    pub fn intern(&mut self, term: Term) -> Path {
        *self.by_term.entry(term).or_insert_with_key(|term| self.terms.push(term.clone()))
    }

    pub fn term(&self, path: Path) -> &Term {
        &self.terms[path]
    }

    pub fn field(&mut self, parent: Path, constructor: usize, index: usize) -> Path {
        match self.term(parent) {
            Term::Constructed(_, built, fields) if *built == constructor && index < fields.len() => fields[index],
            _ => self.intern(Term::Field(parent, constructor, index)),
        }
    }
}
