//! A call: a tree of the table's rows, in which every argument has the type that its row asks for.

use serde::{Deserialize, Serialize};

use super::table::{Role, Table, Type};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Term {
    pub row: usize,
    /// A literal's text.
    pub text: String,
    pub arguments: Vec<Term>,
}

/// A term that can outlast its table: each node's key and text, before its arguments.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Stored(Vec<(String, String)>);

impl Term {
    /// The smallest term that starts with a row whose arguments can all be made.
    pub fn simplest(table: &Table, row: usize) -> Term {
        let text = match table.rows[row].role {
            Role::Integer | Role::Natural => "0",
            Role::Character => "a",
            _ => "",
        };
        let argument = |&ty: &Type| Term::simplest(table, table.simplest[ty].expect("the row's arguments can be made"));
        Term { row, text: text.into(), arguments: table.rows[row].arguments.iter().map(argument).collect() }
    }

    pub fn ty(&self, table: &Table) -> Type {
        table.rows[self.row].result
    }

    /// Itself and all below it, each before its arguments.
    pub fn nodes(&self) -> Vec<&Term> {
        let (mut nodes, mut pending) = (Vec::new(), vec![self]);
        while let Some(term) = pending.pop() {
            nodes.push(term);
            pending.extend(term.arguments.iter().rev());
        }
        nodes
    }

    /// With another term in place of the one at this position among its nodes.
    pub fn replaced(&self, position: usize, new: Term) -> Term {
        fn find<'a>(term: &'a mut Term, position: &mut usize) -> Option<&'a mut Term> {
            let Some(rest) = position.checked_sub(1) else { return Some(term) };
            *position = rest;
            term.arguments.iter_mut().find_map(|argument| find(argument, position))
        }
        let mut copy = self.clone();
        if let Some(old) = find(&mut copy, &mut { position }) {
            *old = new;
        }
        copy
    }

    /// The arguments with which the harness evaluates it: `INDEX ARITY TEXT` for each node, after its arguments.
    pub fn words(&self, table: &Table) -> Vec<String> {
        fn add(term: &Term, words: &mut Vec<String>) {
            term.arguments.iter().for_each(|argument| add(argument, words));
            words.push(format!("{} {} {}", term.row, term.arguments.len(), term.text));
        }
        let mut words = Vec::new();
        add(self, &mut words);
        words.extend(table.forcers[self.ty(table)].map(|forcer| format!("{forcer} 1 ")));
        words
    }

    pub fn store(&self, table: &Table) -> Stored {
        Stored(self.nodes().into_iter().map(|term| (table.rows[term.row].key(), term.text.clone())).collect())
    }
}

impl Stored {
    /// `None` if the library no longer offers all of it at the same types.
    pub fn restore(&self, table: &Table) -> Option<Term> {
        fn read(nodes: &mut std::slice::Iter<'_, (String, String)>, table: &Table, rows: &[usize]) -> Option<Term> {
            let (key, text) = nodes.next()?;
            let row = *rows.iter().find(|&&row| table.rows[row].key() == *key)?;
            let is_valid = match table.rows[row].role {
                Role::Integer => text.parse::<i128>().is_ok(),
                Role::Natural => text.parse::<u64>().is_ok(),
                Role::Character => text.chars().count() == 1,
                _ => true,
            };
            let arguments = table.rows[row].arguments.iter().map(|&ty| read(nodes, table, &table.makers[ty]));
            let arguments = arguments.collect::<Option<_>>()?;
            (is_valid && !text.contains('\0')).then(|| Term { row, text: text.clone(), arguments })
        }
        (self.0.len() <= MOST_NODES).then(|| read(&mut self.0.iter(), table, &table.makers.concat()))?
    }
}

/// No call has more.
pub(crate) const MOST_NODES: usize = 600;
