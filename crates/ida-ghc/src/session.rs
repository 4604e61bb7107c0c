//! Brings one unit up to date by running the exporter on it.

mod failure;
mod inputs;
mod launch;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ida_cache::Digest;
use ida_project::files;
use ida_project::plan::{Kind, Unit};
use ida_project::process::Finished;
use ida_project::{Error, spans};

use crate::manifest::{CORE, Entry, INTERFACE, Manifest, Reusable, Sources, State};
use crate::progress::Progress;
use crate::protocol::{Checked, Found, Node, Runs};
use crate::workshop::Workshop;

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
    /// The modules that a splice of the last job wanted code for, if one did.
    wanted: Option<Vec<String>>,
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
            wanted: None,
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
        self.foresee();
        let mut may_start_over = !self.entries.is_empty();
        // Each further round generates more code than the last, or is the one with CPP, or the one without old interfaces.
        loop {
            let finished = self.check()?;
            if !finished.status.success() {
                if let Err(stopped) = self.workshop.round.go_on() {
                    self.finish(false);
                    return Err(stopped);
                }
                if self.wanted.take().is_some_and(|wanted| self.generate_more_code(wanted)) {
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

    fn accept(&mut self, checked: Checked) {
        let Some(found) = self.graph.get(&checked.node) else { return };
        let context = self.workshop.context;
        let file = self.portable(&found.file);
        let inputs = self.inputs_of(&file, found, &checked);
        let origin = self.workshop.plan.origins.get(&file);
        let defines_main = checked.defines_main || checked.node.name == "Main";
        let core = (!checked.node.boot).then(|| match origin {
            Some(origin) => spans::restore_origin(context, checked.core, &file, origin),
            None => checked.core,
        });
        let entry = Entry {
            node: checked.node,
            file,
            resolution: self.sources.resolution(&found.imports),
            imports: found.imports.clone(),
            inputs: inputs.into_iter().map(|input| (input.clone(), self.sources.files.digest_of(&input))).collect(),
            spliced: checked.runs != Runs::Nothing,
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
        self.graph.values().all(|found| {
            self.entries.get(&found.node).is_some_and(|entry| {
                entry.file == self.portable(&found.file)
                    && (self.fresh.contains(&found.node) || entry.made_with == complete)
            })
        })
    }

    fn manifest(&self) -> Manifest {
        Manifest { entries: self.entries.values().cloned().collect(), below: self.below }
    }

    fn finish(&mut self, whole: bool) -> Outcome {
        let mut manifest = self.manifest();
        let mut state = manifest.state(self.sources.setting);
        for entry in &mut manifest.entries {
            let is_fresh = self.fresh.contains(&entry.node);
            entry.confirmed = whole || is_fresh || self.stable.contains(&entry.node.name);
            if is_fresh {
                entry.made_with = state.complete;
            }
        }
        let (context, unsteady) = (self.workshop.context, self.unsteady());
        if unsteady.is_empty() {
            self.sources.record(context.store, &manifest, whole);
        } else {
            let names = unsteady.iter().map(String::as_str).collect::<Vec<_>>().join(", ");
            (self.report)(Progress::Detail(format!("a file changed while GHC ran, so nothing is kept of {names}")));
            let entries = manifest.entries.iter().filter(|entry| !unsteady.contains(&entry.node.name));
            self.sources.record(
                context.store,
                &Manifest { entries: entries.cloned().collect(), below: self.below },
                false,
            );
            // The units above are checked against interfaces that the recorded inputs may not give.
            state.inputs = context.places.inputs.unique();
        }
        Outcome { manifest, state, core: std::mem::take(&mut self.core) }
    }

    fn title(&self) -> &str {
        if self.unit.component.is_empty() { "the project" } else { &self.unit.component }
    }

    fn is_loose(&self) -> bool {
        matches!(self.unit.kind, Kind::Loose { .. })
    }
}

pub(crate) fn read_core(store: &ida_cache::Store, digest: Digest) -> Option<Arc<str>> {
    String::from_utf8(store.object(CORE, digest)?).ok().map(Arc::from)
}

pub(crate) fn restore_interface(store: &ida_cache::Store, entry: &Entry, output: &Path) -> bool {
    let bytes = store.object(INTERFACE, entry.interface);
    bytes.is_some_and(|bytes| files::write(output.join(entry.node.interface_file()), bytes).is_ok())
}
