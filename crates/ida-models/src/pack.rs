//! A model pack: one table of all that ida knows of a package's functions. `docs/models.md` defines the text form.

mod parse;

pub use parse::{ParseError, numbers};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pack {
    pub package: String,
    /// The lowest and the highest major version that it covers, as `[0, 6]`.
    pub versions: [Vec<u32>; 2],
    /// No test can run the package.
    pub untested: bool,
    /// The abstract types that are seen as either empty or not, by qualified name.
    pub views: Vec<String>,
    pub rows: Vec<Row>,
}

/// One function, or one method at one instance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Row {
    /// The module that defines it, as Core names that.
    pub module: String,
    /// A module that exports it.
    pub import: String,
    pub instance: Option<Instance>,
    pub name: String,
    /// The rule of which each use is a site, if it is partial.
    pub rule: Option<String>,
    pub types: Types,
    /// Its model. The first clause that matches holds; with none, a partial function fails.
    pub clauses: Vec<Clause>,
    pub meaning: Meaning,
    /// For tests: a use that fails, in which `f` is the function and `M` its module.
    pub example: Option<String>,
    /// For tests: the type arguments at which to try it.
    pub type_arguments: String,
    /// For tests: the first version that has it, if that is not the lowest.
    pub since: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Instance {
    /// As `$fFoldableMap`.
    pub dictionary: String,
    /// A module that exports the class.
    pub import: String,
    /// A type of the instance, in Haskell.
    pub ty: String,
}

/// The types at which an overloaded function is partial, by the names of their constructors.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Types {
    #[default]
    All,
    /// Its first type argument is not known to be one of these.
    UnlessAt(Vec<String>),
    OnlyAt(Vec<String>),
    /// Its result is one of these.
    Giving(Vec<String>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clause {
    /// For each argument, whether it must have an element, or must have none.
    pub patterns: Vec<Option<bool>>,
    pub result: Shape,
}

/// What a clause claims of a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shape {
    Any,
    /// A list, or a type with a view, has an element or has none.
    Inhabited(bool),
    Constructor(String),
    Pair(Box<[Shape; 2]>),
    /// The value has the first shape, and whatever it holds or gives of its last type argument has the second.
    Of(Box<[Shape; 2]>),
}

/// What a scheme cannot state about a function.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Meaning {
    /// Positions count from 0 among this many last value arguments, so that dictionaries do not matter.
    pub arity: usize,
    pub facts: Vec<Fact>,
}

/// A partial function without a model is safe where it has some need, and all its needs hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fact {
    Needs(usize, Sign),
    /// The index is at least 0, and less than the container's length.
    NeedsIndex {
        index: usize,
        container: usize,
    },
    NeedsKey {
        key: usize,
        container: usize,
    },
    Length(usize),
    Member {
        key: usize,
        container: usize,
    },
    /// It gives `Just` exactly if the container has the key. The keys of a list of pairs are the first halves, but
    /// only for `lookup`; elsewhere those of a list are its elements.
    Lookup {
        key: usize,
        container: usize,
    },
    /// The result has the key, and all those of the container.
    Inserts {
        key: usize,
        container: usize,
    },
    /// It gives a list of the container's keys.
    Keys(usize),
    /// Something that narrowing knows by this word.
    Named(String),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sign {
    Nonzero,
    Nonnegative,
    Positive,
    /// Not 0, and at a bounded type not -1, which overflows on the least value.
    Divisor,
}

impl Pack {
    /// Whether it covers a version such as `0.6.4.1`.
    pub fn covers(&self, version: &str) -> bool {
        let major: Vec<u32> = version.split('.').take(2).map_while(|part| part.parse().ok()).collect();
        (&self.versions[0]..=&self.versions[1]).contains(&&major)
    }

    /// The name of a row's extern in Core.
    pub fn extern_name(&self, row: &Row) -> String {
        let instance = row.instance.as_ref().map_or(String::new(), |instance| format!("{}.", instance.dictionary));
        format!("{}/{}::{instance}{}", self.package, row.module, row.name)
    }
}

impl Row {
    /// How many arguments its clauses and facts speak of.
    pub fn arity(&self) -> usize {
        self.clauses.first().map_or(self.meaning.arity, |clause| clause.patterns.len())
    }

    /// The modules that [`Row::expression`] needs to be imported, qualified.
    pub fn imports(&self) -> impl Iterator<Item = &str> {
        std::iter::once(self.import.as_str()).chain(self.instance.as_ref().map(|instance| instance.import.as_str()))
    }

    /// The pattern synonym, if this is its matcher. The clauses of that say whether it matches.
    pub fn matched(&self) -> Option<&str> {
        self.name.strip_prefix("$m")
    }

    /// The function in Haskell.
    pub fn expression(&self) -> String {
        if let Some(synonym) = self.matched() {
            let pattern = format!("{}.{synonym}", self.import);
            let pattern = if synonym.starts_with(':') { format!("({pattern})") } else { pattern };
            return format!("(\\value -> case value of {{{pattern} {{}} -> True; _ -> False}})");
        }
        match &self.instance {
            None => format!("({}.{})", self.import, self.name.trim_start_matches("$b")),
            Some(Instance { import, ty, .. }) => format!("(({import}.{}) @{})", self.name, self.qualify(ty)),
        }
    }

    /// Haskell text with the row's module in place of `M`.
    pub fn qualify(&self, text: &str) -> String {
        text.replace("M.", &format!("{}.", self.import))
    }
}
