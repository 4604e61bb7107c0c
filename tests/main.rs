//! End-to-end tests of the `ida` binary, one module a topic. They are one program, so that there is one link step.

mod document;
mod support;

mod adoption;
mod analyse;
mod cabal_setups;
mod cache_safety;
mod ci_recipe;
#[cfg(target_os = "linux")]
mod confinement;
#[cfg(target_os = "linux")]
mod confirm;
mod contracts;
mod depth;
mod edit_sequences;
mod explain;
mod failures;
mod findings;
mod folders;
mod formats;
mod generated;
mod guards;
mod hygiene;
mod incremental;
mod incremental_haskell;
mod inputs;
mod inspect;
mod language;
mod manners;
mod manual;
mod models;
mod name_tables;
mod package_shapes;
mod packages;
mod packs;
mod recompilation;
mod release;
mod released_files;
mod samples;
mod saved_files;
mod schemes;
mod separate;
mod server;
mod sites;
mod stack_setups;
mod traps;
mod twins;
mod watching;
