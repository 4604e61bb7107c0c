//! Schemes in words that a Haskell programmer reads at once.
//!
//! This crate is internal to ida and has no stable API.

use ida_constraints::{Guard, Literal, Mask, Notation, Port, Scheme, Var};
use ida_interface::Summary;
use ida_layout::{Layouts, Role, Slot, ports};
use ida_models::names;
use ida_syntax::limits::with_stack;
use ida_syntax::{DatatypeKind, show_type, unqualified};
use ida_types::{Head, Tycon, Underlying, World};

/// A value's scheme, for people.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    /// Unqualified.
    pub name: String,
    /// The underlying type, as Haskell writes it.
    pub ty: String,
    /// Such as "never returns `Not` or `Imp`".
    pub facts: Vec<String>,
    /// The type with a variable on each slot.
    pub refined_type: String,
    /// In the paper's notation.
    pub constraints: Vec<String>,
}

/// Puts each scheme of a summary into words.
pub fn describe(summary: &Summary) -> Vec<Description> {
    let layouts = Layouts::new(World::new(vec![&summary.signature]), summary.precision);
    let descriptions = summary.values.iter().map(|value| {
        let ty = Underlying { signature: 0, id: value.ty };
        let words = Words::new(&layouts, ty);
        let fits = words.slots.len() == value.scheme.variables as usize;
        let mut facts = Vec::new();
        if value.always_fails {
            facts.push("always fails".to_owned());
        } else if fits {
            facts.extend(words.requirements(&value.scheme.obligations));
            facts.extend(words.promises(&value.scheme));
        }
        if !value.exposed.is_empty() {
            facts.push("may forge or inspect values of its type variables".to_owned());
        }
        Description {
            name: unqualified(summary.signature.name(value.name)).to_owned(),
            ty: show_type(&summary.signature, value.ty),
            facts,
            refined_type: words.refined(ty, &mut 0, false),
            constraints: if fits { value.scheme.lines(&words) } else { Vec::new() },
        }
    });
    descriptions.collect()
}

pub fn constructor<'a>(world: &World<'a>, tycon: Tycon, index: usize) -> &'a str {
    let found = world.constructors(tycon).get(index);
    found.map_or("?", |it| unqualified(world.signature(world.home(tycon)).name(it.name)))
}

/// A field's label, or its constructor and position.
pub fn field(world: &World<'_>, tycon: Tycon, index: usize, field: usize) -> String {
    let label = world.constructors(tycon).get(index).and_then(|it| it.fields.get(field)?.label);
    let label = label.map(|label| unqualified(world.signature(world.home(tycon)).name(label)).to_owned());
    label.unwrap_or_else(|| format!("{}.{}", constructor(world, tycon, index), field + 1))
}

/// "`A`, `B` or `C`".
pub fn alternatives(names: &[&str]) -> String {
    let quoted: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
    match quoted.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => quoted.concat(),
    }
}

/// The slots of one type, and where in it each stands.
pub struct Words<'a> {
    layouts: &'a Layouts<'a>,
    slots: Vec<(Slot, Position)>,
    ports: Vec<Port>,
    /// Not counting dictionaries.
    arguments: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Position {
    part: Part,
    /// The slot is about the part's own constructors, not those of something that it holds.
    direct: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Dictionary,
    Argument(usize),
    Result,
}

impl<'a> Words<'a> {
    pub fn new(layouts: &'a Layouts<'a>, mut ty: Underlying) -> Words<'a> {
        let mut words = Words { layouts, slots: Vec::new(), ports: ports::of(layouts, ty), arguments: 0 };
        loop {
            let (head, parts) = layouts.world.view(ty);
            match (head, &parts[..]) {
                (Head::Forall(_), &[body]) => ty = body,
                (Head::Con(Tycon::ARROW), &[parameter, result]) => {
                    let is_class = |tycon| layouts.world.kind(tycon) == Some(DatatypeKind::Class);
                    if matches!(layouts.world.view(parameter).0, Head::Con(tycon) if is_class(tycon)) {
                        words.add(parameter, Part::Dictionary);
                    } else {
                        words.arguments += 1;
                        words.add(parameter, Part::Argument(words.arguments));
                    }
                    ty = result;
                }
                _ => break,
            }
        }
        words.add(ty, Part::Result);
        words
    }

    fn add(&mut self, ty: Underlying, part: Part) {
        let head = self.layouts.world.view(ty).0;
        let own = if let Head::Con(tycon) = head { self.layouts.get(tycon).slots.len() } else { 0 };
        for (index, slot) in self.layouts.slots_of(ty).into_iter().enumerate() {
            let direct = index < own && head == Head::Con(slot.tycon) && slot.field.is_none();
            self.slots.push((slot, Position { part, direct }));
        }
    }

    /// What a caller must ensure so that none of these guards holds.
    pub fn requirements(&self, guards: &[Guard]) -> Vec<String> {
        if guards.iter().any(Vec::is_empty) {
            return vec!["may fail, whatever it is given".to_owned()];
        }
        if guards.iter().flatten().any(|literal| literal.var.0 as usize >= self.slots.len()) {
            return Vec::new();
        }
        let mut guards = guards.to_vec();
        let mut forbidden = vec![Mask::EMPTY; self.slots.len()];
        // Each round may shorten guards to one literal, which forbids more. Deeper nesting just reads less well.
        for _ in 0..4 {
            for guard in &mut guards {
                self.drop_the_way(guard, &forbidden);
                if let [Literal { var, mask }] = guard[..] {
                    forbidden[var.0 as usize] |= mask;
                }
            }
        }
        let is_covered = |guard: &&Guard| guard.iter().any(|it| it.mask.is_subset(forbidden[it.var.0 as usize]));
        let compound = guards.iter().filter(|guard| !is_covered(guard)).map(|guard| {
            let options: Vec<String> = guard.iter().map(|it| self.absence(it.var.0 as usize, it.mask, false)).collect();
            options.join(", or else ")
        });
        let simple =
            self.by_depth(&forbidden).into_iter().map(|(index, mask, anywhere)| self.absence(index, mask, anywhere));
        simple.chain(compound).map(|need| format!("requires {need}")).collect()
    }

    /// Drops a literal that only says that another's part is there, given what is forbidden anyway.
    fn drop_the_way(&self, guard: &mut Guard, forbidden: &[Mask]) {
        let is_idle = |literal: &Literal| {
            let others = guard.iter().filter(|&other| other != literal);
            let mut containers = others.flat_map(|other| &self.ports[other.var.0 as usize].containers);
            containers.any(|it| it.var == literal.var && it.mask.is_subset(literal.mask | forbidden[it.var.0 as usize]))
        };
        if let Some(index) = guard.iter().position(is_idle) {
            guard.remove(index);
        }
    }

    /// What never comes out in the result, whatever goes in.
    fn promises(&self, scheme: &Scheme) -> Vec<String> {
        let is_promised = |&(slot, position): &(Slot, Position)| {
            position.part == Part::Result && slot.role != Role::Demand && !slot.variance.is_negative()
        };
        let mut never: Vec<Mask> =
            self.slots.iter().map(|it| if is_promised(it) { it.0.universe } else { Mask::EMPTY }).collect();
        let mut copies = Vec::new();
        for constraint in &scheme.constraints {
            let target = constraint.body.target.0 as usize;
            never[target] = never[target] - constraint.body.mask;
            if let Some(source) = constraint.body.source.filter(|_| is_promised(&self.slots[target])) {
                copies.push(self.subject(self.slots[source.0 as usize].1.part).replace("an argument", "its argument"));
            }
        }
        let verb = if self.arguments == 0 { "holds" } else { "returns" };
        let promises = self.by_depth(&never).into_iter().filter_map(|(index, mask, anywhere)| {
            let (slot, position) = self.slots[index];
            let names = self.constructors(slot, mask);
            let is_list = self.layouts.world.name(slot.tycon) == names::LIST;
            Some(match (position.direct, slot.role) {
                // An empty slot stands for a part that is absent, which other facts tell better.
                _ if mask == slot.universe => return None,
                (true, Role::Outer) if is_list && mask == Mask::single(names::NIL) && anywhere => {
                    format!("{verb} an endless list")
                }
                (true, Role::Outer) if is_list && mask == Mask::single(names::NIL) => {
                    format!("{verb} a non-empty list")
                }
                (true, Role::Outer) if !anywhere && self.is_recursive(slot) => {
                    format!("never {verb} {names} at the top")
                }
                (true, Role::Inner) if !anywhere => format!("never {verb} {names} below the top"),
                (true, _) => format!("never {verb} {names}"),
                (false, Role::Outer) if is_list && mask == Mask::single(names::NIL) => {
                    format!("never {verb} an empty list{}", self.within(slot, " inside"))
                }
                (false, _) if is_list => return None,
                (false, _) => format!("never {verb} {names}{}", self.within(slot, " inside")),
            })
        });
        let mut promises: Vec<String> = promises.collect();
        copies.sort_unstable();
        copies.dedup();
        promises.extend(copies.into_iter().map(|subject| format!("passes on constructors of {subject}")));
        promises.dedup();
        promises
    }

    /// The non-empty masks, with what an outer slot and its inner one have in common taken out as "anywhere".
    fn by_depth(&self, masks: &[Mask]) -> Vec<(usize, Mask, bool)> {
        let mut masks = masks.to_vec();
        let mut found = Vec::new();
        for (outer, &(slot, position)) in self.slots.iter().enumerate().filter(|it| it.1.0.role == Role::Outer) {
            let is_inner = |it: &(Slot, Position)| {
                (it.0.tycon, it.0.role, it.0.field, it.1) == (slot.tycon, Role::Inner, slot.field, position)
            };
            if let Some(inner) = self.slots[..outer].iter().rposition(is_inner).filter(|&it| masks[it] != slot.universe)
            {
                let common = masks[outer] & masks[inner];
                found.push((outer, common, true));
                (masks[outer], masks[inner]) = (masks[outer] - common, masks[inner] - common);
            }
        }
        let is_whole = |slot: Slot| slot.role == Role::Inner && !self.layouts.get(slot.tycon).separate_top;
        found.extend(masks.into_iter().enumerate().map(|(index, mask)| (index, mask, is_whole(self.slots[index].0))));
        found.retain(|it| !it.1.is_empty());
        found
    }

    /// "An argument without `Imp`", and the like.
    fn absence(&self, index: usize, mask: Mask, anywhere: bool) -> String {
        let (slot, position) = self.slots[index];
        let (subject, names) = (self.subject(position.part), self.constructors(slot, mask));
        let is_nil = self.layouts.world.name(slot.tycon) == names::LIST && mask == Mask::single(names::NIL);
        match (slot.role, position.direct) {
            (Role::Demand, _) if slot.tycon == Tycon::DELAYED => {
                format!("that a continuation in {subject} is never run")
            }
            (Role::Demand, _) => format!("that {names} of {subject} is never used"),
            _ if anywhere => format!("{subject} without {names}{}", self.within(slot, "")),
            (Role::Outer, true) if is_nil => format!("{subject} that is not empty"),
            (Role::Outer, true) if self.is_recursive(slot) => format!("{subject} without {names} at the top"),
            (Role::Inner, true) => format!("{subject} without {names} below the top"),
            (Role::Outer, false) if is_nil => {
                format!("{subject} without an empty list{}", self.within(slot, " inside"))
            }
            _ => format!("{subject} without {names}{}", self.within(slot, "")),
        }
    }

    fn subject(&self, part: Part) -> String {
        match part {
            Part::Dictionary => "an instance".to_owned(),
            Part::Argument(_) if self.arguments == 1 => "an argument".to_owned(),
            Part::Argument(number) => format!("argument {number}"),
            Part::Result => "its result".to_owned(),
        }
    }

    fn within(&self, slot: Slot, otherwise: &str) -> String {
        let field = slot
            .field
            .map(|(tycon, constructor, index)| field(&self.layouts.world, tycon, constructor as usize, index as usize));
        field.map_or_else(|| otherwise.to_owned(), |field| format!(" in `{field}`"))
    }

    fn is_recursive(&self, slot: Slot) -> bool {
        self.layouts.world.groups()[self.layouts.world.group(slot.tycon)].recursive
    }

    fn constructors(&self, slot: Slot, mask: Mask) -> String {
        let mut names: Vec<String> = (mask & slot.universe).iter().map(|index| self.member(slot, index)).collect();
        names.dedup();
        alternatives(&names.iter().map(String::as_str).collect::<Vec<_>>())
    }

    fn member(&self, slot: Slot, index: usize) -> String {
        match (slot.role, &self.layouts.get(slot.tycon).demand) {
            (Role::Demand, Some((_, demand))) => {
                let (constructor, index) = demand.field_of(index);
                field(&self.layouts.world, slot.tycon, constructor, index)
            }
            (Role::Demand, None) => "run".to_owned(),
            _ => constructor(&self.layouts.world, slot.tycon, index).to_owned(),
        }
    }

    /// The type with its variables, which start at `next`.
    fn refined(&self, ty: Underlying, next: &mut usize, nested: bool) -> String {
        let world = &self.layouts.world;
        let name = |name| world.signature(ty.signature).name(name);
        let (head, parts) = world.view(ty);
        let mut text = match head {
            Head::Any => "?".to_owned(),
            Head::Var(variable) => name(variable).to_owned(),
            Head::Forall(variable) => format!("forall {}.", name(variable)),
            Head::Con(Tycon::DELAYED) => "Delayed".to_owned(),
            Head::Con(tycon) => unqualified(world.name(tycon)).to_owned(),
        };
        if let Head::Con(tycon) = head
            && let count @ 1.. = self.layouts.get(tycon).slots.len()
        {
            let variables: Vec<String> = (*next..*next + count).map(|index| format!("X{index}")).collect();
            text = format!("{text}⟨{}⟩", variables.join(","));
            *next += count;
        }
        let mut part = |part, nested| with_stack(|| self.refined(part, next, nested));
        text = match (head, &parts[..]) {
            (_, []) => return text,
            (Head::Con(Tycon::ARROW), &[parameter, result]) => {
                let is_function = matches!(world.view(parameter).0, Head::Con(Tycon::ARROW) | Head::Forall(_));
                format!("{} -> {}", part(parameter, is_function), part(result, false))
            }
            _ => parts.iter().fold(text, |text, &it| format!("{text} {}", part(it, !matches!(head, Head::Forall(_))))),
        };
        if nested { format!("({text})") } else { text }
    }
}

impl Notation for Words<'_> {
    fn variable(&self, var: Var) -> String {
        let slot = self.slots[var.0 as usize].0;
        let name =
            if slot.tycon == Tycon::DELAYED { "Delayed" } else { unqualified(self.layouts.world.name(slot.tycon)) };
        let role = match slot.role {
            Role::Outer if self.is_recursive(slot) => "top ",
            Role::Demand => "used ",
            _ => "",
        };
        format!("X{}({role}{name})", var.0)
    }

    fn constructor(&self, var: Var, index: usize) -> String {
        self.member(self.slots[var.0 as usize].0, index)
    }

    fn universe(&self, var: Var) -> Mask {
        self.slots[var.0 as usize].0.universe
    }
}
