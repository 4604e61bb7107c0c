//! Narrowing: what the tests on the way to a point have shown about the values there.
//!
//! # The question
//!
//! A refined type says what a variable can be anywhere in its scope. In `if null xs then 0 else head xs`, that includes
//! `[]`. Narrowing finds that the second `xs` is not `[]`, and inference then cuts its type down.
//!
//! # The words
//!
//! Haskell is pure, so a variable, a field of it, or a call with the same arguments is one value wherever it is written.
//! Such expressions share a [`Path`]. A *fact* says that the value at a path has one of some constructors, and the
//! [`Knowledge`] at a point is a list of facts.
//!
//! # The simple algorithm
//!
//! In a branch of a `case`, add the fact that its pattern states. If the scrutinee is a call, ask the callee's scheme for
//! which arguments it can give that result, add those facts too, and so on inwards. Where ways meet, keep what all know.
//!
//! # By hand
//!
//! In the `else` above, the path `null xs` is `False`. The scheme of `null` is `[] ∈ X ? True ∈ Y` and
//! `(:) ∈ X ? False ∈ Y`. Only the second gives `False`, and it needs `(:)`, so the path `xs` is `(:)`.
//!
//! # Beyond constructors
//!
//! | Files | Know of |
//! | --- | --- |
//! | `comparisons`, `arithmetic`, `operations`, `zone` | The values of numbers and characters, and their differences |
//! | `lengths` | The lengths of lists and containers |
//! | `elements` | What a value is because it comes out of a list |
//! | `keys` | Which keys a container has |
//! | `exits`, `manners` | Early exits from a `do` block, also through the project's helpers |
//! | `laws` | Which instances keep the laws that those rest on |
//! | `needs` | Whether all that is enough for a partial function |
//!
//! Narrowing knows nothing of refined types, and adds no constraints. It answers in sets of constructors.

mod arithmetic;
mod assume;
mod comparisons;
mod elements;
mod exits;
mod facts;
mod idioms;
mod keys;
mod laws;
mod lengths;
mod manners;
mod naming;
mod needs;
mod operations;
mod paths;
mod predicates;
mod state;
#[cfg(test)]
mod tests;
mod unfold;
mod values;
mod zone;

pub use facts::Knowledge;
pub use manners::{is_lawful, manner};
pub use needs::PartialCall;
pub use paths::Path;
pub use state::Narrowing;
