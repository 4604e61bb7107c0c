//! Hands one job to an exporter: a resident one if the run has any, and otherwise one that ends with the job.

use std::io::BufReader;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;

use ida_cache::{Digest, Hasher};
use ida_project::Error;
use ida_project::files::{self, BUILD};
use ida_project::process::{Finished, Invocation};

use super::Session;
use crate::exporter;
use crate::progress::Progress;
use crate::protocol::{self, Job, Message, Runs};
use crate::resident::Resident;
use crate::worker::Worker;

/// Whatever a package asks for, these come last. The exporter does the same to each file's own pragmas.
const OVERRIDES: [&str; 7] =
    ["-O0", "-fno-code", "-fwrite-interface", "-w", "-Wwarn", "-v0", "-fdiagnostics-color=never"];

/// A large allocation area saves most of GHC's collections, and its parallel collector costs more than it saves.
const RUNTIME: [&str; 7] = ["+RTS", "-A64m", "-O128m", "-n4m", "-qg", "-I0", "-RTS"];

impl Session<'_> {
    /// Has GHC check what lacks a current interface, and takes in the results.
    pub(super) fn check(&mut self) -> Result<Finished<()>, Error> {
        let mut flags = self.workshop.flags(self.index, self.code.is_some(), self.report)?;
        flags.extend(self.with_cpp.then_some("-cpp").into_iter().chain(OVERRIDES).map(str::to_owned));
        flags.extend(["-outputdir".to_owned(), files::text(&self.output)]);
        let program = exporter::program(self.workshop.context)?;
        if let Some(resident) = &self.workshop.round.resident {
            if let Some(finished) = self.check_in(resident, &program, &flags) {
                return Ok(finished);
            }
            // An exporter of the job's own will show what is wrong, if anything is.
            let killed = Finished { status: ExitStatus::from_raw(9), stdout: (), stderr: String::new() };
            self.collect_interfaces(&killed);
            if self.workshop.round.is_stopped() {
                return Ok(killed);
            }
        }
        let job_file = self.output.with_extension("job");
        files::write(&job_file, self.begin_job(&flags).0)?;
        let finished = self.exporter(&program, vec![job_file]).stream(|stdout| {
            let mut stream = BufReader::with_capacity(1 << 16, stdout);
            std::iter::from_fn(|| protocol::read_message(&mut stream)).for_each(|message| self.receive(message));
        })?;
        self.collect_interfaces(&finished);
        Ok(finished)
    }

    /// `None` if the resident exporter did not see the job through.
    fn check_in(&mut self, resident: &Resident, program: &Path, flags: &[String]) -> Option<Finished<()>> {
        // Code cannot be unloaded, and an action may leave state behind, so a session that has met either is not kept.
        let mut is_spoilt = self.code.is_some();
        let setting = self.worker_setting(flags);
        let kept = (!is_spoilt).then(|| resident.take_worker(self.index, setting)).flatten();
        let start = || {
            let folder = self.workshop.temporary_folder();
            Worker::start(self.index, setting, &folder, |arguments| self.exporter(program, arguments)).ok()
        };
        let mut worker = kept.or_else(start)?;
        if !worker.is_new() {
            (self.report)(Progress::Detail(format!("GHC is still running for {}", self.title())));
        }
        let mut job = self.begin_job(flags);
        worker.allow(&mut job, &self.entries, &self.stable);
        let round = &self.workshop.round;
        let finished = worker.run(
            job,
            || round.is_stopped(),
            |message| {
                is_spoilt |= matches!(&message, Message::Checked(checked) if checked.runs == Runs::Actions);
                self.receive(message);
            },
        )?;
        self.collect_interfaces(&finished);
        if !is_spoilt && !worker.is_worn() {
            let unsteady = self.unsteady();
            worker.hold(self.entries.values().filter(|entry| !unsteady.contains(&entry.node.name)));
            resident.keep_worker(worker);
        }
        Some(finished)
    }

    fn worker_setting(&self, flags: &[String]) -> Digest {
        let folders = self.unit.depends.iter().map(|&below| self.workshop.interface_folder(below));
        let interfaces =
            folders.flat_map(|it| files::walk(&it)).flatten().filter(|it| files::has_extension(it, &["hi"]));
        let mut setting = Hasher::new("worker");
        setting.add(self.sources.setting).add_all(flags).add(self.workshop.real(&self.unit.folder));
        setting.add_all(interfaces.filter_map(|path| std::fs::read(path).ok())).finish()
    }

    fn exporter(&self, program: &Path, arguments: Vec<PathBuf>) -> Invocation {
        Invocation::new(program, self.workshop.real(&self.unit.folder))
            .args(arguments)
            .args(RUNTIME)
            .preferring(self.unit.tools.iter().map(|folder| self.workshop.real(folder).into()))
            .env("TMPDIR", self.workshop.temporary_folder())
    }

    fn begin_job(&mut self, flags: &[String]) -> Job {
        (self.report)(Progress::Started);
        self.graph.clear();
        self.wanted = None;
        let (workshop, unit) = (self.workshop, self.unit);
        let below = || unit.depends.iter().map(|&index| &workshop.plan.units[index]);
        let unlinked = || below().filter(|_| self.code.is_none());
        let mut job = Job::default();
        job.add("libdir", [files::text(&workshop.compiler.libdir)])
            .add("root", [files::text(&workshop.context.root)])
            .add("folder", [workshop.context.places.real(&unit.folder)])
            .add("build", [workshop.real(BUILD)])
            .add("image", &workshop.image)
            .add("unit", [&unit.name])
            .add("unit-id", [&unit.id])
            .add("any-main", self.is_loose().then_some("1"))
            .add("project-unit", below().map(|other| format!("{}={}", other.id, other.name)))
            .add("flag", flags)
            .add("flag", [format!("-j{}", self.threads)])
            .add("target", unit.targets.iter().map(|target| workshop.real(target)))
            .add("code", self.code.iter().flatten())
            .add("stable", &self.stable)
            .add("unlinked", unlinked().map(|other| &other.id))
            .add("unlinked-module", unlinked().flat_map(|other| &other.targets));
        job
    }

    fn receive(&mut self, message: Message) {
        match message {
            Message::Found(found) => drop(self.graph.insert(found.node.clone(), found)),
            Message::Checked(checked) => self.accept(checked),
            Message::NeedsCode(modules) => self.wanted.get_or_insert_default().extend(modules),
            Message::Done { .. } => {}
        }
    }
}
