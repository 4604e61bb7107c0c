//! Which of a folder's sources import which.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::Dfs;

use crate::files;
use crate::header::Header;

#[derive(Clone)]
pub(crate) struct Source {
    /// The user's file, relative to the root.
    pub path: PathBuf,
    /// What GHC is given.
    pub target: String,
    pub header: Header,
}

/// Sources, with an edge from each to those it imports.
pub(super) type Graph = DiGraph<Source, ()>;

/// The folder that the module's name starts from, relative to the root.
pub(super) fn source_root(source: &Source) -> String {
    let mut folder = source.path.with_file_name("");
    let depth = source.header.module.matches('.').count();
    let parents: PathBuf = source.header.module.split('.').take(depth).collect();
    if folder.ends_with(&parents) {
        folder = folder.ancestors().nth(depth).map(Path::to_owned).unwrap_or_default();
    } else if parents.ends_with(&folder) {
        folder = parents.components().skip(folder.components().count()).map(|_| "..").collect();
    }
    files::text(Path::new(".").join(folder).components().collect::<PathBuf>())
}

/// An import means the nearest file that declares the name.
pub(super) fn connect(graph: &mut Graph) {
    let mut declaring: BTreeMap<String, Vec<NodeIndex>> = BTreeMap::new();
    for node in graph.node_indices() {
        declaring.entry(graph[node].header.module.clone()).or_default().push(node);
    }
    let roots: Vec<PathBuf> = graph.node_weights().map(|source| source_root(source).into()).collect();
    for node in graph.node_indices() {
        let distance = |other: &&NodeIndex| {
            let (from, to) = (&roots[node.index()], &roots[other.index()]);
            let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
            let is_misnamed = !graph[**other]
                .path
                .with_extension("")
                .ends_with(graph[**other].header.module.rsplit('.').next().unwrap_or_default());
            (from.components().count() - shared, to.components().count() - shared, is_misnamed)
        };
        let nearest = |name| declaring.get(name)?.iter().min_by_key(distance).copied();
        for imported in graph[node].header.imports.iter().filter_map(nearest).collect::<BTreeSet<_>>() {
            graph.add_edge(node, imported, ());
        }
    }
}

pub(super) fn reach(graph: &Graph, starts: impl IntoIterator<Item = NodeIndex>) -> BTreeSet<NodeIndex> {
    let mut search = Dfs::empty(graph);
    search.stack.extend(starts);
    std::iter::from_fn(|| search.next(graph)).collect()
}
