//! Any comment is prose, a mistake or a declaration, and a declaration reads back as it is printed.

#![no_main]

use ida_contracts::{Directive, parse};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(Some(Directive::Contract { shape, .. } | Directive::Alias { shape, .. })) = parse(text) {
        // Printing may add parentheses, and so go past the limit on depth.
        if let Ok(Some(Directive::Contract { shape: again, .. })) = parse(&format!("f :: {shape}")) {
            assert_eq!(again, shape);
        }
    }
});
