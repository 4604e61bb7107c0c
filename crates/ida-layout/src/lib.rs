//! Layouts: what a refinement of each datatype consists of.
//!
//! # The question
//!
//! A refinement says which constructors occur in a value. But where in the value? "No `Neg` anywhere", "not `[]` at the
//! top" and "the field `email` is never `Nothing`" are about different positions. A value has endlessly many, so they
//! have to be sorted into finitely many classes, and in the same way by every module.
//!
//! # The words
//!
//! A *slot* is one such class of positions. A refinement has a set of constructors for each slot, and a datatype's
//! *layout* lists its slots. A position that is in no slot is *untracked*, and may hold anything. An *occurrence* is a
//! mention of a datatype in a field. Type parameters have no slots here, as their arguments bring their own.
//!
//! # The simple algorithm
//!
//! The paper's refinement variable `X` gives a set `X(d)` for each datatype `d` in the *slice*: those that the datatype
//! is defined in terms of. That is one *inner* slot for each, which all its occurrences share, and it is the layout
//! under [`Precision::Paper`](ida_interface::Precision). Shapes add, as far as [the limits](ida_limits::SlotLimits) go:
//!
//! - an *outer* slot for the outermost constructor, so that a test can narrow it;
//! - *separate* slots for each occurrence of an earlier datatype, other packages' too;
//! - a *face*, which is an outer slot for a field, in a recursive wrapper such as `data Expr = Expr Span Kind`;
//! - an outer slot of ghost constructors, for a type with a [*view*](ida_models::View);
//! - a [*demand*](Demand) slot for which lazy fields are read.
//!
//! Datatypes that are defined in terms of each other are laid out together, in the steps of `group.rs`.
//!
//! # By hand
//!
//! ```text
//! data Op = Plus | Times                     one slot: 0, outer
//! data Expr = Lit | Bin Op Expr | Not Op     occurrences: Op in Bin, Expr in Bin, Op in Not
//! ```
//!
//! 1. `Expr` is recursive, so it gets slot 0, inner.
//! 2. `Op` is an earlier datatype, and there is room. So `Bin`'s gets slot 1 and `Not`'s gets slot 2.
//! 3. The outer slot comes last: slot 3.
//! 4. The `Expr` in `Bin` has four slots like any other. Its first three are its parent's. Its outermost constructor is
//!    below the top of its parent, so its slot 3 is the parent's slot 0.
//!
//! So matching `Bin op rest` against an `Expr⟨A,B,C,D⟩` gives `op : Op⟨B⟩` and `rest : Expr⟨A,B,C,A⟩`. The paper has
//! `Expr⟨A,B⟩`, with `op : Op⟨B⟩` and `rest : Expr⟨A,B⟩`. [`Layout::fields`] holds these tables.
//!
//! This crate knows nothing of expressions. It is internal to ida and has no stable API.

mod demand;
mod group;
mod layout;
mod layouts;
mod occurrences;
pub mod ports;
mod refinable;
mod slot;

pub use demand::{Demand, Discriminator};
pub use layout::{Layout, Part};
pub use layouts::Layouts;
pub use slot::{FieldId, Role, Slot, SlotId, delayed_sort, sort_tycon};
