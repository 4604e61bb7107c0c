//! A file's text, and the way between GHC's positions and the protocol's.
//!
//! GHC counts characters from 1, with tab stops every 8. The protocol counts UTF-16 code units from 0.

use std::sync::{Arc, OnceLock};

use ida_report::Location;
use serde::{Deserialize, Serialize};

const BYTE_ORDER_MARK: char = '\u{feff}';

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position {
    pub line: u32,
    pub character: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Range {
    pub start: Position,
    pub end: Position,
}

#[derive(Debug, Default)]
pub(crate) struct Text {
    pub contents: Arc<str>,
    line_starts: OnceLock<Vec<usize>>,
}

impl Range {
    pub fn touches(&self, other: Range) -> bool {
        self.start <= other.end && other.start <= self.end
    }
}

impl Text {
    pub fn new(contents: impl Into<Arc<str>>) -> Text {
        Text { contents: contents.into(), line_starts: OnceLock::new() }
    }

    /// Without its end. Past the last, it is empty.
    pub fn line(&self, line: u32) -> &str {
        self.contents[self.line_start(line)..self.line_start(line.saturating_add(1))].trim_end_matches(['\r', '\n'])
    }

    /// What ends its lines.
    pub fn line_end(&self) -> &'static str {
        if self.contents.contains("\r\n") { "\r\n" } else { "\n" }
    }

    /// Whether the two differ at most in what an editor hides: a byte-order mark, and the kind of line end.
    pub fn reads_as(&self, other: &str) -> bool {
        self.contents.trim_start_matches(BYTE_ORDER_MARK).lines().eq(other.trim_start_matches(BYTE_ORDER_MARK).lines())
    }

    /// Where the columns do not fit the line, as after a macro, it is the line.
    pub fn range(&self, location: &Location) -> Range {
        let start = self.position(location.line, location.column);
        let end = self.position(location.end_line, location.end_column).max(start);
        let is_past_the_end = start == end && location.end_column > location.column;
        Range { start: if is_past_the_end { Position { character: 0, ..start } } else { start }, end }
    }

    /// From GHC's line and column.
    pub fn position(&self, line: u32, column: u32) -> Position {
        let line = line.saturating_sub(1);
        let (mut reached, mut character) = (1, 0);
        for next in self.line(line).chars() {
            let is_mark = next == BYTE_ORDER_MARK && line == 0 && character == 0;
            if reached >= column && !is_mark {
                break;
            }
            reached = if next == '\t' { (reached - 1) / 8 * 8 + 9 } else { reached + u32::from(!is_mark) };
            character += next.len_utf16() as u32;
        }
        Position { line, character }
    }

    /// The line of a position, split there. One past the line's end is at its end.
    pub fn split_line(&self, position: Position) -> (&str, &str) {
        let (line, mut units) = (self.line(position.line), 0);
        let is_reached = |(_, next): &(usize, char)| {
            units += next.len_utf16();
            units > position.character as usize
        };
        line.split_at(line.char_indices().find(is_reached).map_or(line.len(), |(index, _)| index))
    }

    pub fn with_edit(&self, range: Range, replacement: &str) -> Text {
        let offset = |position: Position| self.line_start(position.line) + self.split_line(position).0.len();
        let (start, end) = (offset(range.start), offset(range.end.max(range.start)));
        Text::new([&self.contents[..start], replacement, &self.contents[end..]].concat())
    }

    /// Where a range of this text stands in another version of it. `None` unless all that differs lies above or below.
    pub fn follow(&self, range: Range, other: &Text) -> Option<Range> {
        let [own_count, other_count] = [self, other].map(|text| text.line_starts().len() as u32);
        let agree = |own, others| {
            self.line(own).trim_start_matches(BYTE_ORDER_MARK) == other.line(others).trim_start_matches(BYTE_ORDER_MARK)
        };
        if (0..=range.end.line.min(own_count)).all(|line| agree(line, line)) {
            return Some(range);
        }
        let moved = |line: u32| line.checked_add(other_count)?.checked_sub(own_count);
        let position = |position: Position| Some(Position { line: moved(position.line)?, ..position });
        let is_same_below = (range.start.line..own_count).all(|line| moved(line).is_some_and(|to| agree(line, to)));
        is_same_below.then_some(Range { start: position(range.start)?, end: position(range.end)? })
    }

    fn line_start(&self, line: u32) -> usize {
        self.line_starts().get(line as usize).copied().unwrap_or(self.contents.len())
    }

    fn line_starts(&self) -> &[usize] {
        let after_line_ends = || self.contents.match_indices('\n').map(|(index, _)| index + 1);
        self.line_starts.get_or_init(|| [0].into_iter().chain(after_line_ends()).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn on_line(line: u32, start: u32, end: u32) -> Range {
        Range { start: Position { line, character: start }, end: Position { line, character: end } }
    }

    #[test]
    fn tabs_marks_and_astral_characters_shift_columns() {
        let text = Text::new("\u{feff}a = head\r\nf\t'😀' = head");
        let at = |line, column| Location { file: String::new(), line, column, end_line: line, end_column: column + 4 };
        assert_eq!(text.range(&at(1, 5)), on_line(0, 5, 9));
        assert_eq!(text.range(&at(2, 15)), on_line(1, 9, 13));
        assert_eq!(text.range(&at(2, 70)), on_line(1, 0, 13));
    }

    #[test]
    fn an_edit_outside_the_text_or_inside_a_character_does_no_harm() {
        let text = Text::new("😀b\nc");
        assert_eq!(&*text.with_edit(on_line(0, 2, 3), "x").contents, "😀x\nc");
        assert_eq!(&*text.with_edit(on_line(0, 1, 99), "").contents, "\nc");
        assert_eq!(&*text.with_edit(on_line(u32::MAX, 5, 0), "!").contents, "😀b\nc!");
    }

    #[test]
    fn a_range_follows_its_lines_unless_they_change() {
        let text = Text::new("a\nb\nc\n");
        let follow = |other: &str| text.follow(on_line(1, 0, 1), &Text::new(other)).map(|range| range.start.line);
        assert_eq!(
            ["a\nb\nx\ny\n", "x\ny\nb\nc\n", "b\nc\n", "a\nx\nc\n"].map(follow),
            [Some(1), Some(2), Some(0), None]
        );
    }
}
