//! Inference for modules: IModE and IModD.
//!
//! ida's recursion is stronger than the paper's, at either precision. There, a definition's calls of itself share its
//! one type. Here each gets a fresh copy of the scheme, as any other call does, and the solver finds the least scheme
//! that fits. Definitions may also call each other, so the rules take a recursive group where the paper takes one.

use std::panic::{AssertUnwindSafe, catch_unwind};

use ida_constraints::System;
use ida_interface::Manner;
use ida_layout::ports;
use ida_limits::LimitSet;
use ida_syntax::ExprId;
use ida_types::{Tycon, components};
use index_vec::IndexVec;

use crate::batch::{Batch, DefinitionId, Inferred, PerDefinition};
use crate::builder::Builder;
use crate::generator::Generator;
use crate::globals::Globals;
use crate::narrowing;
use crate::provenance::Provenance;
use crate::refine::Sets;
use crate::refined::Ty;
use crate::sites::{Failure, FailureId, settle_conduct};

/// The constraints of one definition.
pub struct Constraints {
    pub system: System,
    pub provenance: Provenance,
    pub effects: Effects,
}

/// What inference finds out about a definition beside its constraints.
#[derive(Default)]
pub struct Effects {
    /// What each goal's id stands for.
    pub failures: IndexVec<FailureId, Failure>,
    /// As in a summary.
    pub exposed: Vec<u32>,
    pub escaped: Vec<Tycon>,
    pub limits_reached: LimitSet,
    /// Why some or all of it had to be treated as unknown code.
    pub problem: Option<String>,
}

/// What an interface says of a definition beside its scheme.
#[derive(Default)]
pub struct Outcome {
    pub effects: Effects,
    /// What each obligation leads to.
    pub obligations: Vec<Vec<Failure>>,
    pub widened: bool,
    pub variables: u32,
    pub steps: u64,
}

/// ```text
/// IModE    ───────────
///          Γ ⊢ ε ⟹ Γ
/// ```
///
/// Γ starts as the batch's imports, and IModD adds one group at a time, callees first.
pub fn infer_modules(batch: &Batch<'_>) -> (PerDefinition<Inferred>, PerDefinition<Outcome>) {
    let mut inferred: PerDefinition<Inferred> = batch.definitions.indices().map(|_| Inferred::default()).collect();
    let mut outcomes: PerDefinition<Outcome> = batch.definitions.indices().map(|_| Outcome::default()).collect();
    let mentions = |definition| batch.mentions(definition).into_iter().map(DefinitionId::index).collect();
    for group in components(&batch.definitions.indices().map(mentions).collect::<Vec<Vec<usize>>>()) {
        let group: Vec<DefinitionId> = group.into_iter().map(DefinitionId::new).collect();
        for (&definition, outcome) in group.iter().zip(infer_group(batch, &mut inferred, &group)) {
            outcomes[definition] = outcome;
        }
    }
    (inferred, outcomes)
}

/// A fault in the rules costs only the precision of the definition that brings it out.
pub fn infer_definition(batch: &Batch<'_>, inferred: &PerDefinition<Inferred>, id: DefinitionId) -> Constraints {
    let globals = Globals::of(batch, inferred, id);
    catch_unwind(AssertUnwindSafe(|| premises(globals, id, |generator, body, ty| _ = generator.check(body, ty))))
        .unwrap_or_else(|panic| {
            let mut constraints = premises(globals, id, Generator::check_roughly);
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            let message = message.unwrap_or("a panic");
            constraints.effects.problem = Some(format!("{message}; this is a bug in ida, so please report it"));
            constraints
        })
}

/// ```text
///          Γ ⊢ m ⟹ Γ'      Fresh(T)      Γ' ∪ { x : T } ⊢ e ⟹ T', C1      ⊢ T' ⊑ T ⟹ C2
/// IModD    ──────────────────────────────────────────────────────────────────────────────
///          Γ ⊢ m · ⟨x : ∀α. T = Λα. e⟩ ⟹ Γ' ∪ { x : ∀α. ∀X. C1 ∪ C2 ⇒ T }
/// ```
///
/// `X` are the variables of `T`. These are the premises, and [`infer_group`] draws the conclusion.
fn premises<'a>(globals: Globals<'a>, id: DefinitionId, check: fn(&mut Generator<'a>, ExprId, Ty)) -> Constraints {
    let (batch, (_, definition)) = (globals.batch, globals.batch.definitions[id]);
    let mut generator = Generator::new(globals, id);
    let declared = generator.builder.refine_applied(batch.ty(id), &[], Sets::Fresh);
    generator.check_definition(id, declared.ty, check);

    generator.builder.provenance.current.span = definition.span;
    let exposed = generator.finish_exposure(&declared);
    let limits_reached = generator.limits_reached();
    let Builder { mut system, provenance, exposure, .. } = generator.builder;
    system.ports = ports::of(&batch.layouts, batch.ty(id));
    let ((failures, problem), escaped) = (generator.sites.finish(), exposure.escaped.into_iter().collect());
    Constraints { system, provenance, effects: Effects { failures, exposed, escaped, limits_reached, problem } }
}

/// The conclusion of IModD, with `C1 ∪ C2` restricted to `X` by the solver.
fn infer_group(batch: &Batch<'_>, inferred: &mut PerDefinition<Inferred>, group: &[DefinitionId]) -> Vec<Outcome> {
    for (member, &definition) in group.iter().enumerate() {
        inferred[definition].member = Some(member);
    }
    settle_conduct(batch, inferred, group);
    let (systems, effects): (Vec<System>, Vec<Effects>) = constraints_of_group(batch, inferred, group);
    let solved = ida_solver::solve(&systems, batch.options.limits.solver);
    let mut outcomes = Vec::with_capacity(group.len());
    for (((&definition, solved), effects), system) in group.iter().zip(solved).zip(effects).zip(&systems) {
        let failure = |failure| match failure {
            ida_solver::Failure::Goal(id) => effects.failures[FailureId::from_raw(id)],
            ida_solver::Failure::Obligation { member, index } => Failure::Recursive(group[member], index as u32),
        };
        let obligations = solved.failures.into_iter().map(|list| list.into_iter().map(failure).collect()).collect();
        let (widened, variables, steps) = (solved.widened, system.variables(), solved.steps);
        outcomes.push(Outcome { effects, obligations, widened, variables, steps });
        (inferred[definition].scheme, inferred[definition].member) = (solved.scheme, None);
    }
    settle_manners(batch, inferred, group);
    outcomes
}

/// What narrowing is to know of the group's members where later ones use them.
fn settle_manners(batch: &Batch<'_>, inferred: &mut PerDefinition<Inferred>, group: &[DefinitionId]) {
    let members: Vec<_> = group.iter().map(|&member| (member, Globals::of(batch, inferred, member))).collect();
    let is_lawful = narrowing::is_lawful(&members);
    let manner = |&(member, globals): &(DefinitionId, _)| Manner {
        is_lawful,
        ..narrowing::manner(globals, batch.definitions[member].1)
    };
    let manners: Vec<Manner> = members.iter().map(manner).collect();
    group.iter().zip(manners).for_each(|(&member, manner)| inferred[member].conduct.manner = manner);
}

/// Recursive calls need to know which type variables their callee exposes, so a group is inferred again whenever one
/// is found. This ends because there are finitely many, and none is ever taken back.
fn constraints_of_group(
    batch: &Batch<'_>,
    inferred: &mut PerDefinition<Inferred>,
    group: &[DefinitionId],
) -> (Vec<System>, Vec<Effects>) {
    loop {
        let (mut systems, mut all_effects, mut has_changed) = (Vec::new(), Vec::new(), false);
        for &definition in group {
            let Constraints { system, effects, .. } = infer_definition(batch, inferred, definition);
            let exposed = &mut inferred[definition].exposed;
            let before = exposed.len();
            exposed.extend(&effects.exposed);
            exposed.sort_unstable();
            exposed.dedup();
            has_changed |= exposed.len() > before;
            systems.push(system);
            all_effects.push(effects);
        }
        if !has_changed || systems.iter().all(|system| system.calls.is_empty()) {
            return (systems, all_effects);
        }
    }
}
