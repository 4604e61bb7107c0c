//! What a use of a definition means, beyond its scheme. All of it is read from the syntax of the definition.

use ida_constraints::Mask;
use rkyv::{Archive, Deserialize, Serialize};

use crate::manner::Manner;

#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq, Eq)]
pub struct Conduct {
    pub failing: Failing,
    pub state: State,
    /// The parameters that it does not always use.
    pub needs: Vec<Need>,
    pub manner: Manner,
}

/// Whether it does nothing but fail, as `error` does. Then its uses are the sites.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Failing {
    #[default]
    No,
    /// Its body is a call of `error` or of another such function. The first release of ida knew only these.
    Plainly,
    Indirectly,
}

/// Whether it can give a pure value mutable state, as `unsafePerformIO` does, where its caller would not see that.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum State {
    #[default]
    None,
    /// At a type variable of its own signature. A use that says what that variable is accounts for it.
    AtVariable,
    /// At a variable that no use can instantiate, such as that of a method in a dictionary.
    Hidden,
}

/// When a function uses one of its parameters. They are counted from 0, with the dictionaries.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq)]
pub struct Need {
    pub parameter: u32,
    /// Only if this other parameter has one of these constructors at its top. `None` is never.
    pub when: Option<(u32, Mask)>,
}

impl Conduct {
    pub const PLAIN: Conduct =
        Conduct { failing: Failing::No, state: State::None, needs: Vec::new(), manner: Manner::PLAIN };

    pub fn always_fails(&self) -> bool {
        self.failing != Failing::No
    }

    pub fn need(&self, parameter: usize) -> Option<Need> {
        self.needs.iter().copied().find(|need| need.parameter as usize == parameter)
    }
}
