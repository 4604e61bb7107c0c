//! The inputs of a library: calls that a client could write, from exported constructors and pure functions.

pub(crate) mod driver;
pub(crate) mod makers;
pub(crate) mod space;
pub(crate) mod spelling;
pub(crate) mod table;
pub(crate) mod term;
