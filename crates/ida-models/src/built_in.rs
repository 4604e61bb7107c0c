//! The packs that come with ida. Each is read when something first asks about its package.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::pack::{Meaning, Pack};

macro_rules! packs {
    (@models $package:literal) => { None };
    (@models $package:literal $marker:ident) => { Some(include_str!(concat!("../models/", $package, ".core"))) };
    ($($package:literal $($marker:ident)?),* $(,)?) => {
        [$(BuiltIn {
            package: $package,
            table: include_str!(concat!("../packs/", $package, ".pack")),
            models: packs!(@models $package $($marker)?),
            read: OnceLock::new(),
        }),*]
    };
}

static PACKS: [BuiltIn; 20] = packs!(
    "array",
    "attoparsec" modelled,
    "base" modelled,
    "binary",
    "bytestring" modelled,
    "containers" modelled,
    "deepseq",
    "filepath" modelled,
    "megaparsec" modelled,
    "mtl",
    "parsec" modelled,
    "parser-combinators" modelled,
    "relude",
    "rio",
    "split" modelled,
    "stm",
    "text" modelled,
    "transformers",
    "unordered-containers" modelled,
    "vector" modelled,
);

/// What the name of a method starts with, where the instance is the project's own or is not known.
const OWN_INSTANCE: &str = "$own";

pub struct BuiltIn {
    pub package: &'static str,
    pub table: &'static str,
    /// The Core of its models. `cargo xtask models` makes it from the table's clauses, and for base from Haskell.
    pub models: Option<&'static str>,
    /// With the index of each extern's row.
    read: OnceLock<(Pack, FxHashMap<String, usize>)>,
}

pub fn built_in() -> &'static [BuiltIn] {
    &PACKS
}

/// The package that a qualified name is from.
pub fn package_of(name: &str) -> Option<&str> {
    ida_syntax::module_of(name)?.split_once('/').map(|(package, _)| package)
}

/// The pack of the package that a qualified name is from.
pub fn pack_of(name: &str) -> Option<&'static BuiltIn> {
    let package = package_of(name)?;
    PACKS.iter().find(|pack| pack.package == package)
}

/// Whether values of this type are seen as either empty or not.
pub fn has_view(type_name: &str) -> bool {
    pack_of(type_name).is_some_and(|pack| pack.pack().views.iter().any(|view| view == type_name))
}

/// What is known of an extern beyond its model. A method of `base` means the same at every instance of `base`, and
/// is named as `base/GHC.Real::$own.div` at others.
pub fn meaning(extern_name: &str) -> Option<&'static Meaning> {
    let (pack, rows) = pack_of(extern_name)?.read();
    let general = || {
        let (module, name) = extern_name.split_once("::")?;
        let (instance, method) = name.split_once('.')?;
        (instance.starts_with("$f") || instance == OWN_INSTANCE).then(|| rows.get(&format!("{module}::{method}")))?
    };
    let meaning = &pack.rows[*rows.get(extern_name).or_else(general)?].meaning;
    (!meaning.facts.is_empty()).then_some(meaning)
}

impl BuiltIn {
    pub fn pack(&self) -> &Pack {
        &self.read().0
    }

    fn read(&self) -> &(Pack, FxHashMap<String, usize>) {
        self.read.get_or_init(|| {
            let pack: Pack = self.table.parse().unwrap_or_else(|error| panic!("{}.pack, {error}", self.package));
            let rows = pack.rows.iter().enumerate().map(|(index, row)| (pack.extern_name(row), index)).collect();
            (pack, rows)
        })
    }
}
