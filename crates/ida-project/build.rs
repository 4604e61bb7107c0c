//! Fingerprints this crate, so that its cache entries expire with it.

use std::fs;
use std::hash::{DefaultHasher, Hasher};

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=src");
    let mut hasher = DefaultHasher::new();
    for entry in walkdir::WalkDir::new("src").sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() {
            hasher.write(&fs::read(entry.path())?);
        }
    }
    println!("cargo::rustc-env=IDA_PROJECT_VERSION={:016x}", hasher.finish());
    Ok(())
}
