//! Refined types and constraints, as the paper writes them.

use ida_constraints::{Mask, Notation, Var};
use ida_layout::Role;
use ida_syntax::limits::with_stack;
use ida_syntax::unqualified;
use ida_types::{Head, Tycon, Underlying};

use crate::names::{constructor, field_symbol};
use crate::words::Words;

impl Words<'_> {
    /// The type with its variables, which start at `next`.
    pub(crate) fn refined(&self, ty: Underlying, next: &mut usize, nested: bool) -> String {
        let world = &self.layouts.world;
        let name = |name| world.signature(ty.signature).name(name);
        let (head, parts) = world.view(ty);
        let mut text = match head {
            Head::Any => "?".to_owned(),
            Head::Var(variable) => name(variable).to_owned(),
            Head::Forall(variable) => format!("forall {}.", name(variable)),
            Head::Con(tycon) => self.type_name(tycon).to_owned(),
        };
        if let Head::Con(tycon) = head
            && let count @ 1.. = self.layouts.get(tycon).slots.len()
        {
            let variables: Vec<String> = (*next..*next + count).map(|index| format!("X{index}")).collect();
            text = format!("{text}⟨{}⟩", variables.join(","));
            *next += count;
        }
        let mut show = |part, nested| with_stack(|| self.refined(part, next, nested));
        text = match (head, &parts[..]) {
            (_, []) => return text,
            (Head::Con(Tycon::ARROW), &[parameter, result]) => {
                let is_function = matches!(world.view(parameter).0, Head::Con(Tycon::ARROW) | Head::Forall(_));
                format!("{} -> {}", show(parameter, is_function), show(result, false))
            }
            (Head::Forall(_), &[body]) => format!("{text} {}", show(body, false)),
            _ => parts.iter().fold(text, |text, &argument| format!("{text} {}", show(argument, true))),
        };
        if nested { format!("({text})") } else { text }
    }

    fn type_name(&self, tycon: Tycon) -> &str {
        if tycon == Tycon::DELAYED { "Delayed" } else { unqualified(self.layouts.world.name(tycon)) }
    }
}

impl Notation for Words<'_> {
    fn variable(&self, var: Var) -> String {
        let slot = self.slots[var.index()].0;
        let role = match slot.role {
            Role::Outer if self.is_recursive(slot) => "top ",
            Role::Demand => "used ",
            _ => "",
        };
        format!("X{}({role}{})", var.0, self.type_name(slot.tycon))
    }

    fn constructor(&self, var: Var, bit: usize) -> String {
        let (slot, world) = (self.slots[var.index()].0, &self.layouts.world);
        match (slot.role, &self.layouts.get(slot.tycon).demand) {
            (Role::Demand, Some((_, demand))) => {
                let (owner, index) = demand.field_of(bit);
                field_symbol(world, slot.tycon, owner, index)
            }
            (Role::Demand, None) => "run".to_owned(),
            _ => constructor(world, slot.tycon, bit).to_owned(),
        }
    }

    fn universe(&self, var: Var) -> Mask {
        self.slots[var.index()].0.universe
    }
}
