//! Reads the text form of Core by recursive descent, in one pass.
//!
//! The parser resolves and qualifies names and enforces the [limits](crate::limits). Whether names exist and types
//! agree is left to the checker.

mod declaration;
mod error;
mod expression;
mod item;
mod lexer;
mod ty;

pub use error::ParseError;
use error::Parsed;
pub(crate) use lexer::is_bare;
use lexer::{Kind, Lexer};
use rustc_hash::FxHashMap;

use crate::limits::MAX_BYTES;
use crate::{ExprId, Module, Name, Position, SignatureBuilder, Span, TypeId};

/// The newest version of the text form that can be read, and the one that is written.
pub const FORMAT_VERSION: u32 = 1;

/// Reads one module. In the result, an expression's children come before it.
pub fn parse(text: &str) -> Result<Module, ParseError> {
    if text.len() > MAX_BYTES {
        let cause = format!("the text is longer than the limit of {MAX_BYTES} bytes");
        return Err(*ParseError::at(Position { line: 1, column: 1 }, cause, "split the module"));
    }
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    let mut parser = Parser::new(text, true);
    parser.file().map_err(|error| *error)?;
    if parser.late_source {
        // Definitions were read as if the text were its own source.
        parser = Parser::new(text, false);
        parser.file().map_err(|error| *error)?;
    }
    Ok(Module { signature: parser.builder.finish(), ..parser.module })
}

/// Whether a name has a module. An operator that merely holds `::` has none.
pub(crate) fn is_qualified(name: &str) -> bool {
    name.starts_with(|first: char| first.is_alphanumeric() || matches!(first, '_' | '$')) && name.contains("::")
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    builder: SignatureBuilder,
    module: Module,
    /// By [`Name`].
    symbols: Vec<Symbol>,
    /// By [`TypeId`].
    measures: Vec<ty::Measure>,
    total_type_size: u64,
    abbreviations: FxHashMap<u32, TypeId>,
    /// From a declared site's number to its index.
    sites: FxHashMap<u32, u32>,
    /// The unqualified names inside a `rec` that were taken for globals. A later binding of it may still claim them.
    unclaimed: FxHashMap<Name, Vec<ExprId>>,
    open_recs: u32,
    expression_depth: u32,
    type_depth: u32,
    definition_span: Option<Span>,
    /// The highest source number in any span, and where that span is.
    highest_source: (u32, Position),
    /// No `source` item has been seen, so spans are places in this text.
    own_source: bool,
    /// A `source` item came after a definition that was read without one.
    late_source: bool,
}

/// What the parser knows about one spelling.
#[derive(Clone, Copy, Default)]
struct Symbol {
    qualified: bool,
    /// How many enclosing binders bind it as a variable.
    bindings: u32,
    /// A type lambda or a pattern around here binds it.
    bound_type: bool,
    /// What it means as a global name.
    global: Option<Name>,
    /// What it means in a type.
    ty: Option<TypeId>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, own_source: bool) -> Self {
        Parser {
            lexer: Lexer::new(text),
            builder: SignatureBuilder::new(),
            module: Module::default(),
            symbols: Vec::new(),
            measures: Vec::new(),
            total_type_size: 0,
            abbreviations: FxHashMap::default(),
            sites: FxHashMap::default(),
            unclaimed: FxHashMap::default(),
            open_recs: 0,
            expression_depth: 0,
            type_depth: 0,
            definition_span: None,
            highest_source: (0, Position::default()),
            own_source,
            late_source: false,
        }
    }

    fn at(&self, kind: Kind) -> bool {
        self.lexer.kind == kind
    }

    fn at_name(&self) -> bool {
        matches!(self.lexer.kind, Kind::Name | Kind::Quoted)
    }

    fn eat(&mut self, kind: Kind) -> Parsed<bool> {
        let found = self.at(kind);
        if found {
            self.lexer.advance()?;
        }
        Ok(found)
    }

    /// `form` shows how the enclosing construct is written.
    fn expect(&mut self, kind: Kind, wanted: &str, form: &str) -> Parsed<()> {
        if self.at(kind) { self.lexer.advance() } else { Err(self.unexpected(wanted, form)) }
    }

    #[cold]
    fn unexpected(&self, wanted: &str, form: &str) -> Box<ParseError> {
        let found = match self.lexer.kind {
            Kind::End => "the end of the text".to_owned(),
            Kind::Quoted => excerpt(self.lexer.raw()),
            _ => format!("`{}`", excerpt(self.lexer.raw())),
        };
        self.lexer.error(format!("expected {wanted}, but found {found}"), format!("write {form}"))
    }

    fn intern(&mut self, text: &str) -> Name {
        let name = self.builder.name(text);
        if name.0 as usize == self.symbols.len() {
            self.symbols.push(Symbol { qualified: is_qualified(text), ..Symbol::default() });
        }
        name
    }

    fn symbol(&mut self, name: Name) -> &mut Symbol {
        &mut self.symbols[name.0 as usize]
    }

    fn text(&self, name: Name) -> &str {
        self.builder.signature().name(name)
    }

    /// Interns the text of the current token and moves past it.
    fn take(&mut self) -> Parsed<Name> {
        let name = self.intern(&self.lexer.value());
        self.lexer.advance()?;
        Ok(name)
    }

    /// A name as it is spelt.
    fn name(&mut self, form: &str) -> Parsed<Name> {
        if self.at_name() { self.take() } else { Err(self.unexpected("a name", form)) }
    }

    fn global(&mut self, form: &str) -> Parsed<Name> {
        let name = self.name(form)?;
        Ok(self.qualify(name))
    }

    fn qualify(&mut self, name: Name) -> Name {
        let symbol = *self.symbol(name);
        if symbol.qualified {
            return name;
        }
        symbol.global.unwrap_or_else(|| {
            let global = self.intern(&format!("{}::{}", self.module.name, self.text(name)));
            self.symbol(name).global = Some(global);
            global
        })
    }

    /// The name at a binder.
    fn variable(&mut self, form: &str) -> Parsed<Name> {
        let position = self.lexer.position;
        let name = if self.at(Kind::Underscore) { self.take()? } else { self.name(form)? };
        if self.symbol(name).qualified {
            let cause = format!("the qualified name `{}` cannot be a variable", excerpt(self.text(name)));
            return Err(ParseError::at(position, cause, "use a name without `::`; a type follows a single `:`"));
        }
        Ok(name)
    }

    /// The number of a site, a field or a version.
    fn index(&mut self, form: &str) -> Parsed<u32> {
        let parsed = self.lexer.raw().parse().ok().filter(|_| self.at(Kind::Number));
        let index = parsed.ok_or_else(|| self.unexpected("a number from 0 to 4294967295", form))?;
        self.lexer.advance()?;
        Ok(index)
    }

    fn span(&mut self) -> Parsed<Option<Span>> {
        if !self.at(Kind::Span) {
            return Ok(None);
        }
        let span = self.lexer.span;
        if span.file > self.highest_source.0 {
            self.highest_source = (span.file, self.lexer.position);
        }
        self.lexer.advance()?;
        Ok(Some(span))
    }

    /// The stretch of this text from `start` to the end of the last token read.
    fn span_from(&self, start: Position) -> Span {
        let end = self.lexer.previous_end;
        Span { file: 0, line: start.line, column: start.column, end_line: end.line, end_column: end.column }
    }
}

/// Enough of a text to recognise it in a message.
fn excerpt(text: &str) -> String {
    let mut characters = text.chars().map(|character| if character.is_control() { '\u{fffd}' } else { character });
    let start: String = characters.by_ref().take(80).collect();
    if characters.next().is_some() { start + "..." } else { start }
}
