//! Reads from a run's error output where it failed, and holds ida's report to that.

use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use regex_lite::Regex;
use serde::{Deserialize, Serialize};

/// What became of a mutant.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fate {
    Survived,
    Unmatched(Place),
    /// A partial function of base failed. GHC need not say where it was called.
    PartialCall,
    /// The program called `error`.
    Error(Place),
    /// It did not compile, ran out of time or failed in a way that is no site.
    Other,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

/// A site of ida's JSON report.
#[derive(Debug, Deserialize)]
pub struct Site {
    rule: String,
    verdict: String,
    location: Location,
}

#[derive(Debug, Deserialize)]
struct Location {
    file: String,
    line: usize,
    column: usize,
    end_line: usize,
}

impl Fate {
    /// The fate of a run that failed with this error output.
    pub fn of_failure(output: &str) -> Fate {
        static PATTERNS: LazyLock<[Regex; 4]> = LazyLock::new(|| {
            let place = r"([^\s:]+\.l?hs):\(?(\d+)[:,](\d+)";
            [
                format!(r"{place}\S*: (?:Non-exhaustive|Irrefutable pattern)"),
                format!(r"Pattern match failure in .* at {place}"),
                r"Prelude\.(?:head|tail|last|init|cycle|fold[lr]1|m..imum): empty|fromJust: Nothing|: empty structure"
                    .into(),
                format!(r"(?:error|undefined), called at {place}\S* in main:"),
            ]
            .map(|pattern| Regex::new(&pattern).expect("the pattern is valid"))
        });
        let [unmatched, unbound, partial, error] = &*PATTERNS;
        let place = |pattern: &Regex| {
            let (_, [file, line, column]) = pattern.captures(output)?.extract();
            Some(Place {
                file: file.trim_start_matches("./").into(),
                line: line.parse().ok()?,
                column: column.parse().ok()?,
            })
        };
        match place(unmatched).or_else(|| place(unbound)) {
            Some(place) => Fate::Unmatched(place),
            None if partial.is_match(output) => Fate::PartialCall,
            None => place(error).map_or(Fate::Other, Fate::Error),
        }
    }

    /// Whether the report fails to warn of this crash.
    pub fn is_missed_by(&self, sites: &[Site]) -> bool {
        let none_unproven = |sites: &[&Site]| sites.iter().all(|site| site.verdict != "unproven");
        let with_rules = |rules: &'static [&str]| sites.iter().filter(|site| rules.contains(&site.rule.as_str()));
        match self {
            Fate::Unmatched(place) => {
                let matches = with_rules(&["incomplete-match", "refutable-binding"]);
                let on_line: Vec<&Site> = matches.filter(|site| site.starts_on_line_of(place)).collect();
                let exact: Vec<&Site> =
                    on_line.iter().copied().filter(|site| site.location.column == place.column).collect();
                none_unproven(if exact.is_empty() { &on_line } else { &exact })
            }
            Fate::PartialCall => none_unproven(&with_rules(&["partial-call"]).collect::<Vec<_>>()),
            // Only some calls of `error` are sites of a rule that is on.
            Fate::Error(place) => with_rules(&["error-fallback", "error-call"]).any(|site| {
                site.starts_on_line_of(place) && site.location.column == place.column && site.verdict == "safe"
            }),
            Fate::Survived | Fate::Other => false,
        }
    }
}

impl Site {
    fn starts_on_line_of(&self, place: &Place) -> bool {
        Path::new(&place.file).ends_with(&self.location.file) && self.location.line == place.line
    }
}

/// Whether the incomplete match on these lines, counted from 0, is proved. `None` if it is still complete.
pub fn is_proved(sites: &[Site], file: &Path, lines: &Range<usize>) -> Option<bool> {
    let extent = |site: &&Site| site.location.line - 1..site.location.end_line;
    let overlap = |site: &&Site| extent(site).end.min(lines.end).saturating_sub(extent(site).start.max(lines.start));
    sites
        .iter()
        .filter(|site| site.rule == "incomplete-match" && file == Path::new(&site.location.file) && overlap(site) > 0)
        .min_by_key(|site| extent(site).start.abs_diff(lines.start) + extent(site).end.abs_diff(lines.end))
        .map(|site| site.verdict == "safe")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(line: usize, column: usize) -> Place {
        Place { file: "A/B.hs".into(), line, column }
    }

    fn site(rule: &str, verdict: &str, line: usize, column: usize) -> Site {
        let location = Location { file: "A/B.hs".into(), line, column, end_line: line + 1 };
        Site { rule: rule.into(), verdict: verdict.into(), location }
    }

    #[test]
    fn reads_the_messages_of_the_runtime() {
        let fate = Fate::of_failure;
        assert_eq!(
            fate("p: ./A/B.hs:(3,1)-(4,9): Non-exhaustive patterns in function f"),
            Fate::Unmatched(place(3, 1))
        );
        assert_eq!(fate("p: A/B.hs:3:7-20: Non-exhaustive guards in multi-way if"), Fate::Unmatched(place(3, 7)));
        assert_eq!(fate("(Pattern match failure in do expression at A/B.hs:5:3-8)"), Fate::Unmatched(place(5, 3)));
        assert_eq!(fate("p: Prelude.head: empty list"), Fate::PartialCall);
        assert_eq!(fate("p: no\n  error, called at ./A/B.hs:9:5 in main:A.B"), Fate::Error(place(9, 5)));
        assert_eq!(fate("A/B.hs:2:1: error: parse error"), Fate::Other);
    }

    #[test]
    fn a_crash_needs_its_own_site_to_be_unproven() {
        let crash = Fate::Unmatched(place(3, 1));
        assert!(!crash.is_missed_by(&[site("incomplete-match", "unproven", 3, 1)]));
        assert!(crash.is_missed_by(&[]));
        assert!(crash.is_missed_by(&[site("incomplete-match", "unproven", 2, 1)]));
        assert!(
            crash.is_missed_by(&[site("incomplete-match", "safe", 3, 1), site("incomplete-match", "unproven", 3, 9)])
        );
        assert!(Fate::PartialCall.is_missed_by(&[site("partial-call", "safe", 3, 1)]));
        assert!(Fate::Error(place(3, 1)).is_missed_by(&[site("error-fallback", "safe", 3, 1)]));
    }

    #[test]
    fn a_survivor_is_judged_by_the_match_that_lost_the_clause() {
        let sites = [site("incomplete-match", "unproven", 2, 1), site("incomplete-match", "safe", 3, 5)];
        assert_eq!(is_proved(&sites, Path::new("A/B.hs"), &(2..5)), Some(true));
        assert_eq!(is_proved(&sites, Path::new("A/B.hs"), &(7..9)), None);
    }
}
