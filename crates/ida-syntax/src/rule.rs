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
    ErrorCall,
}

impl Rule {
    pub const ALL: [Rule; 8] = [
        Rule::IncompleteMatch,
        Rule::RefutableBinding,
        Rule::PartialField,
        Rule::MissingField,
        Rule::MissingMethod,
        Rule::ErrorFallback,
        Rule::PartialCall,
        Rule::ErrorCall,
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
            Rule::ErrorCall => "error-call",
        }
    }

    pub fn from_name(name: &str) -> Option<Rule> {
        Rule::ALL.into_iter().find(|rule| rule.name() == name)
    }
}
