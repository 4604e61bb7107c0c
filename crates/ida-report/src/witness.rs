//! An input that was seen to crash the project.

use std::collections::BTreeMap;

use serde::Serialize;

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Witness {
    #[serde(flatten)]
    pub input: WitnessInput,
    /// What the crash printed.
    pub message: String,
    /// Repeats it, in a POSIX shell in the project's root.
    pub command: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum WitnessInput {
    /// `files` maps a path from the working folder to its contents.
    Program {
        component: String,
        arguments: Vec<String>,
        stdin: String,
        files: BTreeMap<String, String>,
    },
    Call {
        imports: Vec<String>,
        expression: String,
    },
}

impl Witness {
    /// What happens, and how to see it, a line each.
    pub fn lines(&self) -> [String; 2] {
        let culprit = match &self.input {
            WitnessInput::Program { component, .. } => component.clone(),
            WitnessInput::Call { expression, .. } => format!("`{expression}`"),
        };
        let message = self.message.lines().next().unwrap_or_default();
        [format!("confirmed: {culprit} crashes with: {message}"), format!("to repeat it: {}", self.command)]
    }
}
