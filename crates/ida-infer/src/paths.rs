//! Names for values, and what is known about their outermost constructors at a point in the program.
//!
//! Haskell is pure, so a variable, a field of it, or a call with the same arguments is the same value wherever it is
//! written. Such expressions share a [`Path`], and what a `case` learns about one holds for all.

use ida_constraints::Mask;
use ida_syntax::{Literal, Name};
use ida_types::Tycon;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// How many of the latest facts a look-up reads. Forgetting a fact is sound, and keeps deep code linear.
const MEMORY: usize = 96;

/// Paths are ordered by age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Path(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// A value that equals no other known one.
    Root,
    Global(Name),
    Literal(Literal),
    Call(Path, SmallVec<[Path; 2]>),
    Constructed(Tycon, usize, SmallVec<[Path; 2]>),
    /// A constructor and one of its fields.
    Field(Path, usize, u32),
    /// Whichever of two fields of different constructors exists.
    Either(Path, Path),
    /// Each element of a list.
    Element(Path),
    /// Whether the first is less than, equal to or greater than the second, as values of one of some types.
    Order(u8, Path, Path),
}

/// A list of facts that shares its tail with those of enclosing expressions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Facts(u32);

/// The value has been evaluated, and to one of these constructors.
#[derive(Clone, Copy)]
struct Fact {
    path: Path,
    tycon: Tycon,
    mask: Mask,
    earlier: Facts,
}

struct Entry {
    shape: Shape,
    /// Some fact anywhere is about it.
    is_tested: bool,
    /// Some fact anywhere is about one of its fields or its elements.
    has_tested_part: bool,
}

#[derive(Default)]
pub struct Paths {
    shapes: Vec<Entry>,
    ids: FxHashMap<Shape, Path>,
    facts: Vec<Fact>,
}

impl Paths {
    pub fn root(&mut self) -> Path {
        self.shapes.push(Entry { shape: Shape::Root, is_tested: false, has_tested_part: false });
        Path(self.shapes.len() as u32 - 1)
    }

    pub fn intern(&mut self, shape: Shape) -> Path {
        *self.ids.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push(Entry { shape: shape.clone(), is_tested: false, has_tested_part: false });
            Path(self.shapes.len() as u32 - 1)
        })
    }

    pub fn shape(&self, path: Path) -> &Shape {
        &self.shapes[path.0 as usize].shape
    }

    /// Whether facts could say anything of a value or its parts.
    pub fn is_tested(&self, path: Path) -> bool {
        let entry = &self.shapes[path.0 as usize];
        entry.is_tested || entry.has_tested_part
    }

    pub fn field(&mut self, parent: Path, constructor: usize, index: u32) -> Path {
        match self.shape(parent) {
            Shape::Constructed(_, tag, fields) if *tag == constructor && (index as usize) < fields.len() => {
                fields[index as usize]
            }
            _ => self.intern(Shape::Field(parent, constructor, index)),
        }
    }

    pub fn lookup(&self, facts: Facts, path: Path, tycon: Tycon) -> Option<Mask> {
        if !self.shapes[path.0 as usize].is_tested {
            return None;
        }
        self.list(facts, Facts::default()).find(|fact| (fact.path, fact.tycon) == (path, tycon)).map(|fact| fact.mask)
    }

    pub fn learn(&mut self, earlier: Facts, path: Path, tycon: Tycon, mask: Mask) -> Facts {
        let known = self.lookup(earlier, path, tycon).unwrap_or(Mask::ALL);
        if known.is_subset(mask) {
            return earlier;
        }
        self.shapes[path.0 as usize].is_tested = true;
        if let Shape::Field(whole, ..) | Shape::Element(whole) = *self.shape(path) {
            self.shapes[whole.0 as usize].has_tested_part = true;
        }
        self.facts.push(Fact { path, tycon, mask: mask & known, earlier });
        Facts(self.facts.len() as u32)
    }

    /// The latest fact about a value that `facts` has and `base` lacks.
    pub fn news(&self, facts: Facts, base: Facts, path: Path) -> Option<(Tycon, Mask)> {
        self.list(facts, base).find(|fact| fact.path == path).map(|fact| (fact.tycon, fact.mask))
    }

    /// What holds at every one of several places, each of which knows at least `base`.
    pub fn join(&mut self, base: Facts, places: &[Facts]) -> Facts {
        let Some((&first, rest)) = places.split_first() else { return base };
        if rest.iter().all(|&other| other == first) {
            return first;
        }
        let candidates: Vec<Fact> = self.list(first, base).copied().collect();
        candidates.into_iter().fold(base, |joined, Fact { path, tycon, mask, .. }| {
            let union = rest.iter().try_fold(mask, |union, &place| Some(union | self.lookup(place, path, tycon)?));
            union.map_or(joined, |mask| self.learn(joined, path, tycon, mask))
        })
    }

    fn list(&self, mut facts: Facts, end: Facts) -> impl Iterator<Item = &Fact> {
        std::iter::from_fn(move || {
            let fact = &self.facts[facts.0.checked_sub(1).filter(|_| facts != end)? as usize];
            facts = fact.earlier;
            Some(fact)
        })
        .take(MEMORY)
    }
}
