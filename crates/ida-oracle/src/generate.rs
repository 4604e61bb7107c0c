//! Generates well-typed programs of one to three modules, from a seed.
//!
//! A wrong rule shows only when a constructor reaches a site through that rule and no other way. So programs are small,
//! each draws just a few features of the catalogue, and all their definitions pass the same few types around. `main`
//! then takes results apart with a site on every branch, which compares the inferred sets with the real values.
//!
//! The modules before `Main` are a library, and `Main` uses only what they export.

mod call;
mod declare;
mod examine;
mod expression;
mod narrowing;
mod stock;
mod ty;

use std::fmt::Write;
use std::rc::Rc;

use fastrand::Rng;
use stock::{Feature, STOCK, Stock};
use ty::{Datatype, Term, Ty};

use crate::catalogue::{CATALOGUE, FIRST_MODULE};
use crate::{Program, SourceModule};

/// Features that are of little use without another.
const NEEDS: [(&str, &str); 5] = [
    ("hidden state", "references"),
    ("strings", "lists"),
    ("list functions", "lists"),
    ("lengths", "lists"),
    ("early exits", "booleans"),
];

/// The program of a seed.
pub fn generate(seed: u64) -> Program {
    generate_edited(seed, &[])
}

/// The program of a seed after some edits. Each is a number that picks a definition and a new body for it.
pub fn generate_edited(seed: u64, edits: &[u64]) -> Program {
    STOCK.with(|stock| Generator::new(stock, seed).program(edits))
}

/// How much more to generate. It goes below zero while an expression is being finished off.
type Size = i32;

struct Generator<'a> {
    stock: &'a Stock,
    rng: Rng,
    /// The names of the features drawn, and all that they offer.
    features: Vec<&'static str>,
    offered: Feature,
    datatypes: Vec<Rc<Datatype>>,
    /// The datatypes whose constructors may not be mentioned here.
    hidden: Vec<Ty>,
    /// The types that the program passes around. Its own datatypes come first.
    pool: Vec<Ty>,
    /// What may stand for a variable `m`.
    unaries: Vec<Ty>,
    definitions: Vec<Term>,
    scope: Scope,
    /// The variable or scrutinee last used, which the next test or `case` is likely to be about too.
    recent: Option<Term>,
    /// A call of the nearest join point, which a branch of its type is likely to be.
    jump: Option<Term>,
    names: u32,
}

/// What is in scope inside a definition. Leaving a construct cuts each list back.
#[derive(Default)]
struct Scope {
    /// Variables, and expressions that have been examined and are worth writing again.
    locals: Vec<Term>,
    type_variables: Vec<Ty>,
    /// Type variables that evidence in scope has shown to be other types.
    equalities: Vec<(Ty, Ty)>,
    /// Recursive bindings, which become locals under a constructor or a branch so that not every run is a loop.
    recursive: Vec<Term>,
}

struct Planned {
    term: Term,
    module: usize,
    exported: bool,
    /// It may call the definitions up to this one.
    sees: usize,
    seed: u64,
}

impl<'a> Generator<'a> {
    fn new(stock: &'a Stock, seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut drawn: Vec<usize> = (0..rng.usize(..=3)).map(|_| rng.usize(1..stock.features.len())).collect();
        for (feature, needs) in NEEDS {
            if drawn.iter().any(|&index| CATALOGUE.features[index] == feature) {
                drawn.extend(CATALOGUE.features.iter().position(|&other| other == needs));
            }
        }
        let mut offered = Feature::default();
        for feature in drawn.iter().map(|&index| &stock.features[index]) {
            offered.values.extend_from_slice(&feature.values);
            offered.shapes.extend_from_slice(&feature.shapes);
            offered.unaries.extend_from_slice(&feature.unaries);
            offered.signatures.extend_from_slice(&feature.signatures);
        }
        Generator {
            stock,
            rng,
            features: drawn.into_iter().map(|index| CATALOGUE.features[index]).collect(),
            offered,
            datatypes: Vec::new(),
            hidden: Vec::new(),
            pool: Vec::new(),
            unaries: Vec::new(),
            definitions: Vec::new(),
            scope: Scope::default(),
            recent: None,
            jump: None,
            names: 0,
        }
    }

    fn program(mut self, edits: &[u64]) -> Program {
        let names: &[&str] = match self.rng.u8(..8) {
            0..4 => &[FIRST_MODULE],
            4..7 => &[FIRST_MODULE, "Main"],
            _ => &[FIRST_MODULE, "B", "Main"],
        };
        let mut texts = vec![String::new(); names.len()];
        texts[0] = self.declare_types();
        let is_abstract: Vec<bool> = self.datatypes.iter().map(|_| names.len() > 1 && self.rng.bool()).collect();
        let mut plan = self.plan(names);
        for &edit in edits {
            let count = plan.len() as u64;
            plan[(edit % count) as usize].seed ^= edit.wrapping_mul(0x9e37_79b9_7f4a_7c15) | 1;
        }
        for (index, planned) in plan.iter().enumerate() {
            let is_client = names[planned.module] == "Main";
            let hidden = self.datatypes.iter().zip(&is_abstract).filter(|&(_, &is_abstract)| is_abstract && is_client);
            self.hidden = hidden.map(|(datatype, _)| datatype.head.clone()).collect();
            let visible =
                plan[..index].iter().filter(|other| !is_client || other.exported || other.module == planned.module);
            self.definitions = visible.map(|other| other.term.clone()).collect();
            self.scope.recursive = plan[index..planned.sees].iter().map(|other| other.term.clone()).collect();
            (self.rng, self.names, self.recent) = (Rng::with_seed(planned.seed), 0, None);
            let Term { text: name, ty } = &planned.term;
            let size = self.rng.i32(2..8);
            let body = if index + 1 == plan.len() { self.probes() } else { self.definition(ty, size) };
            let private = if planned.exported || planned.module + 1 < names.len() { "" } else { "private " };
            _ = writeln!(texts[planned.module], "{private}def {name} : {ty} =\n  {body};");
        }
        self.assemble(names, texts, &plan, &is_abstract)
    }

    /// Decides the definitions' types and modules. The last is `main`.
    fn plan(&mut self, modules: &[&str]) -> Vec<Planned> {
        let count = self.rng.usize(1..=3) + modules.len() / 2;
        let mut homes: Vec<usize> = (0..count).map(|_| self.rng.usize(..2 * modules.len() - 1) / 2).collect();
        homes.sort_unstable();
        let mut plan: Vec<Planned> = Vec::new();
        for (index, &module) in homes.iter().enumerate() {
            let term = Term { text: format!("{}::f{index}", modules[module]).into(), ty: self.definition_type() };
            let neighbours = homes[index..].iter().take_while(|&&home| home == module).count();
            let sees = index + if self.chance(30) { self.rng.usize(1..=neighbours) } else { 0 };
            plan.push(Planned { term, module, exported: self.chance(85), sees, seed: self.rng.u64(..) });
        }
        let term = Term { text: "main".into(), ty: Ty::con(ida_syntax::INT) };
        plan.push(Planned { term, module: modules.len() - 1, exported: true, sees: count, seed: self.rng.u64(..) });
        plan
    }

    /// Adds headers, the library's exports, and what the modules use of the catalogue.
    fn assemble(&self, names: &[&str], mut texts: Vec<String>, plan: &[Planned], is_abstract: &[bool]) -> Program {
        let mut needs: Vec<_> = texts.iter().map(|text| CATALOGUE.needed_by(text)).collect();
        let all = needs.iter().flatten().copied().collect();
        let copies = CATALOGUE.declarations(&all, false);
        needs[0].extend(CATALOGUE.needed_by(&copies));
        let library = names.len() - 1;
        let mut exports = CATALOGUE.exports(&all);
        exports.extend(plan.iter().filter(|it| it.exported && it.module < library).map(|it| it.term.text.to_string()));
        for (datatype, _) in self.datatypes.iter().zip(is_abstract).filter(|(_, is_abstract)| !**is_abstract) {
            exports
                .extend(datatype.constructors.iter().map(|it| format!("constructor {} {}", datatype.head, it.written)));
        }
        texts[0].insert_str(0, &copies);
        let modules = names.iter().zip(texts).enumerate().map(|(index, (&name, body))| {
            let mut text = format!("core 1;\nmodule {name};\n");
            names[..index].iter().for_each(|import| _ = writeln!(text, "import {import};"));
            if index < library {
                _ = writeln!(text, "export {};", if index + 1 == library { exports.join(", ") } else { String::new() });
            }
            text += &CATALOGUE.declarations(&needs[index], true);
            SourceModule { name: name.to_owned(), text: text + &body }
        });
        Program { modules: modules.collect() }
    }

    fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    fn has(&self, feature: &str) -> bool {
        self.features.contains(&feature)
    }

    /// Runs `generate`, and then forgets what it brought into scope.
    fn scoped<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let Scope { locals, type_variables, equalities, recursive } = &self.scope;
        let sizes = (locals.len(), type_variables.len(), equalities.len(), recursive.len());
        let result = generate(self);
        self.scope.locals.truncate(sizes.0);
        self.scope.type_variables.truncate(sizes.1);
        self.scope.equalities.truncate(sizes.2);
        self.scope.recursive.truncate(sizes.3);
        self.recent.take_if(|recent| !self.scope.locals.iter().any(|local| Rc::ptr_eq(&local.text, &recent.text)));
        result
    }
}

/// One of the items, or none of none.
fn choose<T: Clone>(rng: &mut Rng, items: &[T]) -> Option<T> {
    (!items.is_empty()).then(|| items[rng.usize(..items.len())].clone())
}

/// One of the items, the later ones more often.
fn choose_late<T: Clone>(rng: &mut Rng, items: &[T]) -> Option<T> {
    (!items.is_empty()).then(|| items[rng.usize(..items.len()).max(rng.usize(..items.len()))].clone())
}
