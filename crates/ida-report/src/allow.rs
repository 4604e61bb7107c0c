//! Comments of the form `-- ida: allow RULE reason`, each of which suppresses one site.

use std::ops::{Range, RangeInclusive};

use ida_syntax::{Lineage, Rule};

use crate::model::{Location, Report, Severity, Site, Stale, StaleKind, Suppression};
use crate::rules;
use crate::source::{Source, Sources};
use crate::text::nearest;

/// A comment that is meant for ida and cannot be understood.
#[derive(Debug, thiserror::Error)]
#[error("{}:{}:{}: {problem}\nhelp: write `-- ida: allow RULE reason`", location.file, location.line, location.column)]
pub struct CommentError {
    location: Location,
    problem: String,
}

struct Allowance {
    rule: Rule,
    reason: String,
    location: Location,
    /// The line that it ends, or else the next declaration, statement or alternative.
    lines: RangeInclusive<u32>,
    ends_a_line: bool,
}

/// Suppresses the sites that comments allow, and lists the comments that allow nothing as stale.
pub fn apply_comments(report: &mut Report, sources: &Sources) -> Result<(), CommentError> {
    let mut allowances = Vec::new();
    for file in report.files() {
        if let Some(source) = sources.get(file).filter(|source| source.text().contains("ida:")) {
            for comment in &source.lexed().comments {
                allowances.extend(Allowance::read(file, &source, comment.clone())?);
            }
        }
    }
    // A comment that names the site's present rule chooses first.
    allowances.sort_by_key(|allowance| allowance.rule == Rule::ErrorCall);
    for allowance in allowances {
        let is_checked = |rule: Rule| report.rules.contains(&rule);
        let heirs = Rule::ALL.into_iter().filter(|rule| allowance.rule == Rule::ErrorCall && rule.follows_error_call());
        let is_judged = heirs.chain([allowance.rule]).all(is_checked);
        if let Err(why) = allowance.suppress(&mut report.sites)
            && is_judged
        {
            let message = format!("stale comment: {why}");
            report.stale.push(Stale { kind: StaleKind::Comment, message, location: allowance.location });
        }
    }
    report.stale.sort_by(|a, b| a.location.cmp(&b.location));
    Ok(())
}

impl Allowance {
    fn read(file: &str, source: &Source, comment: Range<usize>) -> Result<Option<Allowance>, CommentError> {
        let text = &source.text()[comment.clone()];
        let inside = text.strip_prefix("{-").map_or(text, |block| block.trim_end_matches("-}"));
        let Some(directive) = inside.trim_start_matches('-').trim_start().strip_prefix("ida:") else { return Ok(None) };
        let location = source.location(file, comment.clone());
        let error = |problem| CommentError { location: location.clone(), problem };

        let mut words = directive.split_whitespace();
        match words.next() {
            Some("allow") => {}
            Some(word) if nearest(word, ["allow"]).is_some() && word.len() > 3 => {
                return Err(error(format!("unknown directive `{word}`; did you mean `allow`?")));
            }
            // Prose can start with "ida:" too.
            _ => return Ok(None),
        }
        let name = words.next().ok_or_else(|| error("the comment names no rule".to_owned()))?;
        let rule = rules::parse(name.trim_end_matches([':', ','])).map_err(error)?;
        let reason = words.collect::<Vec<_>>().join(" ");

        let lexed = source.lexed();
        let ends_a_line = source.line(location.line).is_some_and(|line| !lexed.tokens_in(line).is_empty());
        let lines = if ends_a_line {
            location.line..=location.line
        } else {
            item_lines(source, lexed.token_from(comment.end)).unwrap_or(location.line..=location.line)
        };
        Ok(Some(Allowance { rule, reason, location, lines, ends_a_line }))
    }

    fn suppress(&self, sites: &mut [Site]) -> Result<(), String> {
        let start = sites.partition_point(|site| site.location.file < self.location.file);
        let in_file = sites[start..].iter_mut().take_while(|site| site.location.file == self.location.file);
        let mut ranked: Vec<_> = in_file
            .filter(|site| site.rule == self.rule || self.rule == Rule::ErrorCall && site.lineage == Lineage::Moved)
            .filter_map(|site| Some((self.distance(site)?, site)))
            .collect();
        let rule = self.rule.name();
        let least = ranked.iter().map(|(distance, _)| *distance).min();
        let least = least.ok_or_else(|| format!("there is no `{rule}` site here"))?;
        let open = ranked.iter_mut().find(|(distance, site)| *distance == least && site.is_finding());
        if let Some((_, site)) = open {
            site.suppression = Some(Suppression::Comment { reason: self.reason.clone() });
            Ok(())
        } else if ranked.iter().any(|(distance, site)| *distance == least && site.severity != Severity::None) {
            Err(format!("another comment already allows this `{rule}` site"))
        } else {
            Err(format!("this `{rule}` site is proved safe"))
        }
    }

    /// How far the comment is from a site, or `None` if it cannot mean that site.
    fn distance(&self, site: &Site) -> Option<u32> {
        let (first, line) = (*self.lines.start(), site.location.line);
        if self.lines.contains(&line) {
            Some(u32::from(line != first))
        } else {
            // On a later line of a match, it means the innermost match around it.
            (self.ends_a_line && site.location.has_line(first)).then(|| first - line)
        }
    }
}

/// The lines of the item that starts at a token, which end where the indentation returns. Type signatures are skipped.
fn item_lines(source: &Source, mut start: usize) -> Option<RangeInclusive<u32>> {
    let tokens = &source.lexed().tokens;
    loop {
        let first = tokens.get(start)?;
        let indentation = source.column_of(first.start);
        let inside = tokens[start + 1..].iter().take_while(|token| source.column_of(token.start) > indentation);
        let end = start + 1 + inside.count();
        let mut texts = tokens[start..end].iter().map(|token| &source.text()[token.clone()]);
        let is_signature = texts.clone().any(|text| matches!(text, "::" | "∷"))
            && !texts.any(|text| matches!(text, "=" | "<-" | "←" | "where" | "$" | "case"));
        let is_followed = tokens.get(end).is_some_and(|next| source.column_of(next.start) == indentation);
        if !(is_signature && is_followed) {
            return Some(source.line_of(first.start)..=source.line_of(tokens[end - 1].start));
        }
        start = end;
    }
}
