//! Reading and writing baseline files.

use std::io::Write;
use std::path::Path;
use std::{fs, io};

use anyhow::{Context, anyhow, bail, ensure};
use ida_report::{Baseline, BaselineError};

use crate::paths::for_reader;

pub fn read(file: &Path) -> anyhow::Result<Baseline> {
    let name = for_reader(file);
    let name = name.display();
    match fs::read(file) {
        Ok(bytes) => Baseline::parse(&bytes).map_err(|problem| anyhow!("{name} {problem}")),
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            bail!("the baseline {name} does not exist\nhelp: create it with `ida build --write-baseline {name}`")
        }
        Err(error) => Err(error).with_context(|| format!("cannot read the baseline {name}")),
    }
}

/// What a file that is about to be overwritten holds. Anything but a baseline of a known version is refused.
pub fn read_to_replace(file: &Path) -> anyhow::Result<Baseline> {
    let name = file.display();
    if !file.exists() {
        ensure!(folder_of(file).is_dir(), "cannot write the baseline {name}: its folder does not exist");
        return Ok(Baseline::default());
    }
    ensure!(file.is_file(), "cannot write the baseline {name}: it is not a plain file");
    let bytes = fs::read(file).with_context(|| format!("cannot read {name}"))?;
    match Baseline::parse(&bytes) {
        Ok(baseline) => Ok(baseline),
        Err(BaselineError::Damaged(_)) => Ok(Baseline::default()),
        Err(_) if bytes.trim_ascii().is_empty() => Ok(Baseline::default()),
        Err(problem) => bail!("{name} {problem}\nhelp: ida will not overwrite it; choose another name, or delete it"),
    }
}

/// Replaces the file in one step, so that a failed write leaves the old one.
pub fn write(file: &Path, baseline: &Baseline) -> anyhow::Result<()> {
    let replace = || -> io::Result<()> {
        let target = file.canonicalize().unwrap_or_else(|_| file.to_owned());
        let create = |path: &Path| fs::File::create_new(path);
        let mut draft = tempfile::Builder::new().make_in(folder_of(&target), create)?;
        draft.write_all(baseline.to_text().as_bytes())?;
        if let Ok(old) = target.metadata() {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.persist(&target).map(drop).map_err(|error| error.error)
    };
    replace().with_context(|| format!("cannot write the baseline {}", file.display()))
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
