//! The strings, characters and numbers that a program's sources mention. Its input is likely to hold them.

/// Longer strings are messages, of which only the words are kept.
const LONGEST: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Literal {
    pub line: u32,
    pub text: String,
}

/// Reads each line by itself, so that it copes with grammars and literate files, and a stray quote costs one line.
pub(crate) fn of_source(source: &str) -> Vec<Literal> {
    let mut literals = Vec::new();
    for (line, mut rest) in (1..).zip(source.lines()).filter(|(_, text)| !text.starts_with("import ")) {
        let mut previous = ' ';
        while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("-- ")) {
            let (after, is_in_name) =
                (&rest[first.len_utf8()..], previous.is_alphanumeric() || "_'".contains(previous));
            let found = match first {
                '"' => string(after),
                '\'' if !is_in_name => {
                    character(after).and_then(|(it, rest)| Some((it?.into(), rest.strip_prefix('\'')?)))
                }
                '0'..='9' if !is_in_name => {
                    let (digits, rest) =
                        rest.split_at(rest.find(|it: char| !it.is_ascii_digit()).unwrap_or(rest.len()));
                    Some((digits.to_owned(), rest))
                }
                _ => None,
            };
            (previous, rest) = found.as_ref().map_or((first, after), |(_, rest)| (' ', rest));
            literals.extend(found.iter().flat_map(|(text, _)| pieces(text)).map(|text| Literal { line, text }));
        }
    }
    literals
}

fn pieces(text: &str) -> Vec<String> {
    let words = text.split_whitespace().filter(|word| word.len() < text.len());
    // The words of a sentence would drown the keywords, but an option or a quoted word in one is worth having.
    let words = words.filter(|word| text.len() <= LONGEST / 2 || !word.starts_with(char::is_alphabetic));
    let all =
        [text].into_iter().chain(words).filter(|piece| (1..=LONGEST).contains(&piece.len()) && !piece.contains('\0'));
    all.map(str::to_owned).collect()
}

/// A Haskell string whose opening quote has been read, and what follows it.
pub(crate) fn string(mut text: &str) -> Option<(String, &str)> {
    let mut value = String::new();
    while !text.starts_with('"') {
        let (found, rest) = character(text)?;
        value.extend(found);
        text = rest;
    }
    Some((value, &text[1..]))
}

/// One character or escape, which may stand for nothing, and what follows it.
fn character(text: &str) -> Option<(Option<char>, &str)> {
    let mut characters = text.chars();
    let first = characters.next()?;
    if first != '\\' {
        return Some((Some(first), characters.as_str()));
    }
    let escape = characters.as_str();
    let (radix, digits) = escape.strip_prefix('x').map_or((10, escape), |digits| (16, digits));
    let (digits, rest) = digits.split_at(digits.find(|it: char| !it.is_digit(radix)).unwrap_or(digits.len()));
    if let Ok(code) = u32::from_str_radix(digits, radix) {
        return Some((char::from_u32(code), rest));
    }
    let meaning = match characters.next()? {
        'n' => Some('\n'),
        't' => Some('\t'),
        'r' => Some('\r'),
        '&' => None,
        other => Some(other),
    };
    Some((meaning, characters.as_str()))
}

#[cfg(test)]
mod tests {
    #[test]
    fn literals_are_found_but_not_in_names_or_comments() {
        let source = "import \"base\" A\nf x' y2 = g \"a\\\"b c\" '\\n' 'é' 1024 -- \"no\"\nh = \"open\n  '(' : x'";
        let found: Vec<_> = super::of_source(source).into_iter().map(|literal| (literal.line, literal.text)).collect();
        let expected = [(2, "a\"b c"), (2, "a\"b"), (2, "c"), (2, "\n"), (2, "é"), (2, "1024"), (4, "(")];
        assert_eq!(found, expected.map(|(line, text)| (line, text.to_owned())));
    }
}
