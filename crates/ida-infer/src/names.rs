//! The few entities of other packages that inference knows by name.

pub const LIST: &str = "base/Data.List::List";
pub const CHAR: &str = "base/Data.Char::Char";

pub const NIL: usize = 0;
pub const CONS: usize = 1;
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

/// An argument that a function evaluates only if the argument before it is a certain `Bool`.
#[derive(Clone, Copy)]
pub struct Conditional {
    pub argument: usize,
    pub outcome: usize,
}

pub fn conditional(function: &str) -> Option<Conditional> {
    let (argument, outcome) = match function {
        "base/Data.Bool::&&" => (1, TRUE),
        "base/Data.Bool::||" => (1, FALSE),
        "base/Control.Monad::when" => (2, TRUE),
        "base/Control.Monad::unless" => (2, FALSE),
        _ => return None,
    };
    Some(Conditional { argument, outcome })
}

pub fn is_composition(function: &str) -> bool {
    function.starts_with("base/") && ida_syntax::unqualified(function) == "."
}
