//! Generates the forms from which the analysis learns something about a value: tests, selectors and early exits.

use std::fmt::Write;
use std::rc::Rc;

use ida_syntax::{DatatypeKind, INT};

use super::ty::{Datatype, Ty};
use super::{Generator, Size, Term, choose};
use crate::catalogue::CATALOGUE;

const COMPARISONS: [&str; 6] = ["equal", "unequal", "below", "above", "atMost", "atLeast"];

impl Generator<'_> {
    /// An `if` about something at hand, which its branches are then likely to take apart.
    pub(super) fn test(&mut self, goal: &Ty, size: Size) -> Option<String> {
        let subject = self.subject();
        if let Some(list) = subject.as_ref().filter(|list| self.length(list).is_some() && self.chance(30)) {
            return self.guarded_index(list, goal, size);
        }
        if let Some(length) = subject.as_ref().and_then(|list| self.length(list)).filter(|_| self.chance(30)) {
            self.recent = subject;
            return Some(self.case("case", Term { text: length.into(), ty: Ty::con(INT) }, goal, size));
        }
        let condition = Term { text: self.condition(subject, 2)?.into(), ty: self.stock.ty("Bool") };
        Some(self.case("test", condition, goal, size))
    }

    /// An index into a list, behind a comparison of the list's length. Then something else.
    fn guarded_index(&mut self, list: &Term, goal: &Ty, size: Size) -> Option<String> {
        let (length, element) = (self.length(list)?, list.ty.arguments().remove(0));
        let numeral = |generator: &mut Self| match generator.rng.u8(..8) {
            0 => i64::MAX,
            _ => generator.rng.i64(-1..3),
        };
        let operation = CATALOGUE.full(["plus", "plus", "smaller", "larger"][self.rng.usize(..4)]);
        let computed = format!("({operation} {length} {})", numeral(self));
        let index = if self.rng.bool() { computed.clone() } else { numeral(self).to_string() };
        let (comparison, tested) =
            (CATALOGUE.full(COMPARISONS[self.rng.usize(..6)]), if self.rng.bool() { computed } else { length });
        let (yes, after) = (CATALOGUE.full("True"), CATALOGUE.full("after"));
        let used = format!("case {} @{element} {} {index} : Int of {{ _ -> 0 }}", CATALOGUE.full("nth"), list.text);
        let probe = format!("test {comparison} {tested} {} : Int of {{ {yes} -> {used}; _ -> 0 }}", numeral(self));
        Some(format!("({after} @{goal} ({probe}) {})", self.expression(goal, size - 1)))
    }

    /// `guard`, `when` or `unless` in the `Maybe` monad, and then the rest of the block.
    pub(super) fn early_exit(&mut self, goal: &Ty, size: Size) -> Option<String> {
        let subject = self.subject();
        let condition = self.condition(subject, 2)?;
        let (maybe, unit, recent) = (goal.head(), self.stock.ty("Unit"), self.recent.clone());
        let first = match ["guard", "when", "unless"][self.rng.usize(..3)] {
            "guard" => format!("({} {condition})", CATALOGUE.full("guard")),
            function => {
                let fails = self.chance(20);
                let action = self.branch(&maybe.of(&unit), size / 3, fails);
                let dictionary = CATALOGUE.full("maybeApplicative");
                format!("({} @{maybe} {dictionary} {condition} {action})", CATALOGUE.full(function))
            }
        };
        self.recent = recent;
        let rest = self.examine_something(goal, size).unwrap_or_else(|| self.expression(goal, size - 1));
        Some(format!("({} @{unit} @{} {first} {rest})", CATALOGUE.full("thenMaybe"), goal.arguments()[0]))
    }

    /// A field of a value, as a record selector picks it out.
    pub(super) fn projection(&mut self, subject: &Term) -> Option<Term> {
        let datatype = self.datatype(&subject.ty).filter(|datatype| datatype.kind != DatatypeKind::Newtype)?;
        let (mut alternatives, mut ty) = (Vec::new(), None);
        for constructor in datatype.constructors.iter().filter(|it| it.existentials.is_empty()) {
            let (pattern, mut fields) = self.scoped(|generator| generator.pattern(&datatype, constructor, &subject.ty));
            fields.retain(|field| ty.as_ref().is_none_or(|ty| field.ty == *ty));
            if let Some(field) = choose(&mut self.rng, &fields) {
                alternatives.push(format!("{pattern} -> {}", field.text));
                ty = Some(field.ty);
            }
        }
        let ty = ty?;
        if alternatives.len() < datatype.constructors.len() {
            alternatives.push(format!("_ -> fail partial-field {ty}"));
        }
        Some(Term { text: format!("(case {} : {ty} of {{ {} }})", subject.text, alternatives.join("; ")).into(), ty })
    }

    /// A record update: a value at hand, built again with one field changed.
    pub(super) fn update(&mut self, goal: &Ty, size: Size) -> Option<String> {
        let datatype = self.datatype(goal).filter(|datatype| datatype.kind != DatatypeKind::Newtype)?;
        let constructor = &datatype.constructors[self.rng.usize(..datatype.constructors.len())];
        if constructor.fields.len() < 2 || !constructor.existentials.is_empty() {
            return None;
        }
        let old = self.expression(goal, size / 2);
        self.scoped(|generator| {
            let (pattern, fields) = generator.pattern(&datatype, constructor, goal);
            let changed = generator.rng.usize(..constructor.fields.len());
            let mut built = constructor.written.clone();
            goal.arguments().iter().for_each(|argument| _ = write!(built, " @{argument}"));
            for index in 0..constructor.fields.len() {
                let field = fields.get(index).filter(|_| fields.len() == constructor.fields.len())?;
                let value = if index == changed { generator.expression(&field.ty, 0) } else { field.text.to_string() };
                _ = write!(built, " {value}");
            }
            Some(format!("(case {old} : {goal} of {{ {pattern} -> {built}; _ -> fail partial-field {goal} }})"))
        })
    }

    /// Tests a value, and then reads from a record that has it as a field, so that the field is known without being read.
    pub(super) fn tagged_record(&mut self, goal: &Ty, size: Size) -> Option<String> {
        let is_record = |it: &&Rc<Datatype>| {
            it.kind == DatatypeKind::Data && it.constructors.len() == 1 && it.parameters.is_empty()
        };
        let records: Vec<Ty> = self.datatypes.iter().filter(is_record).map(|it| it.head.clone()).collect();
        let record = choose(&mut self.rng, &records).and_then(|head| self.datatype(&head))?;
        let constructor = &record.constructors[0];
        let position = self.rng.usize(..constructor.fields.len());
        let ty = constructor.fields[position].ty.clone();
        let tags = self.datatype(&ty).filter(|datatype| datatype.constructors.len() > 1)?;
        let tag = Term { text: self.expression(&ty, size / 2 + 1).into(), ty };
        Some(self.bind(&tag, |generator| {
            let name = generator.scope.locals[generator.scope.locals.len() - 1].text.clone();
            let tested = &tags.constructors[generator.rng.usize(..tags.constructors.len())];
            let (pattern, _) = generator.scoped(|generator| generator.pattern(&tags, tested, &tag.ty));
            let mut built = constructor.written.clone();
            for (index, field) in constructor.fields.iter().enumerate() {
                _ = match index == position {
                    true => write!(built, " {name}"),
                    false if generator.rng.bool() => write!(built, " (fail missing-field {})", field.ty),
                    false => write!(built, " {}", generator.expression(&field.ty, 0)),
                };
            }
            let read = generator.observe(&Term { text: format!("({built})").into(), ty: record.head.clone() }, 2);
            let (after, rest) = (CATALOGUE.full("after"), generator.expression(goal, size / 3));
            format!("({after} @{goal} (case {name} : Int of {{ {pattern} -> {read}; _ -> 0 }}) {rest})")
        }))
    }

    /// A `Bool` that mostly depends on the subject. It leaves the subject as the recent one.
    fn condition(&mut self, subject: Option<Term>, size: Size) -> Option<String> {
        let boolean = self.stock.ty("Bool");
        self.recent = subject.clone();
        let condition = match (self.rng.u8(..10), subject.as_ref().and_then(|list| self.length(list))) {
            (0..6, Some(length)) => {
                let mut operands = [length, self.rng.i8(-1..4).to_string()];
                self.rng.shuffle(&mut operands);
                format!("({} {} {})", CATALOGUE.full(COMPARISONS[self.rng.usize(..6)]), operands[0], operands[1])
            }
            (6..8, _) if size > 0 && self.has("booleans") => {
                let (left, other) = (self.condition(subject.clone(), size - 1)?, self.subject());
                match ["not", "and", "or"][self.rng.usize(..3)] {
                    "not" => format!("({} {left})", CATALOGUE.full("not")),
                    operator => format!("({} {left} {})", CATALOGUE.full(operator), self.condition(other, size - 1)?),
                }
            }
            (0..4, _)
                if self.has("list functions") && subject.as_ref().is_some_and(|it| it.ty.head_name() == "List") =>
            {
                let list = subject.as_ref()?;
                let (element, quantifier) = (list.ty.arguments().remove(0), ["all", "any"][self.rng.usize(..2)]);
                let predicate = self.expression(&element.to(&boolean), 2);
                format!("({} @{element} {predicate} {})", CATALOGUE.full(quantifier), list.text)
            }
            (8, _) => self.examine_something(&boolean, 1)?,
            _ => self.call(&boolean, size).or_else(|| self.examine_something(&boolean, 1))?,
        };
        self.recent = subject;
        Some(condition)
    }

    fn length(&self, list: &Term) -> Option<String> {
        let is_measured = self.has("lengths") && list.ty.head_name() == "List";
        is_measured.then(|| format!("({} @{} {})", CATALOGUE.full("length"), list.ty.arguments()[0], list.text))
    }
}
