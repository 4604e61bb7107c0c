//! Declared refinements, once they have been laid over the types that they speak of.

use ida_constraints::Mask;
use ida_syntax::Span;
use rkyv::{Archive, Deserialize, Serialize};

/// A function's contract, a constructor's invariant, or an assumption.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Contract {
    /// The qualified name of the function or constructor.
    pub subject: String,
    /// Its type as it was declared, in one layout.
    pub text: String,
    pub refinements: Vec<Refinement>,
    /// What the function gives is trusted.
    pub is_assumed: bool,
    /// It is checked, but nothing is concluded from it. That is how ida learns which proofs rely on it.
    pub is_waived: bool,
}

/// That one slot never holds certain constructors.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Refinement {
    /// The way to the type that has the slot, from below a function's leading `forall`s. Each step counts arguments from
    /// the right, which instantiating a type variable does not change. That of an invariant starts with a field's index.
    pub path: Vec<u32>,
    pub slot: u32,
    /// Values come out of the function or field there.
    pub gives: bool,
    /// Values go into it there.
    pub needs: bool,
    pub forbidden: Mask,
}

/// Where a module states a contract.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Declared {
    /// Among the declarations of the module's Core.
    pub index: u32,
    pub span: Span,
    /// As in `NAME :: TYPE`.
    pub text: String,
    pub is_assumed: bool,
    /// The definition whose obligations say that a function does not give what it promises, for some argument.
    pub proof: Option<String>,
}

/// The definition whose obligations say that a client breaks the invariant of this constructor.
pub fn client_check(constructor: &str) -> String {
    format!("{constructor}{}", ida_syntax::CHECK_SUFFIX)
}
