//! Writes the Core of each pack's models, which the analysis embeds.

mod clauses;
mod dictionaries;
mod editor;
mod exporter;
mod rename;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use ida_models::pack::Pack;
use ida_syntax::Module;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: Arguments) -> Result<()> {
    ida_cache::write_atomically(&crate::workspace_root().join(exporter::PATH), exporter::module().as_bytes())?;
    for pack in modelled() {
        let (text, count) = generate(pack)?;
        let path = folder().join(format!("{}.core", pack.package));
        ida_cache::write_atomically(&path, text.as_bytes())?;
        println!("wrote {count} models to {}", path.display());
    }
    Ok(())
}

fn modelled() -> impl Iterator<Item = &'static Pack> {
    ida_models::built_in().iter().filter(|pack| pack.models.is_some()).map(|pack| pack.pack())
}

fn folder() -> PathBuf {
    crate::workspace_root().join("crates/ida-models/models")
}

/// The Core of a pack's models, and how many there are.
fn generate(pack: &Pack) -> Result<(String, usize)> {
    let (models, origin) = match pack.package.as_str() {
        "base" => (rename::to_externs(export(&joined_sources()?)?)?, "the Haskell in Models/".to_owned()),
        package => (clauses::models(pack, export(&clauses::probe(pack))?)?, format!("{package}.pack")),
    };
    let text =
        format!("-- Written by `cargo xtask models` from {origin}. Do not edit.\n{}", ida_syntax::print(&models));
    ida_types::check(&[&ida_syntax::parse(&text)?], &[])?;
    Ok((text, models.definitions.iter().filter(|definition| !definition.private).count()))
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

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn the_embedded_core_is_up_to_date() {
        let compiler = std::env::var_os("IDA_GHC").unwrap_or_else(|| "ghc".into());
        let version = std::process::Command::new(compiler).arg("--numeric-version").output().unwrap().stdout;
        for pack in modelled() {
            let (text, _) = generate(pack).unwrap();
            let embedded = fs::read_to_string(folder().join(format!("{}.core", pack.package))).unwrap();
            // Compilers differ in how they desugar a body, but must agree on each model's name and type.
            if version.starts_with(b"9.0.") {
                assert!(text == embedded, "{}.core is out of date; run `cargo xtask models`", pack.package);
            }
            assert_eq!(types(&text), types(&embedded));
        }
    }

    #[test]
    fn the_exporters_table_is_up_to_date() {
        let written = fs::read_to_string(crate::workspace_root().join(exporter::PATH)).unwrap();
        assert!(written == exporter::module(), "Packs.hs is out of date; run `cargo xtask models`");
    }

    #[test]
    fn no_clause_is_left_without_core() {
        for pack in ida_models::built_in().iter().filter(|pack| pack.models.is_none() || pack.package == "base") {
            assert!(pack.pack().rows.iter().all(|row| row.clauses.is_empty()), "{}", pack.package);
        }
    }

    fn types(core: &str) -> BTreeMap<String, String> {
        let module = ida_syntax::parse(core).unwrap();
        let models = module.definitions.iter().filter(|definition| !definition.private);
        models
            .map(|model| (module.name(model.name).into(), ida_syntax::show_type(&module.signature, model.ty)))
            .collect()
    }

    /// In the exported sources each `realName` is a plain use of base, as in any program.
    #[test]
    fn a_use_of_each_real_function_gets_the_scheme_of_its_model() {
        let uses = export(&joined_sources().unwrap()).unwrap();
        let embedded = ida_syntax::parse(&fs::read_to_string(folder().join("base.core")).unwrap()).unwrap();
        let (found, expected) = (shapes(&uses), shapes(&embedded));
        for (model, external) in rename::pairs(&uses).unwrap() {
            let real = uses.name(model).replace("::model", "::real");
            assert_eq!(found[&real], expected[uses.name(external)], "{real} does not get its model");
        }
    }

    /// The constraints of each definition, apart from those on which methods it uses.
    fn shapes(module: &Module) -> BTreeMap<String, Vec<String>> {
        let summary = ida_infer::analyse(&[module], &[], ida_infer::Options::default()).unwrap().remove(0).summary;
        let names = summary.values.iter().map(|value| summary.signature.name(value.name).to_owned());
        let constraints = ida_wording::describe(&summary).into_iter().map(|value| value.constraints);
        names.zip(constraints.map(|all| all.into_iter().filter(|one| !one.contains("(used ")).collect())).collect()
    }
}
