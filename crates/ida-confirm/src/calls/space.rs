//! How calls are made, mutated and simplified. Every step keeps them well typed.

use fastrand::Rng;

use super::table::{Role, Table, Type};
use super::term::Term;
use crate::guide::Hints;
use crate::server::Case;
use crate::space::Space;
use crate::text::{self, Material};

/// A mutation that gives more nodes than this is dropped.
const LARGEST: usize = 120;
const LONGEST_STRING: usize = 200;

pub(crate) struct Calls<'a> {
    pub table: &'a Table,
    pub dictionary: &'a [String],
}

/// One mutation's sources of choice.
struct Chooser<'a> {
    calls: &'a Calls<'a>,
    hints: &'a Hints,
    rng: &'a mut Rng,
}

impl Space for Calls<'_> {
    type Input = Term;

    fn starts(&self) -> Vec<Term> {
        self.table.roots.iter().map(|&row| Term::simplest(self.table, row)).collect()
    }

    fn mutate(&self, input: &Term, other: &Term, hints: &Hints, rng: &mut Rng) -> Term {
        let rounds = [1, 1, 2, 3][rng.usize(..4)];
        let mut chooser = Chooser { calls: self, hints, rng };
        let step = |term: Term, _| {
            Some(chooser.mutate(&term, other)).filter(|new| new.nodes().len() <= LARGEST).unwrap_or(term)
        };
        (0..rounds).fold(input.clone(), step)
    }

    fn simpler(&self, input: &Term, number: usize) -> Option<Term> {
        let (table, nodes) = (self.table, input.nodes());
        let weight = |term: &Term| {
            term.nodes()
                .iter()
                .map(|node| if table.rows[node.row].role == Role::Function { 3 } else { 2 })
                .sum::<usize>()
        };
        // The whole may give way to a part of any type.
        let parts = nodes
            .iter()
            .skip(1)
            .filter(|part| table.rows[part.row].role == Role::Function && table.forcers[part.ty(table)].is_some());
        let replacements = nodes.iter().enumerate().skip(1).flat_map(|(position, node)| {
            let ty = node.ty(table);
            let least =
                table.simplest[ty].map(|row| Term::simplest(table, row)).filter(|least| weight(least) < weight(node));
            let inner = node.nodes().into_iter().skip(1).filter(move |inner| inner.ty(table) == ty).cloned();
            let texts = simpler_texts(table.rows[node.row].role, &node.text)
                .into_iter()
                .map(|text| Term { text, ..(*node).clone() });
            least.into_iter().chain(inner).chain(texts).map(move |new| (position, new))
        });
        let (position, new) = parts.map(|part| (0, (*part).clone())).chain(replacements).nth(number)?;
        Some(input.replaced(position, new))
    }

    fn case(&self, input: &Term) -> Case {
        Case { arguments: input.words(self.table), ..Case::default() }
    }
}

impl Chooser<'_> {
    fn mutate(&mut self, term: &Term, other: &Term) -> Term {
        let (table, nodes) = (self.calls.table, term.nodes());
        let position = self.rng.usize(..nodes.len());
        let (node, ty) = (nodes[position], nodes[position].ty(table));
        let takes = |ty: Type| move |&row: &usize| table.rows[row].arguments.contains(&ty);
        let new = match self.rng.u8(..10) {
            // Another function gets this call's result, or one of its parts.
            _ if position == 0 && self.rng.u8(..4) > 0 => {
                let part = *self.rng.choice(&nodes).unwrap_or(&node);
                let rows: Vec<usize> = table.roots.iter().copied().filter(takes(part.ty(table))).collect();
                self.row(&rows).map(|row| self.around(row, part))
            }
            _ if position == 0 => self.row(&table.roots).map(|row| self.build(row, 3)),
            0..=2 if table.rows[node.row].is_literal() => {
                Some(Term { text: self.literal(node.row, &node.text), ..node.clone() })
            }
            0..=4 => {
                let rows: Vec<usize> = table.makers[ty].iter().copied().filter(takes(ty)).collect();
                self.row(&rows).map(|row| self.around(row, node))
            }
            5 | 6 => {
                let donors: Vec<&Term> =
                    other.nodes().into_iter().chain(nodes.iter().copied()).filter(|it| it.ty(table) == ty).collect();
                self.rng.choice(donors).cloned()
            }
            _ => None,
        };
        let depth = self.rng.usize(..4);
        let new = new.or_else(|| (position > 0).then(|| self.generate(ty, depth)));
        new.map_or_else(|| term.clone(), |new| term.replaced(position, new))
    }

    /// A term of a type that can be made. Below `depth`, the simplest rows are used.
    fn generate(&mut self, ty: Type, depth: usize) -> Term {
        let table = self.calls.table;
        // Where there are constructors and many functions, the functions would seldom leave them a turn.
        let plain: Vec<usize> =
            table.makers[ty].iter().copied().filter(|&row| table.rows[row].role != Role::Function).collect();
        let rows = if plain.is_empty() || self.rng.u8(..4) == 0 { &table.makers[ty] } else { &plain };
        let leaves: Vec<usize> = rows.iter().copied().filter(|&row| table.rows[row].arguments.is_empty()).collect();
        let row =
            self.row(if depth == 0 { &leaves } else { rows }).or(table.simplest[ty]).expect("the type can be made");
        self.build(row, depth)
    }

    fn build(&mut self, row: usize, depth: usize) -> Term {
        let types = &self.calls.table.rows[row].arguments;
        let arguments = types.iter().map(|&ty| self.generate(ty, depth.saturating_sub(1))).collect();
        Term { row, text: self.literal(row, ""), arguments }
    }

    /// A row with `inner` as one of its arguments.
    fn around(&mut self, row: usize, inner: &Term) -> Term {
        let (table, mut term) = (self.calls.table, self.build(row, 2));
        let fitting: Vec<&mut Term> = term.arguments.iter_mut().filter(|it| it.ty(table) == inner.ty(table)).collect();
        if let Some(argument) = self.rng.choice(fitting) {
            *argument = inner.clone();
        }
        term
    }

    /// A hinted row half of the time, if there is one.
    fn row(&mut self, rows: &[usize]) -> Option<usize> {
        let is_hinted = |row: &usize| self.hints.names.contains(&self.calls.table.rows[*row].name);
        let hinted: Vec<usize> = rows.iter().copied().filter(is_hinted).collect();
        let pool = if !hinted.is_empty() && self.rng.bool() { &hinted } else { rows };
        self.rng.choice(pool).copied()
    }

    fn literal(&mut self, row: usize, old: &str) -> String {
        let (hints, dictionary, rng) = (self.hints, self.calls.dictionary, &mut *self.rng);
        let material = Material { other: "", literal: &|rng| hints.literal(dictionary, rng) };
        // Larger numbers mostly make a call run out of time or memory.
        let number = |rng: &mut Rng| {
            let known = hints.literal(dictionary, rng).parse::<i64>().ok().filter(|_| rng.bool());
            let near = known.or(old.parse().ok()).filter(|near| near.unsigned_abs() < 1 << 31);
            near.map_or(rng.i64(-1..=4), |near| near + rng.i64(-1..=1))
        };
        match self.calls.table.rows[row].role {
            Role::Integer => number(rng).to_string(),
            Role::Natural => number(rng).unsigned_abs().to_string(),
            Role::Character => text::word(old, &material, rng).chars().next().unwrap_or('a').into(),
            Role::String if old.is_empty() && rng.u8(..3) == 0 => String::new(),
            Role::String => {
                let mut text = old.to_owned();
                text::mutate(&mut text, &material, rng);
                text.chars().take(LONGEST_STRING).collect()
            }
            _ => String::new(),
        }
    }
}

fn simpler_texts(role: Role, text: &str) -> Vec<String> {
    match role {
        Role::Integer | Role::Natural => {
            let number: i128 = text.parse().unwrap_or(0);
            let nearer = [0, number.signum(), number / 2, number - number.signum()];
            nearer.into_iter().filter(|nearer| nearer.abs() < number.abs()).map(|nearer| nearer.to_string()).collect()
        }
        Role::Character if text != "a" => vec!["a".into()],
        Role::String => text::simplifications(text)
            .map(|(range, new)| [&text[..range.start], new, &text[range.end..]].concat())
            .collect(),
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::calls::spelling::Spelling;
    use crate::space::shrink;

    /// An abstract stack of numbers, and a function that needs a type which nothing makes.
    const TABLE: &str = "function\tS\tpush\tFalse\tInt -> S -> S\t0\t1\t0\nfunction\tS\tempty\tFalse\tS\t0\n\
        function\tS\tsum\tTrue\tS -> Int\t1\t0\ninteger\t\t\tFalse\tInt\t1\nfunction\tS\tnever\tFalse\tVoid -> S\t0\t2\n\
        force\t\tevaluated\tFalse\tS\t0\nforce\t\tshown\tFalse\tInt\t1\n";

    #[test]
    fn mutations_keep_calls_well_typed_and_shrinking_undoes_them() {
        let table = Table::parse(TABLE).unwrap();
        let (calls, mut rng) = (Calls { table: &table, dictionary: &[] }, Rng::with_seed(1));
        assert_eq!(calls.starts().len(), 3);
        let is_deep = |term: &Term| term.row == 2 && term.nodes().iter().filter(|node| node.row == 0).count() >= 2;
        let (mut term, mut deep) = (calls.starts().remove(0), None);
        for _ in 0..500 {
            term = calls.mutate(&term, &term, &Hints::default(), &mut rng);
            for node in term.nodes() {
                assert_eq!(
                    Vec::from_iter(node.arguments.iter().map(|it| it.ty(&table))),
                    table.rows[node.row].arguments
                );
            }
            assert_eq!(term.store(&table).restore(&table).as_ref(), Some(&term));
            deep = deep.or(is_deep(&term).then(|| term.clone()));
        }
        let small = shrink(&calls, deep.unwrap(), |term| Some(is_deep(term)));
        let spelling = Spelling::of(&small, &table, &Default::default(), false);
        assert!(spelling.expression.starts_with("S.sum (push ") && small.nodes().len() <= 7, "{}", spelling.expression);
    }
}
