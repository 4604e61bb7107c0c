//! Runs generated Haskell, and checks that ida reports the site of every crash.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Error, ensure};
use ida_oracle::haskell::{Batch, Tally, Tools, shrink};

#[derive(clap::Args)]
pub struct Arguments {
    /// The binary to judge
    #[arg(long)]
    ida: PathBuf,
    /// The compiler
    #[arg(long, env = "IDA_GHC", default_value = "ghc")]
    ghc: PathBuf,
    /// How many batches to try. Programs and libraries take turns
    #[arg(long, default_value_t = 100)]
    batches: u64,
    /// How many trials a batch has
    #[arg(long, default_value_t = 200)]
    trials: usize,
    /// The first seed. Each batch has the next
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Start every trial from the grammar's program or library of this name, such as all-inputs
    #[arg(long)]
    root: Option<String>,
    /// How many different misses to shrink and save
    #[arg(long, default_value_t = 5)]
    keep: usize,
    /// Where to save them [default: target/generated-haskell]
    #[arg(long)]
    output: Option<PathBuf>,
}

pub fn run(arguments: Arguments) -> anyhow::Result<()> {
    let tools = Tools { ida: std::path::absolute(&arguments.ida)?, ghc: arguments.ghc, environment: Vec::new() };
    let output = arguments.output.unwrap_or_else(|| crate::workspace_root().join("target/generated-haskell"));
    let (start, mut tally, mut missed, mut broken) = (Instant::now(), Tally::default(), 0, 0);
    let mut causes: Vec<Vec<String>> = Vec::new();
    for seed in (arguments.seed..).take(arguments.batches as usize) {
        let batch = Batch::with_root(seed, arguments.trials, arguments.root.as_deref());
        let judgement = match tools.judge(&batch) {
            Ok(judgement) => judgement,
            Err(message) => {
                broken += 1;
                let folder = output.join(seed.to_string());
                batch.write_to(&folder).map_err(Error::msg)?;
                println!("seed {seed}: {message}\nsee {}", folder.display());
                continue;
            }
        };
        tally += judgement.tally;
        missed += judgement.misses.len();
        eprintln!("after seed {seed}: {} functions, {} crashes, {missed} missed", tally.functions, tally.crashing);
        for miss in &judgement.misses {
            let features = batch.trials[miss.trial].features();
            if causes.iter().any(|cause| cause.iter().all(|feature| features.contains(feature))) {
                continue;
            }
            if causes.len() >= arguments.keep {
                println!("seed {seed}, trial {}: {}; it has {}", miss.trial, miss.account, features.join(", "));
                continue;
            }
            let (small, account) = shrink(&tools, &batch, miss).map_err(Error::msg)?;
            let (cause, folder) = (small.trials[0].features(), output.join(format!("{seed}-{}", miss.trial)));
            small.write_to(&folder).map_err(Error::msg)?;
            println!("{}: {account}; see {}", cause.join(", "), folder.display());
            causes.push(cause);
        }
    }
    let Tally { trials, functions, crashing, proved } = tally;
    println!("{trials} trials with {functions} functions in {:.0?}", start.elapsed());
    println!("{crashing} crash, of which {missed} are missed; {proved} of the others are proved");
    ensure!(broken == 0, "{broken} batches got no verdicts");
    ensure!(missed == 0, "ida misses crashes");
    Ok(())
}
