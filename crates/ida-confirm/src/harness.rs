//! Builds the Haskell and C in `harness/` with the project's GHC, once, and keeps the result in the user's cache.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use ida_cache::{Digest, Hasher, Store};
use ida_project::compiler::Compiler;
use ida_project::context::{self, Context};
use ida_project::process::Invocation;
use ida_project::{Error, fields, files, packages};

const KIND: &str = "harness";

macro_rules! sources {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../harness/", $name)))),*] };
}

const SOURCES: [(&str, &str); 6] = sources![
    "main.c",
    "server.c",
    "IdaWitness/Runtime.hs",
    "IdaWitness/Plugin.hs",
    "IdaWitness/Types.hs",
    "IdaWitness/Table.hs"
];

pub(crate) const RUNTIME: &str = "ida-witness-runtime";
pub(crate) const PLUGIN: &str = "ida-witness-plugin";
pub(crate) const TABLE: &str = "ida-witness-table";

/// For every program, for GHC, and for the program that calls a library.
const PACKAGES: [(&str, &[&str]); 3] = [
    (RUNTIME, &["IdaWitness.Runtime"]),
    (PLUGIN, &["IdaWitness.Plugin"]),
    (TABLE, &["IdaWitness.Table", "IdaWitness.Types"]),
];

/// Everything is linked dynamically, as code that a splice or a plugin loads must be.
pub(crate) const DYNAMIC: [&str; 6] = ["-dynamic", "-fPIC", "-osuf", "dyn_o", "-hisuf", "dyn_hi"];

pub(crate) struct Harness {
    folder: PathBuf,
}

impl Harness {
    /// `on_build` is called if it has to be built.
    pub fn install(
        context: &Context<'_>,
        compiler: &Compiler,
        folder: PathBuf,
        on_build: impl FnOnce(),
    ) -> Result<Self, Error> {
        let harness = Self { folder };
        let sources = SOURCES.iter().flat_map(|(name, text)| [name, text]);
        let key = Hasher::new(KIND).add_all(sources).add(compiler.stamp).add(files::text(&compiler.libdir)).finish();
        let user = context.user.as_ref();
        // Searches that start together build one harness between them.
        let turn = user.and_then(|user| File::create(user.folder().join("harness.lock")).ok());
        let _ = turn.as_ref().map(File::lock);
        if user.and_then(|user| harness.restore(user, key)).is_none() {
            on_build();
            harness.build(compiler)?;
            user.inspect(|user| harness.keep(user, key));
        }
        harness.register(compiler).map(|()| harness)
    }

    pub fn database(&self) -> PathBuf {
        self.folder.join("packages")
    }

    /// The object that holds `main`.
    pub fn entry_point(&self) -> PathBuf {
        self.folder.join("built/main.dyn_o")
    }

    fn register(&self, compiler: &Compiler) -> Result<(), Error> {
        let registration = |(id, modules): &(&str, &[&str])| {
            let folder = fields::quote(&files::text(self.folder.join("built").join(id)));
            let depends = if *id == RUNTIME { "" } else { RUNTIME };
            format!(
                "name: {id}\nversion: 0\nid: {id}\nkey: {id}\nexposed-modules: {}\ndepends: {depends}\n\
                 import-dirs: {folder}\nlibrary-dirs: {folder}\ndynamic-library-dirs: {folder}\nhs-libraries: HS{id}\n",
                modules.join(" ")
            )
        };
        packages::create_database(compiler, &self.database(), &PACKAGES.iter().map(registration).collect::<Vec<_>>())
    }

    fn build(&self, compiler: &Compiler) -> Result<(), Error> {
        let _ = fs::remove_dir_all(&self.folder);
        for (name, text) in SOURCES {
            files::write(self.folder.join(name), text)?;
        }
        self.register(compiler)?;
        let packages = compiler.library_packages()?;
        let ghc = |arguments: Vec<String>| {
            let failed = || {
                let remedy = "check that this GHC can compile C and link a program; if it can, please report this";
                Error::new(format!("GHC {} could not build ida's harness", compiler.version), remedy)
            };
            let invocation = Invocation::new(&compiler.program, &self.folder)
                .args(DYNAMIC)
                .args([
                    "-w",
                    "-v0",
                    "-XHaskell2010",
                    "-i",
                    "-package-env=-",
                    "-hide-all-packages",
                    "-package-db=packages",
                ])
                .args(arguments);
            invocation.env("TMPDIR", &self.folder).run()?.or_fail(failed)
        };
        let words = |text: String| text.split(' ').map(str::to_owned).collect::<Vec<_>>();
        files::make_folder(self.folder.join("built"))?;
        ghc(words("-c main.c -package base -o built/main.dyn_o".into()))?;
        ghc(words("-c server.c -package base -O -o server.dyn_o".into()))?;
        for (id, modules) in PACKAGES {
            files::make_folder(self.folder.join("built").join(id))?;
            let sources: Vec<_> = modules.iter().map(|module| module.replace('.', "/") + ".hs").collect();
            let own = match id {
                RUNTIME => "server.dyn_o -O".to_owned(),
                _ => format!("-package-id {RUNTIME}"),
            };
            let output = format!("-outputdir built/{id} -o built/{id}/{}", library_name(compiler, id));
            let mut arguments =
                words(format!("--make -shared -this-unit-id {id} {output} {own} {}", sources.join(" ")));
            // Only the plugin is to load GHC's library, and the runtime nothing but `base`.
            let is_used = |package: &&String| match id {
                RUNTIME => package.starts_with("base-"),
                TABLE => ["base-", "containers-", "template-haskell-"].iter().any(|name| package.starts_with(name)),
                _ => true,
            };
            arguments.extend(packages.iter().filter(is_used).flat_map(|used| ["-package-id".to_owned(), used.clone()]));
            ghc(arguments)?;
        }
        Ok(())
    }

    fn keep(&self, user: &Store, key: Digest) {
        let stored =
            |path: PathBuf| Some((files::relative(&self.folder, &path), user.put_object(KIND, &fs::read(path).ok()?)));
        let built = files::walk(&self.folder.join("built")).into_iter().flatten();
        context::save(user, KIND, key, &built.filter_map(stored).collect::<Vec<_>>());
    }

    /// A file that is already right is left alone, so that GHC sees no reason to link again.
    fn restore(&self, user: &Store, key: Digest) -> Option<()> {
        let is_current = |path: &Path, digest| fs::read(path).is_ok_and(|bytes| Digest::of(bytes) == digest);
        for (name, digest) in context::load::<Vec<(String, Digest)>>(user, KIND, key)? {
            let (path, bytes) = (self.folder.join(name), user.object(KIND, digest)?);
            if !is_current(&path, digest) {
                files::write_program(path, bytes).ok()?;
            }
        }
        Some(())
    }
}

/// The file of a shared library, as GHC looks for it.
pub(crate) fn library_name(compiler: &Compiler, id: &str) -> String {
    format!("libHS{id}-ghc{}.{}", compiler.version, std::env::consts::DLL_EXTENSION)
}
