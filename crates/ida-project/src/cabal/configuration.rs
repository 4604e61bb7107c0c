//! The user's own set-up of cabal.

use std::env;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use ida_cache::Hasher;

use super::description::Description;
use crate::compiler::Compiler;
use crate::context::Context;
use crate::fields;
use crate::files::{self, read_text};
use crate::process::Invocation;

pub(crate) struct Configuration {
    pub file: Option<PathBuf>,
    pub text: String,
    /// The one folder for all of cabal's files, unless it spreads them over the XDG folders.
    home: Option<PathBuf>,
}

impl Configuration {
    pub fn find() -> Self {
        let home = env::var_os("CABAL_DIR").map(PathBuf::from).or_else(traditional_home);
        let usual = || home.clone().unwrap_or_else(|| xdg("XDG_CONFIG_HOME", ".config")).join("config");
        let file = Some(env::var_os("CABAL_CONFIG").map_or_else(usual, PathBuf::from)).filter(|file| file.is_file());
        Self { text: file.as_ref().and_then(read_text).unwrap_or_default(), file, home }
    }

    pub fn compiler(&self) -> Option<PathBuf> {
        self.value("with-compiler")
    }

    /// Adds what could make cabal choose differently: its settings, and the state of its package lists.
    pub fn fingerprint(&self, context: &Context<'_>, description: &Description, hasher: &mut Hasher) {
        let settings = fields::parse(&self.text);
        hasher.add_all(settings.iter().map(|it| format!("{}:{}", it.name, context.places.portable(&it.value))));
        for repository in files::list(&self.repository_cache(description)) {
            hasher.add(
                package_list(&repository).and_then(|list| list.metadata().ok()).map_or(0, |it| it.len()).to_le_bytes(),
            );
        }
    }

    pub fn has_store(&self, compiler: &Compiler, description: &Description) -> bool {
        let store = self.folder(description, "store-dir", "store", || xdg("XDG_STATE_HOME", ".local/state"));
        let prefix = format!("ghc-{}", compiler.version);
        let is_for_compiler = |path: &PathBuf| files::text(path.file_name().unwrap_or_default()).starts_with(&prefix);
        files::list(&store).iter().any(|folder| is_for_compiler(folder) && folder.join("package.db").is_dir())
    }

    /// A configuration or a project file without the repositories whose package list has never been fetched. They hold
    /// nothing that could be used, and cabal would ask the network about them even when it is told to stay offline.
    pub fn without_unlisted_repositories(&self, description: &Description, text: &str) -> Option<String> {
        let cache = self.repository_cache(description);
        let is_unlisted = |name: &str| package_list(&cache.join(name)).is_none();
        fields::without_blocks(text, |heading, body| {
            match *heading.split([' ', '\t', ':']).filter(|word| !word.is_empty()).collect::<Vec<_>>() {
                ["repository", name, ..] => !body.contains("file+noindex:") && is_unlisted(name),
                ["remote-repo", name, ..] => is_unlisted(name),
                _ => false,
            }
        })
    }

    fn repository_cache(&self, description: &Description) -> PathBuf {
        self.folder(description, "remote-repo-cache", "packages", || xdg("XDG_CACHE_HOME", ".cache"))
    }

    /// The folder that a setting names, or else the one called `name` in cabal's home or in an XDG folder.
    fn folder(&self, description: &Description, setting: &str, name: &str, xdg: fn() -> PathBuf) -> PathBuf {
        let named = description.setting(setting).map(|path| description.folder.join(path)).or(self.value(setting));
        named.unwrap_or_else(|| self.home.clone().unwrap_or_else(xdg).join(name))
    }

    fn value(&self, name: &str) -> Option<PathBuf> {
        let settings = fields::parse(&self.text);
        fields::value(&settings, name).filter(|value| !value.is_empty()).map(|value| value.trim_matches('"').into())
    }
}

fn package_list(repository: &Path) -> Option<PathBuf> {
    ["01-index.tar", "00-index.tar"].into_iter().map(|name| repository.join(name)).find(|list| list.is_file())
}

/// `~/.cabal`, if the cabal on the `PATH` would use it.
fn traditional_home() -> Option<PathBuf> {
    let folder = env::home_dir().unwrap_or_default().join(".cabal");
    let is_used = match xdg("XDG_CONFIG_HOME", ".config").join("config").is_file() {
        // 3.10.1 came to know the XDG folders, and 3.10.2 to prefer them.
        true => version().is_some_and(|version| version < if folder.is_dir() { &[3, 10, 2][..] } else { &[3, 10] }),
        false => folder.is_dir(),
    };
    is_used.then_some(folder)
}

fn version() -> Option<&'static [u32]> {
    static VERSION: OnceLock<Option<Vec<u32>>> = OnceLock::new();
    let ask = || {
        let answer = Invocation::new(super::tool::locate().ok()?, "/").args(["--numeric-version"]).run().ok()?;
        answer.stdout.trim().split('.').map(|part| part.parse().ok()).collect()
    };
    VERSION.get_or_init(ask).as_deref()
}

fn xdg(variable: &str, default: &str) -> PathBuf {
    let named = env::var_os(variable).map(PathBuf::from).filter(|folder| folder.is_absolute());
    named.unwrap_or_else(|| env::home_dir().unwrap_or_default().join(default)).join("cabal")
}
