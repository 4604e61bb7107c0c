//! Reads the text of a pack.

use super::{Clause, Fact, Instance, Pack, Row, Shape, Sign, Types};

/// The rules that a use of another package's function can be a site of.
const RULES: [&str; 6] =
    ["partial-call", "partial-index", "partial-key", "partial-number", "partial-parse", "error-call"];

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct ParseError {
    pub line: usize,
    pub message: String,
}

impl std::str::FromStr for Pack {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Pack, ParseError> {
        let mut reader = Reader::default();
        for (line, text) in (1..).zip(text.lines().map(str::trim)) {
            if !text.is_empty() && !text.starts_with('#') {
                reader.line(text).map_err(|message| ParseError { line, message })?;
            }
        }
        if reader.pack.package.is_empty() || reader.pack.versions[0].is_empty() {
            let message = "a pack starts with `package NAME` and `versions LOWEST HIGHEST`".to_owned();
            return Err(ParseError { line: 1, message });
        }
        Ok(reader.pack)
    }
}

#[derive(Default)]
struct Reader {
    pack: Pack,
    /// The modules of the rows that follow, each with one that exports its functions.
    modules: Vec<(String, String)>,
    instance: Option<Instance>,
}

impl Reader {
    fn line(&mut self, text: &str) -> Result<(), String> {
        if let Some((names, parts)) = text.split_once(" : ") {
            return self.rows(names, parts);
        }
        match text.split_whitespace().collect::<Vec<_>>()[..] {
            ["package", name] => self.pack.package = name.to_owned(),
            ["versions", lowest, highest] => self.pack.versions = [major(lowest)?, major(highest)?],
            ["untested"] => self.pack.untested = true,
            ["view", ref names @ ..] => {
                self.pack.views.extend(names.iter().map(|name| format!("{}/{name}", self.pack.package)));
            }
            ["module", ref names @ ..] => {
                let pairs = names.iter().map(|&name| name.split_once('=').unwrap_or((name, name)));
                self.modules = pairs.map(|(module, import)| (module.to_owned(), import.to_owned())).collect();
                self.instance = None;
            }
            ["instance", dictionary, import, ref ty @ ..] => {
                self.instance =
                    Some(Instance { dictionary: dictionary.into(), import: import.into(), ty: ty.join(" ") });
            }
            _ => {
                return Err("expected `package NAME`, `versions LOWEST HIGHEST`, `module NAME` or `NAME : RULE`".into());
            }
        }
        Ok(())
    }

    /// A function that has a row already gains these parts.
    fn rows(&mut self, names: &str, parts: &str) -> Result<(), String> {
        if self.modules.is_empty() {
            return Err("put `module NAME` before this row".to_owned());
        }
        let (parts, example) = parts.split_once("e.g. ").map_or((parts, None), |(rest, text)| (rest, Some(text)));
        let rows = &mut self.pack.rows;
        for ((module, import), name) in
            self.modules.iter().flat_map(|module| names.split_whitespace().map(move |name| (module, name)))
        {
            let is_same = |row: &Row| row.name == name && row.module == *module && row.instance == self.instance;
            let index = rows.iter().position(is_same).unwrap_or_else(|| {
                let (module, import, instance) = (module.clone(), import.clone(), self.instance.clone());
                rows.push(Row { module, import, instance, name: name.to_owned(), ..Row::default() });
                rows.len() - 1
            });
            let row = &mut rows[index];
            row.example = example.map(str::to_owned).or(row.example.take());
            parts.split(';').filter(|part| !part.trim().is_empty()).try_for_each(|part| add_part(row, part))?;
            let mut arities = row.clauses.iter().map(|clause| clause.patterns.len());
            if arities.any(|arity| arity != row.arity() || !row.meaning.facts.is_empty() && arity != row.meaning.arity)
            {
                return Err(format!("the parts of `{name}` have different numbers of arguments"));
            }
        }
        Ok(())
    }
}

pub fn numbers(version: &str) -> Option<Vec<u32>> {
    version.split('.').map(|part| part.parse().ok()).collect()
}

fn major(version: &str) -> Result<Vec<u32>, String> {
    numbers(version)
        .filter(|numbers| numbers.len() == 2)
        .ok_or_else(|| format!("`{version}` is not a major version, like 0.6"))
}

fn add_part(row: &mut Row, part: &str) -> Result<(), String> {
    if let Some((patterns, result)) = part.split_once("->") {
        let patterns = patterns.split_whitespace().map(pattern).collect::<Result<_, _>>()?;
        row.clauses.push(Clause { patterns, result: shape(result.trim())? });
        return Ok(());
    }
    let owned = |words: &[&str]| words.iter().map(|&word| word.to_owned()).collect();
    match part.split_whitespace().collect::<Vec<_>>()[..] {
        [rule] if RULES.contains(&rule) => row.rule = Some(rule.to_owned()),
        ["total"] => {}
        ["since", version] => row.since = numbers(version).ok_or_else(|| format!("`{version}` is not a version"))?,
        ["unless", "at", ref types @ ..] => row.types = Types::UnlessAt(owned(types)),
        ["only", "at", ref types @ ..] => row.types = Types::OnlyAt(owned(types)),
        ["giving", ref types @ ..] => row.types = Types::Giving(owned(types)),
        ["try", ref types @ ..] => row.type_arguments = types.join(" "),
        ["means", word, ref arguments @ ..] => {
            row.meaning.arity = arguments.len();
            row.meaning.facts.push(Fact::Named(word.to_owned()));
        }
        [word, ref arguments @ ..] => {
            let unknown = || format!("`{}` is not understood; the rules are {}", part.trim(), RULES.join(", "));
            row.meaning.arity = arguments.len();
            row.meaning.facts.push(fact(word, arguments).ok_or_else(unknown)?);
        }
        [] => {}
    }
    Ok(())
}

fn fact(word: &str, arguments: &[&str]) -> Option<Fact> {
    let at = |role| arguments.iter().position(|&argument| argument == role);
    let signs = [
        ("nonzero", Sign::Nonzero),
        ("nonnegative", Sign::Nonnegative),
        ("positive", Sign::Positive),
        ("divisor", Sign::Divisor),
    ];
    Some(match (word, at("container"), at("key"), at("index")) {
        ("needs", None, None, None) => signs.into_iter().find_map(|(name, sign)| Some(Fact::Needs(at(name)?, sign)))?,
        ("needs", Some(container), None, Some(index)) => Fact::NeedsIndex { index, container },
        ("needs", Some(container), Some(key), None) => Fact::NeedsKey { key, container },
        ("size", Some(container), None, None) => Fact::Length(container),
        ("keys", Some(container), None, None) => Fact::Keys(container),
        ("member", Some(container), Some(key), None) => Fact::Member { key, container },
        ("lookup", Some(container), Some(key), None) => Fact::Lookup { key, container },
        ("inserts", Some(container), Some(key), None) => Fact::Inserts { key, container },
        _ => return None,
    })
}

fn pattern(word: &str) -> Result<Option<bool>, String> {
    match word {
        "_" => Ok(None),
        "empty" => Ok(Some(false)),
        "some" => Ok(Some(true)),
        _ => Err(format!("an argument is `_`, `empty` or `some`, not `{word}`")),
    }
}

fn shape(text: &str) -> Result<Shape, String> {
    let both = |first: &str, second: &str| Ok::<_, String>(Box::new([shape(first.trim())?, shape(second.trim())?]));
    if let Some((first, second)) = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')?.split_once(',')) {
        Ok(Shape::Pair(both(first, second)?))
    } else if let Some(inner) = text.strip_prefix("of ") {
        Ok(Shape::Of(both("_", inner)?))
    } else if let Some((outer, inner)) = text.split_once(" of ") {
        Ok(Shape::Of(both(outer, inner)?))
    } else if text.starts_with(|first: char| first.is_uppercase() || first == ':') && !text.contains(' ') {
        Ok(Shape::Constructor(text.to_owned()))
    } else {
        let known = pattern(text).map_err(|_| format!("`{text}` is not the shape of a result"))?;
        Ok(known.map_or(Shape::Any, Shape::Inhabited))
    }
}
