//! Writes a batch as a Haskell project, and notes where each trial's site is.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::derive::{Batch, Form, Node};
use super::grammar::{self, Production};

const HEADER: &str = include_str!("../../grammar/header.txt");

const SHARED: &str = include_str!("../../grammar/shared.txt");

/// All of them come with GHC.
pub const PACKAGES: [&str; 7] = ["array", "base", "containers", "mtl", "template-haskell", "text", "transformers"];

const REPORT: &str = r#"report :: (Int, IO Int) -> IO ()
report (number, trial) = try (trial >>= evaluate) >>= \outcome -> putStrLn $ case outcome of
  Left (problem :: SomeException) -> show number ++ " " ++ show (takeWhile (/= '\n') (show problem))
  Right _ -> show number"#;

/// A module imports those of lower ranks. A library exposes the first and the last, and its client sees only those.
type Rank = usize;
const SUBJECTS: Rank = 0;
const FIRST: Rank = 1;
const APART: Rank = 2;
const LAST_HIDDEN: Rank = 4;
const LIBRARY: Rank = 5;
const MAIN: Rank = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Warning,
    Error,
}

/// A line on which a trial's site may be.
pub struct Mark {
    pub trial: usize,
    /// The name of the file, without its folder.
    pub file: String,
    pub line: u64,
    pub level: Level,
}

pub struct Rendered {
    /// Paths and contents. The project is in `project/`, and a library's client is beside it.
    pub files: Vec<(String, String)>,
    pub marks: Vec<Mark>,
    /// How many top-level functions and constants the trials have, methods aside.
    pub functions: u64,
}

pub fn render(batch: &Batch) -> Rendered {
    let mut writer = Writer { modules: BTreeMap::new(), number: 1000, trial: 0, variables: Vec::new() };
    writer.declare(SUBJECTS, None, SHARED.lines().map(str::to_owned));
    let shared = writer.functions();
    for (index, trial) in batch.trials.iter().enumerate() {
        writer.trial = index;
        writer.subject(trial.subject);
        let (action, _) = writer.node(&trial.root, FIRST..=MAIN);
        writer.declare(MAIN, None, [format!("trial{index} :: IO Int"), format!("trial{index} = {action}")]);
    }
    let list = (0..batch.trials.len()).map(|index| format!("({index}, trial{index})")).collect::<Vec<_>>().join(", ");
    let harness = ["trials :: [(Int, IO Int)]".to_owned(), format!("trials = [{list}]")];
    let rest = REPORT.lines().chain(batch.main.blocks.concat()).map(str::to_owned);
    let functions = writer.functions() - shared - batch.trials.len() as u64;
    writer.declare(MAIN, None, harness.into_iter().chain(rest));
    Rendered { functions, ..writer.finish(batch.form) }
}

#[derive(Default)]
struct Module {
    extensions: BTreeSet<&'static str>,
    exports: Vec<String>,
    /// Each with the trial that it belongs to.
    lines: Vec<(usize, String)>,
}

/// The fillings of one node's holes.
struct Children<'a> {
    rest: std::slice::Iter<'a, Node>,
    labelled: BTreeMap<String, String>,
}

struct Writer {
    modules: BTreeMap<(Rank, String), Module>,
    /// The last number that stood for `§`.
    number: u64,
    trial: usize,
    variables: Vec<(&'static str, String)>,
}

impl Writer {
    fn subject(&mut self, subject: &'static Production) {
        self.number += 1;
        let number = self.number;
        let variable = |&(name, text): &(&'static str, &str)| (name, enclosed(numbered(text, number)));
        self.variables = subject.variables.iter().map(variable).collect();
        let many = (0..255).map(|index| format!("K§_{index}")).collect::<Vec<_>>().join(" | ");
        let lines = subject.blocks.concat().into_iter().map(|line| line.replace("«255 constructors»", &many));
        self.declare(SUBJECTS, None, lines.map(|line| numbered(&line, number)));
    }

    /// Declares what the node needs in modules of these ranks. Gives its use, and the lowest rank that can hold that.
    fn node(&mut self, node: &Node, ranks: RangeInclusive<Rank>) -> (String, Rank) {
        self.number += 1;
        let (number, production) = (self.number, node.production);
        let (own, inside, of_use) = match production.exports {
            Some(_) => (LIBRARY..=LIBRARY, FIRST..=LAST_HIDDEN, MAIN..=MAIN),
            None => (ranks.clone(), ranks.clone(), ranks),
        };
        let mut children = Children { rest: node.children.iter(), labelled: BTreeMap::new() };
        let (mut rank, mut apart) = (*own.start(), production.apart);
        for (block, delay) in production.blocks.iter().zip(&node.delays).filter(|(block, _)| !block.is_empty()) {
            let lines: Vec<_> =
                block.iter().map(|line| self.fill(line, number, &mut children, &inside, &mut rank)).collect();
            if let Some(extension) = apart.take() {
                rank = APART;
                self.declare(rank, Some(extension), lines);
                continue;
            }
            rank += delay;
            if [APART, LIBRARY].contains(&rank) {
                rank += 1;
            }
            rank = rank.min(*own.end());
            self.declare(rank, None, lines);
            let module = self.module(rank, None);
            module.extensions.extend(production.language);
            module.exports.extend(production.exports.map(|exports| numbered(exports, number)));
        }
        let client: Vec<_> =
            production.client.iter().map(|line| self.fill(line, number, &mut children, &of_use, &mut rank)).collect();
        self.declare(MAIN, None, client);
        if production.exports.is_some() {
            self.module(MAIN, None).extensions.extend(production.language);
        }
        let usage = self.fill(production.usage, number, &mut children, &of_use, &mut rank);
        (enclosed(usage), rank)
    }

    /// Fills the holes of a line with the next children, and raises the rank to theirs.
    fn fill(
        &mut self,
        line: &str,
        number: u64,
        children: &mut Children<'_>,
        ranks: &RangeInclusive<Rank>,
        rank: &mut Rank,
    ) -> String {
        let mut filled = numbered(line, number);
        for word in grammar::quoted(line) {
            let text = if let Some(text) = children.labelled.get(word) {
                text.clone()
            } else if grammar::kind_of(word).is_some() {
                let (text, needed) = self.node(children.rest.next().expect("each hole has a child"), ranks.clone());
                children.labelled.extend(word.contains(':').then(|| (word.to_owned(), text.clone())));
                *rank = needed.max(*rank);
                text
            } else if let Some((_, text)) = self.variables.iter().find(|(name, _)| *name == word) {
                text.clone()
            } else {
                continue;
            };
            filled = filled.replacen(&format!("«{word}»"), &text, 1);
        }
        filled
    }

    fn module(&mut self, rank: Rank, apart: Option<&'static str>) -> &mut Module {
        let name = match (rank, apart) {
            (_, Some(extension)) => format!("With{extension}"),
            (SUBJECTS, _) => "Subjects".to_owned(),
            (LIBRARY, _) => "Library".to_owned(),
            (MAIN, _) => "Main".to_owned(),
            _ => format!("Part{rank}"),
        };
        let module = self.modules.entry((rank, name)).or_default();
        module.extensions.extend(apart);
        module
    }

    fn declare(&mut self, rank: Rank, apart: Option<&'static str>, lines: impl IntoIterator<Item = String>) {
        let trial = self.trial;
        self.module(rank, apart).lines.extend(lines.into_iter().map(|line| (trial, line)));
    }

    fn functions(&self) -> u64 {
        let is_signature = |line: &str| line.split(' ').nth(1) == Some("::");
        self.modules.values().flat_map(|module| &module.lines).filter(|(_, line)| is_signature(line)).count() as u64
    }

    fn finish(self, form: Form) -> Rendered {
        let (mut files, mut marks) = (Vec::new(), Vec::new());
        for ((rank, name), module) in &self.modules {
            let is_client = form == Form::Library && *rank == MAIN;
            let mut text = self.preamble(*rank, name, module, is_client);
            let file = format!("{name}.hs");
            for (number, (trial, line)) in (text.lines().count() as u64 + 1..).zip(&module.lines) {
                let levels = [("-- ERROR", Level::Error), ("-- WARNING", Level::Warning)];
                if let Some(&(_, level)) = levels.iter().find(|(mark, _)| line.ends_with(mark)) {
                    marks.push(Mark { trial: *trial, file: file.clone(), line: number, level });
                }
                text += &line.replace("«resume»", &format!("{{-# LINE {} \"{file}\" #-}}", number + 1));
                text.push('\n');
            }
            files.push((if is_client { file } else { format!("project/{file}") }, text));
        }
        if form == Form::Library {
            files.push(("project/trials.cabal".to_owned(), self.description()));
        }
        Rendered { files, marks, functions: 0 }
    }

    fn preamble(&self, rank: Rank, name: &str, module: &Module, is_client: bool) -> String {
        let exports = match rank {
            LIBRARY => format!(" ({})", module.exports.join(", ")),
            MAIN => " (main)".to_owned(),
            _ => String::new(),
        };
        let mut text = String::from_iter(module.extensions.iter().map(|name| format!("{{-# LANGUAGE {name} #-}}\n")));
        text += &HEADER.replace("«module»", &format!("module {name}{exports} where"));
        let visible = self.modules.keys().filter(|(other, _)| *other < rank && (!is_client || is_exposed(*other)));
        text.extend(visible.map(|(_, name)| format!("import {name}\n")));
        text + "\n"
    }

    fn description(&self) -> String {
        let names = |exposed| {
            let modules = self.modules.keys().filter(|(rank, _)| *rank != MAIN && is_exposed(*rank) == exposed);
            modules.map(|(_, name)| name.as_str()).collect::<Vec<_>>().join(" ")
        };
        format!(
            "cabal-version: 2.4\nname: trials\nversion: 0\nlibrary\n  exposed-modules: {}\n  other-modules: {}\n  \
             build-depends: {}\n  default-language: Haskell2010\n",
            names(true),
            names(false),
            PACKAGES.join(", ")
        )
    }
}

fn is_exposed(rank: Rank) -> bool {
    rank == SUBJECTS || rank == LIBRARY
}

fn numbered(text: &str, number: u64) -> String {
    let digits = number.to_string();
    let symbols = digits.bytes().map(|digit| char::from(b"!%&*+/<>?^"[usize::from(digit - b'0')]));
    text.replace('§', &digits).replace('¤', &String::from_iter(std::iter::once('%').chain(symbols)))
}

fn enclosed(text: String) -> String {
    if text.contains([' ', '-']) { format!("({text})") } else { text }
}
