//! Which definitions anything uses. A site in one that nothing uses is safe, but that proves nothing about its code.

use rustc_hash::FxHashSet;

use crate::graph::{DefinitionId, Graph};

/// The definitions with these names, and all that they mention in turn.
pub(crate) fn used_definitions(graph: &Graph<'_>, names: Vec<&str>) -> FxHashSet<DefinitionId> {
    let mut pending: Vec<DefinitionId> = names.into_iter().filter_map(|name| graph.find(name)).collect();
    let mut used: FxHashSet<DefinitionId> = pending.iter().copied().collect();
    while let Some(user) = pending.pop() {
        let names = &graph.members[user.member].interface.details.mentioned;
        let mentioned =
            graph.definition(user).mentions.iter().filter_map(|&index| graph.find(names.get(index as usize)?));
        pending.extend(mentioned.filter(|&definition| used.insert(definition)));
    }
    used
}
