//! Reading and writing baseline files, whose paths may start at another folder than a run's.

use std::io::Write;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, anyhow, bail, ensure};
use ida_report::{Baseline, Coverage, Report, Scope, Sources, counted};

use crate::paths::{self, for_reader};
use crate::project::Settings;

/// A baseline as one run sees it.
pub struct BaselineFile<'a> {
    file: &'a Path,
    /// The root of the run.
    root: &'a Path,
    coverage: Coverage,
    /// With its paths relative to `root`.
    baseline: Baseline,
}

impl<'a> BaselineFile<'a> {
    pub fn read(file: &'a Path, settings: &'a Settings) -> anyhow::Result<Self> {
        Ok(Self::new(file, settings, read(file)?))
    }

    /// For a file that is about to be overwritten. Anything but a whole baseline of a known version is refused.
    pub fn read_to_replace(file: &'a Path, settings: &'a Settings) -> anyhow::Result<Self> {
        Ok(Self::new(file, settings, read_to_replace(file)?))
    }

    /// Gives a hint if the file is too old to speak of some findings.
    pub fn apply(&self, report: &mut Report, sources: &Sources) -> Option<String> {
        let excused = self.baseline.apply(report, sources, &self.coverage, &paths::in_project(self.root, self.file));
        let (name, findings) = (for_reader(self.file), counted(excused, "finding"));
        let name = name.display();
        (excused > 0).then(|| {
            format!(
                "the ida that wrote the baseline {name} could not list {findings}, which therefore cannot fail the build\n\
                 help: look at what is new, then write the baseline again with `ida build --write-baseline {name}`"
            )
        })
    }

    /// Writes the report's findings to the file, and says what it did.
    pub fn accept(&mut self, report: &Report, sources: &Sources) -> anyhow::Result<String> {
        let folder = real_folder(self.file);
        // Another run may have written the file since this one read it, or be about to.
        let _lock = fs::File::open(&folder).and_then(|handle| handle.lock().map(|()| handle));
        let old = read_to_replace(self.file)?;
        let old_root = root_of(&old, &folder, self.root);
        let new_root = self.root.ancestors().find(|above| old_root.starts_with(above)).unwrap_or(self.root);
        let (updated, kept) = moved(old, &old_root, self.root).updated(report, sources, &self.coverage);
        let way = relative(&folder, new_root);
        write(
            self.file,
            &moved(updated.clone(), self.root, new_root).to_text(if way.is_empty() { "." } else { &way }),
        )?;
        self.baseline = updated;
        let findings = counted(self.baseline.entry_count() - kept, "finding");
        let others = if kept > 0 { format!(", and kept {kept} that this run could not judge") } else { String::new() };
        Ok(format!("wrote {findings} to {}{others}", self.file.display()))
    }

    fn new(file: &'a Path, settings: &'a Settings, baseline: Baseline) -> Self {
        let own_root = root_of(&baseline, &real_folder(file), &settings.root);
        // One that was written for an unrelated folder is taken to be meant for this copy of it.
        let is_related = own_root.starts_with(&settings.root) || settings.root.starts_with(&own_root);
        let baseline = if is_related { moved(baseline, &own_root, &settings.root) } else { baseline };
        Self { file, root: &settings.root, coverage: coverage(settings), baseline }
    }
}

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

fn read_to_replace(file: &Path) -> anyhow::Result<Baseline> {
    let name = file.display();
    if !file.exists() {
        ensure!(real_folder(file).is_dir(), "cannot write the baseline {name}: its folder does not exist");
        return Ok(Baseline::default());
    }
    ensure!(file.is_file(), "cannot write the baseline {name}: it is not a plain file");
    let bytes = fs::read(file).with_context(|| format!("cannot read {name}"))?;
    match Baseline::parse(&bytes) {
        Ok(baseline) => Ok(baseline),
        Err(_) if bytes.trim_ascii().is_empty() => Ok(Baseline::default()),
        Err(problem) => bail!("{name} {problem}\nhelp: ida will not overwrite it; choose another name, or delete it"),
    }
}

/// Replaces the file in one step, so that a failed write leaves the old one.
fn write(file: &Path, text: &str) -> anyhow::Result<()> {
    let replace = || -> io::Result<()> {
        let target = file.canonicalize().unwrap_or_else(|_| file.to_owned());
        let create = |path: &Path| fs::File::create_new(path);
        let mut draft = tempfile::Builder::new().make_in(real_folder(file), create)?;
        draft.write_all(text.as_bytes())?;
        if let Ok(old) = target.metadata() {
            draft.as_file().set_permissions(old.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(&target).map(drop).map_err(|error| error.error)
    };
    replace().with_context(|| format!("cannot write the baseline {}", file.display()))
}

fn coverage(&Settings { ref request, asks_for_error_calls, .. }: &Settings) -> Coverage {
    let has_tests = ida_driver::has_tests(request);
    let targets = &request.ghc.targets;
    let may_be_test = |target: &String| !target.split(':').any(|part| ["lib", "exe", "flib"].contains(&part));
    let is_project_file = |extension| ["cabal", "project", "yaml"].iter().any(|known| extension == *known);
    let source_file =
        Some(&request.path).filter(|path| path.is_file() && !path.extension().is_some_and(is_project_file));
    let scope = Scope {
        path: source_file.and_then(|path| path.file_name()).unwrap_or_default().to_string_lossy().into_owned(),
        targets: targets.iter().cloned().collect(),
        tests: has_tests && (request.ghc.tests || targets.iter().any(may_be_test)),
    };
    Coverage { scope, has_tests, asks_for_error_calls }
}

/// The folder that the paths of a baseline in `folder` start at. What it records is wrong once it has been moved, and
/// older files record nothing, so the likely places are tried for the one that has most of its files.
fn root_of(baseline: &Baseline, folder: &Path, run_root: &Path) -> PathBuf {
    let files = baseline.files();
    let recorded = baseline.root().and_then(|way| folder.join(way).canonicalize().ok());
    if files.is_empty() || recorded.as_deref() == Some(run_root) {
        return run_root.to_owned();
    }
    let candidates = recorded.as_deref().into_iter().chain(run_root.ancestors()).chain([folder]);
    let missing = |candidate: &&Path| files.iter().filter(|file| !candidate.join(file).exists()).count();
    candidates.min_by_key(missing).unwrap_or(run_root).to_owned()
}

fn moved(baseline: Baseline, from: &Path, to: &Path) -> Baseline {
    // Generated files, and those that are named in full, are the same from everywhere.
    let stays = |path: &str| from == to || path.starts_with(['<', '/']);
    baseline.with_paths(|path| if stays(path) { path.to_owned() } else { relative(to, &from.join(path)) })
}

/// The way from a real folder to a path that may climb. It is empty if they are the same.
fn relative(from: &Path, to: &Path) -> String {
    let mut plain = PathBuf::new();
    for component in to.components() {
        match component {
            Component::ParentDir => drop(plain.pop()),
            other => plain.push(other),
        }
    }
    let shared = from.components().zip(plain.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(plain.components().skip(shared)).collect::<PathBuf>().to_string_lossy().into_owned()
}

/// The folder that holds the file itself, and not a link to it.
fn real_folder(file: &Path) -> PathBuf {
    let file = file.canonicalize().unwrap_or_else(|_| file.to_owned());
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    folder.canonicalize().unwrap_or_else(|_| folder.to_owned())
}
