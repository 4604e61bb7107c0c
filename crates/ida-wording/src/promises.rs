//! What never comes out of a definition, whatever goes in.

use ida_constraints::{Mask, Scheme};
use ida_layout::{Role, Slot};

use crate::words::{Part, Position, Selection, Words};

impl Words<'_> {
    pub(crate) fn promises(&self, scheme: &Scheme) -> Vec<String> {
        let is_promised = |&(slot, position): &(Slot, Position)| {
            position.part == Part::Result && slot.role != Role::Demand && !slot.variance.is_negative()
        };
        let mut never: Vec<Mask> =
            self.slots.iter().map(|entry| if is_promised(entry) { entry.0.universe } else { Mask::EMPTY }).collect();
        let mut copied = Vec::new();
        for constraint in &scheme.constraints {
            let target = constraint.body.target.index();
            never[target] = never[target] - constraint.body.mask;
            let has_constructors = !self.layouts.has_view(self.slots[target].0.tycon);
            if let Some(source) =
                constraint.body.source.filter(|_| is_promised(&self.slots[target]) && has_constructors)
            {
                copied.push(self.subject(self.slots[source.index()].1.part).replace("an argument", "its argument"));
            }
        }
        let mut promises = self.never(&never);
        copied.sort_unstable();
        copied.dedup();
        promises.extend(copied.into_iter().map(|subject| format!("passes on constructors of {subject}")));
        promises
    }

    /// Sentences which say that the result lacks these constructors, given by variable.
    pub fn never(&self, masks: &[Mask]) -> Vec<String> {
        let mut sentences: Vec<String> =
            self.by_depth(masks).into_iter().filter_map(|selection| self.promise(selection)).collect();
        sentences.dedup();
        sentences
    }

    fn promise(&self, selection: Selection) -> Option<String> {
        let Selection { index, mask, anywhere } = selection;
        let (slot, position) = self.slots[index];
        let verb = if self.arguments == 0 { "holds" } else { "returns" };
        let is_itself = position.direct && position.side.is_none();
        let is_never_empty = slot.role == Role::Outer && self.is_nil(slot, mask);
        let contents = self.contents(Selection { anywhere: anywhere && !is_never_empty, ..selection });
        Some(match (is_itself, is_never_empty) {
            // An empty slot stands for a part that is absent, which other facts tell better.
            _ if mask == slot.universe => return None,
            (true, true) if anywhere => format!("{verb} an endless list"),
            (true, true) => format!("{verb} a non-empty list"),
            (true, false) => format!("never {verb} {contents}"),
            (false, false) if self.is_list(slot) => return None,
            (false, _) if slot.field.is_some() || contents.ends_with(" inside") => format!("never {verb} {contents}"),
            (false, true) => format!("never {verb} an empty list inside"),
            (false, false) => format!("never {verb} {} inside", self.members(slot, mask)),
        })
    }
}
