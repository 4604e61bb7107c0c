//! The parts of a real type, as a declaration sees them.

use ida_syntax::{DatatypeKind, unqualified};
use ida_types::{Head, Tycon, Underlying, Variance, World};

use crate::shape::Shape;

/// A part of a real type.
#[derive(Clone)]
pub(crate) struct Place {
    pub ty: Underlying,
    /// As in a [`Refinement`](ida_interface::Refinement).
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
