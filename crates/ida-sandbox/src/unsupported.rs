//! Stands for the `linux` module on systems where ida cannot confine a program.

use std::io;
use std::path::Path;

pub(crate) enum Confinement {}

pub(crate) fn probe() -> Result<(), String> {
    Err("ida can confine a program only on Linux".into())
}

pub(crate) fn end_with_parent() -> io::Result<()> {
    Ok(())
}

pub(crate) fn run_filter() -> io::Result<Vec<u8>> {
    Err(io::ErrorKind::Unsupported.into())
}

impl Confinement {
    pub fn prepare(_scratch: &Path) -> io::Result<Self> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn enter(self) -> io::Result<()> {
        match self {}
    }
}
