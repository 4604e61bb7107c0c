//! Development tasks, run as `cargo xtask TASK`. Each has a module with its `Arguments` and its `run`.

mod dist;

use std::path::Path;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Development tasks for ida")]
enum Task {
    /// Make a release archive with the binary, shell completions and man pages
    Dist(dist::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Dist(arguments) => dist::run(arguments),
    }
}

/// The root of the checkout.
fn workspace_root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is a folder of the workspace")
}
