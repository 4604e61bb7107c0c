//! From a scheme to a declaration that says part of it.
//!
//! A scheme can relate what a function gives to what it is given, and a declaration cannot. So this takes what the
//! function needs on its own account, and then what it gives for all arguments that meet that.

use ida_constraints::{Mask, Scheme, System, Var};
use ida_interface::Summary;
use ida_layout::{Layouts, Role, Slot, SlotId};
use ida_models::{View, names};
use ida_types::{Head, Tycon, Underlying, World};

use crate::claims::{self, constructor_names, forbidden_signs, top_slot};
use crate::place::{Place, below_foralls, shape_of};
use crate::shape::{Claim, Shape, prefix_form};

/// How deep into a type a claim is looked for.
const DEPTH: u32 = 40;

/// The values of one summary.
pub struct Inferred<'a> {
    summary: &'a Summary,
    layouts: Layouts<'a>,
}

impl<'a> Inferred<'a> {
    pub fn new(summary: &'a Summary) -> Inferred<'a> {
        Inferred { summary, layouts: Layouts::new(World::new(vec![&summary.signature]), summary.precision) }
    }

    /// As in `NAME :: TYPE`. `None` if the summary has no such value, or there is nothing to say of it.
    pub fn declaration(&self, name: &str) -> Option<String> {
        let value = self.summary.value(name).filter(|value| !value.conduct.always_fails())?;
        let ty = refined_type(&self.layouts, Underlying { signature: 0, id: value.ty }, &value.scheme)?;
        Some(format!("{} :: {ty}", prefix_form(name)))
    }
}

fn refined_type(layouts: &Layouts<'_>, ty: Underlying, scheme: &Scheme) -> Option<String> {
    let slots = layouts.slots_of(ty);
    if slots.len() != scheme.variables as usize {
        return None;
    }
    let mut absent = vec![Mask::EMPTY; slots.len()];
    for guard in &scheme.obligations {
        if let [literal] = guard[..]
            && slots[literal.var.index()].role != Role::Demand
        {
            absent[literal.var.index()] |= literal.mask;
        }
    }
    // A constructor that fails at the top of a value is taken to fail below it too, if it ever does there.
    for literal in scheme.obligations.iter().flatten().filter(|literal| slots[literal.var.index()].role == Role::Inner)
    {
        let outer = slots[literal.var.index()..]
            .iter()
            .position(|slot| slot.role == Role::Outer && slot.tycon == slots[literal.var.index()].tycon);
        let at_top = outer.map_or(Mask::EMPTY, |offset| absent[literal.var.index() + offset]);
        absent[literal.var.index()] |= literal.mask & at_top;
    }
    let is_input = |slot: &Slot| slot.variance.is_negative();
    let absent: Vec<Mask> = slots
        .iter()
        .zip(absent)
        .map(|(slot, absent)| if slot.variance.is_positive() { Mask::EMPTY } else { absent })
        .collect();

    // Only what the declaration will say may be taken for granted.
    let (_, stated) = describe(layouts, ty, &absent);
    let mut system = System::default();
    let variables: Vec<Var> = slots.iter().map(|slot| system.fresh(slot.sort())).collect();
    system.instantiate(scheme, &variables);
    let inputs: Vec<Mask> = slots
        .iter()
        .zip(&stated)
        .map(|(slot, &stated)| if is_input(slot) { slot.universe - stated } else { Mask::EMPTY })
        .collect();
    let solution = ida_solver::evaluate(&system, &inputs);
    let absent: Vec<Mask> =
        slots.iter().zip(variables).map(|(slot, var)| slot.universe - solution.value(var)).collect();
    let (shape, _) = describe(layouts, ty, &absent);
    shape.has_claim().then(|| shape.to_string())
}

/// A declaration that keeps some constructors out of one slot of a function's type, if the syntax can say that.
pub fn forbidding(layouts: &Layouts<'_>, (name, ty): (&str, Underlying), slot: Var, unwanted: Mask) -> Option<String> {
    let slots = layouts.slots_of(ty);
    let meant = slots.get(slot.index()).filter(|meant| meant.role != Role::Demand)?;
    // `{no A}` speaks of a whole value, so it takes the other slots of that value along.
    let is_alike =
        |other: &Slot| meant.role == Role::Inner && (other.tycon, other.variance) == (meant.tycon, meant.variance);
    let is_meant = |(index, other): (usize, &Slot)| index == slot.index() || is_alike(other);
    let absent: Vec<Mask> =
        slots.iter().enumerate().map(|slot| if is_meant(slot) { unwanted } else { Mask::EMPTY }).collect();
    let (shape, stated) = describe(layouts, ty, &absent);
    unwanted.is_subset(stated[slot.index()]).then(|| format!("{} :: {shape}", prefix_form(name)))
}

/// The type with claims that these constructors are absent from its slots, and how much of that the claims say.
fn describe(layouts: &Layouts<'_>, ty: Underlying, absent: &[Mask]) -> (Shape, Vec<Mask>) {
    let (world, ty) = (&layouts.world, below_foralls(&layouts.world, ty));
    let stated = std::cell::RefCell::new(vec![Mask::EMPTY; absent.len()]);
    let claimed = |place: &Place, mut shape: Shape| {
        let Head::Con(tycon) = world.view(place.ty).0 else { return shape };
        let first = first_slot(layouts, ty, &place.path);
        for claim in candidates(layouts, tycon, &absent[first..]) {
            let Ok(refinements) = claims::refinements(layouts, &claim, place) else { continue };
            let slots = refinements.iter().map(|refinement| {
                (first_slot(layouts, ty, &refinement.path) + refinement.slot as usize, refinement.forbidden)
            });
            let (slots, mut stated): (Vec<(usize, Mask)>, _) = (slots.collect(), stated.borrow_mut());
            let is_true = slots.iter().all(|&(slot, forbidden)| forbidden.is_subset(absent[slot]));
            if is_true && slots.iter().any(|&(slot, forbidden)| !forbidden.is_subset(stated[slot])) {
                slots.iter().for_each(|&(slot, forbidden)| stated[slot] |= forbidden);
                shape = Shape::Refined(Box::new(shape), claim);
            }
        }
        shape
    };
    let shape = shape_of(world, Place::root(ty), DEPTH, &claimed);
    (shape, stated.into_inner())
}

/// Where the slots of the part at a path start, among those of the whole type.
fn first_slot(layouts: &Layouts<'_>, mut ty: Underlying, path: &[u32]) -> usize {
    let mut first = 0;
    for &step in path {
        let (head, arguments) = layouts.world.view(ty);
        let (before, rest) = arguments.split_at(arguments.len() - 1 - step as usize);
        first += if let Head::Con(tycon) = head { layouts.get(tycon).slots.len() } else { 0 };
        first += before.iter().map(|&argument| layouts.slots_of(argument).len()).sum::<usize>();
        ty = rest[0];
    }
    first
}

/// The claims that may be true of a value, the strongest first. `absent` starts at its first slot.
fn candidates(layouts: &Layouts<'_>, tycon: Tycon, absent: &[Mask]) -> Vec<Claim> {
    let Some((inside, slot)) = top_slot(layouts, tycon) else { return Vec::new() };
    let (world, layout) = (&layouts.world, layouts.get(tycon));
    let at_top = absent[slot.index()];
    // With no constructor at all the function does not return, which is not worth a contract.
    if layout.slot(slot).universe.is_subset(at_top) {
        return Vec::new();
    }
    match layouts.get(inside).view {
        Some(View::Sign) => {
            let signs = [Claim::Positive, Claim::NonNegative, Claim::NonZero];
            signs.into_iter().filter(|claim| forbidden_signs(claim).is_subset(at_top)).collect()
        }
        Some(View::Emptiness) => vec![Claim::NonEmpty],
        Some(View::Laws) => Vec::new(),
        None if world.name(inside) == names::LIST => vec![Claim::NonEmpty],
        None => {
            let holds_them = |(_, slot): &(SlotId, &Slot)| slot.tycon == inside && slot.role != Role::Demand;
            let slots = layout.numbered_slots().filter(holds_them);
            let nowhere = slots.fold(at_top, |nowhere, (id, _)| nowhere & absent[id.index()]);
            let is_recursive = world.groups()[world.group(inside)].recursive;
            let no = Claim::No(named(world, inside, nowhere));
            let is = Claim::Is(named(world, inside, layout.slot(slot).universe - at_top));
            if is_recursive && !nowhere.is_empty() { vec![no, is] } else { vec![is] }
        }
    }
}

fn named(world: &World<'_>, tycon: Tycon, constructors: Mask) -> Vec<String> {
    let names = constructor_names(world, tycon).enumerate();
    names.filter(|&(index, _)| constructors.contains(index)).map(|(_, name)| name.to_owned()).collect()
}
