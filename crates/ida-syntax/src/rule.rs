//! The kinds of failure site.

use rkyv::{Archive, Deserialize, Serialize};

#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Rule {
    IncompleteMatch,
    RefutableBinding,
    PartialField,
    MissingField,
    MissingMethod,
    ErrorFallback,
    PartialCall,
    PartialIndex,
    PartialKey,
    PartialNumber,
    PartialParse,
    ErrorCall,
    Contract,
}

/// How a site stands to the first release of ida, whose baselines and allow comments must keep working.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Lineage {
    /// That release listed it under the same rule.
    #[default]
    Kept,
    /// It listed it as an `error-call`.
    Moved,
    /// It did not list it.
    Added,
}

impl Rule {
    pub const ALL: [Rule; 13] = [
        Rule::IncompleteMatch,
        Rule::RefutableBinding,
        Rule::PartialField,
        Rule::MissingField,
        Rule::MissingMethod,
        Rule::ErrorFallback,
        Rule::PartialCall,
        Rule::PartialIndex,
        Rule::PartialKey,
        Rule::PartialNumber,
        Rule::PartialParse,
        Rule::ErrorCall,
        Rule::Contract,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Rule::IncompleteMatch => "incomplete-match",
            Rule::RefutableBinding => "refutable-binding",
            Rule::PartialField => "partial-field",
            Rule::MissingField => "missing-field",
            Rule::MissingMethod => "missing-method",
            Rule::ErrorFallback => "error-fallback",
            Rule::PartialCall => "partial-call",
            Rule::PartialIndex => "partial-index",
            Rule::PartialKey => "partial-key",
            Rule::PartialNumber => "partial-number",
            Rule::PartialParse => "partial-parse",
            Rule::ErrorCall => "error-call",
            Rule::Contract => "contract",
        }
    }

    pub fn from_name(name: &str) -> Option<Rule> {
        Rule::ALL.into_iter().find(|rule| rule.name() == name)
    }

    /// Whether it was once part of `error-call`, whose level it takes unless it is given its own.
    pub fn follows_error_call(self) -> bool {
        matches!(self, Rule::PartialIndex | Rule::PartialKey | Rule::PartialNumber | Rule::PartialParse)
    }

    /// Whether its findings leave the build green, unless a level says otherwise.
    pub fn only_warns(self) -> bool {
        self == Rule::ErrorCall || self.follows_error_call()
    }
}
