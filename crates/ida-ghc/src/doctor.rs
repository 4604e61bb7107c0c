//! What was found of the tools that a project needs, and what is missing.

use std::path::Path;

use ida_cache::Store;

use crate::compiler::{self, Compiler};
use crate::context::{Context, user_cache_folder};
use crate::files::{self, Places, has_extension};
use crate::process::{Invocation, find_program};
use crate::project::{Layout, project_root};
use crate::{Error, Fact, Health, Request, exporter};

/// Builds nothing and writes nothing.
pub fn doctor(request: &Request) -> Vec<Fact> {
    let root = project_root(&request.path);
    let layout = root.clone().and_then(|root| Layout::detect(request, &root));
    let root = root.unwrap_or_else(|_| ".".into());
    let mut facts = vec![match &layout {
        Ok(layout) => fact("project", Health::Good, format!("{} in {}", layout.describe(), root.display())),
        Err(error) => problem("project", Health::Warning, error),
    }];
    let store = Store::open(&root);
    let context = Context::new(request, &store, root.clone(), Places::new(&root));
    let mut layout = layout.ok();
    if let Some(Err(error)) = layout.as_mut().and_then(|layout| layout.settle(&context, true)) {
        facts.push(problem("stack", Health::Bad, &error));
    }
    let program = compiler::locate(request, layout.as_ref().and_then(Layout::compiler));
    match program.and_then(|program| Compiler::probe(&program, &root)) {
        Ok(compiler) => facts.extend(compiler_facts(&compiler)),
        Err(error) => facts.push(problem("GHC", Health::Bad, &error)),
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

fn compiler_facts(compiler: &Compiler) -> Vec<Fact> {
    let found = format!("{} at {}", compiler.version, compiler.program.display());
    let ghc = if compiler.is_tested() {
        fact("GHC", Health::Good, found)
    } else {
        fact("GHC", Health::Warning, format!("{found}; this version is untested, and ida will try it"))
    };
    let exporter = match (compiler.library_packages().and(compiler.package_tool()), user_cache_folder()) {
        (Err(error), _) => problem("exporter", Health::Bad, &error),
        (Ok(_), None) => fact("exporter", Health::Warning, "every run must build it; set HOME or XDG_CACHE_HOME"),
        (Ok(_), Some(folder)) if exporter::is_built(&Store::open(&folder), compiler) => {
            fact("exporter", Health::Good, format!("built, in {}", folder.display()))
        }
        (Ok(_), Some(folder)) => {
            fact("exporter", Health::Good, format!("the first run builds it, in {}", folder.display()))
        }
    };
    vec![ghc, exporter]
}

fn tool(name: &str, version_flag: &str, absence: Health, remedy: &str) -> Fact {
    let Some(program) = find_program(name) else {
        return fact(name, absence, format!("not found on the PATH: {remedy}"));
    };
    let answer =
        Invocation::new(&program, Path::new("/")).args([version_flag]).run().map(|it| it.stdout).unwrap_or_default();
    match answer.split([' ', ',', '\n']).find(|word| word.starts_with(|c: char| c.is_ascii_digit())) {
        Some(version) => fact(name, Health::Good, format!("{version} at {}", program.display())),
        None => fact(name, absence, format!("{} does not give its version; install it again", program.display())),
    }
}

fn problem(subject: &str, health: Health, error: &Error) -> Fact {
    fact(subject, health, format!("{}; {}", error.cause, error.remedy))
}

fn fact(subject: &str, health: Health, detail: impl Into<String>) -> Fact {
    Fact { subject: subject.to_owned(), health, detail: detail.into() }
}
