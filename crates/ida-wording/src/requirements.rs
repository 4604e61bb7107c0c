//! What a caller must ensure so that no obligation holds.

use ida_constraints::{Guard, Literal, Mask};
use ida_layout::Role;
use ida_types::Tycon;

use crate::words::{Part, Selection, Side, Words};

/// Each round may shorten guards to one literal, which forbids more. Deeper nesting just reads less well.
const ROUNDS: usize = 4;

impl Words<'_> {
    /// Sentences that start with "requires", and that together keep all of these guards from holding.
    pub fn requirements(&self, guards: &[Guard]) -> Vec<String> {
        if guards.iter().any(Vec::is_empty) {
            return vec!["may fail, whatever it is given".to_owned()];
        }
        if guards.iter().flatten().any(|literal| literal.var.index() >= self.slots.len()) {
            return Vec::new();
        }
        let mut guards = guards.to_vec();
        let mut forbidden = vec![Mask::EMPTY; self.slots.len()];
        for _ in 0..ROUNDS {
            for guard in &mut guards {
                self.drop_the_way(guard, &forbidden);
                if let [Literal { var, mask }] = guard[..] {
                    forbidden[var.index()] |= mask;
                }
            }
        }
        let is_forbidden = |literal: &Literal| literal.mask.is_subset(forbidden[literal.var.index()]);
        let absence = |&Literal { var, mask }| self.absence(Selection { index: var.index(), mask, anywhere: false });
        let compound = (guards.iter().filter(|guard| !guard.iter().any(is_forbidden)))
            .map(|guard| guard.iter().map(absence).collect::<Vec<_>>().join(", or else "));
        let simple = self.by_depth(&forbidden).into_iter().map(|selection| self.absence(selection));
        simple.chain(compound).map(|need| format!("requires {need}")).collect()
    }

    /// Drops a literal that only says that another's part is there, given what is forbidden anyway.
    fn drop_the_way(&self, guard: &mut Guard, forbidden: &[Mask]) {
        let is_idle = |literal: &Literal| {
            let accepted = literal.mask | forbidden[literal.var.index()];
            let others = guard.iter().filter(|&other| other != literal);
            let mut containers = others.flat_map(|other| &self.ports[other.var.index()].containers);
            containers.any(|container| container.var == literal.var && container.mask.is_subset(accepted))
        };
        if let Some(index) = guard.iter().position(is_idle) {
            guard.remove(index);
        }
    }

    /// "An argument without `Imp`", "that its callback never returns `Nothing`", and the like.
    fn absence(&self, selection: Selection) -> String {
        let (slot, position) = self.slots[selection.index];
        let subject = self.subject(position.part);
        if slot.tycon == Tycon::DELAYED {
            return format!("that a continuation in {subject} is never run");
        }
        if slot.role == Role::Demand {
            let fields = self.members(slot, selection.mask);
            return match (position.part, position.side) {
                (Part::Argument(_), Some(Side::Given)) => {
                    format!("that {} never uses {fields}", self.callback(position.part))
                }
                _ => format!("that {fields} in {subject} is never used"),
            };
        }
        let contents = self.contents(selection);
        match (position.part, position.side) {
            (Part::Argument(_), Some(Side::Returned)) => {
                format!("that {} never returns {contents}", self.callback(position.part))
            }
            (Part::Argument(_), Some(Side::Given)) => {
                format!("that {} never passes on {contents}", self.callback(position.part))
            }
            (Part::Result, Some(Side::Given)) => format!("that the function in its result is never given {contents}"),
            _ if position.direct && self.layouts.has_view(slot.tycon) => match slot.universe - selection.mask {
                allowed if (1..selection.mask.len()).contains(&allowed.len()) => {
                    format!("{subject} that is {}", self.members(slot, allowed))
                }
                _ => format!("{subject} that is not {contents}"),
            },
            _ if contents == "an empty list" => format!("{subject} that is not empty"),
            _ if contents == "a non-empty list" => format!("{subject} that is empty"),
            _ => format!("{subject} without {contents}"),
        }
    }

    fn callback(&self, part: Part) -> String {
        if self.arguments == 1 { "its callback".to_owned() } else { format!("the callback in {}", self.subject(part)) }
    }
}
