//! Refinement inference: Core to constraints and schemes, after Jones and Ramsay, "Intensional Datatype Refinement".
//!
//! # The question
//!
//! For which arguments can a definition reach a failure, and which constructors can its result then have? The answer
//! must be short, and must do for every caller, so that no definition is looked at twice.
//!
//! # The words
//!
//! A *refined type* is a type with a *set variable* in each [slot](ida_layout), which stands for some constructors. A
//! *flow* says that some constructors are in a variable, or that those of one are in another. It counts only under its
//! *condition*: that the variables which enclosing `case`s inspect have the constructors of their branches. A *goal* is
//! a failure under a condition. Flows and goals are the paper's constraints. A definition's *scheme* is what they say
//! about the variables of its own type, and a goal that is left there is an *obligation*. `docs/glossary.md` has more.
//!
//! # The simple algorithm
//!
//! Take the definitions with callees first. Give each a type with fresh variables and walk its body. Building a value
//! puts a constructor into a variable, passing it on is subtyping, a `case` adds to the condition, and using another
//! definition copies its scheme. Then have the [solver](ida_solver) forget the variables that are not in the type.
//!
//! The paper says this in twelve rules. Each is written out above its function:
//!
//! | File | Rules |
//! | --- | --- |
//! | `rules/subtyping.rs` | ISBase, ISTyVar, ISArr, ISData |
//! | `rules/expressions.rs` | ICst, ICon, IVar, IAbs, IApp, ICase |
//! | `rules/modules.rs` | IModE, IModD |
//!
//! What real programs need beyond them is in `additions/`. What a test tells about a value is a second analysis,
//! `narrowing`, and what counts as a failure is in `sites`.
//!
//! # By hand
//!
//! ```text
//! data Light = Red | Amber | Green;
//! def next : Light -> Light = \(l : Light) -> case l : Light of { Red -> Green; Green -> Amber; _ -> fail … };
//! def twice : Light -> Light = \(l : Light) -> next (next l);
//! ```
//!
//! IModD gives `next` the type `Light⟨X⟩ -> Light⟨Y⟩`, and IAbs gives `l` the type `Light⟨X⟩`. ICase then takes each
//! branch under a condition. In the first, ICon gives `Green` a variable of its own, and ISData passes that on:
//!
//! ```text
//! Green ∈ A     Red ∈ X ? A ⊆ Y         Amber ∈ B     Green ∈ X ? B ⊆ Y         Amber ∈ X ? ⊥
//! ```
//!
//! Forgetting `A` and `B` leaves the scheme `Red ∈ X ? Green ∈ Y`, `Green ∈ X ? Amber ∈ Y`, `Amber ∈ X ? ⊥`.
//!
//! `twice` gets `Light⟨P⟩ -> Light⟨Q⟩`. IVar copies the scheme for each use, over `X1, Y1` for the inner and `X2, Y2`
//! for the outer. IApp adds `P ⊆ X1` and `Y1 ⊆ X2`, and IAbs `Y2 ⊆ Q`. So `Green ∈ P` puts `Amber` into `X2`, where it
//! meets the outer copy's obligation. What is left is `Red ∈ P ? Amber ∈ Q`, `Amber ∈ P ? ⊥` and `Green ∈ P ? ⊥`.
//!
//! This crate knows nothing of files, threads or verdicts. It is internal to ida and has no stable API.

mod additions;
mod batch;
mod builder;
mod contracts;
mod copier;
mod environment;
mod explanation;
mod exposure;
mod generator;
mod globals;
mod local_bindings;
mod models;
mod monitor;
mod narrowing;
mod options;
mod provenance;
mod refine;
mod refined;
mod rules;
mod scoped;
mod sites;
mod summarise;

use ida_interface::{Interface, Summary};
use ida_sites::syntax;
use ida_syntax::Module;

pub use crate::models::{PreparedModels, analyse_models, use_prepared_models};
#[cfg(feature = "seeded-faults")]
pub use crate::options::Fault;
pub use crate::options::{Error, Options};

/// What the link step needs to build constraints of its own, and to infer a definition again for a trace.
pub mod parts {
    pub use crate::batch::{Batch, DefinitionId, Global, Inferred, ModuleId, PerDefinition};
    pub use crate::builder::Builder;
    pub use crate::explanation::{Explanation, explain};
    pub use crate::models::summaries as models;
    pub use crate::provenance::{Note, Reason, Use, UseId};
    pub use crate::refine::Sets;
    pub use crate::refined::{Form, Ty, Tys};
    pub use crate::sites::{Failure, Visit};
}

/// Analyses one module, or the modules of one import cycle, and gives their interfaces in the same order.
pub fn analyse(modules: &[&Module], imports: &[&Summary], options: Options) -> Result<Vec<Interface>, Error> {
    let models = models::summaries(modules, options.precision);
    Ok(summarise::interfaces(&batch::Batch::new(modules, imports, &models, options)?))
}
