//! Which constructors a claim forbids, and in which slots. A claim that no slot could hold is refused, never skipped.

use ida_constraints::Mask;
use ida_interface::{Precision, Refinement};
use ida_layout::{Layouts, Role, SlotId};
use ida_models::{View, names};
use ida_syntax::unqualified;
use ida_types::{Head, Tycon, Underlying, Variance, World};

use crate::mistake::Mistake;
use crate::place::{Place, shape_of};
use crate::shape::{Claim, bare};

pub(crate) fn refinements(layouts: &Layouts<'_>, claim: &Claim, place: &Place) -> Result<Vec<Refinement>, Mistake> {
    let refusal = Refusal { layouts, claim, place };
    if place.variance == Variance::PHANTOM || place.variance == Variance::EXPOSED {
        return Err(refusal.senseless("no value of it is held there"));
    }
    let Head::Con(tycon) = layouts.world.view(place.ty).0 else {
        return Err(
            refusal.senseless("that is not a datatype. Braces refine the atom before them, as in `(Maybe a){is Just}`")
        );
    };
    if let Claim::No(names) = claim {
        let each = names.iter().map(|name| nowhere(layouts, bare(name), place, &refusal));
        return Ok(each.collect::<Result<Vec<_>, _>>()?.concat());
    }
    let (inside, slot) = top_slot(layouts, tycon).unzip();
    let forbidden = forbidden_at_top(layouts, claim, inside.unwrap_or(tycon), &refusal)?;
    match slot {
        _ if forbidden.is_empty() => Ok(Vec::new()),
        Some(slot) => Ok(vec![refinement(place, slot, place.variance, forbidden)]),
        None => Err(refusal.untracked("its outermost constructor")),
    }
}

/// The slot of a value's outermost constructor, and whose constructors it holds. A newtype has that of what it wraps.
pub(crate) fn top_slot(layouts: &Layouts<'_>, tycon: Tycon) -> Option<(Tycon, SlotId)> {
    let (layout, world) = (layouts.get(tycon), &layouts.world);
    let is_flat = !world.groups()[world.group(tycon)].recursive;
    let own = layout.outer().or(layout.top.filter(|_| is_flat)).map(|slot| (tycon, slot));
    layout.parts.iter().find(|part| part.field.is_none()).map(|part| (part.tycon, part.slot)).or(own)
}

fn forbidden_at_top(
    layouts: &Layouts<'_>,
    claim: &Claim,
    tycon: Tycon,
    refusal: &Refusal<'_>,
) -> Result<Mask, Mistake> {
    let (world, view) = (&layouts.world, layouts.get(tycon).view);
    let name = world.name(tycon);
    let is_integer = ["Int", "Integer", "Natural", "Word"].contains(&unqualified(name));
    match (claim, view) {
        (Claim::Is(allowed), None) => {
            let mut forbidden = Mask::first(world.constructors(tycon).len());
            for name in allowed {
                let index =
                    index_of(world, tycon, bare(name)).ok_or_else(|| unknown_constructor(world, name, &[tycon]))?;
                forbidden = forbidden - distinct(index, name)?;
            }
            Ok(forbidden)
        }
        (Claim::Is(_) | Claim::No(_), _) => Err(refusal.senseless("ida does not follow its constructors")),
        (Claim::NonEmpty, _) if unqualified(name) == "NonEmpty" => Ok(Mask::EMPTY),
        (Claim::NonEmpty, _) if name == names::LIST || view == Some(View::Emptiness) => Ok(Mask::single(names::NIL)),
        (Claim::NonEmpty, _) => Err(refusal.senseless("that is not a list, a text or a container that ida knows")),
        (_, Some(View::Sign)) => Ok(forbidden_signs(claim)),
        _ if is_integer => Err(refusal.untracked("its sign")),
        _ => Err(refusal.senseless("that is not an integer")),
    }
}

pub(crate) fn forbidden_signs(claim: &Claim) -> Mask {
    let (negative, zero) = (Mask::single(0), Mask::single(1));
    match claim {
        Claim::Positive => negative | zero,
        Claim::NonNegative => negative,
        _ => zero,
    }
}

/// That a constructor is in no slot of the value.
fn nowhere(
    layouts: &Layouts<'_>,
    name: &str,
    place: &Place,
    refusal: &Refusal<'_>,
) -> Result<Vec<Refinement>, Mistake> {
    let world = &layouts.world;
    let slice = world.slice(world.tycons_in(place.ty));
    // The slice starts with the types that are written, so a nearer one hides another with a constructor of that name.
    let found = slice.iter().find_map(|&tycon| Some((tycon, index_of(world, tycon, name)?)));
    let (datatype, index) = found.ok_or_else(|| unknown_constructor(world, name, &slice))?;
    if let Some(holder) = slice.iter().find(|&&holder| loses(layouts, holder, datatype)) {
        let (datatype, holder) = (unqualified(world.name(datatype)), unqualified(world.name(*holder)));
        return Err(refusal.untracked(&format!("every `{datatype}` inside a `{holder}`")));
    }
    let (forbidden, mut refinements, mut waiting) =
        (distinct(index, name)?, Vec::new(), vec![(place.clone(), Variance::COVARIANT)]);
    while let Some((part, inside)) = waiting.pop() {
        let head = world.view(part.ty).0;
        let slots =
            if let Head::Con(tycon) = head { layouts.get(tycon).numbered_slots().collect() } else { Vec::new() };
        for (id, slot) in slots {
            // What a function inside the value is given is not in the value.
            if slot.tycon == datatype && slot.role != Role::Demand && inside.then(slot.variance).is_positive() {
                refinements.push(refinement(&part, id, part.variance.then(slot.variance), forbidden));
            }
        }
        let parts = part.parts(world).into_iter().enumerate();
        waiting.extend(parts.map(|(index, part)| (part, inside.then(world.argument_variance(head, index)))));
    }
    if refinements.is_empty() || layouts.has_view(datatype) {
        return Err(refusal.untracked(&format!("the constructors of `{}`", unqualified(world.name(datatype)))));
    }
    Ok(refinements)
}

/// Whether some field of `holder` has a `datatype` in a position without a slot.
fn loses(layouts: &Layouts<'_>, holder: Tycon, datatype: Tycon) -> bool {
    let placed = layouts.get(holder).fields.iter().flatten();
    let is_lost = |(ty, placed): (Underlying, &Vec<Option<SlotId>>)| {
        let slots = layouts.slots_of(ty).into_iter().enumerate();
        let mut ours = slots.filter(|(_, slot)| slot.tycon == datatype && slot.role != Role::Demand);
        ours.any(|(index, _)| placed.get(index).is_none_or(Option::is_none))
    };
    layouts.world.field_types(holder).zip(placed).any(is_lost)
}

fn refinement(place: &Place, slot: SlotId, variance: Variance, forbidden: Mask) -> Refinement {
    let (gives, needs) = (variance.is_positive(), variance.is_negative());
    Refinement { path: place.path.clone(), slot: slot.index() as u32, gives, needs, forbidden }
}

pub(crate) fn constructor_names<'a>(world: &World<'a>, tycon: Tycon) -> impl Iterator<Item = &'a str> + use<'a> {
    let signature = world.signature(world.home(tycon));
    world.constructors(tycon).iter().map(move |constructor| unqualified(signature.name(constructor.name)))
}

fn index_of(world: &World<'_>, tycon: Tycon, name: &str) -> Option<usize> {
    constructor_names(world, tycon).position(|other| other == name)
}

fn distinct(index: usize, name: &str) -> Result<Mask, Mistake> {
    let cause =
        || format!("ida does not tell `{name}` from the other constructors past the first {}", Mask::CAPACITY - 1);
    if index < Mask::CAPACITY - 1 {
        Ok(Mask::single(index))
    } else {
        Err(Mistake::new(cause(), "declare it earlier in its type"))
    }
}

pub(crate) fn unknown_constructor(world: &World<'_>, name: &str, among: &[Tycon]) -> Mistake {
    let known: Vec<&str> = among.iter().flat_map(|&tycon| constructor_names(world, tycon)).collect();
    let cause = match among {
        [only] => format!("`{name}` is not a constructor of `{}`", unqualified(world.name(*only))),
        _ => format!("`{name}` is not a constructor that can occur there"),
    };
    let remedy = match &known[..] {
        [] => "leave the refinement out".to_owned(),
        some => format!("name one such as `{}`", some[..some.len().min(4)].join("`, `")),
    };
    Mistake::new(cause, remedy).or_nearest(bare(name), known)
}

/// The words with which a claim is turned down.
struct Refusal<'a> {
    layouts: &'a Layouts<'a>,
    claim: &'a Claim,
    place: &'a Place,
}

impl Refusal<'_> {
    fn senseless(&self, why: &str) -> Mistake {
        Mistake::new(format!("`{}` makes no sense on `{}`: {why}", self.claim, self.ty()), "move it, or leave it out")
    }

    fn untracked(&self, what: &str) -> Mistake {
        let remedy = match self.layouts.precision {
            Precision::Paper => "use the default precision, `shapes`",
            Precision::Shapes => "state it of a smaller part, or as an invariant of the constructor that holds that",
        };
        Mistake::new(
            format!("`{}` on `{}` cannot be checked, as ida does not follow {what}", self.claim, self.ty()),
            remedy,
        )
    }

    fn ty(&self) -> String {
        shape_of(&self.layouts.world, self.place.clone(), 4, &|_, shape| shape).to_string()
    }
}
