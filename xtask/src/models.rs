//! Exports the Haskell models of base and writes the Core module that the analysis embeds.

mod rename;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use ida_syntax::Module;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments) -> Result<()> {
    let (text, count) = generate()?;
    let path = folder().join("base.core");
    ida_cache::write_atomically(&path, text.as_bytes())?;
    println!("wrote {count} models to {}", path.display());
    Ok(())
}

fn folder() -> PathBuf {
    crate::workspace_root().join("crates/ida-infer/models")
}

/// The text of `base.core`, and how many models it has.
fn generate() -> Result<(String, usize)> {
    let models = rename::to_externs(export(&joined_sources()?)?)?;
    let count = models.definitions.iter().filter(|definition| !definition.private).count();
    let header = "-- Written by `cargo xtask models` from the Haskell in Models/. Do not edit.\n";
    Ok((header.to_owned() + &ida_syntax::print(&models), count))
}

/// The modules under `Models/` as one. Each pragma, module header and import must be on a single line.
fn joined_sources() -> Result<String> {
    let paths = fs::read_dir(folder().join("Models"))?.map(|entry| Ok(entry?.path()));
    let (mut pragmas, mut imports, mut body) = (BTreeSet::new(), BTreeSet::new(), String::new());
    for path in paths.collect::<Result<BTreeSet<_>>>()? {
        for line in fs::read_to_string(path)?.split_inclusive('\n') {
            match line {
                _ if line.starts_with("module ") || line.starts_with("import Models.") => {}
                _ if line.starts_with("{-# LANGUAGE") => _ = pragmas.insert(line.to_owned()),
                _ if line.starts_with("import ") => _ = imports.insert(line.to_owned()),
                _ => body.push_str(line),
            }
        }
    }
    Ok(String::from_iter(pragmas) + "module Models where\n" + &String::from_iter(imports) + &body)
}

fn export(source: &str) -> Result<Module> {
    let scratch = tempfile::tempdir()?;
    let path = scratch.path().join("Models.hs");
    fs::write(&path, source)?;
    let store = ida_cache::Store::open(scratch.path().join(".ida"));
    let project = ida_ghc::export(&ida_ghc::Request { path, ..Default::default() }, &store, &mut |_| {})?;
    let exported = project.modules.first().context("the exporter gave no module")?;
    Ok(ida_syntax::parse(&exported.core)?)
}
