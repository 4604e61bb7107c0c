//! The solver: what do the constraints of a definition say about its interface alone?
//!
//! A definition has thousands of variables, and its callers see only the few in its type. The solver forgets the rest,
//! and what is left is the definition's scheme. This crate knows nothing of Core or Haskell. It is internal to ida and
//! has no stable API.
//!
//! # Words
//!
//! | Word | Meaning |
//! | --- | --- |
//! | variable | A set of constructors: the paper's `X(d)` |
//! | port | A variable of the interface. A caller fills the *inputs* and reads the *outputs*. |
//! | literal | `X ∩ mask ≠ ∅`. A *guard* is a conjunction of literals on inputs. |
//! | condition | A conjunction of literals on any variables: the path through some `case`s |
//! | flow | `condition ? source ∩ mask ⊆ target` |
//! | goal | `condition ? ⊥`, with the number of the *failure* that it stands for |
//! | lower bound | `guard ? input ∩ mask ⊆ X`, or `guard ? mask ⊆ X`: what is in `X`, in terms of inputs alone |
//! | obligation | A guard under which some goal holds |
//!
//! # The simple algorithm
//!
//! The paper *saturates*: it closes the constraints under three rules. It then *restricts* them, by dropping all that
//! mention an internal variable. [`reference`] does just that, and takes exponential time.
//!
//! Restriction keeps only consequences about ports, so [`solve`] derives no others. It gives each input itself as a
//! lower bound, and passes lower bounds along the flows until none is new. A literal on an internal variable holds when
//! one of that variable's lower bounds meets its mask, which is a guard. The lower bounds of the outputs are then the
//! scheme's constraints, and the guards of the goals' conditions are its obligations.
//!
//! # An example
//!
//! `f x = case (case x of { A -> B; other -> other }) of { B -> C; C -> error "C" }` has the input `X`, the output `R`
//! and the internal `Y` for the inner `case`:
//!
//! ```text
//! (1)  A ∈ X ? B ∈ Y        (2)  X ∩ {B, C} ⊆ Y        (3)  B ∈ Y ? C ∈ R        (4)  C ∈ Y ? ⊥
//! ```
//!
//! | Step | By | Finds |
//! | --- | --- | --- |
//! | 1 | being an input | `X ⊆ X` |
//! | 2 | (1), step 1 | `A ∈ X ? B ∈ Y` |
//! | 3 | (2), step 1 | `X ∩ {B, C} ⊆ Y` |
//! | 4 | steps 2 and 3 | `B ∈ Y` holds under the guard `A ∈ X`, and under `B ∈ X` |
//! | 5 | merging those | `B ∈ Y` holds under `X ∩ {A, B} ≠ ∅` |
//! | 6 | (3), step 5 | `X ∩ {A, B} ≠ ∅ ? C ∈ R` |
//! | 7 | (4), step 3 | `C ∈ X ? ⊥` |
//!
//! Steps 6 and 7 are the scheme, and `Y` is gone. A test at the end of this file runs this example.
//!
//! # What makes it fast
//!
//! 1. Most variables only pass a value on, so they are merged before anything is solved (`leaders`, `wiring`).
//! 2. A lower bound is dropped once another covers it under a weaker guard (`bounds`), and guards are interned (`guards`).
//! 3. Nodes are visited sources first, and pass on only what is new (`network`).
//! 4. A recursive call gets each constraint of its callee as that is found (`fast`).
//! 5. Past a [`Budget`] the solver *widens*: it drops literals from guards, which can only add failures.
//!
//! When the inputs are known no guards are needed, and [`evaluate`] gives the least solution in one pass.

mod bounds;
mod evaluate;
mod fast;
mod guards;
mod leaders;
mod lists;
mod network;
pub mod reference;
mod wiring;

pub use evaluate::{Solution, evaluate};
pub use fast::{Failure, Solved, solve};
pub use ida_limits::Budget;
pub use lists::Lists;

#[cfg(test)]
mod tests {
    use ida_constraints::{Body, Condition, Constraint, Flow, Goal, Literal, Mask, Polarity, Port, Sort, System};

    use super::*;

    #[test]
    fn the_example_in_the_head_of_this_file() {
        let [a, b, c] = [0, 1, 2].map(Mask::single);
        let mut system = System::default();
        let [x, r, y] = [(); 3].map(|()| system.fresh(Sort(0)));
        system.ports = vec![Port::new(Polarity::Input, a | b | c), Port::new(Polarity::Output, a | b | c)];
        let [x_has_a, y_has_b, y_has_c] =
            [(x, a), (y, b), (y, c)].map(|(var, mask)| system.test(Condition::ALWAYS, var, mask));
        system.flows = vec![
            Flow { condition: x_has_a, source: None, mask: b, target: y },
            Flow { condition: Condition::ALWAYS, source: Some(x), mask: b | c, target: y },
            Flow { condition: y_has_b, source: None, mask: c, target: r },
        ];
        system.goals = vec![Goal { condition: y_has_c, id: 0 }];

        let scheme = solve(&[system], Budget::DEFAULT).remove(0).scheme;
        let body = Body { target: r, source: None, mask: c };
        assert_eq!(scheme.constraints, [Constraint { guard: vec![Literal { var: x, mask: a | b }], body }]);
        assert_eq!(scheme.obligations, [[Literal { var: x, mask: c }]]);
    }
}
