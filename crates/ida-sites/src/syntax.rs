//! Questions about the form of an expression.

use ida_constraints::Mask;
use ida_syntax::{Alternative, Argument, Case, Expr, ExprId, Module, Name, Pattern};
use ida_types::{Tycon, World};
use smallvec::SmallVec;

pub type Operands = SmallVec<[ExprId; 4]>;

/// An expression and all those in it, parents first.
pub fn subexpressions(module: &Module, id: ExprId) -> impl Iterator<Item = &Expr> {
    let mut stack: SmallVec<[ExprId; 16]> = smallvec::smallvec![id];
    std::iter::from_fn(move || {
        let expression = module.expression(stack.pop()?);
        expression.for_each_child(|child| stack.push(child));
        Some(expression)
    })
}

/// The number of expressions in one, if it is at most `limit`.
pub fn size(module: &Module, id: ExprId, limit: usize) -> Option<usize> {
    Some(subexpressions(module, id).take(limit + 1).count()).filter(|&size| size <= limit)
}

/// The arguments that are not types.
pub fn operands(arguments: &[Argument]) -> impl Iterator<Item = ExprId> {
    arguments.iter().filter_map(|argument| if let Argument::Value(id) = argument { Some(*id) } else { None })
}

pub fn is_failure(module: &Module, id: ExprId) -> bool {
    matches!(module.expression(id), Expr::Fail { .. } | Expr::Unreachable { .. })
}

/// The alternatives of a `case` that are not just failures.
pub fn returning<'c>(module: &Module, case: &'c Case) -> impl Iterator<Item = &'c Alternative> {
    case.alternatives.iter().filter(|alternative| !is_failure(module, alternative.body))
}

/// Whether a `case` only picks out a field, as a record selector does.
pub fn is_selector(module: &Module, case: &Case) -> bool {
    let mut returning = returning(module, case).peekable();
    returning.peek().is_some() && returning.all(|alternative| selected(module, alternative).is_some())
}

/// The constructor and field that an alternative gives as it is.
pub fn selected(module: &Module, alternative: &Alternative) -> Option<(Name, u32)> {
    let Pattern::Constructor { name, fields, .. } = &alternative.pattern else { return None };
    let Expr::Local(result) = module.expression(alternative.body) else { return None };
    fields.iter().rfind(|(_, variable)| variable == result).map(|&(index, _)| (*name, index))
}

/// The datatype that a `case` is on, and the constructors that each alternative takes.
pub fn alternative_masks(module: &Module, world: &World<'_>, case: &Case) -> Option<(Tycon, Vec<Mask>)> {
    let constructor = |alternative: &Alternative| match alternative.pattern {
        Pattern::Constructor { name, .. } => world.constructor(module.name(name)),
        _ => None,
    };
    let constructors: Vec<Option<(Tycon, usize)>> = case.alternatives.iter().map(constructor).collect();
    let &(tycon, _) = constructors.iter().flatten().next()?;
    let mut rest = Mask::first(world.constructors(tycon).len());
    let masks = constructors.into_iter().map(|constructor| match constructor {
        Some((other, index)) if other == tycon => {
            // The last bit may stand for several constructors, so no one alternative uses it up.
            if index < Mask::CAPACITY - 1 {
                rest = rest - Mask::single(index);
            }
            Mask::single(index)
        }
        _ => rest,
    });
    Some((tycon, masks.collect()))
}

/// Whether an expression itself binds a variable of this name.
pub fn binds(expression: &Expr, name: Name) -> bool {
    let in_pattern = |alternative: &Alternative| match &alternative.pattern {
        Pattern::Constructor { fields, .. } => fields.iter().any(|&(_, variable)| variable == name),
        Pattern::Literal(_) | Pattern::Default => false,
    };
    match expression {
        Expr::Lambda { parameter, .. } => *parameter == name,
        Expr::Let { bindings, .. } => bindings.iter().any(|binding| binding.name == name),
        Expr::Case(case) => case.binder == Some(name) || case.alternatives.iter().any(in_pattern),
        _ => false,
    }
}
