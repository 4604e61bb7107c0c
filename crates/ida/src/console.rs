//! The two output streams: results on standard output, everything else on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstream::{AutoStream, ColorChoice};
use anyhow::Context;
use clap::builder::styling::{AnsiColor, Style};
use ida_report::printable;

#[derive(clap::Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Messages")]
pub struct ConsoleArguments {
    /// Print only findings and errors
    #[arg(short, long, global = true, conflicts_with = "verbose", display_order = 100)]
    quiet: bool,
    /// Say why each module is analysed, and name whatever reaches a limit of the analysis
    #[arg(short, long, global = true, display_order = 100)]
    verbose: bool,
    /// When to use colour; auto heeds NO_COLOR and CLICOLOR_FORCE
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 100)]
    color: clap::ColorChoice,
}

/// Every message passes through [`printable`], since most quote the names of files or their text.
pub struct Console {
    arguments: ConsoleArguments,
    reader_left: AtomicBool,
}

impl Console {
    pub fn new(arguments: ConsoleArguments) -> Console {
        match arguments.color {
            clap::ColorChoice::Auto => ColorChoice::Auto,
            clap::ColorChoice::Always => ColorChoice::Always,
            clap::ColorChoice::Never => ColorChoice::Never,
        }
        .write_global();
        Console { arguments, reader_left: AtomicBool::new(false) }
    }

    pub fn is_quiet(&self) -> bool {
        self.arguments.quiet
    }

    pub fn is_verbose(&self) -> bool {
        self.arguments.verbose
    }

    /// Whether results should be coloured.
    pub fn is_coloured(&self) -> bool {
        AutoStream::choice(&io::stdout()) != ColorChoice::Never
    }

    /// Writes a result as it is. A reader that has gone away, as `head` does, is no error.
    pub fn print(&self, text: &str) -> anyhow::Result<()> {
        let mut output = io::stdout().lock();
        match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.reader_left.store(true, Ordering::Relaxed);
                Ok(())
            }
            result => result.context("cannot write to standard output"),
        }
    }

    /// Whether an earlier result had nobody to read it.
    pub fn has_lost_its_reader(&self) -> bool {
        self.reader_left.load(Ordering::Relaxed)
    }

    pub fn error(&self, message: impl Display) {
        labelled("error: ", AnsiColor::Red.on_default().bold(), message);
    }

    pub fn warn(&self, message: impl Display) {
        if !self.is_quiet() {
            labelled("warning: ", AnsiColor::Yellow.on_default().bold(), message);
        }
    }

    /// Shown unless `--quiet`.
    pub fn status(&self, message: impl Display) {
        if !self.is_quiet() {
            labelled("", Style::new(), message);
        }
    }

    /// Shown with `--verbose`.
    pub fn detail(&self, message: impl Display) {
        if self.is_verbose() {
            labelled("", Style::new(), message);
        }
    }
}

fn labelled(label: &str, style: Style, message: impl Display) {
    let message = message.to_string();
    let lines: Vec<_> = message.trim_end().lines().map(printable).collect();
    // With standard error closed there is nowhere left to complain.
    let _ = writeln!(anstream::stderr().lock(), "{style}{label}{style:#}{}", lines.join("\n"));
}
