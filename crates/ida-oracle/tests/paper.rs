//! The worked results of Jones and Ramsay, in the paper's own system.
//!
//! A scheme here tells inputs from outputs and the paper's does not, so they are compared by what they allow. A type
//! has one variable for each datatype of its slice, its own first.

use ida_constraints::{Condition, Mask, Sort, System, Var};
use ida_infer::Options;
use ida_interface::{Interface, Precision};
use ida_link::{Member, Verdict, Visibility};
use ida_oracle::{analyse_in_order, verdicts};

const PAPER: Options = Options::new(Precision::Paper);
const FORMULA: &str = include_str!("../../../fixtures/paper/Formula.core");
const LAMBDA: &str = include_str!("../../../fixtures/paper/Lambda.core");

const FM: &[&str] = &["Lit", "Not", "And", "Or", "Imp"];
const L: &[&str] = &["Atom", "NegAtom"];
const LAM: &[&str] = &["Cst", "BVr", "FVr", "Abs", "App"];
const ARITH: &[&str] = &["Lit", "Add", "Mul"];

fn analysed(text: &str) -> Interface {
    let module = ida_syntax::parse(text).unwrap();
    ida_types::check(&[&module], &[]).unwrap();
    analyse_in_order(&[module], PAPER).unwrap().remove(0)
}

fn set(datatype: &[&str], constructors: &str) -> Mask {
    constructors.split_whitespace().map(|name| datatype.iter().position(|&it| it == name).unwrap()).collect()
}

fn subsets(datatype: &[&str]) -> impl Iterator<Item = Mask> {
    (0..1 << datatype.len()).map(|bits: usize| (0..datatype.len()).filter(|index| bits >> index & 1 == 1).collect())
}

/// The least outputs that a definition's scheme allows for these inputs, or `None` if they may reach a site.
fn outputs(interface: &Interface, name: &str, inputs: &[Mask]) -> Option<Vec<Mask>> {
    let scheme = &interface.summary.value(name).unwrap().scheme;
    let mut system = System::default();
    let variables: Vec<Var> = (0..scheme.variables).map(|_| system.fresh(Sort(0))).collect();
    system.instantiate(scheme, &variables);
    let goals: Vec<_> =
        scheme.obligations.iter().map(|guard| system.guard(Condition::ALWAYS, guard, &variables)).collect();
    let solution = ida_solver::evaluate(&system, inputs);
    let outputs = variables[inputs.len()..].iter().map(|&var| solution.value(var)).collect();
    (!goals.iter().any(|&goal| solution.holds(goal))).then_some(outputs)
}

fn verdicts_of(text: &str) -> Vec<Verdict> {
    let members = [Member { interface: &analysed(text), visibility: Visibility::Closed }];
    verdicts(&members, PAPER).unwrap().into_iter().map(|(_, verdict)| verdict).collect()
}

#[test]
fn any_formula_can_be_put_into_disjunctive_normal_form() {
    let formula = analysed(FORMULA);
    let (any, normal, literals) = (Mask::first(FM.len()), set(FM, "Lit And Or"), Mask::first(L.len()));
    assert_eq!(outputs(&formula, "Formula::nnf", &[any, literals]), Some(vec![normal, literals]));
    for input in subsets(FM) {
        assert_eq!(outputs(&formula, "Formula::nnf2dnf", &[input, literals]).is_some(), input.is_subset(normal));
        assert!(outputs(&formula, "Formula::dnf", &[input, literals]).is_some());
    }
    assert_eq!(verdicts_of(FORMULA), [Verdict::Safe; 4]);
    assert_eq!(verdicts_of(&FORMULA.replace("nnf2dnf @a (nnf @a fm)", "nnf2dnf @a fm"))[0], Verdict::Unproven);
}

#[test]
fn map_keeps_clauses_clauses_and_cubes_cubes() {
    let formula = analysed(FORMULA);
    let (clause, cube, atoms) = (set(FM, "Lit Or"), set(FM, "Lit And"), set(L, "Atom"));
    for fragment in [clause, cube] {
        assert_eq!(outputs(&formula, "Formula::map", &[fragment, atoms]), Some(vec![fragment, atoms]));
    }
    assert_eq!(outputs(&formula, "Formula::map", &[set(FM, "Lit Imp"), atoms]), None);
    assert!(outputs(&formula, "Formula::both", &[clause, atoms, cube, atoms]).is_some());
    assert!(outputs(&formula, "Formula::both", &[cube, atoms, clause, atoms]).is_none());
}

#[test]
fn a_closing_substitution_closes_an_applicative_term() {
    let lambda = analysed(LAMBDA);
    let (closed, applicative, constants) = (set(LAM, "Cst App"), set(LAM, "Cst FVr App"), Mask::first(ARITH.len()));
    let closing = |terms, term| outputs(&lambda, "Lambda::cloSub", &[terms, constants, term, constants]);
    assert_eq!(closing(closed, applicative), Some(vec![closed, constants]));
    assert_eq!(closing(applicative, applicative), Some(vec![applicative, constants]));
    assert_eq!(closing(closed, set(LAM, "Cst Abs")), None);
    assert_eq!(verdicts_of(LAMBDA), [Verdict::Safe]);
}

/// The paper gives `f x = K x (f (f x))` the constraints `X(Lam) ⊆ Y(Lam)` and `Cst ∈ X(Lam) ? X(Arith) ⊆ Y(Arith)`,
/// and their converses, which come from its monomorphic recursion and put nothing more into `Y`.
#[test]
fn the_constrained_scheme_has_the_papers_least_solutions() {
    let lambda = analysed(LAMBDA);
    for (terms, constants) in subsets(LAM).flat_map(|terms| subsets(ARITH).map(move |constants| (terms, constants))) {
        let passed_on = if terms.meets(set(LAM, "Cst")) { constants } else { Mask::EMPTY };
        assert_eq!(outputs(&lambda, "Lambda::f", &[terms, constants]), Some(vec![terms, passed_on]));
    }
}
