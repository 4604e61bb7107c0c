//! Gives findings their traces, and makes again only those that an edit may have changed.
//!
//! A trace holds while its route and the modules that it read are as they were. The traces of one module's sites share a
//! record, which each build replaces.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};

use ida_cache::{Digest, Hasher, Section, Store};
use ida_link::{Finding, Member, Route, Routes, Trace};
use rayon::prelude::*;
use rkyv::util::AlignedVec;
use rkyv::{Archive, Deserialize, Serialize, rancor};

use crate::schedule::Built;
use crate::session::{Session, kind};

/// Each thread infers again what its traces pass through, so a few are not worth dividing.
const LEAST_SHARE: usize = 32;

#[derive(Archive, Serialize, Deserialize, Clone, PartialEq)]
struct Stored {
    /// The hash of its route and of the modules that it read.
    basis: [u8; 32],
    route: [u8; 32],
    trace: Trace,
}

pub(crate) struct Tracing<'a> {
    pub modules: &'a [Built],
    pub members: &'a [Member<'a>],
    pub session: &'a Session,
    pub store: &'a Store,
}

impl Tracing<'_> {
    pub fn attach(&self, findings: &mut [Finding], routes: &Routes) {
        let by_name: HashMap<&str, &Built> = self.modules.iter().map(|built| (built.unit.name(), built)).collect();
        let basis = |route: &[u8; 32], trace: &Trace| {
            let read = trace.read.iter().map(|name| by_name.get(name.as_str()));
            let keys = read.flat_map(|built| built.map_or_else(Default::default, |it| [it.key, it.file.hash]));
            Hasher::new("trace").add(route).add_all(keys).finish().0
        };
        // The findings that need a trace, each with its route, and the trace if one still holds.
        let mut open: Vec<(&mut Finding, [u8; 32], Option<Stored>)> = Vec::new();
        let mut earlier: HashMap<usize, HashMap<[u8; 32], Stored>> = HashMap::new();
        let mut missing: Vec<Route> = Vec::new();
        for finding in findings {
            let Some(route) = routes.of(finding) else { continue };
            let key = Digest::of(route.key()).0;
            let known = earlier.entry(finding.member).or_insert_with(|| self.load(finding.member)).remove(&key);
            let known = known.filter(|stored| stored.basis == basis(&key, &stored.trace));
            missing.extend(known.is_none().then_some(route));
            open.push((finding, key, known));
        }

        let (made, is_whole) = self.make(missing);
        let mut made = made.into_iter();
        let mut records: HashMap<usize, (Vec<Stored>, bool)> = HashMap::new();
        for (finding, route, known) in open {
            let (record, is_changed) = records.entry(finding.member).or_default();
            *is_changed |= known.is_none();
            let stored = known.unwrap_or_else(|| {
                let trace = made.next().expect("each missing route has got a trace");
                Stored { basis: basis(&route, &trace), route, trace }
            });
            routes.attach(finding, stored.trace.clone());
            record.push(stored);
        }
        for (member, (record, _)) in records.into_iter().filter(|(_, (_, is_changed))| *is_changed && is_whole) {
            if let Ok(bytes) = rkyv::to_bytes::<rancor::Failure>(&record) {
                self.store.put_record(kind::TRACES, self.key(member), &bytes);
            }
        }
    }

    /// The traces in order, and whether all the Core that they wanted was there.
    fn make(&self, routes: Vec<Route>) -> (Vec<Trace>, bool) {
        let is_whole = AtomicBool::new(true);
        let core = |index: usize| {
            let module = self.modules.get(index)?.unit.module(self.session);
            module.inspect_err(|_| is_whole.store(false, Ordering::Relaxed)).ok()
        };
        let share = routes.len().div_ceil(rayon::current_num_threads()).max(LEAST_SHARE);
        let trace = |routes: &[Route]| ida_link::traces(self.members, &core, self.session.options, routes.to_vec());
        (routes.par_chunks(share).flat_map_iter(trace).collect(), is_whole.into_inner())
    }

    fn load(&self, member: usize) -> HashMap<[u8; 32], Stored> {
        let (key, mut aligned) = (self.key(member), AlignedVec::<16>::new());
        let Some(bytes) = self.store.record(kind::TRACES, key) else { return HashMap::new() };
        aligned.extend_from_slice(&bytes);
        let record = rkyv::from_bytes::<Vec<Stored>, rancor::Failure>(&aligned);
        let record =
            record.inspect_err(|_| self.store.reject(Section::Records, kind::TRACES, key, "it holds no traces"));
        record.into_iter().flatten().map(|stored| (stored.route, stored)).collect()
    }

    fn key(&self, member: usize) -> Digest {
        let unit = &self.modules[member].unit;
        self.session.key(kind::TRACES).add(unit.name()).add(&unit.text.file).finish()
    }
}
