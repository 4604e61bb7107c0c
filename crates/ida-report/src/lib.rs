//! Internal to ida, with no stable API: reports in every output format.

mod text;

pub use text::printable;
