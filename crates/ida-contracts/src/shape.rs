//! A type as a declaration writes it.

use std::fmt;

pub(crate) const LIST: &str = "List";
pub(crate) const UNIT: &str = "Unit";
/// With its number of parts after it.
pub(crate) const TUPLE: &str = "Tuple";

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A type, a type variable or `_`, and its arguments. Lists and tuples have the names that Core gives them.
    Applied(String, Vec<Shape>),
    Function(Box<Shape>, Box<Shape>),
    Refined(Box<Shape>, Claim),
}

/// What stands in braces.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Claim {
    No(Vec<String>),
    Is(Vec<String>),
    NonEmpty,
    Positive,
    NonNegative,
    NonZero,
}

impl Shape {
    pub(crate) fn any() -> Shape {
        Shape::Applied("_".to_owned(), Vec::new())
    }

    pub(crate) fn parts(&self) -> Vec<&Shape> {
        match self {
            Shape::Applied(_, arguments) => arguments.iter().collect(),
            Shape::Function(parameter, result) => vec![parameter, result],
            Shape::Refined(inner, _) => vec![inner],
        }
    }

    pub(crate) fn has_claim(&self) -> bool {
        matches!(self, Shape::Refined(..)) || self.parts().into_iter().any(Shape::has_claim)
    }

    fn is_atom(&self) -> bool {
        match self {
            Shape::Applied(name, arguments) => arguments.is_empty() || brackets(name, arguments.len()).is_some(),
            Shape::Function(..) => false,
            Shape::Refined(..) => true,
        }
    }
}

pub(crate) fn is_variable(name: &str) -> bool {
    name != "_" && !name.starts_with(char::is_uppercase)
}

/// A name without the module that the user put before it.
pub fn bare(name: &str) -> &str {
    let mut rest = name;
    while let Some((module, after)) = rest.split_once('.')
        && module.starts_with(char::is_uppercase)
        && !after.is_empty()
    {
        rest = after;
    }
    rest
}

/// A qualified name of Core as the subject of a declaration.
pub fn prefix_form(name: &str) -> String {
    let name = ida_syntax::unqualified(name);
    if name.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        name.to_owned()
    } else {
        format!("({name})")
    }
}

/// The brackets that Haskell writes for this type with so many arguments.
fn brackets(name: &str, count: usize) -> Option<(char, char)> {
    let is_tuple = count > 1 && name.strip_prefix(TUPLE).is_some_and(|size| size.parse() == Ok(count));
    match (name, count) {
        (LIST, 1) => Some(('[', ']')),
        (UNIT, 0) => Some(('(', ')')),
        _ => is_tuple.then_some(('(', ')')),
    }
}

struct Atom<'a>(&'a Shape);

impl fmt::Display for Atom<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_atom() { write!(formatter, "{}", self.0) } else { write!(formatter, "({})", self.0) }
    }
}

/// It reads back as the same shape.
impl fmt::Display for Shape {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Applied(name, arguments) => match brackets(name, arguments.len()) {
                Some((open, close)) => {
                    let parts: Vec<String> = arguments.iter().map(Shape::to_string).collect();
                    write!(formatter, "{open}{}{close}", parts.join(", "))
                }
                None => {
                    formatter.write_str(name)?;
                    arguments.iter().try_for_each(|argument| write!(formatter, " {}", Atom(argument)))
                }
            },
            Shape::Function(parameter, result) if matches!(**parameter, Shape::Function(..)) => {
                write!(formatter, "({parameter}) -> {result}")
            }
            Shape::Function(parameter, result) => write!(formatter, "{parameter} -> {result}"),
            Shape::Refined(inner, claim) => write!(formatter, "{}{claim}", Atom(inner)),
        }
    }
}

impl fmt::Display for Claim {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = |names: &[String]| {
            let written = |name: &String| if name.starts_with(':') { format!("({name})") } else { name.clone() };
            names.iter().map(written).collect::<Vec<_>>().join(", ")
        };
        match self {
            Claim::No(names) => write!(formatter, "{{no {}}}", listed(names)),
            Claim::Is(names) => write!(formatter, "{{is {}}}", listed(names)),
            Claim::NonEmpty => formatter.write_str("{nonempty}"),
            Claim::Positive => formatter.write_str("{positive}"),
            Claim::NonNegative => formatter.write_str("{nonnegative}"),
            Claim::NonZero => formatter.write_str("{nonzero}"),
        }
    }
}
