//! The `ida` command line. Each command has a module with its `Arguments` and its `run`.

mod analyse;
mod baseline;
mod build;
mod cache;
mod check;
mod config;
mod confirm;
mod console;
mod doctor;
mod explain;
mod export;
mod inspect;
mod link;
mod listing;
mod manual;
mod paths;
mod progress;
mod project;
mod server;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::console::{Console, ConsoleArguments};

const EXAMPLES: &str = "\
Examples:
  ida build                                      check the project in this folder
  ida explain src/Eval.hs:12                     see why a site has its verdict
  ida build --write-baseline ida-baseline.json   accept today's findings
  ida build --baseline ida-baseline.json         fail on new findings alone

Exit status:
  0  no site is unproven, apart from suppressed ones
  1  at least one is
  2  ida could not analyse something";

/// Inference makes many small allocations on several threads.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Proves that a Haskell program cannot crash on a pattern match, or shows the flow that may make it crash
#[derive(Parser)]
#[command(name = "ida", version, after_help = EXAMPLES)]
struct CommandLine {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    console: ConsoleArguments,
}

#[derive(Subcommand)]
enum Command {
    /// Check a project: prove each site safe, or show how it may be reached
    Build(build::Arguments),
    /// Run the project's code, confined, in search of an input that crashes at each finding
    Confirm(confirm::Arguments),
    /// Say why a verdict is what it is, or what a rule checks
    Explain(explain::Arguments),
    /// Serve findings to an editor, as a language server on standard input and output
    Server(server::Arguments),
    /// Say which tools and settings were found, and what is missing
    Doctor(doctor::Arguments),
    /// Show what the cache holds, and what was inferred about a module
    Inspect(inspect::Arguments),
    /// Build ida's exporter for a GHC, as an input of `ida export`
    Exporter(export::ExporterArguments),
    /// Translate one library or program to Core, for build systems that schedule the work themselves
    Export(export::Arguments),
    /// Analyse modules of Core to interface files, for such build systems
    #[command(alias = "analyze")]
    Analyse(analyse::Arguments),
    /// Report as `ida build` does, from interface files and their Core
    Link(link::Arguments),
    /// Measure, check, shrink or empty the cache
    Cache(cache::Arguments),
    /// Print a completion script for a shell
    Completions(manual::CompletionsArguments),
    /// Print the man page
    Man(manual::ManArguments),
}

/// How a command ends. One that returns an error ends as `Broken`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Status {
    Passed = 0,
    Failed = 1,
    Broken = 2,
}

fn main() -> ExitCode {
    let CommandLine { command, console } = CommandLine::parse();
    let console = Console::new(console);
    // The panic hook has already printed the message.
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| run(command, &console)))
        .unwrap_or_else(|_| Err(anyhow::anyhow!("ida has a bug; please report it with the message above")));
    let status = result.unwrap_or_else(|error| {
        console.error(format_args!("{error:#}"));
        Status::Broken
    });
    ExitCode::from(status as u8)
}

fn run(command: Command, console: &Console) -> anyhow::Result<Status> {
    match command {
        Command::Build(arguments) => build::run(arguments, console),
        Command::Confirm(arguments) => confirm::run(arguments, console),
        Command::Explain(arguments) => explain::run(arguments, console),
        Command::Server(arguments) => server::run(arguments),
        Command::Doctor(arguments) => doctor::run(arguments, console),
        Command::Inspect(arguments) => inspect::run(arguments, console),
        Command::Exporter(arguments) => export::exporter(arguments),
        Command::Export(arguments) => export::run(arguments),
        Command::Analyse(arguments) => analyse::run(arguments),
        Command::Link(arguments) => link::run(arguments, console),
        Command::Cache(arguments) => cache::run(arguments, console),
        Command::Completions(arguments) => manual::completions(arguments, console),
        Command::Man(arguments) => manual::man(arguments, console),
    }
}
