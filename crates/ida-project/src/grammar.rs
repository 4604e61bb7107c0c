//! Finds the line of an alex or happy file that a line of the generated module was copied from.
//!
//! The tools' own `LINE` pragmas are missing or wrong for actions, but the tools copy code unchanged apart from
//! spacing and the names of happy's variables. So the text itself is the guide.

use std::collections::HashMap;

/// A line and a column as GHC counts them: from 1, with tab stops every 8.
pub type Position = (usize, usize);

pub struct LineMap {
    generated: Vec<Squashed>,
    origin: Vec<Squashed>,
    /// For each generated line that is the user's.
    copies: HashMap<usize, Copy>,
}

/// A line without its spaces and with each of happy's variables as `$`, and the column of each byte that is left.
#[derive(Default)]
struct Squashed {
    text: String,
    columns: Vec<usize>,
}

struct Copy {
    line: usize,
    /// What to add to an offset in the generated line to get that in the original.
    shift: isize,
}

/// Blanks the generator's `LINE` pragmas, so that GHC gives positions in the generated file.
pub(crate) fn without_line_pragmas(generated: &str) -> String {
    let is_pragma = |line: &str| line.starts_with("{-# LINE ") && line.trim_end().ends_with("#-}");
    generated.lines().flat_map(|line| [if is_pragma(line) { "" } else { line }, "\n"]).collect()
}

impl LineMap {
    pub fn new(generated_text: &str, origin_text: &str, literate: bool) -> Self {
        let unlit = |line: &str| line.strip_prefix('>').map(|code| format!(" {code}")).unwrap_or_default();
        let origin_lines = origin_text.trim_start_matches('\u{feff}').lines();
        let origin: Vec<_> =
            origin_lines.map(|line| if literate { squash(&unlit(line)) } else { squash(line) }).collect();
        let generated: Vec<_> = generated_text.lines().map(squash).collect();

        // Equal lines, in order, each with where its code starts.
        let mut alike: HashMap<(&str, bool), Vec<(usize, usize)>> = HashMap::new();
        let mut in_action = false;
        for (number, line) in generated_text.lines().enumerate() {
            if line.starts_with(|c: char| !c.is_whitespace()) && !line.starts_with("--") {
                let starts_action = line.starts_with("happyReduction_") || line.starts_with("alex_action_");
                in_action = starts_action || in_action && !line.starts_with(['#', '{']) && !is_machinery(line);
            }
            let text = &generated[number].text;
            let (start, code) = if in_action { code_of_action(text) } else { (0, text.as_str()) };
            if code.contains(char::is_alphanumeric) || code.contains('$') || in_action && code.contains("[]") {
                alike.entry((code, in_action)).or_default().push((number, start));
            }
        }
        let mut copies = HashMap::new();
        for ((code, in_action), lines) in alike {
            let candidates: Vec<_> = origin
                .iter()
                .enumerate()
                .flat_map(|(line, it)| offsets(&it.text, code, in_action).map(move |at| (line, at)))
                .collect();
            for (rank, &(number, start)) in lines.iter().enumerate() {
                let best = || {
                    candidates.iter().rev().max_by_key(|(line, _)| shared_context(&generated, number, &origin, *line))
                };
                let chosen = if candidates.len() == lines.len() { candidates.get(rank) } else { best() };
                // Code of the user's that cannot be placed must still be reported, so it goes to the top of the file.
                let fallback = (in_action && !is_machinery(code)).then_some(&(0, 0));
                if let Some(&(line, offset)) = chosen.or(fallback) {
                    copies.insert(number, Copy { line, shift: offset.cast_signed() - start.cast_signed() });
                }
            }
        }
        Self { generated, origin, copies }
    }

    /// `None` for a span that starts in the generator's own code.
    pub fn span(&self, start: Position, end: Position) -> Option<(Position, Position)> {
        let first = self.position(start)?;
        let end_of_line =
            || (first.0, self.origin.get(first.0 - 1).and_then(|it| it.columns.last()).map_or(1, |it| it + 1));
        let last = self.position((end.0, end.1.saturating_sub(1))).map(|(line, column)| (line, column + 1));
        Some((first, last.filter(|last| *last > first).unwrap_or_else(end_of_line).max(first)))
    }

    pub fn position(&self, (line, column): Position) -> Option<Position> {
        let number = line.checked_sub(1)?;
        let copy = self.copies.get(&number)?;
        let offset = self.generated[number].columns.partition_point(|&it| it <= column).saturating_sub(1);
        let columns = &self.origin.get(copy.line)?.columns;
        let column = columns.get(offset.saturating_add_signed(copy.shift)).or(columns.last());
        Some((copy.line + 1, column.copied().unwrap_or(1)))
    }
}

fn squash(line: &str) -> Squashed {
    let mut squashed = Squashed::default();
    let (mut rest, mut column) = (line, 1);
    while let Some(first) = rest.chars().next() {
        let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
        let (kept, length) = match rest.strip_prefix("happy_var_").or(rest.strip_prefix('$')) {
            Some(after) if digits(after) > 0 => ('$', rest.len() - after.len() + digits(after)),
            _ if rest.starts_with("$>") || rest.starts_with("\\$") => ('$', 2),
            _ => (first, first.len_utf8()),
        };
        if !kept.is_whitespace() {
            squashed.text.push(kept);
            squashed.columns.resize(squashed.text.len(), column);
        }
        column += if first == '\t' { 8 - (column - 1) % 8 } else { rest[..length].chars().count() };
        rest = &rest[length..];
    }
    squashed
}

/// Trims what the tools put around an action. Trimming too much does no harm, as the rest is only searched for.
fn code_of_action(line: &str) -> (usize, &str) {
    let named = line.split_once('=').filter(|(name, _)| name.starts_with("alex_action_")).map(|(_, code)| code);
    let code = named.or(line.strip_prefix("=happyThen")).unwrap_or(line).trim_start_matches('(');
    let closers = [')', '}'];
    (line.len() - code.len(), code.trim_end_matches(closers).trim_end_matches(")tk").trim_end_matches(closers))
}

fn is_machinery(code: &str) -> bool {
    ["happy", "Happy", "alex", "Alex"].iter().any(|word| code.contains(word))
}

/// An action may stand anywhere in a line. Other code is copied a whole line at a time.
fn offsets<'a>(line: &'a str, code: &'a str, in_action: bool) -> impl Iterator<Item = usize> + 'a {
    let is_whole = move |at: usize| ["", "{"].contains(&&line[..at]) && ["", "}"].contains(&&line[at + code.len()..]);
    line.match_indices(code).map(|(at, _)| at).filter(move |&at| in_action || is_whole(at))
}

/// How many lines around the two agree.
fn shared_context(generated: &[Squashed], at: usize, origin: &[Squashed], line: usize) -> usize {
    let agrees = |(a, b): &(&Squashed, &Squashed)| b.text.contains(code_of_action(&a.text).1);
    let before = generated[..at].iter().rev().zip(origin[..line].iter().rev()).take(8).take_while(agrees);
    before.count() + generated[at + 1..].iter().zip(&origin[line + 1..]).take(8).take_while(agrees).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRAMMAR: &str = "%%\nE : E '+' A { head $3 }\n  | E '-' A {% head $> }\n{\nlimit (Just n) = n\n}\n";
    const GENERATED: &str = "happyReduction_1 happy_x_3\n\t =  case happyOut5 happy_x_3 of { happy_var_3 ->\n\t\t (head happy_var_3\n\t)}\n\
                             happyReduction_2 _\n\t = happyThen (( head happy_var_3))\n\
                             happyError = notHappyAtAll\nlimit (Just n) = n\n";

    #[test]
    fn equal_actions_go_to_their_own_rules() {
        let map = LineMap::new(GENERATED, GRAMMAR, false);
        assert_eq!(map.span((3, 19), (3, 23)), Some(((2, 15), (2, 19))));
        assert_eq!(map.span((6, 25), (6, 29)), Some(((3, 16), (3, 20))));
    }

    #[test]
    fn copied_declarations_are_placed_and_machinery_is_not() {
        let map = LineMap::new(GENERATED, GRAMMAR, false);
        assert_eq!(map.span((8, 1), (8, 19)), Some(((5, 1), (5, 19))));
        assert_eq!([(1, 1), (2, 13), (7, 14)].map(|position| map.position(position)), [None; 3]);
    }

    #[test]
    fn an_action_that_cannot_be_placed_stays_in_the_users_file() {
        let map = LineMap::new("alex_action_0 = last []\n", "tokens :-\n", false);
        assert_eq!(map.position((1, 17)).map(|(line, _)| line), Some(1));
    }
}
