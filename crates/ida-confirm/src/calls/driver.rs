//! The modules that ida writes to call a library: one that evaluates any term, and one for each call that is replayed.

use std::collections::BTreeSet;
use std::path::Path;

use super::spelling::{Exports, Spelling};

/// A module's name and its text.
pub(crate) type Module = (String, String);

/// A splice in it describes its table in the file `table`. `unit` is the library's id.
pub(crate) fn evaluator(name: &str, table: &Path, unit: &str, exports: &Exports, makers: &[(&str, &str)]) -> Module {
    let modules: BTreeSet<&str> =
        exports.keys().map(String::as_str).chain(makers.iter().map(|(module, _)| *module)).collect();
    let imports: String = modules.iter().map(|module| format!("import qualified {module}\n")).collect();
    // A name is imported from the module with the shortest name that has it, which is seldom an internal one.
    let mut by_length: Vec<_> = exports.iter().collect();
    by_length.sort_by_key(|(module, _)| (module.contains("Internal"), module.len()));
    let own = by_length
        .into_iter()
        .flat_map(|(module, names)| names.iter().map(move |name| (module.as_str(), name.as_str())));
    let (table, unit, own, makers) =
        (string(&table.to_string_lossy()), string(unit), pairs(own), pairs(makers.iter().copied()));
    let text = format!(
        "{{-# LANGUAGE TemplateHaskell #-}}\nmodule {name} (main) where\n\
         import qualified IdaWitness.Runtime\nimport qualified IdaWitness.Table\n{imports}\
         $(IdaWitness.Table.table {table} {unit} {own} {makers})\n\
         main :: IO ()\nmain = IdaWitness.Runtime.runCall idaTable\n"
    );
    (name.to_owned(), text)
}

/// A program that prints the call whose index is its argument. Its module comes first.
pub(crate) fn replayer(name: &str, calls: &[Spelling]) -> Vec<Module> {
    let names: Vec<String> = (0..calls.len()).map(|index| format!("{name}{index}")).collect();
    let imports: String = names.iter().map(|name| format!("import qualified {name}\n")).collect();
    let actions = names.iter().map(|name| format!("{name}.idaCall")).collect::<Vec<_>>().join(", ");
    let main = format!(
        "module {name} (main) where\nimport System.Environment (getArgs)\n{imports}\
         main :: IO ()\nmain = getArgs >>= mapM_ (([{actions}] !!) . read)\n"
    );
    let module = |(name, call): (String, &Spelling)| {
        let (imports, expression) = (call.header(), &call.expression);
        let text = format!(
            "module {name} (idaCall) where\n{imports}idaCall :: Prelude.IO ()\nidaCall = Prelude.print ({expression})\n"
        );
        (name, text)
    };
    [(name.to_owned(), main)].into_iter().chain(names.into_iter().zip(calls).map(module)).collect()
}

/// Starts a program at the `main` of a module that is not called `Main`.
pub(crate) fn starter(name: &str, module: &str) -> Module {
    let text = format!(
        "module {name} (main) where\nimport qualified {module}\nmain :: IO ()\nmain = {module}.main >> pure ()\n"
    );
    (name.to_owned(), text)
}

fn pairs<'a>(all: impl Iterator<Item = (&'a str, &'a str)>) -> String {
    format!(
        "[{}]",
        all.map(|(first, second)| format!("({}, {})", string(first), string(second))).collect::<Vec<_>>().join(", ")
    )
}

fn string(text: &str) -> String {
    super::spelling::quoted(text, '"')
}
