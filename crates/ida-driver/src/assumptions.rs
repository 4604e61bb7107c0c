//! The files that `ida.toml` lists under `contracts`: assumptions about other packages, for the whole project.
//!
//! Each is added to the Core of the modules that use its function. So it is part of their keys, and of no others.

use std::fmt::Write;
use std::path::Path;

use ida_contracts::{Directive, Mistake, parse};
use ida_report::{Location, decode};
use ida_syntax::{module_of, quoted, unqualified, without_unit};

use crate::Error;
use crate::unit::{Text, read_limited};

const LARGEST_FILE: u64 = 1 << 24;
const FORM: &str = "write `assume Module.function :: TYPE -- reason`";

#[derive(Default)]
pub(crate) struct Assumptions(Vec<Assumption>);

struct Assumption {
    location: Location,
    text: String,
    module: String,
    function: String,
}

impl Assumptions {
    /// The files are relative to the root.
    pub fn read(root: &Path, files: &[String]) -> Result<Assumptions, Error> {
        let mut assumptions: Vec<Assumption> = Vec::new();
        for file in files {
            let contents = decode(&read_limited(&root.join(file), LARGEST_FILE)?);
            for (location, text) in entries(file, &contents) {
                let at = |line, cause: String, remedy| {
                    Error::new(format!("{file}:{}:1: {cause}", location.line + line), remedy)
                };
                let subject = match parse(&text) {
                    Ok(Some(Directive::Contract { subject, is_assumed: true, .. })) => subject,
                    Ok(_) => return Err(at(0, "this file holds only assumptions".to_owned(), FORM.to_owned())),
                    Err(Mistake { cause, remedy, line }) => return Err(at(line, cause, remedy)),
                };
                let function = ida_contracts::bare(&subject).to_owned();
                let Some(module) = subject[..subject.len() - function.len()].strip_suffix('.').map(str::to_owned)
                else {
                    return Err(at(0, format!("`{subject}` has no module"), FORM.to_owned()));
                };
                if assumptions.iter().any(|earlier| (&earlier.module, &earlier.function) == (&module, &function)) {
                    return Err(at(0, format!("`{subject}` is declared twice"), "say both things in one".to_owned()));
                }
                assumptions.push(Assumption { location, text, module, function });
            }
        }
        Ok(Assumptions(assumptions))
    }

    /// The Core of a module, with the assumptions about the functions that it uses.
    pub fn add_to(&self, text: Text) -> Text {
        if self.0.is_empty() {
            return text;
        }
        let mut sources = text.core.lines().filter(|line| line.starts_with("source ")).count();
        let externs =
            text.core.lines().filter_map(|line| line.strip_prefix("extern ")?.split(" : ").next()?.rsplit(' ').next());
        let mut items = String::new();
        for name in externs {
            for Assumption { location, text, .. } in self.0.iter().filter(|assumption| assumption.is_about(name)) {
                let Location { file, line, column, end_line, end_column } = location;
                let span = format!("[{sources}|{line}:{column}-{end_line}:{end_column}]");
                _ = write!(items, "\nsource {};\ndeclare {span} {} of {name};", quoted('"', file), quoted('"', text));
                sources += 1;
            }
        }
        if items.is_empty() { text } else { text.extended(&items) }
    }

    /// Each with the name that it is about.
    pub fn places(&self) -> impl Iterator<Item = (&Location, String)> {
        self.0.iter().map(|assumption| (&assumption.location, format!("{}.{}", assumption.module, assumption.function)))
    }
}

impl Assumption {
    /// Packages define their functions in modules such as `Data.Map.Internal`, which users know as `Data.Map`.
    fn is_about(&self, written: &str) -> bool {
        let public = |module: &str| {
            let parts = module.split('.').filter(|part| !["Internal", "Internals", "Base"].contains(part));
            parts.map(str::to_owned).collect::<Vec<_>>()
        };
        let name = written.trim_matches('`');
        unqualified(name) == self.function
            && module_of(name).is_some_and(|home| public(without_unit(home)) == public(&self.module))
    }
}

/// An entry starts at the margin and goes on over indented lines. `-- ida:` may stand before it, as in a source file.
fn entries(file: &str, contents: &str) -> Vec<(Location, String)> {
    let mut entries: Vec<(Location, String)> = Vec::new();
    for (number, written) in (1..).zip(contents.lines()) {
        let line = written.strip_prefix("-- ida:").map_or(written, |rest| rest.strip_prefix(' ').unwrap_or(rest));
        let end_column = written.chars().count() as u32 + 1;
        match entries.last_mut() {
            _ if line.trim().is_empty() || line.starts_with("--") => {}
            Some((location, text)) if line.starts_with(char::is_whitespace) && location.end_line + 1 == number => {
                text.extend(["\n", line]);
                (location.end_line, location.end_column) = (number, end_column);
            }
            _ => {
                let location =
                    Location { file: file.to_owned(), line: number, column: 1, end_line: number, end_column };
                entries.push((location, line.trim().to_owned()));
            }
        }
    }
    entries
}
