//! The interface of a definition: a port for each slot of its type, with what the solver may assume of it.

use ida_constraints::{Literal, Polarity, Port, Var};
use ida_models::names;
use ida_types::{Head, Tycon, Underlying, Variance};

use crate::layouts::Layouts;
use crate::slot::Role;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// The definition's type, or what is left of it after some arguments.
    Spine,
    Argument,
    Inside,
}

pub fn of(layouts: &Layouts<'_>, ty: Underlying) -> Vec<Port> {
    let mut ports = Vec::new();
    let mut stack = vec![(ty, Variance::COVARIANT, Position::Spine, Vec::new())];
    while let Some((ty, variance, position, outer)) = stack.pop() {
        let (head, parts) = layouts.world.view(ty);
        let layout = layouts.get(if let Head::Con(tycon) = head { tycon } else { Tycon::UNKNOWN });
        let first = ports.len();
        // The containers of the slot or argument that has this index among the layout's holders.
        let containers = |part: usize| {
            let holders = layout.holders.get(part).filter(|holders| layout.separate_top && !holders.is_empty());
            let own = layout
                .slots
                .iter()
                .enumerate()
                .filter(|(_, slot)| head == Head::Con(slot.tycon) && slot.role != Role::Demand);
            let own = own.filter_map(|(index, _)| Some(Literal { var: Var((first + index) as u32), mask: *holders? }));
            outer.iter().copied().chain(own).collect::<Vec<Literal>>()
        };
        for (index, slot) in layout.slots.iter().enumerate() {
            let polarity = match variance.then(slot.variance) {
                Variance::COVARIANT => Polarity::Output,
                Variance::CONTRAVARIANT => Polarity::Input,
                _ => Polarity::Both,
            };
            let is_input = polarity.is_input();
            ports.push(Port {
                polarity,
                universe: slot.universe,
                inhabited: slot.role != Role::Demand,
                single: position == Position::Argument && layout.outer_slots().any(|slot| slot.index() == index),
                // Nearly every list goes on and ends, so its later cells tell next to nothing.
                own_sort_only: is_input && slot.role == Role::Inner && layouts.world.name(slot.tycon) == names::LIST,
                containers: if is_input { containers(index) } else { Vec::new() },
            });
        }
        for (index, &part) in parts.iter().enumerate().rev() {
            let position = match (position, head, index) {
                (Position::Spine, Head::Con(Tycon::ARROW), 0) => Position::Argument,
                (Position::Spine, Head::Con(Tycon::ARROW) | Head::Forall(_), _) => Position::Spine,
                _ => Position::Inside,
            };
            let variance = variance.then(layouts.world.argument_variance(head, index));
            stack.push((part, variance, position, containers(layout.slots.len() + index)));
        }
    }
    ports
}
