//! Aliases and Haskell's type synonyms, which are written out before a declaration meets a real type.

use rustc_hash::FxHashMap;

use crate::mistake::Mistake;
use crate::parse::{Directive, parse};
use crate::shape::{Shape, bare};

/// How many parts a type may have once it is written out, and how deeply aliases may mention each other.
const LARGEST: usize = 20_000;
const DEEPEST: usize = 150;

#[derive(Default)]
pub(crate) struct Aliases(FxHashMap<String, (Vec<String>, Shape)>);

impl Aliases {
    /// A later one of the same name hides an earlier.
    pub fn add(&mut self, name: String, parameters: Vec<String>, shape: Shape) {
        self.0.insert(name, (parameters, shape));
    }

    /// Adds one that ida wrote itself, as `NAME PARAMETERS = TYPE`.
    pub fn add_text(&mut self, text: &str) {
        if let Ok(Some(Directive::Alias { name, parameters, shape })) = parse(&format!("type {text}")) {
            self.add(name, parameters, shape);
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn expand(&self, shape: &Shape) -> Result<Shape, Mistake> {
        Expansion { aliases: self, room: LARGEST, depth: 0, open: Vec::new() }.expand(shape, &[])
    }

    /// The body of an alias, in which its own name is the real type of that name.
    pub fn expand_definition(&self, name: &str, shape: &Shape) -> Result<Shape, Mistake> {
        Expansion { aliases: self, room: LARGEST, depth: 0, open: vec![name] }.expand(shape, &[])
    }
}

struct Expansion<'a> {
    aliases: &'a Aliases,
    room: usize,
    depth: usize,
    /// The aliases being written out. Inside itself, a name is that of a real type.
    open: Vec<&'a str>,
}

impl<'a> Expansion<'a> {
    /// `given` are the arguments of the alias that the shape is part of, already written out.
    fn expand(&mut self, shape: &Shape, given: &[(&str, Shape)]) -> Result<Shape, Mistake> {
        self.depth += 1;
        self.spend(1)?;
        let expanded = match shape {
            Shape::Function(parameter, result) => {
                Shape::Function(Box::new(self.expand(parameter, given)?), Box::new(self.expand(result, given)?))
            }
            Shape::Refined(inner, claim) => Shape::Refined(Box::new(self.expand(inner, given)?), claim.clone()),
            Shape::Applied(name, arguments) => {
                let arguments =
                    arguments.iter().map(|argument| self.expand(argument, given)).collect::<Result<_, _>>()?;
                self.applied(name, arguments, given)?
            }
        };
        self.depth -= 1;
        Ok(expanded)
    }

    fn applied(&mut self, name: &str, mut arguments: Vec<Shape>, given: &[(&str, Shape)]) -> Result<Shape, Mistake> {
        if let Some((_, argument)) = given.iter().find(|(parameter, _)| *parameter == name) {
            let (size, depth) = measure(argument);
            self.depth += depth;
            self.spend(size)?;
            self.depth -= depth;
            return with_arguments(argument.clone(), arguments);
        }
        let aliases = &self.aliases.0;
        let found = aliases.get_key_value(name).or_else(|| aliases.get_key_value(bare(name)));
        let Some((alias, (parameters, body))) = found.filter(|(alias, _)| !self.open.contains(&alias.as_str())) else {
            return Ok(Shape::Applied(name.to_owned(), arguments));
        };
        if arguments.len() < parameters.len() {
            let remedy = format!("write `{name}{}`", " _".repeat(parameters.len()));
            return Err(Mistake::new(format!("`{name}` needs more arguments"), remedy));
        }
        let rest = arguments.split_off(parameters.len());
        let given: Vec<_> = parameters.iter().map(String::as_str).zip(arguments).collect();
        self.open.push(alias);
        let body = self.expand(body, &given)?;
        self.open.pop();
        with_arguments(body, rest)
    }

    fn spend(&mut self, parts: usize) -> Result<(), Mistake> {
        let room = self.room.checked_sub(parts).filter(|_| self.depth <= DEEPEST);
        let too_large = || Mistake::new("with its aliases written out, the type is too large", "write `_` for a part");
        self.room = room.ok_or_else(too_large)?;
        Ok(())
    }
}

/// How many parts it has, and how deep they go.
fn measure(shape: &Shape) -> (usize, usize) {
    let add = |(size, depth): (usize, usize), (more, deeper): (usize, usize)| (size + more, depth.max(deeper + 1));
    shape.parts().into_iter().map(measure).fold((1, 1), add)
}

fn with_arguments(head: Shape, more: Vec<Shape>) -> Result<Shape, Mistake> {
    match head {
        _ if more.is_empty() => Ok(head),
        Shape::Applied(name, arguments) => Ok(Shape::Applied(name, [arguments, more].concat())),
        Shape::Refined(inner, claim) => Ok(Shape::Refined(Box::new(with_arguments(*inner, more)?), claim)),
        Shape::Function(..) => Err(Mistake::new(format!("`{head}` takes no arguments"), "leave them out")),
    }
}
