//! Puts the questions of [`ida_sites`] for the definitions of a batch.

use ida_sites::{Code, Mention};
use ida_syntax::{Effect, Expr, Name};

use crate::batch::{Batch, DefinitionId, Global, Inferred, PerDefinition};
use crate::globals::Globals;
use crate::syntax::subexpressions;

/// Works out the conduct of a recursive group, before it is inferred.
///
/// Whether a definition always fails, or hides state, can only go from no to yes as more is known of the others. So
/// going round until neither changes comes to an end.
pub fn settle_conduct(batch: &Batch<'_>, inferred: &mut PerDefinition<Inferred>, group: &[DefinitionId]) {
    let is_parametric = !group.iter().any(|&member| may_forge(Globals::of(batch, inferred, member), member));
    loop {
        let mut has_changed = false;
        for &member in group {
            let new = ask(Globals::of(batch, inferred, member), member, is_parametric, ida_sites::conduct);
            let old = &mut inferred[member].conduct;
            has_changed |= (old.failing, old.state) != (new.failing, new.state);
            *old = new;
        }
        if !has_changed || group.len() == 1 {
            return;
        }
    }
}

/// Puts a question about a definition. Members of the group being solved have not said what they expose yet.
pub fn ask<T>(globals: Globals<'_>, id: DefinitionId, members_are_parametric: bool, question: fn(&Code<'_>) -> T) -> T {
    let (batch, lookup) = (globals.batch, |name| mention(globals, name, members_are_parametric));
    question(&Code::new(globals.module, batch.definitions[id].1, batch.ty(id), globals.world, &lookup))
}

fn mention(globals: Globals<'_>, name: Name, members_are_parametric: bool) -> Option<Mention<'_>> {
    let (ty, is_parametric) = match (globals.get(name)?, globals.callee(name)) {
        (Global::Extern(external), _) => (external.ty, external.effect != Effect::Unsafe),
        (_, Some(callee)) => (callee.ty, callee.exposed.is_empty()),
        (Global::Own(member), None) => (globals.batch.ty(member), members_are_parametric),
        _ => return None,
    };
    Some(Mention { ty, conduct: globals.conduct(name)?, is_parametric })
}

/// Whether a definition mentions something outside its group with which it could forge a value.
fn may_forge(globals: Globals<'_>, id: DefinitionId) -> bool {
    subexpressions(globals.module, globals.batch.definitions[id].1.body).any(|expression| {
        let &Expr::Global { name, .. } = expression else { return false };
        mention(globals, name, true).is_some_and(|mention| !mention.is_parametric && !mention.conduct.always_fails())
    })
}
