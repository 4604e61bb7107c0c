//! How `ida inspect` and `ida cache` print what they find.

use ida_report::{json_text, printable};

use crate::console::Console;

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Human,
    Json,
}

pub fn print_json(console: &Console, value: &serde_json::Value) -> anyhow::Result<()> {
    console.print(&json_text(value))
}

/// Names come from files that anyone may have written, so every line is made harmless to a terminal.
pub fn print_lines(console: &Console, lines: Vec<String>) -> anyhow::Result<()> {
    console.print(&lines.iter().flat_map(|line| [printable(line), "\n".into()]).collect::<String>())
}
