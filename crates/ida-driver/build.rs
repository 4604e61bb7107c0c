//! Derives the analysis version from the sources that decide what an interface or a finding holds.
//!
//! A number kept by hand would one day be forgotten, and a stale cache would then give a wrong answer.
//!
//! It also analyses the models of other packages, so that no run has to.

use std::path::Path;
use std::{env, fs};

use ida_interface::{AnalysisVersion, Interface};

const CRATES: [&str; 15] = [
    "ida-syntax",
    "ida-types",
    "ida-constraints",
    "ida-solver",
    "ida-models",
    "ida-limits",
    "ida-layout",
    "ida-sites",
    "ida-contracts",
    "ida-infer",
    "ida-wording",
    "ida-verdict",
    "ida-link",
    "ida-interface",
    "ida-driver",
];
const PARTS: [&str; 5] = ["Cargo.toml", "build.rs", "src", "models", "packs"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut hasher = blake3::Hasher::new();
    for name in CRATES {
        let folder = Path::new("..").join(name);
        assert!(folder.join("src").is_dir(), "{name} must lie beside ida-driver");
        for part in PARTS.map(|part| folder.join(part)).iter().filter(|part| part.exists()) {
            println!("cargo::rerun-if-changed={}", part.display());
            let walk = walkdir::WalkDir::new(part).sort_by_file_name().into_iter();
            for entry in walk.filter_entry(|entry| !entry.file_name().to_string_lossy().starts_with('.')) {
                let entry = entry?;
                if entry.file_type().is_file() {
                    hasher.update(blake3::hash(entry.file_name().as_encoded_bytes()).as_bytes());
                    hasher.update(blake3::hash(&fs::read(entry.path())?).as_bytes());
                }
            }
        }
    }
    let (out, version) = (env::var("OUT_DIR")?, *hasher.finalize().as_bytes());
    fs::write(Path::new(&out).join("analysis-version"), version)?;
    prepare_models(Path::new(&out), &version)
}

/// Writes an interface file for each pack's models, and a table of them.
fn prepare_models(out: &Path, version: &AnalysisVersion) -> Result<(), Box<dyn std::error::Error>> {
    let mut table = String::new();
    for pack in ida_models::built_in().iter().filter(|pack| pack.models.is_some_and(|core| !core.is_empty())) {
        let (package, broken) =
            (pack.package, format!("{}.core cannot be analysed; empty it, and run `cargo xtask models`", pack.package));
        let interface =
            Interface { summary: ida_infer::analyse_models(pack).ok_or(broken)?.summary, ..Interface::default() };
        fs::write(out.join(package), ida_interface::encode(&interface, version)?)?;
        table += &format!("({package:?}, include_bytes!(concat!(env!(\"OUT_DIR\"), \"/{package}\"))),\n");
    }
    Ok(fs::write(out.join("models.rs"), format!("&[\n{table}]"))?)
}
