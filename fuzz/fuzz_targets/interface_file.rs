//! Any bytes are refused or read as an interface, even behind a right checksum. What is read can be shown and linked.

#![no_main]

use ida_infer::Options;
use ida_interface::{decode, encode, seal};
use ida_link::{Member, Program, Visibility};
use ida_syntax::Rule;

const ANALYSIS: [u8; 32] = [0; 32];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = decode(bytes, &ANALYSIS);
    let mut sealed = bytes.to_vec();
    seal(&mut sealed, &ANALYSIS);
    let Ok(interface) = decode(&sealed, &ANALYSIS).map(|decoded| decoded.interface) else { return };
    let again = encode(&interface, &ANALYSIS).and_then(|file| decode(&file, &ANALYSIS));
    assert_eq!(again.map(|decoded| decoded.interface).as_ref(), Ok(&interface));
    ida_wording::describe(&interface.summary);
    let members = [Member { interface: &interface, visibility: Visibility::Exposed }];
    let options = Options::new(interface.summary.precision);
    _ = ida_link::link(Program { members: &members, entries: &[], rules: &Rule::ALL, core: None }, options);
});
