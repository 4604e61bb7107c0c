//! A call as the Haskell that a client would write.

use std::collections::{BTreeMap, BTreeSet};

use super::table::{Role, Row, Table};
use super::term::Term;

/// For each exposed module, the names that it exports.
pub(crate) type Exports = BTreeMap<String, Vec<String>>;

pub(crate) struct Spelling {
    /// What follows `import`.
    pub imports: Vec<String>,
    /// It has a type that can be shown, so that GHCi evaluates it.
    pub expression: String,
}

struct Speller<'a> {
    table: &'a Table,
    /// The exports of the modules that are imported unqualified.
    in_scope: Vec<&'a Vec<String>>,
    with_types: bool,
}

impl Spelling {
    /// `with_types` gives each of the library's functions its type, for a call that would otherwise be ambiguous.
    pub fn of(term: &Term, table: &Table, exports: &Exports, with_types: bool) -> Spelling {
        let rows = || term.nodes().into_iter().map(|node| &table.rows[node.row]).filter(|row| !row.module.is_empty());
        let import =
            |row: &Row| if row.role == Role::Maker { format!("qualified {}", row.module) } else { row.module.clone() };
        let imports: BTreeSet<String> = rows().map(import).collect();
        let in_scope = imports.iter().filter_map(|module| exports.get(module)).collect();
        let speller = Speller { table, in_scope, with_types };
        let expression = match table.forcers[term.ty(table)].map(|row| table.rows[row].name.as_str()) {
            Some("shown") => speller.expression(term),
            Some("counted") => format!("{} {}", speller.of_prelude("length"), speller.atom(term)),
            _ => format!("{} {} ()", speller.of_prelude("seq"), speller.atom(term)),
        };
        Spelling { imports: imports.into_iter().collect(), expression }
    }

    /// The imports, as the lines of a module.
    pub fn header(&self) -> String {
        self.imports.iter().map(|import| format!("import {import}\n")).collect()
    }
}

impl Speller<'_> {
    fn expression(&self, term: &Term) -> String {
        let row = &self.table.rows[term.row];
        let all =
            |terms: Vec<&Term>| terms.into_iter().map(|part| self.expression(part)).collect::<Vec<_>>().join(", ");
        match (row.role, term.arguments.as_slice()) {
            (Role::Integer | Role::Natural, _) => term.text.clone(),
            (Role::Character, _) => quoted(&term.text, '\''),
            (Role::String, _) => quoted(&term.text, '"'),
            _ if is_tuple(row) => format!("({})", all(term.arguments.iter().collect())),
            _ => match (self.elements(term), term.arguments.as_slice()) {
                (Some(elements), _) => format!("[{}]", all(elements)),
                (None, [left, right]) if is_operator(&row.name) && !self.is_typed(row) => {
                    format!("{} {} {}", self.atom(left), self.name(row), self.atom(right))
                }
                (None, arguments) => {
                    let words = [self.function(row)].into_iter().chain(arguments.iter().map(|it| self.atom(it)));
                    words.collect::<Vec<_>>().join(" ")
                }
            },
        }
    }

    fn atom(&self, term: &Term) -> String {
        let (row, text) = (&self.table.rows[term.row], self.expression(term));
        let is_closed = term.arguments.is_empty() || is_tuple(row) || self.elements(term).is_some();
        if is_closed && !text.starts_with('-') { text } else { format!("({text})") }
    }

    /// `None` unless it is a list that is written out to its end.
    fn elements<'t>(&self, mut term: &'t Term) -> Option<Vec<&'t Term>> {
        let mut elements = Vec::new();
        loop {
            match (self.table.rows[term.row].name.as_str(), term.arguments.as_slice()) {
                ("[]", _) => return Some(elements),
                (":", [first, rest]) => (elements.push(first), term = rest).0,
                _ => return None,
            }
        }
    }

    fn function(&self, row: &Row) -> String {
        let name = if is_operator(&row.name) { format!("({})", self.name(row)) } else { self.name(row) };
        if self.is_typed(row) { format!("({name} :: {})", row.signature) } else { name }
    }

    fn is_typed(&self, row: &Row) -> bool {
        self.with_types && row.role == Role::Function
    }

    fn name(&self, row: &Row) -> String {
        let rivals = self.in_scope.iter().filter(|names| names.contains(&row.name)).count();
        match row.role {
            _ if row.module.is_empty() => self.of_prelude(&row.name),
            Role::Function | Role::Constructor if !row.clashes && rivals <= 1 => row.name.clone(),
            _ => format!("{}.{}", row.module, row.name),
        }
    }

    fn of_prelude(&self, name: &str) -> String {
        let is_hidden = self.in_scope.iter().any(|names| names.iter().any(|other| other == name));
        format!("{}{name}", if is_hidden { "Prelude." } else { "" })
    }
}

fn is_tuple(row: &Row) -> bool {
    row.module.is_empty() && (row.name.starts_with('(') || row.name.starts_with("Tuple") || row.name == "Unit")
}

fn is_operator(name: &str) -> bool {
    !name.starts_with(|first: char| first.is_alphabetic() || "_([".contains(first))
}

/// A Haskell literal that is all printable ASCII.
pub(super) fn quoted(text: &str, quote: char) -> String {
    let mut literal = String::from(quote);
    let mut characters = text.chars().peekable();
    while let Some(character) = characters.next() {
        match character {
            '\n' => literal += "\\n",
            '\t' => literal += "\\t",
            _ if character == quote || character == '\\' => literal.extend(['\\', character]),
            ' '..='~' => literal.push(character),
            _ => {
                let gap = if characters.peek().is_some_and(char::is_ascii_digit) { "\\&" } else { "" };
                literal += &format!("\\{}{gap}", u32::from(character));
            }
        }
    }
    literal.push(quote);
    literal
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_number_after_an_escape_stays_apart_from_it() {
        assert_eq!(super::quoted("é1\"\\\n'", '"'), r#""\233\&1\"\\\n'""#);
        assert_eq!(super::quoted("'", '\''), r"'\''");
    }
}
