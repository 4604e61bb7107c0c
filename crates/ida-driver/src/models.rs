//! The models of other packages, as `build.rs` analysed them.

use ida_interface::Summary;

/// Each package, with the interface file of its models.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/models.rs"));

pub(crate) fn prepared(package: &str) -> Option<Summary> {
    let (_, bytes) = FILES.iter().find(|(name, _)| *name == package)?;
    let version = include_bytes!(concat!(env!("OUT_DIR"), "/analysis-version"));
    Some(ida_interface::decode(bytes, version).expect("this build wrote the file").interface.summary)
}
