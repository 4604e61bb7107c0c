//! Exports a project's Core into a folder, which `ida build` can then analyse without GHC.
//!
//! `cargo run -p ida-ghc --example export -- PROJECT OUTPUT [--tests] [TARGET...] [-- GHC FLAGS]`

use std::path::PathBuf;

use ida_cache::Store;
use ida_ghc::{Event, Request};

fn main() {
    if let Err(error) = run() {
        eprintln!("error: {error}");
        std::process::exit(2);
    }
}

fn run() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let (path, output) = arguments.next().zip(arguments.next()).ok_or("give a project and an output folder")?;
    let (tests, targets): (Vec<_>, _) = arguments.by_ref().take_while(|it| it != "--").partition(|it| it == "--tests");
    let (ghc_flags, tests, output) = (arguments.collect(), !tests.is_empty(), PathBuf::from(output));
    let request = Request { path: path.into(), targets, tests, ghc_flags, ..Request::default() };
    let project = ida_ghc::export(&request, &Store::open(output.join(".ida")), &mut |event| {
        if let Event::Status(text) | Event::Detail(text) = event {
            eprintln!("{text}");
        }
    })?;
    for module in &project.modules {
        std::fs::write(output.join(format!("{}.core", module.name.replace('/', "-"))), module.core.as_bytes())?;
        println!("{} {:?} {}", module.name, module.role, module.source);
    }
    project.notes.iter().chain(&project.skipped).for_each(|text| eprintln!("{text}"));
    eprintln!("{} modules, {} runs of GHC, {:?}", project.modules.len(), project.ghc_runs, project.timings);
    Ok(())
}
