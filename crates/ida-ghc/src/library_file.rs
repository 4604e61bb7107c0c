//! What exporting a library leaves for the exports of its clients: its unit, and GHC's interfaces of its modules.
//!
//! The file is a line with a checksum, a line of JSON, and then the files that the JSON lists. An edit that GHC's
//! interfaces do not show leaves it as it was.

use std::path::Path;

use ida_cache::Digest;
use ida_project::Error;
use ida_project::plan::Unit;
use serde::{Deserialize, Serialize};

use crate::version;

const MAGIC: &str = "ida library ";

#[derive(Serialize, Deserialize)]
pub(crate) struct LibraryFile {
    pub unit: Unit,
    /// The ids of the libraries below it.
    pub below: Vec<String>,
    /// Each with its path: within the unit's output folder, or portable if it is a generated source.
    #[serde(skip)]
    pub files: Vec<(String, Vec<u8>)>,
}

impl LibraryFile {
    /// `compiler` is GHC's stamp.
    pub fn encode(&self, compiler: Digest) -> Vec<u8> {
        let sizes: Vec<_> = self.files.iter().map(|(name, bytes)| (name, bytes.len())).collect();
        let mut body = ida_project::context::to_json(&(self, sizes));
        body.push(b'\n');
        self.files.iter().for_each(|(_, bytes)| body.extend(bytes));
        [first_line(compiler, &body).into_bytes(), body].concat()
    }

    pub fn read(path: &Path, compiler: Digest) -> Result<Self, Error> {
        let unusable = |problem: &str| {
            Error::new(
                format!("cannot use {}: {problem}", path.display()),
                "write it with `ida export --library-output`",
            )
        };
        let bytes = std::fs::read(path).map_err(|error| unusable(&error.to_string()))?;
        if !bytes.starts_with(MAGIC.as_bytes()) {
            return Err(unusable("it is not a library file"));
        }
        Self::decode(&bytes, compiler).ok_or_else(|| unusable("it is damaged, or another ida or GHC wrote it"))
    }

    fn decode(bytes: &[u8], compiler: Digest) -> Option<Self> {
        let (_, body) = split_line(bytes).filter(|(first, body)| *first == first_line(compiler, body).as_bytes())?;
        let (json, mut rest) = split_line(body)?;
        let (mut library, sizes): (Self, Vec<(String, usize)>) = serde_json::from_slice(json).ok()?;
        for (name, size) in sizes.into_iter().filter(|(name, _)| !name.starts_with('/') && !name.contains("..")) {
            library.files.push((name, rest.split_off(..size)?.to_vec()));
        }
        Some(library)
    }
}

fn first_line(compiler: Digest, body: &[u8]) -> String {
    format!("{MAGIC}{}\n", version::key("library").add(compiler).add(body).finish())
}

/// The first line with its end, and the rest.
fn split_line(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    bytes.iter().position(|byte| *byte == b'\n').map(|end| bytes.split_at(end + 1))
}
