//! `cargo xtask dist`: the release archive.

mod archive;

use std::path::PathBuf;
use std::process::Command;

use self::archive::{output_of, pack};
use crate::workspace_root;

#[derive(clap::Args)]
pub struct Arguments {
    /// Pack this binary instead of building a release one
    #[arg(long, value_name = "FILE")]
    binary: Option<PathBuf>,
    /// Where to put the archive [default: target/dist]
    #[arg(long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let binary = arguments.binary.map_or_else(build_release, Ok)?;
    let output = arguments.output.unwrap_or_else(|| target_folder().join("dist"));
    println!("{}", pack(workspace_root(), &binary, &output)?.display());
    Ok(())
}

fn build_release() -> anyhow::Result<PathBuf> {
    let cargo = std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into());
    output_of(Command::new(cargo).args(["build", "--release", "--locked", "-p", "ida"]).current_dir(workspace_root()))?;
    Ok(target_folder().join(format!("release/ida{}", std::env::consts::EXE_SUFFIX)))
}

fn target_folder() -> PathBuf {
    workspace_root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}
