//! `ida.toml`, in the project's root.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use clap::ValueEnum;
use ida_driver::Rule;
use ida_report::{decode, rules, unknown};
use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

pub const FILE_NAME: &str = "ida.toml";
const VERSION: u32 = 1;
const KEYS: [&str; 14] = [
    "version",
    "exclude",
    "contracts",
    "entry-points",
    "packs",
    "ghc-flags",
    "project-file",
    "targets",
    "tests",
    "precision",
    "baseline",
    "fail-on-requires",
    "cache-limit",
    "rules",
];

#[derive(Debug, Default, Deserialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Config {
    pub exclude: Vec<String>,
    /// Files of assumptions, relative to the project's root.
    pub contracts: Vec<String>,
    pub entry_points: Vec<String>,
    /// Relative to the project's root.
    pub packs: Vec<PathBuf>,
    pub ghc_flags: Vec<String>,
    /// Relative to the project's root.
    pub project_file: Option<PathBuf>,
    pub targets: Vec<String>,
    pub tests: bool,
    #[serde(deserialize_with = "precision")]
    pub precision: Option<Precision>,
    /// Relative to the project's root.
    pub baseline: Option<PathBuf>,
    pub fail_on_requires: bool,
    #[serde(deserialize_with = "size")]
    pub cache_limit: Option<u64>,
    pub rules: BTreeMap<RuleName, Level>,
}

/// What an unproven site of a rule does to the build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Deserialize)]
#[serde(try_from = "String")]
pub enum Level {
    Off,
    Warn,
    Error,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Precision {
    /// The paper's refinements, one set of constructors for each datatype, under ida's inference
    Paper,
    /// Also outermost constructors, fields, lists and Maybe
    Shapes,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(try_from = "String")]
pub struct RuleName(pub Rule);

/// A problem, and the part of the text that it is in.
type Problem = (String, Option<Range<usize>>);

impl Config {
    /// A project without the file gets the defaults.
    pub fn load(root: &Path) -> anyhow::Result<Config> {
        let path = root.join(FILE_NAME);
        if path.symlink_metadata().is_err() {
            return Ok(Config::default());
        }
        let text = decode(&std::fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?);
        Config::parse(&text).map_err(|(message, span)| {
            let before = text.get(..span.map_or(0, |span| span.start)).unwrap_or_default();
            let line = before.matches('\n').count() + 1;
            let column = before.chars().rev().take_while(|character| *character != '\n').count() + 1;
            anyhow!("{}:{line}:{column}: {message}", crate::paths::for_reader(&path).display())
        })
    }

    fn parse(text: &str) -> Result<Config, Problem> {
        #[derive(Deserialize)]
        struct Header {
            version: Option<Spanned<u32>>,
        }
        let problem = |error: toml::de::Error| (error.message().to_owned(), error.span());

        let header: Header = toml::from_str(text).map_err(problem)?;
        if let Some(version) = header.version.filter(|version| *version.get_ref() != VERSION) {
            let message = format!(
                "this is version {} of the format, and this ida reads version {VERSION}; upgrade ida",
                version.get_ref()
            );
            return Err((message, Some(version.span())));
        }
        let keys: BTreeMap<Spanned<String>, IgnoredAny> = toml::from_str(text).map_err(problem)?;
        if let Some(key) = keys.keys().find(|key| !KEYS.contains(&key.get_ref().as_str())) {
            let message = match Rule::from_name(key.get_ref()) {
                Some(rule) => format!("`{}` is a rule; put it below `[rules]`", rule.name()),
                None => unknown("key", key.get_ref(), &KEYS),
            };
            return Err((message, Some(key.span())));
        }
        toml::from_str(text).map_err(problem)
    }
}

impl TryFrom<String> for RuleName {
    type Error = String;

    fn try_from(name: String) -> Result<RuleName, String> {
        if KEYS.contains(&name.as_str()) {
            return Err(format!("`{name}` is not a rule; move it above `[rules]`"));
        }
        rules::parse(&name).map(RuleName)
    }
}

impl Level {
    /// The level of a rule, given those that the user has set.
    pub fn of(rule: Rule, given: &BTreeMap<Rule, Level>) -> Level {
        let inherited = || given.get(&Rule::ErrorCall).filter(|_| rule.follows_error_call());
        let default = if rule.only_warns() { Level::Warn } else { Level::Error };
        given.get(&rule).or_else(inherited).copied().unwrap_or(default)
    }
}

impl TryFrom<String> for Level {
    type Error = String;

    fn try_from(name: String) -> Result<Level, String> {
        choice("level", &name)
    }
}

fn choice<T: ValueEnum>(kind: &str, name: &str) -> Result<T, String> {
    T::from_str(name, false).map_err(|_| {
        let values: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
        unknown(kind, name, &values.iter().map(|value| value.get_name()).collect::<Vec<_>>())
    })
}

fn precision<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<Precision>, D::Error> {
    choice("precision", &String::deserialize(deserializer)?).map(Some).map_err(serde::de::Error::custom)
}

fn size<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "a size is a number of bytes, or a string such as \"500M\"")]
    enum Size {
        Bytes(u64),
        Text(String),
    }
    match Size::deserialize(deserializer)? {
        Size::Bytes(bytes) => Ok(Some(bytes)),
        Size::Text(text) => ida_driver::parse_size(&text).map(Some).map_err(serde::de::Error::custom),
    }
}
