//! Restricted constraint sets: what is left of a definition once its internal variables are forgotten.

use rkyv::{Archive, Deserialize, Serialize};

use crate::Mask;

/// A set variable. In a [`Scheme`] it is a position in the interface.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl index_vec::Idx for Var {
    #[inline]
    fn from_usize(index: usize) -> Var {
        Var(index as u32)
    }

    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// Holds when the variable has some constructor of the mask.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Literal {
    pub var: Var,
    pub mask: Mask,
}

/// A conjunction of literals, sorted. The empty guard always holds.
pub type Guard = Vec<Literal>;

/// The constructors of `mask` are in `target`: all of them, or with a `source` those that it has.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Body {
    pub target: Var,
    pub source: Option<Var>,
    pub mask: Mask,
}

#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Constraint {
    pub body: Body,
    pub guard: Guard,
}

/// Constraints over an interface alone. Guards and sources are inputs, and targets are outputs.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq, Eq)]
pub struct Scheme {
    /// The number of variables in the interface.
    pub variables: u32,
    /// Sorted.
    pub constraints: Vec<Constraint>,
    /// The guards under which some site is reached, sorted. Sites with equal guards share one.
    pub obligations: Vec<Guard>,
}

/// The names that a scheme is printed with.
pub trait Notation {
    fn variable(&self, var: Var) -> String;
    fn constructor(&self, var: Var, index: usize) -> String;
    /// Every constructor that the variable could have.
    fn universe(&self, var: Var) -> Mask;
}

impl Scheme {
    /// One line for each constraint and obligation, in the paper's notation.
    pub fn lines(&self, names: &impl Notation) -> Vec<String> {
        let constraints =
            self.constraints.iter().map(|constraint| guarded(&constraint.guard, body(constraint.body, names), names));
        let obligations = self.obligations.iter().map(|guard| guarded(guard, "⊥".to_owned(), names));
        constraints.chain(obligations).collect()
    }
}

fn guarded(guard: &[Literal], body: String, names: &impl Notation) -> String {
    let literals: Vec<String> = guard
        .iter()
        .map(|&Literal { var, mask }| match members(var, mask, names).as_slice() {
            [one] => format!("{one} ∈ {}", names.variable(var)),
            several => format!("{{{}}} ∩ {} ≠ ∅", several.join(", "), names.variable(var)),
        })
        .collect();
    if literals.is_empty() { body } else { format!("{} ? {body}", literals.join(", ")) }
}

fn body(Body { target, source, mask }: Body, names: &impl Notation) -> String {
    let name = names.variable(target);
    match (source, members(target, mask, names).as_slice()) {
        (None, [one]) => format!("{one} ∈ {name}"),
        (None, several) => format!("{{{}}} ⊆ {name}", several.join(", ")),
        (Some(source), _) if names.universe(source).is_subset(mask) => format!("{} ⊆ {name}", names.variable(source)),
        (Some(source), several) => format!("{} ∩ {{{}}} ⊆ {name}", names.variable(source), several.join(", ")),
    }
}

fn members(var: Var, mask: Mask, names: &impl Notation) -> Vec<String> {
    (mask & names.universe(var)).iter().map(|index| names.constructor(var, index)).collect()
}
