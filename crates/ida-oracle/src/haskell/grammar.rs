//! Reads the grammar of generated Haskell.
//!
//! A production starts with `=== KIND NAME` and ends at a blank line. Other paragraphs are prose.
//!
//! ```text
//! === sink clauses
//! @use sink§                        what replaces the hole «sink»
//! sink§ :: «T» -> Int               declarations; «T» is a variable of the trial's subject
//! sink§ «pattern» = 1 -- ERROR      a hole, and a line that holds the site, to be reported as an error
//! ```
//!
//! The holes `«number:a»` of one production have one filling. `§` is a number and `¤` an operator, both unique to one use of the production. The first production of a kind is
//! the simplest, to which trials shrink.
//!
//! | Directive | Meaning |
//! | --- | --- |
//! | `@let NAME TEXT`, `@tags ..` | A variable of a subject, and what is true of the subject |
//! | `@needs TAG` | Only for such subjects |
//! | `@weight N` | It is drawn N times as often |
//! | `@rare` | Only in one batch of four, since it is slow or can hide the misses of other trials |
//! | `@next` | The declarations that follow may be in a later module |
//! | `@language X` | Its module needs this extension |
//! | `@apart X` | Its first block, which has no holes, needs an extension that other code cannot bear |
//! | `@export ..`, `@client` | What a library exports; the declarations that follow are its client's |

use std::sync::LazyLock;

use rustc_hash::FxHashSet;

const FILES: [&str; 8] = [
    include_str!("../../grammar/subjects.txt"),
    include_str!("../../grammar/values.txt"),
    include_str!("../../grammar/carriers.txt"),
    include_str!("../../grammar/failures.txt"),
    include_str!("../../grammar/sinks.txt"),
    include_str!("../../grammar/probes.txt"),
    include_str!("../../grammar/numbers.txt"),
    include_str!("../../grammar/roots.txt"),
];

static PRODUCTIONS: LazyLock<Vec<Production>> = LazyLock::new(|| {
    let paragraphs = FILES.iter().flat_map(|file| file.split("\n\n"));
    paragraphs.filter_map(|paragraph| paragraph.strip_prefix("=== ")).map(Production::parse).collect()
});

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Production {
    pub kind: &'static str,
    pub name: &'static str,
    pub usage: &'static str,
    /// Lines of declarations. Each block may be in a later module than the one before.
    pub blocks: Vec<Vec<&'static str>>,
    pub client: Vec<&'static str>,
    pub variables: Vec<(&'static str, &'static str)>,
    pub tags: Vec<&'static str>,
    pub needs: Option<&'static str>,
    pub weight: usize,
    pub rare: bool,
    pub language: Option<&'static str>,
    pub apart: Option<&'static str>,
    pub exports: Option<&'static str>,
}

pub fn of_kind(kind: &str) -> impl Iterator<Item = &'static Production> {
    PRODUCTIONS.iter().filter(move |production| production.kind == kind)
}

/// The kind of a hole, which is written `KIND` or `KIND:LABEL`. `None` for a variable.
pub fn kind_of(word: &str) -> Option<&'static str> {
    of_kind(word.split(':').next()?).next().map(|production| production.kind)
}

pub fn simplest(kind: &str) -> &'static Production {
    of_kind(kind).next().unwrap_or_else(|| panic!("the grammar has no kind `{kind}`"))
}

/// Every production, as `KIND NAME`.
pub fn production_names() -> Vec<String> {
    PRODUCTIONS.iter().map(Production::title).collect()
}

/// The words between `«` and `»` in a line.
pub fn quoted(line: &str) -> impl Iterator<Item = &str> {
    line.split('«').skip(1).filter_map(|rest| Some(rest.split_once('»')?.0))
}

impl Production {
    fn parse(paragraph: &'static str) -> Production {
        let mut lines = paragraph.lines();
        let (kind, name) = lines.next().and_then(|line| line.split_once(' ')).expect("a production has a name");
        let mut production = Production { kind, name, weight: 1, blocks: vec![Vec::new()], ..Production::default() };
        let mut in_client = false;
        for line in lines {
            let Some(directive) = line.strip_prefix('@') else {
                let block = if in_client { Some(&mut production.client) } else { production.blocks.last_mut() };
                block.expect("there is always a block").push(line);
                continue;
            };
            match directive.split_once(' ').unwrap_or((directive, "")) {
                ("use", text) => production.usage = text,
                ("let", text) => production.variables.extend(text.split_once(' ')),
                ("tags", text) => production.tags.extend(text.split(' ')),
                ("needs", tag) => production.needs = Some(tag),
                ("weight", number) => production.weight = number.parse().expect("a weight is a number"),
                ("rare", _) => production.rare = true,
                ("next", _) => production.blocks.push(Vec::new()),
                ("language", extension) => production.language = Some(extension),
                ("apart", extension) => production.apart = Some(extension),
                ("export", text) => production.exports = Some(text),
                ("client", _) => in_client = true,
                (unknown, _) => panic!("{kind} {name} has the unknown directive @{unknown}"),
            }
        }
        production
    }

    pub fn title(&self) -> String {
        format!("{} {}", self.kind, self.name)
    }

    /// The kinds of its holes: those of the declarations, then those of the client's and of the use.
    pub fn holes(&self) -> impl Iterator<Item = &'static str> {
        let lines = self.blocks.iter().flatten().chain(&self.client).chain([&self.usage]);
        let mut labelled = FxHashSet::default();
        let words = lines.flat_map(|line| quoted(line));
        words.filter(move |word| !word.contains(':') || labelled.insert(*word)).filter_map(kind_of)
    }

    pub fn suits(&self, subject: &Production) -> bool {
        self.needs.is_none_or(|tag| subject.tags.contains(&tag))
    }
}
