//! Splits a folder's sources into units.
//!
//! One GHC session cannot hold two modules of one name. Where a folder has such, as when it has several programs,
//! each program becomes a unit with the modules that it alone uses, and the shared modules become libraries. Modules
//! that no program uses are kept apart, so that a broken leftover does not take a program with it.

use std::collections::{BTreeMap, BTreeSet};

use ida_cache::Digest;
use petgraph::graph::NodeIndex;
use petgraph::unionfind::UnionFind;

use super::graph::{Graph, Source, reach};
use crate::files;
use crate::plan::{Unit, unit_name};

type Group = BTreeSet<NodeIndex>;

/// `blank` has what all the units share.
pub(super) fn units(graph: &Graph, blank: &Unit) -> Vec<Unit> {
    let groups = groups(graph);
    let numbered = groups.iter().enumerate().flat_map(|(number, group)| group.iter().map(move |&node| (node, number)));
    let group_of: BTreeMap<_, _> = numbered.collect();
    // For each group, the modules that it imports from each other group.
    let mut uses = vec![BTreeMap::<usize, BTreeSet<&str>>::new(); groups.len()];
    for (&node, &group) in &group_of {
        for imported in graph.neighbors(node).filter(|imported| group_of[imported] != group) {
            uses[group].entry(group_of[&imported]).or_default().insert(&graph[imported].header.module);
        }
    }
    let libraries: BTreeSet<_> = uses.iter().flat_map(BTreeMap::keys).collect();
    let id = |number: usize| format!("ida-shared-x{}", Digest::of(&leader(graph, &groups[number]).target).short());
    let mut units = Vec::new();
    for (number, (group, name)) in groups.iter().zip(names(graph, &groups)).enumerate() {
        let mut unit = Unit { name, id: "main".into(), flags: vec!["-i".into(), "-I.".into()], ..blank.clone() };
        unit.targets = group.iter().map(|&node| graph[node].target.clone()).collect();
        unit.may_need_cpp = group.iter().any(|&node| graph[node].header.lacks_cpp_pragma);
        unit.depends = uses[number].keys().copied().collect();
        if groups.len() > 1 {
            unit.component = files::text(&leader(graph, group).path);
        }
        for (&other, modules) in &uses[number] {
            let modules = modules.iter().copied().collect::<Vec<_>>().join(", ");
            unit.flags.extend(["-package-id".into(), format!("{} ({modules})", id(other))]);
        }
        if libraries.contains(&number) {
            let below = unit.depends.iter().map(|&other| id(other)).collect::<Vec<_>>().join(" ");
            let modules = group.iter().map(|&node| graph[node].header.module.as_str()).collect::<Vec<_>>().join(" ");
            let id = id(number);
            unit.registration = Some(format!(
                "name: {id}\nversion: 0\nid: {id}\nkey: {id}\nexposed-modules: {modules}\ndepends: {below}\n"
            ));
            unit.flags.extend(["-this-unit-id".into(), id.clone()]);
            unit.id = id;
        }
        units.push(unit);
    }
    units
}

/// Names are unique within each group, and the groups form no cycle.
fn groups(graph: &Graph) -> Vec<Group> {
    let is_unique = |group: &Group| {
        group.iter().map(|&node| &graph[node].header.module).collect::<BTreeSet<_>>().len() == group.len()
    };
    let all = graph.node_indices().collect();
    if is_unique(&all) {
        return vec![all];
    }
    let mains = graph.node_indices().filter(|&node| graph[node].header.module == "Main");
    let mut programs: Vec<_> = mains.map(|main| reach(graph, [main])).collect();
    let mut users = vec![0; graph.node_count()];
    programs.iter().flatten().for_each(|node| users[node.index()] += 1);
    let is_unused = |node: NodeIndex| users[node.index()] == 0;
    let others = reach(graph, graph.node_indices().filter(|node| users[node.index()] != 1));
    programs.iter_mut().for_each(|program| program.retain(|node| !others.contains(node)));

    let mut linked = UnionFind::new(graph.node_count());
    for &node in &others {
        for imported in graph.neighbors(node).filter(|&imported| is_unused(imported) == is_unused(node)) {
            linked.union(node.index(), imported.index());
        }
    }
    // Modules that import one another stay together, and are joined by their like in the same folder.
    let mut homes = BTreeMap::new();
    let mut families: BTreeMap<_, Group> = BTreeMap::new();
    for &node in &others {
        let home = *homes.entry(linked.find(node.index())).or_insert(graph[node].path.parent());
        families.entry((is_unused(node), home)).or_default().insert(node);
    }
    let cycles = petgraph::algo::kosaraju_scc(graph);
    let mut groups = Vec::new();
    for group in families.into_values().chain(programs).filter(|group| !group.is_empty()) {
        if is_unique(&group) {
            groups.push(group);
        } else {
            let inside = cycles.iter().filter(|cycle| group.contains(&cycle[0]));
            groups.extend(inside.map(|cycle| cycle.iter().copied().collect()));
        }
    }
    groups
}

/// A program is named after its main file. Other groups need a name only where their modules' names clash.
fn names(graph: &Graph, groups: &[Group]) -> Vec<String> {
    let is_program = |group: &Group| leader(graph, group).header.module == "Main";
    let mut declared = BTreeMap::new();
    for &node in groups.iter().filter(|group| !is_program(group)).flatten() {
        *declared.entry(&graph[node].header.module).or_insert(0) += 1;
    }
    let mut taken = BTreeSet::new();
    let name = |group: &Group| {
        if groups.len() == 1 || !is_program(group) && group.iter().all(|&it| declared[&graph[it].header.module] == 1) {
            return String::new();
        }
        let (path, part) = (&leader(graph, group).path, if is_program(group) { "main" } else { "shared" });
        let stem = files::text(path.with_extension(""));
        let name = unit_name(&stem.strip_suffix("/Main").unwrap_or(&stem).replace('/', "."), part);
        if taken.insert(name.clone()) { name } else { unit_name(&format!("./{}", path.display()), part) }
    };
    groups.iter().map(name).collect()
}

/// The main module, or else the first.
fn leader<'a>(graph: &'a Graph, group: &Group) -> &'a Source {
    let sources = group.iter().map(|&node| &graph[node]);
    sources.min_by_key(|source| source.header.module != "Main").expect("no group is empty")
}
