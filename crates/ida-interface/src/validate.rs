//! Checks what rkyv cannot: that an interface's indices are in range and its tables are in order.

use ida_constraints::{Literal, Scheme, Var};
use ida_syntax::{DatatypeKind, Name, Signature, Span, Type, TypeId};

use crate::{Definition, Failure, Interface, Summary};

/// How deep a type may nest.
pub const MAX_TYPE_DEPTH: u32 = 100_000;
/// How many refinement variables one scheme may have.
pub const MAX_SCHEME_VARIABLES: u32 = 1 << 20;

type Checked = Result<(), String>;

pub(crate) fn interface(interface: &Interface) -> Checked {
    let details = &interface.details;
    summary(&interface.summary)?;
    summary(&details.private)?;
    require(details.definitions.is_sorted_by(|a, b| a.name < b.name), "the definitions are not sorted")?;
    // A module without sources is its own source number 0.
    let in_sources = |span: &Span| (span.file as usize) < details.sources.len().max(1);
    for site in &details.sites {
        require((site.definition as usize) < details.definitions.len(), "a site lies in no definition")?;
        require(in_sources(&site.span), "a site lies in no source")?;
    }
    details.definitions.iter().try_for_each(|definition| {
        require(definition.span.iter().all(in_sources), "a definition lies in no source")?;
        check_definition(interface, definition)
    })
}

fn check_definition(interface: &Interface, definition: &Definition) -> Checked {
    let details = &interface.details;
    if let Some((_, value)) = interface.value(&definition.name) {
        let agree = value.scheme.obligations.len() == definition.obligations.len();
        require(agree, "a definition and its scheme differ in their obligations")?;
    }
    definition.obligations.iter().flatten().try_for_each(|target| match target {
        Failure::Site(site) => require((*site as usize) < details.sites.len(), "an obligation refers to no site"),
        Failure::Obligation { definition, index } => {
            let callee = details.definition(definition).map(|callee| &details.definitions[callee]);
            let exists = callee.is_none_or(|callee| (*index as usize) < callee.obligations.len());
            require(exists, "an obligation refers to one that does not exist")
        }
    })
}

fn summary(summary: &Summary) -> Checked {
    let tables = &summary.signature;
    types(tables)?;
    datatypes(tables)?;
    for value in &summary.values {
        require(has_name(tables, value.name) && has_type(tables, value.ty), "a value has no name or no type")?;
        scheme(&value.scheme)?;
    }
    require(summary.values.is_sorted_by(|a, b| tables.name(a.name) < tables.name(b.name)), "the values are not sorted")
}

fn types(tables: &Signature) -> Checked {
    let mut depths: Vec<u32> = Vec::with_capacity(tables.types.len());
    for ty in &tables.types {
        let earlier = |ty: TypeId| depths.get(ty.0 as usize).copied();
        let named = |name: Name| has_name(tables, name).then_some(0);
        let below = match *ty {
            Type::Any => Some(0),
            Type::Var(name) | Type::Con(name) => named(name),
            Type::App(left, right) | Type::Fun(left, right) => earlier(left).zip(earlier(right)).map(|(a, b)| a.max(b)),
            Type::Forall(name, body) => named(name).and(earlier(body)),
        };
        let below = below.ok_or("a type refers to a later type or to no name")?;
        if below >= MAX_TYPE_DEPTH {
            return Err(format!("a type nests deeper than the limit of {MAX_TYPE_DEPTH}"));
        }
        depths.push(below + 1);
    }
    Ok(())
}

fn datatypes(tables: &Signature) -> Checked {
    let has_names = |names: &[Name]| names.iter().all(|name| has_name(tables, *name));
    for datatype in &tables.datatypes {
        let mut in_range = has_name(tables, datatype.name) && has_names(&datatype.parameters);
        for constructor in &datatype.constructors {
            in_range &= has_name(tables, constructor.name) && has_names(&constructor.existentials);
            in_range &=
                constructor.fields.iter().all(|field| has_names(field.label.as_slice()) && has_type(tables, field.ty));
        }
        require(in_range, "a datatype refers to no name or no type")?;
        let fits_kind = match (datatype.kind, datatype.constructors.as_slice()) {
            (DatatypeKind::Data, _) | (DatatypeKind::Class, [_]) => true,
            (DatatypeKind::Newtype, [only]) => only.fields.len() == 1,
            (DatatypeKind::Opaque | DatatypeKind::Evidence, []) => true,
            _ => false,
        };
        require(fits_kind, "a datatype's constructors do not fit its kind")?;
    }
    Ok(())
}

fn scheme(scheme: &Scheme) -> Checked {
    if scheme.variables > MAX_SCHEME_VARIABLES {
        return Err(format!("a scheme has more variables than the limit of {MAX_SCHEME_VARIABLES}"));
    }
    let declared = |var: Var| var.0 < scheme.variables;
    let guard = |guard: &[Literal]| guard.iter().all(|literal| declared(literal.var));
    let constraints = (scheme.constraints.iter()).all(|constraint| {
        declared(constraint.body.target) && constraint.body.source.is_none_or(declared) && guard(&constraint.guard)
    });
    require(
        constraints && scheme.obligations.iter().all(|literals| guard(literals)),
        "a scheme uses a variable that it lacks",
    )
}

fn has_name(tables: &Signature, name: Name) -> bool {
    (name.0 as usize) < tables.names.len()
}

fn has_type(tables: &Signature, ty: TypeId) -> bool {
    (ty.0 as usize) < tables.types.len()
}

fn require(holds: bool, problem: &str) -> Checked {
    if holds { Ok(()) } else { Err(problem.to_owned()) }
}
