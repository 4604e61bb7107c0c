//! Saturation and restriction exactly as Jones and Ramsay give them, rule by rule.
//!
//! It takes exponential time and is there to be obviously right: tests hold the fast solver to it. The paper's `X(d)`
//! is one [`Var`] here, and a constructor is its number.

use std::collections::BTreeSet;

use ida_constraints::{Condition, Mask, System, Var};

/// `k ∈ X`, as `(k, X)`.
pub type Membership = (usize, Var);
pub type Guard = BTreeSet<Membership>;

/// The four shapes that the body of an atomic constraint can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Body {
    /// `X ⊆ Y`
    Inclusion(Var, Var),
    /// `X ⊆ {k1, ..., km}`
    Bound(Var, Mask),
    /// `k ∈ X`
    Member(usize, Var),
    /// `k ∈ ∅`
    Absurd(usize),
}

/// `guard ? body`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Atomic {
    pub guard: Guard,
    pub body: Body,
}

/// The atomic constraints that mean the same as a system, when every variable ranges over `universe`.
///
/// A goal becomes `id ∈ ∅`. Recursive calls are left out, as the paper has none.
pub fn translate(system: &System, universe: Mask) -> BTreeSet<Atomic> {
    let mut atomics = BTreeSet::new();
    let mut add = |condition, extra: Option<Membership>, body| {
        for mut guard in alternatives(system, condition, universe) {
            guard.extend(extra);
            atomics.insert(Atomic { guard, body });
        }
    };
    for flow in &system.flows {
        match flow.source {
            Some(source) if universe.is_subset(flow.mask) => {
                add(flow.condition, None, Body::Inclusion(source, flow.target))
            }
            source => (flow.mask & universe)
                .iter()
                .for_each(|k| add(flow.condition, source.map(|source| (k, source)), Body::Member(k, flow.target))),
        }
    }
    for goal in &system.goals {
        add(goal.condition, None, Body::Absurd(goal.id as usize));
    }
    atomics
}

/// Closes a set under the three rules. A consequence is left out when its body is already there under a smaller guard.
pub fn saturate(constraints: BTreeSet<Atomic>) -> BTreeSet<Atomic> {
    let by_guard_size = |atomic: Atomic| (atomic.guard.len(), atomic);
    let mut pending: BTreeSet<_> = constraints.into_iter().map(by_guard_size).collect();
    let mut saturated: BTreeSet<Atomic> = BTreeSet::new();
    while let Some((_, new)) = pending.pop_first() {
        if saturated.iter().any(|old| old.body == new.body && old.guard.is_subset(&new.guard)) {
            continue;
        }
        saturated.insert(new.clone());
        for (left, right) in saturated.iter().flat_map(|old| [(old, &new), (&new, old)]) {
            let consequences = transitivity(left, right).into_iter().chain(satisfaction(left, right));
            pending.extend(consequences.chain(weakening(left, right)).map(by_guard_size));
        }
    }
    saturated
}

/// Keeps the constraints whose variables are all in the interface.
pub fn restrict(saturated: &BTreeSet<Atomic>, interface: &[Var]) -> BTreeSet<Atomic> {
    let is_kept = |atomic: &&Atomic| {
        let in_body = match atomic.body {
            Body::Inclusion(x, y) => vec![x, y],
            Body::Bound(x, _) | Body::Member(_, x) => vec![x],
            Body::Absurd(_) => vec![],
        };
        atomic.guard.iter().map(|&(_, x)| x).chain(in_body).all(|x| interface.contains(&x))
    };
    saturated.iter().filter(is_kept).cloned().collect()
}

/// ```text
/// φ ? S1 ⊆ S2    ψ ? S2 ⊆ S3
/// ---------------------------
///      φ ∪ ψ ? S1 ⊆ S3
/// ```
fn transitivity(left: &Atomic, right: &Atomic) -> Option<Atomic> {
    let body = match (left.body, right.body) {
        (Body::Inclusion(x, y), Body::Inclusion(middle, z)) if y == middle => Body::Inclusion(x, z),
        (Body::Inclusion(x, y), Body::Bound(middle, bound)) if y == middle => Body::Bound(x, bound),
        (Body::Member(k, y), Body::Inclusion(middle, z)) if y == middle => Body::Member(k, z),
        // `k ∈ {k1, ..., km}` is nothing when k is one of them, and `k ∈ ∅` otherwise.
        (Body::Member(k, y), Body::Bound(middle, bound)) if y == middle && !bound.contains(k) => Body::Absurd(k),
        _ => return None,
    };
    Some(Atomic { guard: &left.guard | &right.guard, body })
}

/// ```text
/// φ ? k ∈ X    ψ, k ∈ X ? S1 ⊆ S2
/// --------------------------------
///         φ ∪ ψ ? S1 ⊆ S2
/// ```
fn satisfaction(left: &Atomic, right: &Atomic) -> Option<Atomic> {
    let Body::Member(k, x) = left.body else { return None };
    right
        .guard
        .contains(&(k, x))
        .then(|| Atomic { guard: &left.guard | &without(&right.guard, (k, x)), body: right.body })
}

/// ```text
/// φ ? X ⊆ Y    ψ, k ∈ Y ? S1 ⊆ S2
/// --------------------------------
///     φ ∪ ψ, k ∈ X ? S1 ⊆ S2
/// ```
fn weakening(left: &Atomic, right: &Atomic) -> Vec<Atomic> {
    let Body::Inclusion(x, y) = left.body else { return Vec::new() };
    let weakened = |&(k, _): &Membership| {
        let mut guard = &left.guard | &without(&right.guard, (k, y));
        guard.insert((k, x));
        Atomic { guard, body: right.body }
    };
    right.guard.iter().filter(|&&(_, var)| var == y).map(weakened).collect()
}

fn without(guard: &Guard, membership: Membership) -> Guard {
    guard - &Guard::from([membership])
}

/// The guards of which one holds exactly when the condition does: "X meets {a, b}" is `a ∈ X` or `b ∈ X`.
fn alternatives(system: &System, condition: Condition, universe: Mask) -> Vec<Guard> {
    let Some(test) = system.test_of(condition) else { return vec![Guard::new()] };
    let extended = |guard: Guard| {
        (test.literal.mask & universe).iter().map(move |k| &guard | &Guard::from([(k, test.literal.var)]))
    };
    alternatives(system, test.parent, universe).into_iter().flat_map(extended).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example of the paper's section on restriction.
    #[test]
    fn the_papers_example_restricts_to_its_five_starred_constraints() {
        let [x1, x2, x3] = [1, 2, 3].map(Var);
        let (cst, fvr) = (0, 1);
        let bound = Mask::from_iter([fvr, cst]);
        let atomic = |guard: &[Membership], body| Atomic { guard: guard.iter().copied().collect(), body };
        let saturated = saturate(BTreeSet::from([
            atomic(&[], Body::Member(cst, x1)),
            atomic(&[], Body::Inclusion(x1, x2)),
            atomic(&[(fvr, x2)], Body::Inclusion(x2, x3)),
            atomic(&[], Body::Bound(x3, bound)),
        ]));
        assert_eq!(saturated.len(), 14);
        let starred = BTreeSet::from([
            atomic(&[], Body::Member(cst, x1)),
            atomic(&[(fvr, x1)], Body::Inclusion(x1, x3)),
            atomic(&[(fvr, x1)], Body::Member(cst, x3)),
            atomic(&[], Body::Bound(x3, bound)),
            atomic(&[(fvr, x1)], Body::Bound(x1, bound)),
        ]);
        assert_eq!(restrict(&saturated, &[x1, x3]), starred);
    }
}
