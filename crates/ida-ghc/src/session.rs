//! Brings one unit up to date by running the exporter on it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ida_cache::Digest;
use ida_project::files::{self, BUILD};
use ida_project::plan::{Kind, Unit};
use ida_project::process::{Finished, Invocation};
use ida_project::{Error, flags, spans};

use crate::exporter;
use crate::manifest::{CORE, Entry, INTERFACE, Manifest, Reusable, Sources, State};
use crate::progress::Progress;
use crate::protocol::{self, Checked, Found, Job, Message, Node};
use crate::workshop::Workshop;

/// Whatever a package asks for, these come last. The exporter does the same to each file's own pragmas.
const OVERRIDES: [&str; 7] =
    ["-O0", "-fno-code", "-fwrite-interface", "-w", "-Wwarn", "-v0", "-fdiagnostics-color=never"];

/// A large allocation area saves most of GHC's collections, and its parallel collector costs more than it saves.
const RUNTIME: [&str; 7] = ["+RTS", "-A64m", "-O128m", "-n4m", "-qg", "-I0", "-RTS"];

/// A unit that is up to date.
pub(crate) struct Outcome {
    pub manifest: Manifest,
    pub state: State,
    pub core: BTreeMap<Digest, Arc<str>>,
}

pub(crate) struct Session<'a> {
    workshop: &'a Workshop<'a>,
    index: usize,
    unit: &'a Unit,
    sources: &'a Sources<'a>,
    below: State,
    threads: usize,
    report: &'a dyn Fn(Progress),
    output: PathBuf,
    /// The modules that have an interface in the output folder.
    entries: BTreeMap<Node, Entry>,
    /// Those of them that GHC has checked in this run.
    fresh: BTreeSet<Node>,
    stable: BTreeSet<String>,
    core: BTreeMap<Digest, Arc<str>>,
    graph: BTreeMap<Node, Found>,
    /// Once a splice has called the project's own code: the modules of this unit to generate code for.
    code: Option<BTreeSet<String>>,
    with_cpp: bool,
}

impl<'a> Session<'a> {
    pub fn new(
        workshop: &'a Workshop<'a>,
        index: usize,
        sources: &'a Sources<'a>,
        below: State,
        threads: usize,
        report: &'a dyn Fn(Progress),
    ) -> Self {
        Self {
            workshop,
            index,
            unit: sources.unit,
            sources,
            below,
            threads,
            report,
            output: workshop.interface_folder(index),
            entries: BTreeMap::new(),
            fresh: BTreeSet::new(),
            stable: BTreeSet::new(),
            core: BTreeMap::new(),
            graph: BTreeMap::new(),
            code: None,
            with_cpp: false,
        }
    }

    pub fn run(mut self) -> Result<Outcome, Error> {
        files::make_folder(&self.output)?;
        if self.unit.targets.is_empty() {
            return Ok(self.finish(true));
        }
        if self.unit.flags.iter().any(|flag| flag.starts_with("-instantiated-with")) {
            let cause = format!("{} has Backpack signatures, which ida cannot analyse", self.title());
            return Err(Error::new(cause, "choose components that do not use it with --target"));
        }
        self.restore(self.sources.reusable(self.workshop.context.store, self.below));
        let mut may_start_over = !self.entries.is_empty();
        // Each further round generates more code than the last, or is the one with CPP, or the one without old interfaces.
        loop {
            let finished = self.start_exporter()?;
            let (wanted, succeeded) = (finished.stdout.clone(), finished.status.success());
            self.collect_interfaces(&finished);
            if !succeeded {
                if wanted.is_some_and(|wanted| self.generate_more_code(wanted)) {
                    continue;
                }
                if self.unit.may_need_cpp && !std::mem::replace(&mut self.with_cpp, true) {
                    self.forget(|_| true);
                    continue;
                }
                self.finish(false);
                return Err(self.failure(&finished));
            }
            if self.is_consistent() {
                return Ok(self.finish(true));
            }
            if !std::mem::take(&mut may_start_over) {
                return Err(Error::new(
                    format!("GHC did not check every module of {}", self.title()),
                    "check that the disk is not full, and that no flag stops GHC from writing interfaces",
                ));
            }
            self.forget(|_| true);
        }
    }

    fn restore(&mut self, reusable: Reusable) {
        let store = self.workshop.context.store;
        let is_whole = |entry: &Entry| {
            let core = entry.core.map(|digest| read_core(store, digest).map(|text| (digest, text)));
            let is_whole = core.as_ref().is_none_or(Option::is_some) && restore_interface(store, entry, &self.output);
            self.core.extend(core.flatten());
            is_whole
        };
        self.entries = reusable.entries.into_iter().filter(is_whole).map(|it| (it.node.clone(), it)).collect();
        self.stable = reusable.stable;
        self.stable.retain(|name| self.entries.contains_key(&Node { name: name.clone(), boot: false }));
    }

    /// The output holds the modules that a splice wanted code for, if one did.
    fn start_exporter(&mut self) -> Result<Finished<Option<Vec<String>>>, Error> {
        let places = &self.workshop.context.places;
        let job_file = self.output.with_extension("job");
        files::write(&job_file, self.job()?.0)?;
        (self.report)(Progress::Started);
        self.graph.clear();
        let invocation = Invocation::new(exporter::program(self.workshop.context)?, places.real(&self.unit.folder))
            .args([job_file])
            .args(RUNTIME)
            .preferring(self.unit.tools.iter().map(|folder| places.real(folder).into()))
            .env("TMPDIR", self.workshop.temporary_folder());
        invocation.stream(|stdout| {
            let mut stream = BufReader::with_capacity(1 << 16, stdout);
            let mut wanted: Option<Vec<String>> = None;
            while let Some(message) = protocol::read_message(&mut stream) {
                match message {
                    Message::Found(found) => drop(self.graph.insert(found.node.clone(), found)),
                    Message::Checked(checked) => self.accept(checked),
                    Message::NeedsCode(modules) => wanted.get_or_insert_default().extend(modules),
                }
            }
            wanted
        })
    }

    fn job(&self) -> Result<Job, Error> {
        let (workshop, unit) = (self.workshop, self.unit);
        let real = |text: &String| workshop.context.places.real(text);
        let below = || unit.depends.iter().map(|&index| &workshop.plan.units[index]);
        let unlinked = || below().filter(|_| self.code.is_none());
        let mut job = Job::default();
        job.add("libdir", [files::text(&workshop.compiler.libdir)])
            .add("root", [files::text(&workshop.context.root)])
            .add("folder", [real(&unit.folder)])
            .add("build", [real(&BUILD.to_owned())])
            .add("unit", [&unit.name])
            .add("unit-id", [&unit.id])
            .add("project-unit", below().map(|other| format!("{}={}", other.id, other.name)))
            .add("flag", workshop.flags(self.index, self.code.is_some(), self.report)?)
            .add("flag", self.with_cpp.then_some("-cpp"))
            .add("flag", OVERRIDES)
            .add("flag", ["-outputdir", &files::text(&self.output), &format!("-j{}", self.threads)])
            .add("target", unit.targets.iter().map(real))
            .add("code", self.code.iter().flatten())
            .add("stable", &self.stable)
            .add("unlinked", unlinked().map(|other| &other.id))
            .add("unlinked-module", unlinked().flat_map(|other| &other.targets));
        Ok(job)
    }

    fn accept(&mut self, mut checked: Checked) {
        let Some(found) = self.graph.get(&checked.node) else { return };
        let context = self.workshop.context;
        let portable = |path: &str| files::join(&self.unit.folder, &context.places.portable(path));
        let file = portable(&found.file);
        let mut paths: BTreeSet<_> = checked.inputs.iter().map(|path| portable(path)).collect();
        // A new header of the same name, elsewhere on the include path, may be read instead next time.
        let names = paths.iter().filter(|path| path.starts_with(files::TOP)).filter_map(|it| it.rsplit('/').next());
        let beside = files::text(Path::new(&file).with_file_name(""));
        let folders: Vec<_> = flags::include_path(&self.unit.flags).map(portable).chain([beside.clone()]).collect();
        let rivals: Vec<_> = names.flat_map(|name| folders.iter().map(move |it| files::join(it, name))).collect();
        paths.extend(rivals.into_iter().chain([file.clone()]));
        // Preprocessors such as hspec-discover look at the files around them.
        paths.extend(found.filtered.then_some(beside));
        let origin = self.workshop.plan.origins.get(&file);
        paths.extend(origin.cloned());

        // GHC knows only the `main` of `Main`. Without a package to say which are programs, any may be run.
        let has_own_main = ["\ndef main ", "\nprivate def main "].iter().any(|start| checked.core.contains(start));
        if has_own_main && matches!(self.unit.kind, Kind::Loose { .. }) && !checked.core.contains("\nentry main;") {
            checked.core.push_str("entry main;\n");
        }
        let defines_main = has_own_main || checked.node.name == "Main";
        let core = (!checked.node.boot).then(|| match origin {
            Some(origin) => spans::restore_origin(context, checked.core, &file, origin),
            None => checked.core,
        });
        let entry = Entry {
            node: checked.node,
            file,
            resolution: self.sources.resolution(&found.imports),
            imports: found.imports.clone(),
            inputs: paths.into_iter().map(|path| (path.clone(), self.sources.files.digest(&path))).collect(),
            spliced: checked.spliced,
            defines_main,
            complete: checked.complete,
            made_with: Digest::default(),
            confirmed: true,
            core: core.as_ref().map(|core| context.store.put_object(CORE, core.as_bytes())),
            interface: self.entries.get(&found.node).map_or_else(Digest::default, |old| old.interface),
        };
        if let Some((digest, text)) = entry.core.zip(core.map(Arc::<str>::from)) {
            (self.report)(Progress::Detail(format!("GHC checked {}", self.unit.qualify(&entry.node.name))));
            (self.report)(Progress::Exported(Box::new(entry.clone()), text.clone()));
            self.core.insert(digest, text);
        }
        self.fresh.insert(entry.node.clone());
        self.entries.insert(entry.node.clone(), entry);
    }

    /// Pairs each new Core with the interface that GHC wrote after it, and drops it if GHC did not get that far.
    fn collect_interfaces<T>(&mut self, finished: &Finished<T>) {
        let succeeded = finished.status.success();
        let is_orderly = succeeded || finished.status.code() == Some(1) && !finished.stderr.contains("exhausted");
        let mut lost = BTreeSet::new();
        for entry in self.entries.values_mut().filter(|entry| self.fresh.contains(&entry.node)) {
            match fs::read(self.output.join(entry.node.interface_file())) {
                Ok(bytes) if succeeded || is_orderly && Digest::of(&bytes) != entry.interface => {
                    entry.interface = self.workshop.context.store.put_object(INTERFACE, &bytes);
                }
                _ => drop(lost.insert(entry.node.clone())),
            }
        }
        self.forget(|node| lost.contains(node));
    }

    /// Makes GHC check these modules again.
    fn forget(&mut self, is_chosen: impl Fn(&Node) -> bool) {
        for node in self.entries.keys().chain(self.graph.keys()).filter(|node| is_chosen(node)) {
            let _ = fs::remove_file(self.output.join(node.interface_file()));
            self.stable.remove(&node.name);
        }
        self.entries.retain(|node, _| !is_chosen(node));
    }

    /// First only what the splice asked for, then all that any splice could. False if that is nothing new.
    fn generate_more_code(&mut self, mut pending: Vec<String>) -> bool {
        if self.code.is_some() {
            pending.extend(self.graph.values().filter(|found| found.may_splice).flat_map(|it| it.imports.clone()));
        }
        let before = self.code.clone();
        let mut code = before.clone().unwrap_or_default();
        while let Some(name) = pending.pop() {
            let nodes = [false, true].map(|boot| Node { name: name.clone(), boot });
            if self.graph.contains_key(&nodes[0]) && code.insert(name) {
                pending.extend(nodes.iter().filter_map(|node| self.graph.get(node)).flat_map(|it| it.imports.clone()));
            }
        }
        if before.as_ref() == Some(&code) {
            return false;
        }
        (self.report)(Progress::Detail(format!("a splice in {} runs the project's own code", self.title())));
        self.forget(|node| code.contains(&node.name) && before.as_ref().is_none_or(|it| !it.contains(&node.name)));
        self.code = Some(code);
        true
    }

    /// Whether every module has Core from the right file, made under today's `COMPLETE` pragmas.
    fn is_consistent(&mut self) -> bool {
        self.entries.retain(|node, _| self.graph.contains_key(node));
        let complete = self.manifest().state(self.sources.setting).complete;
        let places = &self.workshop.context.places;
        self.graph.values().all(|found| {
            self.entries.get(&found.node).is_some_and(|entry| {
                entry.file == files::join(&self.unit.folder, &places.portable(&found.file))
                    && (self.fresh.contains(&found.node) || entry.made_with == complete)
            })
        })
    }

    fn manifest(&self) -> Manifest {
        Manifest { entries: self.entries.values().cloned().collect(), below: self.below }
    }

    fn finish(&mut self, whole: bool) -> Outcome {
        let mut manifest = self.manifest();
        let state = manifest.state(self.sources.setting);
        for entry in &mut manifest.entries {
            let is_fresh = self.fresh.contains(&entry.node);
            entry.confirmed = whole || is_fresh || self.stable.contains(&entry.node.name);
            if is_fresh {
                entry.made_with = state.complete;
            }
        }
        let paths: BTreeSet<_> = manifest.entries.iter().flat_map(|it| &it.inputs).map(|(path, _)| path).collect();
        match paths.into_iter().find(|path| !self.sources.files.is_steady(path)) {
            Some(path) => (self.report)(Progress::Detail(format!("{path} changed while GHC ran; nothing is kept"))),
            None => self.sources.record(self.workshop.context.store, &manifest, whole),
        }
        Outcome { manifest, state, core: std::mem::take(&mut self.core) }
    }

    fn title(&self) -> &str {
        if self.unit.component.is_empty() { "the project" } else { &self.unit.component }
    }

    fn failure<T>(&self, finished: &Finished<T>) -> Error {
        let output = self.workshop.readable(&finished.stderr);
        let mentions = |texts: &[&str]| texts.iter().any(|text| output.contains(text));
        let remedy = if finished.status.code() != Some(1) {
            format!("GHC ended abnormally ({}); check that it has enough memory, and try again", finished.status)
        } else if let Some(package) = self.enclosing_package(&output) {
            format!("these files were checked without their package's flags; to use those, run ida in {package}")
        } else if mentions(&["Could not find module", "Could not load module", "cannot satisfy"]) {
            "a dependency is missing: install the package that has it, add it to `build-depends`, or pass GHC flags \
             after `--`, such as `-- -package NAME` or `-- -iFOLDER`"
                .to_owned()
        } else if mentions(&["does not know these flags"]) {
            "correct the GHC flags after `--` or in ida.toml".to_owned()
        } else if mentions(&["lexical error at character '\\65533'", "UTF-8 decoding error", "character '\\NUL'"]) {
            "GHC reads only UTF-8; save the file in that encoding".to_owned()
        } else if mentions(&["panic!"]) {
            "if plain GHC compiles this code, the fault is ida's; please report it".to_owned()
        } else {
            "correct the error above; if the code needs GHC flags, pass them after `--`".to_owned()
        };
        let is_in_folder = matches!(self.unit.kind, Kind::Loose { .. }) && self.workshop.context.request.path.is_dir();
        let other_way = if is_in_folder { "\nhelp: `exclude` in ida.toml leaves a file out" } else { "" };
        Error::new(format!("GHC could not compile {}", self.title()), remedy + other_way).with_output(output)
    }

    /// For a file that GHC's output names and that was given by itself, the folder of the package that it lies in.
    fn enclosing_package(&self, output: &str) -> Option<String> {
        let is_package = |folder: &&Path| files::list(folder).iter().any(|it| files::has_extension(it, &["cabal"]));
        let file = self.workshop.context.root.join(output.split(':').next()?);
        let folder = file.ancestors().find(is_package)?;
        matches!(self.unit.kind, Kind::Loose { .. }).then(|| files::text(folder))
    }
}

pub(crate) fn read_core(store: &ida_cache::Store, digest: Digest) -> Option<Arc<str>> {
    String::from_utf8(store.object(CORE, digest)?).ok().map(Arc::from)
}

pub(crate) fn restore_interface(store: &ida_cache::Store, entry: &Entry, output: &Path) -> bool {
    let bytes = store.object(INTERFACE, entry.interface);
    bytes.is_some_and(|bytes| files::write(output.join(entry.node.interface_file()), bytes).is_ok())
}
