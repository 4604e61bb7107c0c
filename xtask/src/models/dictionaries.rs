//! Defines an instance's dictionary as the record of its methods' models, which Haskell has no way to write.

use anyhow::{Context, Result};
use ida_syntax::{
    Argument, Definition, Expr, ExprId, Extern, Module, Name, Position, Signature, Type, TypeId, unqualified,
};

/// Replaces these externs by definitions. The models of their methods must already bear the externs' names.
pub fn define(module: &mut Module, dictionaries: &[Extern]) -> Result<()> {
    module.externs.retain(|external| !dictionaries.contains(external));
    for dictionary in dictionaries {
        let Instance { variables, class, argument } = Instance::of(&module.signature, dictionary.ty)?;
        let declaration = module.signature.datatypes.iter().find(|datatype| datatype.name == class);
        let constructor = declaration.context("the class is not declared")?.constructors[0].clone();
        let mut arguments = vec![Argument::Type(argument)];
        for field in &constructor.fields {
            let found = match field.label {
                Some(method) => {
                    let wanted = format!("{}.{}", module.name(dictionary.name), unqualified(module.name(method)));
                    let mut models = module.definitions.iter().map(|model| model.name);
                    models
                        .find(|&model| module.name(model) == wanted)
                        .with_context(|| format!("`{wanted}` has no model"))?
                }
                None => superclass(&module.signature, dictionaries, field.ty, argument)
                    .with_context(|| format!("a superclass of `{}` is not listed", module.name(dictionary.name)))?,
            };
            let types = variables.iter().map(|&(_, ty)| Argument::Type(ty)).collect();
            arguments.push(Argument::Value(apply(module, found, types)));
        }
        let record = apply(module, constructor.name, arguments);
        let body =
            variables.iter().rfold(record, |body, &(parameter, _)| add(module, Expr::TypeLambda { parameter, body }));
        let &Extern { name, ty, .. } = dictionary;
        module.definitions.push(Definition {
            name,
            display: None,
            private: false,
            derived: false,
            span: None,
            ty,
            body,
        });
    }
    Ok(())
}

/// The parts of the type `forall variables. class argument`.
struct Instance {
    variables: Vec<(Name, TypeId)>,
    class: Name,
    argument: TypeId,
}

impl Instance {
    fn of(signature: &Signature, mut ty: TypeId) -> Result<Instance> {
        let mut variables = Vec::new();
        while let Type::Forall(variable, body) = signature.ty(ty) {
            let index = signature.types.iter().position(|&found| found == Type::Var(variable));
            variables.push((variable, TypeId(index.context("an instance does not use its variable")? as u32)));
            ty = body;
        }
        let (class, argument) = applied_class(signature, ty).context("an instance with a context cannot be listed")?;
        Ok(Instance { variables, class, argument })
    }
}

fn applied_class(signature: &Signature, ty: TypeId) -> Option<(Name, TypeId)> {
    let Type::App(head, argument) = signature.ty(ty) else { return None };
    let Type::Con(class) = signature.ty(head) else { return None };
    Some((class, argument))
}

/// The listed dictionary of a field's class at this argument.
fn superclass(signature: &Signature, dictionaries: &[Extern], field: TypeId, argument: TypeId) -> Option<Name> {
    let wanted = (applied_class(signature, field)?.0, argument);
    let fits = |listed: &&Extern| {
        Instance::of(signature, listed.ty).is_ok_and(|found| (found.class, found.argument) == wanted)
    };
    dictionaries.iter().find(fits).map(|listed| listed.name)
}

fn apply(module: &mut Module, name: Name, arguments: Vec<Argument>) -> ExprId {
    let function = add(module, Expr::Global { name, span: None });
    if arguments.is_empty() { function } else { add(module, Expr::Apply { function, arguments }) }
}

fn add(module: &mut Module, expression: Expr) -> ExprId {
    module.expressions.push(expression);
    module.positions.push(Position::default());
    ExprId(module.expressions.len() as u32 - 1)
}
