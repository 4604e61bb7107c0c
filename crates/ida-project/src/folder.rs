//! Plans a single file, or a folder of modules that no package describes.

mod graph;
mod partition;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use ida_cache::{Digest, Hasher};
use petgraph::graph::NodeIndex;

use crate::compiler::Compiler;
use crate::context::Context;
use crate::error::Error;
use crate::files::{self, has_extension, read_text, relative};
use crate::header;
use crate::plan::{Kind, Plan, Unit};
use crate::process::{Invocation, find_program};
use crate::request::Event;
use graph::{Graph, Source, connect, reach, source_root};

const HASKELL: [&str; 2] = ["hs", "lhs"];
const NEEDS_A_TOOL: [&str; 4] = ["x", "y", "ly", "hsc"];

/// The source files at a path.
pub struct Folder {
    /// Relative to the root.
    paths: Vec<PathBuf>,
    skipped: Vec<String>,
    is_one_file: bool,
}

impl Folder {
    pub fn of_file(path: &Path) -> Result<Self, Error> {
        if !is_source_name(path) {
            let remedy = "give a .hs or .lhs file, a folder of them, or a cabal or stack project";
            return Err(Error::new(format!("{} is not a Haskell source file", path.display()), remedy));
        }
        Ok(Self {
            paths: path.file_name().map(PathBuf::from).into_iter().collect(),
            skipped: vec![],
            is_one_file: true,
        })
    }

    /// `found` is the walk of `root`.
    pub fn of_walk(root: &Path, found: Vec<Result<PathBuf, walkdir::Error>>) -> Self {
        let mut folder = Self { paths: Vec::new(), skipped: Vec::new(), is_one_file: false };
        let mut by_real_path = BTreeMap::new();
        let is_source = |path: &Path| {
            let is_generated_already = || HASKELL.iter().any(|extension| path.with_extension(extension).exists());
            has_extension(path, &HASKELL) && !is_setup_script(path)
                || is_haskell_for_a_tool(path) && !is_generated_already()
        };
        for entry in found {
            match entry {
                Ok(path) if !is_source(&path) => {}
                Ok(path) if path.to_str().is_none() => {
                    folder.skipped.push(format!("{}: its name is not UTF-8; rename it", relative(root, &path)));
                }
                // A file that links lead to counts once, under its own name if that is in the folder.
                Ok(path) => {
                    let real = path.canonicalize().unwrap_or_else(|_| path.clone());
                    if real == path || !by_real_path.contains_key(&real) {
                        by_real_path.insert(real, path);
                    }
                }
                Err(error) => {
                    let path = error.path().unwrap_or(root);
                    if let Some(problem) = error.io_error().filter(|_| path.is_dir() || has_extension(path, &HASKELL)) {
                        let name = relative(root, path);
                        folder.skipped.push(format!("{name} could not be read ({problem}); repair or remove it"));
                    }
                }
            }
        }
        folder.paths = by_real_path.values().map(|path| relative(root, path).into()).collect();
        folder.paths.sort();
        folder
    }

    /// Relative to the root.
    pub fn paths(&self) -> &[PathBuf] {
        &self.paths
    }

    pub fn is_empty(&self) -> bool {
        self.paths.is_empty()
    }

    pub fn lies_within<'a>(&self, root: &Path, folders: impl Iterator<Item = &'a Path> + Clone) -> bool {
        self.paths.iter().all(|path| folders.clone().any(|folder| root.join(path).starts_with(folder)))
    }

    /// What the plan depends on, if it needs a tool and so is worth keeping.
    pub fn fingerprint(&self, root: &Path) -> Option<Digest> {
        let mut hasher = Hasher::new("folder");
        for path in self.paths.iter().filter(|_| self.needs_tools()) {
            hasher.add(files::text(path)).add(std::fs::read(root.join(path)).unwrap_or_default());
        }
        self.needs_tools().then(|| hasher.add_all(&self.skipped).add([u8::from(self.is_one_file)]).finish())
    }

    fn needs_tools(&self) -> bool {
        self.paths.iter().any(|path| has_extension(path, &NEEDS_A_TOOL))
    }

    pub fn plan(
        &self,
        context: &Context<'_>,
        compiler: &Compiler,
        on_event: &mut dyn FnMut(Event<'_>),
    ) -> Result<Plan, Error> {
        let mut plan = Plan { skipped: self.skipped.clone(), ..Plan::default() };
        let mut graph = Graph::new();
        for path in &self.paths {
            let is_excluded = context.is_excluded(&context.root.join(path));
            match read_source(context, compiler, path, &mut plan, on_event) {
                Ok(source) => drop(graph.add_node(source)),
                Err(_) if is_excluded => {}
                Err(error) => return Err(error),
            }
        }
        connect(&mut graph);
        // A file that another includes is a part of that one.
        let beside = |source: &Source, name: &String| {
            files::normalise(&context.root.join(&source.path).with_file_name("").join(name))
        };
        let parts: BTreeSet<_> =
            graph.node_weights().flat_map(|it| it.header.includes.iter().map(move |name| beside(it, name))).collect();
        let is_wanted = |node: &NodeIndex| {
            let path = context.root.join(&graph[*node].path);
            self.is_one_file || !context.is_excluded(&path) && !parts.contains(&path)
        };
        let wanted: BTreeSet<_> = graph.node_indices().filter(is_wanted).collect();
        let reached = reach(&graph, wanted);
        let graph = graph.filter_map(|node, it| reached.contains(&node).then(|| it.clone()), |_, ()| Some(()));
        if graph.node_count() == 0 {
            return Err(Error::new("every Haskell source is excluded", "shorten the list of excluded paths"));
        }

        let folder = context.places.portable(&files::text(&context.root));
        let kind = Kind::Loose { has_main: graph.node_weights().any(|source| source.header.mentions_main) };
        let mut units = partition::units(&graph, &Unit { folder, kind, ..Unit::default() });
        if let [unit] = units.as_mut_slice() {
            // GHC finds the rest: what one file imports, and what an included file imports.
            unit.flags.extend(graph.node_weights().map(|it| format!("-i{}", source_root(it))).collect::<BTreeSet<_>>());
        }
        plan.set_units(units);
        Ok(plan)
    }
}

pub(crate) fn is_source_name(path: &Path) -> bool {
    has_extension(path, &HASKELL) || has_extension(path, &NEEDS_A_TOOL)
}

/// Its `main` would make a library count as a program, which no client calls.
fn is_setup_script(path: &Path) -> bool {
    let uses_cabal = |text: String| text.contains("import Distribution.");
    path.file_stem().is_some_and(|name| name == "Setup") && read_text(path).is_some_and(uses_cabal)
}

/// Other languages use some of these extensions too, but their files have no Haskell header.
fn is_haskell_for_a_tool(path: &Path) -> bool {
    let has_header = |text: String| {
        let mut lines = text.lines().map(|line| line.trim_start_matches(['>', '{', ' ']));
        lines.any(|line| line.starts_with("module ") || line.starts_with("main ") && line.contains("IO"))
    };
    has_extension(path, &["hsc"]) || has_extension(path, &NEEDS_A_TOOL) && read_text(path).is_some_and(has_header)
}

pub(crate) fn read_source(
    context: &Context<'_>,
    compiler: &Compiler,
    path: &Path,
    plan: &mut Plan,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<Source, Error> {
    let (file, target) = if has_extension(path, &HASKELL) {
        (context.root.join(path), format!("./{}", path.display()))
    } else {
        let output = preprocess(context, compiler, path, on_event)?;
        let target = context.places.portable(&files::text(&output));
        let origin = context.root.join(path);
        plan.keep_translation(context, &target, &context.places.portable(&files::text(&origin)))?;
        let root = context.places.portable(&files::text(&context.root));
        plan.watch_preprocessor(context, &context.places.portable(&files::text(&origin)), &root, &[]);
        (output, target)
    };
    let text = std::fs::read(&file).map_err(|error| {
        Error::new(format!("could not read {}: {error}", path.display()), "make it readable, or exclude it in ida.toml")
    })?;
    let header = header::read(&String::from_utf8_lossy(&text), has_extension(&file, &["lhs"]));
    Ok(Source { path: path.to_owned(), target, header })
}

/// Runs alex, happy or hsc2hs as cabal would.
fn preprocess(
    context: &Context<'_>,
    compiler: &Compiler,
    path: &Path,
    on_event: &mut dyn FnMut(Event<'_>),
) -> Result<PathBuf, Error> {
    let (name, program, flags) = match path.extension().and_then(|extension| extension.to_str()) {
        Some("x") => ("alex", find_program("alex"), &["-g"][..]),
        Some("hsc") => ("hsc2hs", compiler.companion("hsc2hs"), &["-I."][..]),
        _ => ("happy", find_program("happy"), &["-agc"][..]),
    };
    let missing =
        || Error::new(format!("{} needs `{name}`, which was not found", path.display()), format!("install {name}"));
    let output = context.build_folder()?.join("sources").join(path).with_extension("hs");
    files::write(&output, "")?;
    let beside = format!("-I{}", Path::new(".").join(path).with_file_name("").display());
    let invocation = Invocation::new(program.ok_or_else(missing)?, &context.root)
        .args(flags)
        .args((name == "hsc2hs").then_some(beside))
        .args([Path::new("-o"), &output, &Path::new(".").join(path)]);
    on_event(Event::Detail(&invocation.describe()));
    let failed = || Error::new(format!("{name} could not translate {}", path.display()), "correct the error above");
    invocation.run()?.or_fail(failed).map(|_| output)
}
