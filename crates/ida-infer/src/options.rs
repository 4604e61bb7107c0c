//! What the analysis can be asked for, and why it may refuse.

use ida_interface::Precision;
use ida_layout::Layouts;
use ida_limits::Limits;
use ida_types::World;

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
    /// The slots of a datatype's fields are covariant, even left of an arrow.
    CovariantFields,
    /// A slot that can hold anything lacks its datatype's first constructor.
    SmallUniverses,
    /// The constructors below the top of a value share the outer slot, which is still narrowed.
    SharedTops,
}

#[cfg(feature = "seeded-faults")]
impl Fault {
    fn damage(self) -> Option<fn(&mut ida_layout::Layout)> {
        Some(match self {
            Fault::CovariantFields => |layout| {
                let slots = layout.slots.iter_mut().filter(|slot| slot.role != ida_layout::Role::Demand);
                slots.for_each(|slot| slot.variance = ida_types::Variance::COVARIANT);
            },
            Fault::SmallUniverses => |layout| {
                layout.slots.iter_mut().for_each(|slot| slot.universe = slot.universe.iter().skip(1).collect());
            },
            Fault::SharedTops => |layout| {
                let (top, own) = (layout.top, layout.slots.first().map(|slot| slot.tycon));
                let is_inner =
                    |slot: &ida_layout::SlotId| slot.index() == 0 && own == layout.slots.last().map(|it| it.tycon);
                let below =
                    layout.fields.iter_mut().flatten().flatten().filter(|slot| slot.as_ref().is_some_and(is_inner));
                below.for_each(|slot| *slot = top);
            },
            _ => return None,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error(
        "the interface that defines `{name}` does not fit the types that module `{module}` sees; analyse both again with the same options"
    )]
    Mismatch { module: String, name: String },
    /// A declared refinement is wrong. Without a file, it is in the Core text itself.
    #[error("{line}:{column}: {cause}; {remedy}")]
    Declaration { file: Option<String>, line: u32, column: u32, cause: String, remedy: String },
}

impl Options {
    /// The layouts that inference and the link step must agree on.
    pub fn layouts<'a>(&self, world: World<'a>) -> Layouts<'a> {
        let layouts = Layouts::with_limits(world, self.precision, self.limits.slots);
        #[cfg(feature = "seeded-faults")]
        let layouts = layouts.damaged(self.fault.and_then(Fault::damage));
        layouts
    }

    pub const fn new(precision: Precision) -> Options {
        Options {
            precision,
            limits: Limits::DEFAULT,
            #[cfg(feature = "seeded-faults")]
            fault: None,
        }
    }
}
