//! Embeds every source file of the exporter, and fingerprints this crate so that its cache entries expire with it.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let crate_folder = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").expect("cargo sets this"));
    let exporter = crate_folder.join("exporter");
    let mut table = String::from("&[\n");
    for file in files(&exporter)?.iter().filter(|file| file.extension().is_some_and(|it| it == "hs" || it == "h")) {
        let name = file.strip_prefix(&exporter).expect("the walk stays inside the folder");
        writeln!(table, "    ({name:?}, include_str!({file:?})),").expect("writing to a string cannot fail");
    }
    table.push(']');
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets this"));
    fs::write(out.join("exporter_sources.rs"), table)?;

    let mut hasher = DefaultHasher::new();
    for folder in ["exporter", "src"] {
        println!("cargo::rerun-if-changed={folder}");
        for file in files(&crate_folder.join(folder))? {
            hasher.write(&fs::read(file)?);
        }
    }
    println!("cargo::rustc-env=IDA_FRONT_END={:016x}", hasher.finish());
    Ok(())
}

fn files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            found.extend(files(&path)?);
        } else {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}
