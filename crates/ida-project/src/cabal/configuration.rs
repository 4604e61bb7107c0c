//! The user's own set-up of cabal.

use std::env;
use std::path::PathBuf;

use ida_cache::Hasher;

use super::description::Description;
use crate::compiler::Compiler;
use crate::context::Context;
use crate::fields;
use crate::files::{self, read_text};

pub(crate) struct Configuration {
    pub file: Option<PathBuf>,
    text: String,
}

impl Configuration {
    pub fn find() -> Self {
        let named = env::var_os("CABAL_CONFIG").map(PathBuf::from);
        let candidates = named
            .map_or_else(|| homes("XDG_CONFIG_HOME", ".config").map(|it| it.join("config")).collect(), |it| vec![it]);
        let file = candidates.into_iter().find(|file| file.is_file());
        Self { text: file.as_ref().and_then(read_text).unwrap_or_default(), file }
    }

    pub fn compiler(&self) -> Option<PathBuf> {
        self.value("with-compiler")
    }

    /// Adds what could make cabal choose differently: its settings, and the state of its package lists.
    pub fn fingerprint(&self, context: &Context<'_>, hasher: &mut Hasher) {
        let settings = fields::parse(&self.text);
        hasher.add_all(settings.iter().map(|it| format!("{}:{}", it.name, context.places.portable(&it.value))));
        for repository in self.value("remote-repo-cache").iter().flat_map(|cache| files::list(cache)) {
            hasher.add(repository.join("01-index.tar").metadata().map_or(0, |it| it.len()).to_le_bytes());
        }
    }

    pub fn has_store(&self, compiler: &Compiler, description: &Description) -> bool {
        let named = description.setting("store-dir").map(|it| description.folder.join(it)).or(self.value("store-dir"));
        let stores = named.map_or_else(
            || homes("XDG_STATE_HOME", ".local/state").map(|it| it.join("store")).collect(),
            |it| vec![it],
        );
        let prefix = format!("ghc-{}", compiler.version);
        let is_for_compiler = |path: &PathBuf| files::text(path.file_name().unwrap_or_default()).starts_with(&prefix);
        stores
            .iter()
            .flat_map(|store| files::list(store))
            .any(|it| is_for_compiler(&it) && it.join("package.db").is_dir())
    }

    fn value(&self, name: &str) -> Option<PathBuf> {
        fields::value(&fields::parse(&self.text), name).filter(|value| !value.is_empty()).map(PathBuf::from)
    }
}

/// Where cabal may keep one kind of file: under `CABAL_DIR`, else in `~/.cabal` or the XDG folder for that kind.
fn homes(variable: &str, default: &str) -> impl Iterator<Item = PathBuf> {
    let home = env::home_dir().unwrap_or_default();
    let xdg = env::var_os(variable).map_or_else(|| home.join(default), PathBuf::from).join("cabal");
    env::var_os("CABAL_DIR").map_or_else(|| vec![home.join(".cabal"), xdg], |folder| vec![folder.into()]).into_iter()
}
