//! End-to-end tests of the `ida` binary, one module a topic. They are one program, so that there is one link step.

mod document;
mod support;

mod adoption;
mod analyse;
mod cabal_setups;
mod cache_safety;
mod ci_recipe;
mod depth;
mod edit_sequences;
mod explain;
mod folders;
mod formats;
mod hygiene;
mod incremental;
mod incremental_haskell;
mod inputs;
mod inspect;
mod language;
mod manners;
mod manual;
mod models;
mod package_shapes;
mod packages;
mod packs;
mod recompilation;
mod release;
mod samples;
mod saved_files;
mod schemes;
mod separate;
mod sites;
mod stack_setups;
mod traps;
mod twins;
mod watching;
