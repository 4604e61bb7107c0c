//! Recursive groups of anything.

use petgraph::graph::{DiGraph, NodeIndex};

/// The strongly connected components of a graph, each sorted, and each after those that it has edges to.
pub fn components(edges: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(edges.len(), 0);
    for _ in edges {
        graph.add_node(());
    }
    for (source, targets) in edges.iter().enumerate() {
        graph.extend_with_edges(targets.iter().map(|&target| (NodeIndex::new(source), NodeIndex::new(target))));
    }
    // Unlike petgraph's Tarjan, this one does not recurse, and call chains can be very long.
    let found = petgraph::algo::kosaraju_scc(&graph).into_iter().map(|component| {
        let mut members: Vec<usize> = component.into_iter().map(NodeIndex::index).collect();
        members.sort_unstable();
        members
    });
    found.collect()
}
