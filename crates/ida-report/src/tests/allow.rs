//! Which site a comment allows.

use super::*;

#[track_caller]
fn check(marked: &str, failing: &[&str], stale: &[&str]) {
    let mut project = Project::new(marked);
    apply_comments(&mut project.report, &project.sources).unwrap();
    assert_eq!(project.failing(), failing);
    assert_eq!(project.stale(), stale);
}

#[test]
fn a_comment_allows_the_line_that_it_ends_or_the_next() {
    check("f = «head» xs -- ida: allow partial-call sure\ng = «head» xs\n", &["2:5"], &[]);
    check("f = «head» xs\n{- ida: allow partial-call sure -}\ng = «head» xs\n", &["1:5"], &[]);
}

#[test]
fn one_comment_allows_one_site() {
    check("f = «head» xs + «last» xs -- ida: allow partial-call sure\n", &["1:15"], &[]);
    check("-- ida: allow partial-call a\n-- ida: allow partial-call b\nf = «head» xs + «last» xs\n", &[], &[]);
}

#[test]
fn a_comment_above_a_signature_reaches_into_the_definition_and_no_further() {
    check(
        "-- ida: allow incomplete-match sure\n-- | Docs.\nf ::\n  A -> B\nf x =\n  «case x of\n    A -> 1»\n",
        &[],
        &[],
    );
    let stale = ["1: stale comment: there is no `partial-call` site here"];
    check("-- ida: allow partial-call sure\nf = 1\ng = «head» xs\n", &["3:5"], &stale);
}

#[test]
fn a_comment_on_a_later_clause_allows_the_innermost_match() {
    check("«f A = 1\nf B = «case x of\n  C -> 2»» -- ida: allow incomplete-match sure\n", &["1:1"], &[]);
}

#[test]
fn a_comment_for_a_proved_site_is_stale_and_passes_to_no_other() {
    let stale = ["1: stale comment: this `partial-call` site is proved safe"];
    check("-- ida: allow partial-call sure\nf = ‹head› xs\n  + «head» ys\n", &["3:5"], &stale);
}

#[test]
fn strings_and_prose_allow_nothing() {
    check("f = «head» \"-- ida: allow partial-call no\" -- ida: all is well\n", &["1:5"], &[]);
}

#[test]
fn a_misspelling_is_an_error_with_the_nearest_name() {
    let problem = |marked| {
        let mut project = Project::new(marked);
        apply_comments(&mut project.report, &project.sources).unwrap_err().to_string()
    };
    assert!(
        problem("\n-- ida: allow partial-cal x")
            .starts_with("A.hs:2:1: unknown rule `partial-cal`; did you mean `partial-call`?")
    );
    assert!(problem("-- ida: alow partial-call x").contains("did you mean `allow`?"));
}
