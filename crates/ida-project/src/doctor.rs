//! What was found of the tools that a project needs, and what is missing.

use std::path::Path;

use ida_cache::Store;

use crate::compiler::{self, Compiler};
use crate::context::Context;
use crate::error::Error;
use crate::files::{self, Places, has_extension};
use crate::process::{Invocation, find_program};
use crate::project::{Layout, project_root};
use crate::request::Request;

/// One line of `ida doctor`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fact {
    /// Such as `GHC` or `cabal`.
    pub subject: String,
    pub health: Health,
    /// What was found, or what is missing and how to get it.
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    Good,
    /// Missing or untested, but this project can do without.
    Warning,
    /// `ida build` will fail.
    Bad,
}

impl Fact {
    pub fn new(subject: &str, health: Health, detail: impl Into<String>) -> Self {
        Self { subject: subject.to_owned(), health, detail: detail.into() }
    }

    pub fn of_error(subject: &str, health: Health, error: &Error) -> Self {
        Self::new(subject, health, format!("{}; {}", error.cause, error.remedy))
    }
}

/// Builds nothing and writes nothing. `exporter_fact` says whether ida's exporter can work with the project's GHC.
pub fn doctor(request: &Request, exporter_fact: impl FnOnce(&Compiler) -> Fact) -> Vec<Fact> {
    let root = project_root(&request.path);
    let layout = root.clone().and_then(|root| Layout::detect(request, &root));
    let root = root.unwrap_or_else(|_| ".".into());
    let mut facts = vec![match &layout {
        Ok(layout) => Fact::new("project", Health::Good, format!("{} in {}", layout.describe(), root.display())),
        Err(error) => Fact::of_error("project", Health::Warning, error),
    }];
    let store = Store::open(&root);
    let context = Context::new(request, &store, root.clone(), Places::new(&root));
    let mut layout = layout.ok();
    if let Some(Err(error)) = layout.as_mut().and_then(|layout| layout.settle(&context, true)) {
        facts.push(Fact::of_error("stack", Health::Bad, &error));
    }
    let program = compiler::locate(request, layout.as_ref().and_then(Layout::compiler));
    match program.and_then(|program| Compiler::probe(&program, &root)) {
        Ok(compiler) => facts.extend([compiler_fact(&compiler), exporter_fact(&compiler)]),
        Err(error) => facts.push(Fact::of_error("GHC", Health::Bad, &error)),
    }
    let sources: Vec<_> = layout.iter().flat_map(|_| files::walk(&root)).flatten().collect();
    let has = |extensions: &[&str]| sources.iter().any(|path| has_extension(path, extensions));
    let is_cabal = matches!(layout, Some(Layout::Cabal(_)));
    let absence = if is_cabal { Health::Bad } else { Health::Warning };
    facts.push(tool("cabal", "--numeric-version", absence, "cabal projects need it; install cabal 3.4 or later"));
    if matches!(layout, Some(Layout::Stack(..))) {
        facts.push(tool("stack", "--numeric-version", Health::Warning, "GHC's own packages stand in for the snapshot"));
    }
    for (name, extensions) in [("alex", &["x"][..]), ("happy", &["y", "ly"])] {
        let remedy = format!("the project's .{} files need it, unless cabal has built its own", extensions[0]);
        facts.extend(has(extensions).then(|| tool(name, "--version", Health::Warning, &remedy)));
    }
    facts
}

fn compiler_fact(compiler: &Compiler) -> Fact {
    let found = format!("{} at {}", compiler.version, compiler.program.display());
    if compiler.is_tested() {
        Fact::new("GHC", Health::Good, found)
    } else {
        Fact::new("GHC", Health::Warning, format!("{found}; this version is untested, and ida will try it"))
    }
}

fn tool(name: &str, version_flag: &str, absence: Health, remedy: &str) -> Fact {
    let Some(program) = find_program(name) else {
        return Fact::new(name, absence, format!("not found on the PATH: {remedy}"));
    };
    let answer =
        Invocation::new(&program, Path::new("/")).args([version_flag]).run().map(|it| it.stdout).unwrap_or_default();
    match answer.split([' ', ',', '\n']).find(|word| word.starts_with(|c: char| c.is_ascii_digit())) {
        Some(version) => Fact::new(name, Health::Good, format!("{version} at {}", program.display())),
        None => Fact::new(name, absence, format!("{} does not give its version; install it again", program.display())),
    }
}
