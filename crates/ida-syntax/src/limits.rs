//! Bounds on Core text. Each is far above what real code needs; the parser refuses input past them.

/// The length of a module's text, in bytes.
pub const MAX_BYTES: usize = 1 << 30;
/// How deeply expressions may nest. A list literal uses one level an element, a `do` block two or three a statement.
pub const MAX_EXPRESSION_DEPTH: u32 = 100_000;
/// How deeply a type may nest, with its abbreviations written out.
pub const MAX_TYPE_DEPTH: u32 = 5_000;
/// The nodes in one type, with its abbreviations written out.
pub const MAX_TYPE_SIZE: u32 = 1_000_000;
/// The nodes in all the types that a module's declarations and terms use, with abbreviations written out.
pub const MAX_TOTAL_TYPE_SIZE: u64 = 1_000_000_000;

/// Runs one level of a recursion over Core, on a fresh stack segment if this one is nearly used up.
#[inline]
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, level)
}
