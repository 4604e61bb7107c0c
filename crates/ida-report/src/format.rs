//! The output formats.

mod diagnostic;
mod html;
mod human;
pub(crate) mod json;
mod lines;
mod sarif;

pub use human::{explain, shell_word};

use crate::model::{Location, Report, Severity, Site};
use crate::source::Sources;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Human,
    Short,
    Json,
    Sarif,
    Github,
    Html,
}

/// What a format needs beside the report.
pub struct Style<'a> {
    pub sources: &'a Sources,
    /// The project's folder as the reader's tools see it, with a `/` at its end, or nothing.
    pub prefix: &'a str,
    /// The name of the project.
    pub title: &'a str,
    /// What follows `ida explain SITE` to choose the same project.
    pub explain_arguments: &'a str,
    pub colour: bool,
    /// Whether `human`, `short` and `github` list the sites that only a client can reach.
    pub notes: bool,
    /// Whether `human` shows every finding in full.
    pub all: bool,
    /// Leave out help and totals.
    pub quiet: bool,
}

pub fn render(report: &Report, format: Format, style: &Style<'_>) -> String {
    match format {
        Format::Human => human::render(report, style),
        Format::Short => lines::short(report, style),
        Format::Json => json::render(report),
        Format::Sarif => sarif::render(report, style),
        Format::Github => lines::github(report, style),
        Format::Html => html::render(report, style),
    }
}

impl Style<'_> {
    /// The findings that a format for reading lists.
    fn shown<'r>(&self, report: &'r Report) -> Vec<&'r Site> {
        report.findings().into_iter().filter(|site| self.notes || site.level() != Severity::Note).collect()
    }

    /// `FILE:LINE`.
    fn place(&self, location: &Location) -> String {
        format!("{}:{}", self.path(&location.file), location.line)
    }

    /// A file of the project, as the reader's tools see it.
    fn path(&self, file: &str) -> String {
        if std::path::Path::new(file).is_absolute() {
            return file.to_owned();
        }
        let (mut prefix, mut file) = (self.prefix, file);
        while let (Some(rest), Some(folder)) = (file.strip_prefix("../"), prefix.strip_suffix('/')) {
            (prefix, file) = (&folder[..folder.rfind('/').map_or(0, |slash| slash + 1)], rest);
        }
        format!("{prefix}{file}")
    }
}
