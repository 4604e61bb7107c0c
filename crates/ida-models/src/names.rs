//! The few entities of other packages that inference knows by name.

pub const LIST: &str = "base/Data.List::List";
pub const BOOL: &str = "base/Data.Bool::Bool";
pub const CHAR: &str = "base/Data.Char::Char";

pub const NIL: usize = 0;
pub const CONS: usize = 1;
pub const JUST: usize = 1;
pub const FALSE: usize = 0;
pub const TRUE: usize = 1;

/// Whether a module's datatypes are ones that nobody outside matches on, so that refining them would only cost time.
pub fn is_abstract(module: &str) -> bool {
    [
        "containers/",
        "unordered-containers/",
        "bytestring/",
        "text/",
        "base/GHC.Num.",
        "base/GHC.Integer",
        "base/GHC.Natural",
    ]
    .iter()
    .any(|prefix| module.starts_with(prefix))
}
