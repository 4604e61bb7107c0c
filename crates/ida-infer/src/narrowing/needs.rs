//! Whether the arguments of a partial function are surely among those that it does not fail on.

use ida_constraints::Mask;
use ida_models::pack::{Fact, Meaning, Sign};
use ida_models::{DIGITS, HEX_DIGITS, Idiom, Kind, Number, names};
use ida_syntax::{DatatypeKind, Name};
use ida_types::Tycon;

use super::facts::Knowledge;
use super::keys::Search;
use super::paths::{Path, PathList, Term};
use super::state::{EMPTINESS, Narrowing};
use super::values::{FAR, Values, range};

/// A partial function with all its arguments.
pub struct PartialCall {
    pub function: Name,
    pub arguments: PathList,
    /// The head of the type of its result.
    pub result: Option<Tycon>,
}

impl Narrowing<'_> {
    /// The positions of the arguments that decide whether a function with this many fails. `None` if ida cannot tell.
    pub fn deciding_arguments(&self, function: Name, count: usize) -> Option<Vec<usize>> {
        let name = self.globals.module.name(function);
        if ida_models::is_partial_fold(name) {
            return Some(vec![count.checked_sub(1)?]).filter(|_| self.has_shapes());
        }
        let Meaning { arity, facts } = ida_models::meaning(name).filter(|_| self.has_shapes())?;
        let positions = facts.iter().flat_map(|fact| match *fact {
            Fact::Needs(divisor, Sign::Divisor) => vec![divisor, 0],
            Fact::Needs(number, _) => vec![number],
            Fact::NeedsIndex { index, container } => vec![index, container],
            Fact::NeedsKey { key, .. } => vec![key],
            Fact::Named(ref word) if NAMED_NEEDS.contains(&word.as_str()) => vec![arity - 1],
            _ => Vec::new(),
        });
        let dictionaries = count.checked_sub(*arity)?;
        Some(positions.map(|position| dictionaries + position).collect::<Vec<_>>())
            .filter(|positions| !positions.is_empty())
    }

    /// Whether a call, of a function that has [deciding arguments](Self::deciding_arguments), cannot fail.
    pub fn meets_needs(&mut self, known: Knowledge, call: &PartialCall) -> bool {
        let name = self.globals.module.name(call.function);
        if ida_models::is_partial_fold(name) {
            let (&[dictionary, ..], Some(&container)) = (&call.arguments[..], call.arguments.last()) else {
                return false;
            };
            let is_standard = matches!(*self.paths.term(dictionary), Term::Global(instance) if ida_models::folds_elements(self.globals.module.name(instance)));
            return is_standard && self.is_inhabited(known, container);
        }
        let Some(Meaning { arity, facts }) = ida_models::meaning(name) else { return false };
        let (dictionaries, arguments) = call.arguments.split_at(call.arguments.len() - arity);
        facts.iter().all(|fact| match *fact {
            Fact::Needs(position, sign) => self.has_sign(known, call, arguments, position, sign),
            Fact::NeedsIndex { index, container } => {
                let length = self.length(arguments[container]);
                self.is_within(known, arguments[index], &Values::between(0, FAR))
                    && self.difference(known, length, arguments[index]).is_subset(&Values::between(1, FAR))
            }
            Fact::NeedsKey { key, container } => {
                let (key, container) = (arguments[key], arguments[container]);
                self.finds(known, &Search { dictionaries: dictionaries.into(), key, container, is_list: false })
            }
            Fact::Named(ref word) if NAMED_NEEDS.contains(&word.as_str()) => {
                self.meets_named(known, word, call, dictionaries, arguments).unwrap_or(false)
            }
            _ => true,
        })
    }

    fn has_sign(
        &mut self,
        known: Knowledge,
        call: &PartialCall,
        arguments: &[Path],
        position: usize,
        sign: Sign,
    ) -> bool {
        let number = arguments[position];
        // A small literal is itself at every standard type, and the project's own methods have sites of their own.
        if let Some((Idiom::Number(Number::FromInteger), literal)) = self.full_call(number) {
            return self.is_within(known, literal[literal.len() - 1], &Values::between(1, i8::MAX.into()));
        }
        let values = self.values(known, number);
        match sign {
            Sign::Nonzero => !values.contains(0),
            Sign::Nonnegative => values.is_subset(&Values::between(0, FAR)),
            Sign::Positive => values.is_subset(&Values::between(1, FAR)),
            Sign::Divisor => {
                let kind = match self.globals.idiom(call.function) {
                    Some(Idiom::Number(Number::Binary(_, kind) | Number::Both(_, _, kind))) => Some(kind),
                    _ => call.arguments.first().and_then(|&dictionary| self.kind_of(dictionary)),
                };
                // Dividing the least value of a signed type by -1 overflows.
                let may_be_least = match kind {
                    Some(kind @ Kind::Signed(_)) => self.values(known, arguments[0]).contains(range(kind).0),
                    other => other.is_none(),
                };
                !(values.contains(0) || may_be_least && values.contains(-1))
            }
        }
    }

    fn meets_named(
        &mut self,
        known: Knowledge,
        word: &str,
        call: &PartialCall,
        dictionaries: &[Path],
        arguments: &[Path],
    ) -> Option<bool> {
        let (&last, world) = (arguments.last()?, self.globals.world);
        let kind = call.result.and_then(|tycon| Kind::of_type(world.name(tycon)));
        let allowed = match word {
            "array-index" => return Some(self.is_index(known, dictionaries, arguments[0], last)),
            "read" => return Some(self.is_numeral_text(known, last) && reads_digits(world.name(call.result?))),
            "chr" => Values::of_kind(Kind::Char),
            "digit-to-int" => Values::of_characters(HEX_DIGITS),
            "int-to-digit" => Values::between(0, 15),
            "to-enum" => kind
                .map(Values::of_kind)
                .or_else(|| Some(Values::between(0, self.enumerated(call.result?)? as i128 - 1)))?,
            _ => {
                let is_succ = word == "succ";
                let Some(kind) = kind else {
                    let end = if is_succ { self.enumerated(call.result?)? - 1 } else { 0 };
                    return Some(!self.constructors(known, last, call.result?)?.meets(Mask::single(end)));
                };
                Values::only(if is_succ { range(kind).1 } else { range(kind).0 }).complement()
            }
        };
        Some(self.is_within(known, last, &allowed))
    }

    /// How many constructors a datatype has, if none has a field.
    fn enumerated(&self, tycon: Tycon) -> Option<usize> {
        let (world, constructors) = (self.globals.world, self.globals.world.constructors(tycon));
        let is_known = world.is_own(tycon) || world.name(tycon).starts_with("base/");
        let is_plain =
            world.kind(tycon) == Some(DatatypeKind::Data) && constructors.iter().all(|built| built.fields.is_empty());
        (is_known && is_plain && !constructors.is_empty()).then_some(constructors.len())
    }

    /// Whether a string is one or more digits.
    fn is_numeral_text(&mut self, known: Knowledge, text: Path) -> bool {
        let character = self.unknown();
        let of_each = self.assume_element(known, text, character, self.limits.depth);
        self.is_inhabited(known, text) && self.is_within(of_each, character, &Values::of_characters(DIGITS))
    }

    fn is_inhabited(&mut self, known: Knowledge, container: Path) -> bool {
        self.constructors(known, container, EMPTINESS).is_some_and(|mask| !mask.contains(names::NIL))
    }

    fn is_within(&mut self, known: Knowledge, number: Path, allowed: &Values) -> bool {
        self.values(known, number).is_subset(allowed)
    }
}

/// The words of a pack that name a need.
const NAMED_NEEDS: [&str; 8] =
    ["array-index", "read", "chr", "digit-to-int", "int-to-digit", "to-enum", "succ", "pred"];

/// Whether `read` at this type accepts any digits. An integer that is too large wraps.
fn reads_digits(ty: &str) -> bool {
    Kind::of_type(ty).is_some_and(|kind| kind != Kind::Char) || ty == names::DOUBLE
}
