//! Deep but ordinary code goes through every stage, the trace included, without overflowing the stack.

use crate::incremental::assert_build;
use crate::support::Project;

const HEAD: &str = "\
module Main (main) where
data Op = Push | Pop | Halt
cost :: Op -> Int
cost Push = 1
cost Pop = 2
main :: IO ()
";

#[track_caller]
fn assert_found(project: &Project, verdict: &str) {
    let run = project.build(&[]);
    assert_build(&run, &["Main"], &[verdict]);
    assert_eq!(run.sites()[0]["constructors"], serde_json::json!(["Halt"]));
    assert_build(&project.build(&[]), &[], &[verdict]);
}

#[test]
fn a_list_literal_of_ten_thousand_elements() {
    let source = format!("{HEAD}main = print (sum (map cost [{}Halt]))\n", "Push, ".repeat(9_999));
    assert_found(&Project::new(&[("Main.hs", &source)]), "Main.hs:4 incomplete-match unproven");
}

#[test]
fn a_do_block_of_two_thousand_statements() {
    let source = format!("{HEAD}main = do\n{}  print (cost Halt)\n", "  print (cost Pop)\n".repeat(1_999));
    assert_found(&Project::new(&[("Main.hs", &source)]), "Main.hs:4 incomplete-match unproven");
}

#[test]
fn a_type_past_the_nesting_limit_is_unknown() {
    let ty = format!("{}Int{}", "Maybe (".repeat(5_100), ")".repeat(5_100));
    let source = format!("{HEAD}main = print (cost Halt)\ndeep :: {ty}\ndeep = Nothing\n");
    let source = source.replace("(main)", "(main, deep)");
    assert_found(&Project::new(&[("Main.hs", &source)]), "Main.hs:4 incomplete-match unproven");
}

#[test]
fn core_is_taken_up_to_its_nesting_limit_and_refused_past_it() {
    let nested = |depth: usize| {
        let core = format!(
            "core 1; module Main; data Op = Push | Halt; def same : Op -> Op = \\(op : Op) -> op;
             def main : Int = case {}Halt{} : Int of {{ Push -> 1; _ -> fail incomplete-match Int }};",
            "same (".repeat(depth),
            ")".repeat(depth)
        );
        Project::new(&[("Main.core", &core)])
    };
    assert_found(&nested(30_000), "Main.core:2 incomplete-match unproven");
    nested(1_000_000).build(&[]).assert_error(&["Main.core:2:", "limit"]);
}
