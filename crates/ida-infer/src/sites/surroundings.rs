//! How a point in the program is arrived at, which decides the rule of an `error` there.

use ida_syntax::{Case, Rule};

#[derive(Clone, Copy, Default)]
pub struct Surroundings {
    /// The nearest choice above it was made by a constructor pattern.
    in_pattern: bool,
}

impl Surroundings {
    /// In an alternative of a `case` on a datatype of several constructors.
    pub fn in_constructor_alternative(self, case: &Case) -> Surroundings {
        Surroundings { in_pattern: !case.test }
    }

    /// In one of several alternatives of a `case` on literals.
    pub fn in_literal_alternative(self) -> Surroundings {
        Surroundings { in_pattern: false }
    }

    /// In the argument that `&&`, `||`, `when` or `unless` uses on one outcome of a test.
    pub fn after_test(self) -> Surroundings {
        Surroundings { in_pattern: false }
    }

    /// In a lazy binding that is used in all of these.
    pub fn of_uses(uses: impl IntoIterator<Item = Surroundings>) -> Surroundings {
        Surroundings { in_pattern: uses.into_iter().any(|surroundings| surroundings.in_pattern) }
    }

    /// The rule of a call here that always fails.
    pub fn rule(self) -> Rule {
        if self.in_pattern { Rule::ErrorFallback } else { Rule::ErrorCall }
    }
}
