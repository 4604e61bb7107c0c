//! GHC's package databases: fingerprints of the installed ones, and small ones for the project's own libraries.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{env, fs};

use ida_cache::{Digest, Hasher};

use crate::compiler::Compiler;
use crate::error::Error;
use crate::files::{self, Places, read_text};
use crate::process::Invocation;
use crate::{fields, flags};

/// The packages outside the project, each database read at most once.
pub struct Installed<'a> {
    compiler: &'a Compiler,
    places: &'a Places,
    databases: Mutex<HashMap<PathBuf, Digest>>,
}

impl<'a> Installed<'a> {
    pub fn new(compiler: &'a Compiler, places: &'a Places) -> Self {
        Self { compiler, places, databases: Mutex::default() }
    }

    /// Changes when any package changes that GHC could see with these flags in this folder.
    pub fn fingerprint(&self, flags: &[String], folder: &Path) -> Digest {
        let mut hasher = Hasher::new("packages");
        hasher.add(self.database(&self.compiler.global_packages));
        let mut databases: Vec<_> = flags::values(flags, "-package-db").map(|path| folder.join(path)).collect();
        let ids: Vec<_> = flags::values(flags, "-package-id").collect();
        let is_closed = flags.iter().any(|flag| flag == "-hide-all-packages");
        if !is_closed {
            databases.extend(self.user_folders().iter().map(|folder| folder.join("package.conf.d")));
            databases.extend(env::var_os("GHC_PACKAGE_PATH").iter().flat_map(env::split_paths));
        }
        let named = flags::values(flags, "-package-env").last();
        for file in self.environment_files(named, folder).iter().filter(|_| !is_closed || named.is_some()) {
            let Some(text) = self.places.inputs.note(file).then(|| read_text(file)).flatten() else { continue };
            let listed = text.lines().filter_map(|line| line.strip_prefix("package-db "));
            databases.extend(listed.map(|path| file.with_file_name("").join(path.trim())));
            hasher.add(self.places.portable(&text));
        }
        for database in databases.iter().filter(|database| database.is_dir()) {
            // In cabal's store an id is a hash of the package and all below it, and the rest belongs to other projects.
            if is_closed && database.ends_with("package.db") {
                hasher.add_all(ids.iter().filter(|id| database.join(format!("{id}.conf")).exists()));
            } else {
                hasher.add(self.database(database));
            }
        }
        hasher.finish()
    }

    pub fn database(&self, folder: &Path) -> Digest {
        let mut databases = self.databases.lock().unwrap_or_else(PoisonError::into_inner);
        *databases.entry(folder.to_owned()).or_insert_with(|| {
            self.places.inputs.note(&folder.join("package.cache"));
            let mut hasher = Hasher::new("database");
            let registrations = files::list(folder).into_iter().filter(|path| files::has_extension(path, &["conf"]));
            for text in registrations.filter_map(read_text) {
                hasher.add(self.places.portable(&text));
                if !has_abi_hash(&text) {
                    hasher.add_all(interfaces(&text, folder).iter().filter_map(|path| fs::read(path).ok()));
                }
            }
            hasher.finish()
        })
    }

    /// `arch-os-version`, as GHC names things that belong to one compiler.
    fn tag(&self) -> String {
        let os = if cfg!(target_os = "macos") { "darwin" } else { env::consts::OS };
        format!("{}-{os}-{}", self.compiler.platform.split('-').next().unwrap_or_default(), self.compiler.version)
    }

    fn user_folders(&self) -> Vec<PathBuf> {
        let home = env::home_dir().unwrap_or_default();
        let data = env::var_os("XDG_DATA_HOME").map_or_else(|| home.join(".local/share"), PathBuf::from);
        vec![home.join(".ghc").join(self.tag()), data.join("ghc").join(self.tag())]
    }

    /// Every file from which GHC might take a package environment.
    fn environment_files(&self, named: Option<&str>, folder: &Path) -> Vec<PathBuf> {
        let named = named.map(str::to_owned).or_else(|| env::var("GHC_ENVIRONMENT").ok().filter(|it| !it.is_empty()));
        let local = format!(".ghc.environment.{}", self.tag());
        let mut candidates: Vec<_> = match &named {
            Some(name) => vec![folder.join(name)],
            None => folder.ancestors().map(|ancestor| ancestor.join(&local)).collect(),
        };
        let name = named.as_deref().unwrap_or("default");
        candidates.extend(self.user_folders().iter().map(|folder| folder.join("environments").join(name)));
        candidates
    }
}

/// Makes a database of these registrations.
pub fn create_database(compiler: &Compiler, folder: &Path, registrations: &[String]) -> Result<(), Error> {
    files::make_folder(folder)?;
    for (number, registration) in registrations.iter().enumerate() {
        files::write(folder.join(format!("{number}.conf")), registration)?;
    }
    let [program, global] = compiler.package_tool()?;
    let failed = || Error::new("`ghc-pkg` could not register the project's libraries", "check GHC's installation");
    let arguments = [&global, "recache", "--no-user-package-db", "--package-db=."];
    Invocation::new(program, folder).args(arguments).without_env("GHC_PACKAGE_PATH").run()?.or_fail(failed).map(drop)
}

/// A library that is registered in its build folder has `inplace` for a hash.
fn has_abi_hash(registration: &str) -> bool {
    let abi = registration.split_once("\nabi:").and_then(|(_, rest)| rest.split_whitespace().next());
    abi.is_some_and(|abi| abi.chars().all(|c| c.is_ascii_hexdigit()))
}

fn interfaces(registration: &str, database: &Path) -> Vec<PathBuf> {
    let package_root = files::text(database.parent().unwrap_or(database));
    let folders = fields::words(fields::value(&fields::parse(registration), "import-dirs").unwrap_or_default());
    let paths = folders.into_iter().flat_map(|it| files::walk(Path::new(&it.replace("${pkgroot}", &package_root))));
    paths.flatten().filter(|path| files::has_extension(path, &["hi"])).collect()
}
