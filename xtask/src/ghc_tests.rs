//! Runs the end-to-end tests with each of several compilers.

use std::env;
use std::path::{self, Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

#[derive(clap::Args)]
pub struct Arguments {
    /// The compilers. Programs beside one, such as its cabal, come first on the PATH
    #[arg(required = true, value_name = "PATH-TO-GHC")]
    compilers: Vec<PathBuf>,
    /// Run only the tests whose names hold this text, such as `twins::`; may be repeated
    #[arg(long, value_name = "TEXT")]
    filter: Vec<String>,
}

pub fn run(arguments: Arguments) -> Result<()> {
    // A wrong path is reported before any test is run.
    let compilers = arguments.compilers.iter().map(|path| Compiler::find(path)).collect::<Result<Vec<_>>>()?;
    let listed = tests(&arguments.filter).arg("--list").output().context("cannot start cargo")?;
    ensure!(listed.status.success(), "the tests do not compile:\n{}", String::from_utf8_lossy(&listed.stderr));
    let count = String::from_utf8_lossy(&listed.stdout).lines().filter(|line| line.ends_with(": test")).count();
    ensure!(count > 0, "no test has {} in its name", arguments.filter.join(" or "));

    let mut failed = Vec::new();
    for compiler in &compilers {
        println!("GHC {}: {count} tests", compiler.version);
        if !compiler.passes(tests(&arguments.filter))? {
            failed.push(compiler.version.as_str());
        }
    }
    ensure!(failed.is_empty(), "tests failed with GHC {}", failed.join(" and "));
    println!("{count} tests passed with each compiler");
    Ok(())
}

fn tests(filters: &[String]) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.args(["test", "--package", "ida", "--test", "end_to_end", "--"]).args(filters);
    command.current_dir(crate::workspace_root());
    command
}

struct Compiler {
    /// An absolute path, or a name to look for on the PATH.
    program: PathBuf,
    version: String,
}

impl Compiler {
    fn find(given: &Path) -> Result<Self> {
        let program = if given.components().count() > 1 { path::absolute(given)? } else { given.to_owned() };
        let not_ghc = || format!("{} does not run as GHC; give the path of a `ghc` program", given.display());
        let answer = Command::new(&program).arg("--numeric-version").output().with_context(not_ghc)?;
        let version = String::from_utf8_lossy(&answer.stdout).trim().to_owned();
        ensure!(answer.status.success() && version.starts_with(|first: char| first.is_ascii_digit()), not_ghc());
        Ok(Self { program, version })
    }

    fn passes(&self, mut tests: Command) -> Result<bool> {
        let beside = self.program.parent().filter(|folder| folder.is_absolute()).map(Path::to_owned);
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths(beside.into_iter().chain(env::split_paths(&inherited)))?;
        Ok(tests.env("IDA_GHC", &self.program).env("PATH", path).status().context("cannot start cargo")?.success())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_that_is_not_ghc_is_refused() {
        for program in ["/no/such/ghc", "true"] {
            let error = Compiler::find(Path::new(program)).err().expect("it is refused").to_string();
            assert!(error.starts_with(&format!("{program} does not run as GHC")), "{error}");
        }
    }
}
