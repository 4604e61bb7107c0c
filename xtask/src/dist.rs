//! `cargo xtask dist`: the release archive.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};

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

const COMPLETIONS: [(&str, &str); 3] = [
    ("bash", "share/bash-completion/completions/ida"),
    ("zsh", "share/zsh/site-functions/_ida"),
    ("fish", "share/fish/vendor_completions.d/ida.fish"),
];

/// Prints the archive's path. Its folder is laid out like `/usr/local`, so it can be unpacked over one.
pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let binary = arguments.binary.map_or_else(build_release, Ok)?;
    let output = arguments.output.unwrap_or_else(|| target_folder().join("dist"));
    let name = format!("ida-{}-{}-{}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH, std::env::consts::OS);

    let staging = tempfile::tempdir()?;
    let prefix = staging.path().join(&name);
    let ida = prefix.join(format!("bin/ida{}", std::env::consts::EXE_SUFFIX));
    copy(&binary, &ida)?;
    for (shell, path) in COMPLETIONS {
        fs::write(with_parent(&prefix.join(path))?, output_of(Command::new(&ida).args(["completions", shell]))?)?;
    }
    output_of(Command::new(&ida).args(["man", "--output"]).arg(prefix.join("share/man/man1")))?;
    let manual = prefix.join("share/doc/ida");
    for file in ["README.md", "LICENSE"] {
        copy(&workspace_root().join(file), &manual.join(file))?;
    }
    for entry in fs::read_dir(workspace_root().join("docs"))? {
        let entry = entry?;
        if entry.file_type()?.is_file() {
            copy(&entry.path(), &manual.join("docs").join(entry.file_name()))?;
        }
    }

    let archive = std::path::absolute(output.join(format!("{name}.tar.gz")))?;
    output_of(Command::new("tar").arg("-czf").arg(with_parent(&archive)?).arg(&name).current_dir(staging.path()))?;
    println!("{}", archive.display());
    Ok(())
}

fn build_release() -> anyhow::Result<PathBuf> {
    let cargo = std::env::var_os("CARGO").unwrap_or_else(|| OsStr::new("cargo").to_owned());
    output_of(Command::new(cargo).args(["build", "--release", "--locked", "-p", "ida"]).current_dir(workspace_root()))?;
    Ok(target_folder().join(format!("release/ida{}", std::env::consts::EXE_SUFFIX)))
}

fn target_folder() -> PathBuf {
    workspace_root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or_else(|| "target".into()))
}

fn with_parent(path: &Path) -> anyhow::Result<&Path> {
    if let Some(parent) = path.parent() {
        fs::create_dir_all(parent).with_context(|| format!("cannot create {}", parent.display()))?;
    }
    Ok(path)
}

fn copy(from: &Path, to: &Path) -> anyhow::Result<()> {
    fs::copy(from, with_parent(to)?).with_context(|| format!("cannot copy {}", from.display()))?;
    Ok(())
}

fn output_of(command: &mut Command) -> anyhow::Result<Vec<u8>> {
    let output = command.stderr(Stdio::inherit()).output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(output.stdout)
}
