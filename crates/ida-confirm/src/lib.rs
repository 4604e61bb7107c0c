//! Internal to ida, with no stable API: searches for inputs that crash a project at its sites.
//!
//! GHC is the evaluator. The project is compiled with coverage ticks (`compile`) and run in a sandbox by a fork server
//! (`server`). A search (`search`) mutates the inputs of a program (`inputs`) or calls of a library (`calls`), keeps
//! those that reach new ticks, and leans towards each finding's trace (`guide`). A crash is tied to its site (`blame`),
//! shrunk, and replayed in a new process (`hunt`). This crate knows nothing of how verdicts are reached.

mod blame;
mod calls;
mod compile;
mod confirm;
mod corpus;
mod folder;
mod guide;
mod harness;
mod hunt;
mod inputs;
mod kept;
mod literals;
mod paste;
mod request;
mod search;
mod server;
mod space;
mod subject;
mod text;
mod ticks;

pub use confirm::confirm;
pub use folder::remove_programs;
pub use ida_project::Error;
pub use ida_sandbox::Sandbox;
pub use request::{Outcome, Progress, Request, Tally};
