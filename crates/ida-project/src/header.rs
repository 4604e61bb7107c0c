//! Reads a source file's name and imports, to tell which files of a folder belong together.
//!
//! GHC has the last word on both. This sees the imports of every branch of a conditional, which does no harm.

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Header {
    pub module: String,
    pub imports: Vec<String>,
    /// The files that it names in `#include "..."`.
    pub includes: Vec<String>,
    /// Whether it seems to use the C preprocessor, though no pragma asks for it.
    pub lacks_cpp_pragma: bool,
    /// Whether some line starts with `main`.
    pub mentions_main: bool,
}

pub(crate) fn read(text: &str, literate: bool) -> Header {
    let text = text.trim_start_matches('\u{feff}');
    let code = without_comments(&if literate { unlit(text) } else { text.to_owned() });
    let lines = || code.lines().filter(|line| !line.starts_with('#'));
    let is_word = |c: char| c.is_alphanumeric() || "_'.".contains(c);
    let mut words = lines().flat_map(|line| line.split(move |c| !is_word(c))).filter(|it| !it.is_empty()).peekable();
    let named = words.next_if_eq(&"module").and_then(|_| words.next());
    let mut header = Header { module: named.unwrap_or("Main").to_owned(), ..Header::default() };
    while let Some(word) = words.next() {
        if word == "import" {
            while words.next_if(|word| ["safe", "qualified"].contains(word)).is_some() {}
            header.imports.extend(words.next_if(|word| word.starts_with(char::is_uppercase)).map(str::to_owned));
        }
    }
    let included =
        |line: &str| Some(line.strip_prefix('#')?.trim_start().strip_prefix("include")?.split('"').nth(1)?.to_owned());
    header.includes = text.lines().filter_map(included).collect();
    let is_directive = |line: &str| ["#include", "#define", "#if"].iter().any(|word| line.starts_with(word));
    header.lacks_cpp_pragma = text.lines().any(is_directive) && !text.contains("CPP") && !text.contains("-cpp");
    header.mentions_main = lines().any(|line| line.trim_start().split(|c| !is_word(c)).next() == Some("main"));
    header
}

fn unlit(text: &str) -> String {
    let mut in_block = false;
    let code = text.lines().filter_map(|line| {
        let was_in_block = in_block;
        in_block = line.starts_with("\\begin{code}") || in_block && !line.starts_with("\\end{code}");
        if was_in_block && in_block { Some(line) } else { line.strip_prefix('>') }
    });
    code.collect::<Vec<_>>().join("\n")
}

/// Drops comments, pragmas and strings. C's comments go too, where a line starts with one.
fn without_comments(text: &str) -> String {
    let mut code = String::with_capacity(text.len());
    let mut rest = text;
    let mut depth = 0_usize;
    let is_symbol = |c: char| "!#$%&*+./<=>?@\\^|~:".contains(c);
    while let Some(first) = rest.chars().next() {
        let end_of_line = || rest.find('\n').unwrap_or(rest.len());
        let skip = if rest.starts_with("{-") {
            depth += 1;
            2
        } else if depth > 0 && rest.starts_with("-}") {
            depth -= 1;
            code.push(' ');
            2
        } else if depth > 0 {
            first.len_utf8()
        } else if rest.starts_with("--") && !rest.trim_start_matches('-').starts_with(is_symbol) {
            end_of_line()
        } else if rest.starts_with("/*") && (code.is_empty() || code.ends_with('\n')) {
            rest.find("*/").map_or(2, |end| end + 2)
        } else if first == '"' {
            let mut escaped = false;
            let closes = |c| {
                let is_end = !escaped && c == '"';
                escaped = !escaped && c == '\\';
                is_end
            };
            rest[1..end_of_line()].find(closes).map_or(1, |end| end + 2)
        } else {
            code.push(first);
            first.len_utf8()
        };
        rest = &rest[skip..];
    }
    code
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn comments_pragmas_and_directives_are_passed_over() {
        let text = "\u{feff}{-# LANGUAGE CPP #-}\r\n#include \"x.h\"\n{- module No {- import No -} -}\n-- module No\n\
                    module A.B (x) where\nimport {-# SOURCE #-} safe qualified \"p\" C.D as E\n\
                    foreign import ccall \"f\" f :: Int\nx = \"\\\" import No {-\"\nimport F";
        let header = read(text, false);
        assert_eq!((header.module.as_str(), header.imports), ("A.B", vec!["C.D".into(), "F".into()]));
    }

    #[test]
    fn a_literate_file_without_a_header_is_main() {
        let header =
            read("This module does little.\n\n> import A\n\n\\begin{code}\nmain = f\n\\end{code}\nimport No", true);
        assert_eq!(
            header,
            Header { module: "Main".into(), imports: vec!["A".into()], mentions_main: true, ..Header::default() }
        );
    }
}
