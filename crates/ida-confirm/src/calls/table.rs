//! All that a client could build calls from, each at one type. `harness/IdaWitness/Table.hs` writes it.

/// Types are known by number.
pub(crate) type Type = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Function,
    Constructor,
    /// From the Prelude, or from another package.
    Maker,
    Integer,
    Natural,
    Character,
    String,
    /// Evaluates a value of the row's type as deeply as a client easily can.
    Force,
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub role: Role,
    /// Empty for the Prelude.
    pub module: String,
    pub name: String,
    /// Whether the Prelude has something else of that name.
    pub clashes: bool,
    pub signature: String,
    pub result: Type,
    pub arguments: Vec<Type>,
}

pub(crate) struct Table {
    pub rows: Vec<Row>,
    /// For each type, the rows that make one from arguments that can all be made.
    pub makers: Vec<Vec<usize>>,
    /// For each type, the row that starts its smallest term.
    pub simplest: Vec<Option<usize>>,
    /// For each type, the row that forces it.
    pub forcers: Vec<Option<usize>>,
    /// The library's functions that can be called.
    pub roots: Vec<usize>,
}

impl Table {
    pub fn parse(text: &str) -> Option<Self> {
        let rows = text.lines().map(Row::parse).collect::<Option<Vec<_>>>()?;
        let types =
            rows.iter().flat_map(|row| row.arguments.iter().chain([&row.result])).max().map_or(0, |last| last + 1);
        let (mut sizes, mut simplest, mut forcers) = (vec![None::<usize>; types], vec![None; types], vec![None; types]);
        // Sizes only fall, so this ends.
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (index, row) in rows.iter().enumerate().filter(|(_, row)| row.role != Role::Force) {
                // A function may fail, so a constructor is simpler.
                let own = if row.role == Role::Function { 3 } else { 2 };
                let size = row
                    .arguments
                    .iter()
                    .try_fold(own, |size: usize, &argument| Some(size.saturating_add(sizes[argument]?)));
                if size.is_some_and(|size| sizes[row.result].is_none_or(|least| size < least)) {
                    (sizes[row.result], simplest[row.result], has_changed) = (size, Some(index), true);
                }
            }
        }
        let mut makers = vec![Vec::new(); types];
        for (index, row) in rows.iter().enumerate() {
            match row.role {
                Role::Force => forcers[row.result] = Some(index),
                _ if row.arguments.iter().all(|&argument| sizes[argument].is_some_and(|size| size < 500)) => {
                    makers[row.result].push(index)
                }
                _ => {}
            }
        }
        let is_root = |&index: &usize| rows[index].role == Role::Function && forcers[rows[index].result].is_some();
        let roots = makers.iter().flatten().copied().filter(is_root).collect();
        Some(Self { rows, makers, simplest, forcers, roots })
    }
}

impl Row {
    /// What stays the same from one build to the next.
    pub fn key(&self) -> String {
        format!("{}.{} :: {}", self.module, self.name, self.signature)
    }

    pub fn is_literal(&self) -> bool {
        matches!(self.role, Role::Integer | Role::Natural | Role::Character | Role::String)
    }

    fn parse(line: &str) -> Option<Self> {
        let [role, module, name, clashes, signature, ref types @ ..] = *line.split('\t').collect::<Vec<_>>() else {
            return None;
        };
        let role = match role {
            "function" => Role::Function,
            "constructor" => Role::Constructor,
            "maker" => Role::Maker,
            "integer" => Role::Integer,
            "natural" => Role::Natural,
            "character" => Role::Character,
            "string" => Role::String,
            "force" => Role::Force,
            _ => return None,
        };
        let types = types.iter().map(|number| number.parse().ok()).collect::<Option<Vec<Type>>>()?;
        let (&result, arguments) = types.split_first()?;
        let [module, name, signature] = [module, name, signature].map(str::to_owned);
        Some(Self { role, module, name, clashes: clashes == "True", signature, result, arguments: arguments.into() })
    }
}
