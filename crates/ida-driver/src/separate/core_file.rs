//! A `.core` file, and the comment at the end of an exported one that says what a build would know of its module.

use std::path::Path;

use ida_cache::Digest;
use ida_ghc::Role;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::unit::Text;

pub(super) const EXTENSION: &str = "core";

const START: &str = "-- ida export: ";

#[derive(Serialize, Deserialize)]
struct Origin {
    role: Role,
    source: String,
    /// That of the Core above the comment.
    hash: Digest,
}

pub(super) fn encode(module: &ida_ghc::Module) -> Vec<u8> {
    let origin = Origin { role: module.role, source: module.source.clone(), hash: module.hash };
    let origin = serde_json::to_string(&origin).expect("it holds only strings");
    format!("{}\n{START}{origin}\n", module.core).into_bytes()
}

/// The Core, with its role if it was exported. Messages call it `name` unless it is as it was exported.
pub(super) fn read(path: &Path, name: String) -> Result<(Text, Option<Role>), Error> {
    let text = Text::read(path, name)?;
    let Some((core, comment)) = text.core.rsplit_once(&format!("\n{START}")) else { return Ok((text, None)) };
    Ok(match serde_json::from_str(comment) {
        Ok(Origin { role, source, hash }) if hash == Digest::of(core) => {
            (Text { file: source, supplied: false, hash, core: core.into() }, Some(role))
        }
        Ok(Origin { role, .. }) => (text, Some(role)),
        Err(_) => (text, None),
    })
}
