//! Random sequences of edits to generated projects: every cached build must equal a fresh one, and must analyse
//! exactly the modules whose code or imported summaries it has not seen together before.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use ida_driver::{CachedModule, Inventory, ModuleStatus, Outcome, Precision, Request, Store, Verdict, build};
use tempfile::TempDir;

const SEEDS: u64 = 12;
const EDITS: usize = 20;
const FUNCTIONS: usize = 2;

/// Every function has the type `T -> T`, so any edit keeps the project well typed.
#[derive(Clone)]
struct Project {
    constructors: usize,
    modules: BTreeMap<usize, Module>,
    precision: Precision,
}

#[derive(Clone)]
struct Module {
    file: String,
    blank_lines: usize,
    has_main: bool,
    functions: [Term; FUNCTIONS],
}

#[derive(Clone)]
enum Term {
    Argument,
    Constructor(usize),
    /// Of a module that has been deleted, it is just its argument.
    Call {
        module: usize,
        function: usize,
        argument: Box<Term>,
    },
    /// A match on the argument that fails for one constructor.
    Partial {
        missing: usize,
        body: Box<Term>,
    },
}

impl Term {
    fn random(random: &mut Rng, home: usize, depth: usize) -> Term {
        let below = |random: &mut Rng| Box::new(Term::random(random, home, depth - 1));
        match random.usize(..if depth == 0 { 2 } else { 6 }) {
            0 => Term::Argument,
            1 => Term::Constructor(random.usize(..3)),
            2 | 3 => Term::Partial { missing: random.usize(..3), body: below(random) },
            _ => {
                // A few calls go upwards, which makes import cycles.
                let reach = if random.usize(..6) == 0 { home + 3 } else { home.max(1) };
                Term::Call {
                    module: random.usize(..reach),
                    function: random.usize(..FUNCTIONS),
                    argument: below(random),
                }
            }
        }
    }

    fn core(&self, project: &Project, imports: &mut BTreeSet<usize>) -> String {
        match self {
            Term::Argument => "x".to_owned(),
            Term::Constructor(index) => format!("Types::C{index}"),
            Term::Call { module, argument, .. } if !project.modules.contains_key(module) => {
                argument.core(project, imports)
            }
            Term::Call { module, function, argument } => {
                imports.insert(*module);
                format!("(M{module}::f{function} {})", argument.core(project, imports))
            }
            Term::Partial { missing, body } => format!(
                "(case x : Types::T of {{\n  Types::C{missing} -> fail incomplete-match Types::T;\n  _ -> {} }})",
                body.core(project, imports)
            ),
        }
    }
}

impl Project {
    fn random(random: &mut Rng) -> Project {
        let mut project = Project { constructors: 3, modules: BTreeMap::new(), precision: Precision::Shapes };
        (0..5).for_each(|index| project.add(random, index));
        project
    }

    fn add(&mut self, random: &mut Rng, index: usize) {
        let functions = std::array::from_fn(|_| Term::random(random, index, 2));
        let module =
            Module { file: format!("M{index}.core"), blank_lines: 0, has_main: random.usize(..4) == 0, functions };
        self.modules.insert(index, module);
    }

    fn edit(&mut self, random: &mut Rng, earlier: &[Project]) {
        let index = *random.choice(self.modules.keys()).unwrap();
        let (may_delete, module) = (self.modules.len() > 2, self.modules.get_mut(&index).unwrap());
        match random.usize(..14) {
            0 | 1 => module.blank_lines += 1,
            2 => module.file = format!("moved/{}", module.file),
            3 => module.has_main ^= true,
            4 => self.constructors = random.usize(3..6),
            5 if self.precision == Precision::Shapes => self.precision = Precision::Paper,
            5 => self.precision = Precision::Shapes,
            6 if may_delete => drop(self.modules.remove(&index)),
            7 => {
                let index = random.usize(..8);
                self.add(random, index);
            }
            8 | 9 => *self = random.choice(earlier).unwrap().clone(),
            _ => module.functions[random.usize(..FUNCTIONS)] = Term::random(random, index, 2),
        }
    }

    fn write(&self, root: &Path) {
        let _ = fs::remove_dir_all(root);
        fs::create_dir_all(root).unwrap();
        let constructors: Vec<String> = (0..self.constructors).map(|index| format!("C{index}")).collect();
        fs::write(root.join("Types.core"), format!("core 1; module Types; data T = {};", constructors.join(" | ")))
            .unwrap();
        for (index, module) in &self.modules {
            let (mut imports, mut body) = (BTreeSet::new(), "\n".repeat(module.blank_lines));
            for (function, term) in module.functions.iter().enumerate() {
                let term = term.core(self, &mut imports);
                writeln!(body, "def f{function} : Types::T -> Types::T = \\(x : Types::T) -> {term};").unwrap();
            }
            let main = if module.has_main { "def main : Types::T = f0 (f1 Types::C0);" } else { "" };
            let imports: Vec<_> = imports.iter().filter(|it| *it != index).map(|it| format!("import M{it};")).collect();
            let path = root.join(&module.file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("core 1; module M{index}; import Types; {}\n{body}{main}", imports.concat()))
                .unwrap();
        }
    }
}

fn run(root: &Path, cache: &Path, precision: Precision, jobs: usize) -> (Outcome, Vec<CachedModule>) {
    let request = Request { cache_dir: Some(cache.to_owned()), precision, jobs: Some(jobs), ..Request::new(root) };
    (build(&request, &|_| ()).unwrap(), Inventory::load(cache, None).modules)
}

/// All that a module's analysis may depend on: the code of its import cycle, and the summaries which that imports.
fn inputs(module: &CachedModule, modules: &[CachedModule], precision: Precision) -> String {
    let named = |name: &String| modules.iter().find(|it| it.name == *name).unwrap();
    let reaches = |from: &CachedModule, to: &CachedModule| {
        let mut reached = BTreeSet::from([&from.name]);
        for _ in modules {
            reached.extend(reached.clone().into_iter().flat_map(|name| &named(name).imports));
        }
        reached.contains(&to.name)
    };
    let cycle: Vec<_> = modules.iter().filter(|other| reaches(module, other) && reaches(other, module)).collect();
    let imports = cycle.iter().flat_map(|it| &it.imports).filter(|name| cycle.iter().all(|it| it.name != **name));
    let summaries: BTreeSet<_> = imports.map(|name| named(name).summary_hash).collect();
    let code: Vec<_> = cycle.iter().map(|it| it.core_hash).collect();
    format!("{} {precision:?} {code:?} {summaries:?}", module.name)
}

fn flip_a_bit(random: &mut Rng, cache: &Path) {
    let mut paths: Vec<_> = Store::open(cache).entries().into_iter().map(|entry| entry.path).collect();
    paths.sort();
    let path = random.choice(paths).unwrap();
    let mut bytes = fs::read(&path).unwrap();
    *random.choice(&mut bytes).unwrap() ^= 1 << random.u8(..8);
    fs::write(path, bytes).unwrap();
}

/// One project with its cache, built again after each edit.
struct Trial {
    folder: TempDir,
    /// The [`inputs`] of every module so far.
    seen: HashSet<String>,
    /// Entries may have been lost, so more modules than necessary may be analysed.
    is_damaged: bool,
}

impl Trial {
    fn new(is_damaged: bool) -> Trial {
        Trial { folder: tempfile::tempdir().unwrap(), seen: HashSet::new(), is_damaged }
    }

    fn root(&self) -> PathBuf {
        self.folder.path().join("project")
    }

    fn check(&mut self, random: &mut Rng, precision: Precision, place: &str) -> (Outcome, Vec<CachedModule>) {
        let (cache, empty) = (self.folder.path().join("cache"), tempfile::tempdir().unwrap());
        let (cached, modules) = run(&self.root(), &cache, precision, random.usize(1..4));
        let (fresh, fresh_modules) = run(&self.root(), empty.path(), precision, 1);
        assert_eq!((&cached.sites, cached.statistics), (&fresh.sites, fresh.statistics), "{place}");
        assert!(
            modules.iter().map(|it| it.interface_hash).eq(fresh_modules.iter().map(|it| it.interface_hash)),
            "{place}"
        );
        for (module, report) in fresh_modules.iter().zip(&cached.modules) {
            let is_new = self.seen.insert(inputs(module, &fresh_modules, precision));
            let is_analysed = report.status != ModuleStatus::Cached;
            assert!(is_analysed == is_new || self.is_damaged && is_analysed, "{place}: {report:?}");
        }
        (0..if self.is_damaged { 3 } else { 0 }).for_each(|_| flip_a_bit(random, &cache));
        (cached, modules)
    }
}

fn hits(outcome: &Outcome) -> usize {
    outcome.modules.iter().filter(|module| module.status == ModuleStatus::Cached).count()
}

#[test]
fn edits_to_the_module_graph_give_what_a_fresh_build_does() {
    let (mut verdicts, mut all_hits, mut cycles) = (BTreeSet::new(), 0, 0);
    for seed in 0..SEEDS {
        let (mut random, mut trial) = (Rng::with_seed(seed), Trial::new(seed % 3 == 0));
        let (mut project, mut earlier) = (Project::random(&mut random), Vec::new());
        for step in 0..EDITS {
            project.write(&trial.root());
            let (outcome, modules) = trial.check(&mut random, project.precision, &format!("seed {seed}, step {step}"));
            all_hits += hits(&outcome);
            cycles += modules.len() - modules.iter().map(|it| it.key).collect::<HashSet<_>>().len();
            verdicts.extend(outcome.sites.iter().map(|site| site.verdict));
            earlier.push(project.clone());
            project.edit(&mut random, &earlier);
        }
    }
    assert_eq!(verdicts, BTreeSet::from([Verdict::Safe, Verdict::Requires, Verdict::Unproven]));
    assert!(all_hits > 500 && cycles > 10, "the edits are too tame: {all_hits} hits, {cycles} modules in cycles");
}

/// These programs have higher-order functions, polymorphism, dictionaries and casts.
#[test]
fn edits_to_rich_programs_give_what_a_fresh_build_does() {
    let mut partial_hits = 0;
    for seed in 0..SEEDS {
        let (mut random, mut trial, mut edits) = (Rng::with_seed(seed), Trial::new(seed % 3 == 0), Vec::new());
        for _ in 0..6 {
            ida_oracle::generate_edited(seed, &edits).write_to(&trial.root()).unwrap();
            let (outcome, _) = trial.check(&mut random, Precision::Shapes, &format!("seed {seed}, edits {edits:?}"));
            partial_hits += usize::from((1..outcome.modules.len()).contains(&hits(&outcome)));
            if random.usize(..4) > 0 || edits.pop().is_none() {
                edits.push(random.u64(..));
            }
        }
    }
    assert!(partial_hits > 10, "the edits are too tame: {partial_hits} builds were partly cached");
}
