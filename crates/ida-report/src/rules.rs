//! Each rule's page. The manual is the only copy, so `ida explain` and SARIF cannot drift from it.

use ida_syntax::Rule;

use crate::text::unknown;

const MANUAL: &str = include_str!("../../../docs/rules.md");

/// The rule's section of the manual, in Markdown, without its heading.
pub fn page(rule: Rule) -> &'static str {
    let heading = format!("`{}`", rule.name());
    let section = MANUAL.split("\n## ").find_map(|section| section.strip_prefix(&heading));
    section.expect("the manual has a section for every rule").trim()
}

/// The first line of the page.
pub fn summary(rule: Rule) -> &'static str {
    page(rule).lines().next().unwrap_or_default()
}

/// The page for a terminal, with its examples indented.
pub fn plain_page(rule: Rule) -> String {
    let mut text = String::new();
    let mut in_example = false;
    for line in page(rule).lines() {
        if line.starts_with("```") {
            in_example = !in_example;
        } else {
            text.extend([if in_example && !line.is_empty() { "    " } else { "" }, line, "\n"]);
        }
    }
    text
}

/// The error names the nearest rule.
pub fn parse(name: &str) -> Result<Rule, String> {
    Rule::from_name(name).ok_or_else(|| unknown("rule", name, &Rule::ALL.map(Rule::name)))
}

/// For `#[serde(with)]`.
pub(crate) mod by_name {
    use ida_syntax::Rule;
    use serde::{Deserialize, Deserializer, Serializer, de};

    pub fn serialize<S: Serializer>(rule: &Rule, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(rule.name())
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Rule, D::Error> {
        super::parse(&String::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
