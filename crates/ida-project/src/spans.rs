//! Names of source files in Core, and the moving of spans from a generated module to the grammar it was made from.

use std::fmt::Write;

use crate::context::Context;
use crate::files::{self, BUILD, has_extension, read_text};
use crate::grammar::{LineMap, Position};

/// Starts the name of a source that a tool generated, which is no file of the user's.
pub const GENERATED_PREFIX: &str = "<generated>/";

/// The name that the exporter gives a portable path.
pub fn source_name(context: &Context<'_>, file: &str) -> String {
    match file.strip_prefix(BUILD) {
        Some(generated) => format!("{GENERATED_PREFIX}{}", generated.trim_start_matches('/')),
        None => files::relative(&context.root, context.places.real(file).as_ref()),
    }
}

pub fn is_grammar(path: &str) -> bool {
    has_extension(path.as_ref(), &["x", "y", "ly"])
}

/// Points the spans in code that was copied from `origin` into `file` back at `origin`.
pub fn restore_origin(context: &Context<'_>, core: String, file: &str, origin: &str) -> String {
    match line_map(context, file, origin) {
        Some(map) => move_spans(&core, &source_name(context, file), &source_name(context, origin), &map),
        None => core,
    }
}

/// The same for the `file:line:column` that starts each of GHC's messages.
pub fn restore_origin_in_messages(context: &Context<'_>, messages: &str, file: &str, origin: &str) -> String {
    let Some(map) = messages.contains(file).then(|| line_map(context, file, origin)).flatten() else {
        return messages.to_owned();
    };
    let moved = |text: &str| {
        let (place, rest) = text.strip_prefix(file)?.strip_prefix(':')?.split_once(": ")?;
        let (line, column) = map.position(position(place.split('-').next()?)?)?;
        Some(format!("{}:{line}:{column}: {rest}", source_name(context, origin)))
    };
    messages.lines().map(|line| moved(line).unwrap_or_else(|| line.to_owned())).collect::<Vec<_>>().join("\n")
}

/// `None` unless `origin` is a grammar.
pub fn line_map(context: &Context<'_>, file: &str, origin: &str) -> Option<LineMap> {
    let read = |path| read_text(context.places.real(path)).filter(|_| is_grammar(origin));
    Some(LineMap::new(&read(file)?, &read(origin)?, origin.ends_with(".ly")))
}

fn move_spans(core: &str, generated: &str, origin: &str, map: &LineMap) -> String {
    let item = |name: &str| format!("source \"{}\";\n", name.replace('\\', "\\\\").replace('"', "\\\""));
    let sources: Vec<_> = core.split_inclusive('\n').filter(|line| line.starts_with("source \"")).collect();
    let (Some(old), Some(last)) = (sources.iter().position(|line| *line == item(generated)), sources.last()) else {
        return core.to_owned();
    };
    let core = core.replacen(last, &format!("{last}{}", item(origin)), 1);
    let moved = |span: &str| {
        let (source, range) = span.split_once('|').unwrap_or(("0", span));
        let (start, end) = range.split_once('-').filter(|_| source.parse() == Ok(old))?;
        map.span(position(start)?, position(end)?)
    };
    let mut result = String::with_capacity(core.len());
    let mut rest = core.as_str();
    while let Some(next) = rest.find(['[', '"', '`']) {
        let (before, token) = rest.split_at(next);
        let (token, after) = token.split_at(token_length(token));
        result += before;
        match token.strip_prefix('[').and_then(|span| moved(span.strip_suffix(']')?)) {
            Some((start, end)) => {
                write!(result, "[{}|{}:{}-{}:{}]", sources.len(), start.0, start.1, end.0, end.1)
                    .expect("writing to a string cannot fail");
            }
            None => result += token,
        }
        rest = after;
    }
    result + rest
}

/// The length of the span, string or backquoted name that starts the text.
fn token_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let closer = if bytes[0] == b'[' { b']' } else { bytes[0] };
    let mut at = 1;
    while at < bytes.len() && bytes[at] != closer {
        at += if bytes[at] == b'\\' { 2 } else { 1 };
    }
    (at + 1).min(bytes.len())
}

fn position(text: &str) -> Option<Position> {
    let (line, column) = text.split_once(':')?;
    Some((line.parse().ok()?, column.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_move_and_strings_do_not() {
        let map = LineMap::new("happyX = 1\nf [] = 2\n", "%%\n{\n\nf [] = 2\n}\n", false);
        let core = "source \"G.hs\";\nsite 0 incomplete-match [2:1-2:9] \"\\\"[2:1-2:9]\";\ndef x [1:1-1:7];\n";
        assert_eq!(
            move_spans(core, "G.hs", "G.y", &map),
            "source \"G.hs\";\nsource \"G.y\";\nsite 0 incomplete-match [1|4:1-4:9] \"\\\"[2:1-2:9]\";\ndef x [1:1-1:7];\n"
        );
    }
}
