//! From the Core of one module, or of one import cycle, to interface files. No cache is involved.

use std::sync::Arc;

use ida_cache::{Digest, Hasher};
use ida_interface::{FileError, Interface, Summary};
use ida_syntax::Module;
use ida_types::Import;

use crate::Error;
use crate::error::guard;
use crate::session::{ANALYSIS_VERSION, Session};
use crate::unit::Unit;

/// An interface as read from its file. Nothing else of a module's analysis reaches its dependants or the link step.
#[derive(Clone, Debug)]
pub struct InterfaceFile {
    pub interface: Arc<Interface>,
    /// The hash of the whole file.
    pub hash: Digest,
    pub summary_hash: Digest,
    pub size: usize,
    pub summary_size: usize,
}

impl InterfaceFile {
    /// `hash` is that of `bytes`, which callers have at hand.
    pub(crate) fn decode(bytes: &[u8], hash: Digest) -> Result<InterfaceFile, FileError> {
        let decoded = ida_interface::decode(bytes, &ANALYSIS_VERSION)?;
        Ok(InterfaceFile {
            interface: Arc::new(decoded.interface),
            hash,
            summary_hash: Digest(decoded.summary_hash),
            size: bytes.len(),
            summary_size: decoded.summary_size,
        })
    }

    /// Reads a file that the user named.
    pub fn read(path: &std::path::Path) -> Result<InterfaceFile, Error> {
        let bytes = crate::unit::read_limited(path, ida_interface::MAX_FILE_SIZE)?;
        InterfaceFile::decode(&bytes, Digest::of(&bytes)).map_err(|problem| {
            let cause = format!("cannot use {}: {problem}", path.display());
            Error::new(cause, "write it again with this ida, by `ida analyse` or `ida build`")
        })
    }
}

/// Gives each member's file, with what reading it back gives. `group` and `imports` are sorted by name.
pub(crate) fn analyse(
    group: &[Arc<Unit>],
    imports: &[InterfaceFile],
    session: &Session,
) -> Result<Vec<(Vec<u8>, InterfaceFile)>, Error> {
    let made_from = made_from(group, imports, session);
    let imports: &[&Summary] = &Vec::from_iter(imports.iter().map(|import| &import.interface.summary));
    let doing = || {
        let names: Vec<String> = group.iter().map(|it| format!("`{}` ({})", it.short_name(), it.text.file)).collect();
        format!("analysing module {}", names.join(" with "))
    };
    guard(doing, || {
        let modules = group.iter().map(|unit| unit.module(session)).collect::<Result<Vec<_>, _>>()?;
        let modules: Vec<&Module> = modules.iter().map(Arc::as_ref).collect();
        let supplied = group.iter().any(|unit| unit.text.supplied);
        if supplied || session.check_all {
            session.check.time(|| check(group, &modules, imports))?;
        }
        let interfaces = session.analyse.time(|| ida_infer::analyse(&modules, imports, session.options));
        let interfaces = interfaces.map_err(|error| match error {
            ida_infer::Error::Declaration { file, line, column, cause, remedy } => {
                Error::new(format!("{}:{line}:{column}: {cause}", file.as_ref().unwrap_or(&group[0].text.file)), remedy)
            }
            _ if supplied => {
                Error::new(error.to_string(), "check the module's `import` items and the modules that they name")
            }
            _ => Error::internal(doing(), error),
        })?;
        assert_eq!(interfaces.len(), group.len(), "each module has one interface");
        let write_and_read = |mut interface: Interface| {
            interface.details.made_from = made_from;
            let bytes = ida_interface::encode(&interface, &ANALYSIS_VERSION)?;
            drop(interface);
            InterfaceFile::decode(&bytes, Digest::of(&bytes)).map(|file| (bytes, file))
        };
        let files = session.interfaces.time(|| interfaces.into_iter().map(write_and_read).collect::<Result<_, _>>());
        files.map_err(|problem| Error::internal(doing(), format!("its interface cannot be stored, as {problem}")))
    })
}

/// What lets `ida link` tell that an interface belongs to the Core, the imports and the packs that it is given.
pub(crate) fn made_from<'a>(
    group: &[Arc<Unit>],
    imports: impl IntoIterator<Item = &'a InterfaceFile>,
    session: &Session,
) -> [u8; 32] {
    let packs: std::collections::BTreeSet<_> = session.packs.iter().map(|pack| format!("{pack:?}")).collect();
    let (cores, summaries) =
        (group.iter().map(|unit| unit.text.hash), imports.into_iter().map(|file| file.summary_hash));
    Hasher::new("made from").add_all(cores).add_all(summaries).add_all(packs).finish().0
}

fn check(group: &[Arc<Unit>], modules: &[&Module], imports: &[&Summary]) -> Result<(), Error> {
    let imports: Vec<Import<'_>> = (imports.iter())
        .map(|it| Import { signature: &it.signature, values: it.values.iter().map(|it| (it.name, it.ty)).collect() })
        .collect();
    ida_types::check(modules, &imports).map_err(|error| {
        let unit = group.iter().find(|unit| unit.name() == error.module).unwrap_or(&group[0]);
        unit.text.error(error.position.line, error.position.column, &error.cause, &error.remedy)
    })
}
