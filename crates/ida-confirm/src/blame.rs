//! Ties an exception that ended a program to the site where it arose.
//!
//! A failed match says where it is, and so does a call stack. Any other partial function is known by the label that
//! ida's plugin gave its call. Nothing is guessed: an exception that neither places is at no site.

use ida_project::spans::GENERATED_PREFIX;
use ida_report::Site;
use ida_syntax::Rule;

use crate::server::Exception;
use crate::ticks::{Span, Ticks};

/// The exceptions that only a site should raise. Others come from `throwIO` or the outside world, unless a site is found.
const CRASHES: [&str; 8] = [
    "PatternMatchFail",
    "RecSelError",
    "RecConError",
    "RecUpdError",
    "NoMethodError",
    "ErrorCall",
    "ArithException",
    "ArrayException",
];

/// The exceptions that can come out of any call, and so say nothing against it.
const PASSING: [&str; 7] = [
    "NonTermination",
    "SomeAsyncException",
    "BlockedIndefinitelyOnMVar",
    "BlockedIndefinitelyOnSTM",
    "IOException",
    "ExitCode",
    "TypeError",
];

/// What GHC writes before the place of a `do` pattern that failed.
const FAILED_PATTERN: &str = "Pattern match failure in ";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Blame {
    /// By its index.
    Site(usize),
    /// With words that tell it from other such crashes.
    NoSite(String),
}

pub(crate) struct Judge<'a> {
    pub sites: &'a [Site],
    pub ticks: &'a Ticks,
    /// Whether a file's sites are left out of the report.
    pub is_excluded: &'a (dyn Fn(&str) -> bool + Sync),
}

/// A place that a message names.
#[derive(Debug, PartialEq)]
struct Mention<'a> {
    /// For a frame of a call stack, the function that is called there.
    callee: Option<&'a str>,
    file: &'a str,
    span: Span,
}

impl Judge<'_> {
    /// `None` if the exception is no crash of ida's kind, or arose in code that ida does not report on.
    pub fn blame(&self, exception: &Exception) -> Option<Blame> {
        let mut is_hidden = false;
        let mentions = mentions(exception);
        for mention in &mentions {
            for (file, span) in self.ticks.resolve(mention.file, mention.span) {
                let site = match mention.callee {
                    Some(callee) => self.call_at(callee, &file, span),
                    None => self.match_at(&exception.kind, &file, span),
                };
                if site.is_some() {
                    return site.map(Blame::Site);
                }
                is_hidden |= self.is_hidden(&file);
            }
        }
        // A call that only forced a failed match is not to blame for it.
        let is_placed = mentions.first().is_some_and(|first| first.callee.is_none());
        let is_passing = is_placed || PASSING.contains(&exception.kind.as_str());
        for label in exception.labels.iter().take_while(|label| !label.is_empty() && !is_passing) {
            let [module, tick, callee] = *label.split(' ').collect::<Vec<_>>() else { continue };
            let place = tick.parse().ok().and_then(|tick| self.ticks.place(module, tick));
            if let Some(site) = place.and_then(|(file, span)| self.call_in(callee, file, span)) {
                return Some(Blame::Site(site));
            }
            is_hidden |= place.is_none_or(|(file, _)| self.is_hidden(file));
        }
        let place = mentions.first().map(|first| format!("{}:{}", first.file, first.span.start.0));
        let opening = || {
            exception.message.chars().take_while(|it| *it != '\n').filter(|it| it.is_alphabetic()).take(24).collect()
        };
        let is_crash = CRASHES.contains(&exception.kind.as_str()) || exception.message.contains(FAILED_PATTERN);
        (is_crash && !is_hidden).then(|| Blame::NoSite(place.unwrap_or_else(opening)))
    }

    fn is_hidden(&self, file: &str) -> bool {
        file.starts_with(GENERATED_PREFIX) || (self.is_excluded)(file)
    }

    fn in_file(&self, file: &str) -> impl Iterator<Item = (usize, &Site, Span)> {
        let sites = self.sites.iter().enumerate().filter(move |(_, site)| site.location.file == file);
        sites.map(|(index, site)| (index, site, Span::of(&site.location)))
    }

    /// The site without a call that lies closest to a span, and starts on one of its lines.
    fn match_at(&self, kind: &str, file: &str, span: Span) -> Option<usize> {
        let fits = |rule: Rule| match kind {
            "RecConError" => rule == Rule::MissingField,
            "NoMethodError" => rule == Rule::MissingMethod,
            _ => [Rule::IncompleteMatch, Rule::RefutableBinding, Rule::PartialField].contains(&rule),
        };
        let distance = |own: Span| {
            let (lines, columns) = (own.start.0.abs_diff(span.start.0), own.start.1.abs_diff(span.start.1));
            (lines, columns, own.end.0.abs_diff(span.end.0), own.end.1.abs_diff(span.end.1))
        };
        let is_near = |own: Span| own.start.0 == span.start.0 || kind == "NoMethodError" && own.contains(span);
        let near = self.in_file(file).filter(|(_, site, own)| fits(site.rule) && is_near(*own));
        near.min_by_key(|(_, _, own)| distance(*own)).map(|(index, ..)| index)
    }

    fn call_at(&self, callee: &str, file: &str, point: Span) -> Option<usize> {
        let around =
            self.in_file(file).filter(|(_, site, own)| callees(site).any(|it| it == callee) && own.contains(point));
        around.min_by_key(|(_, _, own)| own.size()).map(|(index, ..)| index)
    }

    /// The site that calls a function in a tick's expression, and in no smaller one.
    fn call_in(&self, callee: &str, file: &str, tick: Span) -> Option<usize> {
        let calls = self.in_file(file).filter(|(_, site, _)| callees(site).any(|it| it == callee));
        let near = calls.filter(|(_, _, own)| tick.contains(*own) || own.contains(tick));
        let is_innermost = |site: &Site| self.ticks.around(&site.location).next().is_some_and(|(_, span)| span == tick);
        near.min_by_key(|(_, site, own)| (!is_innermost(site), !own.contains(tick), own.size()))
            .map(|(index, ..)| index)
    }
}

/// The names, without qualifiers, of the functions whose call may fail at a site.
pub(crate) fn callees(site: &Site) -> impl Iterator<Item = &str> {
    let fields = site.missing.iter().filter(|_| site.rule == Rule::PartialField);
    site.callee.iter().chain(fields).map(|name| unqualified(name))
}

pub(crate) fn unqualified(name: &str) -> &str {
    let name = name.strip_prefix('(').and_then(|operator| operator.strip_suffix(')')).unwrap_or(name);
    match name.split_once('.') {
        Some((module, rest)) if module.starts_with(char::is_uppercase) && !rest.is_empty() => unqualified(rest),
        _ => name,
    }
}

/// The place of a failed match, and then the frames of the call stack.
fn mentions(exception: &Exception) -> Vec<Mention<'_>> {
    let message = exception.message.as_str();
    let opening = match exception.kind.as_str() {
        "PatternMatchFail" | "RecConError" | "RecUpdError" | "NoMethodError" => message.split_once(": ").map(|it| it.0),
        _ => (message.split_once(FAILED_PATTERN).and_then(|(_, rest)| rest.lines().next()?.split_once(" at ")))
            .map(|(_, place)| place.strip_suffix(')').filter(|_| message.starts_with("user error")).unwrap_or(place)),
    };
    let frames = message.lines().filter_map(|line| {
        let (callee, rest) = line.trim_start().split_once(", called at ")?;
        mention(Some(callee), rest.rsplit_once(" in ")?.0)
    });
    opening.and_then(|place| mention(None, place)).into_iter().chain(frames).collect()
}

fn mention<'a>(callee: Option<&'a str>, place: &'a str) -> Option<Mention<'a>> {
    let mut splits = place.match_indices(':').map(|(at, _)| (&place[..at], &place[at + 1..]));
    splits.find_map(|(file, span)| Some(Mention { callee, file, span: Span::parse(span)? }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn places(kind: &str, message: &str) -> Vec<String> {
        let exception = Exception { kind: kind.into(), message: message.into(), ..Exception::default() };
        let show = |it: &Mention<'_>| format!("{} {} {:?}", it.callee.unwrap_or("-"), it.file, it.span.start);
        mentions(&exception).iter().map(show).collect()
    }

    #[test]
    fn messages_name_matches_patterns_and_frames() {
        assert_eq!(places("PatternMatchFail", "a b.hs:(3,1)-(4,9): Non-exhaustive patterns in f"), ["- a b.hs (3, 1)"]);
        assert_eq!(
            places("IOException", "user error (Pattern match failure in `do' block at M.hs:5:3-8)"),
            ["- M.hs (5, 3)"]
        );
        let stack = "input:1:2: bad\nCallStack (from HasCallStack):\n  error, called at A.hs:2:9 in p:A\n  !!, called at B.hs:7:1 in main:B";
        assert_eq!(places("ErrorCall", stack), ["error A.hs (2, 9)", "!! B.hs (7, 1)"]);
    }

    #[test]
    fn qualifiers_go_and_operators_stay() {
        assert_eq!(
            ["Data.Map.!", "(Map.!)", "T.head", "^.", "Lens..~"].map(unqualified),
            ["!", "!", "head", "^.", ".~"]
        );
    }
}
