//! The limits and their values.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub slots: SlotLimits,
    pub inference: InferenceLimits,
    pub narrowing: NarrowingLimits,
    pub solver: Budget,
}

/// How long the layout of one of the project's datatypes can be. All modules of a program must agree on these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SlotLimits {
    /// Fields get slots of their own until a layout is this long.
    pub separate: usize,
    /// How many fields of a recursive datatype with one constructor get a face.
    pub faces: usize,
    /// The slots that the datatypes of one recursive group have in common.
    pub common: usize,
    /// A datatype with more invariant slots is a program's whole mutable state, or refers to it. Everything that
    /// touches it would share those slots, at a high cost and for little gain, so it gets none for other datatypes.
    pub invariant: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InferenceLimits {
    /// The newtypes that one comparison of types may unfold. Recursive ones could go on for ever.
    pub unfoldings: u32,
    /// The expressions that one definition may spend on extra copies of its local functions.
    pub copies: usize,
    /// The expressions in the largest local function that is copied.
    pub largest_copy: usize,
    /// The expressions of a lazy field that are searched for something that could fail.
    pub failure_search: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NarrowingLimits {
    /// The expressions that one path is made from.
    pub path_size: u32,
    /// How deep a test is taken apart.
    pub depth: u32,
    /// How many of the latest facts a look-up reads, which keeps deep code linear.
    pub memory: usize,
    /// The elements of a list literal that `elem` is followed through, and the intervals in a set of numbers.
    pub members: usize,
    /// The numbers that one question about a number relates.
    pub numbers: usize,
    /// The expressions of a constant or a list comprehension that are read.
    pub table: u32,
    /// The expressions of a statement that are read for an early exit.
    pub action_size: u32,
}

/// Limits on the solver's exactness. Past one it widens: it drops guard literals, which only strengthens constraints.
/// Work is counted in steps, never in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    /// Literals in one guard.
    pub literals: u8,
    /// Guarded lower bounds of one variable.
    pub bounds: usize,
    /// Obligations of one scheme.
    pub obligations: usize,
    /// Steps for one system, on top of those for its size.
    pub base_steps: u64,
    pub steps_per_constraint: u64,
}

impl Limits {
    pub const DEFAULT: Limits = Limits {
        slots: SlotLimits { separate: 24, faces: 2, common: 64, invariant: 16 },
        inference: InferenceLimits { unfoldings: 256, copies: 1500, largest_copy: 200, failure_search: 48 },
        narrowing: NarrowingLimits {
            path_size: 48,
            depth: 10,
            memory: 96,
            members: 32,
            numbers: 20,
            table: 1000,
            action_size: 64,
        },
        solver: Budget { literals: 16, bounds: 128, obligations: 1024, base_steps: 30_000, steps_per_constraint: 40 },
    };

    /// So low that a program of a few lines reaches them.
    pub const TINY: Limits = Limits {
        slots: SlotLimits { separate: 3, faces: 1, common: 4, invariant: 1 },
        inference: InferenceLimits { unfoldings: 1, copies: 20, largest_copy: 12, failure_search: 3 },
        narrowing: NarrowingLimits {
            path_size: 5,
            depth: 2,
            memory: 2,
            members: 1,
            numbers: 2,
            table: 8,
            action_size: 3,
        },
        solver: Budget { literals: 2, bounds: 3, obligations: 2, base_steps: 50, steps_per_constraint: 1 },
    };
}

impl Default for Limits {
    fn default() -> Limits {
        Limits::DEFAULT
    }
}

impl Budget {
    pub const DEFAULT: Budget = Limits::DEFAULT.solver;
    pub const UNLIMITED: Budget = Budget {
        literals: u8::MAX,
        bounds: usize::MAX,
        obligations: usize::MAX,
        base_steps: u64::MAX,
        steps_per_constraint: 0,
    };
}
