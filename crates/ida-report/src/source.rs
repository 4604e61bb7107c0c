//! The project's source files, and the way from GHC's lines and columns to their text.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;
use std::ops::Range;
use std::path::PathBuf;
use std::rc::Rc;

use crate::lexer::{self, Lexed};
use crate::model::{Location, Report};
use crate::text::{decode, printable};

/// Reads each file at most once, and only if a report needs it.
pub struct Sources {
    root: PathBuf,
    files: RefCell<HashMap<String, Option<Rc<Source>>>>,
}

/// A file's text, with plain line ends and nothing that a terminal would obey.
pub(crate) struct Source {
    text: String,
    line_starts: Vec<usize>,
    is_literate: bool,
    lexed: OnceCell<Lexed>,
}

impl Sources {
    /// Paths are relative to `root`.
    pub fn new(root: impl Into<PathBuf>) -> Sources {
        Sources { root: root.into(), files: RefCell::default() }
    }

    /// Supplies a file's contents in place of those on disk.
    pub fn insert(&self, file: &str, bytes: &[u8]) {
        self.files.borrow_mut().insert(file.to_owned(), Some(Rc::new(Source::new(file, bytes))));
    }

    /// Moves each call's location onto the called name where a preprocessor has shifted the line's columns.
    pub fn realign(&self, report: &mut Report) {
        for site in &mut report.sites {
            if let Some(callee) = &site.callee
                && let Some(source) = self.get(&site.location.file)
                && let Some(range) = source.find_shifted(&site.location, callee)
            {
                let moved = source.location(&site.location.file, range);
                let old = std::mem::replace(&mut site.location, moved);
                for step in site.trace.iter_mut().filter(|step| step.location == old) {
                    step.location = site.location.clone();
                }
            }
        }
        report.sites.sort_by(|a, b| a.location.cmp(&b.location));
    }

    pub(crate) fn get(&self, file: &str) -> Option<Rc<Source>> {
        if let Some(known) = self.files.borrow().get(file) {
            return known.clone();
        }
        let source = self.bytes(file).map(|bytes| Rc::new(Source::new(file, &bytes)));
        self.files.borrow_mut().insert(file.to_owned(), source.clone());
        source
    }

    /// Whether there is a file or a folder at this path.
    pub(crate) fn exists(&self, path: &str) -> bool {
        self.root.join(path).exists()
    }

    /// A file as it is on disk.
    pub(crate) fn bytes(&self, file: &str) -> Option<Vec<u8>> {
        // A `LINE` pragma can name anything, a device included.
        Some(self.root.join(file)).filter(|path| path.is_file()).and_then(|path| std::fs::read(path).ok())
    }

    /// The start and end columns counted in characters, as editors and code hosts want them.
    pub(crate) fn character_columns(&self, location: &Location) -> (u32, u32) {
        let counted = self.get(&location.file).and_then(|source| {
            let range = source.range(location)?;
            let column = |offset| source.line_before(offset).chars().count() as u32 + 1;
            Some((column(range.start), column(range.end)))
        });
        counted.unwrap_or((location.column.max(1), location.end_column.max(1)))
    }
}

impl Source {
    pub fn new(file: &str, bytes: &[u8]) -> Source {
        let mut text = String::with_capacity(bytes.len());
        let mut line_starts = Vec::new();
        for line in decode(bytes).lines() {
            line_starts.push(text.len());
            if line.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
                text.push_str(line);
            } else {
                text.push_str(&printable(&line.replace(['\r', '\x0c'], " ")));
            }
            text.push('\n');
        }
        let is_literate = [".lhs", ".lhs-boot", ".ly"].iter().any(|extension| file.ends_with(extension));
        Source { text, line_starts, is_literate, lexed: OnceCell::new() }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn lexed(&self) -> &Lexed {
        self.lexed.get_or_init(|| lexer::lex(&self.text, self.is_literate))
    }

    pub fn line_count(&self) -> u32 {
        self.line_starts.len() as u32
    }

    /// Without its line end.
    pub fn line(&self, line: u32) -> Option<Range<usize>> {
        let start = *self.line_starts.get((line as usize).checked_sub(1)?)?;
        Some(start..self.line_starts.get(line as usize).unwrap_or(&self.text.len()) - 1)
    }

    pub fn line_of(&self, offset: usize) -> u32 {
        self.line_starts.partition_point(|start| *start <= offset) as u32
    }

    pub fn column_of(&self, offset: usize) -> u32 {
        self.line_before(offset).chars().fold(1, advance)
    }

    /// The text that a location covers. Where the columns do not fit the line, as after a macro, it is the whole line.
    pub fn range(&self, location: &Location) -> Option<Range<usize>> {
        let first = self.line(location.line)?;
        let last_line = location.end_line.clamp(location.line, self.line_count());
        let last = self.line(last_line)?;
        let start = self.offset(first.clone(), location.column);
        let end = self.offset(last.clone(), location.end_column);
        let indentation = self.text[first.clone()].len() - self.text[first.clone()].trim_start().len();
        Some(match (start, end) {
            (Some(start), Some(end)) if start <= end => start..end,
            (Some(start), None) if start < last.end => start..last.end,
            _ => first.start + indentation..last.end,
        })
    }

    pub fn location(&self, file: &str, range: Range<usize>) -> Location {
        Location {
            file: file.to_owned(),
            line: self.line_of(range.start),
            column: self.column_of(range.start),
            end_line: self.line_of(range.end),
            end_column: self.column_of(range.end),
        }
    }

    fn line_before(&self, offset: usize) -> &str {
        &self.text[self.line(self.line_of(offset)).map_or(offset, |line| line.start)..offset]
    }

    fn offset(&self, line: Range<usize>, column: u32) -> Option<usize> {
        let mut current = 1;
        for (index, character) in self.text[line.clone()].char_indices() {
            if current >= column {
                return Some(line.start + index);
            }
            current = advance(current, character);
        }
        (current >= column).then_some(line.end)
    }

    /// The nearest use of `name` on the location's line, if the location itself does not hold one.
    fn find_shifted(&self, location: &Location, name: &str) -> Option<Range<usize>> {
        let line = self.line(location.line).filter(|_| location.line == location.end_line)?;
        let exact = self.offset(line.clone(), location.column).zip(self.offset(line.clone(), location.end_column));
        if exact.is_some_and(|(start, end)| self.text.get(start..end).is_some_and(|text| text.contains(name))) {
            return None;
        }
        let is_use = |token: &&Range<usize>| {
            self.text[(*token).clone()].strip_suffix(name).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        };
        let uses = self.lexed().tokens_in(line).iter().filter(is_use);
        uses.min_by_key(|token| self.column_of(token.start).abs_diff(location.column)).cloned()
    }
}

/// The column after a character, as GHC counts.
fn advance(column: u32, character: char) -> u32 {
    if character == '\t' { (column - 1) / 8 * 8 + 9 } else { column + 1 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(line: u32, column: u32, end_column: u32) -> Location {
        Location { file: "A.hs".to_owned(), line, column, end_line: line, end_column }
    }

    fn covered(bytes: &[u8], location: Location) -> Option<String> {
        let source = Source::new("A.hs", bytes);
        source.range(&location).map(|range| source.text()[range].to_owned())
    }

    #[test]
    fn columns_follow_ghc() {
        assert_eq!(covered(b"f =\thead xs", at(1, 9, 13)).unwrap(), "head");
        assert_eq!(covered("\u{feff}é = head xs".as_bytes(), at(1, 5, 9)).unwrap(), "head");
        assert_eq!(covered(b"\r\n{-\xe9-} head\r\n", at(2, 7, 11)).unwrap(), "head");
    }

    #[test]
    fn columns_past_the_line_cover_all_of_it() {
        assert_eq!(covered(b"  f = FIRST(xs)", at(1, 30, 34)).unwrap(), "f = FIRST(xs)");
        assert_eq!(covered(b"f = 1", at(2, 1, 2)), None);
        assert_eq!(covered(b"", at(0, 0, 0)), None);
    }

    #[test]
    fn a_name_shifted_by_a_macro_is_found_again() {
        let source = Source::new("A.hs", b"f = ZERO + L.head xs + headway");
        assert_eq!(source.find_shifted(&at(1, 9, 15), "head"), Some(11..17));
        assert_eq!(source.find_shifted(&at(1, 12, 18), "head"), None);
    }
}
