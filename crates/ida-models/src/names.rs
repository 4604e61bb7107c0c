//! The few entities of other packages that inference knows by name.

pub const LIST: &str = "base/Data.List::List";
pub const BOOL: &str = "base/Data.Bool::Bool";
pub const CONS_NAME: &str = "base/Data.List:::";
pub const INT: &str = "base/GHC.Types::Int";
pub const INTEGER: &str = "base/GHC.Num.Integer::Integer";
pub const FOLDABLE: &str = "base/Data.Foldable::Foldable";
pub const DOUBLE: &str = "base/GHC.Types::Double";
/// What the name of every tuple type starts with.
pub const TUPLES: &str = "base/Data.Tuple::Tuple";
/// The monads whose first constructor ends a `do` block.
pub const MAY_EXIT: [&str; 3] = [LIST, "base/Data.Maybe::Maybe", "base/Data.Either::Either"];
pub const CHAR: &str = "base/Data.Char::Char";

pub const NIL: usize = 0;
pub const CONS: usize = 1;
pub const JUST: usize = 1;
pub const FALSE: usize = 0;
pub const TRUE: usize = 1;

/// Whether a datatype is one that nobody outside its package matches on, so that refining it would only cost time.
pub fn is_abstract(datatype: &str) -> bool {
    let is_matched_on = ["ViewL", "ViewR", "SCC"].contains(&ida_syntax::unqualified(datatype));
    !is_matched_on
        && [
            "containers/",
            "unordered-containers/",
            "bytestring/",
            "text/",
            "base/GHC.Num.",
            "base/GHC.Integer",
            "base/GHC.Natural",
        ]
        .iter()
        .any(|prefix| datatype.starts_with(prefix))
}
