//! Infers a unit's definitions, one recursive group at a time: rule IModD.

use ida_interface::Interface;
use ida_solver::{Budget, Failure};
use ida_syntax::Name;
use ida_types::{Tycon, components};

use crate::Options;
use crate::generate::{Aim, Body, Found, failing_head, generate};
use crate::unit::{Known, Unit};

/// What inference found for one definition, beside its scheme.
#[derive(Default)]
pub struct Outcome {
    pub sites: Vec<Found>,
    /// By obligation.
    pub reaches: Vec<Vec<Reached>>,
    pub escaped: Vec<Tycon>,
    pub widened: bool,
    pub variables: u32,
    pub steps: u64,
}

#[derive(Clone, Copy)]
pub enum Reached {
    Site(Found),
    /// An obligation of a global of the definition's module.
    Global(Name, u32),
    /// An obligation of one of the unit's definitions.
    Member(usize, u32),
}

pub fn analyse(unit: &Unit<'_>, options: Options) -> Vec<Interface> {
    let count = unit.definitions.len();
    let mut known = vec![Known::default(); count];
    let mut outcomes: Vec<Outcome> = std::iter::repeat_with(Outcome::default).take(count).collect();
    let mentions: Vec<Vec<usize>> = (0..count).map(|definition| unit.mentions(definition)).collect();
    for group in components(&mentions) {
        let bodies = generate_group(unit, &mut known, &group, options);
        let (systems, rest): (Vec<_>, Vec<_>) = bodies.into_iter().map(|it| (it.system, (it.aims, it.escaped))).unzip();
        let solved = ida_solver::solve(&systems, Budget::DEFAULT);
        for (((&definition, solved), (aims, escaped)), system) in group.iter().zip(solved).zip(rest).zip(&systems) {
            let reached = |reach: Failure| match reach {
                Failure::Obligation { member, index } => Reached::Member(group[member], index as u32),
                Failure::Goal(id) => match aims[id as usize] {
                    Aim::Site(found) => Reached::Site(found),
                    Aim::Obligation { name, index, .. } => Reached::Global(name, index),
                },
            };
            outcomes[definition] = Outcome {
                reaches: solved.failures.into_iter().map(|list| list.into_iter().map(reached).collect()).collect(),
                sites: aims
                    .iter()
                    .filter_map(|aim| if let Aim::Site(found) = aim { Some(*found) } else { None })
                    .collect(),
                escaped: escaped.into_iter().collect(),
                widened: solved.widened,
                variables: system.variables(),
                steps: solved.steps,
            };
            (known[definition].scheme, known[definition].member) = (solved.scheme, None);
        }
    }
    crate::summarise::interfaces(unit, known, outcomes)
}

/// Recursive calls need to know which type variables their callee exposes, so a group is generated again whenever one
/// is found. This ends because there are finitely many, and none is ever taken back.
fn generate_group(unit: &Unit<'_>, known: &mut [Known], group: &[usize], options: Options) -> Vec<Body> {
    for (member, &definition) in group.iter().enumerate() {
        let (module, declaration) = unit.definitions[definition];
        // Nothing in the project calls an entry, so its failure must be a site of its own.
        let is_entry = unit.modules[module].entries.contains(&declaration.name);
        known[definition].always_fails = !is_entry && failing_head(unit, known, definition).is_some();
        known[definition].member = Some(member);
    }
    loop {
        let mut changed = false;
        let mut bodies = Vec::with_capacity(group.len());
        for &definition in group {
            let body = generate(unit, known, definition, options.fault, false);
            let exposed = &mut known[definition].exposed;
            let before = exposed.len();
            exposed.extend(&body.exposed);
            exposed.sort_unstable();
            exposed.dedup();
            changed |= exposed.len() > before;
            bodies.push(body);
        }
        if !changed || bodies.iter().all(|body| body.system.calls.is_empty()) {
            return bodies;
        }
    }
}
