//! The files that the editor has open, and the names by which it knows files.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ida_driver::{Unsaved, is_haskell};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::text::Text;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// Paths are as ida has them: a project's folder is named without links.
#[derive(Default)]
pub(crate) struct Documents {
    pub open: BTreeMap<PathBuf, Document>,
    /// Folders as the editor names them, and as they really are.
    aliases: Vec<(PathBuf, PathBuf)>,
}

pub(crate) struct Document {
    pub uri: String,
    pub version: i64,
    pub text: Arc<Text>,
}

impl Documents {
    /// Learns the editor's name of a project's folder.
    pub fn add_folder(&mut self, uri: &str) -> Option<PathBuf> {
        let named = decode(uri)?;
        let real = named.canonicalize().unwrap_or_else(|_| named.clone());
        self.aliases.push((named, real.clone()));
        Some(real)
    }

    /// `None` for what is no file.
    pub fn path(&self, uri: &str) -> Option<PathBuf> {
        let path = decode(uri)?;
        let aliased = self.aliases.iter().find_map(|(named, real)| Some(real.join(path.strip_prefix(named).ok()?)));
        let in_real_folder = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
        Some(aliased.or_else(in_real_folder).unwrap_or(path))
    }

    pub fn uri(&self, path: &Path) -> String {
        if let Some(document) = self.open.get(path) {
            return document.uri.clone();
        }
        let named = self.aliases.iter().find_map(|(named, real)| Some(named.join(path.strip_prefix(real).ok()?)));
        format!("file://{}", percent_encode(named.as_deref().unwrap_or(path).as_os_str().as_bytes(), ESCAPED))
    }

    /// The Haskell sources whose texts are not their files'.
    pub fn unsaved(&self) -> Unsaved {
        let differs = |(path, document): &(&PathBuf, &Document)| {
            is_haskell(path)
                && path.is_file()
                && std::fs::read(path).is_ok_and(|bytes| !document.text.reads_as(&ida_report::decode(&bytes)))
        };
        self.open.iter().filter(differs).map(|(path, it)| (path.clone(), it.text.contents.clone())).collect()
    }
}

fn decode(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = rest.strip_prefix("//").map_or(rest, |rest| rest.strip_prefix("localhost").unwrap_or(rest));
    path.starts_with('/').then(|| OsString::from_vec(percent_decode_str(path).collect()).into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_survive_the_way_to_a_uri_and_back() {
        let (documents, path) = (Documents::default(), Path::new("/no such/é #%[1].hs"));
        assert_eq!(documents.uri(path), "file:///no%20such/%C3%A9%20%23%25%5B1%5D.hs");
        assert_eq!(documents.path(&documents.uri(path)).as_deref(), Some(path));
        assert_eq!(["untitled:1", "file://elsewhere/a.hs"].map(|uri| documents.path(uri)), [None, None]);
    }
}
