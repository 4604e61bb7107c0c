//! The three steps of a build, each from declared inputs to declared outputs, for build systems that do their own
//! scheduling and caching: export a library or program, analyse its modules, and link them all.

mod analyse;
mod core_file;
mod export;
mod files;
mod link;

pub use analyse::{Task, analyse};
pub use export::{export, write_exporter};
pub(crate) use link::load;
pub use link::prepare_link;
