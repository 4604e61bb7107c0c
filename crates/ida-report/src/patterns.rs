//! GHC's missing patterns, simplified and where possible put into words.
//!
//! GHC splits a pattern wherever any clause looked, so "two or more" comes as `([]:_:_)` and `((_:_):_:_)`. Two patterns
//! that differ in one place, and between them cover a type of `base` there, are merged. Nothing is ever added or lost.

use std::fmt;

/// GHC's mark for patterns that it left out.
const MORE: &str = "...";
/// No message is the better for a longer pattern's being merged.
const LONGEST: usize = 400;
const NUMBERS: [&str; 9] = ["none", "one", "two", "three", "four", "five", "six", "seven", "eight"];

#[derive(Clone, Debug, PartialEq, Eq)]
enum Pattern {
    Any,
    /// A constructor, a literal, or a pattern that was not understood.
    Word(String),
    /// A constructor with its arguments, or the arguments of a function.
    Row(Vec<Pattern>),
    Tuple(Vec<Pattern>),
    /// The head and the tail.
    Cons(Vec<Pattern>),
}

/// What a match leaves out.
pub(crate) struct Missing(Vec<Pattern>);

impl Missing {
    pub fn new(patterns: &[String]) -> Missing {
        let mut patterns: Vec<Pattern> = patterns.iter().map(|text| parse(text)).collect();
        while let Some((first, second, merged)) = (0..patterns.len())
            .flat_map(|second| (0..second).map(move |first| (first, second)))
            .find_map(|(first, second)| Some((first, second, merge(&patterns[first], &patterns[second])?)))
        {
            patterns[first] = merged;
            patterns.remove(second);
        }
        Missing(patterns)
    }

    /// Whether it says nothing, as when only guards can fail.
    pub fn is_blank(&self) -> bool {
        self.0.iter().all(|pattern| *pattern == Pattern::Any)
    }

    /// A phrase for each pattern, first those that have one of these constructors, and whether GHC left out more.
    pub fn phrases(&self, constructors: &[&str]) -> (Vec<String>, bool) {
        let mut listed: Vec<&Pattern> = self.0.iter().filter(|pattern| !pattern.is(MORE)).collect();
        listed.sort_by_key(|pattern| constructors.iter().position(|name| pattern.has(name)).unwrap_or(usize::MAX));
        let phrase = |pattern: &&Pattern| pattern.length().map_or_else(|| format!("`{pattern}`"), Length::phrase);
        (listed.iter().map(phrase).collect(), listed.len() < self.0.len())
    }

    /// The lists that are missed for ending (`[]`) or for going on (`:`), if their length alone decides.
    pub fn lists(&self, constructor: &str) -> Option<String> {
        let mut lengths: Vec<Length> = self.0.iter().filter_map(Pattern::only_length).collect();
        lengths.retain(|length| length.or_more == (constructor == ":"));
        lengths.sort_by_key(|length| length.cells);
        lengths.dedup();
        let is_from_zero = lengths.iter().enumerate().all(|(index, length)| length.cells == index);
        match lengths[..] {
            [] => None,
            [only] => Some(only.phrase()),
            [shortest, ..] if shortest.or_more => Some(shortest.phrase()),
            _ if is_from_zero => Some("a list that is too short".to_owned()),
            _ => Some("a list of another length".to_owned()),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
struct Length {
    cells: usize,
    or_more: bool,
}

impl Length {
    fn phrase(self) -> String {
        let number = NUMBERS.get(self.cells).map_or_else(|| self.cells.to_string(), |&word| word.to_owned());
        match (self.cells, self.or_more) {
            (0, _) => "`[]`".to_owned(),
            (1, true) => "a non-empty list".to_owned(),
            (_, true) => format!("a list of {number} or more"),
            (_, false) => format!("a list of {number}"),
        }
    }
}

impl Pattern {
    fn is(&self, word: &str) -> bool {
        matches!(self, Pattern::Word(own) if own == word)
    }

    fn parts(&self) -> &[Pattern] {
        match self {
            Pattern::Row(parts) | Pattern::Tuple(parts) | Pattern::Cons(parts) => parts,
            Pattern::Any | Pattern::Word(_) => &[],
        }
    }

    fn has(&self, constructor: &str) -> bool {
        self.is(constructor)
            || constructor == ":" && matches!(self, Pattern::Cons(parts) if parts[1] == Pattern::Any)
            || self.parts().iter().any(|part| part.has(constructor))
    }

    /// Of a list pattern that asks nothing of the elements.
    fn length(&self) -> Option<Length> {
        let (mut rest, mut cells) = (self, 0);
        while let Pattern::Cons(parts) = rest
            && parts[0] == Pattern::Any
        {
            (rest, cells) = (&parts[1], cells + 1);
        }
        let or_more = *rest == Pattern::Any && cells > 0;
        (or_more || rest.is("[]")).then_some(Length { cells, or_more })
    }

    /// Of the one list in a pattern that asks about no other.
    fn only_length(&self) -> Option<Length> {
        if self.length().is_some() || matches!(self, Pattern::Cons(_)) {
            return self.length();
        }
        let mut lists = self.parts().iter().filter(|part| part.has("[]") || part.has(":"));
        lists.next().filter(|_| lists.next().is_none())?.only_length()
    }

    /// The constructor, if the pattern asks nothing of its fields.
    fn bare_constructor(&self) -> Option<&str> {
        let is_any = |parts: &[Pattern]| parts.iter().all(|part| *part == Pattern::Any);
        match self {
            Pattern::Word(name) => Some(name),
            Pattern::Cons(parts) if is_any(parts) => Some(":"),
            Pattern::Row(parts) if parts.len() == 2 && is_any(&parts[1..]) => {
                parts[0].bare_constructor().filter(|name| ["Just", "Left", "Right"].contains(name))
            }
            _ => None,
        }
    }

    /// A row or a tuple that asks nothing is `_`.
    fn tidied(self) -> Pattern {
        let is_product = matches!(self, Pattern::Row(_) | Pattern::Tuple(_));
        if is_product && self.parts().iter().all(|part| *part == Pattern::Any) { Pattern::Any } else { self }
    }
}

/// One pattern for exactly the values of both.
fn merge(left: &Pattern, right: &Pattern) -> Option<Pattern> {
    const WHOLE_TYPES: [[&str; 2]; 4] = [[":", "[]"], ["Just", "Nothing"], ["False", "True"], ["Left", "Right"]];
    if let (Some(left), Some(right)) = (left.bare_constructor(), right.bare_constructor())
        && WHOLE_TYPES.contains(&[left.min(right), left.max(right)])
    {
        return Some(Pattern::Any);
    }
    let rebuild = match (left, right) {
        (Pattern::Row(_), Pattern::Row(_)) => Pattern::Row,
        (Pattern::Tuple(_), Pattern::Tuple(_)) => Pattern::Tuple,
        (Pattern::Cons(_), Pattern::Cons(_)) => Pattern::Cons,
        _ => return None,
    };
    let (mut parts, others) = (left.parts().to_vec(), right.parts());
    let mut differing = (0..parts.len().min(others.len())).filter(|&index| parts[index] != others[index]);
    let index = differing.next().filter(|_| parts.len() == others.len() && differing.next().is_none())?;
    parts[index] = merge(&parts[index], &others[index])?;
    Some(rebuild(parts).tidied())
}

fn parse(text: &str) -> Pattern {
    let mut rest = text;
    let is_plain = text.len() <= LONGEST && !text.contains(['"', '{']) && !text.contains(" where ");
    let pattern = is_plain.then(|| cons(&mut rest)).flatten().filter(|_| rest.is_empty());
    pattern.unwrap_or_else(|| Pattern::Word(text.to_owned()))
}

fn eat(rest: &mut &str, symbol: char) -> bool {
    rest.trim_start().strip_prefix(symbol).map(|after| *rest = after).is_some()
}

fn cons(rest: &mut &str) -> Option<Pattern> {
    let mut atoms: Vec<Pattern> = std::iter::from_fn(|| atom(rest)).collect();
    let head = if atoms.len() > 1 { Pattern::Row(atoms).tidied() } else { atoms.pop()? };
    Some(if eat(rest, ':') { Pattern::Cons(vec![head, cons(rest)?]) } else { head })
}

/// Takes nothing from `rest` unless it succeeds.
fn atom(rest: &mut &str) -> Option<Pattern> {
    let mut after = rest.trim_start();
    let pattern = if eat(&mut after, '(') {
        let mut parts = separated(&mut after, ')')?;
        if parts.len() == 1 { parts.remove(0) } else { Pattern::Tuple(parts).tidied() }
    } else if eat(&mut after, '[') {
        let nil = Pattern::Word("[]".to_owned());
        separated(&mut after, ']')?.into_iter().rfold(nil, |tail, head| Pattern::Cons(vec![head, tail]))
    } else {
        let end = after.find(|letter: char| !letter.is_alphanumeric() && !"_'.#".contains(letter));
        let word;
        (word, after) = after.split_at(end.unwrap_or(after.len()));
        match word {
            "" => return None,
            "_" => Pattern::Any,
            _ if word.starts_with('\'') && !(word.len() > 2 && word.ends_with('\'')) => return None,
            _ => Pattern::Word(word.to_owned()),
        }
    };
    *rest = after;
    Some(pattern)
}

fn separated(rest: &mut &str, closing: char) -> Option<Vec<Pattern>> {
    let mut parts = Vec::new();
    while !eat(rest, closing) {
        if !parts.is_empty() && !eat(rest, ',') {
            return None;
        }
        parts.push(cons(rest)?);
    }
    Some(parts)
}

impl fmt::Display for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |parts: &[&Pattern], separator: &str| {
            let needs_brackets = |part: &Pattern| separator == " " && matches!(part, Pattern::Row(_));
            let show = |part: &&Pattern| if needs_brackets(part) { format!("({part})") } else { part.to_string() };
            parts.iter().map(show).collect::<Vec<_>>().join(separator)
        };
        let mut parts: Vec<&Pattern> = self.parts().iter().collect();
        match self {
            Pattern::Any => formatter.write_str("_"),
            Pattern::Word(word) => formatter.write_str(word),
            Pattern::Row(_) => formatter.write_str(&joined(&parts, " ")),
            Pattern::Tuple(_) => write!(formatter, "({})", joined(&parts, ", ")),
            Pattern::Cons(_) => {
                while let Some(tail) = parts.pop_if(|tail| matches!(tail, Pattern::Cons(_))) {
                    parts.extend(tail.parts());
                }
                match parts.pop_if(|tail| tail.is("[]")) {
                    Some(_) => write!(formatter, "[{}]", joined(&parts, ", ")),
                    None => write!(formatter, "({})", joined(&parts, " : ")),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn missing(patterns: &[&str]) -> Missing {
        Missing::new(&patterns.iter().map(ToString::to_string).collect::<Vec<_>>())
    }

    fn said(patterns: &[&str]) -> String {
        missing(patterns).phrases(&[]).0.join("; ")
    }

    #[test]
    fn patterns_that_cover_a_type_between_them_are_merged() {
        assert_eq!(said(&["[]", "([]:_:_)", "((_:_):_:_)"]), "`[]`; a list of two or more");
        assert_eq!(said(&["[(Int _)]", "((Int _):_:_)"]), "`(Int _ : _)`");
        assert_eq!(said(&["Red Nothing", "Red (Just _)", "Green Nothing"]), "`Red _`; `Green Nothing`");
        assert_eq!(said(&["([], [])", "((_:_), [])"]), "`(_, [])`");
        assert!(missing(&["[] []", "[] (_:_)", "(_:_) []", "(_:_) (_:_)"]).is_blank());
    }

    #[test]
    fn patterns_that_leave_something_out_are_not() {
        assert_eq!(said(&["Nothing", "Just []"]), "`Nothing`; `Just []`");
        assert_eq!(said(&["[] True", "(_:_) False"]), "`[] True`; `(_ : _) False`");
    }

    #[test]
    fn what_is_not_understood_stays_as_it_is() {
        for text in ["p where p is not one of {0, 1}", "(_ :| [])", "[' ']", "(A _", "['a', _]"] {
            assert_eq!(said(&[text]), format!("`{text}`"));
        }
    }

    #[test]
    fn lengths_are_said_in_words() {
        let pair = missing(&["[]", "[_]", "(_:_:_:_)"]);
        assert_eq!(pair.lists(":").unwrap(), "a list of three or more");
        assert_eq!(pair.lists("[]").unwrap(), "a list that is too short");
        assert_eq!(missing(&["_ (Just [_])"]).lists("[]").unwrap(), "a list of one");
        assert_eq!(missing(&["[(Int _)]"]).lists("[]"), None);
    }

    #[test]
    fn the_pattern_of_the_failing_constructor_comes_first() {
        let (phrases, is_cut) = missing(&["A _", "B (C _)", "..."]).phrases(&["C"]);
        assert_eq!((phrases.join(" "), is_cut), ("`B (C _)` `A _`".to_owned(), true));
    }
}
