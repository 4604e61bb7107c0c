//! Why a text is not Core.

use crate::Position;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{line}:{column}: {cause}; {remedy}")]
pub struct ParseError {
    pub line: u32,
    pub column: u32,
    pub cause: String,
    pub remedy: String,
}

/// Errors are boxed to keep the frames of the recursion small.
pub(super) type Parsed<T> = Result<T, Box<ParseError>>;

impl ParseError {
    #[cold]
    pub(super) fn at(position: Position, cause: impl Into<String>, remedy: impl Into<String>) -> Box<Self> {
        Box::new(ParseError {
            line: position.line,
            column: position.column,
            cause: cause.into(),
            remedy: remedy.into(),
        })
    }
}
