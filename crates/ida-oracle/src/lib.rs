//! Internal to ida, with no stable API: a Core interpreter and program generator that test soundness.
