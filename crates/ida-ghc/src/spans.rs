//! Names of source files in Core, and the way back from a generated module to the file it was made from.

use crate::context::Context;
use crate::files::{self, BUILD};

/// Starts the name of a source that ida or cabal generated, which is no file of the user's.
pub const GENERATED_PREFIX: &str = "<generated>/";

/// The name that the exporter gives a portable path.
pub(crate) fn source_name(context: &Context<'_>, file: &str) -> String {
    match file.strip_prefix(BUILD) {
        Some(generated) => format!("{GENERATED_PREFIX}{}", generated.trim_start_matches('/')),
        None => files::relative(&context.root, context.places.real(file).as_ref()),
    }
}

pub(crate) fn restore_origin(_context: &Context<'_>, core: &str, _file: &str, _origin: &str) -> String {
    core.to_owned()
}
