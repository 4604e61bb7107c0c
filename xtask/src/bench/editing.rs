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

/// How many edits `--watch` is given, and GHC in each series.
const SHORT_SERIES: usize = 25;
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

/// Plain GHC on the same edits.
struct Yardstick {
    job: Job,
    probe: Probe,
    times: Vec<Duration>,
}

/// Ends with the value.
struct Running(Child);

pub fn run(arguments: Arguments) -> Result<()> {
    let ida = arguments.ida.canonicalize().with_context(|| format!("cannot find {}", arguments.ida.display()))?;
    for project in &arguments.projects {
        // GHC has a copy of its own, and takes turns with ida so that both meet the same load.
        let scratch = [tempfile::tempdir()?, tempfile::tempdir()?];
        let (name, request) = stage(project, &scratch[0].path().canonicalize()?)?;
        let path = stage(project, &scratch[1].path().canonicalize()?)?.1.path;
        let store = Store::open(scratch[0].path().join(".cache"));
        ida_ghc::with_plain_ghc(&request, &store, |runs, _| -> Result<()> {
            let (file, original) = choose_module(&runs)?;
            let module = file.strip_prefix(&request.path)?;
            println!("{name}, editing {}", module.display());
            let mut probe = Probe { file: path.join(module), original: original.clone(), edits: 0 };
            let mut yardstick = Yardstick::new(runs, Probe { file, original, edits: 0 })?;
            let times = measure_watch(&ida, &path, &mut probe, &mut yardstick)?;
            yardstick.show("--watch", times);
            let (times, memory) = measure_server(&ida, &path, &mut probe, &mut yardstick, arguments.edits.max(1))?;
            yardstick.show("ida server", times);
            for (index, who) in ["the server's", "its GHC's"].into_iter().enumerate() {
                let sizes: Vec<_> = memory.iter().map(|sizes| (sizes[index] >> 10).to_string()).collect();
                println!("  {who} memory along the way, in MiB: {}", sizes.join(" "));
            }
            Ok(())
        })??;
    }
    Ok(())
}

fn measure_watch(ida: &Path, project: &Path, probe: &mut Probe, yardstick: &mut Yardstick) -> Result<Vec<Duration>> {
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
    (0..SHORT_SERIES)
        .map(|_| yardstick.take_turn().and_then(|()| timed(|| probe.save().and_then(|()| answer()))))
        .collect()
}

/// Also gives the resident memory of the server and of its children, in KiB, at some points along the way.
fn measure_server(
    ida: &Path,
    project: &Path,
    probe: &mut Probe,
    yardstick: &mut Yardstick,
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
        if (version - 1).is_multiple_of(edits.div_ceil(SHORT_SERIES)) {
            yardstick.take_turn()?;
        }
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

impl Yardstick {
    fn new(runs: Vec<PlainRun>, mut probe: Probe) -> Result<Yardstick> {
        probe.save()?;
        let (_, runs): (Cost, Vec<PlainRun>) = Job::Ghc(runs).run()?;
        Ok(Yardstick { job: Job::Ghc(runs), probe, times: Vec::new() })
    }

    fn take_turn(&mut self) -> Result<()> {
        self.probe.save()?;
        self.job.run().map(|(cost, _): (Cost, Vec<PlainRun>)| self.times.push(cost.wall))
    }

    /// Compares ida's times with GHC's of the same series.
    fn show(&mut self, what: &str, times: Vec<Duration>) {
        let [own, ghc] = [times, std::mem::take(&mut self.times)].map(median);
        let ratio = own.div_duration_f64(ghc);
        println!("  {what}: {} ms against GHC's {} ms, {ratio:.2}", own.as_millis(), ghc.as_millis());
    }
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
