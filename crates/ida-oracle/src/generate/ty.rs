//! The generator's types: plain trees that know which type each `?` really is.

use std::fmt;
use std::rc::Rc;

use ida_syntax::{ARROW, DatatypeKind, Signature, Type, TypeId, unqualified};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Ty(Rc<Node>);

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Var(Variable),
    Con(Rc<Con>),
    App(Ty, Ty),
    Fun(Ty, Ty),
    Forall(Variable, Ty),
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct Con {
    /// Without its module, by which the generator knows it.
    pub short: String,
    /// As Core writes it.
    pub written: String,
}

/// Those that a `forall` or a declaration binds have number 0, and those that a term binds do not, so substitution
/// cannot capture. The letter `m` is for types with one argument to come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Variable {
    pub letter: char,
    pub number: u32,
}

pub(super) type Substitution = Vec<(Variable, Ty)>;

#[derive(Debug)]
pub(super) struct Datatype {
    pub head: Ty,
    pub kind: DatatypeKind,
    pub parameters: Vec<Variable>,
    pub constructors: Vec<Constructor>,
}

#[derive(Debug)]
pub(super) struct Constructor {
    pub written: String,
    pub existentials: Vec<Variable>,
    pub fields: Vec<Field>,
}

#[derive(Debug)]
pub(super) struct Field {
    pub strict: bool,
    pub ty: Ty,
}

impl Variable {
    pub fn bound(letter: char) -> Variable {
        Variable { letter, number: 0 }
    }

    pub fn named(name: &str) -> Variable {
        Variable::bound(name.chars().next().expect("a name is not empty"))
    }
}

/// A name as Core writes it.
pub(super) fn written(name: &str) -> String {
    let is_plain = unqualified(name).chars().all(|character| character.is_alphanumeric() || "$.".contains(character));
    let is_plain = is_plain && !name.ends_with('.');
    if is_plain { name.to_owned() } else { format!("`{name}`") }
}

impl Ty {
    pub fn var(variable: Variable) -> Ty {
        Ty(Rc::new(Node::Var(variable)))
    }

    pub fn con(name: &str) -> Ty {
        Ty(Rc::new(Node::Con(Rc::new(Con { short: unqualified(name).to_owned(), written: written(name) }))))
    }

    pub fn forall(variable: Variable, body: Ty) -> Ty {
        Ty(Rc::new(Node::Forall(variable, body)))
    }

    pub fn to(&self, result: &Ty) -> Ty {
        Ty(Rc::new(Node::Fun(self.clone(), result.clone())))
    }

    pub fn of(&self, argument: &Ty) -> Ty {
        match self.node() {
            Node::App(head, domain) if head.is(ARROW) => domain.to(argument),
            _ => Ty(Rc::new(Node::App(self.clone(), argument.clone()))),
        }
    }

    pub fn from_core(signature: &Signature, ty: TypeId) -> Ty {
        let part = |ty| Ty::from_core(signature, ty);
        match signature.ty(ty) {
            Type::Any => Ty::con("?"),
            Type::Var(name) => Ty::var(Variable::named(signature.name(name))),
            Type::Con(name) => Ty::con(signature.name(name)),
            Type::App(head, argument) => part(head).of(&part(argument)),
            Type::Fun(domain, result) => part(domain).to(&part(result)),
            Type::Forall(name, body) => Ty::forall(Variable::named(signature.name(name)), part(body)),
        }
    }

    pub fn node(&self) -> &Node {
        &self.0
    }

    pub fn is(&self, short: &str) -> bool {
        matches!(self.node(), Node::Con(con) if con.short == short)
    }

    pub fn head(&self) -> &Ty {
        if let Node::App(head, _) = self.node() { head.head() } else { self }
    }

    /// The short name of the head, or nothing.
    pub fn head_name(&self) -> &str {
        if let Node::Con(con) = self.head().node() { &con.short } else { "" }
    }

    pub fn arguments(&self) -> Vec<Ty> {
        let Node::App(head, last) = self.node() else { return Vec::new() };
        let mut arguments = head.arguments();
        arguments.push(last.clone());
        arguments
    }

    /// The type without its last argument, and that argument, if a variable could stand for the former.
    pub fn split(&self) -> Option<(Ty, &Ty)> {
        match self.node() {
            Node::App(..) if ["Unknown", "Forged", "Family", "Monad"].contains(&self.head_name()) => None,
            Node::App(head, argument) => Some((head.clone(), argument)),
            Node::Fun(domain, result) => Some((Ty::con(ARROW).of(domain), result)),
            _ => None,
        }
    }

    pub fn any(&self, test: &impl Fn(&Ty) -> bool) -> bool {
        test(self)
            || match self.node() {
                Node::Var(_) | Node::Con(_) => false,
                Node::App(left, right) | Node::Fun(left, right) => left.any(test) || right.any(test),
                Node::Forall(_, body) => body.any(test),
            }
    }

    /// It mentions no variable that a term binds.
    pub fn is_closed(&self) -> bool {
        !self.any(&|part| matches!(part.node(), Node::Var(variable) if variable.number > 0))
    }

    pub fn substitute(&self, substitution: &[(Variable, Ty)]) -> Ty {
        match self.node() {
            _ if substitution.is_empty() => self.clone(),
            Node::Con(_) => self.clone(),
            Node::Var(variable) => substitution.iter().find(|it| it.0 == *variable).map_or(self, |it| &it.1).clone(),
            Node::App(head, argument) => head.substitute(substitution).of(&argument.substitute(substitution)),
            Node::Fun(domain, result) => domain.substitute(substitution).to(&result.substitute(substitution)),
            Node::Forall(variable, body) => {
                let outer: Substitution = substitution.iter().filter(|it| it.0 != *variable).cloned().collect();
                Ty::forall(*variable, body.substitute(&outer))
            }
        }
    }

    /// Extends `found`, for the variables in `open`, so as to turn this type into `goal`.
    pub fn matches(&self, goal: &Ty, open: &[Variable], found: &mut Substitution) -> bool {
        match (self.node(), goal.node()) {
            (Node::Var(variable), _) if open.contains(variable) => match found.iter().find(|it| it.0 == *variable) {
                Some((_, earlier)) => earlier == goal,
                None => {
                    found.push((*variable, goal.clone()));
                    true
                }
            },
            (Node::App(head, argument), _) if matches!(self.head().node(), Node::Var(_)) => goal
                .split()
                .is_some_and(|(other, last)| head.matches(&other, open, found) && argument.matches(last, open, found)),
            (Node::App(a, b), Node::App(c, d)) | (Node::Fun(a, b), Node::Fun(c, d)) => {
                a.matches(c, open, found) && b.matches(d, open, found)
            }
            (Node::Forall(..), _) => {
                self == goal && !self.any(&|part| matches!(part.node(), Node::Var(variable) if open.contains(variable)))
            }
            _ => self == goal,
        }
    }
}

impl fmt::Display for Variable {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", self.letter)?;
        if self.number > 0 { write!(formatter, "{}", self.number) } else { Ok(()) }
    }
}

/// Always an atomic type.
impl fmt::Display for Ty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.node() {
            Node::Var(variable) => variable.fmt(formatter),
            Node::Con(con) => formatter.write_str(&con.written),
            Node::App(head, _) if head.is("Unknown") => formatter.write_str("?"),
            Node::App(head, _) if head.is("Forged") => {
                formatter.write_str(crate::catalogue::CATALOGUE.full("Anything"))
            }
            Node::App(head, argument) => write!(formatter, "({head} {argument})"),
            Node::Fun(domain, result) => write!(formatter, "({domain} -> {result})"),
            Node::Forall(variable, body) => write!(formatter, "(forall {variable}. {body})"),
        }
    }
}

/// An atomic expression and its type.
#[derive(Clone)]
pub(super) struct Term {
    pub text: Rc<str>,
    pub ty: Ty,
}
