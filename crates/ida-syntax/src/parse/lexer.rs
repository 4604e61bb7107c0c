//! Splits Core text into tokens. A token is a range of the text, so nothing is allocated.

use std::borrow::Cow;

use super::error::{ParseError, Parsed};
use crate::{Position, Rule, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A plain or qualified name. The words that open items are names too.
    Name,
    Quoted,
    String,
    Number,
    Abbreviation,
    Rule,
    /// Its value is [`Lexer::span`].
    Span,
    Underscore,
    As,
    Case,
    Cast,
    Fail,
    Forall,
    In,
    Let,
    Lit,
    Of,
    Rec,
    Test,
    Unreachable,
    Arrow,
    At,
    Backslash,
    Bang,
    Bar,
    Colon,
    Comma,
    Dot,
    Equals,
    Question,
    Semicolon,
    OpenBrace,
    CloseBrace,
    Open,
    Close,
    End,
}

pub(crate) struct Lexer<'a> {
    text: &'a str,
    /// The current token.
    pub kind: Kind,
    pub position: Position,
    /// The value of the last span token.
    pub span: Span,
    /// Just past the token before the current one.
    pub previous_end: Position,
    start: usize,
    offset: usize,
    line: u32,
    /// `offset - origin` is the column. Tabs and multi-byte characters move it.
    origin: isize,
}

const NAME_BYTES: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'' | b'$' | b'#' | b'.');
        byte += 1;
    }
    table
};

impl<'a> Lexer<'a> {
    /// Stands before the first token.
    pub fn new(text: &'a str) -> Self {
        let position = Position { line: 1, column: 1 };
        let span = Span::default();
        Lexer {
            text,
            kind: Kind::End,
            position,
            span,
            previous_end: position,
            start: 0,
            offset: 0,
            line: 1,
            origin: -1,
        }
    }

    /// The current token as it is written.
    pub fn raw(&self) -> &'a str {
        &self.text[self.start..self.offset]
    }

    /// The text that the current name or string stands for.
    pub fn value(&self) -> Cow<'a, str> {
        let raw = self.raw();
        if !matches!(self.kind, Kind::Quoted | Kind::String) {
            return Cow::Borrowed(raw);
        }
        let mut rest = &raw[1..raw.len() - 1];
        if !rest.contains('\\') {
            return Cow::Borrowed(rest);
        }
        let mut value = String::with_capacity(rest.len());
        while let Some((before, after)) = rest.split_once('\\') {
            let (character, length) = escape(after).expect("escapes are checked when the token is read");
            value.push_str(before);
            value.push(character);
            rest = &after[length..];
        }
        Cow::Owned(value + rest)
    }

    pub fn advance(&mut self) -> Parsed<()> {
        self.previous_end = self.here();
        self.skip_blanks();
        self.start = self.offset;
        self.position = self.here();
        let Some(&byte) = self.text.as_bytes().get(self.offset) else {
            self.kind = Kind::End;
            return Ok(());
        };
        self.offset += 1;
        self.kind = match byte {
            b'(' => Kind::Open,
            b')' => Kind::Close,
            b'{' => Kind::OpenBrace,
            b'}' => Kind::CloseBrace,
            b'@' => Kind::At,
            b'\\' => Kind::Backslash,
            b'!' => Kind::Bang,
            b'|' => Kind::Bar,
            b':' => Kind::Colon,
            b',' => Kind::Comma,
            b'.' => Kind::Dot,
            b'=' => Kind::Equals,
            b'?' => Kind::Question,
            b';' => Kind::Semicolon,
            b'-' if self.peek() == b'>' => {
                self.offset += 1;
                Kind::Arrow
            }
            b'0'..=b'9' => self.digits(Kind::Number),
            b'-' if self.peek().is_ascii_digit() => self.digits(Kind::Number),
            b'%' if self.peek().is_ascii_digit() => self.digits(Kind::Abbreviation),
            b'"' => self.delimited(byte, Kind::String)?,
            b'`' => self.delimited(byte, Kind::Quoted)?,
            b'[' => {
                self.span = self.read_span().ok_or_else(|| {
                    self.error(
                        "malformed span",
                        "write `[LINE:COLUMN-LINE:COLUMN]`, or `[SOURCE|LINE:COLUMN-LINE:COLUMN]`",
                    )
                })?;
                Kind::Span
            }
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$' => self.word(),
            _ => {
                self.offset -= 1;
                let character = self.character();
                if !character.is_alphabetic() {
                    let cause = format!("unexpected character `{}`", character.escape_debug());
                    return Err(self.error(cause, "put a name that holds symbols in backquotes"));
                }
                self.word()
            }
        };
        Ok(())
    }

    /// An error at the current token.
    #[cold]
    pub fn error(&self, cause: impl Into<String>, remedy: impl Into<String>) -> Box<ParseError> {
        ParseError::at(self.position, cause, remedy)
    }

    fn here(&self) -> Position {
        Position { line: self.line, column: (self.offset as isize - self.origin) as u32 }
    }

    fn byte_at(&self, offset: usize) -> u8 {
        self.text.as_bytes().get(offset).copied().unwrap_or(0)
    }

    fn peek(&self) -> u8 {
        self.byte_at(self.offset)
    }

    fn character(&self) -> char {
        self.text[self.offset..].chars().next().unwrap_or('\0')
    }

    fn skip_tab(&mut self) {
        self.origin -= (7 - (self.here().column - 1) % 8) as isize;
        self.offset += 1;
    }

    fn skip_character(&mut self) {
        let length = self.character().len_utf8();
        self.offset += length;
        self.origin += length as isize - 1;
    }

    fn skip_blanks(&mut self) {
        loop {
            match self.peek() {
                b' ' | b'\r' => self.offset += 1,
                b'\t' => self.skip_tab(),
                b'\n' => {
                    self.line += 1;
                    self.origin = self.offset as isize;
                    self.offset += 1;
                }
                b'-' if self.byte_at(self.offset + 1) == b'-' => {
                    let rest = &self.text[self.offset..];
                    self.offset += rest.find('\n').unwrap_or(rest.len());
                }
                _ => return,
            }
        }
    }

    fn digits(&mut self, kind: Kind) -> Kind {
        while self.peek().is_ascii_digit() {
            self.offset += 1;
        }
        kind
    }

    fn delimited(&mut self, quote: u8, kind: Kind) -> Parsed<Kind> {
        loop {
            match self.text.as_bytes().get(self.offset) {
                Some(&byte) if byte == quote => break,
                None | Some(b'\n') => {
                    let remedy = format!("close it with {} on the same line; write a line end as \\n", quote as char);
                    return Err(self.error("this quotation is never closed", remedy));
                }
                Some(b'\\') => match escape(&self.text[self.offset + 1..]) {
                    Some((_, length)) => self.offset += 1 + length,
                    None => {
                        let remedy = "the escapes are \\\\, \\\", \\`, \\n and \\u{HEX}";
                        return Err(ParseError::at(self.here(), "unknown escape", remedy));
                    }
                },
                Some(b'\t') => self.skip_tab(),
                Some(0x80..) => self.skip_character(),
                Some(_) => self.offset += 1,
            }
        }
        self.offset += 1;
        Ok(kind)
    }

    fn read_span(&mut self) -> Option<Span> {
        let first = self.span_number()?;
        let (file, line) = if self.span_mark(b'|').is_some() { (first, self.span_number()?) } else { (0, first) };
        let mut after = |mark| self.span_mark(mark).and_then(|()| self.span_number());
        let span = Span { file, line, column: after(b':')?, end_line: after(b'-')?, end_column: after(b':')? };
        self.span_mark(b']').map(|()| span)
    }

    fn span_mark(&mut self, mark: u8) -> Option<()> {
        self.skip_blanks();
        (self.peek() == mark).then(|| self.offset += 1)
    }

    fn span_number(&mut self) -> Option<u32> {
        self.skip_blanks();
        let start = self.offset;
        self.digits(Kind::Number);
        self.text[start..self.offset].parse().ok()
    }

    /// Skips the rest of a plain name, which never ends in a dot.
    fn plain(&mut self) {
        loop {
            while NAME_BYTES[self.peek() as usize] {
                self.offset += 1;
            }
            if self.peek() < 0x80 || !self.character().is_alphanumeric() {
                break;
            }
            self.skip_character();
        }
        while self.byte_at(self.offset - 1) == b'.' {
            self.offset -= 1;
        }
    }

    fn starts_name(&self, offset: usize) -> bool {
        self.text[offset..].starts_with(|character: char| character.is_alphabetic() || matches!(character, '_' | '$'))
    }

    fn word(&mut self) -> Kind {
        self.plain();
        if matches!(self.peek(), b'-' | b'/') {
            // Only a unit and a rule hold hyphens.
            let mut end = self.offset;
            while NAME_BYTES[self.byte_at(end) as usize]
                || self.byte_at(end) == b'-' && NAME_BYTES[self.byte_at(end + 1) as usize]
            {
                end += 1;
            }
            if self.byte_at(end) == b'/' && self.starts_name(end + 1) {
                self.offset = end + 1;
                self.plain();
            } else if Rule::from_name(&self.text[self.start..end]).is_some() {
                self.offset = end;
                return Kind::Rule;
            }
        }
        if self.peek() == b':' && self.byte_at(self.offset + 1) == b':' && self.starts_name(self.offset + 2) {
            self.offset += 2;
            self.plain();
        }
        match self.raw().as_bytes() {
            b"_" => Kind::Underscore,
            b"as" => Kind::As,
            b"case" => Kind::Case,
            b"cast" => Kind::Cast,
            b"fail" => Kind::Fail,
            b"forall" => Kind::Forall,
            b"in" => Kind::In,
            b"let" => Kind::Let,
            b"lit" => Kind::Lit,
            b"of" => Kind::Of,
            b"rec" => Kind::Rec,
            b"test" => Kind::Test,
            b"unreachable" => Kind::Unreachable,
            _ => Kind::Name,
        }
    }
}

/// Whether a name can be written without backquotes.
pub(crate) fn is_bare(name: &str) -> bool {
    let mut lexer = Lexer::new(name);
    lexer.advance().is_ok() && lexer.kind == Kind::Name && lexer.raw().len() == name.len()
}

/// The character for the escape that follows a backslash, and the escape's length.
fn escape(text: &str) -> Option<(char, usize)> {
    match *text.as_bytes().first()? {
        byte @ (b'\\' | b'"' | b'`') => Some((byte as char, 1)),
        b'n' => Some(('\n', 1)),
        b'u' => {
            let rest = text.strip_prefix("u{")?;
            let length = rest.bytes().take_while(u8::is_ascii_hexdigit).count();
            let code = u32::from_str_radix(&rest[..length], 16).ok().filter(|&code| code <= char::MAX as u32)?;
            // Haskell's strings may hold surrogates, which Rust's cannot.
            let character = char::from_u32(code).unwrap_or(char::REPLACEMENT_CHARACTER);
            rest[length..].starts_with('}').then_some((character, length + 3))
        }
        _ => None,
    }
}
