//! Makes a program that shows a defect as small as it will go, by removing one part at a time.

use ida_syntax::{Expr, ExprId, Module, Type, TypeId};

use crate::{Defect, Program, SourceModule, Trial, judge};

/// A smaller program that is still well typed and still has such a defect, and that defect.
///
/// Each accepted step removes something, so the search ends.
pub fn shrink(program: &Program, trial: Trial, defect: &Defect) -> (Program, Defect) {
    let shows = |modules: &[Module]| {
        ida_types::check(&modules.iter().collect::<Vec<_>>(), &[]).ok()?;
        judge(modules, trial).err().filter(|found| found.is_like(defect))
    };
    let Ok(mut modules) = program.parse() else { return (program.clone(), defect.clone()) };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for index in (0..modules.len()).rev() {
            let mut position = 0;
            while let Some(candidates) = reductions(&modules[index], position) {
                let original = modules[index].clone();
                let is_reduced = candidates.into_iter().any(|candidate| {
                    modules[index] = candidate;
                    shows(&modules).is_some()
                });
                if !is_reduced {
                    modules[index] = original;
                    position += 1;
                }
                changed |= is_reduced;
            }
        }
    }
    let source = |module: &Module| SourceModule { name: module.name.clone(), text: ida_syntax::print(module) };
    (Program { modules: modules.iter().map(source).collect() }, shows(&modules).unwrap_or_else(|| defect.clone()))
}

/// The ways to reduce one part of a module: a declaration, or after those an expression. `None` past the last part.
fn reductions(module: &Module, mut position: usize) -> Option<Vec<Module>> {
    let mut is_among = |count: usize| {
        let found = (position < count).then_some(position);
        position = position.saturating_sub(count);
        found
    };
    let mut smaller = module.clone();
    if let Some(index) = is_among(module.definitions.len()) {
        let name = smaller.definitions.remove(index).name;
        smaller.exports.iter_mut().for_each(|exports| exports.retain(|it| *it != ida_syntax::Export::Value(name)));
    } else if let Some(index) = is_among(module.externs.len()) {
        smaller.externs.remove(index);
    } else if let Some(index) = is_among(module.signature.datatypes.len()) {
        smaller.signature.datatypes.remove(index);
        smaller.datatype_positions.remove(index);
    } else {
        return Some(replacements(module, *live_expressions(module).get(position)?));
    }
    Some(vec![tidied(smaller)])
}

/// Parents come before their children.
fn live_expressions(module: &Module) -> Vec<ExprId> {
    let mut live: Vec<ExprId> = module.definitions.iter().map(|definition| definition.body).collect();
    let mut next = 0;
    while let Some(&id) = live.get(next) {
        module.expression(id).for_each_child(|child| live.push(child));
        next += 1;
    }
    live
}

/// The module with an expression replaced by nothing, by a child or by a grandchild.
fn replacements(module: &Module, id: ExprId) -> Vec<Module> {
    let mut module = module.clone();
    let types = &mut module.signature.types;
    let any = types.iter().position(|&ty| ty == Type::Any).unwrap_or_else(|| {
        types.push(Type::Any);
        types.len() - 1
    });
    let mut expressions = match *module.expression(id) {
        Expr::Unreachable { .. } => return Vec::new(),
        Expr::Fail { ty, .. } | Expr::Literal { ty, .. } => vec![Expr::Unreachable { ty }],
        _ => vec![Expr::Unreachable { ty: TypeId(any as u32) }],
    };
    module.expression(id).for_each_child(|child| {
        expressions.push(module.expression(child).clone());
        module.expression(child).for_each_child(|grandchild| expressions.push(module.expression(grandchild).clone()));
    });
    let replaced = |expression| {
        let mut smaller = module.clone();
        smaller.expressions[id.0 as usize] = expression;
        tidied(smaller)
    };
    expressions.into_iter().map(replaced).collect()
}

/// Blanks the expressions that no definition holds any more, and drops their sites.
fn tidied(mut module: Module) -> Module {
    let mut expressions = vec![Expr::Unreachable { ty: TypeId(0) }; module.expressions.len()];
    let mut sites = Vec::new();
    for id in live_expressions(&module) {
        expressions[id.0 as usize] = module.expression(id).clone();
        if let Expr::Fail { site, .. } = &mut expressions[id.0 as usize] {
            sites.push(module.sites[*site as usize].clone());
            *site = sites.len() as u32 - 1;
        }
    }
    (module.expressions, module.sites) = (expressions, sites);
    module
}
