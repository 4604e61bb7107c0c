//! Lays a declared type over the real one, to find where each claim stands.

use ida_interface::Refinement;
use ida_layout::Layouts;
use ida_syntax::unqualified;
use ida_types::{Head, Tycon, World};

use crate::claims;
use crate::mistake::Mistake;
use crate::place::{Place, is_kind, shape_of};
use crate::shape::{Shape, bare, is_variable};

pub(crate) struct Fit<'a> {
    pub layouts: &'a Layouts<'a>,
    /// Aliases and synonyms, for a misspelt name.
    pub other_names: &'a [&'a str],
    pub refinements: Vec<Refinement>,
}

impl Fit<'_> {
    pub fn fit(&mut self, shape: &Shape, place: Place) -> Result<(), Mistake> {
        let world = &self.layouts.world;
        let place = place.without_context(world);
        let (head, parts) = (world.view(place.ty).0, place.parts(world));
        let shapes = match shape {
            _ if head == Head::Any && !shape.has_claim() => return Ok(()),
            Shape::Refined(inner, claim) => {
                self.fit(inner, place.clone())?;
                self.refinements.extend(claims::refinements(self.layouts, claim, &place)?);
                return Ok(());
            }
            Shape::Function(..) if head == Head::Con(Tycon::ARROW) && parts.len() == 2 => shape.parts(),
            Shape::Applied(name, arguments) if heads_agree(world, name, head) && arguments.len() <= parts.len() => {
                let mut unwritten = parts[..parts.len() - arguments.len()].iter();
                let may_hold_more = name == "_" || is_variable(name);
                if !may_hold_more && !unwritten.all(|part| is_kind(world, part.ty)) {
                    return Err(self.misfit(shape, place));
                }
                shape.parts()
            }
            _ => return Err(self.misfit(shape, place)),
        };
        let skipped = parts.len() - shapes.len();
        shapes.into_iter().zip(parts.into_iter().skip(skipped)).try_for_each(|(shape, part)| self.fit(shape, part))
    }

    pub fn misfit(&self, shape: &Shape, place: Place) -> Mistake {
        let world = &self.layouts.world;
        let real = shape_of(world, place, 6, &|_, shape| shape);
        let cause = format!("`{shape}` does not fit, as the real type has `{real}` there");
        let mistake = Mistake::new(cause, "write the Haskell type without its context, or `_` for any part");
        let Shape::Applied(name, _) = shape else { return mistake };
        let real_name = if let Shape::Applied(real, _) = &real { Some(real.as_str()) } else { None };
        mistake.or_nearest(bare(name), self.other_names.iter().copied().chain(real_name))
    }
}

fn heads_agree(world: &World<'_>, name: &str, head: Head) -> bool {
    match head {
        _ if name == "_" => true,
        Head::Var(_) => is_variable(name),
        Head::Con(tycon) => unqualified(world.name(tycon)) == bare(name),
        Head::Any | Head::Forall(_) => false,
    }
}
