//! What a baseline still accepts after an edit.

use super::*;

fn write(project: &Project) -> String {
    rewrite(&Baseline::default().to_text("."), project, &Coverage::default())
}

fn rewrite(baseline: &str, project: &Project, coverage: &Coverage) -> String {
    Baseline::parse(baseline.as_bytes()).unwrap().updated(&project.report, &project.sources, coverage).0.to_text(".")
}

/// A run on a project that has tests.
fn run(path: &str, targets: &[&str], tests: bool) -> Coverage {
    let targets = targets.iter().map(|target| (*target).to_owned()).collect();
    Coverage { scope: Scope { path: path.to_owned(), targets, tests }, has_tests: true, asks_for_error_calls: false }
}

fn apply(baseline: &str, mut project: Project) -> Project {
    let baseline = Baseline::parse(baseline.as_bytes()).unwrap();
    baseline.apply(&mut project.report, &project.sources, &Coverage::default(), "baseline.json");
    project
}

#[track_caller]
fn check(before: &str, after: &str, failing: &[&str], stale: usize) {
    let project = apply(&write(&Project::new(before)), Project::new(after));
    assert_eq!(project.failing(), failing);
    assert_eq!(project.stale().len(), stale, "{:?}", project.stale());
}

#[test]
fn the_file_is_sorted_and_readable() {
    let project = Project::new("z = «head» (sort xs) + ‹last› ys\n«a (x : _) = x»\nm = «case g  x of\n  [y] -> y»\n");
    insta::assert_snapshot!(write(&project), @r#"
    {
      "ida-baseline": 1,
      "root": ".",
      "sites": [
        {"file":"A.hs","definition":"a","rule":"incomplete-match","code":"a (x : _)","verdict":"unproven","constructors":["[]"],"context":"2e33d8be"},
        {"file":"A.hs","definition":"m","rule":"incomplete-match","code":"case g x of","verdict":"unproven","constructors":["[]"],"context":"972a650a"},
        {"file":"A.hs","definition":"z","rule":"partial-call","code":"head (sort xs)","verdict":"unproven","constructors":["[]"],"context":"128438bb"}
      ]
    }
    "#);
}

#[test]
fn moved_and_reformatted_sites_stay_accepted() {
    check(
        "f = «head» (g x) + 1\ng x = «case h x of { (y:_) -> y }»\n",
        "g x =\n  «case h   x of -- why\n    (y : _) ->\n      y»\n\nnew = 1\nf =\n  «head» {- sure -}\n    ( g x )\n    + 1\n",
        &[],
        0,
    );
}

#[test]
fn editing_the_right_hand_sides_of_a_match_keeps_it_accepted() {
    check("«f (x : _) = x»\n", "«f (x : _) = x + 1\nf [_, y] = y»\n", &[], 0);
}

#[test]
fn a_definition_added_after_a_call_is_not_its_argument() {
    check("f = «head»\ng = 1\n", "f = «head»\nh = 2\ng = 1\n", &[], 0);
}

#[test]
fn a_site_inserted_before_an_old_one_is_the_one_reported() {
    check("f = «head» xs\n", "f = «head» ys + «head» xs\n", &["1:5"], 0);
}

#[test]
fn a_copy_of_an_old_site_is_told_apart_by_its_neighbours() {
    let old = "  print (1 + 2 + «head» xs + 3 + 4)\n";
    check(&format!("f = do\n{old}"), &format!("f = do\n  log («head» xs)\n{old}"), &["2:8"], 0);
}

#[test]
fn look_alikes_that_cannot_be_told_apart_are_all_reported() {
    check("f = «head» xs\n", "f = «head» xs + «head» xs\n", &["1:5", "1:15"], 0);
}

#[test]
fn a_fixed_site_does_not_pay_for_a_new_one() {
    check("f = «head» xs\n", "f = «head» ys\n", &["1:5"], 1);
    check("f = «head» xs\n", "g = «head» xs\n", &["1:5"], 1);
    check("f = a («head» xs) (b ‹head› xs)\n", "f = a (‹head› xs) (b «head» xs)\n", &["1:20"], 1);
}

#[test]
fn a_binding_is_known_by_what_it_binds_too() {
    let binding = |marked| {
        let mut project = Project::new(marked);
        project.report.sites[0].rule = Rule::RefutableBinding;
        project
    };
    let baseline = write(&binding("f = do\n  «[x, y]» <- getArgs\n"));
    assert!(apply(&baseline, binding("f = do\n  «[x,  y]» <-\n    getArgs\n")).failing().is_empty());
    assert_eq!(apply(&baseline, binding("f = do\n  «[x, y]» <- getLine\n")).failing(), ["2:3"]);
}

#[test]
fn either_spelling_of_an_accent_names_the_same_file() {
    let [composed, decomposed] = ["é.hs", "e\u{301}.hs"].map(|file| Project::in_file(file, "f = «head» xs\n"));
    let baseline = write(&composed);
    assert!(apply(&baseline, decomposed).failing().is_empty());
    assert!(apply(&baseline.replace('é', "e\u{301}"), composed).failing().is_empty());
}

#[test]
fn a_new_constructor_at_an_old_site_is_reported() {
    let baseline = write(&Project::new("«f A = 1»\n"));
    let mut worse = Project::new("«f A = 1»\n");
    worse.report.sites[0].constructors.push("B".into());
    let worse = apply(&baseline, worse);
    assert_eq!((worse.failing().len(), worse.stale().len()), (1, 0));
}

#[test]
fn an_accepted_precondition_does_not_cover_a_call_that_breaks_it() {
    let mut library = Project::new("«f A = 1»\n");
    library.report.sites[0].verdict = Verdict::Requires;
    assert_eq!(apply(&write(&library), Project::new("«f A = 1»\n")).failing(), ["1:1"]);
}

#[test]
fn a_stale_entry_is_reported_at_its_line() {
    let project =
        apply(&write(&Project::new("f = «head» xs\ng = «last» xs\n")), Project::new("f = «head» xs\ng = ‹last› xs\n"));
    assert_eq!(
        project.stale(),
        ["6: stale baseline entry: `last xs` in `g` (A.hs, partial-call) is no longer a finding"]
    );
}

#[test]
fn entries_that_a_run_does_not_look_at_are_neither_stale_nor_dropped() {
    let text = write(&Project::new("f = «head» xs\n"));
    let mut excluded = Project::new("f = head xs\n");
    excluded.report.modules[0].excluded = true;
    let mut switched_off = Project::new("f = head xs\n");
    switched_off.report.rules.retain(|rule| *rule != Rule::PartialCall);
    for project in [excluded, switched_off] {
        assert_eq!(rewrite(&text, &project, &Coverage::default()), text);
        assert!(apply(&text, project).stale().is_empty());
    }
}

#[test]
fn only_a_run_as_wide_as_the_one_that_found_a_site_can_clear_it() {
    let (failing, safe) = (Project::new("f = «head» xs\n"), Project::new("f = ‹head› xs\n"));
    let (plain, with_tests) = (run("", &[], false), run("", &[], true));
    let (one, other, file) = (run("", &["exe:a"], false), run("", &["exe:b"], false), run("A.hs", &[], false));
    for (first, second, is_cleared) in [
        (&plain, &plain, true),
        (&plain, &with_tests, true),
        (&with_tests, &plain, false),
        (&plain, &one, false),
        (&one, &other, false),
        (&one, &one, true),
        (&one, &plain, true),
        (&plain, &file, false),
        (&file, &plain, true),
    ] {
        let text = rewrite(&Baseline::default().to_text("."), &failing, first);
        let expected = if is_cleared { write(&Project::new("")) } else { text.clone() };
        assert_eq!(rewrite(&text, &safe, second), expected, "{first:?}, then {second:?}");
    }
}

#[test]
fn any_run_clears_a_site_that_is_no_longer_in_the_file() {
    let text = write(&Project::new("f = «head» xs\n"));
    assert!(!rewrite(&text, &Project::new("f = 1\n"), &run("", &["exe:a"], false)).contains("head"));
}

#[test]
fn a_narrower_run_adds_to_an_entry_and_takes_nothing_away() {
    let (mut wide, mut narrow) = (Project::new("«f A = 1»\n"), Project::new("«f A = 1»\n"));
    wide.report.sites[0].constructors = vec!["B".into()];
    narrow.report.sites[0].constructors = vec!["C".into()];
    narrow.report.sites[0].verdict = Verdict::Requires;
    let text = rewrite(&write(&wide), &narrow, &run("", &["lib:a"], false));
    wide.report.sites[0].constructors.push("C".into());
    assert_eq!(text, write(&wide));
}

#[test]
fn an_entry_that_names_no_run_may_have_come_from_the_tests() {
    let text = write(&Project::new("f = «head» xs\n")).replace("\"root\": \".\",", "");
    let safe = Project::new("f = ‹head› xs\n");
    let kept = rewrite(&text, &safe, &run("", &[], false));
    assert!(kept.contains("head xs") && rewrite(&kept, &safe, &run("", &[], false)) == kept, "{kept}");
    assert!(!rewrite(&kept, &safe, &run("", &[], true)).contains("head"));
    assert!(!rewrite(&text, &safe, &Coverage::default()).contains("head"));
}

#[test]
fn a_site_that_the_preprocessor_leaves_out_keeps_its_entry() {
    let text = write(&Project::new("#ifdef OLD\nf = «head» xs\n#else\nf = last xs\n#endif\n"));
    let other_branch = Project::new("#ifdef OLD\nf = head xs\n#else\nf = ‹last› xs\n#endif\n");
    assert_eq!(rewrite(&text, &other_branch, &Coverage::default()), text);
    assert_eq!(apply(&text, Project::new("#ifdef OLD\nf = 1\n#endif\n")).stale().len(), 1);
}

#[test]
fn version_1_files_stay_readable() {
    let text = r#"{ "ida-baseline": 1, "sites": [
        {"file":"A.hs","definition":"f","rule":"partial-call","code":"head $ g","verdict":"unproven","constructors":["[]"],"context":""},
        {"file":"A.hs","definition":"g","rule":"incomplete-match","code":"g (x : _)","verdict":"unproven","constructors":["[]"],"context":""}
    ] }"#;
    assert!(apply(text, Project::new("f = «head» $ g 1\n«g (x:_) = x»\n")).failing().is_empty());
}

#[test]
fn bad_files_are_refused_with_the_cause() {
    let problem = |text: &str| Baseline::parse(text.as_bytes()).unwrap_err().to_string();
    assert!(problem("{}").contains("not a baseline"));
    assert!(problem(r#"{"ida-baseline": 2, "sites": 0}"#).contains("upgrade ida"));
    assert!(problem("{\"ida-baseline\": 1,\n<<<<<<< HEAD").contains("line 2"));
    let misspelt = write(&Project::new("f = «head» xs\n")).replace("partial-call", "partial-cal");
    assert!(problem(&misspelt).contains("line 5: unknown rule `partial-cal`; did you mean `partial-call`?"));
}
