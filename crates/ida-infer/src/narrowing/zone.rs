//! A zone: for each two of a few integers, a bound on their difference. It is always closed, so a bound is a look-up.
//!
//! Node 0 is the number 0, so the bounds of a number are those of its difference from that. From `i - n ≤ -1` and
//! `n - 0 ≤ 9` follows `i - 0 ≤ 8`, as the shortest path does in a graph.

use super::values::FAR;

/// A node's number plus a constant.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub node: usize,
    pub offset: i128,
}

pub struct Zone {
    nodes: usize,
    /// At `left * nodes + right`, a bound on `left - right`.
    bounds: Vec<i128>,
    /// No numbers satisfy all that it has been told.
    pub is_empty: bool,
}

impl Operand {
    pub const ZERO: Operand = Operand::constant(0);

    pub const fn constant(value: i128) -> Operand {
        Operand { node: 0, offset: value }
    }
}

/// The sum of two upper bounds, which is at least their true sum.
pub fn add(left: i128, right: i128) -> i128 {
    if left >= FAR || right >= FAR { FAR } else { (left + right).clamp(1 - FAR, FAR) }
}

impl Zone {
    pub fn new(nodes: usize) -> Zone {
        let bound = |index: usize| if index / nodes == index % nodes { 0 } else { FAR };
        Zone { nodes, bounds: (0..nodes * nodes).map(bound).collect(), is_empty: false }
    }

    pub fn operands(&self) -> impl Iterator<Item = Operand> + use<> {
        (0..self.nodes).map(|node| Operand { node, offset: 0 })
    }

    /// The least and the greatest value of `left - right`.
    pub fn difference(&self, left: Operand, right: Operand) -> (i128, i128) {
        (-self.bound(right, left), self.bound(left, right))
    }

    pub fn range(&self, operand: Operand) -> (i128, i128) {
        self.difference(operand, Operand::ZERO)
    }

    /// The greatest value of `left - right`.
    pub fn bound(&self, left: Operand, right: Operand) -> i128 {
        add(self.bounds[left.node * self.nodes + right.node], left.offset - right.offset)
    }

    /// `least ≤ left - right ≤ greatest`.
    pub fn between(&mut self, left: Operand, right: Operand, (least, greatest): (i128, i128)) {
        self.at_most(left, right, greatest);
        self.at_most(right, left, -least);
    }

    pub fn within(&mut self, operand: Operand, range: (i128, i128)) {
        self.between(operand, Operand::ZERO, range);
    }

    /// `left - right ≤ bound`.
    pub fn at_most(&mut self, left: Operand, right: Operand, bound: i128) {
        let (nodes, bound) = (self.nodes, add(bound, right.offset - left.offset));
        if self.is_empty || bound >= self.bounds[left.node * nodes + right.node] {
            return;
        }
        if add(bound, self.bounds[right.node * nodes + left.node]) < 0 {
            self.is_empty = true;
            return;
        }
        for from in 0..nodes {
            let before = add(self.bounds[from * nodes + left.node], bound);
            for to in (0..nodes).filter(|_| before < FAR) {
                let through = add(before, self.bounds[right.node * nodes + to]);
                self.bounds[from * nodes + to] = self.bounds[from * nodes + to].min(through);
            }
        }
    }
}
