//! Why a command could conclude nothing.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

/// Several faults are shown together, up to this many.
const MOST_SHOWN: usize = 10;

/// It prints as the cause and the remedy, on two or more lines.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[error("{cause}\nhelp: {remedy}")]
pub struct Error {
    pub cause: String,
    pub remedy: String,
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Error {
        Error { cause: cause.into(), remedy: remedy.into() }
    }

    pub(crate) fn unreadable(path: &Path, problem: impl fmt::Display) -> Error {
        Error::new(format!("cannot read {}: {problem}", path.display()), "check the path and its permissions")
    }

    pub(crate) fn internal(doing: impl fmt::Display, problem: impl fmt::Display) -> Error {
        Error::new(
            format!("internal error while {doing}: {problem}"),
            "this is a bug in ida; please report it with the code that triggers it",
        )
    }

    /// One error for all of these, whatever order the threads found them in.
    pub(crate) fn gather(mut errors: Vec<Error>) -> Result<(), Error> {
        errors.sort();
        errors.dedup();
        let hidden = errors.len().saturating_sub(MOST_SHOWN);
        let merged = errors.into_iter().take(MOST_SHOWN).reduce(|earlier, later| {
            let above = if earlier.remedy == later.remedy { earlier.cause } else { format!("{earlier}\n") };
            Error::new(format!("{above}\n{}", later.cause), later.remedy)
        });
        match merged {
            None => Ok(()),
            Some(error) if hidden == 0 => Err(error),
            Some(Error { cause, remedy }) => Err(Error::new(format!("{cause}\nand {hidden} more"), remedy)),
        }
    }
}

impl From<ida_ghc::Error> for Error {
    fn from(ida_ghc::Error { cause, output, remedy, .. }: ida_ghc::Error) -> Error {
        Error::new(if output.is_empty() { cause } else { format!("{cause}\n\n{output}\n") }, remedy)
    }
}

/// Runs `work`, and turns a panic in it into an error that says what was being done.
pub(crate) fn guard<T>(doing: impl FnOnce() -> String, work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str);
        Err(Error::internal(doing(), message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("a panic")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_an_error_that_names_the_work() {
        let error = guard::<()>(|| "analysing module `Eval`".to_owned(), || panic!("slot {} is missing", 3));
        assert_eq!(error.unwrap_err().cause, "internal error while analysing module `Eval`: slot 3 is missing");
    }

    #[test]
    fn many_errors_are_sorted_and_counted() {
        let errors = (0..12).rev().map(|index| Error::new(format!("M{index:02}"), "fix it")).collect();
        let cause = Error::gather(errors).unwrap_err().cause;
        assert!(cause.starts_with("M00\nM01\n") && cause.ends_with("M09\nand 2 more"), "{cause}");
    }
}
