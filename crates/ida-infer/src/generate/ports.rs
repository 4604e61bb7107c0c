//! The interface of a definition: a port for each slot of its type, with what the solver may assume of it.

use ida_constraints::{Mask, Polarity, Port};
use ida_interface::Precision;
use ida_types::{Head, Tycon, Underlying, Variance};

use crate::layout::{Layouts, Role};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// The definition's type, or what is left of it after some arguments.
    Spine,
    Argument,
    Inside,
}

pub fn of(layouts: &Layouts<'_>, ty: Underlying) -> Vec<Port> {
    let shapes = layouts.precision == Precision::Shapes;
    let mut ports = Vec::new();
    let mut stack = vec![(ty, Variance::COVARIANT, Position::Spine, Mask::EMPTY)];
    while let Some((ty, variance, position, mut containers)) = stack.pop() {
        let (head, parts) = layouts.world.view(ty);
        if let Head::Con(tycon) = head {
            let (layout, first) = (layouts.get(tycon), ports.len());
            let own = |index: &usize| layout.slots[*index].tycon == tycon && layout.slots[*index].role != Role::Demand;
            let outer = containers;
            if shapes {
                containers |= (0..layout.slots.len()).filter(own).map(|index| first + index).collect();
            }
            for (index, slot) in layout.slots.iter().enumerate() {
                let polarity = match variance.then(slot.variance) {
                    Variance::COVARIANT => Polarity::Output,
                    Variance::CONTRAVARIANT => Polarity::Input,
                    _ => Polarity::Both,
                };
                let is_top = layout.separate_top && layout.top == Some(index);
                ports.push(Port {
                    polarity,
                    universe: slot.universe,
                    inhabited: slot.role != Role::Demand,
                    single: is_top && position == Position::Argument,
                    containers: if is_top { outer } else { containers },
                });
            }
        }
        for (index, &part) in parts.iter().enumerate().rev() {
            let position = match (position, head, index) {
                (Position::Spine, Head::Con(Tycon::ARROW), 0) => Position::Argument,
                (Position::Spine, Head::Con(Tycon::ARROW) | Head::Forall(_), _) => Position::Spine,
                _ => Position::Inside,
            };
            stack.push((part, variance.then(layouts.world.argument_variance(head, index)), position, containers));
        }
    }
    ports
}
