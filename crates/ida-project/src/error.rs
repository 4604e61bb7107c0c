//! The one error of the front end: a cause and a remedy.

/// Why a project could not be exported.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{cause}{}\nhelp: {remedy}", if .output.is_empty() { String::new() } else { format!("\n\n{}\n", .output) })]
pub struct Error {
    pub cause: String,
    /// What GHC, cabal or stack printed, if one of them failed.
    pub output: String,
    pub remedy: String,
}

impl Error {
    pub fn new(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { cause: cause.into(), output: String::new(), remedy: remedy.into() }
    }

    pub fn with_output(self, output: impl Into<String>) -> Self {
        Self { output: output.into(), ..self }
    }
}
