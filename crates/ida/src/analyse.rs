//! `ida analyse`: from Core to interface files, with declared inputs and outputs.

use std::path::PathBuf;

use anyhow::ensure;
use ida_driver::Task;

use crate::Status;
use crate::config::Precision;

const EXAMPLES: &str = "\
Examples:
  ida analyse Types.core -o Types.idai
  ida analyse Eval.core --import Types.idai -o Eval.idai
  ida analyse Even.core Odd.core -o Even.idai -o Odd.idai      modules that import each other
  ida analyse app.cores --import lib.summaries -o app.interfaces  what ida export wrote";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// Core files or folders of them; an import cycle must be given whole
    #[arg(required = true, value_name = "UNIT.core")]
    units: Vec<PathBuf>,
    /// The interface files of their imports, or folders of them; others are ignored
    #[arg(long = "import", value_name = "FILE", num_args = 0..)]
    imports: Vec<PathBuf>,
    /// The interface file to write, or the folder for a folder; once for each unit
    #[arg(short, long = "output", required = true, value_name = "FILE")]
    outputs: Vec<PathBuf>,
    /// A folder for copies that hold only what importers see, and so change less often
    #[arg(long, value_name = "DIR")]
    summaries: Option<PathBuf>,
    /// One of the project's own packs, as ida.toml lists them for `ida link`; may be repeated
    #[arg(long = "pack", value_name = "FILE")]
    packs: Vec<PathBuf>,
    /// Which facts refinements can state; every module of a program needs the same
    #[arg(long, value_enum, default_value = "shapes")]
    precision: Precision,
}

pub fn run(Arguments { units, imports, outputs, summaries, packs, precision }: Arguments) -> anyhow::Result<Status> {
    ensure!(
        units.len() == outputs.len(),
        "each .core file needs an output of its own, and there are {} and {}\nhelp: give -o once for each, in the same order",
        units.len(),
        outputs.len()
    );
    let precision = match precision {
        Precision::Paper => ida_driver::Precision::Paper,
        Precision::Shapes => ida_driver::Precision::Shapes,
    };
    ida_driver::analyse(&Task {
        units: units.into_iter().zip(outputs).collect(),
        imports,
        summaries,
        packs,
        precision,
    })?;
    Ok(Status::Passed)
}
