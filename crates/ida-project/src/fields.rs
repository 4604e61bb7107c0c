//! The `name: value` layout that package descriptions, project files and package registrations share.
//!
//! This reads only enough to know which files matter. What they mean is for cabal to say.

use std::ops::Range;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    /// In lower case.
    pub name: String,
    pub value: String,
    /// The heading of the top-level section it stands in, such as `executable foo`, or empty.
    pub section: String,
    pub lines: Range<usize>,
}

pub fn parse(text: &str) -> Vec<Field> {
    let mut fields: Vec<Field> = Vec::new();
    let mut section = String::new();
    let mut open_indent = None;
    for (number, line) in text.trim_start_matches('\u{feff}').lines().enumerate() {
        let content = line.trim();
        if content.is_empty() || content.starts_with("--") {
            continue;
        }
        let indent = indent(line).len();
        if let Some(field) = fields.last_mut().filter(|_| open_indent.is_some_and(|open| indent > open)) {
            field.value.push_str(if field.value.is_empty() { "" } else { "\n" });
            field.value.push_str(content);
            field.lines.end = number + 1;
            continue;
        }
        let is_name = |name: &str| name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-' || c == '_');
        let field = content.split_once(':').filter(|(name, _)| is_name(name.trim_end()));
        open_indent = field.map(|_| indent);
        if indent == 0 {
            section = if field.is_some() { String::new() } else { content.to_owned() };
        }
        if let Some((name, value)) = field {
            let (name, value) = (name.trim_end().to_ascii_lowercase(), value.trim().to_owned());
            fields.push(Field { name, value, section: section.clone(), lines: number..number + 1 });
        }
    }
    fields
}

/// The last value of a field outside any section.
pub fn value<'a>(fields: &'a [Field], name: &str) -> Option<&'a str> {
    fields.iter().rfind(|field| field.name == name && field.section.is_empty()).map(|field| field.value.as_str())
}

/// Splits at spaces and commas, but not inside quotes or braces.
pub fn words(value: &str) -> Vec<String> {
    let mut words = vec![String::new()];
    let (mut quoted, mut depth) = (false, 0_usize);
    let mut characters = value.chars();
    while let Some(character) = characters.next() {
        let word = words.last_mut().expect("there is always a current word");
        match character {
            '"' => quoted = !quoted,
            '\\' if quoted => word.extend(characters.next()),
            ',' | ' ' | '\t' | '\n' if !quoted && depth == 0 => words.push(String::new()),
            _ => {
                depth = (depth + usize::from(character == '{')).saturating_sub(usize::from(character == '}'));
                word.push(character);
            }
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

/// The items of a list with commas.
pub fn items(value: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    let ends_an_item = move |character| {
        depth = (depth + usize::from(character == '{')).saturating_sub(usize::from(character == '}'));
        character == ',' && depth == 0
    };
    value.split(ends_an_item).map(str::trim).filter(|item| !item.is_empty())
}

pub fn indent(line: &str) -> &str {
    &line[..line.len() - line.trim_start().len()]
}

/// The text with new items in each field for which `change` gives them. A field that is left with none is dropped.
pub fn rewrite(text: &str, change: impl Fn(&Field) -> Option<Vec<String>>) -> String {
    let mut lines: Vec<String> = text.trim_start_matches('\u{feff}').lines().map(str::to_owned).collect();
    for field in parse(text).iter().rev() {
        if let Some(items) = change(field) {
            let value = items.join(", ").replace('\n', " ");
            let line = format!("{}{}: {value}", indent(&lines[field.lines.start]), field.name);
            lines.splice(field.lines.clone(), (!items.is_empty()).then_some(line));
        }
    }
    lines.join("\n") + "\n"
}

/// The text without each line that `is_unwanted` picks, at any depth, and the lines indented below it, which it is
/// shown too. `None` if it picks none.
pub fn without_blocks(text: &str, is_unwanted: impl Fn(&str, &str) -> bool) -> Option<String> {
    let lines: Vec<_> = text.lines().collect();
    let is_blank = |line: &str| line.trim().is_empty() || line.trim().starts_with("--");
    let (mut kept, mut rest) = (Vec::new(), lines.as_slice());
    while let [line, after @ ..] = rest {
        let is_below = |other: &&&str| is_blank(other) || indent(other).len() > indent(line).len();
        let body: Vec<&str> = after.iter().take_while(|other| !is_blank(line) && is_below(other)).copied().collect();
        let meant: Vec<_> = body.iter().copied().filter(|other| !is_blank(other)).collect();
        if is_unwanted(line.trim(), &meant.join("\n")) {
            rest = &after[body.len()..];
        } else {
            kept.push(*line);
            rest = after;
        }
    }
    (kept.len() < lines.len()).then(|| kept.join("\n") + "\n")
}

/// A path as one word of a field.
pub fn quote(path: &str) -> String {
    format!("\"{}\"", path.replace('\\', "\\\\").replace('"', "\\\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_continue_on_indented_lines_and_know_their_section() {
        let fields = parse("\u{feff}Name : p\r\nlibrary\r\n  build-depends:\r\n  -- no\r\n    a,\r\n    p:b\r\nx: 1");
        let seen: Vec<_> = fields.iter().map(|it| (&*it.name, &*it.value, &*it.section, it.lines.clone())).collect();
        assert_eq!(
            seen,
            [("name", "p", "", 0..1), ("build-depends", "a,\np:b", "library", 2..6), ("x", "1", "", 6..7)]
        );
    }

    #[test]
    fn a_block_goes_with_all_that_is_indented_below_it() {
        let text = "a: 1\nif true\n  repository r\n-- why\n    url: u\n  b: 2\n";
        let without = |name| without_blocks(text, |heading, body| heading == name && body.trim() == "url: u");
        assert_eq!(without("repository r").unwrap(), "a: 1\nif true\n  b: 2\n");
        assert_eq!(without("repository s"), None);
    }

    #[test]
    fn words_keep_quotes_and_braces_together() {
        assert_eq!(words(&format!("a, {}\n{{b,c}}/", quote("x \"y\""))), ["a", "x \"y\"", "{b,c}/"]);
    }
}
