//! Measures the time from an edit to its answer, in an editor and under `--watch`, against GHC's incremental run.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, iter};

use anyhow::{Context, Result, ensure};
use ida_cache::Store;
use ida_ghc::PlainRun;
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use super::measure::{Cost, Job};
use super::stage::{choose_module, stage};

/// How many edits GHC and `--watch` are each given.
const SHORT_SERIES: usize = 11;
/// At how many points of the server's series its memory is shown.
const MEMORY_POINTS: usize = 10;

#[derive(clap::Args)]
pub struct Arguments {
    /// The ida to measure, which should be an optimised build
    #[arg(long, value_name = "BINARY")]
    ida: PathBuf,
    /// How many edits the server is given
    #[arg(long, default_value_t = 500)]
    edits: usize,
    /// Project folders. They are copied, never changed
    #[arg(value_name = "FOLDER", required = true)]
    projects: Vec<String>,
}

/// A module whose last definition gets a body that no cache has seen.
struct Probe {
    file: PathBuf,
    original: String,
    edits: usize,
}

/// Ends with the value.
struct Running(Child);

pub fn run(arguments: Arguments) -> Result<()> {
    let ida = arguments.ida.canonicalize().with_context(|| format!("cannot find {}", arguments.ida.display()))?;
    for project in &arguments.projects {
        let scratch = tempfile::tempdir()?;
        let (name, request) = stage(project, &scratch.path().canonicalize()?)?;
        let store = Store::open(scratch.path().join(".cache"));
        ida_ghc::with_plain_ghc(&request, &store, |runs, _| -> Result<()> {
            let (file, original) = choose_module(&runs)?;
            println!("{name}, editing {}", file.strip_prefix(&request.path).unwrap_or(&file).display());
            let mut probe = Probe { file, original, edits: 0 };
            let ghc = median(measure_ghc(runs, &mut probe)?);
            println!("  GHC's incremental run  {ghc:.0?}");
            let show = |what: &str, time: Duration| {
                println!("  {what:22} {time:.0?}, {:.2} of GHC's", time.div_duration_f64(ghc))
            };
            show("--watch", median(measure_watch(&ida, &request.path, &mut probe)?));
            let (times, memory) = measure_server(&ida, &request.path, &mut probe, arguments.edits.max(1))?;
            show("ida server", median(times));
            for (index, who) in ["the server's", "its GHC's"].into_iter().enumerate() {
                let sizes: Vec<_> = memory.iter().map(|sizes| (sizes[index] >> 10).to_string()).collect();
                println!("  {who} memory along the way, in MiB: {}", sizes.join(" "));
            }
            Ok(())
        })??;
    }
    Ok(())
}

fn measure_ghc(runs: Vec<PlainRun>, probe: &mut Probe) -> Result<Vec<Duration>> {
    probe.save()?;
    let (_, runs): (Cost, Vec<PlainRun>) = Job::Ghc(runs).run()?;
    let job = Job::Ghc(runs);
    let edit = |_| probe.save().and_then(|()| job.run()).map(|(cost, _): (Cost, Vec<PlainRun>)| cost.wall);
    (0..SHORT_SERIES).map(edit).collect()
}

fn measure_watch(ida: &Path, project: &Path, probe: &mut Probe) -> Result<Vec<Duration>> {
    let mut command = Command::new(ida);
    command.args(["build", "--watch", "--format", "short"]).arg(project).stdout(Stdio::null()).stderr(Stdio::piped());
    let mut watch = Running(command.spawn()?);
    let mut lines = BufReader::new(watch.0.stderr.take().context("it is piped")?).lines().map_while(Result::ok);
    let mut answer = || {
        let line =
            lines.find(|line| line.starts_with("watching") || line.starts_with("error")).context("ida has ended")?;
        ensure!(line.starts_with("watching"), "{line}");
        Ok(())
    };
    answer()?;
    (0..SHORT_SERIES).map(|_| timed(|| probe.save().and_then(|()| answer()))).collect()
}

/// Also gives the resident memory of the server and of its children, in KiB, at some points along the way.
fn measure_server(
    ida: &Path,
    project: &Path,
    probe: &mut Probe,
    edits: usize,
) -> Result<(Vec<Duration>, Vec<[u64; 2]>)> {
    let mut server =
        Running(Command::new(ida).arg("server").arg(project).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?);
    let (mut input, output) = server.0.stdin.take().zip(server.0.stdout.take()).context("both are piped")?;
    let mut output = BufReader::new(output);
    let uri = format!("file://{}", probe.file.display());
    Message::from(Request::new(0.into(), "initialize".to_owned(), json!({}))).write(&mut input)?;
    let mut edit = |method: &str, version: usize| -> Result<()> {
        let text = probe.next();
        let document = json!({ "uri": uri, "version": version, "text": text });
        let parameters = json!({ "textDocument": document, "contentChanges": [{ "text": text }] });
        Message::from(Notification::new(format!("textDocument/{method}"), parameters)).write(&mut input)?;
        let is_answer = |it: &Value| it["uri"] == uri && it["version"] == version || it["type"] == 1 || it["type"] == 4;
        let messages = iter::from_fn(|| Message::read(&mut output).ok().flatten());
        let mut notifications =
            messages.filter_map(|it| if let Message::Notification(it) = it { Some(it.params) } else { None });
        let answer = notifications.find(is_answer).context("the server has ended")?;
        ensure!(answer["message"].is_null(), "{}", answer["message"]);
        Ok(())
    };
    edit("didOpen", 0)?;
    let (mut times, mut memory) = (Vec::new(), Vec::new());
    for version in 1..=edits {
        times.push(timed(|| edit("didChange", version))?);
        if (version + MEMORY_POINTS).is_multiple_of(edits.div_ceil(MEMORY_POINTS)) {
            memory.push(resident_memory(server.0.id())?);
        }
    }
    Ok((times, memory))
}

/// Of a process, and of all below it.
fn resident_memory(process: u32) -> Result<[u64; 2]> {
    let table = Command::new("ps").args(["-A", "-o", "pid=,ppid=,rss="]).output()?.stdout;
    let numbers =
        |line: &str| line.split_whitespace().filter_map(|it| it.parse().ok()).collect::<Vec<u64>>().try_into().ok();
    let rows: Vec<[u64; 3]> = String::from_utf8_lossy(&table).lines().filter_map(numbers).collect();
    let parent = |id: &u64| rows.iter().find(|row| row[0] == *id).map(|row| row[1]);
    let is_below = |row: &&[u64; 3]| iter::successors(Some(row[1]), parent).any(|id| id == u64::from(process));
    let own = rows.iter().find(|row| row[0] == u64::from(process)).context("the server has ended")?;
    Ok([own[2], rows.iter().filter(is_below).map(|row| row[2]).sum()])
}

impl Probe {
    fn next(&mut self) -> String {
        self.edits += 1;
        format!(
            "{}\n_benchmarkProbe :: Bool -> Int\n_benchmarkProbe flag = if flag then {} else 0\n",
            self.original, self.edits
        )
    }

    fn save(&mut self) -> Result<()> {
        let text = self.next();
        Ok(fs::write(&self.file, text)?)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn timed(work: impl FnOnce() -> Result<()>) -> Result<Duration> {
    let start = Instant::now();
    work().map(|()| start.elapsed())
}

fn median(mut times: Vec<Duration>) -> Duration {
    times.sort();
    times[times.len() / 2]
}
