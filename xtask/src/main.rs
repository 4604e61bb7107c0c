//! Development tasks, run as `cargo xtask TASK`. Each has a module with its `Arguments` and its `run`.

mod bench;
mod check_core;
mod compare;
mod corpus;
mod dist;
mod fuzz_corpus;
mod generate;
mod generate_haskell;
mod ghc_tests;
mod models;
mod mutate;
mod survey;

use std::path::Path;

use clap::Parser;

/// As in the `ida` binary, which the benchmark stands for.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Development tasks for ida")]
enum Task {
    /// Measure ida against GHC on the given projects, and on generated worst cases
    Bench(bench::Arguments),
    /// Measure the time from an edit to its answer, in `ida server` and under `--watch`, against GHC's
    BenchEdits(bench::editing::Arguments),
    /// Parse and type-check Core files
    CheckCore(check_core::Arguments),
    /// List the sites whose verdict, cause or trace differs between two binaries, with totals and times
    Compare(compare::Arguments),
    /// Make a release archive with the binary, shell completions and man pages
    Dist(dist::Arguments),
    /// Write the inputs that the fuzz targets start from
    FuzzCorpus(fuzz_corpus::Arguments),
    /// Run generated programs, and check that no site which a run reaches is called safe
    Generate(generate::Arguments),
    /// Run generated Haskell through GHC, and check that ida reports the site of every crash
    GenerateHaskell(generate_haskell::Arguments),
    /// Run the end-to-end tests with each of the given compilers
    GhcTests(ghc_tests::Arguments),
    /// Write the Core of the models of other packages, which ida embeds
    Models(models::Arguments),
    /// Delete one clause of a Haskell program at a time, and check that ida warns of each crash that follows
    Mutate(mutate::Arguments),
    /// Count the sites that a binary proves in the given projects, and draw a sample of the others
    Survey(survey::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench(arguments) => bench::run(arguments),
        Task::BenchEdits(arguments) => bench::editing::run(arguments),
        Task::CheckCore(arguments) => check_core::run(arguments),
        Task::Compare(arguments) => compare::run(arguments),
        Task::Dist(arguments) => dist::run(arguments),
        Task::FuzzCorpus(arguments) => fuzz_corpus::run(arguments),
        Task::Generate(arguments) => generate::run(arguments),
        Task::GenerateHaskell(arguments) => generate_haskell::run(arguments),
        Task::GhcTests(arguments) => ghc_tests::run(arguments),
        Task::Models(arguments) => models::run(arguments),
        Task::Mutate(arguments) => mutate::run(arguments),
        Task::Survey(arguments) => survey::run(arguments),
    }
}

/// The root of the checkout.
fn workspace_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the workspace")
}
