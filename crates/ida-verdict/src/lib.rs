//! What the link step says of a site, in the form that the cache stores and reports print.
//!
//! The names of variants and fields are those of the JSON report. This crate is internal to ida and has no stable API.

use std::fmt;

use rkyv::Archive;

/// From the best to the worst.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Archive,
    rkyv::Serialize,
    rkyv::Deserialize,
    serde::Serialize,
    serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// No run reaches the site.
    Safe,
    /// Only a client of the library can make a run reach it.
    Requires,
    Unproven,
}

/// Where the failing value starts, from the most to the least likely to be a real crash.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Archive,
    rkyv::Serialize,
    rkyv::Deserialize,
    serde::Serialize,
)]
#[serde(rename_all = "lowercase")]
pub enum Cause {
    /// The program's arguments, files, environment or network can give it.
    Input,
    /// The project's own code builds it.
    Built,
    /// A modelled library function can return it.
    Library,
    /// A client of the library can pass it.
    Client,
    /// It is assumed of the result of a function from another package.
    Unmodelled,
    /// It is assumed of a value that went through a cast, a type family or an untracked field.
    Cast,
    /// The solver dropped the guard that might have excluded it.
    Widening,
    /// No constructor decides it: a literal, arithmetic or another test does.
    Arithmetic,
    /// The search for it was cut short.
    Unknown,
}

/// What a trace found beside its steps.
#[derive(Clone, Debug, Default, PartialEq, Eq, Archive, rkyv::Serialize, rkyv::Deserialize, serde::Serialize)]
pub struct Evidence {
    /// The failing constructor that the trace follows.
    pub followed: Option<String>,
    /// Constructors that lead to the site, but are not what fails there.
    pub leading: Vec<String>,
    /// What fails, where words say it better than a constructor: "a missing key".
    pub fails_on: Option<String>,
    /// The lists that reach the site by their length alone, as patterns. They stand in where GHC gives none.
    #[serde(skip)]
    pub lists: Vec<String>,
    /// The trace starts at a list that is not empty, so all rests on its length, of which ida knows little.
    #[serde(skip)]
    pub is_about_length: bool,
    /// Where the trace starts at a field or a synonym, which have no span: the names by which the source may show it.
    #[serde(skip)]
    pub origin_names: Vec<String>,
    /// What the trace starts at, as a phrase: "`getArgs`".
    pub root: Option<String>,
    /// How many `if`s, guards and literal patterns on the way ida could not decide.
    pub open_tests: u32,
    /// Contracts, any of which would stop the value that the trace follows.
    #[serde(skip)]
    pub declarations: Vec<Suggestion>,
}

/// A declared refinement that the user could write.
#[derive(Clone, Debug, PartialEq, Eq, Archive, rkyv::Serialize, rkyv::Deserialize)]
pub struct Suggestion {
    pub module: String,
    /// As in `NAME :: TYPE`.
    pub declaration: String,
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Archive, rkyv::Serialize, rkyv::Deserialize, serde::Serialize,
)]
#[serde(rename_all = "lowercase")]
pub enum StepKind {
    /// The value starts here.
    Origin,
    /// A function that was given the constructor builds it again.
    Rebuilt,
    #[default]
    Passed,
    /// A test here decides whether the site is reached.
    Test,
}

/// What a client must ensure when it calls an exported function.
#[derive(Clone, Debug, PartialEq, Eq, Archive, rkyv::Serialize, rkyv::Deserialize, serde::Serialize)]
pub struct Requirement {
    /// `Module.function`.
    pub function: String,
    /// Such as "requires an argument without `Imp`".
    pub precondition: String,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Safe => "safe",
            Verdict::Requires => "requires",
            Verdict::Unproven => "unproven",
        }
    }
}

impl Cause {
    /// Whether the flow starts at an assumed "any value", and not at code that makes the constructor.
    pub fn is_assumed(self) -> bool {
        !matches!(self, Cause::Input | Cause::Built | Cause::Library)
    }
}

impl fmt::Display for Requirement {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "`{}` {}", self.function, self.precondition)
    }
}
