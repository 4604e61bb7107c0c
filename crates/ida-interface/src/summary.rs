//! The contents of an interface.

use ida_constraints::Scheme;
use ida_syntax::{Lineage, Name, Rule, Signature, Span, TypeId};
use rkyv::{Archive, Deserialize, Serialize};

use crate::{Conduct, Contract, Declared};

#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq, Eq)]
pub struct Interface {
    pub summary: Summary,
    pub details: Details,
}

/// Which facts about a value the refinements can state.
#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Precision {
    /// One set of constructors for each of the project's datatypes in a slice.
    Paper,
    /// Also outermost constructors, single fields, and the datatypes of other packages.
    #[default]
    Shapes,
}

/// All that a dependant may see. It holds no positions or paths, and is numbered canonically.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub module: String,
    pub precision: Precision,
    /// The module's datatypes, and every other that they or the values mention, sorted by name.
    pub signature: Signature,
    /// Sorted by name.
    pub values: Vec<Value>,
    /// Of those values, and of the constructors in the signature.
    pub contracts: Vec<Contract>,
    /// Those that the module declares, as `NAME PARAMETERS = TYPE` with every other alias written out. Sorted.
    pub aliases: Vec<String>,
}

/// The constrained type scheme of a definition.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Value {
    pub name: Name,
    pub ty: TypeId,
    /// Its variables are the slots of the type, from left to right.
    pub scheme: Scheme,
    /// The type's `forall`s, counted from left to right, in whose variable the definition is not parametric.
    pub exposed: Vec<u32>,
    pub conduct: Conduct,
}

/// What the link step and reports need. Dependants never read it.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, Default, PartialEq, Eq)]
pub struct Details {
    pub sources: Vec<String>,
    pub imports: Vec<String>,
    /// The definitions that no other module refers to.
    pub private: Summary,
    /// Every definition, sorted by name.
    pub definitions: Vec<Definition>,
    /// The qualified names of the project's definitions that the module mentions, sorted.
    pub mentioned: Vec<String>,
    /// Sorted by span.
    pub sites: Vec<Site>,
    pub exports: Vec<Export>,
    /// The definitions that the outside world calls.
    pub entries: Vec<String>,
    /// The project's datatypes whose values pass through an unknown type here, from where a client could get them.
    pub escaped: Vec<String>,
    pub limited: Vec<Limited>,
    pub declared: Vec<Declared>,
    /// What every report on the module should say.
    pub notes: Vec<String>,
    /// The other packages that it uses, with their versions. Sorted.
    pub packages: Vec<(String, String)>,
    pub statistics: Statistics,
    /// A hash of the Core and the imports' summaries that were analysed. Whoever stores the interface sets it.
    pub made_from: [u8; 32],
}

/// A datatype or definition that has reached some limits of the analysis, other than the solver's.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Limited {
    /// What reports call it.
    pub name: String,
    /// The bits of an `ida_limits::LimitSet`.
    pub limits: u32,
}

#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    /// Qualified.
    pub name: String,
    /// What reports call it.
    pub display: String,
    pub span: Option<Span>,
    /// For each obligation of its scheme, what is reached when that guard holds.
    pub obligations: Vec<Vec<Failure>>,
    /// What it mentions, as indices into [`Details::mentioned`].
    pub mentions: Vec<u32>,
    /// The solver ran out of budget on it and dropped guard literals.
    pub widened: bool,
}

/// What an obligation leads to.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Failure {
    /// An index into [`Details::sites`].
    Site(u32),
    /// An obligation of another definition, by its qualified name.
    Obligation { definition: String, index: u32 },
}

#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq)]
pub struct Site {
    /// `Module.definition#rule.N`, which survives edits elsewhere.
    pub id: String,
    pub rule: Rule,
    pub lineage: Lineage,
    pub span: Span,
    /// An index into [`Details::definitions`].
    pub definition: u32,
    /// The patterns that are not matched, or the field or method at fault.
    pub missing: Vec<String>,
    /// The partial or failing function that is used here, unqualified.
    pub callee: Option<String>,
}

/// Something that a client can use, by qualified names.
#[derive(Archive, Serialize, Deserialize, Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Export {
    Value(String),
    /// Usable even when its module is hidden.
    Instance(String),
    /// A datatype whose constructors are usable even when its module is hidden.
    Open(String),
    Constructor {
        datatype: String,
        constructor: String,
    },
    Field {
        datatype: String,
        constructor: String,
        index: u32,
    },
}

#[derive(Archive, Serialize, Deserialize, Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// The paper's N.
    pub definitions: u64,
    /// The paper's K: the most constructors in one of the module's datatypes.
    pub most_constructors: u64,
    /// The paper's V.
    pub refinement_variables: u64,
    /// The paper's D: the most datatypes in the slice of one of the module's datatypes.
    pub largest_slice: u64,
    /// The paper's I.
    pub largest_interface: u64,
    pub widened: u64,
    pub solver_steps: u64,
}

impl Summary {
    /// Looks a value up by its qualified name.
    pub fn value(&self, name: &str) -> Option<&Value> {
        let found = self.values.binary_search_by(|value| self.signature.name(value.name).cmp(name));
        found.ok().map(|index| &self.values[index])
    }
}

impl Interface {
    /// Looks a definition's scheme up, private or not, with the summary that holds it.
    pub fn value(&self, name: &str) -> Option<(&Summary, &Value)> {
        [&self.summary, &self.details.private].into_iter().find_map(|summary| Some((summary, summary.value(name)?)))
    }
}

impl Details {
    /// The index of a definition, by its qualified name.
    pub fn definition(&self, name: &str) -> Option<usize> {
        self.definitions.binary_search_by(|definition| definition.name.as_str().cmp(name)).ok()
    }
}
