//! Runs generated programs and checks that ida calls no site `safe` that a run reaches.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::ensure;
use ida_oracle::{Defect, Fault, Tally, Trial};

#[derive(clap::Args)]
pub struct Arguments {
    /// How many programs to try
    #[arg(long, default_value_t = 1_000_000)]
    count: u64,
    /// The first seed. Each program has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Seed one fault on purpose, to see how often the programs notice
    #[arg(long, value_parser = Fault::ALL.map(|(name, _)| name))]
    fault: Option<String>,
    /// How many programs with a defect to shrink and save
    #[arg(long, default_value_t = 5)]
    keep: u64,
    /// Where to save them, one folder a seed [default: target/generated]
    #[arg(long)]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let fault =
        Fault::ALL.into_iter().find(|(name, _)| Some(*name) == arguments.fault.as_deref()).map(|(_, fault)| fault);
    let output = arguments.output.unwrap_or_else(|| crate::workspace_root().join("target/generated"));
    let (start, mut tally, mut defects) = (Instant::now(), Tally::default(), 0);
    for seed in arguments.seed..arguments.seed.saturating_add(arguments.count) {
        let (program, trial) = (ida_oracle::generate(seed), Trial { seed, fault });
        match program.parse().map_err(Defect::Malformed).and_then(|modules| ida_oracle::judge(&modules, trial)) {
            Ok(counts) => tally += counts,
            Err(defect) if defects < arguments.keep => {
                defects += 1;
                let folder = output.join(seed.to_string());
                program.write_to(&folder.join("original"))?;
                let (small, defect) = ida_oracle::shrink(&program, trial, &defect);
                small.write_to(&folder.join("shrunk"))?;
                println!("seed {seed}: {defect}; see {}", folder.display());
            }
            Err(_) => defects += 1,
        }
    }
    let Tally { programs, crashing, proved, libraries, widened, limited, sites, reached_sites, safe_sites } = tally;
    println!("{} programs in {:.0?}, {defects} with a defect", programs + defects, start.elapsed());
    println!("{crashing} crash, {proved} have a proved site, {libraries} crash in a library that is also judged alone");
    println!("with tiny limits, {widened} of those that crash are widened and {limited} reach another limit");
    println!("{sites} sites: {reached_sites} reached, {safe_sites} proved");
    ensure!(
        (defects > 0) == fault.is_some(),
        if defects > 0 { "the analysis has a defect" } else { "no program noticed the fault" }
    );
    Ok(())
}
