//! How much work the solver may do before it gives up precision. Work is counted in steps, never in time.

/// Limits on exactness. Past one, the solver widens: it drops guard literals, which only strengthens constraints.
#[derive(Clone, Copy, Debug)]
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

impl Budget {
    pub const DEFAULT: Budget =
        Budget { literals: 16, bounds: 128, obligations: 1024, base_steps: 30_000, steps_per_constraint: 40 };
    pub const UNLIMITED: Budget = Budget {
        literals: u8::MAX,
        bounds: usize::MAX,
        obligations: usize::MAX,
        base_steps: u64::MAX,
        steps_per_constraint: 0,
    };
}
