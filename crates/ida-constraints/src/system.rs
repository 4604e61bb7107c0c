//! The unsolved constraints of one definition.
//!
//! A path through nested `case`s guards many constraints, so guards are shared here as a tree of [`Condition`]s.

use crate::{Literal, Mask, Scheme, Var};

/// An index into [`System::tests`], counted from 1, or [`Condition::ALWAYS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Condition(pub u32);

impl Condition {
    pub const ALWAYS: Condition = Condition(0);
}

impl index_vec::Idx for Condition {
    #[inline]
    fn from_usize(index: usize) -> Condition {
        Condition(index as u32)
    }

    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// Holds when both the parent and the literal do.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub parent: Condition,
    pub literal: Literal,
}

/// A variable, or `None` for the set of all constructors.
pub type Source = Option<Var>;

/// `condition ? source ∩ mask ⊆ target`.
#[derive(Clone, Copy, Debug)]
pub struct Flow {
    pub condition: Condition,
    pub source: Source,
    pub mask: Mask,
    pub target: Var,
}

/// A failure, numbered by whoever built the system, and a condition that reaches it. Several may have one id.
#[derive(Clone, Copy, Debug)]
pub struct Goal {
    pub condition: Condition,
    pub id: u32,
}

/// A use of a definition of the same recursive group, whose scheme is not known yet.
#[derive(Clone, Debug)]
pub struct Call {
    /// The callee's position in the group.
    pub callee: usize,
    /// Guards the callee's obligations. Its constraints hold regardless, as in [`System::instantiate`].
    pub condition: Condition,
    /// What stands here for each variable of the callee's interface.
    pub variables: Vec<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Polarity {
    Input,
    Output,
    Both,
}

/// One variable of an interface.
#[derive(Clone, Debug)]
pub struct Port {
    pub polarity: Polarity,
    /// Every constructor that the variable could have.
    pub universe: Mask,
    /// A caller is all but sure to put something in it, so a literal that accepts any constructor may be dropped.
    pub inhabited: bool,
    /// An input that stands for one value in any one call, so that all literals on it are about one constructor.
    pub single: bool,
    /// Literals on it matter only to goals and to variables of its own sort, and may be dropped for others.
    pub own_sort_only: bool,
    /// The ports of the values that its values are parts of, each with the constructors that can hold such a part.
    /// Beside a literal on this port, one that merely asks for any of those may be dropped.
    pub containers: Vec<Literal>,
}

/// Variables of one sort number their constructors alike. The solver never invents a flow between two sorts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Sort(pub u32);

#[derive(Clone, Debug, Default)]
pub struct System {
    /// The sort of each variable.
    pub sorts: Vec<Sort>,
    /// How many constructors each variable could have, at most.
    sizes: Vec<u16>,
    /// The interface is the first `ports.len()` variables.
    pub ports: Vec<Port>,
    pub tests: Vec<Test>,
    pub flows: Vec<Flow>,
    pub goals: Vec<Goal>,
    pub calls: Vec<Call>,
}

impl Sort {
    /// For variables that only say whether something is reached. They lead to goals, as conditions do.
    pub const REACHED: Sort = Sort(u32::MAX - 2);
}

impl Port {
    /// A port of which nothing is assumed.
    pub fn new(polarity: Polarity, universe: Mask) -> Port {
        Port { polarity, universe, inhabited: false, single: false, own_sort_only: false, containers: Vec::new() }
    }
}

impl Polarity {
    pub fn is_input(self) -> bool {
        self != Polarity::Output
    }

    pub fn is_output(self) -> bool {
        self != Polarity::Input
    }
}

impl System {
    pub fn fresh(&mut self, sort: Sort) -> Var {
        self.fresh_among(sort, Mask::CAPACITY)
    }

    /// A variable of which only the first `count` constructors matter.
    #[inline]
    pub fn fresh_among(&mut self, sort: Sort, count: usize) -> Var {
        self.sorts.push(sort);
        self.sizes.push(count.min(Mask::CAPACITY) as u16);
        Var(self.variables() - 1)
    }

    /// Whether a mask has every constructor that matters to a variable.
    #[inline]
    pub fn covers(&self, mask: Mask, var: Var) -> bool {
        mask.prefix() >= self.sizes[var.index()].into()
    }

    pub fn variables(&self) -> u32 {
        self.sorts.len() as u32
    }

    #[inline]
    pub fn sort(&self, var: Var) -> Sort {
        self.sorts[var.index()]
    }

    /// The variables of the interface, each with its port.
    pub fn interface(&self) -> impl Iterator<Item = (Var, &Port)> {
        (0..).map(Var).zip(&self.ports)
    }

    /// The condition that `parent` holds and `var` meets `mask`.
    pub fn test(&mut self, parent: Condition, var: Var, mask: Mask) -> Condition {
        self.tests.push(Test { parent, literal: Literal { var, mask } });
        Condition(self.tests.len() as u32)
    }

    pub fn test_of(&self, condition: Condition) -> Option<Test> {
        Some(self.tests[condition.0.checked_sub(1)? as usize])
    }

    /// The condition that `parent` and a guard of a scheme hold, with `variables` for the scheme's interface.
    pub fn guard(&mut self, parent: Condition, guard: &[Literal], variables: &[Var]) -> Condition {
        guard
            .iter()
            .fold(parent, |condition, literal| self.test(condition, variables[literal.var.index()], literal.mask))
    }

    /// Adds a scheme's constraints, but not its obligations, with `variables` for its interface.
    pub fn instantiate(&mut self, scheme: &Scheme, variables: &[Var]) {
        for constraint in &scheme.constraints {
            let condition = self.guard(Condition::ALWAYS, &constraint.guard, variables);
            let body = constraint.body;
            let source = body.source.map(|source| variables[source.index()]);
            self.flows.push(Flow { condition, source, mask: body.mask, target: variables[body.target.index()] });
        }
    }
}
