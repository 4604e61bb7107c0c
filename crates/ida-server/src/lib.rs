//! Internal to ida, with no stable API: a language server on standard input and output.
//!
//! One thread owns all state and handles one event at a time (`server`). Each check of a project runs on a thread of
//! its own (`project`), and leaves a `snapshot` of the report with the texts that it saw. Requests are answered from the
//! last snapshot at once, and never wait for a check.
//!
//! This crate knows nothing of `ida.toml`, baselines or the command line: a [`Checker`] does.

mod actions;
mod checker;
mod client;
mod documents;
mod hover;
mod project;
mod server;
mod snapshot;
mod text;

pub use checker::{Checked, Checker};
pub use server::serve;
