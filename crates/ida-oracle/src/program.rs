//! A program as Core text.

use std::io;
use std::path::Path;

use ida_syntax::Module;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Program {
    /// Each imports only those before it. The last has `main`.
    pub modules: Vec<SourceModule>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SourceModule {
    pub name: String,
    pub text: String,
}

impl Program {
    /// Writes each module to `NAME.core`, which makes the folder a project.
    pub fn write_to(&self, folder: &Path) -> io::Result<()> {
        std::fs::create_dir_all(folder)?;
        self.modules
            .iter()
            .try_for_each(|module| std::fs::write(folder.join(format!("{}.core", module.name)), &module.text))
    }

    pub fn parse(&self) -> Result<Vec<Module>, String> {
        let parse =
            |it: &SourceModule| ida_syntax::parse(&it.text).map_err(|error| format!("{}.core:{error}", it.name));
        self.modules.iter().map(parse).collect()
    }
}

impl std::fmt::Display for Program {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.modules.iter().try_for_each(|module| writeln!(formatter, "{}", module.text))
    }
}
