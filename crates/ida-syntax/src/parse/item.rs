//! Parses a module's header and its items.

use super::{FORMAT_VERSION, Kind, ParseError, Parsed, Parser, excerpt, is_qualified};
use crate::{
    ARROW, Constructor, Datatype, DatatypeKind, Definition, Effect, Export, Extern, Field, INT, Lineage, Name,
    Position, Rule, Site, VOID,
};

const HEADER: &str = "`core 1; module NAME;` at the start of the file";
const ITEM: &str = "an item that starts with `source`, `import`, `export`, `entry`, `type`, `data`, `class`, \
                    `newtype`, `opaque`, `evidence`, `extern`, `site`, `declare`, `note` or `def`";
const DATA: &str = "`data NAME a b = CONSTRUCTOR TYPE TYPE | CONSTRUCTOR {label} !TYPE;`";
const DEF: &str = "`def NAME : TYPE = EXPRESSION;`";
const EXPORT: &str = "`export NAME, instance NAME, open TYPE, constructor TYPE NAME, field TYPE CONSTRUCTOR NUMBER;`";
const EXTERN: &str = "`extern NAME : TYPE;`";
const SITE: &str = "`site NUMBER RULE [LINE:COLUMN-LINE:COLUMN] \"what it misses\";`";

impl<'a> Parser<'a> {
    pub(super) fn file(&mut self) -> Parsed<()> {
        self.header()?;
        while !self.at(Kind::End) {
            self.item()?;
            self.expect(Kind::Semicolon, "`;`", "`;` after each item")?;
        }
        self.add_checks()?;
        let (source, position) = self.highest_source;
        if source as usize >= self.module.sources.len().max(1) {
            let cause = format!("this span is in source {source}, which is not declared");
            return Err(ParseError::at(position, cause, "add a `source \"FILE\";` item; they are numbered from 0"));
        }
        if self.own_source {
            let main = format!("{}::main", self.module.name);
            let mut defined = self.module.definitions.iter().map(|definition| definition.name);
            if let Some(main) = defined.find(|&name| self.text(name) == main)
                && !self.module.entries.contains(&main)
            {
                self.module.entries.push(main);
            }
        }
        Ok(())
    }

    pub(super) fn rule(&mut self) -> Parsed<Rule> {
        let Some(rule) = Rule::from_name(self.lexer.raw()) else {
            return Err(self.unexpected("a rule", &format!("one of {}", Rule::ALL.map(Rule::name).join(", "))));
        };
        self.lexer.advance()?;
        Ok(rule)
    }

    fn header(&mut self) -> Parsed<()> {
        self.lexer.advance()?;
        self.expect_word("core")?;
        // The version is judged before the next token is read, as a newer format may have other tokens.
        if self.at(Kind::Number) && self.lexer.raw().parse() != Ok(FORMAT_VERSION) {
            let version = excerpt(self.lexer.raw());
            let cause = format!("this is version {version} of Core, and this ida reads version {FORMAT_VERSION}");
            return Err(self.lexer.error(cause, "upgrade ida, or export the module again with this one"));
        }
        self.index(HEADER)?;
        self.expect(Kind::Semicolon, "`;`", HEADER)?;
        self.expect_word("module")?;
        self.module.name = self.module_name(HEADER)?;
        self.expect(Kind::Semicolon, "`;`", HEADER)
    }

    fn expect_word(&mut self, word: &str) -> Parsed<()> {
        if self.eat_word(word)? { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"), HEADER)) }
    }

    fn eat_word(&mut self, word: &str) -> Parsed<bool> {
        Ok(self.lexer.raw() == word && self.eat(Kind::Name)?)
    }

    fn module_name(&mut self, form: &str) -> Parsed<String> {
        let name = self.lexer.value().into_owned();
        if !self.at_name() || name.contains("::") || name.ends_with(':') || !is_qualified(&format!("{name}::")) {
            return Err(self.unexpected("a module's name, such as `Data.Shape` or `unit/Data.Shape`", form));
        }
        self.lexer.advance()?;
        Ok(name)
    }

    pub(super) fn string(&mut self, form: &str) -> Parsed<String> {
        let value = self.lexer.value().into_owned();
        self.expect(Kind::String, "a string", form)?;
        Ok(value)
    }

    fn item(&mut self) -> Parsed<()> {
        let start = self.lexer.position;
        if self.eat_word("def")? {
            self.definition(start, false, false)?;
        } else if self.eat_word("derived")? {
            self.after_modifier(start, false, true)?;
        } else if self.eat_word("type")? {
            self.abbreviation()?;
        } else if self.eat_word("private")? {
            let derived = self.eat_word("derived")?;
            self.after_modifier(start, true, derived)?;
        } else if self.eat_word("extern")? {
            self.external(start)?;
        } else if self.eat_word("site")? {
            self.site()?;
        } else if self.eat_word("source")? {
            let source = self.string("`source \"FILE\";`")?;
            self.module.sources.push(source);
            self.late_source |= self.own_source && !self.module.definitions.is_empty();
            self.own_source = false;
        } else if self.eat_word("declare")? {
            self.declaration()?;
        } else if self.eat_word("waive")? {
            self.waiver()?;
        } else if self.eat_word("synonym")? {
            let synonym = self.string("`synonym \"NAME PARAMETERS = TYPE\";`")?;
            self.module.synonyms.push(synonym);
        } else if self.eat_word("note")? {
            let note = self.string("`note \"TEXT\";`")?;
            self.module.notes.push(note);
        } else if self.eat_word("package")? {
            let form = "`package \"NAME\" \"VERSION\";`";
            let package = (self.string(form)?, self.string(form)?);
            self.module.packages.push(package);
        } else if self.eat_word("import")? {
            let import = self.module_name("`import MODULE;`")?;
            self.module.imports.push(import);
        } else if self.eat_word("export")? {
            self.exports()?;
        } else if self.eat_word("entry")? {
            let entry = self.global("`entry NAME;`")?;
            self.module.entries.push(entry);
        } else {
            self.datatype(start)?;
        }
        Ok(())
    }

    fn abbreviation(&mut self) -> Parsed<()> {
        const FORM: &str = "`type %NUMBER = TYPE;`";
        if !self.at(Kind::Abbreviation) {
            return Err(self.unexpected("an abbreviation", FORM));
        }
        let number = self.abbreviation_number()?;
        if self.abbreviations.contains_key(&number) {
            return Err(self.lexer.error(format!("`%{number}` is defined twice"), "give this one another number"));
        }
        self.lexer.advance()?;
        self.expect(Kind::Equals, "`=`", FORM)?;
        let ty = self.ty()?;
        self.abbreviations.insert(number, ty);
        Ok(())
    }

    /// Reads a name, and gives it with its spelling, which the caller may take for a keyword.
    fn name_or_word(&mut self, form: &str) -> Parsed<(Name, &'a str)> {
        let word = self.lexer.raw();
        Ok((self.name(form)?, word))
    }

    fn exports(&mut self) -> Parsed<()> {
        let mut exports = self.module.exports.take().unwrap_or_default();
        let mut more = !self.at(Kind::Semicolon);
        while more {
            let (name, word) = self.name_or_word(EXPORT)?;
            exports.push(match if self.at_name() { word } else { "" } {
                "instance" => Export::Instance(self.global(EXPORT)?),
                "open" => Export::Open(self.global(EXPORT)?),
                "constructor" => {
                    Export::Constructor { datatype: self.global(EXPORT)?, constructor: self.global(EXPORT)? }
                }
                "field" => Export::Field {
                    datatype: self.global(EXPORT)?,
                    constructor: self.global(EXPORT)?,
                    index: self.index(EXPORT)?,
                },
                _ => Export::Value(self.qualify(name)),
            });
            more = self.eat(Kind::Comma)?;
        }
        self.module.exports = Some(exports);
        Ok(())
    }

    fn external(&mut self, position: Position) -> Parsed<()> {
        let (mut first, mut word) = self.name_or_word(EXTERN)?;
        let lineage = lineage(word).filter(|_| !self.at(Kind::Colon));
        if lineage.is_some() {
            (first, word) = self.name_or_word(EXTERN)?;
        }
        let effect = match if self.at(Kind::Colon) { "" } else { word } {
            "unsafe" => Effect::Unsafe,
            "impure" => Effect::Impure,
            "fails" => Effect::Fails,
            "partial" => Effect::Partial(self.rule()?),
            _ => Effect::None,
        };
        let name = if effect == Effect::None { self.qualify(first) } else { self.global(EXTERN)? };
        self.expect(Kind::Colon, "`:`", EXTERN)?;
        let ty = self.used_type()?;
        self.module.externs.push(Extern { name, ty, effect, lineage: lineage.unwrap_or_default(), position });
        Ok(())
    }

    fn site(&mut self) -> Parsed<()> {
        let position = self.lexer.position;
        let number = self.index(SITE)?;
        if self.sites.insert(number, self.module.sites.len() as u32).is_some() {
            return Err(ParseError::at(
                position,
                format!("site {number} is declared twice"),
                "give this one another number",
            ));
        }
        let lineage = lineage(self.lexer.raw());
        if lineage.is_some() {
            self.lexer.advance()?;
        }
        let rule = self.rule()?;
        let span = self.span()?.ok_or_else(|| self.unexpected("a span", SITE))?;
        let mut missing = Vec::new();
        while self.at(Kind::String) {
            missing.push(self.string(SITE)?);
        }
        self.module.sites.push(Site { rule, lineage: lineage.unwrap_or_default(), span, missing });
        Ok(())
    }

    fn after_modifier(&mut self, start: Position, private: bool, derived: bool) -> Parsed<()> {
        if !self.eat_word("def")? {
            return Err(self.unexpected("`def`", "`private def NAME : TYPE = EXPRESSION;`"));
        }
        self.definition(start, private, derived)
    }

    fn definition(&mut self, start: Position, private: bool, derived: bool) -> Parsed<()> {
        let name = self.global(DEF)?;
        let display = if self.at(Kind::String) { Some(self.take()?) } else { None };
        self.definition_span = self.span()?;
        self.expect(Kind::Colon, "`:`", DEF)?;
        let ty = self.used_type()?;
        self.expect(Kind::Equals, "`=`", DEF)?;
        let body = self.expression()?;
        let span = self.definition_span.or_else(|| self.own_source.then(|| self.span_from(start)));
        self.module.definitions.push(Definition { name, display, private, derived, span, ty, body });
        Ok(())
    }

    fn datatype(&mut self, position: Position) -> Parsed<()> {
        let foreign = self.eat_word("foreign")?;
        let kind = match self.lexer.raw() {
            "data" => DatatypeKind::Data,
            "class" => DatatypeKind::Class,
            "newtype" => DatatypeKind::Newtype,
            "opaque" => DatatypeKind::Opaque,
            "evidence" => DatatypeKind::Evidence,
            _ if foreign => return Err(self.unexpected("`data`, `class`, `newtype`, `opaque` or `evidence`", DATA)),
            _ => return Err(self.unexpected("an item", ITEM)),
        };
        self.lexer.advance()?;
        if let built_in @ (INT | VOID | ARROW) = &*self.lexer.value() {
            let remedy = format!("choose another name, or write `{}::{built_in}` throughout", self.module.name);
            return Err(self.lexer.error(format!("`{built_in}` is a built-in type"), remedy));
        }
        let name = self.global(DATA)?;
        let (mut parameters, mut constructors) = (Vec::new(), Vec::new());
        if !matches!(kind, DatatypeKind::Opaque | DatatypeKind::Evidence) {
            while self.at_name() || self.at(Kind::Underscore) {
                parameters.push(self.type_variable(DATA)?);
            }
            let mut separator = Kind::Equals;
            while self.eat(separator)? {
                constructors.push(self.constructor()?);
                separator = Kind::Bar;
            }
        }
        self.builder.datatype(Datatype { name, kind, foreign, parameters, constructors });
        self.module.datatype_positions.push(position);
        Ok(())
    }

    fn constructor(&mut self) -> Parsed<Constructor> {
        let name = self.global(DATA)?;
        let (mut existentials, mut fields) = (Vec::new(), Vec::new());
        while self.eat(Kind::At)? {
            existentials.push(self.type_variable(DATA)?);
        }
        while self.at_atomic_type() || matches!(self.lexer.kind, Kind::OpenBrace | Kind::Bang) {
            let mut label = None;
            if self.eat(Kind::OpenBrace)? {
                label = Some(self.name(DATA)?);
                self.expect(Kind::CloseBrace, "`}`", DATA)?;
            }
            fields.push(Field { label, strict: self.eat(Kind::Bang)?, ty: self.used_atomic_type()? });
        }
        Ok(Constructor { name, existentials, fields })
    }
}

fn lineage(word: &str) -> Option<Lineage> {
    match word {
        "moved" => Some(Lineage::Moved),
        "added" => Some(Lineage::Added),
        _ => None,
    }
}
