//! Turns the exported pairs of `realName` and `modelName` into definitions that bear the names of base's externs.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use ida_syntax::{
    Definition, Effect, Expr, ExprId, Extern, Module, Name, Position, Signature, Span, Type, TypeId, module_of,
    show_type, unqualified,
};

const MODULE: &str = "base/Models";

/// The definition that stands for a false claim.
const NEVER: &str = "never";

/// Each `modelName` takes the name of the extern that `realName` uses. `realName` and `never` become externs that
/// nothing models, and all else is private. Places are dropped, so that moving a model changes nothing.
pub fn to_externs(mut module: Module) -> Result<Module> {
    let standing_for = pairs(&module)?;
    let dictionaries = listed_dictionaries(&module);
    let (opaque, mut definitions): (Vec<_>, Vec<_>) =
        std::mem::take(&mut module.definitions).into_iter().partition(|definition| {
            let name = unqualified(module.name(definition.name));
            name.starts_with("real") || name == NEVER
        });
    let as_extern = |Definition { name, ty, .. }| Extern {
        name,
        ty,
        effect: Effect::None,
        lineage: ida_syntax::Lineage::Kept,
        position: Position::default(),
    };
    module.externs.extend(opaque.into_iter().map(as_extern));
    module.externs.retain(|external| standing_for.values().all(|&modelled| modelled != external.name));

    let rename = |name: &mut Name| *name = standing_for.get(name).copied().unwrap_or(*name);
    for expression in &mut module.expressions {
        if let Expr::Global { name, span } = expression {
            rename(name);
            *span = None;
        }
    }
    for definition in &mut definitions {
        definition.private = !standing_for.contains_key(&definition.name);
        (definition.display, definition.span) = (None, None);
        rename(&mut definition.name);
    }
    module.definitions = definitions;
    super::dictionaries::define(&mut module, &dictionaries)?;
    let needed = needed(&module);
    module.definitions.retain(|definition| needed.contains(&definition.name));
    module.externs.retain(|external| needed.contains(&external.name));
    for site in &mut module.sites {
        site.span = Span { file: 0, line: 1, column: 1, end_line: 1, end_column: 1 };
    }
    for name in module.signature.names.iter_mut().filter(|name| module_of(name) == Some(&module.name)) {
        *name = format!("{MODULE}::{}", unqualified(name));
    }
    Ok(Module { name: MODULE.into(), sources: Vec::new(), exports: None, ..module })
}

/// For each model, the extern that it stands for.
pub fn pairs(module: &Module) -> Result<BTreeMap<Name, Name>> {
    let (mut pairs, mut faults) = (BTreeMap::new(), Vec::new());
    for model in &module.definitions {
        let Some(name) = unqualified(module.name(model.name)).strip_prefix("model") else { continue };
        match extern_of(module, name, model) {
            Ok(external) if pairs.values().any(|&other| other == external) => {
                faults.push(format!("model{name} is a second model of `{}`", module.name(external)));
            }
            Ok(external) => _ = pairs.insert(model.name, external),
            Err(error) => faults.push(error.to_string()),
        }
    }
    ensure!(faults.is_empty(), "no program would meet some models:\n{}", faults.join("\n"));
    Ok(pairs)
}

fn extern_of(module: &Module, name: &str, model: &Definition) -> Result<Name> {
    let is_real = |found: &&Definition| unqualified(module.name(found.name)).strip_prefix("real") == Some(name);
    let real = module.definitions.iter().find(is_real).with_context(|| format!("model{name} has no real{name}"))?;
    let external = sole_extern(module, real).with_context(|| format!("real{name} is not exported as one extern"))?;
    ensure!(
        same_type(&module.signature, model.ty, external.ty, &mut Vec::new()),
        "model{name} must have the type of `{}`, whose variables are bound in the order of their numbers: {}",
        module.name(external.name),
        show_type(&module.signature, external.ty)
    );
    Ok(external.name)
}

/// The externs that the definition `dictionaries` mentions.
fn listed_dictionaries(module: &Module) -> Vec<Extern> {
    let mut used = BTreeSet::new();
    for list in module.definitions.iter().filter(|found| unqualified(module.name(found.name)) == "dictionaries") {
        globals(module, list.body, &mut used);
    }
    module.externs.iter().filter(|external| used.contains(&external.name)).copied().collect()
}

/// The one extern that a definition uses, itself or through the one method that it calls.
fn sole_extern<'a>(module: &'a Module, definition: &Definition) -> Option<&'a Extern> {
    let mut used = BTreeSet::new();
    globals(module, definition.body, &mut used);
    match module.externs.iter().filter(|external| used.contains(&external.name)).collect::<Vec<_>>()[..] {
        [external] => Some(external),
        [] => {
            let is_callee = |other: &&Definition| other.name != definition.name && used.iter().eq([&other.name]);
            sole_extern(module, module.definitions.iter().find(is_callee)?)
        }
        _ => None,
    }
}

/// The globals that the public definitions need.
fn needed(module: &Module) -> BTreeSet<Name> {
    let mut needed = BTreeSet::new();
    let mut waiting: Vec<&Definition> = module.definitions.iter().collect();
    while let Some(index) = waiting.iter().position(|found| !found.private || needed.contains(&found.name)) {
        let definition = waiting.swap_remove(index);
        needed.insert(definition.name);
        globals(module, definition.body, &mut needed);
    }
    needed
}

fn globals(module: &Module, expression: ExprId, found: &mut BTreeSet<Name>) {
    let expression = module.expression(expression);
    if let Expr::Global { name, .. } = expression {
        found.insert(*name);
    }
    expression.for_each_child(|child| globals(module, child, found));
}

/// Equality up to the names of bound variables, which `bound` pairs.
fn same_type(signature: &Signature, left: TypeId, right: TypeId, bound: &mut Vec<(Name, Name)>) -> bool {
    match (signature.ty(left), signature.ty(right)) {
        (Type::Var(x), Type::Var(y)) => bound.iter().rfind(|pair| pair.0 == x || pair.1 == y) == Some(&(x, y)),
        (Type::App(a, b), Type::App(c, d)) | (Type::Fun(a, b), Type::Fun(c, d)) => {
            same_type(signature, a, c, bound) && same_type(signature, b, d, bound)
        }
        (Type::Forall(x, a), Type::Forall(y, b)) => {
            bound.push((x, y));
            let same = same_type(signature, a, b, bound);
            bound.pop();
            same
        }
        (left, right) => left == right,
    }
}
