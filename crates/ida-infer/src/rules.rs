//! The paper's twelve inference rules, from its section "Type Inference", one figure to a file.
//!
//! They are written as there: `⊢ T ⊑ U ⟹ C` says that `C` makes `T` a subtype of `U`, and `Γ ⊢ e ⟹ T, C` that `e` has
//! the type `T` under `C`. The paper's `inj_X d`, the datatype `d` refined by `X`, is `d⟨X⟩`. No function here returns
//! its `C`, since all add to one [`Builder`](crate::builder::Builder).
//!
//! A rule that meets a type of the wrong form lets the value escape and goes on with `?`, so ill-typed Core is sound.

mod expressions;
pub mod modules;
mod subtyping;
