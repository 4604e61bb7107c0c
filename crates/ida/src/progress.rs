//! What a running build shows on standard error: a bar on a terminal, and a line for each slow step elsewhere.

use std::io::IsTerminal;
use std::time::Duration;

use ida_driver::Progress;
use ida_report::printable;
use indicatif::{ProgressBar, ProgressStyle};

use crate::console::Console;

/// The bar goes away when this is dropped.
pub struct Meter<'a> {
    console: &'a Console,
    bar: ProgressBar,
}

impl Meter<'_> {
    pub fn start(console: &Console) -> Meter<'_> {
        if console.is_quiet() || !std::io::stderr().is_terminal() {
            return Meter { console, bar: ProgressBar::hidden() };
        }
        let bar = ProgressBar::no_length().with_style(style("{spinner} {elapsed:>3} {wide_msg}"));
        bar.enable_steady_tick(Duration::from_millis(120));
        Meter { console, bar }
    }

    /// Counts modules as GHC finishes them, and then, once their number is known, as they are analysed.
    pub fn show(&self, progress: Progress<'_>) {
        match progress {
            Progress::Step(step) if self.bar.is_hidden() => self.console.status(step),
            Progress::Step(step) => self.bar.set_message(printable(step).into_owned()),
            Progress::Detail(detail) => self.bar.suspend(|| self.console.detail(detail)),
            Progress::Planned(count) => self.set_length(self.bar.position() + count as u64),
            Progress::Exported { module } => {
                self.bar.inc(1);
                self.bar.set_message(printable(module).into_owned());
            }
            Progress::Module { module, done, total: Some(total), .. } => {
                self.set_length(total as u64);
                self.bar.set_position(done as u64);
                let message = if done < total { printable(module) } else { "following the flows".into() };
                self.bar.set_message(message.into_owned());
            }
            Progress::Module { .. } => {}
        }
    }

    fn set_length(&self, length: u64) {
        if self.bar.length().is_none() {
            self.bar.set_style(style("{spinner} {elapsed:>3} [{bar:24}] {pos}/{len} {wide_msg}"));
        }
        self.bar.set_length(length);
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("the template is valid").progress_chars("=> ").tick_chars(r"|/-\ ")
}
