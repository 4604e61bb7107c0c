//! Runs each module as soon as its imports are done, from the cache if it can.
//!
//! Modules may arrive in any order while GHC is still at work. Each is first submitted alone and waits for its
//! imports. Those of an import cycle wait for ever, so when everything else has drained, [`Scheduler::finish`]
//! submits what is left again, one cycle to a group. The graph of groups has no cycle, so that ends.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use ida_cache::{Digest, Section, Store};
use rayon::{Scope, ThreadPool};

use crate::analysis::{self, InterfaceFile};
pub(crate) use crate::built::Built;
use crate::history::History;
use crate::session::{Session, kind, read_json, write_json};
use crate::unit::{Text, Unit, groups, imports_of};
use crate::{Error, ModuleStatus, Progress, Reason};

pub(crate) struct Scheduler<'a> {
    session: &'a Session,
    store: &'a Store,
    history: &'a History,
    progress: &'a (dyn Fn(Progress<'_>) + Sync),
    state: Mutex<State>,
}

/// Modules that are analysed together, sorted by name.
type Group = Vec<Arc<Unit>>;

#[derive(Default)]
struct State {
    units: BTreeMap<String, Arc<Unit>>,
    built: HashMap<String, Built>,
    /// Each waiting group, with the number of its imports that are not done.
    waiting: Vec<(Group, usize)>,
    /// For a module that is not done, the indices of the groups that wait for it.
    dependants: HashMap<String, Vec<usize>>,
    errors: Vec<Error>,
    total: Option<usize>,
    /// The keys analysed in this run, which outlive [`Scheduler::restart`].
    analysed: HashSet<Digest>,
}

impl<'a> Scheduler<'a> {
    pub fn new(
        session: &'a Session,
        store: &'a Store,
        history: &'a History,
        progress: &'a (dyn Fn(Progress<'_>) + Sync),
    ) -> Scheduler<'a> {
        Scheduler { session, store, history, progress, state: Mutex::default() }
    }

    /// Tells progress reports how many modules there are.
    pub fn expect(&self, total: usize) {
        self.state().total = Some(total);
    }

    pub fn add_text<'s>(&'s self, scope: &Scope<'s>, text: Text) {
        scope.spawn(move |scope| match Unit::load(text, self.session, self.store) {
            Ok(unit) => self.add(scope, Arc::new(unit)),
            Err(error) => self.state().errors.push(error),
        });
    }

    pub fn add<'s>(&'s self, scope: &Scope<'s>, unit: Arc<Unit>) {
        self.state().units.insert(unit.name().to_owned(), unit.clone());
        self.submit(scope, vec![unit]);
    }

    /// Forgets every module, between scopes.
    pub fn restart(&self) {
        let mut state = self.state();
        *state = State { analysed: std::mem::take(&mut state.analysed), ..State::default() };
    }

    /// Completes the build after the scope in which the modules were added. The result is sorted by name.
    pub fn finish(self, pool: &ThreadPool) -> Result<Vec<Built>, Error> {
        let groups = self.state().regroup()?;
        pool.in_place_scope(|scope| groups.into_iter().for_each(|group| self.submit(scope, group)));
        let mut state = self.state.into_inner().unwrap_or_else(PoisonError::into_inner);
        Error::gather(state.errors)?;
        let lost = |name| Error::internal("scheduling", format!("module `{name}` was never ready"));
        state.units.into_keys().map(|name| state.built.remove(&name).ok_or_else(|| lost(name))).collect()
    }

    fn submit<'s>(&'s self, scope: &Scope<'s>, group: Group) {
        let mut state = self.state();
        let index = state.waiting.len();
        let mut missing = imports_of(&group);
        missing.retain(|name| !state.built.contains_key(*name));
        let count = missing.len();
        for name in missing {
            state.dependants.entry(name.to_owned()).or_default().push(index);
        }
        match count {
            0 => scope.spawn(move |scope| self.run(scope, group)),
            _ => state.waiting.push((group, count)),
        }
    }

    fn run<'s>(&'s self, scope: &Scope<'s>, group: Group) {
        let imports: Vec<InterfaceFile> = {
            let state = self.state();
            imports_of(&group).into_iter().map(|name| state.built[name].file.clone()).collect()
        };
        let modules = match self.build(&group, &imports) {
            Ok(modules) => modules,
            Err(error) => return self.state().errors.push(error),
        };
        for built in modules {
            let mut state = self.state();
            state.built.insert(built.unit.name().to_owned(), built.clone());
            for index in state.dependants.remove(built.unit.name()).unwrap_or_default() {
                let (group, missing) = &mut state.waiting[index];
                *missing -= 1;
                if *missing == 0 {
                    let group = std::mem::take(group);
                    scope.spawn(move |scope| self.run(scope, group));
                }
            }
            let (done, total) = (state.built.len(), state.total);
            drop(state);
            (self.progress)(Progress::Module { module: built.unit.short_name(), status: &built.status, done, total });
        }
    }

    /// One group, from the cache if it can.
    pub fn build(&self, group: &[Arc<Unit>], imports: &[InterfaceFile]) -> Result<Vec<Built>, Error> {
        let key = (self.session.key(kind::MODULE))
            .add_all(group.iter().map(|unit| unit.text.hash))
            .add_all(group.iter().map(|unit| [u8::from(unit.text.supplied)]))
            .add_all(imports.iter().map(|import| import.summary_hash))
            .finish();
        let hashes: Option<Vec<Digest>> = read_json(self.store, kind::MODULE, key);
        let cached = hashes.as_ref().and_then(|hashes| self.session.interfaces.time(|| self.fetch(group, hashes)));
        let is_lost = hashes.is_some() && cached.is_none();
        let files = cached.map_or_else(|| self.analyse(group, imports, key), Ok)?;
        let is_analysed = self.state().analysed.contains(&key);
        let built = group.iter().zip(files).map(|(unit, file)| {
            let status = match (is_analysed, is_lost) {
                (false, _) => ModuleStatus::Cached,
                (true, true) => ModuleStatus::Analysed(Reason::EntryLost),
                (true, false) => ModuleStatus::Analysed(self.history.reason(unit, group, imports, key, self.session)),
            };
            Built { unit: unit.clone(), key, file, status }
        });
        Ok(built.collect())
    }

    fn fetch(&self, group: &[Arc<Unit>], hashes: &[Digest]) -> Option<Vec<InterfaceFile>> {
        let fetch_one = |(unit, &hash): (&Arc<Unit>, &Digest)| {
            let file = InterfaceFile::decode(&self.store.object(kind::INTERFACE, hash)?, hash);
            let file = file.map_err(|problem| self.store.reject(Section::Objects, kind::INTERFACE, hash, problem));
            file.ok().filter(|file| file.interface.summary.module == unit.name())
        };
        (group.len() == hashes.len()).then(|| group.iter().zip(hashes).map(fetch_one).collect())?
    }

    fn analyse(
        &self,
        group: &[Arc<Unit>],
        imports: &[InterfaceFile],
        key: Digest,
    ) -> Result<Vec<InterfaceFile>, Error> {
        let files = analysis::analyse(group, imports, self.session)?;
        self.session.interfaces.time(|| {
            let hashes: Vec<_> = files.iter().map(|(bytes, _)| self.store.put_object(kind::INTERFACE, bytes)).collect();
            write_json(self.store, kind::MODULE, key, &hashes);
        });
        self.state().analysed.insert(key);
        Ok(files.into_iter().map(|(_, file)| file).collect())
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Takes the modules that are still waiting, and groups them by import cycle.
    fn regroup(&mut self) -> Result<Vec<Group>, Error> {
        Error::gather(std::mem::take(&mut self.errors))?;
        self.waiting.clear();
        self.dependants.clear();
        let left: Vec<_> = self.units.values().filter(|unit| !self.built.contains_key(unit.name())).cloned().collect();
        let mut errors = Vec::new();
        for unit in &left {
            let missing = unit.outline.imports.iter().filter(|import| !self.units.contains_key(*import));
            errors.extend(missing.map(|import| missing_import(unit, import)));
        }
        Error::gather(errors).map(|()| groups(&left))
    }
}

fn missing_import(unit: &Unit, import: &str) -> Error {
    let cause = format!("{}: module `{}` imports `{import}`, which is not in the project", unit.text.file, unit.name());
    match unit.text.supplied {
        true => Error::new(cause, "add the .core file that defines it, or remove the import"),
        false => Error::internal("ordering the modules", cause),
    }
}
