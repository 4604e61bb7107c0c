//! What Haskell needs beyond the paper's rules for expressions.
//!
//! Each either gives a rule to a form that the paper lacks, or stands around one of its rules: it chooses the point at
//! which that is applied, or narrows the type that comes out.

mod calls;
mod contracts;
mod externs;
mod forms;
mod idioms;
mod laws;
mod lazy_fields;
mod lets;
mod narrowed;
mod patterns;
mod polymorphism;
mod rough;
mod splitting;
