//! Finds GHC and learns what it is, without starting it when it has been seen before.

use std::fs;
use std::path::{Path, PathBuf};

use ida_cache::Digest;
use serde::{Deserialize, Serialize};

use crate::context::{self, Context};
use crate::error::Error;
use crate::fields;
use crate::files::{self, read_text};
use crate::process::{Invocation, find_program, is_executable};
use crate::request::Request;

const OLDEST: (u32, u32) = (9, 0);
const NEWEST: (u32, u32) = (9, 14);
const TESTED: [(u32, u32); 3] = [(9, 0), (9, 6), (9, 10)];

const INSTALL: &str = "install GHC 9.0 or later (with ghcup, or `apt install ghc`), or name one with --ghc PATH";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Compiler {
    pub version: String,
    pub platform: String,
    pub libdir: PathBuf,
    pub global_packages: PathBuf,
    /// Whether GHC is linked dynamically, as all code that it loads must then be.
    pub dynamic: bool,
    /// The registration of the `ghc` library, if it is installed.
    library: Option<PathBuf>,
    /// Changes when another build of GHC takes this one's place.
    pub stamp: Digest,
    #[serde(skip)]
    pub program: PathBuf,
    /// Whether the other fields may decide what is run.
    #[serde(skip)]
    pub trusted: bool,
}

/// The compiler that the command line or the environment names.
pub fn requested(request: &Request) -> Option<PathBuf> {
    request.ghc.clone().or_else(|| std::env::var_os("IDA_GHC").filter(|it| !it.is_empty()).map(PathBuf::from))
}

/// The program to run: the one requested, else the project's choice, else `ghc`.
pub fn locate(request: &Request, projects_choice: Option<PathBuf>) -> Result<PathBuf, Error> {
    let (name, origin) = match (requested(request), projects_choice) {
        (Some(name), _) => (name, ", which --ghc or IDA_GHC names"),
        (None, Some(name)) => (name, ", which the project asks for"),
        (None, None) => ("ghc".into(), " on the PATH"),
    };
    find_program(&name)
        .ok_or_else(|| Error::new(format!("GHC was not found: there is no `{}`{origin}", name.display()), INSTALL))
}

impl Compiler {
    pub fn recall(context: &Context<'_>, program: &Path) -> Option<Self> {
        let is_current = |compiler: &Self| compiler.stamp == compiler.take_stamp();
        let recalled = context.recall("ghc", launcher_key(context, program), is_current)?;
        Some(Self { program: program.to_owned(), trusted: recalled.trusted, ..recalled.value })
    }

    pub fn probe_and_remember(context: &Context<'_>, program: &Path) -> Result<Self, Error> {
        let compiler = Self::probe(program, &context.root)?;
        context.remember("ghc", launcher_key(context, program), &compiler);
        Ok(compiler)
    }

    pub fn probe(program: &Path, folder: &Path) -> Result<Self, Error> {
        let not_ghc = || Error::new(format!("{} does not answer `--info` as GHC does", program.display()), INSTALL);
        let info = Invocation::new(program, folder).args(["--info"]).run()?;
        let Some(version) = info_field(&info.stdout, "Project version") else {
            let version = Invocation::new(program, folder).args(["--numeric-version"]).run()?;
            check_version(version.stdout.trim()).transpose()?;
            return Err(not_ghc().with_output(info.output()));
        };
        check_version(&version).ok_or_else(not_ghc)??;
        let field = |name| info_field(&info.stdout, name).ok_or_else(not_ghc);
        let global_packages = PathBuf::from(field("Global Package DB")?);
        let is_library = |path: &PathBuf| {
            let name = files::text(path.file_name().unwrap_or_default());
            name.starts_with(&format!("ghc-{version}")) && name.ends_with(".conf")
        };
        let mut compiler = Self {
            platform: field("Target platform")?,
            libdir: field("LibDir")?.into(),
            dynamic: field("GHC Dynamic")? == "YES",
            library: files::list(&global_packages).into_iter().find(is_library),
            global_packages,
            version,
            stamp: Digest::default(),
            program: program.to_owned(),
            trusted: true,
        };
        compiler.stamp = compiler.take_stamp();
        Ok(compiler)
    }

    pub fn is_tested(&self) -> bool {
        series(&self.version).is_some_and(|series| TESTED.contains(&series))
    }

    /// The ids of the `ghc` library and of the packages that it was built with.
    pub fn library_packages(&self) -> Result<Vec<String>, Error> {
        let registration = self.library.as_ref().and_then(read_text).ok_or_else(|| {
            Error::new(
                format!("GHC {} is installed without its `ghc` library, which ida's exporter needs", self.version),
                "install your system's package of that library (ghc-ghc-devel on Fedora), or a GHC from ghcup",
            )
        })?;
        let registration = fields::parse(&registration);
        let ids = |name| fields::words(fields::value(&registration, name).unwrap_or_default());
        Ok([ids("id"), ids("depends")].concat())
    }

    /// A program that ships with this GHC, such as `ghc-pkg`.
    pub fn companion(&self, name: &str) -> Option<PathBuf> {
        let versioned = format!("{name}-ghc-{}", self.version).replace("ghc-pkg-ghc", "ghc-pkg");
        let beside = |program: &Path| {
            let alike = files::text(program.file_name().unwrap_or_default()).replacen("ghc", name, 1);
            let alike = Some(alike).filter(|alike| alike.contains(name));
            [versioned.clone()].into_iter().chain(alike).map(|it| program.with_file_name(it)).collect::<Vec<_>>()
        };
        let mut candidates = beside(&self.program);
        candidates.extend(self.program.canonicalize().iter().flat_map(|program| beside(program)));
        candidates.extend(find_program(&versioned));
        candidates.extend(["bin", "../bin"].map(|folder| self.libdir.join(folder).join(name)));
        candidates.into_iter().find(|path| is_executable(path)).or_else(|| find_program(name))
    }

    /// `ghc-pkg`, with the argument that ties it to this GHC.
    pub fn package_tool(&self) -> Result<[String; 2], Error> {
        let missing = || Error::new(format!("`ghc-pkg` was not found beside {}", self.program.display()), INSTALL);
        let program = self.companion("ghc-pkg").ok_or_else(missing)?;
        Ok([files::text(program), format!("--global-package-db={}", self.global_packages.display())])
    }

    fn take_stamp(&self) -> Digest {
        let parts = [Some(self.libdir.join("settings")), self.library.clone()];
        let contents = parts.map(|path| path.and_then(|path| fs::read(path).ok()).unwrap_or_default());
        ida_cache::Hasher::new("installation").add(&self.version).add_all(contents).finish()
    }
}

/// What decides which GHC a program starts. It is usually a short script, and may hand over to another.
fn launcher_key(context: &Context<'_>, program: &Path) -> Digest {
    let mut key = context::key("compiler");
    let mut pending = vec![program.to_owned()];
    let mut seen = Vec::new();
    while let Some(program) = pending.pop() {
        let Some(real) = program.canonicalize().ok().filter(|real| !seen.contains(real)) else { continue };
        let size = real.metadata().map_or(0, |metadata| metadata.len());
        key.add(context.places.portable(&files::text(&real))).add(size.to_le_bytes());
        if let Some(script) = (size < 1 << 16).then(|| read_text(&real)).flatten() {
            key.add(&script);
            let words = script.split(|c: char| c.is_whitespace() || "\"'=;".contains(c));
            let names_ghc = |word: &&str| word.rsplit('/').next().is_some_and(|name| name.starts_with("ghc"));
            pending.extend(words.filter(names_ghc).filter_map(find_program));
        }
        seen.push(real);
    }
    // Version managers choose by these files.
    let choices = context.root.ancestors().flat_map(|it| [".tool-versions", "mise.toml"].map(|name| it.join(name)));
    key.add_all(choices.filter_map(read_text)).finish()
}

/// `None` if the text is no version at all.
fn check_version(version: &str) -> Option<Result<(), Error>> {
    let unsupported = format!(
        "GHC {version} is not supported: ida works with GHC {}.{} to {}.{}",
        OLDEST.0, OLDEST.1, NEWEST.0, NEWEST.1
    );
    let remedy = "install a supported GHC (with ghcup, for one) and name it with --ghc PATH";
    let is_supported = (OLDEST..=NEWEST).contains(&series(version)?);
    Some(if is_supported { Ok(()) } else { Err(Error::new(unsupported, remedy)) })
}

fn series(version: &str) -> Option<(u32, u32)> {
    let mut parts = version.split('.').map(str::parse);
    Some((parts.next()?.ok()?, parts.next()?.ok()?))
}

/// One value of the list of pairs of Haskell strings that `ghc --info` prints.
fn info_field(info: &str, name: &str) -> Option<String> {
    let mut characters = info.split_once(&format!("(\"{name}\",\""))?.1.chars().peekable();
    let mut value = String::new();
    loop {
        match characters.next()? {
            '"' => return Some(value),
            '\\' => {
                let digits: String = std::iter::from_fn(|| characters.next_if(char::is_ascii_digit)).collect();
                match digits.parse() {
                    Ok(code) => value.extend(char::from_u32(code)),
                    Err(_) => value.extend(characters.next().filter(|escaped| *escaped != '&')),
                }
            }
            other => value.push(other),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn info_values_are_haskell_strings() {
        let info = r#" [("Project version","9.6.6")
 ,("LibDir","/home/ren\233\&1/ghc")]"#;
        assert_eq!(info_field(info, "LibDir").unwrap(), "/home/rené1/ghc");
        assert_eq!(info_field(info, "Stage"), None);
    }

    #[test]
    fn versions_compare_as_numbers() {
        let supported = |version| check_version(version).map(|it| it.is_ok());
        assert_eq!(["8.10.7", "9.0.2", "9.10.3", "10.0"].map(supported), [false, true, true, false].map(Some));
        assert_eq!(supported("hello"), None);
    }
}
