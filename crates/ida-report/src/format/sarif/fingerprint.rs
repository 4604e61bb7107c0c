//! What lets a reader of SARIF see that a result is one that it already knows.
//!
//! GitHub reads only `primaryLocationLineHash`. Its upload action computes that too, and warns of each result that
//! disagrees, so the value must be GitHub's own. Other readers get `idaSite/v1`, which lasts as a baseline's entry does.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::identity::Identity;
use crate::model::{Report, Site};
use crate::source::Sources;

/// How many characters, from the start of a line, GitHub's hash covers.
const WINDOW: usize = 100;
const BASE: u64 = 37;
const END_OF_FILE: u16 = u16::MAX;

pub(super) struct Fingerprints<'a> {
    by_site: HashMap<*const Site, String>,
    by_line: HashMap<&'a str, Vec<String>>,
}

impl<'a> Fingerprints<'a> {
    pub fn of(report: &'a Report, sources: &Sources) -> Self {
        // Suppressed look-alikes are numbered too, so that a suppression renumbers nothing.
        let hashes = numbered(report.sites.iter().map(|site| Identity::of(site, sources).key.hash()));
        let mut by_line = HashMap::new();
        for file in report.findings().into_iter().map(|site| site.location.file.as_str()) {
            by_line.entry(file).or_insert_with(|| sources.bytes(file).map_or(Vec::new(), |bytes| line_hashes(&bytes)));
        }
        Fingerprints { by_site: report.sites.iter().map(std::ptr::from_ref).zip(hashes).collect(), by_line }
    }

    /// The `partialFingerprints` of one of the report's findings.
    pub fn for_site(&self, site: &Site) -> Value {
        let mut fingerprints = json!({ "idaSite/v1": self.by_site[&std::ptr::from_ref(site)] });
        if let Some(hash) = self.by_line[site.location.file.as_str()].get(site.location.line.max(1) as usize - 1) {
            fingerprints["primaryLocationLineHash"] = json!(hash);
        }
        fingerprints
    }
}

/// For each line, a polynomial in the UTF-16 code units that start there, without spaces and tabs.
fn line_hashes(bytes: &[u8]) -> Vec<String> {
    let text = String::from_utf8_lossy(bytes).replace("\r\n", "\n").replace('\r', "\n").replace([' ', '\t'], "");
    let units: Vec<u16> = text.encode_utf16().chain([END_OF_FILE]).collect();
    let starts = (0..units.len()).filter(|&index| index == 0 || units[index - 1] == u16::from(b'\n'));
    numbered(starts.map(|start| {
        let window = units[start..].iter().copied().chain(std::iter::repeat(0)).take(WINDOW);
        format!("{:x}", window.fold(0_u64, |hash, unit| hash.wrapping_mul(BASE).wrapping_add(unit.into())))
    }))
}

/// Tells equal hashes apart by their order.
fn numbered(hashes: impl Iterator<Item = String>) -> Vec<String> {
    let mut seen: HashMap<String, u32> = HashMap::new();
    hashes.map(|hash| format!("{hash}:{}", seen.entry(hash.clone()).and_modify(|n| *n += 1).or_insert(1))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_hashes_are_those_of_the_upload_action() {
        assert_eq!(line_hashes(b""), ["c129715d7a2bc9a3:1"]);
        let expected = ["271789c17abda88f:1", "54703d4cd895b18:1", "180aee12dab6264:1", "a23a3dc5e078b07b:1"];
        assert_eq!(line_hashes(b" a\nb\n  \t\tc\n d"), expected);
        assert_eq!(line_hashes(b"a\r\nb\rc\nd"), expected);
        assert!(line_hashes(&b"x = 1\n".repeat(40))[1].ends_with(":2"));
    }
}
