//! The clause-deleting oracle: deletes one clause of a real program at a time, runs it, and checks that ida warned of
//! every crash that follows.

mod clauses;
mod judge;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use tempfile::TempDir;
use walkdir::WalkDir;

use clauses::Clause;
use judge::{Fate, Site};

#[derive(clap::Args)]
pub struct Arguments {
    /// The program's folder. It is copied and never changed
    program: PathBuf,
    /// The binary to test
    #[arg(long, default_value = "ida")]
    ida: PathBuf,
    /// A flag that ida passes to GHC; may be repeated
    #[arg(long, value_name = "FLAG", allow_hyphen_values = true)]
    ghc_flag: Vec<String>,
    /// The program's standard input
    #[arg(long, value_name = "FILE")]
    stdin: Option<PathBuf>,
    /// Seconds after which a run is stopped
    #[arg(long, default_value_t = 10)]
    timeout: u64,
    /// Try at most this many mutants, spread evenly over the program
    #[arg(long)]
    limit: Option<usize>,
    /// Remember in this file what became of each mutant, so that testing another build of ida runs none again
    #[arg(long, value_name = "FILE")]
    record: Option<PathBuf>,
    /// What runs the program, from its folder, such as `runghc Main.hs 10`
    #[arg(last = true, required = true)]
    command: Vec<String>,
}

struct Mutant {
    /// Relative to the program's folder.
    file: PathBuf,
    clause: Clause,
}

#[derive(Default)]
struct Tally {
    unmatched: usize,
    other_crashes: usize,
    missed: usize,
    survived: usize,
    incomplete: usize,
    proved: usize,
    discarded: usize,
    unanalysed: usize,
}

/// A copy of the program.
struct Bench<'a> {
    arguments: &'a Arguments,
    scratch: TempDir,
    /// The fates of earlier runs, by a hash of the command, the input and the sources.
    record: BTreeMap<String, Fate>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    let (mut bench, mutants) = Bench::new(&arguments)?;
    ensure!(
        bench.fate()? == Fate::Survived,
        "`{}` fails or takes over {} s on the unchanged program; run it in {} to see why",
        arguments.command.join(" "),
        arguments.timeout,
        arguments.program.display()
    );
    let count = arguments.limit.map_or(mutants.len(), |limit| limit.min(mutants.len()));
    let mut tally = Tally::default();
    for mutant in (0..count).map(|index| &mutants[index * mutants.len() / count]) {
        let path = bench.program().join(&mutant.file);
        let original = fs::read(&path)?;
        fs::write(&path, clauses::delete(&String::from_utf8_lossy(&original), &mutant.clause))?;
        bench.try_mutant(mutant, &mut tally)?;
        fs::write(&path, original)?;
    }
    let Tally { unmatched, other_crashes, missed, survived, incomplete, proved, discarded, unanalysed } = tally;
    println!(
        "{count} mutants: {unmatched} failed a match, {other_crashes} failed in `error` or a partial function, \
         {missed} missed; {survived} survived, {incomplete} of them with an incomplete match, {proved} proved; \
         {discarded} discarded"
    );
    ensure!(missed == 0 && unanalysed == 0, "ida missed {missed} crashes and could not analyse {unanalysed} mutants");
    Ok(())
}

fn is_haskell(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "hs" || extension == "lhs")
}

impl<'a> Bench<'a> {
    fn new(arguments: &'a Arguments) -> Result<(Self, Vec<Mutant>)> {
        ensure!(arguments.program.is_dir(), "{} is not a folder; give the program's", arguments.program.display());
        let record = match arguments.record.as_ref().filter(|file| file.exists()) {
            Some(file) => serde_json::from_slice(&fs::read(file)?)
                .with_context(|| format!("{} is not a record of mutants; name another file", file.display()))?,
            None => BTreeMap::new(),
        };
        let bench = Bench { arguments, scratch: tempfile::tempdir()?, record };
        let mut mutants = Vec::new();
        for entry in WalkDir::new(&arguments.program).follow_links(true).sort_by_file_name() {
            let entry = entry?;
            let file = entry.path().strip_prefix(&arguments.program)?;
            if entry.file_type().is_dir() {
                fs::create_dir_all(bench.program().join(file))?;
                continue;
            }
            let contents = fs::read(entry.path())?;
            if is_haskell(file) {
                let literate = file.extension().is_some_and(|extension| extension == "lhs");
                let found = clauses::find(&String::from_utf8_lossy(&contents), literate);
                mutants.extend(found.into_iter().map(|clause| Mutant { file: file.to_owned(), clause }));
            }
            fs::write(bench.program().join(file), contents)?;
        }
        Ok((bench, mutants))
    }

    fn program(&self) -> PathBuf {
        self.scratch.path().join("program")
    }

    fn try_mutant(&mut self, mutant: &Mutant, tally: &mut Tally) -> Result<()> {
        let name = format!("{} without line {}", mutant.file.display(), mutant.clause.lines.start + 1);
        let fate = self.fate()?;
        match fate {
            Fate::Other => {
                tally.discarded += 1;
                return Ok(());
            }
            Fate::Survived => tally.survived += 1,
            Fate::Unmatched(_) => tally.unmatched += 1,
            Fate::PartialCall | Fate::Error(_) => tally.other_crashes += 1,
        }
        match self.analyse() {
            Err(error) => {
                tally.unanalysed += 1;
                eprintln!("{name}: {error:#}");
            }
            Ok(sites) if fate == Fate::Survived => {
                let proved = judge::is_proved(&sites, &mutant.file, &mutant.clause.siblings);
                tally.incomplete += usize::from(proved.is_some());
                tally.proved += usize::from(proved == Some(true));
            }
            Ok(sites) if fate.is_missed_by(&sites) => {
                tally.missed += 1;
                println!("MISSED: {name}: {fate:?}");
            }
            Ok(_) => {}
        }
        Ok(())
    }

    /// What becomes of the copy as it now stands.
    fn fate(&mut self) -> Result<Fate> {
        let Some(file) = &self.arguments.record else { return self.execute() };
        let mut hasher = ida_cache::Hasher::new("mutant");
        hasher.add_all(&self.arguments.command).add(self.arguments.timeout.to_le_bytes());
        let sources = WalkDir::new(self.program()).sort_by_file_name().into_iter().flatten();
        let sources = sources.map(walkdir::DirEntry::into_path).filter(|path| is_haskell(path));
        for path in sources.chain(self.arguments.stdin.clone()) {
            hasher.add(fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?);
        }
        let key = hasher.finish().to_string();
        if !self.record.contains_key(&key) {
            self.record.insert(key.clone(), self.execute()?);
            ida_cache::write_atomically(file, &serde_json::to_vec(&self.record)?)?;
        }
        Ok(self.record[&key].clone())
    }

    fn execute(&self) -> Result<Fate> {
        let Arguments { command, stdin, timeout, .. } = self.arguments;
        let input = match stdin {
            Some(file) => File::open(file).with_context(|| format!("cannot read {}", file.display()))?.into(),
            None => Stdio::null(),
        };
        let errors = self.scratch.path().join("errors");
        let mut child = Command::new(&command[0])
            .args(&command[1..])
            .current_dir(self.program())
            .stdin(input)
            .stdout(Stdio::null())
            .stderr(File::create(&errors)?)
            .process_group(0)
            .spawn()
            .with_context(|| format!("cannot start `{}`", command[0]))?;
        let deadline = Instant::now() + Duration::from_secs(*timeout);
        while Instant::now() < deadline {
            match child.try_wait()? {
                Some(status) if status.success() => return Ok(Fate::Survived),
                Some(_) => return Ok(Fate::of_failure(&String::from_utf8_lossy(&fs::read(&errors)?))),
                None => std::thread::sleep(Duration::from_millis(10)),
            }
        }
        // The whole group, since the command may be a script.
        Command::new("sh").args(["-c", &format!("kill -KILL -{}", child.id())]).status()?;
        child.wait()?;
        Ok(Fate::Other)
    }

    fn analyse(&self) -> Result<Vec<Site>> {
        #[derive(Deserialize)]
        struct Report {
            sites: Vec<Site>,
        }
        let Arguments { ida, ghc_flag, .. } = self.arguments;
        let mut command = Command::new(ida);
        command.arg("build").arg(self.program()).args(["--format", "json", "--cache-dir"]);
        command.arg(self.scratch.path().join("cache")).arg("--").args(ghc_flag);
        let output = command.output().with_context(|| format!("cannot start {}; set --ida", ida.display()))?;
        if !matches!(output.status.code(), Some(0 | 1)) {
            bail!("ida failed: {}", String::from_utf8_lossy(&output.stderr).trim_end());
        }
        Ok(serde_json::from_slice::<Report>(&output.stdout).context("ida gave no report")?.sites)
    }
}
