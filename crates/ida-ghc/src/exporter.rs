//! Builds the embedded exporter with the project's GHC, once, and keeps it in the user's cache.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use ida_cache::{Digest, Hasher, Store};
use ida_project::compiler::Compiler;
use ida_project::context::Context;
use ida_project::process::Invocation;
use ida_project::{Error, files};

use crate::api::Event;

const SOURCES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/exporter_sources.rs"));

const KIND: &str = "exporter";

/// `-fkeep-cafs` is what GHC itself is linked with, so that code loaded for a splice can rely on its constants.
const FLAGS: [&str; 7] = ["-O0", "-w", "-v0", "-threaded", "-rtsopts", "-fkeep-cafs", "-XHaskell2010"];

/// Puts a checked copy of the exporter in the build folder.
pub(crate) fn install(
    context: &Context<'_>,
    compiler: &Compiler,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<(), Error> {
    let folder = context.build_folder()?;

    // It is made of nothing but its key, so even a run that trusts no stored result may take it.
    let user =
        context.user.as_ref().map(|user| if user.is_fresh() { Store::open(user.folder()) } else { user.clone() });
    let kept = || user.as_ref()?.record(KIND, key(compiler));
    let bytes = match kept() {
        Some(bytes) => bytes,
        None => {
            on_event(Event::Status(&format!("building the exporter for GHC {}, which happens once", compiler.version)));
            let _turn = context.user.as_ref().and_then(wait_for_turn);
            kept().map_or_else(|| build(context, compiler, &folder.join("exporter")), Ok)?
        }
    };
    files::write_program(program(context)?, bytes)
}

/// Where [`install`] puts it.
pub(crate) fn program(context: &Context<'_>) -> Result<PathBuf, Error> {
    Ok(program_in(&context.build_folder()?))
}

pub(crate) fn program_in(build_folder: &Path) -> PathBuf {
    build_folder.join("ida-exporter")
}

pub(crate) fn is_built(user: &Store, compiler: &Compiler) -> bool {
    user.path(ida_cache::Section::Records, KIND, key(compiler)).is_file()
}

fn key(compiler: &Compiler) -> Digest {
    let sources = SOURCES.iter().flat_map(|(name, text)| [name, text]);
    let mut key = Hasher::new(KIND);
    key.add_all(sources).add_all(FLAGS).add(compiler.stamp).add(files::text(&compiler.libdir)).finish()
}

/// Runs that start together build one exporter between them. Without the lock each builds its own, no less safely.
fn wait_for_turn(user: &Store) -> Option<File> {
    let lock = File::open(user.folder()).ok()?;
    lock.lock().ok().map(|()| lock)
}

fn build(context: &Context<'_>, compiler: &Compiler, folder: &Path) -> Result<Vec<u8>, Error> {
    for (name, text) in SOURCES {
        files::write(folder.join(name), text)?;
    }
    let packages = compiler.library_packages()?;
    let failed = || {
        let remedy = if compiler.is_tested() {
            "check that this GHC can link a program: it needs a C compiler and the GMP and terminfo libraries"
        } else {
            "this version of GHC is untested; name GHC 9.0, 9.6 or 9.10 with --ghc PATH, and report the message above"
        };
        Error::new(format!("GHC {} could not build ida's exporter", compiler.version), remedy)
    };
    Invocation::new(&compiler.program, folder)
        .args(["--make", "Main.hs", "-I.", "-o", "exporter", "-package-env=-", "-hide-all-packages"])
        .args(FLAGS)
        .args(compiler.dynamic.then_some("-dynamic"))
        .args(packages.iter().flat_map(|id| ["-package-id", id]))
        .args(["+RTS", "-A64m", "-RTS"])
        .env("TMPDIR", folder)
        .run()?
        .or_fail(failed)?;
    let bytes = fs::read(folder.join("exporter")).map_err(|error| failed().with_output(error.to_string()))?;
    if let Some(user) = &context.user {
        user.put_record(KIND, key(compiler), &bytes);
    }
    Ok(bytes)
}
