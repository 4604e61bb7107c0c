//! Faults that are seeded on purpose, to show that the generated programs would notice real ones.

use ida_infer::Fault as Broken;
use ida_interface::{Export, Interface};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A wrong rule or a wrong layout.
    Inference(Broken),
    /// A library's exported constructors put nothing into its clients' pools.
    ClosedConstructors,
    /// Nor do values that escape through an unknown type.
    NoEscapes,
}

impl Fault {
    pub const ALL: [(&str, Fault); 9] = [
        ("covariant-references", Fault::Inference(Broken::CovariantReferences)),
        ("covariant-arguments", Fault::Inference(Broken::CovariantArguments)),
        ("silent-casts", Fault::Inference(Broken::SilentCasts)),
        ("forgetful-joins", Fault::Inference(Broken::ForgetfulJoins)),
        ("covariant-fields", Fault::Inference(Broken::CovariantFields)),
        ("small-universes", Fault::Inference(Broken::SmallUniverses)),
        ("shared-tops", Fault::Inference(Broken::SharedTops)),
        ("closed-constructors", Fault::ClosedConstructors),
        ("no-escapes", Fault::NoEscapes),
    ];

    pub(crate) fn of_inference(self) -> Option<Broken> {
        if let Fault::Inference(broken) = self { Some(broken) } else { None }
    }

    /// Takes away what the link step fills the pools from.
    pub(crate) fn damage(self, interface: &mut Interface) {
        let details = &mut interface.details;
        match self {
            Fault::Inference(_) => {}
            Fault::ClosedConstructors => details.exports.retain(|export| !matches!(export, Export::Constructor { .. })),
            Fault::NoEscapes => details.escaped.clear(),
        }
    }
}
