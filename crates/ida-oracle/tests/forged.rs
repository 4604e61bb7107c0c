//! Interfaces that pass the file's checks and still make no sense, as the fuzzer found them.

use ida_infer::Options;
use ida_link::{Member, Verdict, Visibility};
use ida_oracle::{analyse_in_order, verdicts};

#[test]
fn a_scheme_with_more_variables_than_its_type_has_slots_is_linked_without_a_panic() {
    let text = "core 1; module M; data T = A | B; def n : Int = 0; \
                def f : T -> Int = \\(t : T) -> case t : Int of { A -> 0; _ -> fail incomplete-match Int };";
    let mut interface = analyse_in_order(&[ida_syntax::parse(text).unwrap()], Options::default()).unwrap().remove(0);
    let int = interface.summary.value("M::n").unwrap().ty;
    interface.summary.values.iter_mut().for_each(|value| value.ty = int);
    let file = ida_interface::encode(&interface, &[0; 32]).unwrap();
    let interface = ida_interface::decode(&file, &[0; 32]).unwrap().interface;

    let found = verdicts(&[Member { interface: &interface, visibility: Visibility::Closed }], Options::default());
    assert!(matches!(found.as_deref(), Ok([(_, Verdict::Safe)]) | Err(_)), "{found:?}");
}
