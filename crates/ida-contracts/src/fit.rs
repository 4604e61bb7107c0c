//! Lays a declared type over the real one, to find where each claim stands.

use ida_interface::Refinement;
use ida_layout::Layouts;
use ida_syntax::{DatatypeKind, unqualified};
use ida_types::{Head, Tycon, Underlying, Variance, World};

use crate::claims;
use crate::mistake::Mistake;
use crate::shape::{Shape, bare, is_variable};

/// A part of a real type.
#[derive(Clone)]
pub(crate) struct Place {
    pub ty: Underlying,
    /// As in a [`Refinement`].
    pub path: Vec<u32>,
    pub variance: Variance,
}

impl Place {
    pub fn root(ty: Underlying) -> Place {
        Place { ty, path: Vec::new(), variance: Variance::COVARIANT }
    }

    /// Those of its arguments, from left to right.
    pub fn parts(&self, world: &World<'_>) -> Vec<Place> {
        let (head, arguments) = world.view(self.ty);
        let part = |(index, &ty): (usize, &Underlying)| Place {
            ty,
            path: [&self.path[..], &[(arguments.len() - 1 - index) as u32]].concat(),
            variance: self.variance.then(world.argument_variance(head, index)),
        };
        arguments.iter().enumerate().map(part).collect()
    }

    /// What is left without the `forall`s and the context, which a declaration leaves out.
    pub fn without_context(mut self, world: &World<'_>) -> Place {
        loop {
            let is_left_out = match world.view(self.ty) {
                (Head::Forall(_), _) => true,
                (Head::Con(Tycon::ARROW), parts) => parts.len() == 2 && is_dictionary(world, parts[0]),
                _ => false,
            };
            match self.parts(world).pop().filter(|_| is_left_out) {
                Some(rest) => self = rest,
                None => return self,
            }
        }
    }
}

/// A value's type below its leading `forall`s, where the paths of its contract start.
pub(crate) fn below_foralls(world: &World<'_>, mut ty: Underlying) -> Underlying {
    while let (Head::Forall(_), body) = world.view(ty) {
        ty = body[0];
    }
    ty
}

pub(crate) fn is_dictionary(world: &World<'_>, ty: Underlying) -> bool {
    let (Head::Con(tycon), _) = world.view(below_foralls(world, ty)) else { return false };
    let name = |name| unqualified(world.signature(world.home(tycon)).name(name));
    match world.kind(tycon) {
        Some(DatatypeKind::Class) => true,
        // GHC makes a newtype of a class with one method.
        Some(DatatypeKind::Newtype) => world.constructors(tycon).iter().any(|only| name(only.name).starts_with("C:")),
        Some(DatatypeKind::Evidence) => {
            let name = unqualified(world.name(tycon));
            name.starts_with('~') || ["Typeable", "Coercible"].contains(&name)
        }
        _ => false,
    }
}

/// Whether an argument is a kind, which Haskell does not write.
pub(crate) fn is_kind(world: &World<'_>, ty: Underlying) -> bool {
    world.tycons_in(ty).into_iter().all(|tycon| tycon == Tycon::ARROW)
}

/// A real type as a declaration would write it, down to some depth. `claimed` may add braces to each part.
pub(crate) fn shape_of(world: &World<'_>, place: Place, depth: u32, claimed: &dyn Fn(&Place, Shape) -> Shape) -> Shape {
    let Some(depth) = depth.checked_sub(1) else { return Shape::any() };
    let place = place.without_context(world);
    let (head, mut parts) = (world.view(place.ty).0, place.parts(world));
    let is_hidden = |part: &Place| {
        let mut has_unknown = false;
        world.walk(part.ty, Variance::PHANTOM, &mut |head, _, _| has_unknown |= head == Head::Any);
        has_unknown && is_kind(world, part.ty)
    };
    if head != Head::Con(Tycon::ARROW) {
        parts.drain(..parts.iter().take_while(|part| is_hidden(part)).count());
    }
    let mut parts: Vec<Shape> = parts.into_iter().map(|part| shape_of(world, part, depth, claimed)).collect();
    let name = match head {
        Head::Con(Tycon::ARROW) if parts.len() == 2 => {
            let (result, parameter) = (parts.remove(1), parts.remove(0));
            return Shape::Function(Box::new(parameter), Box::new(result));
        }
        Head::Con(tycon) if world.datatype(tycon).is_some() || tycon == Tycon::INT => unqualified(world.name(tycon)),
        Head::Var(variable) => world.signature(place.ty.signature).name(variable),
        _ => "_",
    };
    let is_word = name.starts_with(char::is_alphabetic) && !name.contains('.');
    let shape = match Shape::Applied(if is_word { name } else { "_" }.to_owned(), parts) {
        list if list.to_string() == "[Char]" => Shape::Applied("String".to_owned(), Vec::new()),
        other => other,
    };
    claimed(&place, shape)
}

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
