//! Which declared refinements each proof relies on.
//!
//! A scheme does not remember why a constructor is missing from it. So ida asks the question directly: it *waives* some
//! declarations, which are then checked but not believed, analyses what that changes, and sees which verdicts get
//! worse. Halving the waived set finds the few that matter among many that do not. Every analysis is cached as usual.

use std::collections::{BTreeMap, BTreeSet, HashSet, VecDeque};
use std::sync::Arc;

use ida_cache::Store;
use ida_link::{Finding, Member, Program, Verdict, Visibility};
use ida_report::{Location, Reliance};
use ida_syntax::Rule;

use crate::Error;
use crate::analysis::InterfaceFile;
use crate::built::Built;
use crate::schedule::Scheduler;
use crate::session::{Session, kind, read_json, write_json};
use crate::sites::location;
use crate::unit::{Unit, groups, imports_of};

/// After this many analyses, a proof is said to rely on every declaration that has not been ruled out.
const MOST_RUNS: usize = 64;

/// A member, and one of its sites or declarations.
type Index = (usize, usize);

#[derive(Default)]
pub(crate) struct Reliances {
    /// Sorted with the assumptions first, and then by location.
    pub declarations: Vec<Reliance>,
    /// For each site that relies on any, their indices.
    by_site: BTreeMap<Index, BTreeSet<usize>>,
}

impl Reliances {
    pub fn of(&self, finding: &Finding) -> Vec<Reliance> {
        let indices = self.by_site.get(&(finding.member, finding.site)).into_iter().flatten();
        indices.filter_map(|&index| self.declarations.get(index).cloned()).collect()
    }

    /// The assumptions on which nothing relies.
    pub fn idle(&self) -> impl Iterator<Item = &Reliance> {
        let used: HashSet<usize> = self.by_site.values().flatten().copied().collect();
        let numbered = self.declarations.iter().enumerate();
        numbered.filter(move |(index, declaration)| declaration.assumed && !used.contains(index)).map(|(_, idle)| idle)
    }
}

pub(crate) struct Inquiry<'a> {
    pub modules: &'a [Built],
    pub visibilities: &'a [Visibility],
    /// Qualified names, beside each module's own.
    pub entries: &'a [String],
    pub scheduler: &'a Scheduler<'a>,
    pub session: &'a Session,
    pub store: &'a Store,
}

impl Inquiry<'_> {
    pub fn run(&self) -> Result<Reliances, Error> {
        let (declarations, places): (Vec<Reliance>, Vec<Vec<Index>>) = self.declarations().into_iter().unzip();
        if declarations.is_empty() {
            return Ok(Reliances::default());
        }
        let key = (self.session.key(kind::RELIANCE))
            .add_all(self.entries)
            .add_all(self.modules.iter().flat_map(|built| [built.unit.text.hash, built.file.hash]))
            .add_all(self.visibilities.iter().map(|visibility| [*visibility as u8]))
            .finish();
        let by_site: Vec<(Index, BTreeSet<usize>)> = match read_json(self.store, kind::RELIANCE, key) {
            Some(stored) => stored,
            None => {
                let found = Vec::from_iter(self.search(&places)?);
                write_json(self.store, kind::RELIANCE, key, &found);
                found
            }
        };
        Ok(Reliances { declarations, by_site: by_site.into_iter().collect() })
    }

    /// Each with the places in Core that state it: one, unless it is for the whole project or its file is shared.
    fn declarations(&self) -> Vec<(Reliance, Vec<Index>)> {
        let mut found: BTreeMap<(bool, Location), (Reliance, Vec<Index>)> = BTreeMap::new();
        for (member, Built { unit, file, .. }) in self.modules.iter().enumerate() {
            for declared in &file.interface.details.declared {
                let location = location(declared.span, &file.interface, &unit.text.file);
                let reliance = Reliance { declaration: declared.text.clone(), location, assumed: declared.is_assumed };
                let entry = found.entry((!reliance.assumed, reliance.location.clone()));
                entry.or_insert((reliance, Vec::new())).1.push((member, declared.index as usize));
            }
        }
        found.into_values().collect()
    }

    fn search(&self, places: &[Vec<Index>]) -> Result<BTreeMap<Index, BTreeSet<usize>>, Error> {
        let verdicts = self.verdicts(&Vec::from_iter(self.modules.iter().map(|built| built.file.clone())))?;
        let worsened = |suspects: &[usize], beside: &[usize]| -> Result<BTreeSet<Index>, Error> {
            let waived: Vec<Index> = suspects.iter().chain(beside).flat_map(|&index| places[index].clone()).collect();
            let now = self.verdicts(&self.waiving(&waived)?)?;
            let is_worse =
                |(site, verdict): &(Index, Verdict)| verdicts.get(site).is_some_and(|before| verdict > before);
            Ok(now.into_iter().filter(is_worse).map(|(site, _)| site).collect())
        };
        let all: Vec<usize> = (0..places.len()).collect();
        let mut by_site: BTreeMap<Index, BTreeSet<usize>> = BTreeMap::new();
        // Sites that get worse when the suspects are waived, along with some others that alone do no harm.
        let (mut waiting, mut runs) = (VecDeque::from([(worsened(&all, &[])?, &all[..], Vec::new())]), 1);
        while let Some((sites, suspects, beside)) = waiting.pop_front() {
            if suspects.len() == 1 || sites.is_empty() || runs >= MOST_RUNS {
                sites.into_iter().for_each(|site| by_site.entry(site).or_default().extend(suspects));
                continue;
            }
            let (left, right) = suspects.split_at(suspects.len() / 2);
            let (of_left, of_right) = (&sites & &worsened(left, &beside)?, &sites & &worsened(right, &beside)?);
            runs += 2;
            // These have a proof from each half, so each is searched while the other is waived.
            let of_both = &(&sites - &of_left) - &of_right;
            waiting.extend([(of_left, left, beside.clone()), (of_right, right, beside.clone())]);
            waiting.push_back((of_both.clone(), left, [&beside, right].concat()));
            waiting.push_back((of_both, right, [&beside, left].concat()));
        }
        Ok(by_site)
    }

    /// The interface of every module when these declarations are waived.
    fn waiving(&self, waived: &[Index]) -> Result<Vec<InterfaceFile>, Error> {
        let mut units: Vec<Arc<Unit>> = self.modules.iter().map(|built| built.unit.clone()).collect();
        let mut items: BTreeMap<usize, String> = BTreeMap::new();
        waived.iter().for_each(|&(member, index)| *items.entry(member).or_default() += &format!("\nwaive {index};"));
        for (&member, items) in &items {
            units[member] = Arc::new(Unit::load(units[member].text.extended(items), self.session, self.store)?);
        }
        let member_of = |name: &str| units.binary_search_by_key(&name, |unit| unit.name()).ok();
        let mut files: Vec<InterfaceFile> = self.modules.iter().map(|built| built.file.clone()).collect();
        for group in groups(&units) {
            let imports: Vec<usize> = imports_of(&group).into_iter().filter_map(member_of).collect();
            let members: Vec<usize> = group.iter().filter_map(|unit| member_of(unit.name())).collect();
            let has_changed = |&import: &usize| files[import].summary_hash != self.modules[import].file.summary_hash;
            if members.iter().any(|member| items.contains_key(member)) || imports.iter().any(has_changed) {
                let imports: Vec<InterfaceFile> = imports.into_iter().map(|import| files[import].clone()).collect();
                for (member, built) in members.into_iter().zip(self.scheduler.build(&group, &imports)?) {
                    files[member] = built.file;
                }
            }
        }
        Ok(files)
    }

    /// A waiver changes no module's list of sites, so the indices mean the same in every run.
    fn verdicts(&self, files: &[InterfaceFile]) -> Result<BTreeMap<Index, Verdict>, Error> {
        let members = files.iter().zip(self.visibilities);
        let members: Vec<Member<'_>> =
            members.map(|(file, &visibility)| Member { interface: &file.interface, visibility }).collect();
        let program = Program { members: &members, entries: self.entries, rules: &Rule::ALL, core: None };
        let (findings, _) = ida_link::verdicts(program, self.session.options)
            .map_err(|error| Error::internal("finding what the proofs rely on", error))?;
        Ok(findings.into_iter().map(|finding| ((finding.member, finding.site), finding.verdict)).collect())
    }
}
