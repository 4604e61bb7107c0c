//! Parses and type-checks Core files without analysing them, which is how to test an exporter.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, ensure};
use ida_syntax::Module;
use ida_types::Import;

#[derive(clap::Args)]
pub struct Arguments {
    /// Core files, or folders to search for them. An import is looked for in the nearest folder that has it
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// The most errors to show for one module
    #[arg(long, default_value_t = 5)]
    errors: usize,
    /// Also check that each module survives being printed and read again
    #[arg(long)]
    round_trip: bool,
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let (mut modules, mut errors, mut bytes) = (Vec::new(), 0, 0);
    let start = Instant::now();
    for path in core_files(&arguments.paths)? {
        let text = std::fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
        bytes += text.len();
        match ida_syntax::parse(&text) {
            Ok(module) => modules.push((path, module)),
            Err(error) => {
                println!("{}:{error}", path.display());
                errors += 1;
            }
        }
    }
    let parsed = start.elapsed();
    let mut by_name: BTreeMap<&str, Vec<&(PathBuf, Module)>> = BTreeMap::new();
    modules.iter().for_each(|entry| by_name.entry(&entry.1.name).or_default().push(entry));
    for (path, module) in &modules {
        let found = ida_types::check_all(&[module], &imports(path, module, &by_name));
        found.iter().take(arguments.errors).for_each(|error| println!("{}:{error}", path.display()));
        errors += found.len();
    }
    let checked = start.elapsed() - parsed;
    for (path, module) in modules.iter().filter(|_| arguments.round_trip) {
        let printed = ida_syntax::print(module);
        let again = ida_syntax::parse(&printed).map(|module| ida_syntax::print(&module));
        ensure!(again == Ok(printed), "{} does not survive being printed and read again", path.display());
    }
    let megabytes = bytes as f64 / 1e6;
    println!("{} modules, {megabytes:.1} MB: read in {parsed:.2?}, checked in {checked:.2?}", modules.len());
    ensure!(errors == 0, "{errors} errors");
    Ok(())
}

fn core_files(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in paths.iter().flat_map(|path| walkdir::WalkDir::new(path).sort_by_file_name()) {
        let entry = entry?;
        if entry.path().is_file() && (entry.depth() == 0 || entry.path().extension() == Some("core".as_ref())) {
            files.push(entry.into_path());
        }
    }
    ensure!(!files.is_empty(), "there are no .core files there");
    Ok(files)
}

/// The values of the direct imports, and the datatypes of every module that they lead to.
fn imports<'a>(
    path: &Path,
    module: &'a Module,
    by_name: &BTreeMap<&str, Vec<&'a (PathBuf, Module)>>,
) -> Vec<Import<'a>> {
    let mut seen = BTreeSet::from([&module.name]);
    let mut pending: Vec<&String> = module.imports.iter().collect();
    let mut imports = Vec::new();
    while let Some(name) = pending.pop() {
        let nearness = |other: &Path| path.iter().zip(other).take_while(|(ours, theirs)| ours == theirs).count();
        let nearest = by_name.get(name.as_str()).into_iter().flatten().max_by_key(|(other, _)| nearness(other));
        if let Some((_, imported)) = nearest.filter(|_| seen.insert(name)) {
            let is_direct = module.imports.contains(name);
            let visible = imported.definitions.iter().filter(|definition| is_direct && !definition.private);
            let values = visible.map(|definition| (definition.name, definition.ty)).collect();
            imports.push(Import { signature: &imported.signature, values });
            pending.extend(&imported.imports);
        }
    }
    imports
}
