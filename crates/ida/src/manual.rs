//! `ida completions` and `ida man`, both generated from the command line's definition.

use std::path::PathBuf;

use anyhow::Context;
use clap::CommandFactory;

use crate::console::Console;
use crate::{CommandLine, Status};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ida completions bash > ~/.local/share/bash-completion/completions/ida")]
pub struct CompletionsArguments {
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ida man | man -l -\n  ida man --output ~/.local/share/man/man1")]
pub struct ManArguments {
    /// Write a page for every command into this folder
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub fn completions(arguments: CompletionsArguments, console: &Console) -> anyhow::Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut CommandLine::command(), "ida", &mut script);
    console.print(&String::from_utf8_lossy(&script))?;
    Ok(Status::Passed)
}

pub fn man(arguments: ManArguments, console: &Console) -> anyhow::Result<Status> {
    if let Some(folder) = arguments.output {
        std::fs::create_dir_all(&folder)
            .and_then(|()| clap_mangen::generate_to(CommandLine::command(), &folder))
            .with_context(|| format!("cannot write the man pages to {}", folder.display()))?;
    } else {
        let mut page = Vec::new();
        clap_mangen::Man::new(CommandLine::command()).render(&mut page)?;
        console.print(&String::from_utf8_lossy(&page))?;
    }
    Ok(Status::Passed)
}
