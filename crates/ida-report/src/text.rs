//! Keeping the project's text from acting on a terminal, and a little English.

use std::borrow::Cow;

/// Replaces each character that a terminal would obey, or that reorders the text around it, by one that it shows.
/// Tabs are kept.
pub fn printable(text: &str) -> Cow<'_, str> {
    if text.chars().all(|character| visible(character) == character) {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.chars().map(visible).collect())
    }
}

fn visible(character: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match character {
        '\t' => '\t',
        '\0'..='\x1f' => char::from_u32(CONTROL_PICTURES + character as u32).unwrap_or(char::REPLACEMENT_CHARACTER),
        '\x7f' => '\u{2421}',
        '\u{80}'..='\u{9f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_lowercase();
    let likeness = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let shares_a_word = name.len() > 2 && (candidate.contains(&name) || name.contains(&candidate));
        strsim::normalized_damerau_levenshtein(&name, &candidate) + if shares_a_word { 0.3 } else { 0.0 }
    };
    let scored = candidates.into_iter().map(|candidate| (likeness(candidate), candidate));
    scored.filter(|(score, _)| *score >= 0.5).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, candidate)| candidate)
}

/// Says that `name` is no known `kind`, with the nearest name or else all of them.
pub fn unknown(kind: &str, name: &str, known: &[&str]) -> String {
    match nearest(name, known.iter().copied()) {
        Some(nearest) => format!("unknown {kind} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {kind} `{name}`; use {}", alternatives(known, usize::MAX)),
    }
}

/// "1 site", "2 sites".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "`A`, `B` or `C`", cut short after `limit` names.
pub(crate) fn alternatives(names: &[impl AsRef<str>], limit: usize) -> String {
    let quoted: Vec<String> = names.iter().map(|name| format!("`{}`", name.as_ref())).collect();
    any_of(quoted, limit)
}

/// "A, B or C", cut short after `limit` phrases.
pub(crate) fn any_of(mut items: Vec<String>, limit: usize) -> String {
    if items.len() > limit.saturating_add(1) {
        let more = items.len() - limit;
        items.splice(limit.., [format!("{more} more")]);
    }
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => {
            let comma = if items.iter().any(|item| item.contains(" or ")) { "," } else { "" };
            format!("{}{comma} or {last}", rest.join(", "))
        }
        _ => items.concat(),
    }
}

/// Reads a file as editors save it: UTF-8 or UTF-16 by its byte-order mark, and stray bytes as Latin-1.
///
/// Each malformed sequence becomes one character, as it does for GHC, so columns agree.
pub fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]])).collect::<Vec<_>>())
    };
    let bytes = match bytes {
        [0xff, 0xfe, rest @ ..] => return utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => return utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] => rest,
        _ => bytes,
    };
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        match chunk.invalid() {
            [] => {}
            [byte] => text.push(char::from(*byte)),
            _ => text.push(char::REPLACEMENT_CHARACTER),
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_become_pictures() {
        assert_eq!(printable("a\x1b[2J\n\u{9b}\u{202e}\tb"), "a␛[2J␊��\tb");
    }

    #[test]
    fn long_lists_are_cut() {
        assert_eq!(alternatives(&["A"], 2), "`A`");
        assert_eq!(alternatives(&["A", "B", "C"], 2), "`A`, `B` or `C`");
        assert_eq!(alternatives(&["A", "B", "C", "D"], 2), "`A`, `B` or 2 more");
    }

    #[test]
    fn only_a_similar_name_is_suggested() {
        let keys = ["exclude", "entry-points", "ghc-flags"];
        assert_eq!(nearest("exlcude", keys), Some("exclude"));
        assert_eq!(nearest("GHC_FLAGS", keys), Some("ghc-flags"));
        assert_eq!(nearest("entry", keys), Some("entry-points"));
        assert_eq!(nearest("colour", keys), None);
    }

    #[test]
    fn every_encoding_gives_the_same_text() {
        for bytes in [&b"\xc3\xa9a"[..], b"\xef\xbb\xbf\xc3\xa9a", b"\xe9a", b"\xff\xfe\xe9\0a\0", b"\xfe\xff\0\xe9\0a"]
        {
            assert_eq!(decode(bytes), "éa");
        }
    }
}
