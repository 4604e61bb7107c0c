//! Programs that grow in one direction, for benchmarks and for bounds on the solver's steps.
//!
//! Every site in them is safe, and `main` reaches all their code.

use std::fmt::Write;

use crate::{Program, SourceModule};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Workload {
    /// `size` functions, each with a partial match and a call of the one before.
    Chain,
    /// `size` modules that do not import each other, each a chain of 200, and a `Main` that imports them all.
    IndependentModules,
    /// `size` functions that all call each other.
    RecursiveGroup,
    /// Passes over a recursive datatype of `size` constructors, each of which gets rid of one.
    WideDatatype,
    /// A traversal of `size` datatypes, each of which holds the one before.
    DeepSlice,
    /// Functions with `size` parameters, each of which is matched.
    WideInterface,
}

const SIGNAL: &str = "data Signal = Red | Green | Blue | Next Signal;\n";
const LINKS_PER_MODULE: usize = 200;
const PASSES: usize = 10;

impl Workload {
    pub const ALL: [Workload; 6] = [
        Workload::Chain,
        Workload::IndependentModules,
        Workload::RecursiveGroup,
        Workload::WideDatatype,
        Workload::DeepSlice,
        Workload::WideInterface,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Workload::Chain => "chain",
            Workload::IndependentModules => "independent-modules",
            Workload::RecursiveGroup => "recursive-group",
            Workload::WideDatatype => "wide-datatype",
            Workload::DeepSlice => "deep-slice",
            Workload::WideInterface => "wide-interface",
        }
    }

    /// A size at the far end of what real code has.
    pub fn typical_size(self) -> usize {
        match self {
            Workload::Chain => 10_000,
            Workload::IndependentModules => 100,
            Workload::RecursiveGroup => 2_000,
            Workload::WideDatatype => 200,
            Workload::DeepSlice => 50,
            Workload::WideInterface => 84,
        }
    }

    pub fn program(self, size: usize) -> Program {
        let size = size.max(2);
        let items = match self {
            Workload::Chain => chain(size) + "def main : Signal = run;\n",
            Workload::IndependentModules => return independent_modules(size),
            Workload::RecursiveGroup => recursive_group(size),
            Workload::WideDatatype => wide_datatype(size.max(PASSES + 2)),
            Workload::DeepSlice => deep_slice(size),
            Workload::WideInterface => wide_interface(size),
        };
        Program { modules: vec![module("Main", &items)] }
    }
}

fn module(name: &str, items: &str) -> SourceModule {
    SourceModule { name: name.to_owned(), text: format!("core 1;\nmodule {name};\n{items}") }
}

fn each(range: std::ops::Range<usize>, separator: &str, part: impl FnMut(usize) -> String) -> String {
    range.map(part).collect::<Vec<_>>().join(separator)
}

/// A function that takes anything but `Blue`, and calls two others.
fn link(text: &mut String, name: usize, first: usize, second: usize) {
    _ = writeln!(
        text,
        "def f{name} : Signal -> Signal = \\(s : Signal) -> case s : Signal of {{ Red -> f{first} Green; Green -> Red; \
         Next t -> Next (f{second} t); _ -> fail incomplete-match Signal }};"
    );
}

fn chain(links: usize) -> String {
    let mut text = format!("{SIGNAL}def f0 : Signal -> Signal = \\(s : Signal) -> s;\n");
    (1..links).for_each(|index| link(&mut text, index, index - 1, index - 1));
    text + &format!("def run : Signal = f{} (Next (Next Red));\n", links - 1)
}

fn independent_modules(count: usize) -> Program {
    let items = chain(LINKS_PER_MODULE);
    let mut modules: Vec<SourceModule> = (0..count).map(|index| module(&format!("M{index}"), &items)).collect();
    let part =
        |index| format!("import M{index};\ndef run{index} : M{index}::Signal = M{index}::run;\nentry run{index};\n");
    modules.push(module("Main", &(each(0..count, "", part) + "def main : Int = 0;\n")));
    Program { modules }
}

fn recursive_group(members: usize) -> String {
    let mut text = SIGNAL.to_owned();
    (0..members).for_each(|index| link(&mut text, index, (index * 7 + 3) % members, (index + 1) % members));
    text + "def main : Signal = f0 (Next (Next Red));\n"
}

fn wide_datatype(constructors: usize) -> String {
    let mut text = format!("data Term = Leaf | {};\n", each(1..constructors, " | ", |index| format!("K{index} Term")));
    for pass in 1..=PASSES {
        let alternative =
            |index| format!("K{index} t -> K{} (pass{pass} t)", if index == pass { index + 1 } else { index });
        _ = writeln!(
            text,
            "def pass{pass} : Term -> Term = \\(s : Term) -> case s : Term of {{ Leaf -> Leaf; {}{} }};",
            each(pass..constructors, "; ", alternative),
            if pass > 1 { "; _ -> fail incomplete-match Term" } else { "" },
        );
    }
    let passes = (1..=PASSES).fold("lit _ Term".to_owned(), |inner, pass| format!("pass{pass} ({inner})"));
    text + &format!("def main : Term = {passes};\n")
}

fn deep_slice(datatypes: usize) -> String {
    let mut text =
        "data T0 = Stop0 | Go0;\ndef walk0 : T0 -> T0 = \\(s : T0) -> s;\ndef value0 : T0 = Go0;\n".to_owned();
    for index in 1..datatypes {
        let (ty, inner) = (format!("T{index}"), index - 1);
        _ = writeln!(
            text,
            "data {ty} = Stop{index} | Go{index} T{inner} {ty} | Bad{index};\n\
             def walk{index} : {ty} -> {ty} = \\(s : {ty}) -> case s : {ty} of {{ Stop{index} -> s; \
             Go{index} a b -> Go{index} (walk{inner} a) (walk{index} b); _ -> fail incomplete-match {ty} }};\n\
             def value{index} : {ty} = Go{index} value{inner} Stop{index};"
        );
    }
    let last = datatypes - 1;
    text + &format!("def main : T{last} = walk{last} (walk{last} value{last});\n")
}

fn wide_interface(parameters: usize) -> String {
    let ty = "Light -> ".repeat(parameters) + "Light";
    let binders = each(0..parameters, " ", |index| format!("(x{index} : Light)"));
    let matches = (0..parameters).fold("On".to_owned(), |inner, index| {
        format!("case x{index} : Light of {{ Off -> x{index}; On -> {inner}; _ -> fail incomplete-match Light }}")
    });
    let mut text = format!("data Light = Off | On | Broken;\ndef f0 : {ty} = \\{binders} -> {matches};\n");
    for pass in 1..=PASSES {
        let rotated = each(1..parameters, " ", |index| format!("x{index}"));
        _ = writeln!(text, "def f{pass} : {ty} = \\{binders} -> f{0} {rotated} (f{0} x0 {rotated});", pass - 1);
    }
    text + &format!("def main : Light = f{PASSES} {};\n", "On ".repeat(parameters))
}
