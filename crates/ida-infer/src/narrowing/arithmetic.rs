//! The values that a number can have: a zone is drawn for each question, from the few paths that bear on it.
//!
//! With `i < length xs` known, the question of `i + 1` finds the nodes `i + 1`, `i` and `length xs`. The fact bounds
//! `i - length xs`, and no length is near the greatest `Int`. So the sum fits, and `i + 1 - length xs ≤ 0` follows.

use ida_constraints::Mask;
use ida_limits::Limit;
use ida_models::{Kind, Operation, names};
use ida_syntax::Literal;
use smallvec::SmallVec;

use super::facts::Knowledge;

use super::operations::relate;
use super::paths::{Path, Term};
use super::state::{EMPTINESS, Length, Narrowing};
use super::values::{FAR, Values, range};
use super::zone::{Operand, Zone};

/// No container that a program can count is longer.
const LONGEST: i128 = 1 << 56;
/// What stands for the length of an endless list.
const ENDLESS: i128 = 1 << 100;

/// How a number is made of others.
#[derive(Clone, Copy)]
enum Formula {
    Opaque,
    Operation(Operation, Kind, Path, Path),
    Length(Path, Length),
}

/// The numbers that bear on a question. The first is node 1 of the zone.
#[derive(Default)]
struct Nodes {
    paths: SmallVec<[Path; 8]>,
    /// Each comes after those that it is made of.
    formulas: SmallVec<[(Path, Formula); 8]>,
}

impl Nodes {
    fn node(&self, path: Path) -> Option<Operand> {
        self.paths.iter().position(|&node| node == path).map(|index| Operand { node: index + 1, offset: 0 })
    }
}

impl Narrowing<'_> {
    pub(super) fn values(&mut self, known: Knowledge, number: Path) -> Values {
        let is_plain = !matches!(self.paths.term(number), Term::Operation(..) | Term::Length(_));
        match self.numeral(number) {
            Some(value) => Values::only(value),
            None if is_plain && !self.facts.is_counted(number) => Values::all(),
            None => {
                let zero = self.paths.numeral(0);
                self.difference(known, number, zero)
            }
        }
    }

    /// The values of `left - right`, which does not wrap.
    pub(super) fn difference(&mut self, known: Knowledge, left: Path, right: Path) -> Values {
        let (nodes, facts) = self.bearing_on(known, [left, right]);
        let zone = self.draw(known, &nodes, &facts);
        let (Some(first), Some(second)) = (self.operand(&nodes, left), self.operand(&nodes, right)) else {
            return Values::all();
        };
        let hull = if zone.is_empty { Values::none() } else { Values::from_iter([zone.difference(first, second)]) };
        // A zone has no holes, but a fact about just this difference may.
        facts.iter().fold(hull, |values, (from, to, allowed)| match (*from, *to) {
            pair if pair == (left, right) => values.intersection(allowed),
            pair if pair == (right, left) => values.intersection(&allowed.negated()),
            _ => values,
        })
    }

    /// The containers whose lengths a number is made of.
    pub(super) fn containers_in(&mut self, number: Path) -> SmallVec<[Path; 2]> {
        let mut nodes = Nodes::default();
        self.visit(&mut nodes, number);
        let container =
            |&(_, formula): &(Path, Formula)| if let Formula::Length(of, _) = formula { Some(of) } else { None };
        nodes.formulas.iter().filter_map(container).collect()
    }

    pub fn is_numeral(&self, path: Path) -> bool {
        self.numeral(path).is_some()
    }

    pub(super) fn numeral(&self, path: Path) -> Option<i128> {
        if let Term::Literal(Literal::Integer(value)) = *self.paths.term(path) { Some(value.into()) } else { None }
    }

    /// The nodes of some numbers, and the facts that share a node with them, each as the values of a difference.
    fn bearing_on(&mut self, known: Knowledge, numbers: [Path; 2]) -> (Nodes, Vec<(Path, Path, Values)>) {
        let (mut nodes, zero) = (Nodes::default(), self.paths.numeral(0));
        numbers.into_iter().for_each(|number| self.visit(&mut nodes, number));
        let ends = |(path, values): (Path, &Values)| match *self.paths.term(path) {
            Term::Difference(left, right) => (left, right, values.clone()),
            _ => (path, zero, values.clone()),
        };
        let (mut waiting, mut bearing): (Vec<_>, Vec<_>) = (self.facts.numbers(known).map(ends).collect(), Vec::new());
        while let Some(index) =
            waiting.iter().position(|&(left, right, _)| [left, right].iter().any(|&end| self.touches(&nodes, end, 3)))
        {
            let (left, right, values) = waiting.remove(index);
            [left, right].into_iter().for_each(|end| self.visit(&mut nodes, end));
            bearing.push((left, right, values));
        }
        (nodes, bearing)
    }

    /// Whether a number is one of the nodes, or is plainly made of one.
    fn touches(&self, nodes: &Nodes, number: Path, depth: u32) -> bool {
        let inside = |part: Path| depth > 0 && self.touches(nodes, part, depth - 1);
        nodes.paths.contains(&number)
            || match *self.paths.term(number) {
                Term::Operation(_, _, left, right) => inside(left) || inside(right),
                Term::Length(container) => {
                    self.lengths.get(&container).is_some_and(|length| length.source().is_some_and(inside))
                }
                _ => false,
            }
    }

    fn visit(&mut self, nodes: &mut Nodes, number: Path) {
        if self.numeral(number).is_some() || nodes.paths.contains(&number) {
            return;
        }
        if nodes.paths.len() >= self.limits.numbers {
            return self.reached.insert(Limit::Numbers);
        }
        nodes.paths.push(number);
        let formula = match *self.paths.term(number) {
            Term::Operation(operation, kind, left, right) => {
                [left, right].into_iter().for_each(|operand| self.visit(nodes, operand));
                Formula::Operation(operation, kind, left, right)
            }
            Term::Length(container) => {
                let length = self.length_formula(container);
                length.source().into_iter().for_each(|source| self.visit(nodes, source));
                Formula::Length(container, length)
            }
            _ => Formula::Opaque,
        };
        nodes.formulas.push((number, formula));
        if let Formula::Length(list, _) = formula
            && let Some(tail) = self.paths.find(&Term::Field(list, names::CONS, 1)).filter(|&tail| self.is_tested(tail))
        {
            let length = self.paths.intern(Term::Length(tail));
            self.visit(nodes, length);
        }
    }

    fn operand(&self, nodes: &Nodes, number: Path) -> Option<Operand> {
        self.numeral(number).map(Operand::constant).or_else(|| nodes.node(number))
    }

    fn draw(&self, known: Knowledge, nodes: &Nodes, facts: &[(Path, Path, Values)]) -> Zone {
        let mut zone = Zone::new(nodes.paths.len() + 1);
        for &(number, formula) in &nodes.formulas {
            self.bound_by_type(&mut zone, known, nodes, number, formula);
        }
        // What a fact says of a sum reaches its operands in one round, and the numbers made of those in the next.
        for _ in 0..if facts.is_empty() { 1 } else { 2 } {
            self.apply_facts(&mut zone, nodes, facts);
            for &(number, formula) in &nodes.formulas {
                self.apply_formula(&mut zone, nodes, number, formula);
            }
        }
        self.apply_facts(&mut zone, nodes, facts);
        zone
    }

    fn bound_by_type(&self, zone: &mut Zone, known: Knowledge, nodes: &Nodes, number: Path, formula: Formula) {
        let Some(node) = nodes.node(number) else { return };
        match formula {
            Formula::Operation(operation, kind, left, right) => {
                zone.within(node, range(kind));
                // A length counts cells, of which there may be more than its type can hold.
                let is_typed = |&operand: &Path| !matches!(self.paths.term(operand), Term::Length(_));
                for operand in [left, right].into_iter().filter(is_typed).filter(|_| operation != Operation::Convert) {
                    nodes.node(operand).into_iter().for_each(|operand| zone.within(operand, range(kind)));
                }
            }
            Formula::Length(container, _) => {
                let tested = self.tested(known, container, EMPTINESS).unwrap_or(Mask::ALL);
                let least = i128::from(!tested.contains(names::NIL));
                zone.within(node, (least, if tested.contains(names::CONS) { FAR } else { 0 }));
            }
            Formula::Opaque => {}
        }
    }

    fn apply_facts(&self, zone: &mut Zone, nodes: &Nodes, facts: &[(Path, Path, Values)]) {
        for (left, right, values) in facts {
            if let (Some(left), Some(right)) = (self.operand(nodes, *left), self.operand(nodes, *right)) {
                match values.intersection(&Values::from_iter([zone.difference(left, right)])).hull() {
                    Some(hull) => zone.between(left, right, hull),
                    None => zone.is_empty = true,
                }
            }
        }
    }

    fn apply_formula(&self, zone: &mut Zone, nodes: &Nodes, number: Path, formula: Formula) -> Option<()> {
        let (node, operand) = (nodes.node(number)?, |path| self.operand(nodes, path));
        match formula {
            Formula::Operation(operation, kind, left, right) => {
                relate(zone, operation, kind, node, operand(left)?, operand(right)?);
            }
            Formula::Length(_, Length::Equals(other)) => zone.between(node, operand(other)?, (0, 0)),
            Formula::Length(_, Length::AtMost(other)) => zone.at_most(node, operand(other)?, 0),
            Formula::Length(_, Length::Tail(whole)) if zone.range(operand(whole)?).0 > 0 => {
                zone.between(node, operand(whole)?, (-1, -1));
            }
            Formula::Length(_, Length::Endless) => zone.within(node, (ENDLESS, ENDLESS)),
            Formula::Length(_, Length::Unknown) => zone.within(node, (0, LONGEST)),
            Formula::Length(_, Length::Tail(_)) | Formula::Opaque => {}
        }
        Some(())
    }
}
