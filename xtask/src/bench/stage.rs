//! Prepares a copy of a project for measuring.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use ida_ghc::PlainRun;
use serde::Deserialize;

/// The part of a project's `ida.toml` that decides what is compiled.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
struct Settings {
    exclude: Vec<String>,
    ghc_flags: Vec<String>,
    targets: Vec<String>,
}

/// Copies `FOLDER[@TARGET]` into `scratch`, and gives its name and what to compile.
pub fn stage(project: &str, scratch: &Path) -> Result<(String, ida_ghc::Request)> {
    let (folder, target) = project.rsplit_once('@').filter(|_| !Path::new(project).exists()).unwrap_or((project, ""));
    let folder = Path::new(folder).canonicalize()?;
    let name = folder.file_name().context("it has no name")?.to_string_lossy().into_owned();
    let path = scratch.join(&name);
    ensure!(Command::new("cp").arg("-RL").args([&folder, &path]).status()?.success(), "it could not be copied");
    let mut settings: Settings =
        fs::read_to_string(path.join("ida.toml")).map_or(Ok(Settings::default()), |it| toml::from_str(&it))?;
    if !target.is_empty() {
        settings.targets = vec![target.to_owned()];
    }
    let Settings { exclude, ghc_flags, targets } = settings;
    let request = ida_ghc::Request {
        path,
        ghc_flags,
        targets,
        exclude: exclude.iter().map(PathBuf::from).collect(),
        ..Default::default()
    };
    Ok((name, request))
}

/// The module of median size, among those laid out so that a definition can be added at the end.
pub fn choose_module(runs: &[PlainRun]) -> Result<(PathBuf, String)> {
    let files = runs.iter().flat_map(|run| &run.sources).filter(|file| file.extension().is_some_and(|it| it == "hs"));
    let is_plain = |text: &String| {
        text.contains("\nimport ")
            && !text.contains("where {")
            && !text.contains("NoImplicitPrelude")
            && !text.contains("import Prelude")
    };
    let mut modules: Vec<_> =
        files.filter_map(|file| Some((file.clone(), fs::read_to_string(file).ok().filter(is_plain)?))).collect();
    ensure!(!modules.is_empty(), "it has no .hs file that a definition can be added to");
    modules.sort_by_key(|(_, text)| text.len());
    Ok(modules.swap_remove(modules.len() / 2))
}
