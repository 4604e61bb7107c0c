//! What the analysis can be asked for, and why it may refuse.

use ida_interface::Precision;
use ida_limits::Limits;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub precision: Precision,
    pub limits: Limits,
    #[cfg(feature = "seeded-faults")]
    pub fault: Option<Fault>,
}

/// A deliberately unsound rule, with which the oracles show that they would notice one.
#[cfg(feature = "seeded-faults")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// Opaque types, mutable references among them, are covariant.
    CovariantReferences,
    /// Function arguments are covariant.
    CovariantArguments,
    /// A cast between types that do not line up carries nothing.
    SilentCasts,
    /// A lazy binding keeps what is known at its first use alone.
    ForgetfulJoins,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("module `{module}` uses `{name}`, which none of its imports defines")]
    UnknownName { module: String, name: String },
    #[error(
        "the interface that defines `{name}` does not fit the types that module `{module}` sees; analyse both again with the same options"
    )]
    Mismatch { module: String, name: String },
}

impl Options {
    pub const fn new(precision: Precision) -> Options {
        Options {
            precision,
            limits: Limits::DEFAULT,
            #[cfg(feature = "seeded-faults")]
            fault: None,
        }
    }
}
