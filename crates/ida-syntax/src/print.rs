//! Writes a module as Core text that the parser reads back as the same module, apart from positions and numbering.

mod ty;

use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::limits::with_stack;
use crate::parse::{is_bare, is_qualified};
use crate::{
    Argument, Binding, Case, Datatype, DatatypeKind, Definition, Effect, Export, Expr, ExprId, FORMAT_VERSION, INT,
    Lineage, Literal, Module, Name, Pattern, Span, Type,
};

/// Deeper code is not indented further, so that the text stays linear in the module.
const DEEPEST_INDENT: usize = 24;

pub fn print(module: &Module) -> String {
    let mut printer = Printer::new(module);
    printer.header();
    let header = std::mem::take(&mut printer.text);
    printer.items();
    header + &printer.types.declarations + &printer.text
}

/// A string or a name between these quotation marks, as Core writes it.
pub fn quoted(quote: char, text: &str) -> String {
    let mut written = String::from(quote);
    for character in text.chars() {
        match character {
            '\n' => written.push_str("\\n"),
            _ if character == quote || character == '\\' => written.extend(['\\', character]),
            _ if character.is_control() => written.extend(character.escape_unicode()),
            _ => written.push(character),
        }
    }
    written.push(quote);
    written
}

struct Printer<'a> {
    module: &'a Module,
    text: String,
    indent: usize,
    types: ty::Abbreviations,
    /// The spellings of variables, which would capture a global that was written without its module.
    variables: FxHashSet<&'a str>,
}

impl<'a> Printer<'a> {
    fn new(module: &'a Module) -> Self {
        let mut variables = FxHashSet::default();
        let mut bind = |name: Name| _ = variables.insert(module.name(name));
        for expression in &module.expressions {
            match expression {
                Expr::Lambda { parameter, .. } => bind(*parameter),
                Expr::Let { bindings, .. } => bindings.iter().for_each(|binding| bind(binding.name)),
                Expr::Case(case) => {
                    case.binder.into_iter().for_each(&mut bind);
                    for alternative in &case.alternatives {
                        if let Pattern::Constructor { fields, .. } = &alternative.pattern {
                            fields.iter().for_each(|&(_, name)| bind(name));
                        }
                    }
                }
                _ => {}
            }
        }
        Printer { module, text: String::new(), indent: 0, types: ty::Abbreviations::new(module), variables }
    }

    fn put(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    fn number(&mut self, number: impl std::fmt::Display) -> &mut Self {
        _ = write!(self.text, "{number}");
        self
    }

    fn new_line(&mut self) -> &mut Self {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n("  ", self.indent.min(DEEPEST_INDENT)));
        self
    }

    fn quoted(&mut self, quote: char, text: &str) -> &mut Self {
        self.put(&quoted(quote, text))
    }

    fn word(&mut self, text: &str) -> &mut Self {
        if is_bare(text) { self.put(text) } else { self.quoted('`', text) }
    }

    fn name(&mut self, name: Name) -> &mut Self {
        self.word(self.module.name(name))
    }

    /// A global name without its module, if that is this one.
    fn own(&self, name: Name) -> Option<&'a str> {
        let rest = self.module.name(name).strip_prefix(&self.module.name)?.strip_prefix("::")?;
        (!is_qualified(rest)).then_some(rest)
    }

    fn global(&mut self, name: Name) -> &mut Self {
        match self.own(name) {
            Some(own) if !self.variables.contains(own) => self.word(own),
            _ => self.name(name),
        }
    }

    fn span(&mut self, span: Option<Span>) -> &mut Self {
        let Some(Span { file, line, column, end_line, end_column }) = span else { return self };
        self.put("[");
        if file > 0 {
            self.number(file).put("|");
        }
        self.number(format_args!("{line}:{column}-{end_line}:{end_column}]"))
    }

    fn header(&mut self) {
        let module = self.module;
        self.put("core ").number(FORMAT_VERSION).put(";\nmodule ").word(&module.name).put(";\n");
        for source in &module.sources {
            self.put("source ").quoted('"', source).put(";\n");
        }
        for import in &module.imports {
            self.put("import ").word(import).put(";\n");
        }
        if let Some(exports) = &module.exports {
            self.put("export");
            for (index, &export) in exports.iter().enumerate() {
                self.put(if index > 0 { ",\n  " } else { " " });
                match export {
                    Export::Value(name) => self.global(name),
                    Export::Instance(name) => self.put("instance ").global(name),
                    Export::Open(datatype) => self.put("open ").type_name(datatype),
                    Export::Constructor { datatype, constructor } => {
                        self.put("constructor ").type_name(datatype).put(" ").global(constructor)
                    }
                    Export::Field { datatype, constructor, index } => {
                        self.put("field ").type_name(datatype).put(" ").global(constructor).put(" ").number(index)
                    }
                };
            }
            self.put(";\n");
        }
        for &entry in &module.entries {
            self.put("entry ").global(entry).put(";\n");
        }
        self.put("\n");
    }

    fn items(&mut self) {
        let module = self.module;
        module.signature.datatypes.iter().for_each(|datatype| self.datatype(datatype));
        for external in &module.externs {
            self.put("extern ").lineage(external.lineage);
            match external.effect {
                Effect::None => &mut *self,
                Effect::Unsafe => self.put("unsafe "),
                Effect::Impure => self.put("impure "),
                Effect::Fails => self.put("fails "),
                Effect::Partial(rule) => self.put("partial ").put(rule.name()).put(" "),
            };
            self.global(external.name).put(" : ").ty(external.ty).put(";\n");
        }
        for (number, site) in module.sites.iter().enumerate() {
            self.put("site ").number(number).put(" ").lineage(site.lineage);
            self.put(site.rule.name()).put(" ").span(Some(site.span));
            for missing in &site.missing {
                self.put(" ").quoted('"', missing);
            }
            self.put(";\n");
        }
        for (package, version) in &module.packages {
            self.put("package ").quoted('"', package).put(" ").quoted('"', version).put(";\n");
        }
        for note in &module.notes {
            self.put("note ").quoted('"', note).put(";\n");
        }
        self.declarations();
        let is_check = |name| module.declarations.iter().any(|declaration| declaration.check == Some(name));
        let written = module.definitions.iter().filter(|definition| !is_check(definition.name));
        written.for_each(|definition| self.definition(definition));
    }

    fn declarations(&mut self) {
        for synonym in &self.module.synonyms {
            self.put("synonym ").quoted('"', synonym).put(";\n");
        }
        for (number, declaration) in self.module.declarations.iter().enumerate() {
            self.put("declare ").span(Some(declaration.span)).put(" ").quoted('"', &declaration.text);
            if let Some(subject) = declaration.subject {
                self.put(" of ").global(subject);
            }
            for name in &declaration.similar {
                self.put(" ").quoted('"', name);
            }
            self.put(";\n");
            if declaration.is_waived {
                self.put("waive ").number(number).put(";\n");
            }
        }
    }

    fn lineage(&mut self, lineage: Lineage) -> &mut Self {
        self.put(match lineage {
            Lineage::Kept => "",
            Lineage::Moved => "moved ",
            Lineage::Added => "added ",
        })
    }

    fn datatype(&mut self, datatype: &Datatype) {
        let keyword = match datatype.kind {
            DatatypeKind::Data => "data ",
            DatatypeKind::Class => "class ",
            DatatypeKind::Newtype => "newtype ",
            DatatypeKind::Opaque => "opaque ",
            DatatypeKind::Evidence => "evidence ",
        };
        self.put(if datatype.foreign { "foreign " } else { "" }).put(keyword).type_name(datatype.name);
        self.each(" ", &datatype.parameters);
        for (index, constructor) in datatype.constructors.iter().enumerate() {
            self.put(if index > 0 { " | " } else { " = " }).global(constructor.name);
            self.each(" @", &constructor.existentials);
            for field in &constructor.fields {
                self.put(" ");
                if let Some(label) = field.label {
                    self.put("{").name(label).put("} ");
                }
                self.put(if field.strict { "!" } else { "" }).atomic_type(field.ty);
            }
        }
        self.put(";\n");
    }

    fn each(&mut self, prefix: &str, names: &[Name]) {
        for &name in names {
            self.put(prefix).name(name);
        }
    }

    fn definition(&mut self, definition: &Definition) {
        self.put(if definition.private { "\nprivate " } else { "\n" });
        self.put(if definition.derived { "derived def " } else { "def " }).global(definition.name);
        if let Some(display) = definition.display {
            let display = self.module.name(display);
            self.put(" ").quoted('"', display);
        }
        self.span(definition.span).put(" : ").ty(definition.ty).put(" =");
        self.indent = 1;
        self.new_line().expression(definition.body).put(";\n");
    }

    fn expression(&mut self, id: ExprId) -> &mut Self {
        if self.module.is_chosen(id) { self.put("(| ").form(id).put(")") } else { self.form(id) }
    }

    fn form(&mut self, id: ExprId) -> &mut Self {
        with_stack(|| match self.module.expression(id) {
            Expr::Lambda { .. } | Expr::TypeLambda { .. } => self.lambda(id),
            Expr::Let { recursive: false, bindings, body } => {
                for binding in bindings {
                    self.put("let ").binding(binding).put(" in").new_line();
                }
                self.expression(*body)
            }
            Expr::Let { bindings, body, .. } => {
                self.put("rec ").block(bindings, Self::binding).put(" in").new_line().expression(*body)
            }
            Expr::Case(case) => self.case(case),
            Expr::Apply { function, arguments } => {
                self.atom(*function);
                for argument in arguments {
                    match *argument {
                        Argument::Value(value) => self.put(" ").atom(value),
                        Argument::Type(ty) => self.put(" @").atomic_type(ty),
                    };
                }
                self
            }
            &Expr::Cast { value, ty } => self.put("cast ").atomic_type(ty).put(" ").atom(value),
            &Expr::Fail { site, ty } => self.put("fail ").number(site).put(" ").atomic_type(ty),
            &Expr::Unreachable { ty } => self.put("unreachable ").atomic_type(ty),
            &Expr::Literal { value, ty } if !self.is_atom(id) => {
                self.put("lit ").literal(value).put(" ").atomic_type(ty)
            }
            &Expr::Literal { value, .. } => self.literal(value),
            &Expr::Local(name) => self.name(name),
            &Expr::Global { name, span } => self.global(name).span(span),
        })
    }

    fn is_atom(&self, id: ExprId) -> bool {
        match *self.module.expression(id) {
            Expr::Local(_) | Expr::Global { .. } => true,
            Expr::Literal { value: Literal::Integer(_), ty } => {
                matches!(self.module.signature.ty(ty), Type::Con(name) if self.module.name(name) == INT)
            }
            _ => false,
        }
    }

    fn atom(&mut self, id: ExprId) -> &mut Self {
        if self.is_atom(id) || self.module.is_chosen(id) {
            self.expression(id)
        } else {
            self.put("(").expression(id).put(")")
        }
    }

    fn literal(&mut self, literal: Literal) -> &mut Self {
        match literal {
            Literal::Integer(number) => self.number(number),
            Literal::Text(text) => self.quoted('"', self.module.name(text)),
            Literal::Unknown => self.put("_"),
        }
    }

    fn lambda(&mut self, whole: ExprId) -> &mut Self {
        self.put("\\");
        let mut id = whole;
        loop {
            match *self.module.expression(id) {
                _ if id != whole && self.module.is_chosen(id) => return self.put("-> ").expression(id),
                Expr::Lambda { parameter, ty, body } => {
                    self.put("(").name(parameter).put(" : ").ty(ty).put(") ");
                    id = body;
                }
                Expr::TypeLambda { parameter, body } => {
                    self.put("@").name(parameter).put(" ");
                    id = body;
                }
                _ => return self.put("-> ").expression(id),
            }
        }
    }

    fn binding(&mut self, binding: &Binding) -> &mut Self {
        self.name(binding.name).put(" : ").ty(binding.ty).put(" = ").expression(binding.value)
    }

    fn block<T>(&mut self, entries: &[T], entry: impl for<'p> Fn(&'p mut Self, &T) -> &'p mut Self) -> &mut Self {
        self.put("{").indent += 1;
        for (index, item) in entries.iter().enumerate() {
            entry(self.put(if index > 0 { ";" } else { "" }).new_line(), item);
        }
        self.indent -= 1;
        self.new_line().put("}")
    }

    fn case(&mut self, case: &Case) -> &mut Self {
        self.put(if case.test { "test " } else { "case " }).expression(case.scrutinee);
        if let Some(binder) = case.binder {
            self.put(" as ").name(binder);
        }
        self.put(" : ").ty(case.ty).put(" of ").block(&case.alternatives, |printer, alternative| {
            printer.pattern(&alternative.pattern).put(" -> ").expression(alternative.body)
        })
    }

    fn pattern(&mut self, pattern: &Pattern) -> &mut Self {
        match pattern {
            Pattern::Default => self.put("_"),
            Pattern::Literal(Literal::Unknown) => self.put("lit _"),
            Pattern::Literal(literal) => self.literal(*literal),
            Pattern::Constructor { name, existentials, fields } => {
                self.global(*name).each(" @", existentials);
                let in_order = fields.iter().zip(0..).all(|(&(index, _), expected)| index == expected);
                for (count, &(index, name)) in fields.iter().enumerate() {
                    if in_order {
                        self.put(" ").name(name);
                    } else {
                        self.put(if count > 0 { ", " } else { " {" }).number(index).put(" = ").name(name);
                    }
                }
                self.put(if in_order { "" } else { "}" })
            }
        }
    }
}
