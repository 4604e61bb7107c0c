//! `ida export` and `ida exporter`: from Haskell to Core, with declared inputs and outputs.

use std::path::PathBuf;

use clap::ValueHint;
use ida_driver::{Component, ExportTask};

use crate::Status;

const EXAMPLES: &str = "\
Examples:
  ida export --name shapes shapes/*.hs -o out/shapes.cores --library-output out/shapes.idal
  ida export --name app --program app/Main.hs --import out/shapes.idal -o out/app.cores -- -XLambdaCase";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Every source of the library or program. Reports name them from the current folder.
    #[arg(required = true, value_name = "SOURCE")]
    sources: Vec<PathBuf>,
    /// A name that no other library or program of the build has
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    name: String,
    /// It is a program, which starts at `main`, and not a library
    #[arg(long, conflicts_with_all = ["hidden", "library_output"])]
    program: bool,
    /// A module that the library's clients cannot import; may be repeated
    #[arg(long = "hide", value_name = "MODULE")]
    hidden: Vec<String>,
    /// The file of a library that it imports; may be repeated
    #[arg(long = "import", value_name = "FILE")]
    imports: Vec<PathBuf>,
    /// The file of a library below those; may be repeated
    #[arg(long, value_name = "FILE")]
    indirect: Vec<PathBuf>,
    /// The folder to write a .core file for each module to
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    output: PathBuf,
    /// The file to write for the exports of the library's clients
    #[arg(long, value_name = "FILE")]
    library_output: Option<PathBuf>,
    /// What `ida exporter` wrote [default: the one in the user's cache, built if need be]
    #[arg(long, value_name = "FILE")]
    exporter: Option<PathBuf>,
    /// The compiler [default: IDA_GHC, or ghc on the PATH]
    #[arg(long, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    ghc: Option<PathBuf>,
    /// Flags for GHC
    #[arg(last = true, value_name = "GHC FLAGS")]
    ghc_flags: Vec<String>,
}

#[derive(clap::Args)]
pub struct ExporterArguments {
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The compiler [default: IDA_GHC, or ghc on the PATH]
    #[arg(long, value_name = "PATH", value_hint = ValueHint::ExecutablePath)]
    ghc: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<Status> {
    let Arguments { sources, name, program, hidden, imports, indirect, exporter, ghc, ghc_flags, .. } = arguments;
    let component = Component { name, sources, is_program: program, hidden };
    let mut task = ExportTask { component, imports, indirect, exporter, ..ExportTask::default() };
    (task.request.path, task.request.ghc, task.request.ghc_flags) = (".".into(), ghc, ghc_flags);
    ida_driver::export(&task, &arguments.output, arguments.library_output.as_deref())?;
    Ok(Status::Passed)
}

pub fn exporter(ExporterArguments { output, ghc }: ExporterArguments) -> anyhow::Result<Status> {
    ida_driver::write_exporter(ghc, &output)?;
    Ok(Status::Passed)
}
