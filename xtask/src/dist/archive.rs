//! Packs a binary with its completions, man pages and manual. The end-to-end tests compile this file too.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, ensure};

const COMPLETIONS: [(&str, &str); 3] = [
    ("bash", "share/bash-completion/completions/ida"),
    ("zsh", "share/zsh/site-functions/_ida"),
    ("fish", "share/fish/vendor_completions.d/ida.fish"),
];

/// Gives the archive's path. Its folder is laid out like `/usr/local`, so it can be unpacked over one.
pub fn pack(checkout: &Path, binary: &Path, output: &Path) -> anyhow::Result<PathBuf> {
    let name = format!("ida-{}-{}-{}", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH, std::env::consts::OS);

    let staging = tempfile::tempdir()?;
    let prefix = staging.path().join(&name);
    let ida = prefix.join(format!("bin/ida{}", std::env::consts::EXE_SUFFIX));
    copy(binary, &ida)?;
    for (shell, path) in COMPLETIONS {
        fs::write(with_parent(&prefix.join(path))?, output_of(Command::new(&ida).args(["completions", shell]))?)?;
    }
    output_of(Command::new(&ida).args(["man", "--output"]).arg(prefix.join("share/man/man1")))?;
    let manual = prefix.join("share/doc/ida");
    for file in ["README.md", "LICENSE"] {
        copy(&checkout.join(file), &manual.join(file))?;
    }
    for entry in fs::read_dir(checkout.join("docs"))? {
        let entry = entry?;
        if entry.file_type()?.is_file() {
            copy(&entry.path(), &manual.join("docs").join(entry.file_name()))?;
        }
    }

    let archive = std::path::absolute(output.join(format!("{name}.tar.gz")))?;
    output_of(Command::new("tar").arg("-czf").arg(with_parent(&archive)?).arg(&name).current_dir(staging.path()))?;
    Ok(archive)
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

pub fn output_of(command: &mut Command) -> anyhow::Result<Vec<u8>> {
    let output = command.stderr(Stdio::inherit()).output().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(output.status.success(), "{command:?} failed");
    Ok(output.stdout)
}
