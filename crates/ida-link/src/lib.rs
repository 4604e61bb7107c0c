//! The link step: which sites can a run of the whole program reach?
//!
//! Inference answers that for one definition at a time, and only in terms of its arguments. This crate puts the answers
//! together. It is internal to ida and has no stable API.
//!
//! # Words
//!
//! | Word | Meaning |
//! | --- | --- |
//! | site | A place in the source that fails if it is reached |
//! | obligation | A guard of a definition's scheme under which the definition may fail: the paper's `guard ? ⊥` |
//! | failure | What an obligation leads to: a site of the same definition, or an obligation of one that it uses |
//! | root | An obligation that the world outside the program can make hold |
//! | member | One analysed module of the program |
//! | finding | A site with its verdict |
//! | route | The chains of obligations that lead from roots to one site |
//! | trace | The steps by which the failing value gets to a site |
//!
//! # The algorithm
//!
//! 1. Draw an edge from each obligation to each of its failures (`graph`).
//! 2. Find the roots that hold when the entries are run (`outside`). All that they lead to is `unproven`.
//! 3. Find the roots that a client of a library can make hold. Whatever else they lead to is `requires`.
//! 4. Every other site is `safe` (`verdict`).
//!
//! Step 2 may follow an edge without looking at any guard, since inference has already done so: an obligation of a
//! caller lists one of a callee exactly when the caller's guard makes the callee's hold. So a verdict is plain
//! reachability, and takes time linear in the interfaces. Only the outside world needs constraints to be solved.
//!
//! # An example
//!
//! ```haskell
//! module Shapes (Shape (..), area, unit, tile) where
//! area (Square w) = w * w       -- site 0: no clause for Circle or Point
//! side (Square w) = w           -- site 1
//! corner Point    = 0           -- site 2
//! unit   = side (Square 1)
//! tile _ = corner (Circle 1)
//! ```
//!
//! Inference leaves four obligations, where `X` is the outermost constructor of the argument:
//!
//! | Obligation | Guard | Failures |
//! | --- | --- | --- |
//! | `area` 0 | `X ∩ {Circle, Point} ≠ ∅` | site 0 |
//! | `side` 0 | `X ∩ {Circle, Point} ≠ ∅` | site 1 |
//! | `corner` 0 | `X ∩ {Circle, Square} ≠ ∅` | site 2 |
//! | `tile` 0 | none | `corner` 0 |
//!
//! `unit` has none, as its `Square` does not meet the guard of `side` 0. There is no entry, but `tile` is exported and
//! fails whatever it is given, so `tile` 0 is a root in step 2. It leads to `corner` 0 and on to site 2: `unproven`.
//! In step 3 a client can build a `Circle`, which makes `area` 0 a root: site 0 is `requires`. No root leads to
//! `side` 0, so site 1 is `safe`.
//!
//! Verdicts never depend on traces. Those are made afterwards, from the Core, for the sites that are not safe (`trace`).

mod api;
mod graph;
mod invariants;
mod outside;
mod route;
mod trace;
mod usage;
mod verdict;

use ida_infer::{Error, Options};
use ida_types::World;
pub use ida_verdict::{Cause, Requirement, Verdict};

pub use crate::api::*;
use crate::graph::Graph;
pub use crate::invariants::invariants;
pub use crate::route::{Route, Routes};
pub use crate::trace::traces;

/// Judges every site of a whole program, and traces those that are not safe if it is given the Core.
pub fn link(program: Program<'_>, options: Options) -> Result<Vec<Finding>, Error> {
    let (mut findings, routes) = verdicts(program, options)?;
    if let Some(core) = program.core {
        let traces = traces(program.members, core, options, findings.iter().filter_map(|finding| routes.of(finding)));
        let open = findings.iter_mut().filter(|finding| finding.verdict != Verdict::Safe);
        open.zip(traces).for_each(|(finding, trace)| routes.attach(finding, trace));
    }
    Ok(findings)
}

/// The findings without their traces, from the interfaces alone.
pub fn verdicts(program: Program<'_>, options: Options) -> Result<(Vec<Finding>, Routes), Error> {
    let summaries = program.members.iter().flat_map(Member::summaries);
    let world = World::new(summaries.map(|summary| &summary.signature).collect());
    let layouts = options.layouts(world);
    let mut graph = Graph::new(program.members, &layouts)?;
    // Entries go first, so that a trace starts from a real run where there is one.
    for roots in outside::own_roots(&graph, program.entries)? {
        graph.spread(roots, Verdict::Unproven)?;
    }
    graph.spread(outside::client_roots(&graph)?, Verdict::Requires)?;

    let is_wanted = |&site: &_| program.rules.contains(&graph.site(site).rule);
    let used = usage::used_definitions(&graph, outside::used_from_outside(&graph, program.entries));
    let findings = graph.sites().filter(is_wanted).map(|site| verdict::judge(&graph, site, &used)).collect();
    Ok((findings, Routes::new(graph)))
}
