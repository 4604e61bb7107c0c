//! `ida analyse`: one module from declared inputs to one declared output.

use std::path::PathBuf;

use anyhow::ensure;
use ida_driver::Task;

use crate::Status;
use crate::config::Precision;

const EXAMPLES: &str = "\
Examples:
  ida analyse Types.core -o Types.idai
  ida analyse Eval.core --import Types.idai -o Eval.idai
  ida analyse Even.core Odd.core -o Even.idai -o Odd.idai      modules that import each other";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The module's Core, or that of every module of an import cycle
    #[arg(required = true, value_name = "UNIT.core")]
    units: Vec<PathBuf>,
    /// The interface files of its imports; others are ignored
    #[arg(long = "import", value_name = "FILE", num_args = 0..)]
    imports: Vec<PathBuf>,
    /// The interface file to write, once for each unit
    #[arg(short, long = "output", required = true, value_name = "FILE")]
    outputs: Vec<PathBuf>,
    /// Which facts refinements can state; every module of a program needs the same
    #[arg(long, value_enum, default_value = "shapes")]
    precision: Precision,
}

pub fn run(Arguments { units, imports, outputs, precision }: Arguments) -> anyhow::Result<Status> {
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
    ida_driver::analyse(&Task { units: units.into_iter().zip(outputs).collect(), imports, precision })?;
    Ok(Status::Passed)
}
