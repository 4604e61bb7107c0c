//! What an editor needs of a report and of Haskell's syntax: sentences, edits, and where a name may come from.

mod clauses;

pub use clauses::{Insertion, missing_clauses};

use crate::model::{Site, Step};
use crate::source::{Source, Sources};

impl Site {
    /// What may go wrong, or why nothing can, a sentence to a line.
    pub fn editor_lines(&self) -> Vec<String> {
        self.sentences()
    }

    /// The trace, shortened as for any tool, and ending at the site.
    pub fn editor_flow(&self) -> Vec<Step> {
        self.flow()
    }
}

/// A comment above the site that allows it.
pub fn allowance(site: &Site, sources: &Sources) -> Option<Insertion> {
    let source = sources.get(&site.location.file)?;
    let line = &source.text()[source.line(site.location.line)?];
    let code = line.trim_start_matches('>').trim_start();
    let text = format!("{}-- ida: allow {} TODO: say why\n", &line[..line.len() - code.len()], site.rule.name());
    Some(Insertion { line: site.location.line, column: 1, text })
}

/// The imports of a file that may bring a name into scope under this qualifier, which may be empty.
pub fn modules_offering(text: &str, file: &str, qualifier: &str, name: &str) -> Vec<String> {
    let source = Source::new(file, text.as_bytes());
    let words: Vec<&str> = source.lexed().tokens.iter().map(|token| &source.text()[token.clone()]).collect();
    let offers = |import: &[&str]| {
        let is_module = |word: &str| word.starts_with(char::is_uppercase);
        let is_heading = |word: &&&str| {
            is_module(word) || word.starts_with('"') || ["safe", "qualified", "as", "hiding"].contains(word)
        };
        let (heading, rest) = import.split_at(import.iter().take_while(is_heading).count());
        let module = heading.iter().find(|word| is_module(word))?;
        let alias = heading.windows(2).find(|pair| pair[0] == "as").map_or(*module, |pair| pair[1]);
        let is_visible = if qualifier.is_empty() { !heading.contains(&"qualified") } else { qualifier == alias };
        let mut depth = 0;
        let mut list = rest.iter().take_while(|word| {
            depth += i32::from(**word == "(") - i32::from(**word == ")");
            depth > 0
        });
        let is_offered = match (rest.first() == Some(&"("), heading.contains(&"hiding")) {
            (false, _) => true,
            (true, true) => !list.any(|word| *word == name),
            (true, false) => list.any(|word| *word == name || *word == ".."),
        };
        (is_visible && is_offered).then(|| module.to_string())
    };
    words.split(|word| *word == "import").skip(1).filter_map(offers).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_import_offers_what_its_list_and_its_qualifier_allow() {
        let text = "import A\nimport B (g, (<+>))\nimport C hiding (f)\nimport qualified D as Q\n-- import E\n\
                    import F qualified\nimport G (T, f)\nforeign import ccall h :: Int";
        assert_eq!(modules_offering(text, "M.hs", "", "f"), ["A", "G"]);
        assert_eq!(modules_offering(text, "M.hs", "", "<+>"), ["A", "B", "C"]);
        assert_eq!(
            [modules_offering(text, "M.hs", "Q", "f"), modules_offering(text, "M.hs", "F", "f")],
            [["D"], ["F"]]
        );
    }
}
