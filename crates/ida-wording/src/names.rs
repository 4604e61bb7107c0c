//! What sentences call constructors and fields.

use ida_constraints::Mask;
use ida_models::View;
use ida_syntax::{DatatypeKind, unqualified};
use ida_types::{Tycon, World};

pub fn constructor<'a>(world: &World<'a>, tycon: Tycon, index: usize) -> &'a str {
    if let Some(view) = ida_models::view(world.name(tycon)).filter(|_| !world.is_own(tycon)) {
        return view.constructors().get(index).unwrap_or(&"?");
    }
    let found = world.constructors(tycon).get(index);
    found.map_or("?", |constructor| unqualified(world.signature(world.home(tycon)).name(constructor.name)))
}

/// In words, some ghost constructors of a viewed type. `None` for a type without a view.
pub fn ghosts(world: &World<'_>, tycon: Tycon, mask: Mask) -> Option<String> {
    let name = unqualified(world.name(tycon));
    let words = match ida_models::view(world.name(tycon)).filter(|_| !world.is_own(tycon))? {
        View::Emptiness => vec![format!("an empty `{name}`"), format!("a non-empty `{name}`")],
        View::Sign if mask.contains(2) && mask.contains(3) => {
            ["a negative number", "zero", "a positive number"].map(str::to_owned).into()
        }
        View::Sign => ["a negative number", "zero", "one", "a number above one"].map(str::to_owned).into(),
        View::Laws => ["a lawful instance", "an instance that may break its laws"].map(str::to_owned).into(),
    };
    Some(alternatives(&mask.iter().map_while(|index| words.get(index).cloned()).collect::<Vec<_>>()))
}

/// "`front`", or without a label "the first field of `Queue`".
pub fn field(world: &World<'_>, tycon: Tycon, owner: usize, index: usize) -> String {
    const ORDINALS: [&str; 6] = ["first", "second", "third", "fourth", "fifth", "sixth"];
    let name = constructor(world, tycon, owner);
    let is_only = world.constructors(tycon).get(owner).is_some_and(|constructor| constructor.fields.len() == 1);
    match (label(world, tycon, owner, index), ORDINALS.get(index)) {
        (Some(label), _) => format!("`{label}`"),
        (None, _) if world.kind(tycon) == Some(DatatypeKind::Class) => {
            format!("a superclass of `{}`", unqualified(world.name(tycon)))
        }
        (None, _) if is_only => format!("the field of `{name}`"),
        (None, Some(ordinal)) => format!("the {ordinal} field of `{name}`"),
        (None, None) => format!("field {} of `{name}`", index + 1),
    }
}

/// For formulas: `front`, or without a label `Queue.1`.
pub(crate) fn field_symbol(world: &World<'_>, tycon: Tycon, owner: usize, index: usize) -> String {
    let by_position = || format!("{}.{}", constructor(world, tycon, owner), index + 1);
    label(world, tycon, owner, index).map_or_else(by_position, str::to_owned)
}

fn label<'a>(world: &World<'a>, tycon: Tycon, owner: usize, index: usize) -> Option<&'a str> {
    let label = world.constructors(tycon).get(owner)?.fields.get(index)?.label?;
    Some(unqualified(world.signature(world.home(tycon)).name(label)))
}

/// "A, B or C".
pub fn alternatives(phrases: &[String]) -> String {
    match phrases.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => phrases.concat(),
    }
}
