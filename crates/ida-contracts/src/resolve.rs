//! All the declarations of one module.

use ida_interface::Contract;
use ida_layout::Layouts;
use ida_syntax::{DatatypeKind, Declaration, Module, Name, module_of, unqualified};
use ida_types::{Tycon, Underlying};

use crate::aliases::Aliases;
use crate::claims::{constructor_names, unknown_constructor};
use crate::fit::Fit;
use crate::mistake::Mistake;
use crate::parse::{Directive, parse};
use crate::place::{Place, below_foralls, is_dictionary};
use crate::shape::{Claim, Shape, bare, is_variable};

/// What a module's declarations are read against.
pub struct Context<'a> {
    pub module: &'a Module,
    pub layouts: &'a Layouts<'a>,
    /// Those of the modules that it imports, as a summary holds them.
    pub aliases: Vec<&'a str>,
    /// The type of a function, whether the module defines it or not.
    pub type_of: &'a dyn Fn(Name) -> Option<Underlying>,
}

#[derive(Default)]
pub struct Resolved {
    /// As a summary holds them.
    pub aliases: Vec<String>,
    /// Each with the index of its declaration.
    pub contracts: Vec<(usize, Contract)>,
}

/// A mistake comes with the index of its declaration.
pub fn resolve(context: &Context<'_>) -> Result<Resolved, (usize, Mistake)> {
    let declarations = &context.module.declarations;
    let mut directives = Vec::new();
    for (index, declaration) in declarations.iter().enumerate() {
        let directive = parse(&declaration.text).map_err(|mistake| (index, mistake))?;
        directives.extend(directive.map(|directive| (index, directive)));
    }
    let mut aliases = Aliases::default();
    let synonyms = context.module.synonyms.iter().map(String::as_str);
    std::iter::once("String = [Char]")
        .chain(synonyms)
        .chain(context.aliases.iter().copied())
        .for_each(|text| aliases.add_text(text));
    for (position, (index, directive)) in directives.iter().enumerate() {
        if directives[..position].iter().any(|(_, earlier)| name_of(earlier) == name_of(directive)) {
            let cause = format!("`{}` is declared twice", name_of(directive).1);
            return Err((*index, Mistake::new(cause, "say both things in one declaration")));
        }
        if let Directive::Alias { name, parameters, shape } = directive {
            aliases.add(name.clone(), parameters.clone(), shape.clone());
        }
    }
    let resolver = Resolver { context, names: aliases.names().collect(), aliases: &aliases };
    let mut resolved = Resolved::default();
    // An alias is judged first, so that its mistake is not reported at a use.
    directives.sort_by_key(|(_, directive)| matches!(directive, Directive::Contract { .. }));
    for (index, directive) in &directives {
        let outcome = match directive {
            Directive::Alias { name, parameters, shape } => {
                resolver.alias(name, parameters, shape).map(|text| resolved.aliases.push(text))
            }
            Directive::Contract { subject, shape, is_assumed } => (resolver)
                .contract(&declarations[*index], subject, shape, *is_assumed)
                .map(|contract| resolved.contracts.push((*index, contract))),
        };
        outcome.map_err(|mistake| (*index, mistake))?;
    }
    resolved.aliases.sort();
    Ok(resolved)
}

/// Aliases have names of their own.
fn name_of(directive: &Directive) -> (bool, &str) {
    match directive {
        Directive::Alias { name, .. } => (true, name),
        Directive::Contract { subject, .. } => (false, subject),
    }
}

struct Resolver<'a> {
    context: &'a Context<'a>,
    aliases: &'a Aliases,
    names: Vec<&'a str>,
}

impl Resolver<'_> {
    /// It is written out, so that an importer needs nothing else of this module.
    fn alias(&self, name: &str, parameters: &[String], shape: &Shape) -> Result<String, Mistake> {
        let shape = self.aliases.expand_definition(name, shape)?;
        self.check_names(&shape)?;
        Ok(format!("{} = {shape}", [&[name.to_owned()], parameters].concat().join(" ")))
    }

    /// There is no real type to lay an alias over, but its names must mean something.
    fn check_names(&self, shape: &Shape) -> Result<(), Mistake> {
        let world = &self.context.layouts.world;
        let named =
            |name: &str| Vec::from_iter(world.tycons().filter(|&tycon| unqualified(world.name(tycon)) == bare(name)));
        match shape {
            Shape::Applied(name, _)
                if name != "_" && !is_variable(name) && !is_built_in(name) && named(name).is_empty() =>
            {
                let known =
                    world.tycons().map(|tycon| unqualified(world.name(tycon))).chain(self.names.iter().copied());
                let mistake = Mistake::new(format!("there is no type `{name}` here"), "import it, or write `_`");
                return Err(mistake.or_nearest(bare(name), known));
            }
            Shape::Refined(inner, claim @ (Claim::No(constructors) | Claim::Is(constructors))) => {
                let is_known = |among: &[Tycon], name: &str| {
                    among.iter().any(|&tycon| constructor_names(world, tycon).any(|other| other == bare(name)))
                };
                self.check_names(inner)?;
                let heads = match (&**inner, claim) {
                    (Shape::Applied(name, arguments), Claim::No(_)) if arguments.is_empty() => world.slice(named(name)),
                    (Shape::Applied(name, _), Claim::Is(_)) => world.slice(named(name)),
                    _ => Vec::new(),
                };
                let among = if heads.is_empty() { world.tycons().collect() } else { heads };
                let unknown = constructors.iter().find(|name| !is_known(&among, name));
                return unknown.map_or(Ok(()), |name| Err(unknown_constructor(world, name, &among)));
            }
            _ => {}
        }
        shape.parts().into_iter().try_for_each(|part| self.check_names(part))
    }

    fn contract(
        &self,
        declaration: &Declaration,
        written: &str,
        shape: &Shape,
        is_assumed: bool,
    ) -> Result<Contract, Mistake> {
        let Context { module, layouts, type_of, .. } = self.context;
        let name = declaration.subject.ok_or_else(|| self.unknown_subject(declaration, written))?;
        let (subject, text) = (module.name(name).to_owned(), shape.to_string());
        let (shape, is_own) = (self.aliases.expand(shape)?, module_of(&subject) == Some(&module.name));
        let mut fit = Fit { layouts, other_names: &self.names, refinements: Vec::new() };
        match (layouts.world.constructor(&subject), type_of(name)) {
            (Some(_), _) if is_assumed || !is_own => {
                let cause =
                    format!("an invariant of `{written}` is always checked, and stands in the module of its type");
                return Err(Mistake::new(cause, "declare it there, without `assume`"));
            }
            (Some((tycon, constructor)), _) => fit_constructor(&mut fit, &shape, tycon, constructor)?,
            (None, Some(_)) if !is_assumed && !is_own => {
                let cause =
                    format!("`{written}` is not defined in this module, so its contract cannot be checked here");
                return Err(Mistake::new(cause, "declare it where it is defined, or write `assume` and a reason"));
            }
            (None, Some(ty)) => fit.fit(&shape, Place::root(below_foralls(&layouts.world, ty)))?,
            (None, None) => return Err(self.unknown_subject(declaration, written)),
        }
        Ok(Contract { subject, text, refinements: fit.refinements, is_assumed, is_waived: declaration.is_waived })
    }

    fn unknown_subject(&self, declaration: &Declaration, written: &str) -> Mistake {
        let cause = format!("there is no top-level function or constructor `{written}` here");
        let remedy = "a class method, a record field or a local function cannot have a declaration of its own";
        Mistake::new(cause, remedy).or_nearest(written, declaration.similar.iter().map(String::as_str))
    }
}

/// Lists and tuples need not be mentioned by a module that has an alias for them.
fn is_built_in(name: &str) -> bool {
    use crate::shape::{LIST, TUPLE, UNIT};
    [LIST, UNIT, "Char"].contains(&name) || name.strip_prefix(TUPLE).is_some_and(|size| size.parse::<u32>().is_ok())
}

/// The paths of an invariant start with the index of their field.
fn fit_constructor(fit: &mut Fit<'_>, mut shape: &Shape, tycon: Tycon, constructor: usize) -> Result<(), Mistake> {
    let (layouts, world) = (fit.layouts, &fit.layouts.world);
    let name = unqualified(world.name(tycon));
    let fields = world.constructors(tycon)[constructor].fields.iter();
    let types = fields.map(|field| Underlying { signature: world.home(tycon), id: field.ty });
    let written: Vec<(u32, Underlying)> = (0..).zip(types).filter(|&(_, ty)| !is_dictionary(world, ty)).collect();
    let wrong_count = || {
        let remedy = format!("write `{}{name}`, with a type in place of any `_`", "_ -> ".repeat(written.len()));
        Mistake::new(
            format!("the constructor has {} field{}", written.len(), if written.len() == 1 { "" } else { "s" }),
            remedy,
        )
    };
    for &(index, ty) in &written {
        let Shape::Function(field, rest) = shape else { return Err(wrong_count()) };
        fit.fit(field, Place { path: vec![index], ..Place::root(ty) })?;
        shape = rest;
    }
    match shape {
        Shape::Function(..) => Err(wrong_count()),
        _ if shape.has_claim() => {
            Err(Mistake::new("an invariant speaks of the fields, and not of the result", "move the braces to a field"))
        }
        Shape::Applied(result, _) if result != "_" && bare(result) != name => {
            Err(Mistake::new(format!("the constructor builds a `{name}`, not a `{result}`"), format!("write `{name}`")))
        }
        // A cast between two types without slots is skipped, and a newtype is built by a cast.
        _ if world.kind(tycon) == Some(DatatypeKind::Newtype)
            && layouts.get(tycon).slots.is_empty()
            && !fit.refinements.is_empty() =>
        {
            Err(Mistake::new(
                format!("ida does not follow what is in a `{name}`"),
                "use the default precision, or `data`",
            ))
        }
        _ => Ok(()),
    }
}
