//! Internal to ida, with no stable API: underlying types, slices, variance and the Core checker.
