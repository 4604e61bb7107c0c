//! What was found of the tools that a project needs, the exporter among them.

use ida_cache::Store;
use ida_project::compiler::Compiler;
use ida_project::context::user_cache_folder;
use ida_project::{Fact, Health, Request};

use crate::exporter;

/// Builds nothing and writes nothing.
pub fn doctor(request: &Request) -> Vec<Fact> {
    ida_project::doctor(request, exporter_fact)
}

fn exporter_fact(compiler: &Compiler) -> Fact {
    match (compiler.library_packages().and(compiler.package_tool()), user_cache_folder()) {
        (Err(error), _) => Fact::of_error("exporter", Health::Bad, &error),
        (Ok(_), None) => Fact::new("exporter", Health::Warning, "every run must build it; set HOME or XDG_CACHE_HOME"),
        (Ok(_), Some(folder)) if exporter::is_built(&Store::open(&folder), compiler) => {
            Fact::new("exporter", Health::Good, format!("built, in {}", folder.display()))
        }
        (Ok(_), Some(folder)) => {
            Fact::new("exporter", Health::Good, format!("the first run builds it, in {}", folder.display()))
        }
    }
}
