//! Describes every value of a summary.

use ida_interface::{Summary, Value};
use ida_layout::Layouts;
use ida_syntax::{show_type, unqualified};
use ida_types::{Underlying, World};

use crate::words::Words;

/// A value's scheme, for people.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// Unqualified.
    pub name: String,
    /// The underlying type, as Haskell writes it.
    pub ty: String,
    /// Such as "never returns `Not` or `Imp`".
    pub facts: Vec<String>,
    /// The type with a variable on each slot.
    pub refined_type: String,
    /// In the paper's notation.
    pub constraints: Vec<String>,
}

/// Puts each scheme of a summary into words.
pub fn describe(summary: &Summary) -> Vec<Description> {
    let layouts = Layouts::new(World::new(vec![&summary.signature]), summary.precision);
    summary.values.iter().map(|value| description(&layouts, summary, value)).collect()
}

fn description(layouts: &Layouts<'_>, summary: &Summary, value: &Value) -> Description {
    let ty = Underlying { signature: 0, id: value.ty };
    let words = Words::new(layouts, ty);
    let fits = words.slots.len() == value.scheme.variables as usize;
    let mut facts = Vec::new();
    if value.conduct.always_fails() {
        facts.push("always fails".to_owned());
    } else if fits {
        facts.extend(words.requirements(&value.scheme.obligations));
        facts.extend(words.promises(&value.scheme));
    }
    if !value.exposed.is_empty() {
        facts.push("may forge or inspect values of its type variables".to_owned());
    }
    Description {
        name: unqualified(summary.signature.name(value.name)).to_owned(),
        ty: show_type(&summary.signature, value.ty),
        facts,
        refined_type: words.refined(ty, &mut 0, false),
        constraints: if fits { value.scheme.lines(&words) } else { Vec::new() },
    }
}
