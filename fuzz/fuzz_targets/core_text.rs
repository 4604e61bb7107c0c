//! Any text is refused or read. What is read survives printing, and what is also well typed is analysed and explained.

#![no_main]

use std::sync::Arc;

use ida_infer::Options;
use ida_interface::Precision;
use ida_link::{Member, Program, Visibility};
use ida_syntax::{Rule, parse, print};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(module) = parse(&String::from_utf8_lossy(bytes)).map(Arc::new) else { return };
    let printed = print(&module);
    assert_eq!(parse(&printed).map(|again| print(&again)).as_ref(), Ok(&printed));
    if ida_types::check(&[&module], &[]).is_err() {
        return;
    }
    let precision = if bytes.len().is_multiple_of(4) { Precision::Paper } else { Precision::Shapes };
    let options = Options::new(precision);
    let interfaces = ida_infer::analyse(&[&module], &[], options).expect("well-typed Core can be analysed");
    let file = ida_interface::encode(&interfaces[0], &[0; 32]).expect("the interface is small");
    assert_eq!(ida_interface::decode(&file, &[0; 32]).map(|decoded| decoded.interface).as_ref(), Ok(&interfaces[0]));
    ida_wording::describe(&interfaces[0].summary);
    let members = [Member { interface: &interfaces[0], visibility: Visibility::Exposed }];
    let program = Program { members: &members, entries: &[], rules: &Rule::ALL, core: Some(&|_| Some(module.clone())) };
    ida_link::link(program, options).expect("a module that imports nothing can be linked");
});
