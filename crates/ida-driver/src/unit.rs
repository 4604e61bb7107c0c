//! One module's Core, parsed no sooner than it must be.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use ida_cache::{Digest, Hasher, Store};
use ida_syntax::{Module, without_unit};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::guard;
use crate::session::{ANALYSIS_VERSION, Session, kind, read_json, write_json};

/// Core text and where it came from.
#[derive(Clone)]
pub(crate) struct Text {
    /// The `.core` file, or the Haskell file that it was exported from.
    pub file: String,
    /// The user wrote or generated it, so nothing vouches for its types.
    pub supplied: bool,
    pub hash: Digest,
    pub core: Arc<str>,
}

/// What scheduling needs to know of a module. It is cached, so that a hit costs no parse.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outline {
    /// With its unit.
    pub name: String,
    /// Sorted, and without the module itself.
    pub imports: Vec<String>,
    pub has_entry: bool,
}

pub(crate) struct Unit {
    pub text: Text,
    pub outline: Outline,
    parsed: OnceLock<Result<Arc<Module>, Error>>,
}

impl Text {
    /// Reads a `.core` file, which messages call `file`.
    pub fn read(path: &Path, file: String) -> Result<Text, Error> {
        let bytes = read_limited(path, ida_syntax::limits::MAX_BYTES as u64)?;
        if bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") {
            return Err(Error::new(format!("{file} is in UTF-16"), "save it as UTF-8"));
        }
        let hash = Digest::of(&bytes);
        // Bytes of another encoding are harmless in a comment, and the parser points at any others.
        let core = String::from_utf8(bytes).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into());
        let core: Arc<str> = core.strip_prefix('\u{feff}').unwrap_or(&core).into();
        Ok(Text { file, supplied: true, hash, core })
    }

    pub fn exported(module: &ida_ghc::Module) -> Text {
        Text { file: module.source.clone(), supplied: false, hash: module.hash, core: module.core.clone() }
    }

    /// The same module with more items at its end.
    pub fn extended(&self, items: &str) -> Text {
        let core: Arc<str> = [&*self.core, items, "\n"].concat().into();
        Text { hash: Digest::of(core.as_bytes()), core, ..self.clone() }
    }

    /// An error at a place in this Core.
    pub fn error(&self, line: u32, column: u32, cause: &str, remedy: &str) -> Error {
        if self.supplied {
            Error::new(format!("{}:{line}:{column}: {cause}", self.file), remedy)
        } else {
            let doing = format!("reading the Core exported from {} ({}.core:{line}:{column})", self.file, self.hash);
            Error::internal(doing, cause)
        }
    }

    fn parse(&self, session: &Session) -> Result<Arc<Module>, Error> {
        let parse =
            || ida_syntax::parse(&self.core).map_err(|it| self.error(it.line, it.column, &it.cause, &it.remedy));
        let mut module = guard(|| format!("parsing the Core of {}", self.file), || session.parse.time(parse))?;
        crate::packs::mark(&mut module, &session.packs);
        Ok(Arc::new(module))
    }
}

impl Unit {
    pub fn load(text: Text, session: &Session, store: &Store) -> Result<Unit, Error> {
        let key = Hasher::new(kind::OUTLINE).add(ANALYSIS_VERSION).add(text.hash).finish();
        if let Some(outline) = read_json(store, kind::OUTLINE, key) {
            return Ok(Unit { text, outline, parsed: OnceLock::new() });
        }
        let unit = Unit::parse(text, session)?;
        write_json(store, kind::OUTLINE, key, &unit.outline);
        Ok(unit)
    }

    pub fn parse(text: Text, session: &Session) -> Result<Unit, Error> {
        let module = text.parse(session)?;
        let mut imports: Vec<String> = module.imports.iter().filter(|name| **name != module.name).cloned().collect();
        imports.sort();
        imports.dedup();
        let outline = Outline { name: module.name.clone(), imports, has_entry: !module.entries.is_empty() };
        Ok(Unit { text, outline, parsed: OnceLock::from(Ok(module)) })
    }

    pub fn name(&self) -> &str {
        &self.outline.name
    }

    /// The name in reports.
    pub fn short_name(&self) -> &str {
        without_unit(self.name())
    }

    pub fn module(&self, session: &Session) -> Result<Arc<Module>, Error> {
        self.parsed.get_or_init(|| self.text.parse(session)).clone()
    }
}

/// The modules outside a group that its members import, sorted.
pub(crate) fn imports_of(group: &[Arc<Unit>]) -> Vec<&str> {
    debug_assert!(group.is_sorted_by_key(|unit| unit.name()));
    let is_outside = |name: &&str| group.binary_search_by_key(name, |unit| unit.name()).is_err();
    let all = group.iter().flat_map(|unit| &unit.outline.imports);
    let mut imports: Vec<&str> = all.map(String::as_str).filter(is_outside).collect();
    imports.sort_unstable();
    imports.dedup();
    imports
}

/// The import cycles among some modules, each sorted by name and after those that it imports. `units` is sorted by name.
pub(crate) fn groups(units: &[Arc<Unit>]) -> Vec<Vec<Arc<Unit>>> {
    let mut graph = DiGraph::<&Arc<Unit>, ()>::new();
    let nodes: Vec<_> = units.iter().map(|unit| graph.add_node(unit)).collect();
    for (unit, &node) in units.iter().zip(&nodes) {
        for import in &unit.outline.imports {
            if let Ok(index) = units.binary_search_by_key(&import.as_str(), |unit| unit.name()) {
                graph.add_edge(node, nodes[index], ());
            }
        }
    }
    let group = |mut cycle: Vec<NodeIndex>| {
        cycle.sort();
        cycle.into_iter().map(|node| graph[node].clone()).collect()
    };
    kosaraju_scc(&graph).into_iter().map(group).collect()
}

/// Refuses two modules of one name. `units` is sorted by name.
pub(crate) fn check_distinct(units: &[Arc<Unit>]) -> Result<(), Error> {
    let clashes = units.windows(2).filter(|pair| pair[0].name() == pair[1].name()).map(|pair| {
        let cause = format!("{} and {} both define module `{}`", pair[0].text.file, pair[1].text.file, pair[0].name());
        Error::new(cause, "rename one, or put them in different units, as in `module app/Main;`")
    });
    Error::gather(clashes.collect())
}

/// Reads a whole file, unless it is larger than `limit` or never ends.
pub(crate) fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    use std::io::Read;
    let unreadable = |error| Error::unreadable(path, error);
    let file = std::fs::File::open(path).map_err(unreadable)?;
    let size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if size <= limit {
        bytes.reserve(size as usize);
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if size.max(bytes.len() as u64) > limit {
        let cause = format!("{} is larger than the limit of {} MiB", path.display(), limit >> 20);
        return Err(Error::new(cause, "check that it is the right file, or split the module"));
    }
    Ok(bytes)
}
